//! What the solver did, and how long it took.

use std::time::Instant;

#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    /// Corrections of Newton's method.
    pub nonlinear: usize,
    /// Iterations of the Krylov method.
    pub linear: usize,
    pub solves: usize,
    pub factorisations: usize,
    pub residuals: usize,
    pub tangents: usize,
    pub residual_seconds: f64,
    pub tangent_seconds: f64,
    pub factorisation_seconds: f64,
    pub solve_seconds: f64,
    /// Of the preconditioner. Their time is part of that of the solves.
    pub applications: usize,
    pub application_seconds: f64,
    /// What this rank holds of our own direct factor; an application reads it twice.
    pub factor_bytes: usize,
}

/// Adds the time that `work` takes to `seconds`.
pub fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *seconds += start.elapsed().as_secs_f64();
    result
}

impl std::ops::Add for Work {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            nonlinear: self.nonlinear + other.nonlinear,
            linear: self.linear + other.linear,
            solves: self.solves + other.solves,
            factorisations: self.factorisations + other.factorisations,
            residuals: self.residuals + other.residuals,
            tangents: self.tangents + other.tangents,
            residual_seconds: self.residual_seconds + other.residual_seconds,
            tangent_seconds: self.tangent_seconds + other.tangent_seconds,
            factorisation_seconds: self.factorisation_seconds + other.factorisation_seconds,
            solve_seconds: self.solve_seconds + other.solve_seconds,
            applications: self.applications + other.applications,
            application_seconds: self.application_seconds + other.application_seconds,
            factor_bytes: self.factor_bytes + other.factor_bytes,
        }
    }
}
