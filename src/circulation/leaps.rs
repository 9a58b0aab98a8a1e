//! Anderson's mixing of the last few leaps to a stand-in's periodic state.
//!
//! A wall with a cell model is stiffer within a step than over a beat. Its stand-in
//! then errs alike in every leap, and a blend of the leaps cancels that.

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::{Blood, Network};
use crate::numerics::{add_scaled, dot};

#[derive(Clone, Default, Deserialize, Serialize)]
pub struct Leaps(Vec<Leap>);

#[derive(Clone, Deserialize, Serialize)]
struct Leap {
    /// From the start of a beat to where its stand-in settled, relative to each node's volume.
    miss: Vec<f64>,
    settled: Blood,
}

impl Leaps {
    /// Where to start next, after a beat from the volumes `start` whose stand-in has `settled`.
    pub fn mix(&mut self, network: &Network, start: &[f64], settled: Blood) -> Blood {
        const REMEMBERED: usize = 3;
        let miss = network.shares(&settled, |node| settled.volumes[node] - start[node]).collect();
        self.0.push(Leap { miss, settled: settled.clone() });
        self.0.drain(..self.0.len().saturating_sub(REMEMBERED));
        let Some(weights) = self.weights() else { return settled };
        let blend = |part: fn(&Blood) -> &Vec<f64>| {
            let mut sum = vec![0.0; part(&settled).len()];
            for (leap, &weight) in self.0.iter().zip(&weights) {
                add_scaled(&mut sum, weight, part(&leap.settled));
            }
            sum
        };
        let (volumes, pressures) = (blend(|it| &it.volumes), blend(|it| &it.pressures));
        let (flows, inertial) = (blend(|it| &it.flows), blend(|it| &it.inertial));
        Blood { volumes, pressures, flows, inertial, ..settled }
    }

    /// Those under which the misses cancel best. They add up to one, so the blend keeps the blood.
    /// `None` if they reach too far beyond the leaps to be trusted.
    fn weights(&self) -> Option<DVector<f64>> {
        const REACH: f64 = 4.0;
        let count = self.0.len();
        let gram = DMatrix::from_fn(count, count, |i, j| {
            dot(&self.0[i].miss, &self.0[j].miss) * if i == j { 1.0 + 1e-4 } else { 1.0 }
        });
        let weights = gram.lu().solve(&DVector::repeat(count, 1.0))?;
        Some(&weights / weights.sum()).filter(|weights| weights.lp_norm(1) <= REACH)
    }
}
