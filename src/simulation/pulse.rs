//! A network's progress: its blood, the beat under way, and the beats that are over.

use serde::{Deserialize, Serialize};

use super::schedule::has_reached;
use crate::circulation::{Beat, BeatFigures, Blood, CavityState, Circuit, Leaps, Sample, StandIn};

#[derive(Clone, Deserialize, Serialize)]
pub struct Pulse {
    pub blood: Blood,
    pub beat: Beat,
    /// The nodes' volumes at the start of this beat, and its moments since.
    first_volumes: Vec<f64>,
    pub(super) samples: Vec<Sample>,
    /// Whether this beat began where a stand-in had settled.
    pub(super) has_leapt: bool,
    leaps: Leaps,
    pub beats: Vec<WholeBeat>,
    /// The greatest relative error in the volume of blood.
    pub drift: f64,
    /// The greatest difference that a step left between the wall's volumes and the network's.
    pub mismatch: f64,
}

#[derive(Clone, Deserialize, Serialize)]
pub struct WholeBeat {
    pub beat: Beat,
    /// Its rows in the run's history.
    pub rows: std::ops::Range<usize>,
    pub has_leapt: bool,
    /// For each ventricle of the network.
    pub figures: Vec<BeatFigures>,
    /// The greatest relative difference from the beat before, and between its own start and end.
    pub difference: Option<f64>,
}

impl Pulse {
    pub(super) fn new(circuit: &Circuit, blood: Blood, loops: Vec<CavityState>) -> Self {
        let first =
            Sample { time: 0.0, loops, pressures: blood.pressures.clone(), compliances: None };
        Self {
            first_volumes: blood.volumes.clone(),
            blood,
            beat: circuit.rhythm.beat_after(None),
            samples: vec![first],
            has_leapt: false,
            leaps: Leaps::default(),
            beats: Vec::new(),
            drift: 0.0,
            mismatch: 0.0,
        }
    }

    pub fn is_between_beats(&self) -> bool {
        self.beats.len() > self.beat.index
    }

    /// Whether the beat that has just ended agrees with the one before, as the circuit demands.
    pub fn is_periodic(&self, circuit: &Circuit) -> bool {
        let (Some(periodic), [.., before, last]) = (circuit.rhythm.periodic, &self.beats[..])
        else {
            return false;
        };
        self.is_between_beats()
            && has_reached(before.beat.start, circuit.rhythm.interventions.end())
            && last.difference.is_some_and(|difference| difference <= periodic.tolerance)
    }

    /// Whether this beat is to yield a stand-in.
    fn is_studied(&self, circuit: &Circuit) -> bool {
        circuit.rhythm.periodic.is_some_and(|periodic| periodic.accelerate)
            && has_reached(self.beat.start, circuit.rhythm.interventions.end())
    }

    /// Whether the stand-in needs the wall's compliances at the end of the step to `time`.
    pub(super) fn wants_compliances(&self, circuit: &Circuit, time: f64) -> bool {
        const IN_A_BEAT: f64 = 20.0;
        let part =
            |time: f64| (IN_A_BEAT * (time - self.beat.start) / self.beat.period + 1e-9).floor();
        let is_due = match &self.samples[..] {
            [_, .., last] => part(last.time) < part(time),
            _ => true,
        };
        is_due && self.is_studied(circuit)
    }

    /// Starts the next beat, from the stand-in's periodic state if the run is accelerated.
    /// A wall that resists motion keeps its volumes, since a leap in them would jolt it.
    pub(super) fn begin_beat(&mut self, circuit: &Circuit, cavities: usize, resists_motion: bool) {
        let stand_in = self.is_studied(circuit).then(|| StandIn::of(&self.samples, cavities));
        self.blood.begin_beat();
        self.has_leapt = false;
        if let Some(stand_in) = stand_in.flatten() {
            let settled = stand_in.settle(circuit, self.beat, &self.blood);
            self.blood = self.leaps.mix(&circuit.network, &self.first_volumes, settled);
            if resists_motion {
                let loops = self.samples.last().into_iter().flat_map(|last| &last.loops);
                let volumes: Vec<_> = loops.map(|state| state.volume).collect();
                circuit.network.reconcile(&mut self.blood, &volumes);
            }
            self.has_leapt = true;
        }
        self.samples.drain(..self.samples.len() - 1);
        let (first, blood) = (&mut self.samples[0], &self.blood);
        for ventricle in &circuit.network.ventricles {
            first.loops[ventricle.index] =
                ventricle.state(blood, first.loops[ventricle.index].phase);
        }
        first.pressures.clone_from(&blood.pressures);
        self.first_volumes.clone_from(&blood.volumes);
        self.beat = circuit.rhythm.beat_after(Some(self.beat));
    }

    /// Ends a step, which is the `row`th of the run.
    pub(super) fn record(&mut self, circuit: &Circuit, blood: Blood, sample: Sample, row: usize) {
        let (network, ends_beat) = (&circuit.network, has_reached(sample.time, self.beat.end()));
        self.drift = self.drift.max(network.drift(&blood).unwrap_or(0.0));
        self.blood = blood;
        self.samples.push(sample);
        if !ends_beat {
            return;
        }
        let figures = network
            .ventricles
            .iter()
            .map(|it| BeatFigures::of(&self.samples, network, &self.blood, it));
        let figures: Vec<_> = figures.flatten().collect();
        let volumes = &self.blood.volumes;
        let gap = network.relative(&self.blood, |node| volumes[node] - self.first_volumes[node]);
        let difference = self.beats.last().map(|last| {
            figures.iter().zip(&last.figures).map(|(a, b)| a.difference(b)).fold(gap, f64::max)
        });
        let (beat, rows) = (self.beat, row + 2 - self.samples.len()..row + 1);
        self.beats.push(WholeBeat { beat, rows, has_leapt: self.has_leapt, figures, difference });
    }
}
