//! Approximate inverses of the tangent, and the choice among them.

mod choice;
mod coarse;
mod multigrid;
mod petsc;
mod schwarz;

pub use choice::{Choice, CoarseMethod, LinearMethod};

use crate::assembly::Tangent;
use crate::error::Result;
use crate::native::petsc::Preconditioner;

/// In nanoseconds of a typical core, on the slowest rank. They are counted, not timed, so that
/// runs repeat exactly and ranks agree.
#[derive(Clone, Copy)]
pub struct Costs {
    pub renewal: f64,
    pub application: f64,
}

/// It keeps what it made of a tangent until it is renewed. Every method is collective.
pub trait Approximation {
    /// `shift` is added to the diagonal. A zero pivot is no error here: it makes [`Self::apply`]
    /// return numbers that are not finite.
    fn renew(&mut self, tangent: &Tangent, shift: Option<&[f64]>) -> Result<()>;

    fn apply(&mut self, b: &[f64], x: &mut [f64]);

    fn costs(&self) -> Costs;

    fn factor_bytes(&self) -> usize {
        0
    }

    /// What `-ksp_view` describes.
    fn inner(&self) -> Option<&Preconditioner> {
        None
    }
}

/// A vector at a node, in single precision and padded to fill a register.
type Padded = [f32; 4];

fn pad(rows: &[f64], nodes: usize) -> Vec<Padded> {
    let owned = rows.as_chunks().0.iter().map(|&[x, y, z]| [x as f32, y as f32, z as f32, 0.0]);
    let mut padded: Vec<Padded> = Vec::with_capacity(nodes);
    padded.extend(owned);
    padded.resize(nodes, [0.0; 4]);
    padded
}

fn unpad(padded: &[Padded], rows: &mut [f64]) {
    for (row, &[x, y, z, _]) in rows.as_chunks_mut().0.iter_mut().zip(padded) {
        *row = [x, y, z].map(f64::from);
    }
}
