//! One implicit step of a network.
//!
//! The step is the two-step backward formula, started afresh by backward Euler whenever a valve has
//! moved, so that a shut ventricle keeps its volume. Its unknowns are the nodes' pressures. The
//! volumes follow from the flows, each of which leaves one node and enters another, so blood is
//! conserved to rounding.

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::elements::Flow;
use super::{Blood, Conditions, Network, Node, Store, Supply};
use crate::numerics::{Vector, add_scaled};

#[derive(Clone, Deserialize, Serialize)]
pub struct Trend {
    step: f64,
    volumes: Vec<f64>,
    passed: Vec<f64>,
    inertial: Vec<f64>,
}

/// How the wall's cavities answer the network.
#[derive(Clone, Copy)]
pub enum Walls<'a> {
    /// With these pressures.
    Held(&'a [f64]),
    /// With the volumes offset + compliance × pressures.
    Linear { offset: &'a DVector<f64>, compliance: &'a DMatrix<f64> },
}

/// One step, in which each stored quantity ends at its base + weight × its final rate.
pub struct Step<'a> {
    network: &'a Network,
    pub(super) start: Blood,
    conditions: Conditions,
    length: f64,
    weight: f64,
    base_volumes: Vec<f64>,
    base_passed: Vec<f64>,
    base_inertial: Vec<f64>,
}

impl<'a> Step<'a> {
    pub fn new(network: &'a Network, before: &Blood, length: f64, conditions: Conditions) -> Self {
        let mut start = before.clone();
        for (volume, lent) in start.volumes.iter_mut().zip(start.lent.drain(..)) {
            *volume -= lent;
        }
        if let Some(Supply { volume, veins }) = network.supply {
            start.volumes[veins] += volume * (conditions.preload - before.preload);
        }
        start.preload = conditions.preload;
        let (mut base_volumes, mut base_inertial) = (start.volumes.clone(), start.inertial.clone());
        let (mut base_passed, mut weight) = (start.passed.clone(), length);
        if let Some(trend) = &before.trend {
            let ratio = length / trend.step;
            let carry = ratio * ratio / (1.0 + 2.0 * ratio);
            add_scaled(&mut base_volumes, carry, &trend.volumes);
            add_scaled(&mut base_passed, carry, &trend.passed);
            add_scaled(&mut base_inertial, carry, &trend.inertial);
            weight *= (1.0 + ratio) / (1.0 + 2.0 * ratio);
        }
        Self {
            network,
            start,
            conditions,
            length,
            weight,
            base_volumes,
            base_passed,
            base_inertial,
        }
    }

    /// The state at the end; `None` if Newton's method finds none.
    pub fn solve(&self, walls: Walls) -> Option<Blood> {
        const MOST_ITERATIONS: usize = 100;
        let mut pressures = DVector::from_column_slice(&self.start.pressures);
        for iteration in 0..MOST_ITERATIONS {
            let (residual, slopes) = self.balance(&pressures, walls);
            let correction = slopes.lu().solve(&residual)?;
            // Whole corrections can hop between the sides of a valve's kink for ever.
            let is_hopping = iteration > 8 && iteration % 2 == 0;
            pressures.axpy(if is_hopping { -0.3 } else { -1.0 }, &correction, 1.0);
            if correction.norm() <= 1e-11 * pressures.norm() {
                return Some(self.end(pressures.as_slice()));
            }
        }
        None
    }

    fn flow(&self, branch: usize, pressures: &[f64]) -> Flow {
        let (branch, base) = (&self.network.branches[branch], self.base_inertial[branch]);
        let drop = pressures[branch.ends[0]] - pressures[branch.ends[1]];
        branch.flow(drop, self.conditions.afterload, base, self.weight)
    }

    /// Each node's equation, and its slopes in the pressures.
    fn balance(&self, pressures: &DVector<f64>, walls: Walls) -> (DVector<f64>, DMatrix<f64>) {
        let (network, now, count) = (self.network, self.conditions, pressures.len());
        let mut residual = -DVector::from_column_slice(&self.base_volumes);
        let mut slopes = DMatrix::zeros(count, count);
        for (index, branch) in network.branches.iter().enumerate() {
            let (flow, [from, to]) = (self.flow(index, pressures.as_slice()), branch.ends);
            for (node, weight) in [(from, self.weight), (to, -self.weight)] {
                residual[node] += weight * flow.total;
                slopes[(node, from)] += weight * flow.conductance;
                slopes[(node, to)] -= weight * flow.conductance;
            }
        }
        for (node, Node { store, .. }) in network.nodes.iter().enumerate() {
            let mut hold = |pressure: f64| {
                slopes.row_mut(node).fill(0.0);
                (slopes[(node, node)], residual[node]) = (1.0, pressures[node] - pressure);
            };
            match (store, walls) {
                (Store::Reservoir { pressure, sets_preload }, _) => {
                    let factor = if *sets_preload { now.preload } else { 1.0 };
                    hold(factor * pressure.at(&Vector::zeros(), now.time));
                }
                (&Store::Wall(cavity), Walls::Held(held)) => hold(held[cavity]),
                (&Store::Wall(cavity), Walls::Linear { offset, compliance }) => {
                    residual[node] += offset[cavity];
                    for other in network.walled() {
                        residual[node] += compliance[(cavity, other.index)] * pressures[other.node];
                        slopes[(node, other.node)] += compliance[(cavity, other.index)];
                    }
                }
                (Store::Vessel { compliance, .. }, _) => {
                    residual[node] += compliance * pressures[node];
                    slopes[(node, node)] += compliance;
                }
                (Store::Chamber { elastance, .. }, _) => {
                    let compliance = 1.0 / elastance.at(now.time, now.contractility);
                    residual[node] += elastance.rest_volume + compliance * pressures[node];
                    slopes[(node, node)] += compliance;
                }
            }
        }
        (residual, slopes)
    }

    fn end(&self, pressures: &[f64]) -> Blood {
        let (network, start) = (self.network, &self.start);
        let branches = 0..network.branches.len();
        let (flows, inertial): (Vec<f64>, Vec<f64>) = branches
            .clone()
            .map(|branch| self.flow(branch, pressures))
            .map(|flow| (flow.total, flow.inertial))
            .unzip();
        let (mut volumes, mut passed) = (self.base_volumes.clone(), self.base_passed.clone());
        add_scaled(&mut passed, self.weight, &flows);
        for (node, inflow) in network.inflows(&flows).into_iter().enumerate() {
            if network.nodes[node].store.holds_blood() {
                volumes[node] += self.weight * inflow;
            }
        }
        let is_open = |valve: usize| {
            start.open[valve] != (network.margin(valve, pressures, start.open[valve]) < 0.0)
        };
        let open = branches.map(|it| network.branches[it].is_valve() && is_open(it)).collect();
        let change = |to: &[f64], from: &[f64]| to.iter().zip(from).map(|(a, b)| a - b).collect();
        let trend = Trend {
            step: self.length,
            volumes: change(&volumes, &start.volumes),
            passed: change(&passed, &start.passed),
            inertial: change(&inertial, &start.inertial),
        };
        let (pressures, preload) = (pressures.to_vec(), start.preload);
        let (lent, trend) = (Vec::new(), Some(trend));
        Blood { volumes, pressures, flows, passed, inertial, open, preload, lent, trend }
    }

    /// The relative error of the step to `after`, from its distance to the trapezoidal rule.
    pub fn error(&self, after: &Blood) -> f64 {
        let [first, last] = [&self.start, after].map(|blood| self.network.inflows(&blood.flows));
        // The error constants of the two rules are 2/9 and 1/12.
        let factor = if self.start.trend.is_some() { 1.6 } else { 1.0 };
        let miss = |node: usize| {
            let trapezoid = self.length * (first[node] + last[node]) / 2.0;
            after.volumes[node] - self.start.volumes[node] - trapezoid
        };
        factor * self.network.relative(after, miss)
    }
}
