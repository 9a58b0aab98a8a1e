//! Splits each of a rank's cells into eight, keeping tags and fields.

use inotrope_partition::Communicator;

use super::Cell;
use super::cell::INTERIOR;
use super::distribute::{Part, number_nodes};
use crate::mesh::parents;
use crate::mesh::refine::{Child, children};

pub(super) fn split(comm: Communicator, part: &Part, components: usize) -> Part {
    let (nodes, cell_nodes) = number_nodes(comm, &part.cells);
    let mut finer = Part::default();
    for (index, cell) in part.cells.iter().enumerate() {
        for (child, Child { nodes: corners, faces }) in children(&cell.corners()).enumerate() {
            finer.cells.push(Cell {
                number: 8 * cell.number + child as u64,
                vertices: corners.map(|node| nodes.global(cell_nodes[index][node] as usize)),
                coordinates: corners.map(|node| cell.node_position(node).into()),
                faces: faces.map(|face| face.map_or(INTERIOR, |face| cell.faces[face])),
                ..*cell
            });
            for node in corners {
                let [from, to] =
                    parents(node).map(|vertex| &part.values[(4 * index + vertex) * components..]);
                finer.values.extend((0..components).map(|c| (from[c] + to[c]) / 2.0));
            }
        }
    }
    finer
}
