//! A bed of springs and dashpots: P N = −K u − D du/dt.

use super::{Patch, Restraint};
use crate::assembly::Tangent;
use crate::assembly::motion::Step;
use crate::assembly::{Breakdown, State, Term};
use crate::element::FACET_NODES;
use crate::numerics::{Tensor, Vector};

#[derive(Clone, Debug)]
pub enum SpringDirection {
    /// K or D itself.
    Fixed(Tensor),
    /// A coefficient along the unloaded surface's normal.
    Normal(f64),
}

impl SpringDirection {
    /// The tensor times the area, for each triangle.
    fn over(&self, patch: &Patch) -> Vec<Tensor> {
        let areas =
            patch.triangles.iter().map(|triangle| patch.space.domain.area_vector(triangle.facet));
        let tensors = areas.map(|area| match self {
            Self::Fixed(tensor) => tensor * area.norm(),
            Self::Normal(value) => area * area.transpose() * (value / area.norm()),
        });
        tensors.collect()
    }
}

pub struct Spring {
    patch: Patch,
    /// K times the area, for each triangle.
    stiffness: Vec<Tensor>,
    /// Likewise D; empty without dashpots.
    damping: Vec<Tensor>,
    /// Within a step the two make one spring, and a load on the nodes from the steps before.
    effective: Vec<Tensor>,
    preload: Vec<[Vector; FACET_NODES]>,
    /// The mean of N_a N_b over a triangle.
    overlap: [[f64; FACET_NODES]; FACET_NODES],
}

impl Spring {
    pub fn new(
        patch: Patch,
        stiffness: &SpringDirection,
        damping: Option<&SpringDirection>,
    ) -> Self {
        let (stiffness, damping) = (stiffness.over(&patch), damping.map(|d| d.over(&patch)));
        let rule = &patch.space.facet_shapes.points;
        let mean = |a: usize, b: usize| {
            rule.iter().map(|q| 2.0 * q.weight * q.values[a] * q.values[b]).sum()
        };
        let overlap = std::array::from_fn(|a| std::array::from_fn(|b| mean(a, b)));
        let (effective, damping) = (stiffness.clone(), damping.unwrap_or_default());
        Self { patch, stiffness, damping, effective, preload: Vec::new(), overlap }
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
    fn begin_step(&mut self, step: Option<&Step>) {
        self.effective.clone_from(&self.stiffness);
        self.preload.clear();
        let Some(Step { rate, past, .. }) = step else { return };
        let resting = |node: usize| {
            Vector::from_fn(|i, _| rate.resting(past[0][3 * node + i], past[1][3 * node + i]))
        };
        for (index, damping) in self.damping.iter().enumerate() {
            let stiffness = damping * rate.slope;
            self.effective[index] += stiffness;
            self.preload.push(self.patch.triangles[index].nodes.map(|n| stiffness * resting(n)));
        }
    }

    fn add_residual(&mut self, state: &State, residual: &mut [f64]) -> Result<(), Breakdown> {
        for (index, triangle) in self.patch.triangles.iter().enumerate() {
            let mut tractions = triangle.displacements(state).map(|u| self.effective[index] * u);
            if let Some(preload) = self.preload.get(index) {
                (0..FACET_NODES).for_each(|a| tractions[a] -= preload[a]);
            }
            let mut forces = [Vector::zeros(); FACET_NODES];
            for a in 0..FACET_NODES {
                (0..FACET_NODES).for_each(|b| forces[a] += tractions[b] * self.overlap[a][b]);
            }
            triangle.add_forces(residual, &forces);
        }
        Ok(())
    }

    fn add_tangent(&mut self, _: &State, tangent: &mut Tangent) {
        for (triangle, stiffness) in self.patch.triangles.iter().zip(&self.effective) {
            triangle.add_blocks(tangent, |a, b| stiffness * self.overlap[a][b]);
        }
    }
}
