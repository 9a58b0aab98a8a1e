//! The program, run as a user runs it.

mod bad_input;
mod beat;
mod calibrate;
mod circulation;
mod cluster;
mod data;
mod dynamics;
mod fit;
mod harness;
mod loads;
mod meshes;
mod myocyte;
mod report;
mod restart;
mod results;
mod solvers;
mod verify;
