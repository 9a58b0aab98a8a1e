//! What is reported of the body.

use super::Body;
use crate::assembly::State;
use crate::element::{PointActivation, average};
use crate::material::VOLUME;
use crate::numerics::{Pack, Tensor, Vector};

/// Means over a cell, in the mesh's axes.
#[derive(Clone, Copy, Default)]
pub struct CellAverage {
    /// Green-Lagrange.
    pub strain: Tensor,
    /// Cauchy.
    pub stress: Tensor,
    pub fibre_stress: f64,
    pub volume_ratio: f64,
}

impl Body {
    /// For each owned cell that is `wanted`; zero for the others.
    pub fn averages(&mut self, state: &State, wanted: impl Fn(usize) -> bool) -> Vec<CellAverage> {
        let mut cells = vec![CellAverage::default(); self.space.domain.owned_cells];
        for index in 0..self.batches.len() {
            if !self.batches[index].cells.iter().any(|&cell| cell < cells.len() && wanted(cell)) {
                continue;
            }
            self.evaluate::<false>(index, state);
            let (batch, geometry) = (&self.batches[index], &self.geometry[self.points(index)]);
            let means =
                average(&batch.reference, geometry, &self.work.deformation, &self.work.response);
            for (lane, &cell) in batch.cells.iter().enumerate() {
                if let Some(cell) = cells.get_mut(cell) {
                    *cell = CellAverage {
                        strain: Tensor::from_fn(|i, j| means.strain[i][j][lane]),
                        stress: Tensor::from_fn(|i, j| means.stress[i][j][lane]),
                        fibre_stress: means.fibre_stress[lane],
                        volume_ratio: means.volume_ratio[lane],
                    };
                }
            }
        }
        cells
    }

    /// The deformed volume. Collective.
    pub fn volume(&mut self, state: &State) -> f64 {
        let mut volume = 0.0;
        for index in 0..self.batches.len() {
            self.deform(index, &state.fields);
            let batch = &self.batches[index];
            let owned = batch.cells[..batch.count]
                .partition_point(|&cell| cell < self.space.domain.owned_cells);
            for (point, geometry) in
                self.work.deformation.iter().zip(&self.geometry[self.points(index)])
            {
                volume += (0..owned)
                    .map(|lane| point.strain[VOLUME][lane] * geometry.weight[lane])
                    .sum::<f64>();
            }
        }
        self.space.domain.comm.sum(volume)
    }

    /// The volume ratio furthest from 1, by its logarithm, and where that is. Collective.
    pub fn most_distorted(&mut self, state: &State) -> (f64, Vector) {
        let distortion = |j: f64| j.max(1.0 / j);
        let mut worst = [1.0, 0.0, 0.0, 0.0];
        for index in 0..self.batches.len() {
            self.deform(index, &state.fields);
            for (lane, &cell) in self.batches[index].cells.iter().enumerate() {
                for j in self.work.deformation.iter().map(|point| point.strain[VOLUME][lane]) {
                    if distortion(j) > distortion(worst[0]) {
                        let place = self.space.domain.cells[cell].centroid();
                        worst = [j, place.x, place.y, place.z];
                    }
                }
            }
        }
        let comm = self.space.domain.comm;
        let is_worst = distortion(worst[0]) >= comm.max(distortion(worst[0]));
        let worst = comm.broadcast(comm.first_with(is_worst).unwrap_or(0), worst.to_vec());
        (worst[0], Vector::from_column_slice(&worst[1..]))
    }

    /// The mean pseudo-active tensions in a tissue, along the fibre and the sheet. Collective.
    pub fn mean_pseudo_tensions(&self, tissue: usize) -> [f64; 2] {
        self.mean_of_activation(tissue, |point| point.pseudo_tensions)
    }

    /// The mean prescribed shortening or tension in a tissue, and the mean of β. Collective.
    pub fn mean_activation(&self, tissue: usize) -> [f64; 2] {
        self.mean_of_activation(tissue, |point| [point.level, point.beta])
    }

    fn mean_of_activation(
        &self,
        tissue: usize,
        pair: fn(&PointActivation) -> [Pack; 2],
    ) -> [f64; 2] {
        let (mut sums, owned) = ([0.0; 3], self.space.domain.owned_cells);
        for (index, batch) in self.batches.iter().enumerate().filter(|(_, b)| b.tissue == tissue) {
            for point in self.points(index) {
                let ([a, b], weight) =
                    (pair(&self.activations.points[point]), &self.geometry[point].weight);
                for lane in (0..batch.count).filter(|&lane| batch.cells[lane] < owned) {
                    sums = [
                        sums[0] + weight[lane] * a[lane],
                        sums[1] + weight[lane] * b[lane],
                        sums[2] + weight[lane],
                    ];
                }
            }
        }
        self.space.domain.comm.sum_each(&mut sums);
        [sums[0] / sums[2], sums[1] / sums[2]]
    }
}
