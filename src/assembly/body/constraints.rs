//! What multipliers add to the body: the pressure of the mixed elements, the collagen constraint,
//! and the augmented Lagrangian.
//!
//! The energy gains −p (J − Θ) + U(Θ), with the dilatation Θ condensed out, and −q h/2.

use super::Body;
use crate::assembly::Tangent;
use crate::assembly::{Dilatation, State};
use crate::element::NodeVectors;
use crate::material::{Collagen, STRAINS, VOLUME};
use crate::numerics::{BATCH, Jet, Pack, dot};

/// Θ and dΘ/dp, from U′(Θ) = −p for U = K/4 (Θ² − 1 − 2 ln Θ).
fn dilatation(pressure: f64, bulk_modulus: f64) -> (f64, f64) {
    let ratio = pressure / bulk_modulus;
    let root = (1.0 + ratio * ratio).sqrt();
    (root - ratio, (ratio / root - 1.0) / bulk_modulus)
}

impl Body {
    /// The pressure at the vertices of the cell in a lane.
    fn pressures(&self, index: usize, lane: usize, state: &State) -> Option<[f64; 4]> {
        let field = self.space.pressure()?;
        let nodes = field.of_cell(self.batches[index].cells[lane]);
        Some([0, 1, 2, 3].map(|vertex| state.fields[field.start + nodes[vertex] as usize]))
    }

    /// The weights of the vertices' pressures in the one that sets the dilatation at a point.
    fn dilatation_weights(&self, q: usize) -> [f64; 4] {
        match self.space.element.dilatation {
            Dilatation::ThreeField => [0.25; 4],
            _ => self.space.shapes.points[q].barycentric,
        }
    }

    /// The batch's collagen, if this body is the one that is constrained by it.
    fn constraining(&self, index: usize) -> Option<Collagen> {
        self.space.multiplier().and(self.tissues[self.batches[index].tissue].collagen())
    }

    /// The node of the multiplier of the cell in a lane, and its value.
    fn multiplier(&self, index: usize, lane: usize, state: &State) -> Option<(usize, f64)> {
        let field = self.space.multiplier()?;
        let node = field.of_cell(self.batches[index].cells[lane])[0] as usize;
        Some((node, state.fields[field.start + node]))
    }

    fn constraint(&self, collagen: Collagen, q: usize, lane: usize) -> Jet<f64, 2> {
        let strain = &self.work.deformation[q].strain;
        collagen.constraint(strain[0][lane], strain[1][lane])
    }

    pub(super) fn add_constraint_stresses<const TANGENT: bool>(
        &mut self,
        index: usize,
        state: &State,
    ) {
        for lane in 0..BATCH {
            if let Some(pressures) = self.pressures(index, lane, state) {
                for (point, response) in
                    self.space.shapes.points.iter().zip(&mut self.work.response)
                {
                    response.stress[VOLUME][lane] -= dot(&point.barycentric, &pressures);
                }
            }
            if let Some((collagen, (_, multiplier))) =
                self.constraining(index).zip(self.multiplier(index, lane, state))
            {
                for q in 0..self.work.response.len() {
                    let energy = self.constraint(collagen, q, lane) * (-multiplier / 2.0);
                    let response = &mut self.work.response[q];
                    for a in 0..2 {
                        response.stress[a][lane] += energy.first[a];
                        if TANGENT {
                            response.tangent[a][a][lane] += energy.second[a][a];
                        }
                    }
                }
            }
        }
    }

    pub(super) fn add_constraint_residuals(
        &self,
        index: usize,
        state: &State,
        residual: &mut [f64],
    ) {
        let (batch, geometry) = (&self.batches[index], &self.geometry[self.points(index)]);
        let bulk_modulus = self.tissues[batch.tissue].bulk_modulus;
        for lane in 0..batch.count {
            if let Some((field, pressures)) =
                self.space.pressure().zip(self.pressures(index, lane, state))
            {
                for (q, point) in self.space.shapes.points.iter().enumerate() {
                    let (theta, _) =
                        dilatation(dot(&self.dilatation_weights(q), &pressures), bulk_modulus);
                    let excess = self.work.deformation[q].strain[VOLUME][lane] - theta;
                    for (&node, share) in
                        field.of_cell(batch.cells[lane]).iter().zip(point.barycentric)
                    {
                        residual[field.start + node as usize] -=
                            geometry[q].weight[lane] * share * excess;
                    }
                }
            }
            if let Some((field, (node, multiplier))) =
                self.space.multiplier().zip(self.multiplier(index, lane, state))
            {
                let at_point = |q: usize, collagen| {
                    geometry[q].weight[lane] * self.constraint(collagen, q, lane).value
                };
                residual[field.start + node] -= match self.constraining(index) {
                    Some(collagen) => {
                        (0..geometry.len()).map(|q| at_point(q, collagen) / 2.0).sum()
                    }
                    // A cell without collagen holds its multiplier at zero.
                    None => multiplier,
                };
            }
        }
    }

    /// Overwrites the stresses in `self.work`, so it comes last.
    pub(super) fn add_constraint_tangents(
        &mut self,
        index: usize,
        state: &State,
        tangent: &mut Tangent,
    ) {
        let space = self.space.clone();
        let (cells, count) = (self.batches[index].cells, self.batches[index].count);
        if let Some(field) = space.pressure() {
            let block = |lane: usize, vertex: usize| {
                field.first_block + field.of_cell(cells[lane])[vertex] as usize
            };
            for vertex in 0..4 {
                for (point, response) in space.shapes.points.iter().zip(&mut self.work.response) {
                    response.stress = [Pack::ZERO; STRAINS];
                    response.stress[VOLUME] = Pack::splat(-point.barycentric[vertex]);
                }
                self.couple(index, &self.forces(index), |lane| block(lane, vertex), tangent);
            }
            for lane in 0..count {
                let compliance = self.compliance(index, lane, state);
                for (v, w) in (0..4).flat_map(|v| (0..4).map(move |w| (v, w))) {
                    tangent.add_between::<1, 1>(block(lane, v), block(lane, w), |_, _| {
                        compliance[v][w]
                    });
                }
            }
        }
        let Some(field) = space.multiplier() else { return };
        let block = |lane: usize| field.first_block + field.of_cell(cells[lane])[0] as usize;
        let Some(collagen) = self.constraining(index) else {
            return (0..count).for_each(|lane| {
                tangent.add_between::<1, 1>(block(lane), block(lane), |_, _| -1.0)
            });
        };
        for q in 0..self.work.response.len() {
            let slopes = [0, 1]
                .map(|a| Pack::from_fn(|lane| -self.constraint(collagen, q, lane).first[a] / 2.0));
            self.work.response[q].stress = [Pack::ZERO; STRAINS];
            self.work.response[q].stress[..2].copy_from_slice(&slopes);
        }
        self.couple(index, &self.forces(index), block, tangent);
    }

    /// The derivative of a cell's pressure equations in its pressures.
    fn compliance(&self, index: usize, lane: usize, state: &State) -> [[f64; 4]; 4] {
        let pressures = self.pressures(index, lane, state).unwrap_or_default();
        let bulk_modulus = self.tissues[self.batches[index].tissue].bulk_modulus;
        let mut compliance = [[0.0; 4]; 4];
        for (q, geometry) in self.geometry[self.points(index)].iter().enumerate() {
            let weights = self.dilatation_weights(q);
            let slope =
                geometry.weight[lane] * dilatation(dot(&weights, &pressures), bulk_modulus).1;
            for (row, share) in compliance.iter_mut().zip(self.space.shapes.points[q].barycentric) {
                crate::numerics::add_scaled(row, share * slope, &weights);
            }
        }
        compliance
    }

    /// Adds the forces of a unit multiplier as its column, and as its row.
    fn couple(
        &self,
        index: usize,
        forces: &NodeVectors,
        block: impl Fn(usize) -> usize,
        tangent: &mut Tangent,
    ) {
        let batch = &self.batches[index];
        for lane in 0..batch.count {
            for (force, nodes) in
                forces.iter().zip(&batch.nodes).take(self.space.element.basis.nodes())
            {
                let node = nodes[lane] as usize;
                tangent.add_between::<3, 1>(node, block(lane), |i, _| force[i][lane]);
                tangent.add_between::<1, 3>(block(lane), node, |_, j| force[j][lane]);
            }
        }
    }

    /// Moves a share of the penalty's pressure into the multipliers.
    pub fn augment(&mut self, state: &State, share: f64) {
        for index in 0..self.batches.len() {
            self.deform(index, &state.fields);
            let (points, penalty) =
                (self.points(index), self.tissues[self.batches[index].tissue].bulk_modulus);
            for (multiplier, point) in
                self.augmentation[points].iter_mut().zip(&self.work.deformation)
            {
                let j = point.strain[VOLUME];
                (0..BATCH).for_each(|lane| {
                    multiplier[lane] += share * penalty / 2.0 * (j[lane] - 1.0 / j[lane])
                });
            }
        }
    }

    /// Takes the pseudo-active tensions of a free contraction of the same body, to be reached by
    /// the end of the coming step.
    pub fn aim_at_tensions_of(&mut self, free: &mut Self, state: &State) {
        let path = &mut self.activations.tension_path;
        path.resize(self.geometry.len(), Default::default());
        for index in 0..free.batches.len() {
            let Some(collagen) = free.constraining(index) else { continue };
            free.deform(index, &state.fields);
            for ([from, to], point) in
                path[free.points(index)].iter_mut().zip(&free.work.deformation)
            {
                *from = *to;
                for lane in 0..BATCH {
                    let (_, multiplier) = free.multiplier(index, lane, state).unwrap_or_default();
                    [to[0][lane], to[1][lane]] = collagen.pseudo_tensions(
                        point.strain[0][lane],
                        point.strain[1][lane],
                        multiplier,
                    );
                }
            }
        }
    }
}
