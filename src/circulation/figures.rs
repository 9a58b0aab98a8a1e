//! The figures of a pressure-volume loop.

use serde::{Deserialize, Serialize};

use super::{Beat, Blood, CavityState, Network, Phase, Ventricle};

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct LoopFigures {
    pub end_diastolic_volume: f64,
    pub end_systolic_volume: f64,
    pub peak_pressure: f64,
    /// The area of the closed polygon of (V, p), in mJ.
    pub stroke_work: f64,
}

impl LoopFigures {
    /// Of a loop that starts at the end of diastole.
    pub fn of(states: &[CavityState]) -> Option<Self> {
        let first = states.first()?;
        let sides = states.iter().zip(states[1..].iter().chain([first]));
        Some(Self {
            end_diastolic_volume: first.volume,
            end_systolic_volume: states
                .iter()
                .map(|state| state.volume)
                .fold(first.volume, f64::min),
            peak_pressure: states.iter().map(|state| state.pressure).fold(first.pressure, f64::max),
            stroke_work: sides
                .map(|(a, b)| (a.pressure + b.pressure) / 2.0 * (a.volume - b.volume))
                .sum(),
        })
    }

    pub fn stroke_volume(&self) -> f64 {
        self.end_diastolic_volume - self.end_systolic_volume
    }

    pub fn ejection_fraction(&self) -> f64 {
        1.0 - self.end_systolic_volume / self.end_diastolic_volume
    }
}

/// The steepest fall and rise of a pressure, from its (time, pressure) points.
pub fn pressure_rates(points: impl Iterator<Item = (f64, f64)> + Clone) -> [f64; 2] {
    let rates = points.clone().zip(points.skip(1)).map(|(a, b)| (b.1 - a.1) / (b.0 - a.0));
    rates.fold([0.0; 2], |[fall, rise], rate| [fall.min(rate), rise.max(rate)])
}

/// One moment of a beat.
#[derive(Clone, Deserialize, Serialize)]
pub struct Sample {
    pub time: f64,
    pub loops: Vec<CavityState>,
    /// At the network's nodes.
    pub pressures: Vec<f64>,
    /// The slopes of the wall's volumes in its pressures, row by row, where they were measured.
    pub compliances: Option<Vec<f64>>,
}

/// What one ventricle did in one beat of a network.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct BeatFigures {
    pub of_loop: LoopFigures,
    /// What passed the outlet valve, less what came back.
    pub forward_volume: f64,
    pub end_diastolic_pressure: f64,
    pub pressure_rates: [f64; 2],
    /// The least, the mean and the greatest pressure behind the outlet valve.
    pub arterial: [f64; 3],
    /// The mean drop of pressure over the outlet valve while it is open.
    pub gradient: f64,
}

impl BeatFigures {
    /// `samples` run from the beat's start to its end, where `blood` is.
    pub fn of(
        samples: &[Sample],
        network: &Network,
        blood: &Blood,
        ventricle: &Ventricle,
    ) -> Option<Self> {
        let states: Vec<_> = samples.iter().map(|sample| sample.loops[ventricle.index]).collect();
        let mut of_loop = LoopFigures::of(&states)?;
        // The filling late in a beat belongs to the next one, unless this one began in mid-stroke.
        let peak = states.iter().position(|state| state.pressure == of_loop.peak_pressure)?;
        let (before, after) = match states[0].phase {
            Phase::Filling | Phase::Contraction => (&states[..=peak], &states[peak..]),
            Phase::Ejection | Phase::Relaxation => (&states[..], &states[..]),
        };
        of_loop.end_diastolic_volume = before.iter().map(|it| it.volume).reduce(f64::max)?;
        of_loop.end_systolic_volume = after.iter().map(|it| it.volume).reduce(f64::min)?;
        let closings = before.windows(2).filter(|pair| pair[1].phase != Phase::Filling);
        let filled = closings.map(|pair| pair[0]).rfind(|state| state.phase == Phase::Filling);

        let artery = network.branches[ventricle.outlet].ends[1];
        let arterial = || samples.iter().map(|sample| sample.pressures[artery]);
        let (mut mean, mut drop, mut ejection) = (0.0, 0.0, 0.0);
        for (pair, state) in samples.windows(2).zip(&states[1..]) {
            let step = pair[1].time - pair[0].time;
            let between = |node: usize| (pair[0].pressures[node] + pair[1].pressures[node]) / 2.0;
            mean += step * between(artery);
            if state.phase == Phase::Ejection {
                drop += step * (between(ventricle.node) - between(artery)).max(0.0);
                ejection += step;
            }
        }
        let period = samples.last()?.time - samples[0].time;
        Some(Self {
            of_loop,
            forward_volume: blood.passed[ventricle.outlet],
            end_diastolic_pressure: filled.unwrap_or(states[0]).pressure,
            pressure_rates: pressure_rates(
                samples.iter().zip(&states).map(|(sample, state)| (sample.time, state.pressure)),
            ),
            arterial: [arterial().reduce(f64::min)?, mean / period, arterial().reduce(f64::max)?],
            gradient: if ejection > 0.0 { drop / ejection } else { 0.0 },
        })
    }

    /// In L/min.
    pub fn cardiac_output(&self, beat: Beat) -> f64 {
        60.0 * self.forward_volume / beat.period
    }

    /// The greatest relative difference between two loops.
    pub fn difference(&self, other: &Self) -> f64 {
        let (a, b) = (self.of_loop, other.of_loop);
        // A ventricle that does next to no work must not fail on the ratio of two zeros.
        let least_work = 0.01 * a.peak_pressure.abs() * a.end_diastolic_volume;
        let differences = [
            b.end_diastolic_volume / a.end_diastolic_volume - 1.0,
            b.end_systolic_volume / a.end_systolic_volume - 1.0,
            b.peak_pressure / a.peak_pressure - 1.0,
            (b.stroke_work - a.stroke_work) / a.stroke_work.abs().max(least_work),
        ];
        differences.into_iter().map(f64::abs).fold(0.0, f64::max)
    }
}
