//! The residual and its tangent on one rank's cells and ghosts.
//!
//! The residual is a list of [`Term`]s. A rank has every cell that touches a node it owns, so it
//! completes its own rows without communication. Only the body's residual, which is taken most
//! often, leaves the ghost cells out and sends its forces to their owners instead.

mod body;
mod laplace;
mod layout;
mod linear_level;
mod motion;
mod pattern;
mod space;
mod supports;
mod system;
mod tangent;
mod terms;
#[cfg(test)]
mod tests;

pub use body::{Body, CellAverage, Drive, Frame, Frames, Spatial, Tissue};
pub use laplace::Laplace;
pub use linear_level::LinearLevel;
pub use motion::Alphas;
pub use pattern::Pattern;
pub use space::{Dilatation, Element, Space};
pub use supports::{Hold, Support};
pub use system::{Loads, System};
pub use tangent::Tangent;
pub use terms::{Boundary, SpringDirection, SurfaceLoad};

use crate::numerics::{Vector, between};

/// The moment for which loads and activations are set.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clock {
    pub time: f64,
    /// The share of the loads that is applied: it rises from 0 to 1 before time starts.
    pub load: f64,
    /// Likewise for the activation.
    pub activation: f64,
    /// How much of the present step is done.
    pub progress: f64,
    /// The share of the volumetric penalty that is withheld.
    pub softening: f64,
    /// How far the activation's own time is ahead of `time`, after changes of heart rate.
    pub lead: f64,
}

impl Clock {
    pub fn towards(self, end: Self, share: f64) -> Self {
        Self {
            time: between(self.time, end.time, share),
            load: between(self.load, end.load, share),
            activation: between(self.activation, end.activation, share),
            progress: between(self.progress, end.progress, share),
            softening: between(self.softening, end.softening, share),
            lead: between(self.lead, end.lead, share),
        }
    }
}

/// The unknowns as one rank sees them.
#[derive(Clone, Default)]
pub struct State {
    /// The fields at owned nodes and ghosts; the displacement comes first.
    pub fields: Vec<f64>,
    /// The unknowns that border the system, the same on all ranks.
    pub scalars: Vec<f64>,
}

impl State {
    fn displacement(&self, node: usize) -> Vector {
        Vector::from_column_slice(&self.fields[3 * node..3 * node + 3])
    }
}

fn add_at(vector: &mut [f64], node: usize, value: Vector) {
    for i in 0..3 {
        vector[3 * node + i] += value[i];
    }
}

/// A state that has no residual. The solver answers it with a shorter step.
#[derive(Clone, Copy, Debug)]
pub struct Breakdown {
    /// A cell is inside out; if not, its stress overflows.
    pub inverted: bool,
    /// The unloaded position of that cell.
    pub place: Vector,
}

/// One summand of the residual.
trait Term {
    fn set_clock(&mut self, _clock: &Clock) {}

    /// Before a step's first residual; `None` if the step is static.
    fn begin_step(&mut self, _step: Option<&motion::Step>) {}

    /// `residual` is laid out like `state.fields`.
    fn add_residual(&mut self, state: &State, residual: &mut [f64]) -> Result<(), Breakdown>;

    fn add_tangent(&mut self, _state: &State, _tangent: &mut Tangent) {}

    /// Whether the tangent's symmetric part is good enough to factorise in its place.
    fn is_symmetric(&self) -> bool {
        true
    }
}

/// A term that is proportional to a scalar unknown, with a measure of the state for that unknown
/// to control: a cavity's pressure and volume, or a multiplier and a mean rigid motion.
trait ScalarTerm: Term {
    /// Collective.
    fn measure(&self, state: &State) -> f64;

    /// Adds the residual's derivative in the unknown to `column`, and the measure's derivative in
    /// the fields to `row`. Collective.
    fn add_border(&self, state: &State, column: &mut [f64], row: &mut [f64]);
}
