//! A dense front: sums of blocks and of its children's updates, and its partial LDLᵀ.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::{Accum, MatMut, MatRef, Par};
use pulp::Arch;

use super::substitution::PackedFactor;

/// Rows that follow each other both in a child's update and in its parent's front.
#[derive(Clone, Copy)]
pub struct Run {
    pub from: usize,
    pub to: usize,
    pub length: usize,
}

/// From the ascending places, in the parent's front, of a child's nodes.
pub fn runs(places: &[usize]) -> Vec<Run> {
    let run = |from: &mut usize, places: &[usize]| {
        *from += 3 * places.len();
        Some(Run { from: *from - 3 * places.len(), to: 3 * places[0], length: 3 * places.len() })
    };
    places.chunk_by(|a, b| a + 1 == *b).scan(0, run).collect()
}

/// Some columns of a front's lower triangle, from the row of the first of them down.
pub struct Columns<'a> {
    values: &'a mut [f32],
    range: std::ops::Range<usize>,
    height: usize,
}

impl Columns<'_> {
    pub fn has(&self, column: usize) -> bool {
        self.range.contains(&column)
    }

    #[inline(always)]
    fn at(&mut self, row: usize, column: usize, length: usize) -> &mut [f32] {
        let first = self.range.start;
        &mut self.values[(column - first) * self.height + row - first..][..length]
    }

    /// Adds the mean of a block and of its mirror image's transpose.
    pub fn add_block(&mut self, row: usize, column: usize, block: &[f64; 9], mirror: &[f64; 9]) {
        for j in 0..3 {
            for (i, sum) in self.at(row, column + j, 3).iter_mut().enumerate() {
                *sum += ((block[3 * i + j] + mirror[3 * j + i]) / 2.0) as f32;
            }
        }
    }

    /// Adds a child's update, which is square.
    pub fn add_update(&mut self, update: &[f32], runs: &[Run]) {
        let size = runs.last().map_or(0, |last| last.from + last.length);
        Arch::new().dispatch(
            #[inline(always)]
            || {
                for (index, run) in runs.iter().enumerate() {
                    for offset in 0..run.length {
                        let column = run.to + offset;
                        if !self.has(column) {
                            continue;
                        }
                        let source = &update[(run.from + offset) * size..][..size];
                        let mut skipped = offset;
                        for rows in &runs[index..] {
                            let sums = self.at(rows.to + skipped, column, rows.length - skipped);
                            for (sum, value) in sums.iter_mut().zip(&source[rows.from + skipped..])
                            {
                                *sum += value;
                            }
                            skipped = 0;
                        }
                    }
                }
            },
        );
    }
}

/// What a front costs, in nanoseconds of a typical core: to factorise, and in one solve.
pub fn costs(own: usize, below: usize) -> [f64; 2] {
    let (own, below) = (own as f64, below as f64);
    let flops = own * (own * own / 3.0 + own * below + below * below);
    let entries = own * (own / 2.0 + below);
    [flops / 70.0 + 0.4 * below * below + 2.5 * entries, 0.25 * entries + 2.0 * below + 15.0 * own]
}

#[derive(Default)]
pub struct Workspace {
    panel: Vec<f32>,
    scaled: Vec<f32>,
}

impl Workspace {
    /// Eliminates the first `own` rows of the front that `add` sums up, appends them to `factor`,
    /// and leaves the Schur complement of the other rows in `update`. False at a zero pivot.
    pub fn eliminate(
        &mut self,
        [own, below]: [usize; 2],
        add: impl Fn(&mut Columns),
        update: &mut [f32],
        factor: &mut PackedFactor,
    ) -> bool {
        let (height, mut is_sound) = (own + below, true);
        if own == 0 {
            update.fill(0.0);
        } else {
            self.panel.clear();
            self.panel.resize(height * own, 0.0);
            add(&mut Columns { values: &mut self.panel, range: 0..own, height });
            is_sound = self.factorise(own, below, update);
        }
        factor.push(own, below, &self.panel);
        add(&mut Columns { values: update, range: own..height, height: below });
        is_sound
    }

    fn factorise(&mut self, own: usize, below: usize, update: &mut [f32]) -> bool {
        let panel = MatMut::from_column_major_slice_mut(&mut self.panel, own + below, own);
        let (mut square, mut rest) = panel.split_at_row_mut(own);
        let mut room =
            MemBuffer::new(cholesky_in_place_scratch::<f32>(own, Par::Seq, Default::default()));
        let (plain, stack) = (Default::default(), MemStack::new(&mut room));
        let outcome =
            cholesky_in_place(square.as_mut(), plain, Par::Seq, stack, Default::default());
        if below == 0 {
            return outcome.is_ok();
        }
        solve_unit_lower_triangular_in_place(
            square.as_ref(),
            rest.as_mut().transpose_mut(),
            Par::Seq,
        );
        self.scaled.clear();
        for (k, column) in self.panel.chunks_mut(own + below).enumerate() {
            let inverse = 1.0 / column[k];
            self.scaled.extend_from_slice(&column[own..]);
            column[own..].iter_mut().for_each(|value| *value *= inverse);
        }
        matmul(
            MatMut::from_column_major_slice_mut(update, below, below),
            BlockStructure::TriangularLower,
            Accum::Replace,
            MatRef::from_column_major_slice(&self.panel, own + below, own).subrows(own, below),
            BlockStructure::Rectangular,
            MatRef::from_column_major_slice(&self.scaled, below, own).transpose(),
            BlockStructure::Rectangular,
            -1.0,
            Par::Seq,
        );
        outcome.is_ok()
    }
}
