//! The inertia and the viscosity of the tissues, within the loop over batches.

use super::Body;
use crate::assembly::motion::Step;
use crate::element::{NodeVectors, Stretch, accelerate, resist};
use crate::numerics::{BATCH, Pack};

/// What the step in hand has fixed. The lists are empty where there is nothing to resist.
#[derive(Default)]
pub struct Resistance {
    /// The rate of C is this times (C − `resting`).
    slope: f64,
    /// For each batch and quadrature point.
    resting: Vec<Stretch>,
    /// For each batch: the cells' masses times the acceleration's slope in the position, and the
    /// positions that would need no acceleration.
    coasting: Vec<(Pack, NodeVectors)>,
}

impl Body {
    pub(super) fn resist_in(&mut self, step: Option<&Step>) {
        let mut resistance = std::mem::take(&mut self.resistance);
        resistance.resting.clear();
        resistance.coasting.clear();
        if let Some(step) = step.filter(|_| self.tissues.iter().any(|t| t.viscosity > 0.0)) {
            resistance.slope = step.rate.slope;
            for index in 0..self.batches.len() {
                self.deform(index, &step.past[0]);
                let stretches = self.work.deformation.iter();
                resistance.resting.extend(stretches.map(|p| std::array::from_fn(|a| p.strain[a])));
                self.deform(index, &step.past[1]);
                let lasts = &mut resistance.resting[self.points(index)];
                for (last, earlier) in lasts.iter_mut().zip(&self.work.deformation) {
                    for (last, earlier) in last.iter_mut().zip(&earlier.strain) {
                        *last = Pack::from_fn(|lane| step.rate.resting(last[lane], earlier[lane]));
                    }
                }
            }
        }
        if let Some((factor, coasting)) = step.and_then(|step| step.acceleration.as_ref()) {
            for (index, batch) in self.batches.iter().enumerate() {
                let mut scale = Pack::ZERO;
                let density = factor * self.tissues[batch.tissue].density;
                for point in &self.geometry[self.points(index)] {
                    (0..BATCH).for_each(|lane| scale[lane] += density * point.weight[lane]);
                }
                resistance.coasting.push((scale, self.positions(index, coasting)));
            }
        }
        self.resistance = resistance;
    }

    /// S = η dE/dt, into `self.work`.
    pub(super) fn add_viscous_stresses<const TANGENT: bool>(&mut self, index: usize) {
        let modulus = self.tissues[self.batches[index].tissue].viscosity * self.resistance.slope;
        if let Some(resting) = self.resistance.resting.get(self.points(index)) {
            resist::<TANGENT>(modulus, &self.work.deformation, resting, &mut self.work.response);
        }
    }

    /// ∫ ρ ü N dV, for the positions in `self.work`.
    pub(super) fn add_inertial_forces(&self, index: usize, forces: &mut NodeVectors) {
        if let Some((scale, coasting)) = self.resistance.coasting.get(index) {
            accelerate(&self.overlap, scale, [&self.work.positions, coasting], forces);
        }
    }

    /// Adds their derivative to the matrices in `self.work`.
    pub(super) fn add_masses(&mut self, index: usize) {
        let Some((scale, _)) = self.resistance.coasting.get(index) else { return };
        let blocks = self.work.stiffening.matrix.as_flattened_mut();
        for (block, share) in blocks.iter_mut().zip(self.overlap.as_flattened()) {
            for (i, row) in block.iter_mut().enumerate() {
                (0..BATCH).for_each(|lane| row[i][lane] += share * scale[lane]);
            }
        }
    }
}
