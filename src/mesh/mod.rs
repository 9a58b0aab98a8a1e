//! A whole mesh on one process: readers, generators, repairs and surfaces.

pub mod anatomy;
mod faces;
pub mod formats;
pub mod generate;
pub mod geometry;
mod raw;
pub mod refine;
mod repair;
pub mod size;
mod tags;

pub use faces::Faces;
pub use raw::{Field, Location, RawMesh};
pub use repair::{FLAT, MOST_CELLS};
pub use tags::{Selector, Tags};

use crate::numerics::Vector;

/// The edges of a tetrahedron, in the order of VTK and XDMF.
pub const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [0, 2], [0, 3], [1, 3], [2, 3]];
/// The face opposite each vertex, anticlockwise as seen from outside.
pub const FACES: [[usize; 3]; 4] = [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]];

/// The node, from 4 to 9, in the middle of the edge between two of a cell's vertices.
pub fn edge_node(a: usize, b: usize) -> usize {
    4 + EDGES.iter().take_while(|&&edge| edge != [a.min(b), a.max(b)]).count()
}

/// The two vertices that a node lies midway between; the same one twice for a vertex.
pub fn parents(node: usize) -> [usize; 2] {
    if node < 4 { [node; 2] } else { EDGES[node - 4] }
}

/// A sound mesh: one piece, with every cell positively oriented and every point in use.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub points: Vec<Vector>,
    pub cells: Vec<[u32; 4]>,
    /// Each cell's set in `regions`.
    pub cell_regions: Vec<u32>,
    /// Every face of the boundary.
    pub facets: Vec<Facet>,
    pub regions: Tags,
    pub surfaces: Tags,
    pub fields: Vec<Field>,
    /// The unit that the file's format prescribes.
    pub unit: Option<&'static str>,
    /// What was repaired or left out on reading.
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, Debug)]
pub struct Facet {
    pub cell: u32,
    pub face: u8,
    /// Its set in `Mesh::surfaces`.
    pub surfaces: u32,
}

impl Mesh {
    pub fn corners(&self, cell: usize) -> [Vector; 4] {
        self.cells[cell].map(|vertex| self.points[vertex as usize])
    }

    /// A facet's vertices, anticlockwise as seen from outside.
    pub fn facet_vertices(&self, facet: &Facet) -> [u32; 3] {
        FACES[facet.face as usize].map(|corner| self.cells[facet.cell as usize][corner])
    }

    pub fn facet_corners(&self, facet: &Facet) -> [Vector; 3] {
        self.facet_vertices(facet).map(|vertex| self.points[vertex as usize])
    }

    pub fn volume(&self) -> f64 {
        (0..self.cells.len()).map(|cell| geometry::volume(&self.corners(cell))).sum()
    }

    pub fn scale(&mut self, factor: f64) {
        self.points.iter_mut().for_each(|point| *point *= factor);
    }
}
