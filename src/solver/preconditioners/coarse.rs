//! The correction from linear displacements, which carries an error across the whole body at once.

use super::petsc::Petsc;
use super::{Approximation, CoarseMethod, Padded};
use crate::assembly::{LinearLevel, Space, Tangent};
use crate::error::Result;
use crate::native::petsc::Preconditioner;
use crate::solver::direct::Direct;

pub struct Coarse {
    pub level: LinearLevel,
    tangent: Tangent,
    pub solver: Box<dyn Approximation>,
    pub is_algebraic: bool,
}

impl Coarse {
    /// Collective.
    pub fn new(space: &Space, method: Option<CoarseMethod>) -> Result<Self> {
        // Beyond this the joints between ranks alone take gigabytes.
        const MOST_UNKNOWNS_TO_FACTORISE: u64 = 600_000;
        let level = LinearLevel::new(space);
        let is_large = level.pattern.layout.total() > MOST_UNKNOWNS_TO_FACTORISE;
        let is_algebraic = method.map_or(is_large, |method| method == CoarseMethod::Algebraic);
        let solver: Box<dyn Approximation> = if is_algebraic {
            let make = |matrix: &_| Preconditioner::algebraic_multigrid(matrix, &level.positions);
            Box::new(Petsc::new(&level.pattern, [0.5, 3.0], make)?)
        } else {
            Box::new(Direct::new(&level.pattern))
        };
        Ok(Self { tangent: Tangent::new(&level.pattern), level, solver, is_algebraic })
    }

    pub fn renew(&mut self, fine: &Tangent) -> Result<()> {
        self.level.coarsen(fine, &mut self.tangent);
        self.solver.renew(&self.tangent, None)
    }

    /// Both vectors have ghosts, which must be up to date in the residual. Collective.
    pub fn correct(&mut self, residual: &[Padded], x: &mut [Padded]) {
        let layout = &self.level.pattern.layout;
        let mut restricted = vec![[0.0; 3]; layout.blocks];
        for (parents, residual) in self.level.parents.iter().zip(residual) {
            for &vertex in parents {
                (0..3).for_each(|i| restricted[vertex as usize][i] += 0.5 * f64::from(residual[i]));
            }
        }
        let mut solved = vec![0.0; layout.local_length];
        self.solver.apply(&restricted.as_flattened()[..layout.rows], &mut solved[..layout.rows]);
        layout.fields[0].nodes.update_ghosts(&mut solved, 3);
        for (parents, x) in self.level.parents.iter().zip(x) {
            let [a, b] = parents.map(|vertex| &solved[3 * vertex as usize..][..3]);
            (0..3).for_each(|i| x[i] += (0.5 * (a[i] + b[i])) as f32);
        }
    }
}
