//! One rank's part of the mesh: its own cells, and one layer of ghosts.

mod bisect;
mod boundary;
mod cell;
mod digest;
mod distribute;
mod read;
mod refine;
mod slabs;

pub use cell::{Cell, Facet};
pub use digest::{combine, digest, digest_of_bytes};
pub use read::Spread;
pub use slabs::{Route, Slabs};

use inotrope_partition::{Communicator, IndexMap};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::input::one_of;
use crate::mesh::{Selector, Tags, geometry};
use crate::numerics::Vector;

/// Surfaces or regions that a case names, and where it does so.
#[derive(Clone, Debug)]
pub struct Selection {
    pub selectors: Vec<Selector>,
    pub origin: String,
}

/// What every rank knows of the whole mesh.
#[derive(Clone, Serialize, Deserialize)]
pub struct Catalogue {
    pub regions: Tags,
    pub surfaces: Tags,
    /// The names of all of the mesh's fields.
    field_names: Vec<String>,
    /// The name and the number of components of those that were distributed.
    fields: Vec<(String, usize)>,
}

/// Where a mesh field stands among a cell's values.
#[derive(Clone, Copy)]
pub struct FieldPlace {
    offset: usize,
    components: usize,
}

#[derive(Clone)]
pub struct Domain {
    pub comm: Communicator,
    /// The owned cells, then the ghosts.
    pub cells: Vec<Cell>,
    pub owned_cells: usize,
    /// For each cell and each of its vertices, the components of all fields.
    field_values: Vec<f64>,
    pub catalogue: Catalogue,
    /// The vertices and the middles of the edges.
    pub nodes: IndexMap,
    pub cell_nodes: Vec<[u32; 10]>,
    pub total_cells: u64,
    pub volume: f64,
    pub centroid: Vector,
}

impl Catalogue {
    fn components(&self) -> usize {
        self.fields.iter().map(|(_, components)| components).sum()
    }
}

impl Domain {
    /// The same cells with their vertices moved; `shift` has three values for each local node.
    /// It fails if that crushes a cell. Collective.
    pub fn moved(&self, shift: &[f64]) -> Result<Self> {
        let mut moved = self.clone();
        for (cell, nodes) in moved.cells.iter_mut().zip(&self.cell_nodes) {
            for (corner, &node) in cell.coordinates.iter_mut().zip(nodes) {
                crate::numerics::add_scaled(corner, 1.0, &shift[3 * node as usize..]);
            }
        }
        let volume = |cell: &Cell| geometry::volume(&cell.corners());
        if self.comm.any(
            moved
                .cells
                .iter()
                .zip(&self.cells)
                .any(|(new, old)| !(0.05 * volume(old)..).contains(&volume(new))),
        ) {
            return Err(Error::no_convergence("a cell is crushed"));
        }
        (moved.volume, moved.centroid) =
            distribute::volume_and_centroid(self.comm, &moved.cells[..self.owned_cells]);
        Ok(moved)
    }

    /// Puts the corners of the owned and ghost cells at twelve coordinates each. Collective.
    pub fn place(&mut self, corners: &[f64]) {
        for (cell, corners) in self.cells.iter_mut().zip(corners.chunks(12)) {
            cell.coordinates.as_flattened_mut().copy_from_slice(corners);
        }
        (self.volume, self.centroid) =
            distribute::volume_and_centroid(self.comm, &self.cells[..self.owned_cells]);
    }

    /// The `Cell::number` of the owned cells, then of the ghosts.
    pub fn cell_numbers(&self) -> Vec<u64> {
        self.cells.iter().map(|cell| cell.number).collect()
    }

    /// The size of the body, for scaling tolerances.
    pub fn length(&self) -> f64 {
        self.volume.cbrt()
    }

    /// The size of a typical cell.
    pub fn cell_length(&self) -> f64 {
        (6.0 * self.volume / self.total_cells as f64).cbrt()
    }

    /// The facets of owned and ghost cells that lie on the selected surfaces.
    pub fn facets(&self, selection: &Selection) -> Result<Vec<Facet>> {
        let chosen = self.catalogue.surfaces.select(&selection.selectors, "surface");
        let chosen = chosen.map_err(|error| error.at(&selection.origin))?;
        let all =
            (0..self.cells.len()).flat_map(|cell| (0..4).map(move |face| Facet { cell, face }));
        let is_chosen =
            |f: &Facet| chosen.get(self.cells[f.cell].faces[f.face] as usize) == Some(&true);
        Ok(all.filter(is_chosen).collect())
    }

    pub fn owns(&self, facet: Facet) -> bool {
        facet.cell < self.owned_cells
    }

    pub fn facet_corners(&self, facet: Facet) -> [Vector; 3] {
        let corners = self.cells[facet.cell].corners();
        facet.vertices().map(|vertex| corners[vertex])
    }

    /// The outward normal times the area.
    pub fn area_vector(&self, facet: Facet) -> Vector {
        geometry::area_vector(&self.facet_corners(facet))
    }

    /// The sum of a surface's area vectors, and its area. Collective.
    pub fn total_area(&self, facets: &[Facet]) -> (Vector, f64) {
        let mut sums = [0.0; 4];
        for area in facets.iter().filter(|&&f| self.owns(f)).map(|&f| self.area_vector(f)) {
            crate::numerics::add_scaled(&mut sums, 1.0, &[area.x, area.y, area.z, area.norm()]);
        }
        self.comm.sum_each(&mut sums);
        (Vector::new(sums[0], sums[1], sums[2]), sums[3])
    }

    pub fn field(&self, name: &str, components: usize) -> Result<FieldPlace> {
        let mut offset = 0;
        for (known, has) in &self.catalogue.fields {
            if known == name && *has == components {
                return Ok(FieldPlace { offset, components });
            } else if known == name {
                let cause =
                    format!("the field `{name}` has {has} components. Name one with {components}");
                return Err(Error::input(cause));
            }
            offset += has;
        }
        let known = one_of(&self.catalogue.field_names);
        Err(Error::input(format!("the mesh has no field `{name}`. Its fields are: {known}")))
    }

    /// A field's components at a cell's four vertices.
    pub fn field_at(&self, field: FieldPlace, cell: usize) -> [&[f64]; 4] {
        let width = self.catalogue.components();
        let start = |vertex: usize| (4 * cell + vertex) * width + field.offset;
        [0, 1, 2, 3].map(|vertex| &self.field_values[start(vertex)..][..field.components])
    }
}
