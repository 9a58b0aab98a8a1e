//! The linear displacements among a space's own: the coarse level of the preconditioners.

use std::rc::Rc;

use super::layout::{Field, Layout};
use super::{Pattern, Space, Tangent};
use crate::domain::Cell;

pub struct LinearLevel {
    pub pattern: Rc<Pattern>,
    /// For each local node, the two vertices that it lies midway between; a vertex's own, twice.
    pub parents: Vec<[u32; 2]>,
    /// The coordinates of the owned vertices.
    pub positions: Vec<f64>,
}

impl LinearLevel {
    /// For a space without bubbles. Collective.
    pub fn new(space: &Space) -> Self {
        let (domain, fine) = (&space.domain, space.displacement());
        let vertices = |cell: &Cell| [0, 1, 2, 3].map(|v| (cell.node_key(v), cell.owners[v]));
        let named: Vec<_> = domain.cells.iter().flat_map(vertices).collect();
        let coarse = Field::new(domain.comm, 3, 4, &named);
        let mut parents = vec![[0; 2]; fine.nodes.local()];
        let mut positions = vec![[0.0; 3]; coarse.nodes.local()];
        for (index, cell) in domain.cells.iter().enumerate() {
            let vertices = coarse.of_cell(index);
            for (place, &node) in fine.of_cell(index).iter().enumerate() {
                let ends = place.checked_sub(4).map_or([place; 2], |edge| crate::mesh::EDGES[edge]);
                parents[node as usize] = ends.map(|end| vertices[end]);
            }
            for (&vertex, corner) in vertices.iter().zip(cell.corners()) {
                positions[vertex as usize] = (corner - domain.centroid).into();
            }
        }
        let positions = positions[..coarse.nodes.owned()].concat();
        Self { pattern: Pattern::new(&Layout::new(domain, vec![coarse])), parents, positions }
    }

    /// Galerkin's Pᵀ A P. It needs no message: a vertex's owner has the rows of all its edges.
    pub fn coarsen(&self, fine: &Tangent, coarse: &mut Tangent) {
        coarse.clear();
        let (sums, mut slot_of) = (coarse.blocks_mut(), vec![0; self.pattern.layout.blocks]);
        for (row, &[first, second]) in self.parents.iter().enumerate() {
            let (rows, share) = if first == second { (1, 0.5) } else { (2, 0.25) };
            for vertex in [first, second].into_iter().take(rows) {
                self.pattern.row(vertex as usize).for_each(|(column, slot)| slot_of[column] = slot);
                for (column, slot) in fine.pattern.row(row) {
                    let block = &fine.blocks()[slot as usize];
                    for parent in self.parents[column] {
                        let sum = &mut sums[slot_of[parent as usize] as usize];
                        (0..9).for_each(|entry| sum[entry] += share * block[entry]);
                    }
                }
            }
        }
    }
}
