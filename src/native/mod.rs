//! The C libraries. All of the program's `unsafe` is here, and none of it knows about hearts.

#![allow(unsafe_code)]

pub mod hdf5;
pub mod memory;
mod ordering;
pub mod petsc;
mod process;
pub mod signals;

pub use ordering::nested_dissection;
pub use process::{
    NO_DEVICE_SEARCH, Runtime, cores, launched_by_mpi, own_scratch_folder, peak_memory_mb,
};
