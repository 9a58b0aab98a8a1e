//! The runs that a search has made. The search repeats exactly, so replaying them resumes it.

use serde::{Deserialize, Serialize};

use crate::case::calibrate::Calibration;
use crate::error::{Error, Result, refuse};

const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Journal {
    format: u32,
    /// The resolved case, and every measurement's place, value and uncertainty.
    case: String,
    measured: Vec<(Option<f64>, f64, f64)>,
    pub entries: Vec<Entry>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Entry {
    pub values: Vec<f64>,
    pub seconds: f64,
    /// χ², unless it failed.
    pub cost: Option<f64>,
    /// Or why the run failed.
    pub outcome: Result<Prediction, String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Prediction {
    /// For each point of each target, and then when each ideal valve opens.
    pub values: Vec<f64>,
    /// Their derivatives, for each unknown that had a twin.
    pub slopes: Vec<Option<Vec<f64>>>,
    /// For each target, the whole curve that it samples.
    pub curves: Vec<[Vec<f64>; 2]>,
    /// The step in which each ideal valve opens.
    pub pieces: Vec<usize>,
}

impl Prediction {
    pub fn twins(&self) -> usize {
        self.slopes.iter().flatten().count()
    }
}

impl Journal {
    pub const FILE: &str = "search.json";

    pub fn new(resolved: &str, calibration: &Calibration) -> Self {
        // A search may go on with more trials, or in a later release.
        let matters =
            |line: &&str| !["#", "max_trials ="].iter().any(|start| line.starts_with(start));
        let points = calibration.targets.iter().flat_map(|target| &target.points);
        Self {
            format: FORMAT,
            case: resolved.lines().filter(matters).collect::<Vec<_>>().join("\n"),
            measured: points.map(|point| (point.at, point.value, point.uncertainty)).collect(),
            entries: Vec::new(),
        }
    }

    /// Takes over the runs of an earlier search, if that was the same one.
    pub fn recall(&mut self, text: &str) -> Result<()> {
        const REMEDY: &str = "Start again with --overwrite, or choose another --out";
        let damaged = |cause| Error::input(format!("this file is damaged: {cause}. {REMEDY}"));
        let value: serde_json::Value = serde_json::from_str(text).map_err(damaged)?;
        if value["format"].as_u64() > Some(FORMAT.into()) {
            refuse!("a later release wrote this file. Update Inotrope");
        }
        let earlier: Self = serde_json::from_value(value).map_err(damaged)?;
        if earlier.case != self.case {
            let lacking = |own: &Self, other: &Self| {
                own.case
                    .lines()
                    .find(|line| !other.case.lines().any(|same| same == *line))
                    .map(String::from)
            };
            let [then, now] = [lacking(&earlier, self), lacking(self, &earlier)]
                .map(|line| line.map_or("nothing".into(), |line| format!("`{line}`")));
            refuse!(
                "the search began with another case, which had {then} where this has {now}. {REMEDY}"
            );
        }
        if earlier.measured != self.measured {
            refuse!("the measurements have changed since the search began. {REMEDY}");
        }
        let fits = |entry: &Entry| {
            entry.outcome.iter().all(|prediction| {
                let mut columns = prediction.slopes.iter().flatten().chain([&prediction.values]);
                prediction.slopes.len() == entry.values.len()
                    && columns
                        .all(|column| column.len() == self.measured.len() + prediction.pieces.len())
            })
        };
        if !earlier.entries.iter().all(fits) {
            refuse!("this file is damaged: a run has too few values. {REMEDY}");
        }
        self.entries = earlier.entries;
        Ok(())
    }

    /// The first run at these values; with `needs_twins`, the first that had them or failed.
    pub fn find(&self, values: &[f64], needs_twins: bool) -> Option<&Entry> {
        // Another machine may round a logarithm differently.
        let is_same = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-11 * a.abs();
        self.entries.iter().find(|entry| {
            entry.values.len() == values.len()
                && entry.values.iter().zip(values).all(is_same)
                && entry.outcome.iter().all(|prediction| !needs_twins || prediction.twins() > 0)
        })
    }
}
