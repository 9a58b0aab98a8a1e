//! The strains of a ventricle: through its wall, in its segments, and as a whole.

mod frames;
mod locate;
mod regions;
mod surfaces;
mod tables;
mod ventricle;
mod wall;

use std::collections::BTreeMap;

use crate::mesh::{Facet, Mesh, Tags};
use crate::numerics::Vector;
pub use frames::{FIBRE_AXES, Gauge, Reference, WALL_AXES};
pub use regions::Regions;
pub use tables::write_tables;
pub use ventricle::{Landmarks, SEGMENTS, Ventricle};
pub use wall::{DEPTHS, Global, Local, Measures, Wall, WallRecorder};

/// A mesh with no regions or surfaces. Each facet is a cell and a face.
pub fn untagged(points: Vec<Vector>, cells: Vec<[u32; 4]>, facets: &[(usize, usize)]) -> Mesh {
    let (tags, cell_regions) = Tags::new(cells.len(), std::iter::empty(), &BTreeMap::new());
    let facet =
        |&(cell, face): &(usize, usize)| Facet { cell: cell as u32, face: face as u8, surfaces: 0 };
    Mesh {
        points,
        cells,
        cell_regions,
        facets: facets.iter().map(facet).collect(),
        regions: tags.clone(),
        surfaces: tags,
        fields: Vec::new(),
        unit: None,
        notes: Vec::new(),
    }
}

/// A weighted mean of several values at once; NaN if it has no terms.
#[derive(Clone, Copy)]
struct Mean<const N: usize> {
    sums: [f64; N],
    weight: f64,
}

impl<const N: usize> Default for Mean<N> {
    fn default() -> Self {
        Self { sums: [0.0; N], weight: 0.0 }
    }
}

impl<const N: usize> Mean<N> {
    fn add(&mut self, weight: f64, values: [f64; N]) {
        for i in 0..N {
            self.sums[i] += weight * values[i];
        }
        self.weight += weight;
    }

    fn value(&self) -> [f64; N] {
        self.sums.map(|sum| sum / self.weight)
    }
}
