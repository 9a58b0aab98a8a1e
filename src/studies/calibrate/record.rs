//! All that one run gave, and its answer to each target.

use crate::case::calibrate::{Source, Target};
use crate::circulation::{CavityState, Circulation, Phase};
use crate::error::{Error, Result};
use crate::input::nearest;
use crate::numerics::{between, show};
use crate::simulation::{Course, Plan, Reading};

#[derive(Default)]
pub struct Record {
    /// The trace's numbers, with the time first; then the targets that are no column of it.
    pub columns: Vec<(String, Vec<f64>)>,
    /// Such as `lv_esv_ml`.
    pub figures: Vec<(String, f64)>,
    /// For each ideal aortic valve, the step in which it opens and a smooth estimate of when.
    pub openings: Vec<(usize, f64)>,
    /// When the last beat began.
    pub last_beat: f64,
    /// For each target of Klotz's curve, the volumes at its pressures.
    pub inflations: Vec<(String, Vec<f64>)>,
}

fn named<'a, T>(list: &'a [(String, T)], name: &str, kind: &str) -> Result<&'a T> {
    list.iter().find(|(known, _)| known == name).map(|(_, found)| found).ok_or_else(|| {
        let near = nearest(name, list.iter().map(|(known, _)| known.as_str()));
        let hint = near.map_or(String::new(), |near| format!(" The nearest is `{near}`."));
        Error::input(format!(
            "a run of this case has no {kind} `{name}`.{hint} Check the target's name"
        ))
    })
}

/// When the pressure of the closed cavity, carried on by a polynomial, would pass `threshold`.
fn opening(states: &[CavityState], threshold: f64) -> (usize, f64) {
    let step =
        states.iter().position(|state| state.phase != Phase::Contraction).unwrap_or(states.len());
    let weights: &[f64] = match step {
        _ if step < 2 || step == states.len() => return (step, step as f64 - 0.5),
        2 => &[2.0, -1.0],
        3 => &[3.0, -3.0, 1.0],
        _ => &[4.0, -6.0, 4.0, -1.0],
    };
    let next: f64 = states[..step]
        .iter()
        .rev()
        .zip(weights)
        .map(|(state, weight)| weight * state.pressure)
        .sum();
    let last = states[step - 1].pressure;
    (
        step,
        (step - 1) as f64
            + (threshold - last) / (next - last).max(0.5 * (threshold - last)).max(1e-9),
    )
}

impl Record {
    pub fn push(&mut self, row: Vec<(String, Reading)>) {
        let numbers = row.into_iter().filter_map(|(name, reading)| match reading {
            Reading::Number(value) => Some((name, value)),
            Reading::Word(_) => None,
        });
        match self.columns.is_empty() {
            true => self.columns.extend(numbers.map(|(name, value)| (name, vec![value]))),
            false => self
                .columns
                .iter_mut()
                .zip(numbers)
                .for_each(|(column, (_, value))| column.1.push(value)),
        }
    }

    /// Results are smooth while these stay the same.
    pub fn pieces(&self) -> Vec<usize> {
        self.openings.iter().map(|&(step, _)| step).collect()
    }

    /// After the last step. There is an unloaded volume for each cavity of the mesh.
    pub fn close(&mut self, course: &Course, plan: Plan, unloaded_volumes: &[f64]) {
        for (index, cavity) in plan.names().into_iter().enumerate() {
            let of_loop = course.loop_figures(plan, index).into_iter().flat_map(|figures| {
                [
                    ("edv_ml", figures.end_diastolic_volume),
                    ("esv_ml", figures.end_systolic_volume),
                    ("stroke_volume_ml", figures.stroke_volume()),
                    ("ejection_fraction", figures.ejection_fraction()),
                    ("peak_pressure_kpa", figures.peak_pressure),
                    ("stroke_work_mj", figures.stroke_work),
                ]
            });
            let unloaded =
                unloaded_volumes.get(index).map(|&volume| ("unloaded_volume_ml", volume));
            let all = unloaded.into_iter().chain(of_loop);
            self.figures.extend(all.map(|(name, value)| (format!("{cavity}_{name}"), value)));
        }
        for (circulation, states) in plan.circulations().zip(&course.history) {
            // Adaptive steps land on the opening, and leave no jump.
            if let (Circulation::FourPhase(cycle), None) = (circulation, plan.schedule.adaptive()) {
                self.openings.push(opening(states, cycle.aortic_opening));
            }
        }
        self.last_beat = course.last_beat_start();
    }

    pub fn times(&self) -> &[f64] {
        self.columns.first().map_or(&[], |(_, times)| times)
    }

    /// A column's value at a time: straight between the rows, and level beyond them.
    pub fn near(&self, column: &[f64], time: f64) -> f64 {
        let times = self.times();
        match times.partition_point(|&row| row < time) {
            0 => column[0],
            next if next == times.len() => column[next - 1],
            next => between(
                column[next - 1],
                column[next],
                (time - times[next - 1]) / (times[next] - times[next - 1]),
            ),
        }
    }

    fn within(&self, column: &[f64], time: f64) -> Result<f64> {
        match self.times().last().copied().unwrap_or(0.0) {
            end if time <= end + 1e-9 * end.max(1.0) => Ok(self.near(column, time)),
            end => Err(Error::input(format!(
                "it was measured at {} ms of the run, which ends at {} ms. Run for longer, or set `window` or `start`",
                show(time),
                show(end)
            ))),
        }
    }

    /// The figures, and then each column's last value.
    pub fn results(&self) -> impl Iterator<Item = (String, f64)> {
        let last =
            |(name, values): &(String, Vec<f64>)| Some((format!("last_{name}"), *values.last()?));
        self.figures.iter().cloned().chain(self.columns.iter().skip(1).filter_map(last))
    }

    fn column(&self, name: &str) -> Result<&[f64]> {
        named(&self.columns, name, "column").map(Vec::as_slice)
    }

    /// The values over time that a target samples, if it does.
    pub fn series(&self, target: &Target) -> Result<Option<&[f64]>> {
        let series = match &target.source {
            Source::Figure(_) | Source::Inflation(_) => return Ok(None),
            Source::Column(name) => self.column(name),
            Source::Curvature(_) | Source::Strain { .. } => self.column(&target.name),
        };
        series.map(Some).map_err(|error| error.at(&target.origin))
    }

    /// The run's time at which a target's clock starts.
    fn zero(&self, target: &Target) -> f64 {
        if target.is_of_last_beat { self.last_beat } else { 0.0 }
    }

    /// The row of a cavity's least volume in the last beat; the first of them, where it stays.
    fn end_systole(&self, cavity: &str) -> Result<usize> {
        let first = self.times().partition_point(|&time| time < self.last_beat);
        let volumes = &self.column(&format!("{cavity}_volume_ml"))?[first..];
        let least = volumes.iter().copied().fold(f64::INFINITY, f64::min);
        Ok(first + volumes.iter().position(|&volume| volume <= least * (1.0 + 1e-4)).unwrap_or(0))
    }

    /// The value at each of a target's points.
    pub fn answer(&self, target: &Target) -> Result<Vec<f64>> {
        let series = self.series(target)?.unwrap_or_default();
        let at = |time: Option<f64>| match (time, &target.source) {
            (Some(time), _) => self.within(series, self.zero(target) + time),
            (None, Source::Strain { cavity, .. }) => Ok(series[self.end_systole(cavity)?]),
            (None, _) => Ok(series[series.len() - 1]),
        };
        match &target.source {
            Source::Figure(name) => named(&self.figures, name, "figure").map(|&value| vec![value]),
            Source::Inflation(_) => named(&self.inflations, &target.name, "inflation").cloned(),
            _ => target.points.iter().map(|point| at(point.at)).collect(),
        }
        .map_err(|error| error.at(&target.origin))
    }

    /// The places and values to draw beside a target's points.
    pub fn curve(&self, target: &Target) -> Result<[Vec<f64>; 2]> {
        let Some(series) = self.series(target)? else {
            let places: Vec<f64> = target.points.iter().filter_map(|point| point.at).collect();
            return Ok([places, self.answer(target)?]);
        };
        let (zero, times) = (self.zero(target), self.times());
        let first = times.partition_point(|&time| time < zero);
        Ok([times[first..].iter().map(|time| time - zero).collect(), series[first..].to_vec()])
    }
}
