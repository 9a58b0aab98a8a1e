//! A bed of springs: P N = −K u.

use super::{Patch, Restraint};
use crate::assembly::Tangent;
use crate::assembly::{Breakdown, State, Term};
use crate::element::FACET_NODES;
use crate::numerics::{Tensor, Vector};

#[derive(Clone, Debug)]
pub enum SpringDirection {
    /// K itself.
    Fixed(Tensor),
    /// A stiffness along the unloaded surface's normal.
    Normal(f64),
}

pub struct Spring {
    patch: Patch,
    /// K times the area, for each triangle.
    stiffness: Vec<Tensor>,
    /// The mean of N_a N_b over a triangle.
    overlap: [[f64; FACET_NODES]; FACET_NODES],
}

impl Spring {
    pub fn new(patch: Patch, direction: &SpringDirection) -> Self {
        let areas =
            patch.triangles.iter().map(|triangle| patch.space.domain.area_vector(triangle.facet));
        let stiffness = areas.map(|area| match direction {
            SpringDirection::Fixed(stiffness) => stiffness * area.norm(),
            SpringDirection::Normal(stiffness) => {
                area * area.transpose() * (stiffness / area.norm())
            }
        });
        let rule = &patch.space.facet_shapes.points;
        let mean = |a: usize, b: usize| {
            rule.iter().map(|q| 2.0 * q.weight * q.values[a] * q.values[b]).sum()
        };
        let overlap = std::array::from_fn(|a| std::array::from_fn(|b| mean(a, b)));
        Self { stiffness: stiffness.collect(), patch, overlap }
    }

    pub fn restrain(&self, restraint: &mut Restraint) {
        for (triangle, stiffness) in self.patch.triangles.iter().zip(&self.stiffness) {
            if stiffness.trace() > 0.0 {
                for corner in self.patch.space.domain.facet_corners(triangle.facet) {
                    restraint.add(&corner, &(stiffness / stiffness.trace()));
                }
            }
        }
    }
}

impl Term for Spring {
    fn add_residual(&mut self, state: &State, residual: &mut [f64]) -> Result<(), Breakdown> {
        for (triangle, stiffness) in self.patch.triangles.iter().zip(&self.stiffness) {
            let tractions =
                triangle.displacements(state).map(|displacement| stiffness * displacement);
            let mut forces = [Vector::zeros(); FACET_NODES];
            for a in 0..FACET_NODES {
                (0..FACET_NODES).for_each(|b| forces[a] += tractions[b] * self.overlap[a][b]);
            }
            triangle.add_forces(residual, &forces);
        }
        Ok(())
    }

    fn add_tangent(&mut self, _: &State, tangent: &mut Tangent) {
        for (triangle, stiffness) in self.patch.triangles.iter().zip(&self.stiffness) {
            triangle.add_blocks(tangent, |a, b| stiffness * self.overlap[a][b]);
        }
    }
}
