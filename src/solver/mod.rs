//! Newton's method for a sparse system that a few scalar unknowns border. It knows no physics.
//!
//! A vector holds a rank's rows, then the scalars, which are the same on all ranks.

mod bordered;
mod direct;
mod ledger;
mod linear;
mod newton;
mod preconditioners;
mod predictor;
mod work;

pub use bordered::Border;
pub use newton::Newton;
pub use preconditioners::{CoarseMethod, LinearMethod};
pub use predictor::Predictor;
pub use work::{Work, timed};

use std::rc::Rc;

use crate::assembly::{Breakdown, Space, Tangent};
use crate::error::Error;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// For both, `None` leaves the choice to the solver.
    pub method: Option<LinearMethod>,
    pub coarse: Option<CoarseMethod>,
    /// Layers of nodes by which Schwarz subdomains overlap.
    pub overlap: usize,
    /// The error left in a solution, relative to its size.
    pub tolerance: f64,
    /// The most that one linear solve may leave of its error.
    pub linear_tolerance: f64,
    pub most_iterations: usize,
}

/// The unknowns, and what the terms say of their tangent.
pub struct Structure {
    pub space: Rc<Space>,
    pub scalars: usize,
    pub is_symmetric: bool,
    pub needs_pivoting: bool,
}

/// Every method is collective.
pub trait Problem {
    /// May correct the entries of `x` that are prescribed.
    fn residual(&mut self, x: &mut [f64], residual: &mut [f64]) -> Result<(), Breakdown>;

    /// The tangent of the rows in the fields at `x`, and its border.
    fn linearise(&mut self, x: &[f64], tangent: &mut Tangent) -> Border;

    /// For each scalar s and its measure m: the slopes of its equation in m and in s, where the
    /// last residual was taken.
    fn slopes(&self) -> Vec<[f64; 2]>;

    /// Zeroes the entries of a change that are prescribed.
    fn project(&self, change: &mut [f64]);

    /// The multiple of a change over which a difference of residuals is most exact.
    fn nudge(&self, change: &[f64]) -> f64;

    /// Weights under which the norm of a change to `x` is its relative size.
    fn weigh(&mut self, x: &[f64], weights: &mut [f64]);

    /// The most force that it should take to move one node by a unit.
    fn nodal_stiffness(&self) -> f64;

    /// Whether the error of this solution passes on to the next, as a velocity does.
    fn carries_errors_on(&self) -> bool;

    /// A diagonal to add to the tangent before it is factorised.
    fn regularisation(&self) -> Option<Vec<f64>>;
}

/// Why a solve failed. All but `Fatal` call for a shorter step.
#[derive(Clone, Debug)]
pub enum Failure {
    Breakdown(Breakdown),
    /// The linear solver made no headway.
    Singular,
    /// The corrections did not shrink.
    Diverged,
    Fatal(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}
