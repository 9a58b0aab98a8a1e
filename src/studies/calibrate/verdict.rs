//! What a finished search says: values, intervals, misfits and warnings, as `calibration.json`.

use serde_json::{Map, Value, json};

use super::journal::{Journal, Prediction};
use super::scale::Scale;
use super::search::{End, Position};
use super::uncertainty::Spread;
use crate::case::calibrate::{Calibration, Source, Target};
use crate::numerics::show;

const FORMAT: u32 = 1;

pub struct Verdict<'a> {
    pub calibration: &'a Calibration,
    pub found: Position,
    pub end: End,
    pub values: Vec<f64>,
    pub spread: Spread,
    /// At the start, and at the end.
    pub predictions: [Prediction; 2],
    /// For each unknown that took differences, why.
    pub fallbacks: Vec<Option<&'static str>>,
    pub journal: Journal,
}

/// "a, b and c"
fn all_of(mut names: Vec<String>) -> String {
    let last = names.pop().unwrap_or_default();
    if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
}

pub fn show_in(target: &Target, value: f64) -> String {
    format!("{} {}", show(value / target.unit.1), target.unit.0).trim_end().into()
}

impl Verdict<'_> {
    /// 95%, cut at the bounds.
    pub fn interval(&self, index: usize) -> [f64; 2] {
        let (scale, reach) =
            (Scale::of(&self.calibration.unknowns[index]), self.spread.reach(index));
        [-reach, reach].map(|way| scale.value(self.found.point[index] + way))
    }

    fn bound_reached(&self, index: usize) -> Option<&'static str> {
        let bounds = self.calibration.unknowns[index].bounds;
        ["min", "max"]
            .into_iter()
            .zip(bounds)
            .find(|(_, bound)| *bound == self.values[index])
            .map(|(name, _)| name)
    }

    /// Each target with its places among all points.
    pub fn targets(&self) -> impl Iterator<Item = (&Target, std::ops::Range<usize>)> {
        self.calibration.targets.iter().scan(0, |end, target| {
            let start = std::mem::replace(end, *end + target.points.len());
            Some((target, start..*end))
        })
    }

    /// The root mean square, in uncertainties.
    pub fn misfit(&self, rows: &std::ops::Range<usize>) -> f64 {
        self.found.sample.misfits.rows_range(rows.clone()).norm() / (rows.len() as f64).sqrt()
    }

    /// Noise alone would hardly ever leave a larger misfit.
    fn is_reached(&self, rows: &std::ops::Range<usize>) -> bool {
        self.misfit(rows) <= 1.0 + 2.0 / (rows.len() as f64).sqrt()
    }

    pub fn status(&self) -> &'static str {
        match self.end {
            End::Converged => "complete",
            End::Stalled => "stalled",
            End::OutOfTrials => "unfinished",
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        let unknowns = &self.calibration.unknowns;
        let key = |index: usize| format!("`{}`", unknowns[index].parameter.key);
        let stop = |index: usize| {
            let value = unknowns[index].parameter.show(self.values[index]);
            Some(format!("{} stops at its {} of {value}", key(index), self.bound_reached(index)?))
        };
        let (mut warnings, mut blamed) = (Vec::new(), Vec::new());
        for (target, rows) in self.targets().filter(|(_, rows)| !self.is_reached(rows)) {
            let miss = match &target.points[..] {
                [only] => format!(
                    "the best fit gives {} for the measured {}",
                    show_in(target, self.predictions[1].values[rows.start]),
                    show_in(target, only.value)
                ),
                _ => format!(
                    "the best fit misses it by {} times its uncertainty",
                    show(self.misfit(&rows))
                ),
            };
            let is_in_the_way = |&index: &usize| {
                let slopes = self.found.slopes.misfits.column(index);
                let rise = slopes
                    .rows_range(rows.clone())
                    .dot(&self.found.sample.misfits.rows_range(rows.clone()));
                self.bound_reached(index)
                    .is_some_and(|bound| if bound == "max" { rise < 0.0 } else { rise > 0.0 })
            };
            let blocked: Vec<usize> = (0..unknowns.len()).filter(is_in_the_way).collect();
            let name = &target.name;
            warnings.push(match (blocked.is_empty(), self.end) {
                (false, _) => format!(
                    "`{name}` is out of reach within the bounds: {miss}, and {}. Widen the bounds, or add an unknown",
                    all_of(blocked.iter().copied().filter_map(stop).collect())
                ),
                (true, End::Converged) => format!(
                    "`{name}` is out of reach of these unknowns from this start: {miss}. \
                     Check the measurement and its uncertainty, add an unknown, or start elsewhere"
                ),
                (true, _) => format!("`{name}` is not reached yet: {miss}"),
            });
            blamed.extend(blocked);
        }
        let stops = (0..unknowns.len()).filter(|index| !blamed.contains(index)).filter_map(stop);
        warnings.extend(stops.map(|stop| format!("{stop}, so its interval is only a guide")));
        for group in self.spread.loose_groups() {
            let names = all_of(group.iter().copied().map(key).collect());
            warnings.push(match group[..] {
                [only] if self.spread.is_undetermined[only] => format!(
                    "the data cannot determine {names}: no target responds to it at these values. \
                     Add a target that does, or remove the unknown"
                ),
                [only] => {
                    let [low, high] = self.interval(only).map(|end| unknowns[only].parameter.show(end));
                    format!("the data hardly determine {names}: {low} to {high} all fit. Add a target that responds to it")
                }
                _ => format!(
                    "the data cannot tell {names} apart: a change in one is made up for by another. \
                     Keep one of them fixed, or add a target that separates them"
                ),
            });
        }
        if self.spread.widening > 1.0 {
            warnings.push(format!(
                "the misfits are larger than the stated uncertainties allow, so the intervals are widened {} times",
                show(self.spread.widening)
            ));
        }
        warnings
    }

    fn target_json(&self, index: usize, target: &Target, rows: std::ops::Range<usize>) -> Value {
        let in_unit =
            |values: &[f64]| values.iter().map(|value| value / target.unit.1).collect::<Vec<_>>();
        let own =
            |part: fn(&_) -> f64| in_unit(&target.points.iter().map(part).collect::<Vec<_>>());
        let mut entry = json!({
            "unit": target.unit.0,
            "misfit": self.misfit(&rows),
            "reached": self.is_reached(&rows),
            "measured": own(|point| point.value),
            "uncertainty": own(|point| point.uncertainty),
            "start": in_unit(&self.predictions[0].values[rows.clone()]),
            "fitted": in_unit(&self.predictions[1].values[rows]),
        });
        if let Some(places) =
            target.points.iter().map(|point| point.at).collect::<Option<Vec<f64>>>()
        {
            let axis = if matches!(target.source, Source::Inflation(_)) {
                "pressure_kpa"
            } else {
                "time_ms"
            };
            entry[axis] = places.into();
            for (name, prediction) in
                ["start_curve", "fitted_curve"].into_iter().zip(&self.predictions)
            {
                if let Some([places, values]) = prediction.curves.get(index) {
                    entry[name] = json!([places, in_unit(values)]);
                }
            }
        }
        entry
    }

    pub fn json(&self) -> Value {
        let count = self.values.len();
        let (mut unknowns, mut targets) = (Map::new(), Map::new());
        for (index, unknown) in self.calibration.unknowns.iter().enumerate() {
            let correlations: Map<_, _> = (self.calibration.unknowns.iter().enumerate())
                .map(|(j, other)| {
                    (other.parameter.key.clone(), self.spread.correlation(index, j).into())
                })
                .collect();
            let entry = json!({
                "value": self.values[index],
                "unit": unknown.parameter.unit,
                "interval": self.interval(index),
                "start": unknown.parameter.value,
                "bounds": unknown.bounds,
                "at_bound": self.bound_reached(index),
                "determined": !self.spread.is_undetermined[index],
                "derivatives": if self.fallbacks[index].is_some() { "differences" } else { "sensitivities" },
                "correlations": correlations,
            });
            unknowns.insert(unknown.parameter.key.clone(), entry);
        }
        for (index, (target, rows)) in self.targets().enumerate() {
            targets.insert(target.name.clone(), self.target_json(index, target, rows));
        }
        let entries = &self.journal.entries;
        let finished = || entries.iter().flat_map(|entry| &entry.outcome);
        json!({
            "format": FORMAT,
            "version": env!("CARGO_PKG_VERSION"),
            "status": self.status(),
            "warnings": self.warnings(),
            "chi_squared": self.found.cost(),
            "degrees_of_freedom": self.found.sample.misfits.len().saturating_sub(count),
            "widening": self.spread.widening,
            "runs": entries.len(),
            "failed_runs": entries.len() - finished().count(),
            "twins": finished().map(Prediction::twins).sum::<usize>(),
            "seconds": entries.iter().map(|entry| entry.seconds).sum::<f64>(),
            "history": entries.iter().map(|entry| entry.cost).collect::<Vec<_>>(),
        "unknowns": unknowns,
            "targets": targets,
        })
    }
}
