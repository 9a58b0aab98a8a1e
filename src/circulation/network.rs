//! A network of chambers, vessels and valves, and its state.

use serde::{Deserialize, Serialize};

use super::step::Trend;
use super::{Branch, CavityState, Node, Phase, Step, Store, Walls};

/// An open valve counts as shut only under this back pressure, lest a solver's noise flutter it.
const SHUTTING_PRESSURE: f64 = 5e-3;

#[derive(Clone, Debug, Default)]
pub struct Network {
    pub nodes: Vec<Node>,
    pub branches: Vec<Branch>,
    pub ventricles: Vec<Ventricle>,
    /// `None` if the network is open.
    pub supply: Option<Supply>,
}

#[derive(Clone, Copy, Debug)]
pub struct Ventricle {
    /// Its place among a run's loops: the wall's cavities first, then the 0D ventricles.
    pub index: usize,
    pub node: usize,
    /// Its two valves, among the branches.
    pub inlet: usize,
    pub outlet: usize,
}

/// The blood of a closed loop, and the node that takes up what the others do not hold.
#[derive(Clone, Copy, Debug)]
pub struct Supply {
    pub volume: f64,
    pub veins: usize,
}

/// What drives a network at a moment. The last three are factors.
#[derive(Clone, Copy, Debug)]
pub struct Conditions {
    /// The heart's own time, which gains one usual period in each beat.
    pub time: f64,
    pub preload: f64,
    pub afterload: f64,
    pub contractility: f64,
}

/// The state of a network.
#[derive(Clone, Default, Deserialize, Serialize)]
pub struct Blood {
    pub volumes: Vec<f64>,
    pub pressures: Vec<f64>,
    pub flows: Vec<f64>,
    /// The volume that each branch has carried in this beat.
    pub passed: Vec<f64>,
    pub(super) inertial: Vec<f64>,
    /// For each branch, whether it is an open valve.
    pub open: Vec<bool>,
    pub(super) preload: f64,
    /// What each node's volume holds beyond what its flows have brought: see [`Network::lend`].
    pub(super) lent: Vec<f64>,
    /// The last step, if the next may build on it.
    pub(super) trend: Option<Trend>,
}

impl Network {
    /// The state at t = 0, with the wall's cavities at these volumes and pressures.
    pub fn start(&self, volumes: &[f64], pressures: &[f64], now: Conditions) -> Option<Blood> {
        let held = |node: &Node| match node.store {
            Store::Vessel { compliance, initial_pressure } => compliance * initial_pressure,
            Store::Chamber { initial_volume, .. } => initial_volume,
            Store::Reservoir { .. } => 0.0,
            Store::Wall(cavity) => volumes[cavity],
        };
        let mut blood = Blood {
            volumes: self.nodes.iter().map(held).collect(),
            pressures: vec![0.0; self.nodes.len()],
            inertial: self.branches.iter().map(|branch| branch.initial_flow).collect(),
            passed: vec![0.0; self.branches.len()],
            open: vec![false; self.branches.len()],
            preload: 1.0,
            ..Blood::default()
        };
        if let Some(Supply { volume, veins }) = self.supply {
            blood.volumes[veins] += volume - blood.total();
        }
        self.ventricles.iter().for_each(|ventricle| blood.open[ventricle.inlet] = true);
        // So short a step moves no blood, and finds the pressures and flows.
        let step = Step::new(self, &blood, 1e-9, now);
        let after = step.solve(Walls::Held(pressures))?;
        Some(Blood { volumes: step.start.volumes, trend: None, ..after })
    }

    /// The ventricles that are cavities of the wall.
    pub fn walled(&self) -> impl Iterator<Item = &Ventricle> {
        self.ventricles.iter().filter(|it| matches!(self.nodes[it.node].store, Store::Wall(_)))
    }

    /// Takes the wall's own volumes, which differ from the network's by the solver's tolerance.
    /// The next step returns the difference, so that it cannot add up to a leak. Gives the greatest.
    pub fn lend(&self, blood: &mut Blood, volumes: &[f64]) -> f64 {
        let before = blood.volumes.clone();
        self.reconcile(blood, volumes);
        blood.lent = blood.volumes.iter().zip(before).map(|(now, before)| now - before).collect();
        blood.lent.iter().fold(0.0, |greatest, volume| volume.abs().max(greatest))
    }

    /// Takes the wall's own volumes for good, and the atria make up the difference.
    pub fn reconcile(&self, blood: &mut Blood, volumes: &[f64]) {
        for ventricle in self.walled() {
            let excess = volumes[ventricle.index] - blood.volumes[ventricle.node];
            let atrium = self.branches[ventricle.inlet].ends[0];
            blood.volumes[ventricle.node] = volumes[ventricle.index];
            if self.nodes[atrium].store.holds_blood() {
                blood.volumes[atrium] -= excess;
            }
        }
    }

    /// How far a valve is from moving, as a pressure; it is negative once the valve has moved.
    pub fn margin(&self, valve: usize, pressures: &[f64], is_open: bool) -> f64 {
        let [from, to] = self.branches[valve].ends;
        let drop = pressures[from] - pressures[to];
        if is_open { drop + SHUTTING_PRESSURE } else { -drop }
    }

    /// A difference in the volume of each node that holds blood, relative to that volume.
    pub(super) fn shares(
        &self,
        blood: &Blood,
        difference: impl Fn(usize) -> f64,
    ) -> impl Iterator<Item = f64> {
        let floor = 0.01 * blood.volumes.iter().map(|volume| volume.abs()).sum::<f64>();
        let holders = (0..self.nodes.len()).filter(|&node| self.nodes[node].store.holds_blood());
        holders.map(move |node| difference(node) / blood.volumes[node].abs().max(floor))
    }

    /// The greatest of [`Self::shares`].
    pub fn relative(&self, blood: &Blood, difference: impl Fn(usize) -> f64) -> f64 {
        self.shares(blood, difference).map(f64::abs).fold(0.0, f64::max)
    }

    /// How far a closed loop's blood is from what it must be, as a share of that.
    pub fn drift(&self, blood: &Blood) -> Option<f64> {
        self.supply.map(|supply| (blood.total() / (supply.volume * blood.preload) - 1.0).abs())
    }

    /// A chamber that holds less than nothing.
    pub fn drained(&self, blood: &Blood) -> Option<&Node> {
        let mut nodes = self.nodes.iter().zip(&blood.volumes);
        let found = nodes
            .find(|(node, volume)| matches!(node.store, Store::Chamber { .. }) && **volume < 0.0);
        found.map(|(node, _)| node)
    }

    pub(super) fn inflows(&self, flows: &[f64]) -> Vec<f64> {
        let mut inflows = vec![0.0; self.nodes.len()];
        for (branch, flow) in self.branches.iter().zip(flows) {
            inflows[branch.ends[0]] -= flow;
            inflows[branch.ends[1]] += flow;
        }
        inflows
    }
}

impl Blood {
    /// The next step then starts afresh, so that like beats are alike.
    pub fn begin_beat(&mut self) {
        self.trend = None;
        self.passed.fill(0.0);
    }

    /// Ends a step from `before`, and says whether a valve moved in it.
    pub fn conclude(&mut self, before: &Self) -> bool {
        let has_moved = self.open != before.open;
        self.trend.take_if(|_| has_moved);
        has_moved
    }

    pub fn total(&self) -> f64 {
        self.volumes.iter().sum()
    }
}

impl Ventricle {
    pub fn state(&self, blood: &Blood, before: Phase) -> CavityState {
        let phase = match before {
            _ if blood.open[self.outlet] => Phase::Ejection,
            _ if blood.open[self.inlet] => Phase::Filling,
            Phase::Filling | Phase::Contraction => Phase::Contraction,
            Phase::Ejection | Phase::Relaxation => Phase::Relaxation,
        };
        CavityState {
            phase,
            pressure: blood.pressures[self.node],
            volume: blood.volumes[self.node],
        }
    }
}
