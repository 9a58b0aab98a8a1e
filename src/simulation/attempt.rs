//! Solves the wall and its circulation together for one step, which may yet be taken back.

use super::wall::Wall;
use super::{Course, Plan};
use crate::assembly::Clock;
use crate::circulation::{Blood, CavityLaw, CavityState, Circulation, Network, Phase, Step, Walls};
use crate::error::{Error, Result};

pub struct Attempt {
    pub time: f64,
    pub loops: Vec<CavityState>,
    pub blood: Option<Blood>,
    /// Whether an ideal valve moved.
    pub has_switched: bool,
    /// The network's estimate of its error, and its distance from the wall's volumes.
    pub error: f64,
    pub mismatch: f64,
}

fn stalled() -> Error {
    Error::no_convergence(
        "the circulation's equations found no solution. Check the sizes and units of its constants",
    )
}

/// Each cavity's residual and its slopes, given the laws of the cavities alone.
fn residuals(laws: &[CavityLaw], volumes: &[f64], pressures: &[f64]) -> Vec<(f64, [f64; 2])> {
    let one = |(i, &CavityLaw { a, b, c }): (usize, &CavityLaw)| {
        (a * volumes[i] + b * pressures[i] - c, [a, b])
    };
    laws.iter().enumerate().map(one).collect()
}

/// Makes each ventricle hold the volume that the network leaves in it at these pressures.
fn couple(network: &Network, step: &Step, at: [&[f64]; 2], residuals: &mut [(f64, [f64; 2])]) {
    const NUDGE: f64 = 1e-7;
    let [volumes, pressures] = at;
    let held =
        |blood: &Option<Blood>, node: usize| blood.as_ref().map_or(f64::NAN, |it| it.volumes[node]);
    let here = step.solve(Walls::Held(pressures));
    for ventricle in network.walled() {
        let (cavity, volume) = (ventricle.index, held(&here, ventricle.node));
        let mut nudged = pressures.to_vec();
        nudged[cavity] += NUDGE;
        let slope = (volume - held(&step.solve(Walls::Held(&nudged)), ventricle.node)) / NUDGE;
        residuals[cavity] = (volumes[cavity] - volume, [1.0, slope.max(0.0)]);
    }
}

/// Puts the network's ventricles among the cavities' states.
fn add_ventricles(
    network: &Network,
    blood: &Blood,
    before: &[Phase],
    loops: &mut Vec<CavityState>,
) {
    for ventricle in &network.ventricles {
        let phase = before.get(ventricle.index).copied().unwrap_or(Phase::Filling);
        match loops.get_mut(ventricle.index) {
            Some(state) => state.phase = ventricle.state(blood, phase).phase,
            None => loops.push(ventricle.state(blood, phase)),
        }
    }
}

fn states(phases: &[Phase], [volumes, pressures]: &[Vec<f64>; 2]) -> Vec<CavityState> {
    let state = |i| CavityState { phase: phases[i], pressure: pressures[i], volume: volumes[i] };
    (0..volumes.len()).map(state).collect()
}

impl Course {
    /// Brings the loads to a share of their values at t = 0.
    pub(super) fn load(&self, plan: Plan, wall: &mut dyn Wall, load: f64) -> Result<Attempt> {
        // A beat starts from a ventricle that was inflated with no activation.
        let activation = if plan.has_cycle() { 0.0 } else { load };
        let clock = Clock { load, activation, progress: 1.0, ..Clock::default() };
        let laws: Vec<_> = plan.circulations().map(|it| it.inflation(load)).collect();
        let filling = wall.solve(clock, &|v, p| residuals(&laws, v, p), false)?;
        let phases: Vec<_> = plan.circulations().map(Circulation::first_phase).collect();
        let (mut loops, mut blood) = (states(&phases, &filling), None);
        if let Some(circuit) = plan.circuit {
            let (network, now) =
                (&circuit.network, circuit.rhythm.conditions(circuit.rhythm.beat_after(None), 0.0));
            let start = network.start(&filling[0], &filling[1], now).ok_or_else(stalled)?;
            add_ventricles(network, &start, &phases, &mut loops);
            blood = Some(start);
        }
        Ok(Attempt { time: 0.0, loops, blood, has_switched: false, error: 0.0, mismatch: 0.0 })
    }

    /// The step to `time`. A twin takes the valves' positions from its `leader`.
    pub(super) fn attempt(
        &self,
        plan: Plan,
        wall: &mut dyn Wall,
        time: f64,
        leader: Option<&Course>,
    ) -> Result<Attempt> {
        let (before, length) = (self.states(), time - self.time);
        let mut clock =
            Clock { time, load: 1.0, activation: 1.0, progress: 1.0, ..Clock::default() };
        let coupling = plan.circuit.zip(self.pulse.as_ref()).map(|(circuit, pulse)| {
            let now = circuit.rhythm.conditions(pulse.beat, time);
            (clock.lead, clock.activation) = (now.time - time, now.contractility);
            (&circuit.network, Step::new(&circuit.network, &pulse.blood, length, now))
        });
        let mut phases: Vec<_> =
            leader.unwrap_or(self).states().iter().map(|it| it.phase).collect();
        let mut has_switched = false;
        let filling = loop {
            let laws = plan.circulations().enumerate();
            let laws: Vec<_> =
                laws.map(|(i, it)| it.law(phases[i], &before[i], time, length)).collect();
            let balance = |volumes: &[f64], pressures: &[f64]| {
                let mut residuals = residuals(&laws, volumes, pressures);
                if let Some((network, step)) = &coupling {
                    couple(network, step, [volumes, pressures], &mut residuals);
                }
                residuals
            };
            let filling = wall.solve(clock, &balance, has_switched)?;
            let (after, tried) = (states(&phases, &filling), phases.clone());
            for (i, circulation) in plan.circulations().enumerate().filter(|_| leader.is_none()) {
                phases[i] = circulation.next_phase(&before[i], &after[i]).unwrap_or(phases[i]);
            }
            if phases == tried {
                break filling;
            }
            has_switched = true;
        };
        let has_switched = phases.iter().zip(&before).any(|(now, before)| *now != before.phase);
        let loops = states(&phases, &filling);
        let mut attempt =
            Attempt { time, loops, blood: None, has_switched, error: 0.0, mismatch: 0.0 };
        if let Some((network, step)) = coupling {
            let mut blood = step.solve(Walls::Held(&filling[1])).ok_or_else(stalled)?;
            if let Some(pulse) = leader.and_then(|leader| leader.pulse.as_ref()) {
                blood.open.clone_from(&pulse.blood.open);
            }
            if let Some(chamber) = network.drained(&blood) {
                return Err(Error::no_convergence(format!(
                    "`{}` has run dry. Give the loop more blood, or lower the preload less",
                    chamber.name
                )));
            }
            attempt.error = step.error(&blood);
            attempt.mismatch = network.lend(&mut blood, &filling[0]);
            add_ventricles(network, &blood, &phases, &mut attempt.loops);
            attempt.blood = Some(blood);
        }
        Ok(attempt)
    }
}
