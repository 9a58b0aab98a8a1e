//! A rank's share of the tangent, as a small dense block for each pair of nodes.
//!
//! It is the sum over the local cells. So a block is complete if the rank has all cells that hold
//! both of its nodes: if it owns one of them, or a vertex that one of them lies next to.

use std::rc::Rc;

use super::pattern::{Pattern, Slot};
use crate::native::petsc::Matrix;
use crate::numerics::Tensor;

pub struct Tangent {
    pub pattern: Rc<Pattern>,
    /// The rows and columns of every block: as many as the widest field has.
    side: usize,
    values: Vec<f64>,
}

impl Tangent {
    pub fn new(pattern: &Rc<Pattern>) -> Self {
        let side = pattern.layout.fields[0].width;
        Self {
            pattern: pattern.clone(),
            side,
            values: vec![0.0; side * side * pattern.columns.len()],
        }
    }

    pub fn clear(&mut self) {
        self.values.fill(0.0);
    }

    /// The blocks by rows, if the first field is a vector.
    pub fn blocks(&self) -> &[[f64; 9]] {
        self.values.as_chunks().0
    }

    pub fn blocks_mut(&mut self) -> &mut [[f64; 9]] {
        self.values.as_chunks_mut().0
    }

    /// Adds `value(i, j)` to each entry of an `M` × `N` block.
    #[inline(always)]
    pub fn add<const M: usize, const N: usize>(
        &mut self,
        slot: Slot,
        value: impl Fn(usize, usize) -> f64,
    ) {
        let side = if M * N > 1 { 3 } else { self.side };
        let block = &mut self.values[side * side * slot as usize..][..side * side];
        for i in 0..M {
            for j in 0..N {
                block[side * i + j] += value(i, j);
            }
        }
    }

    pub fn add_tensor(&mut self, slot: Slot, tensor: &Tensor) {
        self.add::<3, 3>(slot, |i, j| tensor[(i, j)]);
    }

    /// As [`Self::add`], for a block whose slot is not at hand.
    pub fn add_between<const M: usize, const N: usize>(
        &mut self,
        row: usize,
        column: usize,
        value: impl Fn(usize, usize) -> f64,
    ) {
        self.add::<M, N>(self.pattern.slot(row, column), value);
    }

    /// y = A x on this rank's rows, if the first field is a vector. Collective.
    pub fn multiply(&self, x: &[f64], y: &mut [f64]) {
        let (pattern, blocks) = (&*self.pattern, self.blocks());
        // A narrow block reads past its own unknowns, where its entries are zero.
        let mut local = vec![0.0; pattern.layout.local_length + 2];
        pattern.layout.spread(x, &mut local);
        let (mut done, is_uniform) = (0, pattern.layout.fields.len() == 1);
        for (index, row) in pattern.blocks.iter().enumerate().filter(|(_, row)| row.is_owned) {
            let (slots, mut sums) = (pattern.slots(index), [0.0; 3]);
            for (block, &column) in blocks[slots.clone()].iter().zip(&pattern.columns[slots]) {
                let start =
                    if is_uniform { 3 * column } else { pattern.blocks[column as usize].start };
                let x = &local[start as usize..][..3];
                for i in 0..3 {
                    sums[i] +=
                        block[3 * i] * x[0] + block[3 * i + 1] * x[1] + block[3 * i + 2] * x[2];
                }
            }
            let width = usize::from(row.width);
            y[done..done + width].copy_from_slice(&sums[..width]);
            done += width;
        }
    }

    /// Into a matrix that the same pattern made.
    pub fn copy_to(&self, matrix: &mut Matrix) {
        matrix.edit(|own, other| {
            let mut parts = [other.iter_mut(), own.iter_mut()];
            self.pattern.for_owned_rows(|i, row| {
                for (column, slot) in row {
                    let values = &self.values[self.side * (self.side * *slot as usize + i)..];
                    let part = &mut parts[usize::from(column.is_owned)];
                    values[..column.width.into()]
                        .iter()
                        .zip(part)
                        .for_each(|(from, to)| *to = *from);
                }
            });
        });
    }
}
