//! One batch of cells: shape functions, quadrature, and the SIMD kernels.
//!
//! A residual is [`deform`], then [`respond`], then [`integrate`]; a tangent ends with
//! [`stiffen`] instead. Only `respond` is compiled for each law, and one text of the other three
//! serves every displacement space.

mod averages;
mod facet;
mod forces;
mod kinematics;
mod motion;
mod myocyte;
mod quadrature;
mod response;
mod shapes;
mod stiffness;

pub use averages::average;
pub use facet::{FACET_NODES, FACET_POINTS, FacetShapes};
pub use forces::integrate;
pub use kinematics::{Deformation, PointGeometry, deform};
pub use motion::{Overlap, Stretch, accelerate, overlap, resist};
pub use myocyte::{Contract, react};
pub use response::{PointActivation, PointResponse, respond};
pub use shapes::{Basis, NODES, Shapes};
pub use stiffness::{Stiffening, stiffen};

use crate::numerics::Pack;

/// A vector at each node of a batch's cells.
pub type NodeVectors = [[Pack; 3]; NODES];
