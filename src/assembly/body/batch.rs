//! Cells of one tissue, all owned or all ghosts, side by side in SIMD lanes.

use super::Frames;
use crate::assembly::Space;
use crate::assembly::pattern::Slot;
use crate::element::{Basis, NODES, NodeVectors, PointGeometry};
use crate::error::Result;
use crate::mesh::geometry;
use crate::numerics::{BATCH, Pack};

pub struct Batch {
    pub tissue: usize,
    /// The lanes in use. The others repeat the last cell, so that their arithmetic is harmless.
    pub count: usize,
    pub cells: [usize; BATCH],
    pub nodes: [[u32; BATCH]; NODES],
    /// From each cell's first vertex, so that a mesh far from the origin loses no digits.
    pub reference: NodeVectors,
    /// By row node, lane and column node.
    pub slots: [[[Slot; NODES]; BATCH]; NODES],
}

impl Batch {
    pub fn group(space: &Space, tissues: usize) -> Vec<Self> {
        let mut batches = Vec::new();
        for tissue in 0..tissues {
            let cells =
                (0..space.domain.cells.len()).filter(|&c| space.tissue_of_cell[c] == tissue);
            let (owned, ghosts): (Vec<_>, Vec<_>) =
                cells.partition(|&c| c < space.domain.owned_cells);
            let chunks = owned.chunks(BATCH).chain(ghosts.chunks(BATCH));
            batches.extend(chunks.map(|cells| Self::new(space, tissue, cells)));
        }
        batches
    }

    fn new(space: &Space, tissue: usize, cells: &[usize]) -> Self {
        let mut batch = Self {
            tissue,
            count: cells.len(),
            cells: std::array::from_fn(|lane| cells[lane.min(cells.len() - 1)]),
            nodes: Default::default(),
            reference: Default::default(),
            slots: [[[0; NODES]; BATCH]; NODES],
        };
        for (lane, index) in batch.cells.into_iter().enumerate() {
            let (cell, nodes) = (&space.domain.cells[index], space.displacement().of_cell(index));
            let corners = cell.corners();
            let from_first = corners.map(|corner| corner - corners[0]);
            for (a, &node) in nodes.iter().enumerate() {
                batch.nodes[a][lane] = node;
                // The bubble adds to the linear map, and has no position of its own.
                if a < 4 || space.element.basis == Basis::Quadratic {
                    let position = geometry::interpolate(
                        &from_first,
                        crate::domain::Cell::node_barycentric(a),
                    );
                    (0..3).for_each(|i| batch.reference[a][i][lane] = position[i]);
                }
                for (b, &other) in nodes.iter().enumerate() {
                    batch.slots[a][lane][b] = space.pattern.slot(node as usize, other as usize);
                }
            }
        }
        batch
    }
}

/// The geometry and the wall depth at each quadrature point of each batch.
pub fn tabulate(
    space: &Space,
    batches: &[Batch],
    frames: Frames,
) -> Result<(Vec<PointGeometry>, Vec<Pack>)> {
    let rule = &space.shapes.points;
    let mut points = vec![PointGeometry::default(); batches.len() * rule.len()];
    let mut depths = vec![Pack::ZERO; points.len()];
    for (index, batch) in batches.iter().enumerate() {
        for (lane, &cell) in batch.cells.iter().enumerate() {
            let corners = space.domain.cells[cell].corners();
            let (to_cell, volume) =
                (geometry::inverse_jacobian(&corners), geometry::volume(&corners));
            for (q, point) in rule.iter().enumerate() {
                let (frame, place) = (frames(cell, point.barycentric)?, index * rule.len() + q);
                let axes = [frame.fibre, frame.sheet, frame.fibre.cross(&frame.sheet)];
                for (stored, axis) in
                    points[place].frame.iter_mut().zip(axes.map(|axis| to_cell * axis))
                {
                    (0..3).for_each(|k| stored[k][lane] = axis[k]);
                }
                points[place].weight[lane] = volume * point.weight;
                depths[place][lane] = frame.depth;
            }
        }
    }
    Ok((points, depths))
}
