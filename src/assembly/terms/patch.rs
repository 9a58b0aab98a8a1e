//! The facets of a surface, ready for assembly.

use std::rc::Rc;

use crate::assembly::Tangent;
use crate::assembly::pattern::Slot;
use crate::assembly::{Space, State};
use crate::domain::{Facet, Selection};
use crate::element::FACET_NODES;
use crate::error::Result;
use crate::numerics::{Tensor, Vector};

pub struct Patch {
    pub space: Rc<Space>,
    pub triangles: Vec<Triangle>,
}

pub struct Triangle {
    pub facet: Facet,
    /// A linear facet repeats its vertices, under shape functions that are zero.
    pub nodes: [usize; FACET_NODES],
    /// From the body's centroid, so that a mesh far from the origin loses no digits.
    reference: [Vector; FACET_NODES],
    slots: [[Slot; FACET_NODES]; FACET_NODES],
}

impl Patch {
    pub fn new(space: &Rc<Space>, surface: &Selection) -> Result<Self> {
        let (domain, count) = (&space.domain, space.facet_shapes.nodes);
        let triangle = |facet: Facet| {
            let in_cell: [usize; FACET_NODES] = std::array::from_fn(|a| facet.nodes()[a % count]);
            let nodes = in_cell.map(|node| space.displacement().of_cell(facet.cell)[node] as usize);
            let reference =
                in_cell.map(|node| domain.cells[facet.cell].node_position(node) - domain.centroid);
            let slots = nodes.map(|row| nodes.map(|column| space.pattern.slot(row, column)));
            Triangle { facet, nodes, reference, slots }
        };
        Ok(Self {
            space: space.clone(),
            triangles: domain.facets(surface)?.into_iter().map(triangle).collect(),
        })
    }
}

impl Triangle {
    pub fn displacements(&self, state: &State) -> [Vector; FACET_NODES] {
        self.nodes.map(|node| state.displacement(node))
    }

    /// From the unloaded body's centroid.
    pub fn positions(&self, state: &State) -> [Vector; FACET_NODES] {
        std::array::from_fn(|a| self.reference[a] + state.displacement(self.nodes[a]))
    }

    pub fn add_forces(&self, vector: &mut [f64], forces: &[Vector; FACET_NODES]) {
        for (&node, &force) in self.nodes.iter().zip(forces) {
            crate::assembly::add_at(vector, node, force);
        }
    }

    pub fn add_blocks(&self, tangent: &mut Tangent, block: impl Fn(usize, usize) -> Tensor) {
        for a in 0..FACET_NODES {
            for b in 0..FACET_NODES {
                tangent.add_tensor(self.slots[a][b], &block(a, b));
            }
        }
    }
}
