//! A cell as it travels between ranks: complete in itself.

use bytemuck::{Pod, Zeroable};
use inotrope_partition::Key;

use crate::mesh::{FACES, edge_node, geometry, parents};
use crate::numerics::Vector;

/// In `Cell::faces`, a face that is not on the boundary.
pub(super) const INTERIOR: u32 = u32::MAX;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Cell {
    /// Its place in the whole mesh.
    pub number: u64,
    /// The vertices' places in the whole mesh.
    pub vertices: [u64; 4],
    pub(super) coordinates: [[f64; 3]; 4],
    /// The ranks that own its ten nodes.
    pub owners: [u32; 10],
    /// The set of surfaces that each face is in.
    pub(super) faces: [u32; 4],
    /// The set of regions that it is in.
    pub regions: u32,
    pub rank: u32,
}

/// A face of a local cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Facet {
    pub cell: usize,
    pub face: usize,
}

impl Cell {
    pub fn corners(&self) -> [Vector; 4] {
        self.coordinates.map(Vector::from)
    }

    pub fn is_on_boundary(&self, face: usize) -> bool {
        self.faces[face] != INTERIOR
    }

    pub fn centroid(&self) -> Vector {
        geometry::centroid(&self.corners())
    }

    pub fn node_key(&self, node: usize) -> Key {
        let [a, b] = parents(node).map(|vertex| self.vertices[vertex]);
        [a.min(b), a.max(b)]
    }

    pub fn node_position(&self, node: usize) -> Vector {
        let [a, b] = parents(node).map(|vertex| Vector::from(self.coordinates[vertex]));
        (a + b) / 2.0
    }

    pub fn node_barycentric(node: usize) -> [f64; 4] {
        let mut barycentric = [0.0; 4];
        parents(node).into_iter().for_each(|vertex| barycentric[vertex] += 0.5);
        barycentric
    }
}

impl Facet {
    /// The cell's vertices, anticlockwise as seen from outside.
    pub fn vertices(self) -> [usize; 3] {
        FACES[self.face]
    }

    /// The cell's nodes: the three vertices, then the edges between them.
    pub fn nodes(self) -> [usize; 6] {
        let [a, b, c] = self.vertices();
        [a, b, c, edge_node(a, b), edge_node(b, c), edge_node(c, a)]
    }
}
