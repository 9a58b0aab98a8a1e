//! PETSc's preconditioners, on a copy of the tangent in its own format.

use super::{Approximation, Costs};
use crate::assembly::{Pattern, Tangent};
use crate::error::{Result, agree};
use crate::native::petsc::{Matrix, Preconditioner};

pub struct Petsc {
    preconditioner: Preconditioner,
    pub matrix: Matrix,
    costs: Costs,
}

impl Petsc {
    /// `prices` say how many times dearer it is to renew and to apply than a factor of ours on
    /// each rank's own rows.
    pub fn new(
        pattern: &Pattern,
        prices: [f64; 2],
        make: impl FnOnce(&Matrix) -> Result<Preconditioner>,
    ) -> Result<Self> {
        let (matrix, rows) =
            (pattern.matrix(), pattern.layout.comm.max(pattern.layout.rows as f64));
        // In a wall a few cells thick.
        let costs = Costs {
            renewal: prices[0] * 40.0 * rows.powf(1.5),
            application: prices[1] * 10.0 * rows.powf(1.25),
        };
        Ok(Self { preconditioner: make(&matrix)?, matrix, costs })
    }
}

impl Approximation for Petsc {
    fn renew(&mut self, tangent: &Tangent, shift: Option<&[f64]>) -> Result<()> {
        tangent.copy_to(&mut self.matrix);
        shift.into_iter().for_each(|shift| self.matrix.add_to_diagonal(shift));
        agree(tangent.pattern.layout.comm, self.preconditioner.renew(&self.matrix))
    }

    fn apply(&mut self, b: &[f64], x: &mut [f64]) {
        self.preconditioner.apply(&self.matrix, b, x);
    }

    fn costs(&self) -> Costs {
        self.costs
    }

    fn inner(&self) -> Option<&Preconditioner> {
        Some(&self.preconditioner)
    }
}
