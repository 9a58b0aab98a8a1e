//! A thin, safe wrapper round the part of PETSc that Inotrope uses.
//!
//! `petsc-rs` is not published as a crate and targets an old release, so this follows its manner:
//! handles that free themselves, and slices in place of pointers. It uses only calls that current
//! releases still have, and PETSc's own integer type.

mod krylov;
mod matrix;
mod preconditioner;
mod subdomain;
mod vector;

pub use krylov::{Krylov, LinearSystem, Method, Outcome};
pub use matrix::{Index, Matrix};
pub use preconditioner::{Factorisation, Preconditioner, Subdomains};
pub use subdomain::{SparseRows, SubdomainSolver};

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::ptr::{null, null_mut};

use mpi::raw::AsRaw;

use crate::error::{Error, Result};

#[allow(warnings, clippy::all)]
mod sys {
    use mpi::ffi::MPI_Comm;
    include!(concat!(env!("OUT_DIR"), "/petsc.rs"));
}

thread_local! {
    /// PETSc's words for the error that is on its way up.
    static MESSAGE: RefCell<Option<String>> = const { RefCell::new(None) };
    static USER_OPTIONS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

/// For calls that a user's options can make fail.
fn attempt(code: sys::PetscErrorCode) -> Result<()> {
    if code == 0 {
        return Ok(());
    }
    let cause = MESSAGE.take().unwrap_or_else(|| format!("error {code}"));
    Err(if USER_OPTIONS.with_borrow(Vec::is_empty) {
        Error::failed(format!("PETSc failed: {cause}"))
    } else {
        Error::input(format!("PETSc says: {cause}. Check the options after `--`"))
    })
}

/// For calls that fail only on a fault of ours, or when memory runs out.
#[track_caller]
fn require(code: sys::PetscErrorCode) {
    if let Err(error) = attempt(code) {
        panic!("{error}");
    }
}

unsafe extern "C" fn keep_message(
    _: mpi::ffi::MPI_Comm,
    _: c_int,
    _: *const c_char,
    _: *const c_char,
    code: sys::PetscErrorCode,
    stage: sys::PetscErrorType,
    message: *const c_char,
    _: *mut c_void,
) -> sys::PetscErrorCode {
    if stage == sys::PetscErrorType_PETSC_ERROR_INITIAL && !message.is_null() {
        // SAFETY: PETSc passes a C string.
        MESSAGE.set(Some(unsafe { CStr::from_ptr(message) }.to_string_lossy().trim().into()));
    }
    code
}

fn world() -> mpi::ffi::MPI_Comm {
    mpi::topology::SimpleCommunicator::world().as_raw()
}

/// `PetscBool` is an enumeration in some releases and a `bool` in others.
fn flag(value: bool) -> sys::PetscBool {
    value as sys::PetscBool
}

/// PETSc, running.
pub struct Library(());

impl Library {
    pub fn start(options: &[String]) -> Result<Self> {
        USER_OPTIONS.set(options.to_vec());
        let words =
            ["inotrope", "-no_signal_handler"].into_iter().chain(options.iter().map(|o| &**o));
        // PETSc keeps the pointers for as long as it runs.
        let words = words.map(|word| CString::new(word).unwrap_or_default().into_raw());
        let words = words.chain([null_mut()]).collect::<Vec<_>>().leak();
        let (mut count, mut words) = (words.len() as c_int - 1, words.as_mut_ptr());
        // SAFETY: MPI is running, and the arguments are C strings that end in a null pointer.
        unsafe {
            require(sys::PetscPushErrorHandler(Some(keep_message), null_mut()));
            attempt(sys::PetscInitialize(&mut count, &mut words, null(), null()))?;
        }
        // Pivoting on a saddle point can need much more room than MUMPS foresees.
        for name in [c"-mat_mumps_icntl_14", c"-sub_mat_mumps_icntl_14"] {
            if !has_option(name) {
                // SAFETY: both are C strings, which PETSc copies.
                require(unsafe {
                    sys::PetscOptionsSetValue(null_mut(), name.as_ptr(), c"150".as_ptr())
                });
            }
        }
        Ok(Self(()))
    }
}

impl Drop for Library {
    fn drop(&mut self) {
        // SAFETY: the runtime outlives every PETSc object.
        unsafe { sys::PetscFinalize() };
    }
}

fn has_option(name: &CStr) -> bool {
    let mut found = flag(false);
    // SAFETY: the name is a C string.
    require(unsafe { sys::PetscOptionsHasName(null_mut(), null(), name.as_ptr(), &mut found) });
    found == flag(true)
}

/// Whether one of the user's options starts with one of these.
pub fn has_option_among(prefixes: &[&str]) -> bool {
    let is_among = |option: &String| prefixes.iter().any(|prefix| option.starts_with(prefix));
    USER_OPTIONS.with_borrow(|options| options.iter().any(is_among))
}

/// The user's options that nothing has read so far.
pub fn unused_options() -> Vec<String> {
    let is_unused = |option: &&String| {
        let Some(name) = option.strip_prefix('-').filter(|n| n.starts_with(char::is_alphabetic))
        else {
            return false;
        };
        let (name, mut used) = (CString::new(name).unwrap_or_default(), flag(false));
        // SAFETY: the name is a C string.
        require(unsafe { sys::PetscOptionsUsed(null_mut(), name.as_ptr(), &mut used) });
        used == flag(false)
    };
    USER_OPTIONS.with_borrow(|options| options.iter().filter(is_unused).cloned().collect())
}

/// A slice from a C array, whose pointer may be null if it is empty.
///
/// # Safety
/// `length` values at `start` must be valid, and unaliased, for `'a`.
unsafe fn slice_mut<'a, T>(start: *mut T, length: usize) -> &'a mut [T] {
    // SAFETY: the caller's promise.
    if length == 0 { &mut [] } else { unsafe { std::slice::from_raw_parts_mut(start, length) } }
}

/// # Safety
/// `length` values at `start` must be valid for `'a`.
unsafe fn slice<'a, T>(start: *const T, length: usize) -> &'a [T] {
    // SAFETY: the caller's promise.
    if length == 0 { &[] } else { unsafe { std::slice::from_raw_parts(start, length) } }
}
