//! The bordered linear system: PETSc's GMRES on the present tangent, preconditioned by an older one.
//!
//! GMRES works on weighted unknowns and is preconditioned on the left, so that its residual
//! estimates the relative error of the solution. A short solve assembles no tangent: it takes its
//! products as differences of the residual.

use inotrope_partition::Communicator;

use super::bordered::{Border, Bordered, measures};
use super::preconditioners::Choice;
use super::{Problem, Settings, Structure, Work, timed};
use crate::assembly::Tangent;
use crate::error::Result;
use crate::native::petsc::{Krylov, LinearSystem, Method, Outcome, Preconditioner};
use crate::numerics::{add_scaled, dot};

/// Nanoseconds of a typical core for each block of the tangent: for a residual, for assembling
/// the tangent, and for a product with it.
const RESIDUAL: f64 = 12.0;
const ASSEMBLY: f64 = 100.0;
const PRODUCT: f64 = 5.0;

/// Every method is collective.
pub struct Linear {
    comm: Communicator,
    krylov: Krylov,
    structure: Structure,
    settings: Settings,
    bordered: Bordered,
    tangent: Tangent,
    border: Border,
    /// Whether those two are of the present point.
    is_assembled: bool,
    weights: Vec<f64>,
    /// On the rank that has most.
    blocks: f64,
}

/// A point, and its residual.
pub type Point<'a> = [&'a [f64]; 2];

/// One solve.
struct Operator<'a> {
    comm: Communicator,
    problem: &'a mut dyn Problem,
    point: Point<'a>,
    assembled: Option<(&'a Tangent, &'a Border)>,
    bordered: &'a mut Bordered,
    weights: &'a [f64],
    /// A right-hand side, and its preconditioned form.
    known: Option<[&'a [f64]; 2]>,
    work: &'a mut Work,
}

impl Linear {
    pub fn new(structure: Structure, settings: Settings) -> Result<Self> {
        let pattern = &structure.space.pattern;
        let (comm, length) = (pattern.layout.comm, pattern.layout.rows + structure.scalars);
        Ok(Self {
            comm,
            bordered: Bordered::new(comm, Choice::first(&structure, &settings)?),
            krylov: Krylov::new(length, Method::Gmres)?,
            tangent: Tangent::new(pattern),
            border: Vec::new(),
            is_assembled: false,
            weights: vec![1.0; length],
            blocks: comm.max(pattern.columns.len() as f64),
            structure,
            settings,
        })
    }

    pub fn describe(&self) -> &'static str {
        self.bordered.choice.name
    }

    /// The reduction that a solve will reach: the one `wanted`, unless PETSc's options set another.
    pub fn tolerance(&self, wanted: f64) -> f64 {
        self.krylov.tolerance(wanted)
    }

    /// What a renewal costs, in iterations.
    pub fn price(&self) -> f64 {
        let costs = self.bordered.choice.approximation.costs();
        let iteration = costs.application + RESIDUAL * self.blocks;
        2.0 + (costs.renewal + ASSEMBLY * self.blocks) / iteration
    }

    /// Turns to a sturdier preconditioner, which must then be renewed. False if there is none.
    pub fn fall_back(&mut self) -> Result<bool> {
        let can = self.bordered.choice.has_fallback(&self.structure);
        if can {
            self.bordered.choice = Choice::sturdy(&self.structure, &self.settings)?;
        }
        Ok(can)
    }

    /// Moves to `x`, where the last residual was taken: takes up the scalar equations and the weights.
    pub fn move_to(&mut self, problem: &mut dyn Problem, x: &[f64]) {
        (self.bordered.slopes, self.is_assembled) = (problem.slopes(), false);
        problem.weigh(x, &mut self.weights);
    }

    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    pub fn norm(&self, change: &[f64]) -> f64 {
        let weighted: Vec<f64> = change.iter().zip(&self.weights).map(|(x, w)| x * w).collect();
        self.comm.sum(dot(&weighted, &weighted)).sqrt()
    }

    /// The norm, or more if the change is confined to a small part of the body: a mean over many
    /// nodes hides an error in a thin, soft flap, which then grows from step to step.
    ///
    /// A node's error is at least its `residual` over `stiffness`. An overstretched spot is so
    /// stiff that a minute change is called for, however far it is from equilibrium.
    pub fn strict_norm(&self, change: &[f64], residual: &[f64], stiffness: f64) -> f64 {
        /// How many times the tolerance any one node may be off.
        const PEAK: f64 = 10.0;
        let displacement = &self.structure.space.pattern.layout.fields[0];
        let size = |row: usize| change[row].abs().max(residual[row].abs() / stiffness);
        let sizes = displacement.rows().map(|row| size(row) * self.weights[row]);
        let greatest = self.comm.max(sizes.fold(0.0, f64::max));
        let (norm, local) =
            (self.norm(change), greatest * (displacement.nodes.total() as f64).sqrt() / PEAK);
        if local > norm { local } else { norm }
    }

    fn assemble(&mut self, problem: &mut dyn Problem, x: &[f64], work: &mut Work) {
        if !std::mem::replace(&mut self.is_assembled, true) {
            work.tangents += 1;
            self.border =
                timed(&mut work.tangent_seconds, || problem.linearise(x, &mut self.tangent));
        }
    }

    /// Makes the preconditioner from the tangent at `x`.
    pub fn renew(&mut self, problem: &mut dyn Problem, x: &[f64], work: &mut Work) -> Result<()> {
        // Multigrid needs about ten iterations a solve, but far more on slivers or a huge penalty.
        let is_slow = work.linear > 1000 + 40 * work.solves;
        if is_slow && self.bordered.choice.is_on_trial {
            self.bordered.choice = Choice::direct(&self.structure);
        }
        self.assemble(problem, x, work);
        work.factorisations += 1;
        timed(&mut work.factorisation_seconds, || {
            self.bordered.renew(problem, &self.tangent, &self.border)
        })?;
        work.factor_bytes = self.bordered.choice.approximation.factor_bytes();
        Ok(())
    }

    /// The preconditioner's guess at the correction that `residual` calls for.
    pub fn estimate(
        &mut self,
        problem: &dyn Problem,
        residual: &[f64],
        work: &mut Work,
    ) -> Vec<f64> {
        let (mut correction, mut seconds) = (vec![0.0; residual.len()], 0.0);
        timed(&mut seconds, || self.bordered.apply(problem, residual, &mut correction, work));
        work.solve_seconds += seconds;
        correction
    }

    /// The correction for a right-hand side that comes with its estimate, in about `expected`
    /// iterations and at most `limit`.
    pub fn solve(
        &mut self,
        problem: &mut dyn Problem,
        (point, known): (Point, [&[f64]; 2]),
        tolerance: f64,
        [expected, limit]: [usize; 2],
        work: &mut Work,
    ) -> Result<(Vec<f64>, Outcome)> {
        // Differences have about five digits.
        let is_exact = self.bordered.choice.pivots || self.tolerance(tolerance) < 1e-4;
        if is_exact || expected as f64 * (RESIDUAL - PRODUCT) > ASSEMBLY {
            self.assemble(problem, point[0], work);
        }
        let (mut correction, mut seconds, before) =
            (vec![0.0; known[0].len()], 0.0, work.residual_seconds);
        let mut operator = Operator {
            comm: self.comm,
            problem,
            point,
            assembled: self.is_assembled.then_some((&self.tangent, &self.border)),
            bordered: &mut self.bordered,
            weights: &self.weights,
            known: Some(known),
            work,
        };
        let outcome = timed(&mut seconds, || {
            self.krylov.solve(&mut operator, known[0], &mut correction, tolerance, limit)
        })?;
        correction.iter_mut().zip(&self.weights).for_each(|(x, weight)| *x /= weight);
        work.solve_seconds += seconds - (work.residual_seconds - before);
        work.solves += 1;
        work.linear += outcome.iterations;
        Ok((correction, outcome))
    }
}

impl LinearSystem for Operator<'_> {
    fn multiply(&mut self, weighted: &[f64], y: &mut [f64]) {
        let mut x: Vec<f64> =
            weighted.iter().zip(self.weights).map(|(x, weight)| x / weight).collect();
        let Some((tangent, border)) = self.assembled else {
            let ([point, residual], nudge) = (self.point, self.problem.nudge(&x));
            x.iter_mut().zip(point).for_each(|(x, point)| *x = point + nudge * *x);
            self.work.residuals += 1;
            if timed(&mut self.work.residual_seconds, || self.problem.residual(&mut x, y)).is_err()
            {
                y.fill(f64::NAN);
            }
            let inverse = 1.0 / nudge;
            return y.iter_mut().zip(residual).for_each(|(y, here)| *y = (*y - here) * inverse);
        };
        let rows = x.len() - border.len();
        let ((x, scalars), (y, y_scalars)) = (x.split_at(rows), y.split_at_mut(rows));
        tangent.multiply(x, y);
        for (i, measure) in measures(self.comm, border, x).into_iter().enumerate() {
            add_scaled(y, scalars[i], &border[i][0]);
            y_scalars[i] = dot(&self.bordered.slopes[i], &[measure, scalars[i]]);
        }
    }

    fn precondition(&mut self, b: &[f64], x: &mut [f64]) {
        match self.known.take().filter(|[known, _]| !self.comm.any(*known != b)) {
            Some([_, estimate]) => x.copy_from_slice(estimate),
            None => self.bordered.apply(self.problem, b, x, self.work),
        }
        x.iter_mut().zip(self.weights).for_each(|(x, weight)| *x *= weight);
    }

    fn preconditioner(&self) -> Option<&Preconditioner> {
        self.bordered.choice.approximation.inner()
    }
}
