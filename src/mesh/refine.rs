//! Uniform refinement: each tetrahedron becomes eight.

use rustc_hash::FxHashMap;

use super::{FACES, Facet, Location, MOST_CELLS, Mesh, geometry, parents};
use crate::error::{Result, refuse};
use crate::numerics::Vector;

const CORNERS: [[usize; 4]; 4] = [[0, 4, 6, 7], [4, 1, 5, 8], [6, 5, 2, 9], [7, 8, 9, 3]];
/// The three diagonals of the octahedron that is left, each with the ring of nodes round it.
const OCTAHEDRA: [([usize; 2], [usize; 4]); 3] =
    [([4, 9], [5, 6, 7, 8]), ([5, 7], [4, 6, 9, 8]), ([6, 8], [4, 5, 9, 7])];

pub struct Child {
    /// Among the ten nodes of its parent.
    pub nodes: [usize; 4],
    /// The face of its parent that each of its own lies in.
    pub faces: [Option<usize>; 4],
}

pub fn children(corners: &[Vector; 4]) -> impl Iterator<Item = Child> {
    let position = |node: usize| {
        let [a, b] = parents(node).map(|vertex| corners[vertex]);
        (a + b) / 2.0
    };
    // The shortest diagonal keeps the cells' shape from degrading.
    let length = |[a, b]: [usize; 2]| (position(a) - position(b)).norm();
    let ([a, b], ring) = OCTAHEDRA
        .into_iter()
        .fold(OCTAHEDRA[0], |best, next| if length(next.0) < length(best.0) { next } else { best });
    let inner = (0..4).map(move |side| [a, b, ring[side], ring[(side + 1) % 4]]);
    CORNERS.into_iter().chain(inner).map(move |mut nodes| {
        if geometry::volume(&nodes.map(position)) < 0.0 {
            nodes.swap(2, 3);
        }
        let touches =
            |face: [usize; 3], vertex| face.iter().any(|&c| parents(nodes[c]).contains(&vertex));
        Child { nodes, faces: FACES.map(|face| (0..4).find(|&vertex| !touches(face, vertex))) }
    })
}

impl Mesh {
    /// Cell n has the children 8n to 8n + 7, and the points keep their numbers.
    pub fn refined(self, times: u32) -> Result<Self> {
        let cells = self.cells.len() as f64 * 8f64.powf(times.into());
        if cells > (MOST_CELLS / 10) as f64 {
            refuse!(
                "the refined mesh would have {cells:.0} cells. Refine less, and leave the rest to the case's `mesh.refine`"
            );
        }
        Ok((0..times).fold(self, |mesh, _| mesh.split()))
    }

    fn split(mut self) -> Self {
        let (mut middles, mut edges, mut cells) = (FxHashMap::default(), Vec::new(), Vec::new());
        for (index, cell) in self.cells.iter().enumerate() {
            let nodes: [u32; 10] =
                std::array::from_fn(|node| match parents(node).map(|vertex| cell[vertex]) {
                    [a, b] if a == b => a,
                    [a, b] => *middles.entry([a.min(b), a.max(b)]).or_insert_with(|| {
                        edges.push([a as usize, b as usize]);
                        (self.points.len() + edges.len() - 1) as u32
                    }),
                });
            cells.extend(
                children(&self.corners(index)).map(|child| child.nodes.map(|node| nodes[node])),
            );
        }
        let mut facets = Vec::new();
        for facet in &self.facets {
            for (cell, child) in
                (8 * facet.cell..).zip(children(&self.corners(facet.cell as usize)))
            {
                let face = child.faces.iter().position(|&face| face == Some(facet.face.into()));
                facets.extend(face.map(|face| Facet { cell, face: face as u8, ..*facet }));
            }
        }
        let parent_of: Vec<u32> = (0..cells.len() as u32).map(|cell| cell / 8).collect();
        for field in &mut self.fields {
            if field.location == Location::Cells {
                field.keep(&parent_of);
                continue;
            }
            let means = edges.iter().flat_map(|&[a, b]| {
                field.at(a).iter().zip(field.at(b)).map(|(a, b)| (a + b) / 2.0)
            });
            field.values = [field.values.clone(), means.collect()].concat();
        }
        edges.iter().for_each(|&[a, b]| self.points.push((self.points[a] + self.points[b]) / 2.0));
        let cell_regions =
            parent_of.iter().map(|&parent| self.cell_regions[parent as usize]).collect();
        Self { cells, facets, cell_regions, ..self }
    }
}
