//! A damped, inexact Newton method that keeps its preconditioner for as long as that pays.
//!
//! It judges a state by the correction that it still needs, not by its residual: the residual of
//! a nearly incompressible body says little about its error.

use super::ledger::Ledger;
use super::linear::{Linear, Point};
use super::{Failure, Problem, Settings, Structure, Work, timed};
use crate::error::Result;
use crate::numerics::add_scaled;

/// At this relative error, an old preconditioner's idea of the error means little.
const FAR: f64 = 3.0;
/// Every linear solve leaves at most this share of its error.
const LOOSEST: f64 = 0.3;

/// Every method is collective.
pub struct Newton {
    linear: Linear,
    settings: Settings,
    pub work: Work,
    ledger: Ledger,
    /// The last correction over the preconditioner's estimate of it.
    understatement: f64,
    /// Whether the preconditioner was made at the present point.
    is_fresh: bool,
    /// The residual that the last solution was left with.
    remainder: Vec<f64>,
}

/// A right-hand side, and the preconditioner's estimate of the correction for it.
struct Defect {
    residual: Vec<f64>,
    estimate: Vec<f64>,
}

impl Newton {
    pub fn new(structure: Structure, settings: Settings) -> Result<Self> {
        Ok(Self {
            linear: Linear::new(structure, settings)?,
            settings,
            work: Work::default(),
            ledger: Ledger::default(),
            understatement: 1.0,
            is_fresh: false,
            remainder: Vec::new(),
        })
    }

    pub fn linear_method(&self) -> &'static str {
        self.linear.describe()
    }

    /// Under these the norm of a change is its relative size, as in the last solve.
    pub fn weights(&self) -> &[f64] {
        self.linear.weights()
    }

    pub fn residual(
        &mut self,
        problem: &mut dyn Problem,
        x: &mut [f64],
    ) -> Result<Vec<f64>, Failure> {
        let mut residual = vec![0.0; x.len()];
        self.work.residuals += 1;
        timed(&mut self.work.residual_seconds, || problem.residual(x, &mut residual))
            .map_err(Failure::Breakdown)?;
        Ok(residual)
    }

    fn defect(&mut self, problem: &dyn Problem, residual: Vec<f64>) -> Defect {
        Defect { estimate: self.linear.estimate(problem, &residual, &mut self.work), residual }
    }

    /// Starts at `x`, where the last residual was taken.
    fn start(
        &mut self,
        problem: &mut dyn Problem,
        x: &[f64],
        residual: Vec<f64>,
    ) -> Result<Defect> {
        self.linear.move_to(problem, x);
        self.is_fresh = false;
        if self.ledger.is_due() {
            self.renew(problem, x)?;
        }
        Ok(self.defect(problem, residual))
    }

    fn renew(&mut self, problem: &mut dyn Problem, x: &[f64]) -> Result<()> {
        self.linear.renew(problem, x, &mut self.work)?;
        self.ledger.renew(self.linear.price());
        self.is_fresh = true;
        Ok(())
    }

    /// The change to take from a solution for which its tangent predicts a zero `residual`.
    /// A preconditioner that fails here, where the body stands in equilibrium, is replaced.
    pub fn linear_correction(
        &mut self,
        problem: &mut dyn Problem,
        point: Point,
        residual: Vec<f64>,
    ) -> Result<Vec<f64>, Failure> {
        let Defect { residual, mut estimate } = self.start(problem, point[0], residual)?;
        loop {
            match self.correction(
                problem,
                point,
                (&residual, &mut estimate),
                self.settings.linear_tolerance,
            ) {
                Err(Failure::Singular) if self.linear.fall_back()? => {
                    self.renew(problem, point[0])?
                }
                outcome => return outcome,
            }
            estimate = self.linear.estimate(problem, &residual, &mut self.work);
        }
    }

    /// Renews the preconditioner if an old one fails.
    fn correction(
        &mut self,
        problem: &mut dyn Problem,
        point: Point,
        (residual, estimate): (&[f64], &mut Vec<f64>),
        tolerance: f64,
    ) -> Result<Vec<f64>, Failure> {
        loop {
            let counts = self.ledger.iterations(self.linear.tolerance(tolerance), self.is_fresh);
            if self.linear.norm(estimate).is_finite() {
                let system = (point, [residual, estimate]);
                let (correction, outcome) =
                    self.linear.solve(problem, system, tolerance, counts, &mut self.work)?;
                if outcome.converged || self.is_fresh && outcome.reduction < 0.1 {
                    self.ledger.record(outcome.iterations, outcome.reduction, self.is_fresh);
                    return Ok(correction);
                }
            }
            if self.is_fresh {
                return Err(Failure::Singular);
            }
            self.renew(problem, point[0])?;
            *estimate = self.linear.estimate(problem, residual, &mut self.work);
        }
    }

    /// Returns the number of corrections. On success the problem's last residual is that of `x`.
    pub fn solve(
        &mut self,
        problem: &mut dyn Problem,
        x: &mut Vec<f64>,
        tolerance: f64,
    ) -> Result<usize, Failure> {
        self.iterate(problem, x, tolerance).inspect_err(|_| self.ledger.distrust())
    }

    fn iterate(
        &mut self,
        problem: &mut dyn Problem,
        x: &mut Vec<f64>,
        tolerance: f64,
    ) -> Result<usize, Failure> {
        let Settings { linear_tolerance, most_iterations, .. } = self.settings;
        let (residual, stiffness) = (self.residual(problem, x)?, problem.nodal_stiffness());
        let (mut defect, mut corrections) = (self.start(problem, x, residual)?, 0);
        loop {
            let error = self.linear.strict_norm(&defect.estimate, &defect.residual, stiffness)
                * self.understatement;
            if error <= tolerance {
                let is_guess = corrections == 0 && error > 0.0;
                self.remainder = match is_guess && problem.carries_errors_on() {
                    true => self.polish(problem, x, defect)?,
                    false => defect.residual,
                };
                return Ok(corrections);
            }
            if corrections == most_iterations {
                return Err(Failure::Diverged);
            }
            if (self.ledger.is_due() || error > FAR) && !self.is_fresh {
                self.renew(problem, x)?;
                defect = self.defect(problem, defect.residual);
            }
            let wanted = (0.5 * tolerance / error).max(linear_tolerance).min(LOOSEST);
            let (point, known) =
                ([x, &defect.residual[..]], (&defect.residual[..], &mut defect.estimate));
            let correction = self.correction(problem, point, known, wanted)?;
            (corrections, self.work.nonlinear) = (corrections + 1, self.work.nonlinear + 1);
            match self.take_step(problem, x, &correction, &defect) {
                Ok(next) => (defect, self.is_fresh) = (next, false),
                Err(failure) if self.is_fresh => return Err(failure),
                // An old preconditioner can misjudge a good step, or lead to a poor one.
                Err(_) => {
                    self.ledger.distrust();
                    let residual = self.residual(problem, x)?;
                    defect = self.start(problem, x, residual)?;
                }
            }
        }
    }

    /// Corrects a guess that is within the tolerance already, unless rounding is all that is left
    /// of its error. Over many short steps such errors would add up. Returns the new residual.
    fn polish(
        &mut self,
        problem: &mut dyn Problem,
        x: &mut Vec<f64>,
        mut defect: Defect,
    ) -> Result<Vec<f64>, Failure> {
        self.work.nonlinear += 1;
        let known = (&defect.residual[..], &mut defect.estimate);
        let correction = self.correction(problem, [x, &defect.residual], known, LOOSEST);
        match correction.and_then(|correction| self.take_step(problem, x, &correction, &defect)) {
            Ok(next) => Ok(next.residual),
            Err(Failure::Fatal(error)) => Err(Failure::Fatal(error)),
            Err(_) => self.residual(problem, x),
        }
    }

    /// Takes as much of the correction as leaves a smaller one to make.
    fn take_step(
        &mut self,
        problem: &mut dyn Problem,
        x: &mut Vec<f64>,
        correction: &[f64],
        old: &Defect,
    ) -> Result<Defect, Failure> {
        let shares: &[f64] = if self.is_fresh { &[1.0, 0.5, 0.25, 0.1] } else { &[1.0] };
        let mut failure = Failure::Diverged;
        for share in shares {
            let mut trial = x.clone();
            add_scaled(&mut trial, -share, correction);
            let residual = match self.residual(problem, &mut trial) {
                Ok(residual) => residual,
                Err(breakdown) => {
                    failure = breakdown;
                    continue;
                }
            };
            self.linear.move_to(problem, &trial);
            let (new, before) = (self.defect(problem, residual), self.linear.norm(&old.estimate));
            if self.linear.norm(&new.estimate) < before {
                self.understatement = (self.linear.norm(correction) / before).max(1.0);
                *x = trial;
                return Ok(new);
            }
        }
        Err(failure)
    }

    /// Gives a problem that differs minutely from the last one the same residual as that was left
    /// with at `solution`. `offset` is the way from there, and starts as a guess.
    pub fn shadow(
        &mut self,
        twin: &mut dyn Problem,
        solution: &[f64],
        offset: &mut [f64],
    ) -> Result<(), Failure> {
        // A difference of solutions needs fewer digits than a solution, and one solve gains three.
        const LEAST_REDUCTION: f64 = 1e-3;
        let accuracy = (30.0 * self.settings.tolerance).max(1e-7);
        for _ in 0..4 {
            let mut x = solution.to_vec();
            add_scaled(&mut x, 1.0, offset);
            let residual = self.residual(twin, &mut x)?;
            let mut excess = residual.clone();
            add_scaled(&mut excess, -1.0, &self.remainder);
            let Defect { residual: excess, mut estimate } = self.start(twin, &x, excess)?;
            let error = self.linear.norm(&estimate);
            let wanted = accuracy * error.max(self.linear.norm(offset)) / error;
            if error > 0.0 && wanted < 1.0 || error.is_nan() {
                let tolerance = wanted.clamp(LEAST_REDUCTION, LOOSEST);
                let correction =
                    self.correction(twin, [&x, &residual], (&excess, &mut estimate), tolerance)?;
                add_scaled(&mut x, -1.0, &correction);
            }
            (0..x.len()).for_each(|i| offset[i] = x[i] - solution[i]);
            if error == 0.0 || wanted >= LEAST_REDUCTION {
                break;
            }
        }
        Ok(())
    }
}
