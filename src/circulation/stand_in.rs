//! A 0D stand-in for the wall, with which the network runs ahead to its periodic state.
//!
//! At each moment of the last beat, the stand-in is the tangent to the wall's pressure-volume
//! relation there. So it repeats that beat exactly, and errors in its slopes only slow the approach
//! to the wall's own periodic beat, without moving it.

use nalgebra::{DMatrix, DVector};

use super::{Beat, Blood, Circuit, Sample, Step, Walls};

pub struct StandIn {
    /// At the end of each step: its time, and the offset and slopes of the volumes.
    moments: Vec<(f64, DVector<f64>, DMatrix<f64>)>,
}

impl StandIn {
    /// `None` if no sample of the beat has the compliances of the wall's `cavities`.
    pub fn of(samples: &[Sample], cavities: usize) -> Option<Self> {
        // Stiffness follows the activation more nearly along a line than compliance does.
        let measured = |sample: &Sample| {
            let compliance =
                DMatrix::from_row_slice(cavities, cavities, sample.compliances.as_ref()?);
            let is_stable = compliance.diagonal().iter().all(|&slope| slope > 0.0);
            Some((sample.time, compliance.try_inverse().filter(|_| is_stable)?))
        };
        let known: Vec<_> = samples.iter().filter_map(measured).collect();
        let moment = |sample: &Sample| {
            let next = known.partition_point(|(time, _)| *time < sample.time);
            let stiffness = match (known.get(next.saturating_sub(1))?, known.get(next)) {
                ((t0, a), Some((t1, b))) if next > 0 => {
                    a + (b - a) * ((sample.time - t0) / (t1 - t0))
                }
                ((_, only), _) => only.clone(),
            };
            let compliance = stiffness.try_inverse()?;
            let volumes = DVector::from_fn(cavities, |i, _| sample.loops[i].volume);
            let pressures = DVector::from_fn(cavities, |i, _| sample.loops[i].pressure);
            Some((sample.time, volumes - &compliance * pressures, compliance))
        };
        Some(Self { moments: samples[1..].iter().map(moment).collect::<Option<_>>()? })
    }

    /// Repeats `beat` from `blood` until it ends as it began, and returns that state. It stops short
    /// where a ventricle would stray so far that the tangents say little.
    pub fn settle(&self, circuit: &Circuit, beat: Beat, blood: &Blood) -> Blood {
        const MOST_BEATS: usize = 400;
        const TRUSTED: f64 = 0.35;
        let (network, mut state) = (&circuit.network, blood.clone());
        for _ in 0..MOST_BEATS {
            let is_near = |after: &Blood| {
                let change = |node: usize| after.volumes[node] / blood.volumes[node] - 1.0;
                network.walled().all(|ventricle| change(ventricle.node).abs() < TRUSTED)
            };
            let Some(after) = self.beat(circuit, beat, state.clone()).filter(is_near) else {
                break;
            };
            let change = network.relative(&after, |node| after.volumes[node] - state.volumes[node]);
            state = after;
            if change < 1e-10 {
                break;
            }
        }
        state
    }

    fn beat(&self, circuit: &Circuit, beat: Beat, mut blood: Blood) -> Option<Blood> {
        let (network, mut now) = (&circuit.network, beat.start);
        for (time, offset, compliance) in &self.moments {
            let step =
                Step::new(network, &blood, time - now, circuit.rhythm.conditions(beat, *time));
            let mut after = step.solve(Walls::Linear { offset, compliance })?;
            after.conclude(&blood);
            (blood, now) = (after, *time);
        }
        blood.begin_beat();
        Some(blood)
    }
}
