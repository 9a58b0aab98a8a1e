//! The terms of the residual other than the body's stress.

mod cavity;
mod dead_load;
mod patch;
mod pressure;
mod rigid_motion;
mod spring;

pub(super) use cavity::Cavity;
pub(super) use dead_load::DeadLoad;
pub(super) use patch::Patch;
pub(super) use pressure::Pressure;
pub(super) use rigid_motion::{Restraint, RigidMultiplier};
pub(super) use spring::Spring;
pub use spring::SpringDirection;

use crate::domain::Selection;
use crate::input::Curve;

#[derive(Clone, Debug)]
pub struct Boundary {
    pub surface: Selection,
    pub load: SurfaceLoad,
}

#[derive(Clone, Debug)]
pub enum SurfaceLoad {
    /// It follows the deformed surface.
    Pressure(Curve),
    /// Force per unloaded area, in a fixed direction.
    Traction([Curve; 3]),
    /// The rows of a first Piola-Kirchhoff stress P, whose traction is P N.
    Stress([[Curve; 3]; 3]),
    /// Springs and dashpots, per unloaded area.
    Spring { stiffness: SpringDirection, damping: Option<SpringDirection> },
}
