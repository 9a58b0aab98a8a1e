//! One point of tissue: a strain and an activation give a stress and its tangent.
//!
//! Everything is in the fibre frame (f, s, n), so no function here sees a direction.

mod contraction;
mod energy;
pub mod laws;
mod myocyte;
mod point;
mod response;
#[cfg(test)]
mod tests;

pub use contraction::{Activation, Collagen, Contraction, CrossFibre, LengthDependence};
pub use energy::Law;
pub use myocyte::{Kinetics, Myocyte, Pull, Sarcomere};
pub use response::{Isochoric, Material, Response, STRAINS, VOLUME, second_piola};
