//! The same factor, for a subdomain of PETSc's additive Schwarz.

use super::tree::{Graph, Tree};
use crate::native::petsc::{SparseRows, SubdomainSolver};

#[derive(Default)]
pub struct SubdomainFactor {
    tree: Option<Tree>,
    /// For each block, where its first entry stands, and the length of its rows.
    places: Vec<[u32; 2]>,
    is_sound: bool,
}

impl SubdomainFactor {
    pub fn boxed() -> Box<dyn SubdomainSolver> {
        Box::<Self>::default()
    }
}

impl SubdomainSolver for SubdomainFactor {
    fn factorise(&mut self, matrix: &SparseRows) {
        let tree = self.tree.get_or_insert_with(|| {
            let (mut starts, mut columns) = (vec![0], Vec::new());
            for row in matrix.starts.windows(2).step_by(3) {
                for first in (row[0]..row[1]).step_by(3) {
                    columns.push(matrix.columns[first as usize] as u32 / 3);
                    self.places.push([first as u32, (row[1] - row[0]) as u32]);
                }
                starts.push(columns.len());
            }
            let nodes: Vec<u32> = (0..starts.len() as u32 - 1).collect();
            Tree::new(Graph { starts: &starts, columns: &columns }, &nodes, &[], |_, _| true)
        });
        let block = |slot: usize| {
            let [first, stride] = self.places[slot].map(|index| index as usize);
            std::array::from_fn(|entry| matrix.values[first + entry / 3 * stride + entry % 3])
        };
        self.is_sound = tree.factorise(block).0;
    }

    fn solve(&mut self, b: &[f64], x: &mut [f64]) {
        let Some(tree) = self.tree.as_mut().filter(|_| self.is_sound) else {
            return x.fill(f64::NAN);
        };
        let rows = |order: &[u32], row: usize| 3 * order[row / 3] as usize + row % 3;
        let mut permuted: Vec<f32> =
            (0..b.len()).map(|row| b[rows(&tree.order, row)] as f32).collect();
        tree.solve(&mut permuted, |_| {});
        (0..b.len()).for_each(|row| x[rows(&tree.order, row)] = permuted[row].into());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::native::petsc::Index;

    #[test]
    fn it_solves_seeded_indefinite_systems_to_four_digits() {
        for (seed, nodes) in [(1, 90), (2, 300), (3, 1)] {
            let (mut random, size) = (fastrand::Rng::with_seed(seed), 3 * nodes);
            let mut dense = nalgebra::DMatrix::<f64>::zeros(size, size);
            for (a, b) in (0..nodes).flat_map(|a| [a, a / 2, a * 7 % nodes].map(|b| (a, b))) {
                dense.view_mut((3 * a, 3 * b), (3, 3)).apply(|x| *x = random.f64() + 0.1);
            }
            dense = &dense + dense.transpose();
            (0..size).for_each(|i| dense[(i, i)] += if i % 5 == 0 { -40.0 } else { 40.0 });
            let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
            for row in dense.row_iter() {
                for (column, &value) in row.iter().enumerate().filter(|(_, value)| **value != 0.0) {
                    columns.push(column as Index);
                    values.push(value);
                }
                starts.push(columns.len() as Index);
            }
            let exact = nalgebra::DVector::from_fn(size, |_, _| random.f64() - 0.5);
            let (mut factor, mut x) = (SubdomainFactor::boxed(), &exact * 0.0);
            factor.factorise(&SparseRows { starts: &starts, columns: &columns, values: &values });
            factor.solve((&dense * &exact).as_slice(), x.as_mut_slice());
            assert!((x - &exact).amax() < 1e-4, "seed {seed}");
        }
    }
}
