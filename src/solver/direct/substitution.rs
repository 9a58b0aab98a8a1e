//! Forward and backward substitution on a supernodal LDLᵀ factor.
//!
//! A beat spends more time here than anywhere else, and all of it waiting for memory. So L is
//! packed into one stream, in the order of use, as 16-bit integers with a scale for each column.
//! Rounding L leaves L D Lᵀ symmetric and as definite as it was.

use pulp::{Arch, Simd, WithSimd};

use crate::native::memory::{prefetch, resize_in_huge_pages};

/// Columns that are taken together, so that the vector is read once for all of them.
const COLUMNS: usize = 6;
/// Rows in a register.
const ROWS: usize = 16;
/// How far ahead of their use the two streams are asked for.
const TILES_AHEAD: isize = 24;
const STRIPS_AHEAD: isize = 4;

/// Some columns of a supernode. If it has too few left, the others are those of the identity.
struct Strip {
    /// L's square part, by columns, below the diagonal.
    square: [[f32; COLUMNS]; COLUMNS],
    inverse_pivots: [f32; COLUMNS],
    scales: [f32; COLUMNS],
    /// The rest, as a range of tiles. They end with the supernode's last row, so that the cuts
    /// between them stay put from strip to strip, and zeros fill the first.
    tiles: std::ops::Range<usize>,
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Tile([[i16; ROWS]; COLUMNS]);

#[derive(Default)]
pub struct PackedFactor {
    /// The own rows of each front. They follow each other in the vector, from its start.
    widths: Vec<usize>,
    strips: Vec<Strip>,
    tiles: Vec<Tile>,
    /// One front's entries of the vector: `ROWS` spare ones, its own, then those below.
    panel: Vec<f32>,
}

/// For each strip of a front, the number of rows under its square part.
fn heights(own: usize, below: usize) -> impl Iterator<Item = usize> {
    (0..own.div_ceil(COLUMNS)).rev().map(move |later| later * COLUMNS + below)
}

impl PackedFactor {
    /// Empties it, with room for fronts of these own rows and rows below.
    pub fn restart(&mut self, sizes: impl Iterator<Item = [usize; 2]>) {
        let (mut tiles, mut longest) = (0, 0);
        for [own, below] in sizes {
            tiles += heights(own, below).map(|height| height.div_ceil(ROWS)).sum::<usize>();
            longest = longest.max(own + below);
        }
        self.widths.clear();
        self.strips.clear();
        resize_in_huge_pages(&mut self.tiles, tiles, Tile([[0; ROWS]; COLUMNS]));
        self.panel.resize(2 * ROWS + longest + COLUMNS, 0.0);
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.tiles[..]) + size_of_val(&self.strips[..])
    }

    /// `block` has a front's own columns, with D on the diagonal.
    pub fn push(&mut self, own: usize, below: usize, block: &[f32]) {
        self.widths.push(own);
        Arch::new().dispatch(
            #[inline(always)]
            || {
                for (first, height) in (0..).step_by(COLUMNS).zip(heights(own, below)) {
                    let last = own.min(first + COLUMNS);
                    let start = self.strips.last().map_or(0, |strip| strip.tiles.end);
                    let (square, inverse_pivots, scales) = Default::default();
                    let tiles = start..start + height.div_ceil(ROWS);
                    let rest = &mut self.panel[..ROWS * tiles.len()];
                    let mut strip = Strip { square, inverse_pivots, scales, tiles };
                    let (top, bottom) = (rest.len() - height, rest.len() - below);
                    rest[..bottom].fill(0.0);
                    for k in 0..last - first {
                        let column = &block[(first + k) * (own + below)..][..own + below];
                        strip.square[k][k..last - first].copy_from_slice(&column[first + k..last]);
                        strip.inverse_pivots[k] = 1.0 / column[first + k];
                        rest[top..][..own - last].copy_from_slice(&column[last..own]);
                        rest[bottom..].copy_from_slice(&column[own..]);
                        strip.scales[k] = round(rest, &mut self.tiles[start..], k);
                    }
                    self.strips.push(strip);
                }
            },
        );
    }

    /// Overwrites `x` with (L D)⁻¹ x, or else with L⁻ᵀ x. `below` has each front's later nodes.
    pub fn substitute<const FORWARD: bool>(&mut self, below: &[Vec<u32>], x: &mut [f32]) {
        Arch::new().dispatch(Substitution::<FORWARD> { factor: self, below, x });
    }
}

struct Substitution<'a, const FORWARD: bool> {
    factor: &'a mut PackedFactor,
    below: &'a [Vec<u32>],
    x: &'a mut [f32],
}

impl<const FORWARD: bool> WithSimd for Substitution<'_, FORWARD> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { factor: PackedFactor { widths, strips, tiles, panel }, below, x } = self;
        if FORWARD {
            let (mut start, mut strips) = (0, strips.iter());
            for (&own, below) in widths.iter().zip(below) {
                let width = own.next_multiple_of(COLUMNS);
                let panel = &mut panel[..ROWS + width + 3 * below.len()];
                panel.fill(0.0);
                panel[ROWS..][..own].copy_from_slice(&x[start..start + own]);
                for (first, strip) in (0..width).step_by(COLUMNS).zip(&mut strips) {
                    strip.forward(simd, tiles, ROWS + first, panel);
                }
                x[start..start + own].copy_from_slice(&panel[ROWS..][..own]);
                for (&node, update) in below.iter().zip(panel[ROWS + width..].as_chunks::<3>().0) {
                    let sum = &mut x.as_chunks_mut::<3>().0[node as usize];
                    *sum = [sum[0] + update[0], sum[1] + update[1], sum[2] + update[2]];
                }
                start += own;
            }
            return;
        }
        let (mut start, mut strips) = (widths.iter().sum::<usize>(), strips.iter().rev());
        for (&own, below) in widths.iter().zip(below).rev() {
            start -= own;
            let width = own.next_multiple_of(COLUMNS);
            let panel = &mut panel[..ROWS + width + 3 * below.len()];
            panel[..ROWS + width].fill(0.0);
            panel[ROWS..][..own].copy_from_slice(&x[start..start + own]);
            for (&node, known) in below.iter().zip(panel[ROWS + width..].as_chunks_mut::<3>().0) {
                *known = x.as_chunks::<3>().0[node as usize];
            }
            for (first, strip) in (0..width).step_by(COLUMNS).rev().zip(&mut strips) {
                strip.backward(simd, tiles, ROWS + first, panel);
            }
            x[start..start + own].copy_from_slice(&panel[ROWS..][..own]);
        }
    }
}

/// Stores `values` as column `k` of the tiles, and returns their scale.
#[inline(always)]
fn round(values: &[f32], tiles: &mut [Tile], k: usize) -> f32 {
    // Adding this leaves the nearest integer in the low bits.
    const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
    let greatest =
        f32::from_bits(values.iter().map(|value| value.abs().to_bits()).max().unwrap_or(0));
    let scale = (greatest / f32::from(i16::MAX)).max(f32::MIN_POSITIVE);
    let inverse = 1.0 / scale;
    for (tile, values) in tiles.iter_mut().zip(values.as_chunks::<ROWS>().0) {
        for row in 0..ROWS {
            tile.0[k][row] = (values[row] * inverse + ROUNDER).to_bits() as i16;
        }
    }
    scale
}

impl Tile {
    /// One register's worth of column `k`.
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, k: usize, part: usize) -> S::f32s {
        let mut register = [simd.splat_f32s(0.0)];
        let lanes: &mut [f32] = bytemuck::cast_slice_mut(&mut register);
        for lane in 0..S::F32_LANES {
            lanes[lane] = f32::from(self.0[k][part * S::F32_LANES + lane]);
        }
        register[0]
    }
}

impl Strip {
    #[inline(always)]
    fn forward<S: Simd>(&self, simd: S, tiles: &[Tile], first: usize, panel: &mut [f32]) {
        let (own, mut factors) = (&mut panel[first..][..COLUMNS], self.scales);
        for k in 0..COLUMNS {
            for i in k + 1..COLUMNS {
                own[i] -= self.square[k][i] * own[k];
            }
            factors[k] *= -own[k];
            own[k] *= self.inverse_pivots[k];
        }
        let (tiles, top) = (&tiles[self.tiles.clone()], panel.len() - ROWS * self.tiles.len());
        prefetch(self, STRIPS_AHEAD);
        for (tile, rows) in tiles.iter().zip(panel[top..].as_chunks_mut::<ROWS>().0) {
            prefetch(tile, TILES_AHEAD);
            for (part, sum) in S::as_mut_simd_f32s(rows).0.iter_mut().enumerate() {
                for k in 0..COLUMNS {
                    *sum = simd.mul_add_e_f32s(
                        tile.load(simd, k, part),
                        simd.splat_f32s(factors[k]),
                        *sum,
                    );
                }
            }
        }
    }

    #[inline(always)]
    fn backward<S: Simd>(&self, simd: S, tiles: &[Tile], first: usize, panel: &mut [f32]) {
        let (tiles, top) = (&tiles[self.tiles.clone()], panel.len() - ROWS * self.tiles.len());
        let mut sums = [simd.splat_f32s(0.0); COLUMNS];
        prefetch(self, -STRIPS_AHEAD);
        for (tile, rows) in tiles.iter().zip(panel[top..].as_chunks::<ROWS>().0).rev() {
            prefetch(tile, -TILES_AHEAD);
            for (part, &known) in S::as_simd_f32s(rows).0.iter().enumerate() {
                for k in 0..COLUMNS {
                    sums[k] = simd.mul_add_e_f32s(tile.load(simd, k, part), known, sums[k]);
                }
            }
        }
        let own = &mut panel[first..][..COLUMNS];
        for k in (0..COLUMNS).rev() {
            own[k] -= self.scales[k] * simd.reduce_sum_f32s(sums[k]);
            for i in k + 1..COLUMNS {
                own[k] -= self.square[k][i] * own[i];
            }
        }
    }
}
