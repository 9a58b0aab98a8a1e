//! Work that takes many runs, or none: published experiments, fits, and a first look at a mesh.

pub mod calibrate;
pub mod draft;
pub mod fit;
pub mod scaling;
pub mod survey;
pub mod sweep;
pub mod verify;
