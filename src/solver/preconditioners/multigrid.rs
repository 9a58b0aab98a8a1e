//! Multigrid from quadratic to linear displacements.
//!
//! Its smoother solves for a vertex and all its edges at once, star after star. Such a star can
//! move without changing volume, where a single node cannot, so it suits a stiff penalty.

use std::rc::Rc;

use pulp::Arch;

use super::coarse::Coarse;
use super::{Approximation, Costs, Padded, pad, unpad};
use crate::assembly::{Pattern, Tangent};
use crate::error::Result;
use crate::native::memory::resize_in_huge_pages;

/// Rows in a register.
const ROWS: usize = 16;

struct Star {
    nodes: Vec<u32>,
    /// ½ if another rank moves a star that touches it at the same time.
    damping: f64,
    /// The inverse of its matrix: `ROWS` rows at a time, by columns.
    inverse: Vec<[f32; ROWS]>,
}

pub struct Multigrid {
    pattern: Rc<Pattern>,
    /// The tangent's blocks by columns, and one more number, since columns are read in fours.
    blocks: Vec<f32>,
    /// Of the owned vertices: those inside this rank's cells, and those shared with other ranks.
    stars: [Vec<Star>; 2],
    pub coarse: Coarse,
    costs: Costs,
}

impl Multigrid {
    /// Collective.
    pub fn new(pattern: &Rc<Pattern>, coarse: Coarse) -> Self {
        let vertices = &coarse.level.pattern;
        let (is_shared, owned) = (vertices.layout.shared_nodes(), vertices.layout.rows / 3);
        let mut members = vec![Vec::new(); vertices.layout.blocks];
        for (node, &[a, b]) in coarse.level.parents.iter().enumerate() {
            members[a as usize].push(node as u32);
            members[b as usize].extend((a != b).then_some(node as u32));
        }
        let mut stars = [Vec::new(), Vec::new()];
        for (vertex, nodes) in members.into_iter().take(owned).enumerate() {
            let has_rival =
                vertices.row(vertex).any(|(other, _)| other >= owned && is_shared[other]);
            let damping = if is_shared[vertex] && has_rival { 0.5 } else { 1.0 };
            stars[usize::from(is_shared[vertex])].push(Star {
                nodes,
                damping,
                inverse: Vec::new(),
            });
        }
        let (blocks, below) =
            (pattern.layout.comm.max(pattern.columns.len() as f64), coarse.solver.costs());
        let costs = Costs {
            renewal: 100.0 * blocks + below.renewal,
            application: 18.0 * blocks + below.application,
        };
        Self { pattern: pattern.clone(), blocks: Vec::new(), stars, coarse, costs }
    }

    #[inline(always)]
    fn residual(&self, node: usize, b: &[Padded], x: &[Padded]) -> Padded {
        let (slots, mut sums) = (self.pattern.slots(node), [[0.0; 4]; 3]);
        let blocks = &self.blocks[9 * slots.start..9 * slots.end + 1];
        for (block, &column) in blocks.windows(10).step_by(9).zip(&self.pattern.columns[slots]) {
            let x = &x[column as usize];
            for j in 0..3 {
                for i in 0..4 {
                    sums[j][i] += block[3 * j + i] * x[j];
                }
            }
        }
        let mut residual = b[node];
        for i in 0..4 {
            residual[i] -= sums[0][i] + sums[1][i] + sums[2][i];
        }
        residual
    }

    fn relax<'a>(&self, stars: impl Iterator<Item = &'a Star>, b: &[Padded], x: &mut [Padded]) {
        let (mut residuals, mut changes) = (Vec::<f32>::new(), Vec::new());
        Arch::new().dispatch(
            #[inline(always)]
            || {
                for star in stars {
                    residuals.clear();
                    for &node in &star.nodes {
                        residuals.extend_from_slice(&self.residual(node as usize, b, x)[..3]);
                    }
                    changes.clear();
                    for rows in star.inverse.chunks(residuals.len()) {
                        let mut sums = [0.0; ROWS];
                        for (column, residual) in rows.iter().zip(&residuals) {
                            for i in 0..ROWS {
                                sums[i] += column[i] * residual;
                            }
                        }
                        changes.push(sums);
                    }
                    for (&node, change) in star.nodes.iter().zip(changes.as_flattened().chunks(3)) {
                        (0..3).for_each(|i| x[node as usize][i] += change[i]);
                    }
                }
            },
        );
    }

    /// One sweep of Gauss-Seidel. Inner stars of different ranks do not touch. Collective.
    fn smooth(&self, is_forward: bool, b: &[Padded], x: &mut [Padded]) {
        let nodes = &self.pattern.layout.fields[0].nodes;
        for is_shared in [!is_forward, is_forward] {
            let (stars, before) =
                (&self.stars[usize::from(is_shared)], x[nodes.owned()..].to_vec());
            if is_forward {
                self.relax(stars.iter(), b, x);
            } else {
                self.relax(stars.iter().rev(), b, x);
            }
            if is_shared {
                let ghosts = x[nodes.owned()..].as_flattened_mut();
                ghosts
                    .iter_mut()
                    .zip(before.as_flattened())
                    .for_each(|(now, before)| *now -= before);
                nodes.add_to_owners(x.as_flattened_mut(), 4);
            }
            nodes.update_ghosts(x, 1);
        }
    }
}

impl Star {
    /// By Gauss-Jordan elimination of the transpose, whose rows are then the inverse's columns.
    #[inline(always)]
    fn invert(&mut self, tangent: &Tangent, matrix: &mut Vec<[f64; ROWS]>) {
        let (size, parts) = (3 * self.nodes.len(), (3 * self.nodes.len()).div_ceil(ROWS));
        matrix.clear();
        matrix.resize((size + 1) * parts, [0.0; ROWS]);
        let (matrix, pivot_row) = matrix.split_at_mut(size * parts);
        for (a, &node) in self.nodes.iter().enumerate() {
            let mut b = 0;
            for (column, slot) in tangent.pattern.row(node as usize) {
                b += self.nodes[b..].iter().take_while(|&&other| (other as usize) < column).count();
                if self.nodes.get(b) == Some(&(column as u32)) {
                    for (entry, &value) in tangent.blocks()[slot as usize].iter().enumerate() {
                        matrix.as_flattened_mut()
                            [(3 * b + entry % 3) * parts * ROWS + 3 * a + entry / 3] = value;
                    }
                }
            }
        }
        for k in 0..size {
            pivot_row.copy_from_slice(&matrix[k * parts..][..parts]);
            let inverse = 1.0 / std::mem::replace(&mut pivot_row[k / ROWS][k % ROWS], 1.0);
            pivot_row.as_flattened_mut().iter_mut().for_each(|value| *value *= inverse);
            // With 1 added here, the same update also puts each row's own entry in column k.
            pivot_row[k / ROWS][k % ROWS] += 1.0;
            for row in matrix.chunks_exact_mut(parts) {
                let factor = row[k / ROWS][k % ROWS];
                for (part, pivots) in row.iter_mut().zip(&*pivot_row) {
                    for i in 0..ROWS {
                        part[i] -= factor * pivots[i];
                    }
                }
            }
            pivot_row[k / ROWS][k % ROWS] = inverse;
            matrix[k * parts..][..parts].copy_from_slice(pivot_row);
        }
        self.inverse.resize(size * parts, [0.0; ROWS]);
        for (index, rows) in self.inverse.iter_mut().enumerate() {
            let column = &matrix[index % size * parts + index / size];
            for i in 0..ROWS {
                rows[i] = (self.damping * column[i]) as f32;
            }
        }
    }
}

impl Approximation for Multigrid {
    fn renew(&mut self, tangent: &Tangent, _: Option<&[f64]>) -> Result<()> {
        resize_in_huge_pages(&mut self.blocks, 9 * tangent.blocks().len() + 1, 0.0);
        for (columns, rows) in self.blocks.as_chunks_mut::<9>().0.iter_mut().zip(tangent.blocks()) {
            *columns = [0, 3, 6, 1, 4, 7, 2, 5, 8].map(|entry| rows[entry] as f32);
        }
        let mut matrix = Vec::new();
        Arch::new().dispatch(
            #[inline(always)]
            || {
                for star in self.stars.iter_mut().flatten() {
                    star.invert(tangent, &mut matrix);
                }
            },
        );
        self.coarse.renew(tangent)
    }

    fn apply(&mut self, rows: &[f64], solution: &mut [f64]) {
        let layout = self.pattern.layout.clone();
        let nodes = &layout.fields[0].nodes;
        let (mut b, mut x) = (pad(rows, nodes.local()), pad(&[], nodes.local()));
        nodes.update_ghosts(&mut b, 1);
        self.smooth(true, &b, &mut x);
        let mut residual = b.clone();
        (0..nodes.owned()).for_each(|node| residual[node] = self.residual(node, &b, &x));
        nodes.update_ghosts(&mut residual, 1);
        self.coarse.correct(&residual, &mut x);
        self.smooth(false, &b, &mut x);
        unpad(&x, solution);
    }

    fn costs(&self) -> Costs {
        self.costs
    }

    fn inner(&self) -> Option<&crate::native::petsc::Preconditioner> {
        self.coarse.solver.inner()
    }
}
