//! The preconditioner of the whole system: block elimination of the scalar unknowns.

use inotrope_partition::Communicator;
use nalgebra::{DMatrix, DVector};

use super::preconditioners::Choice;
use super::{Problem, Work, timed};
use crate::assembly::Tangent;
use crate::error::Result;
use crate::numerics::{add_scaled, dot};

/// For each scalar: the rows' derivative in it, and the gradient of its measure.
pub type Border = Vec<[Vec<f64>; 2]>;

pub struct Bordered {
    comm: Communicator,
    pub choice: Choice,
    /// a and b of each scalar's equation, which may change while the rest is kept.
    pub slopes: Vec<[f64; 2]>,
    /// M⁻¹ times each column of the border, and each row.
    eliminated: Border,
    /// Each of those rows times each of those columns.
    influence: DMatrix<f64>,
}

/// Each row of a border times `fields`. Collective.
pub fn measures(comm: Communicator, border: &Border, fields: &[f64]) -> Vec<f64> {
    let mut measures: Vec<f64> = border.iter().map(|[_, row]| dot(row, fields)).collect();
    comm.sum_each(&mut measures);
    measures
}

/// Every method is collective.
impl Bordered {
    pub fn new(comm: Communicator, choice: Choice) -> Self {
        Self {
            comm,
            choice,
            slopes: Vec::new(),
            eliminated: Vec::new(),
            influence: DMatrix::zeros(0, 0),
        }
    }

    pub fn renew(
        &mut self,
        problem: &dyn Problem,
        tangent: &Tangent,
        border: &Border,
    ) -> Result<()> {
        self.choice.approximation.renew(tangent, problem.regularisation().as_deref())?;
        self.eliminated = border.clone();
        for ([solved, _], [column, _]) in self.eliminated.iter_mut().zip(border) {
            self.choice.approximation.apply(column, solved);
            problem.project(solved);
        }
        let (count, own) = (border.len(), &self.eliminated);
        self.influence = DMatrix::from_fn(count, count, |i, j| dot(&own[i][1], &own[j][0]));
        self.comm.sum_each(self.influence.as_mut_slice());
        Ok(())
    }

    pub fn apply(&mut self, problem: &dyn Problem, b: &[f64], x: &mut [f64], work: &mut Work) {
        let (count, rows) = (self.slopes.len(), b.len() - self.slopes.len());
        let ((b, b_scalars), (x, x_scalars)) = (b.split_at(rows), x.split_at_mut(rows));
        work.applications += 1;
        timed(&mut work.application_seconds, || self.choice.approximation.apply(b, x));
        problem.project(x);
        if count == 0 {
            return;
        }
        let measures = measures(self.comm, &self.eliminated, x);
        let schur = DMatrix::from_fn(count, count, |i, j| {
            let [a, b] = self.slopes[i];
            b * f64::from(i == j) - a * self.influence[(i, j)]
        });
        let misfit = DVector::from_fn(count, |i, _| b_scalars[i] - self.slopes[i][0] * measures[i]);
        match schur.lu().solve(&misfit) {
            Some(scalars) => x_scalars.copy_from_slice(scalars.as_slice()),
            None => x_scalars.fill(f64::NAN),
        }
        for ([solved, _], scalar) in self.eliminated.iter().zip(x_scalars) {
            add_scaled(x, -*scalar, solved);
        }
    }
}
