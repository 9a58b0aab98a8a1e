//! PETSc's Krylov methods on an operator and a preconditioner given as Rust code.

use std::ffi::c_void;
use std::ptr::null_mut;

use super::vector::{VectorPair, borrow};
use super::{Index, Preconditioner, attempt, flag, has_option, require, subdomain, sys, world};
use crate::error::Result;

pub trait LinearSystem {
    fn multiply(&mut self, x: &[f64], y: &mut [f64]);
    fn precondition(&mut self, b: &[f64], x: &mut [f64]);
    /// What `-ksp_view` describes.
    fn preconditioner(&self) -> Option<&Preconditioner>;
}

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    /// Preconditioned on the left, and open to the user's `-ksp_…` options.
    Gmres,
    /// Takes no options.
    ConjugateGradients,
}

pub struct Outcome {
    pub iterations: usize,
    /// The preconditioned residual over its first value; NaN after a breakdown.
    pub reduction: f64,
    pub converged: bool,
}

/// Every method is collective.
pub struct Krylov {
    handle: sys::KSP,
    operator: sys::Mat,
    vectors: VectorPair,
    /// The user's own tolerance and limit, which then hold for every solve.
    user_tolerance: Option<f64>,
    user_limit: Option<Index>,
}

type Context<'a> = &'a mut dyn LinearSystem;

impl Krylov {
    pub fn new(length: usize, method: Method) -> Result<Self> {
        const RESTART: Index = 100;
        let (mut operator, mut handle, mut pc) = (null_mut(), null_mut(), null_mut());
        let (rows, decide) = (length as Index, -1);
        // SAFETY: PETSc calls each callback with the signature that it has here.
        unsafe {
            require(sys::MatCreateShell(
                world(),
                rows,
                rows,
                decide,
                decide,
                null_mut(),
                &mut operator,
            ));
            let multiply: unsafe extern "C" fn(_, _, _) -> _ = multiply;
            #[allow(clippy::missing_transmute_annotations, reason = "the type varies by release")]
            let multiply = std::mem::transmute(multiply);
            require(sys::MatShellSetOperation(operator, sys::MatOperation_MATOP_MULT, multiply));
            require(sys::KSPCreate(world(), &mut handle));
            require(sys::KSPSetOperators(handle, operator, operator));
            require(sys::KSPGetPC(handle, &mut pc));
            require(sys::PCSetType(pc, c"shell".as_ptr()));
            require(sys::PCShellSetName(pc, c"scalar unknowns eliminated round".as_ptr()));
            require(sys::PCShellSetApply(pc, Some(precondition)));
            require(sys::PCShellSetView(pc, Some(view)));
        }
        let vectors = VectorPair::new(length, 1);
        let mut this = Self { handle, operator, vectors, user_tolerance: None, user_limit: None };
        // SAFETY: the handle is live.
        unsafe {
            if method == Method::ConjugateGradients {
                require(sys::KSPSetOptionsPrefix(handle, c"laplace_".as_ptr()));
                require(sys::KSPSetType(handle, c"cg".as_ptr()));
                return Ok(this);
            }
            require(sys::KSPSetType(handle, c"gmres".as_ptr()));
            require(sys::KSPGMRESSetRestart(handle, RESTART));
            // The `-pc_…` options belong to the preconditioner inside the shell.
            require(sys::KSPSetSkipPCSetFromOptions(handle, flag(true)));
            attempt(sys::KSPSetFromOptions(handle))?;
        }
        let (tolerance, _, _, limit) = this.tolerances();
        this.user_tolerance = has_option(c"-ksp_rtol").then_some(tolerance);
        this.user_limit = has_option(c"-ksp_max_it").then_some(limit);
        Ok(this)
    }

    /// The one that a solve uses when it is asked for `wanted`.
    pub fn tolerance(&self, wanted: f64) -> f64 {
        self.user_tolerance.unwrap_or(wanted)
    }

    fn tolerances(&self) -> (f64, f64, f64, Index) {
        let mut all = (0.0, 0.0, 0.0, 0);
        // SAFETY: the handle is live.
        require(unsafe {
            sys::KSPGetTolerances(self.handle, &mut all.0, &mut all.1, &mut all.2, &mut all.3)
        });
        all
    }

    /// Solves from zero, until the residual falls by `tolerance` or `limit` iterations are done.
    pub fn solve(
        &mut self,
        mut system: Context,
        b: &[f64],
        x: &mut [f64],
        tolerance: f64,
        limit: usize,
    ) -> Result<Outcome> {
        let (tolerance, limit) =
            (self.tolerance(tolerance), self.user_limit.unwrap_or(limit as Index));
        let (_, absolute, divergence, _) = self.tolerances();
        let context: *mut c_void = (&raw mut system).cast();
        let (mut pc, mut reason, mut iterations) = (null_mut(), 0, 0);
        let (mut history, mut recorded, mut last) = (std::ptr::null(), 0, 0.0);
        // SAFETY: the callbacks run only inside `KSPSolve`, while `system` is alive.
        unsafe {
            require(sys::KSPGetPC(self.handle, &mut pc));
            require(sys::MatShellSetContext(self.operator, context));
            require(sys::PCShellSetContext(pc, context));
            require(sys::PCSetFailedReason(pc, sys::PCFailedReason_PC_NOERROR));
            require(sys::KSPSetResidualHistory(self.handle, null_mut(), 1, flag(true)));
            attempt(sys::KSPSetTolerances(self.handle, tolerance, absolute, divergence, limit))?;
            attempt(self.vectors.lend(b, x, |b, x| sys::KSPSolve(self.handle, b, x)))?;
            // `KSPSolve` reports success even when it diverges.
            require(sys::KSPGetConvergedReason(self.handle, &mut reason));
            require(sys::KSPGetIterationNumber(self.handle, &mut iterations));
            require(sys::KSPGetResidualNorm(self.handle, &mut last));
            require(sys::KSPGetResidualHistory(self.handle, &mut history, &mut recorded));
        }
        // SAFETY: the history holds `recorded` values.
        let first = unsafe { super::slice(history, recorded as usize) }.first().copied();
        let reduction = last / first.unwrap_or(f64::NAN);
        Ok(Outcome { iterations: iterations as usize, reduction, converged: reason > 0 })
    }
}

unsafe extern "C" fn multiply(operator: sys::Mat, x: sys::Vec, y: sys::Vec) -> sys::PetscErrorCode {
    let mut system: *mut Context = null_mut();
    // SAFETY: `solve` has set the context, and PETSc passes two distinct vectors.
    unsafe {
        require(sys::MatShellGetContext(operator, (&raw mut system).cast()));
        borrow(x, y, |x, y| (*system).multiply(x, y));
    }
    0
}

unsafe extern "C" fn precondition(pc: sys::PC, b: sys::Vec, x: sys::Vec) -> sys::PetscErrorCode {
    // SAFETY: `solve` has set the context, and PETSc passes two distinct vectors.
    unsafe { borrow(b, x, |b, x| (*subdomain::context::<Context>(pc)).precondition(b, x)) };
    0
}

unsafe extern "C" fn view(pc: sys::PC, viewer: sys::PetscViewer) -> sys::PetscErrorCode {
    // SAFETY: PETSc views the solver only inside `KSPSolve`, where the context is set.
    unsafe {
        (*subdomain::context::<Context>(pc))
            .preconditioner()
            .map_or(0, |inner| sys::PCView(inner.handle, viewer))
    }
}

impl Drop for Krylov {
    fn drop(&mut self) {
        // SAFETY: the handles are ours.
        unsafe {
            sys::KSPDestroy(&mut self.handle);
            sys::MatDestroy(&mut self.operator);
        }
    }
}
