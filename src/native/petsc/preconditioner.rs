//! PETSc's preconditioners on an assembled matrix.

use std::ffi::CStr;
use std::ptr::null_mut;

use super::{
    Index, Matrix, SubdomainSolver, attempt, flag, has_option, require, slice, subdomain, sys,
    world,
};
use crate::error::Result;

/// A factorisation with pivoting in double precision, by MUMPS.
#[derive(Clone, Copy)]
pub enum Factorisation {
    Symmetric,
    General,
}

#[derive(Clone, Copy)]
pub enum Subdomains {
    Pivoted(Factorisation),
    Custom(fn() -> Box<dyn SubdomainSolver>),
}

/// It keeps what it made of the matrix until [`Self::renew`]. Every method is collective.
pub struct Preconditioner {
    pub(super) handle: sys::PC,
    /// Waits for the first set-up, which makes the subdomains.
    subdomains: Option<Subdomains>,
}

impl Preconditioner {
    /// Whether the user's options name a preconditioner, which then replaces ours.
    pub fn is_chosen_by_user() -> bool {
        has_option(c"-pc_type")
    }

    fn new(matrix: &Matrix, kind: &CStr) -> Self {
        let mut handle = null_mut();
        // SAFETY: PETSc takes its own reference to the matrix.
        unsafe {
            require(sys::PCCreate(world(), &mut handle));
            require(sys::PCSetOperators(handle, matrix.handle, matrix.handle));
            require(sys::PCSetType(handle, kind.as_ptr()));
        }
        Self { handle, subdomains: None }
    }

    fn with_user_options(self) -> Result<Self> {
        // SAFETY: the handle is live.
        attempt(unsafe { sys::PCSetFromOptions(self.handle) })?;
        Ok(self)
    }

    /// The inverse diagonal. It takes no options.
    pub fn jacobi(matrix: &Matrix) -> Self {
        Self::new(matrix, c"jacobi")
    }

    /// Restricted additive Schwarz with one subdomain for each rank.
    pub fn schwarz(matrix: &Matrix, overlap: usize, subdomains: Subdomains) -> Result<Self> {
        let mut this = Self::new(matrix, c"asm");
        // SAFETY: the handle is live.
        require(unsafe { sys::PCASMSetOverlap(this.handle, overlap as Index) });
        this.subdomains = Some(subdomains);
        this.with_user_options()
    }

    /// Smoothed aggregation, which keeps the rigid motions of nodes at these coordinates.
    /// Its options start with `-coarse_`.
    pub fn algebraic_multigrid(matrix: &Matrix, positions: &[f64]) -> Result<Self> {
        let (this, mut motions) = (Self::new(matrix, c"gamg"), null_mut());
        // SAFETY: the vector has the matrix's layout, and the matrix keeps its own reference.
        matrix.vectors.lend(positions, &mut positions.to_vec(), |positions, _| unsafe {
            require(sys::MatNullSpaceCreateRigidBody(positions, &mut motions));
            require(sys::MatSetNearNullSpace(matrix.handle, motions));
            require(sys::MatNullSpaceDestroy(&mut motions));
            require(sys::PCSetOptionsPrefix(this.handle, c"coarse_".as_ptr()));
        });
        this.with_user_options()
    }

    /// One factorisation, spread over the ranks.
    pub fn direct(matrix: &Matrix, factorisation: Factorisation) -> Result<Self> {
        let mut this = Self::new(matrix, c"lu");
        // SAFETY: the handle is live.
        unsafe { factorise_with(this.handle, factorisation) };
        this.subdomains = Some(Subdomains::Pivoted(factorisation));
        this.with_user_options()
    }

    /// Takes up the matrix's present values. A zero pivot is no error here: it makes
    /// [`Self::apply`] return numbers that are not finite.
    pub fn renew(&mut self, matrix: &Matrix) -> Result<()> {
        matrix.mark_changed();
        // SAFETY: the handle is live.
        unsafe {
            require(sys::PCSetReusePreconditioner(self.handle, flag(false)));
            attempt(sys::PCSetUp(self.handle))?;
            if let Some(subdomains) = self.subdomains.take() {
                self.equip(subdomains)?;
            }
            attempt(sys::PCSetUpOnBlocks(self.handle))?;
            require(sys::PCSetReusePreconditioner(self.handle, flag(true)));
        }
        Ok(())
    }

    /// Chooses the subdomains' solver, unless the user did.
    fn equip(&self, subdomains: Subdomains) -> Result<()> {
        let (mut is_schwarz, mut count, mut solvers) = (flag(false), 0, null_mut());
        // SAFETY: after its set-up, additive Schwarz has `count` solvers on sequential matrices.
        unsafe {
            require(sys::PetscObjectTypeCompare(
                self.handle.cast(),
                c"asm".as_ptr(),
                &mut is_schwarz,
            ));
            if is_schwarz == flag(false) || has_option(c"-sub_pc_type") {
                return Ok(());
            }
            require(sys::PCASMGetSubKSP(self.handle, &mut count, null_mut(), &mut solvers));
            for &solver in slice(solvers, count as usize) {
                let mut pc = null_mut();
                require(sys::KSPGetPC(solver, &mut pc));
                match subdomains {
                    Subdomains::Custom(make) => subdomain::install(pc, make()),
                    Subdomains::Pivoted(factorisation) => {
                        factorise_with(pc, factorisation);
                        attempt(sys::PCSetFromOptions(pc))?;
                    }
                }
            }
        }
        Ok(())
    }

    pub fn apply(&self, matrix: &Matrix, b: &[f64], x: &mut [f64]) {
        // SAFETY: the vectors have the matrix's layout.
        let code = matrix.vectors.lend(b, x, |b, x| unsafe { sys::PCApply(self.handle, b, x) });
        if attempt(code).is_err() {
            x.fill(f64::NAN);
        }
    }
}

/// # Safety
/// `pc` must be live.
unsafe fn factorise_with(pc: sys::PC, factorisation: Factorisation) {
    let kind = match factorisation {
        Factorisation::Symmetric => c"cholesky",
        Factorisation::General => c"lu",
    };
    // SAFETY: the caller's promise.
    unsafe {
        require(sys::PCSetType(pc, kind.as_ptr()));
        require(sys::PCFactorSetMatSolverType(pc, c"mumps".as_ptr()));
    }
}

impl Drop for Preconditioner {
    fn drop(&mut self) {
        // SAFETY: the handle is ours.
        unsafe { sys::PCDestroy(&mut self.handle) };
    }
}
