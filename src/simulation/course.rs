//! How far a run has got: all that it remembers beside the wall's fields, the same on all ranks.

use serde::{Deserialize, Serialize};

use super::attempt::Attempt;
use super::pace::{Mark, Pace, Trial};
use super::schedule::has_reached;
use super::wall::Wall;
use super::{Plan, Pulse, Schedule};
use crate::circulation::{CavityState, LoopFigures, Relations, Sample};
use crate::error::{Error, Kind, Result};
use crate::numerics::show;

#[derive(Clone, Default, Deserialize, Serialize)]
pub struct Course {
    pub time: f64,
    /// The time of each step.
    pub times: Vec<f64>,
    /// For each cavity and then each 0D ventricle, its state after each step.
    pub history: Vec<Vec<CavityState>>,
    /// The relative change of the wall's volume that was greatest so far.
    pub wall_volume_change: f64,
    /// Once a run with a network has started.
    pub pulse: Option<Pulse>,
    pub pace: Pace,
}

impl Course {
    pub fn new(plan: Plan) -> Self {
        Self { history: vec![Vec::new(); plan.names().len()], ..Self::default() }
    }

    pub fn steps_done(&self) -> usize {
        self.times.len()
    }

    /// After the last step.
    pub fn states(&self) -> Vec<CavityState> {
        self.history.iter().filter_map(|states| states.last().copied()).collect()
    }

    /// When the last whole beat began; zero if the run has no beats.
    pub fn last_beat_start(&self) -> f64 {
        self.pulse.iter().flat_map(|pulse| pulse.beats.last()).map(|it| it.beat.start).sum()
    }

    /// Those of the last whole beat, or of the whole run if the cavity is in no network.
    pub fn loop_figures(&self, plan: Plan, index: usize) -> Option<LoopFigures> {
        match plan.ventricle(index) {
            Some(place) => Some(self.pulse.as_ref()?.beats.last()?.figures[place].of_loop),
            None => LoopFigures::of(&self.history[index]),
        }
    }

    /// Of a ventricle's beats under a changing load. The first beat is left out, since it starts
    /// from rest.
    pub fn relations(&self, plan: Plan, index: usize) -> Option<Relations> {
        plan.circuit.filter(|circuit| circuit.rhythm.interventions.vary_the_load_alone())?;
        let (place, beats) = (plan.ventricle(index)?, self.pulse.as_ref()?.beats.get(1..)?);
        let loops: Vec<_> = beats.iter().map(|it| &self.history[index][it.rows.clone()]).collect();
        let figures = beats.iter().map(|whole| whole.figures[place]);
        let ends = figures.map(|it| (it.of_loop.end_diastolic_volume, it.end_diastolic_pressure));
        Relations::of(&loops, ends.collect())
    }

    pub fn is_periodic(&self, plan: Plan) -> bool {
        plan.circuit.zip(self.pulse.as_ref()).is_some_and(|(it, pulse)| pulse.is_periodic(it))
    }

    pub(super) fn has_ended(&self, plan: Plan) -> bool {
        match plan.schedule {
            Schedule::Static { steps } => self.steps_done() >= steps,
            Schedule::Timed { end, .. } => has_reached(self.time, end) || self.is_periodic(plan),
        }
    }

    /// Fails a run that has ended without becoming periodic as it was asked to.
    pub(super) fn judge(&self, plan: Plan) -> Result<()> {
        let periodic = plan.circuit.and_then(|circuit| circuit.rhythm.periodic);
        let (Some(periodic), Some(pulse), false) = (periodic, &self.pulse, self.is_periodic(plan))
        else {
            return Ok(());
        };
        let difference = pulse.beats.last().and_then(|beat| beat.difference).unwrap_or(f64::NAN);
        Err(Error::no_convergence(format!(
            "the beat is not periodic after {} beats: the last two differ by {}, and \
             `periodic_tolerance` is {}. Raise `time.beats`, and add --resume",
            pulse.beats.len(),
            show(difference),
            show(periodic.tolerance)
        )))
    }

    /// Takes the next step; the first one loads the body. A twin repeats that of its `leader`.
    pub(super) fn advance(
        &mut self,
        plan: Plan,
        wall: &mut dyn Wall,
        leader: Option<&Self>,
    ) -> Result<()> {
        let explain = |when: String| {
            move |error: Error| match error.kind {
                Kind::NoConvergence => error.at(format!("the solver gave up {when}")),
                _ => error,
            }
        };
        let (step, end, adaptive) = match plan.schedule {
            Schedule::Static { steps } => {
                let load = (self.steps_done() + 1) as f64 / steps as f64;
                let when = format!("in the step to a load factor of {}", show(load));
                let attempt = self.load(plan, wall, load).map_err(explain(when))?;
                self.commit(plan, wall, attempt, leader);
                return Ok(());
            }
            Schedule::Timed { step, .. } if self.times.is_empty() => {
                let when = "while loading the body, before t = 0".into();
                let attempt = self.load(plan, wall, 1.0).map_err(explain(when))?;
                self.pace.restart(step);
                self.commit(plan, wall, attempt, leader);
                return Ok(());
            }
            Schedule::Timed { step, end, adaptive } => (step, end, adaptive),
        };
        let ended = self.pulse.as_mut().filter(|pulse| pulse.is_between_beats());
        if let Some((circuit, pulse)) = plan.circuit.zip(ended) {
            pulse.begin_beat(circuit, plan.cavities.len(), wall.resists_motion());
            self.pace.restart(step);
        }
        let (now, beat) = (self.time, self.pulse.as_ref().map(|pulse| pulse.beat));
        let stop = beat.map_or(end, |beat| end.min(beat.end()));
        let rule = adaptive.filter(|_| leader.is_none());
        loop {
            let time = match (leader, rule) {
                (Some(leader), _) => leader.time,
                (_, Some(rule)) => self.pace.propose(now, stop, rule),
                _ => Schedule::after(now, step, beat).min(stop),
            };
            rule.inspect(|_| wall.remember());
            let when = format!("in the step to t = {} ms", (time * 1e3).round() / 1e3);
            let attempt = self.attempt(plan, wall, time, leader).map_err(explain(when))?;
            let trial = rule.map(|rule| (self.trial(plan, wall, &attempt), rule));
            if trial.is_none_or(|(trial, rule)| self.pace.judge(now, trial, rule)) {
                self.commit(plan, wall, attempt, leader);
                return Ok(());
            }
            wall.take_back()?;
        }
    }

    /// What decides whether an adaptive step stands.
    fn trial(&self, plan: Plan, wall: &dyn Wall, attempt: &Attempt) -> Trial {
        // Errors count against these sizes at least: a pressure, a volume and a relative motion.
        const LEAST: [f64; 3] = [1.0, 0.0, 1e-4];
        let (before, length) = (self.states(), attempt.time - self.time);
        // Where the pressure answers to rates, a shorter step only magnifies the solver's noise in it.
        let is_noisy = wall.resists_motion();
        let pressures =
            attempt.loops.iter().filter(|_| !is_noisy).map(|it| [it.pressure, LEAST[0]]);
        let volumes = attempt.loops.iter().map(|state| [state.volume, LEAST[1]]);
        let watched = pressures.chain(volumes).chain([[wall.motion(), LEAST[2]]]);
        let margins = plan.circulations().enumerate();
        let mut margins: Vec<_> =
            margins.map(|(i, it)| it.margin(&before[i], &attempt.loops[i], length)).collect();
        let is_first_order = plan.has_cycle() && plan.circuit.is_none();
        let mut has_event = is_first_order && attempt.has_switched;
        if let (Some(circuit), Some(pulse), Some(blood)) =
            (plan.circuit, &self.pulse, &attempt.blood)
        {
            // Beside a wall, the valves of a 0D ventricle are not worth the wall's steps.
            let ventricles = circuit.network.ventricles.iter();
            let landed =
                ventricles.filter(|it| plan.cavities.is_empty() || it.index < plan.cavities.len());
            for valve in landed.flat_map(|ventricle| [ventricle.inlet, ventricle.outlet]) {
                margins.push(Some(circuit.network.margin(
                    valve,
                    &blood.pressures,
                    blood.open[valve],
                )));
                has_event |= blood.open[valve] != pulse.blood.open[valve];
            }
        }
        let end = Mark { time: attempt.time, watched: watched.collect(), margins };
        Trial { end, has_event, error: attempt.error, is_first_order, is_noisy }
    }

    fn commit(&mut self, plan: Plan, wall: &mut dyn Wall, attempt: Attempt, leader: Option<&Self>) {
        let Attempt { time, loops, blood, has_switched, mismatch, .. } = attempt;
        let mut had_kink = has_switched;
        self.history.iter_mut().zip(&loops).for_each(|(states, state)| states.push(*state));
        match (plan.circuit.zip(blood), &mut self.pulse) {
            (None, _) => {}
            (Some((circuit, blood)), None) => self.pulse = Some(Pulse::new(circuit, blood, loops)),
            (Some((circuit, mut blood)), Some(pulse)) => {
                had_kink = pulse.has_leapt && pulse.samples.len() == 1;
                let compliances = match leader.and_then(|leader| leader.pulse.as_ref()) {
                    Some(led) => led.samples.last().and_then(|sample| sample.compliances.clone()),
                    None => {
                        pulse.wants_compliances(circuit, time).then(|| wall.compliances()).flatten()
                    }
                };
                blood.conclude(&pulse.blood);
                let sample =
                    Sample { time, loops, pressures: blood.pressures.clone(), compliances };
                pulse.mismatch = pulse.mismatch.max(mismatch);
                pulse.record(circuit, blood, sample, self.times.len());
            }
        }
        wall.accept(had_kink);
        self.time = time;
        self.times.push(time);
    }
}
