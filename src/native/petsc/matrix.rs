//! A distributed sparse matrix whose values are written in place.

use std::ptr::{null, null_mut};

use inotrope_partition::Communicator;

use super::vector::VectorPair;
use super::{require, slice_mut, sys, world};

pub type Index = sys::PetscInt;

/// AIJ rather than BAIJ, which most factorisation packages and GAMG refuse.
pub struct Matrix {
    pub(super) handle: sys::Mat,
    pub(super) vectors: VectorPair,
    /// The entries in this rank's own columns and in the others, each with their number.
    parts: Vec<(sys::Mat, usize)>,
}

impl Matrix {
    /// This rank's rows, with ascending global columns. All values start at zero. Collective.
    pub fn new(comm: Communicator, block: usize, starts: &[Index], columns: &[Index]) -> Self {
        let rows = (starts.len() - 1) as Index;
        assert_eq!(starts[rows as usize] as usize, columns.len());
        let (mut handle, decide) = (null_mut(), -1);
        // SAFETY: PETSc copies the pattern, whose length was checked, and checks its columns.
        let parts = unsafe {
            require(sys::MatCreate(world(), &mut handle));
            require(sys::MatSetSizes(handle, rows, rows, decide, decide));
            require(sys::MatSetBlockSize(handle, block as Index));
            require(sys::MatSetType(handle, c"aij".as_ptr()));
            require(sys::MatSeqAIJSetPreallocationCSR(
                handle,
                starts.as_ptr(),
                columns.as_ptr(),
                null(),
            ));
            require(sys::MatMPIAIJSetPreallocationCSR(
                handle,
                starts.as_ptr(),
                columns.as_ptr(),
                null(),
            ));
            let mut parts = vec![handle];
            if comm.size() > 1 {
                let (mut own, mut other) = (null_mut(), null_mut());
                require(sys::MatMPIAIJGetSeqAIJ(handle, &mut own, &mut other, null_mut()));
                parts = vec![own, other];
            }
            let entries = |part| {
                let mut info: sys::MatInfo = std::mem::zeroed();
                require(sys::MatGetInfo(part, sys::MatInfoType_MAT_LOCAL, &mut info));
                (part, info.nz_used as usize)
            };
            parts.into_iter().map(entries).collect()
        };
        Self { handle, vectors: VectorPair::new(rows as usize, block), parts }
    }

    /// Gives `edit` the values in this rank's own columns, and those in the others.
    /// Each runs row by row, by ascending column.
    pub fn edit(&mut self, edit: impl FnOnce(&mut [f64], &mut [f64])) {
        let mut arrays = [null_mut(); 2];
        let length = |part: usize| self.parts.get(part).map_or(0, |&(_, entries)| entries);
        // SAFETY: the arrays are distinct, have those lengths, and are restored after use.
        unsafe {
            for (&(part, _), array) in self.parts.iter().zip(&mut arrays) {
                require(sys::MatSeqAIJGetArray(part, array));
            }
            edit(slice_mut(arrays[0], length(0)), slice_mut(arrays[1], length(1)));
            for (&(part, _), array) in self.parts.iter().zip(&mut arrays) {
                require(sys::MatSeqAIJRestoreArray(part, array));
            }
        }
    }

    /// Tells PETSc that the values changed, so that a preconditioner looks again. Collective.
    pub(super) fn mark_changed(&self) {
        let last = sys::MatAssemblyType_MAT_FINAL_ASSEMBLY;
        // SAFETY: the handle is live.
        unsafe {
            require(sys::MatAssemblyBegin(self.handle, last));
            require(sys::MatAssemblyEnd(self.handle, last));
        }
    }

    /// Collective.
    pub fn add_to_diagonal(&mut self, values: &[f64]) {
        self.vectors.lend(values, &mut vec![0.0; values.len()], |values, _| {
            // SAFETY: the vector has the matrix's layout.
            require(unsafe {
                sys::MatDiagonalSet(self.handle, values, sys::InsertMode_ADD_VALUES)
            });
        });
    }

    /// y = A x. Collective.
    pub fn multiply(&self, x: &[f64], y: &mut [f64]) {
        // SAFETY: the vectors have the matrix's layout.
        self.vectors.lend(x, y, |x, y| require(unsafe { sys::MatMult(self.handle, x, y) }));
    }
}

impl Drop for Matrix {
    fn drop(&mut self) {
        // SAFETY: the handle is ours.
        unsafe { sys::MatDestroy(&mut self.handle) };
    }
}
