//! `trace.csv`, read back, and the beats in it.

use std::ops::RangeInclusive;
use std::path::Path;

use crate::error::{Result, refuse};
use crate::input::{Curve, read_text};
use crate::numerics::Vector;

pub const PHASES: [&str; 4] = ["contraction", "ejection", "relaxation", "filling"];

#[derive(Default)]
pub struct Trace {
    /// The time; in a static run, the load factor.
    pub clock: Vec<f64>,
    pub is_static: bool,
    /// The other columns of numbers.
    pub columns: Vec<(String, Vec<f64>)>,
    phases: Vec<(String, Vec<&'static str>)>,
}

#[derive(Clone, Copy)]
pub struct Cavity<'a> {
    pub name: &'a str,
    pub phases: &'a [&'static str],
    pub pressures: &'a [f64],
    pub volumes: &'a [f64],
}

/// Rows of the trace.
#[derive(Clone)]
pub struct Beat {
    pub rows: RangeInclusive<usize>,
    pub end_diastole: usize,
    /// The last of ejection; `None` if the trace ends sooner, or nothing is ejected.
    pub end_systole: Option<usize>,
    /// Whether it gets as far as filling.
    pub is_whole: bool,
}

impl Trace {
    pub fn read(path: &Path) -> Result<Self> {
        let text = read_text(path)?;
        // A run that was killed may leave half a line.
        let text = &text[..text.rfind('\n').map_or(0, |end| end + 1)];
        let mut records = csv::ReaderBuilder::new()
            .has_headers(false)
            .from_reader(text.as_bytes())
            .into_records();
        let Some(Ok(header)) = records.next() else {
            return Ok(Self::default());
        };
        let mut numbers = vec![Vec::new(); header.len()];
        let mut words = vec![Vec::new(); header.len()];
        for (index, record) in records.enumerate() {
            let damaged = |cause: &str| {
                format!(
                    "{}, row {}: {cause}. Give the file as the run wrote it",
                    path.display(),
                    index + 2
                )
            };
            let Ok(record) = record else {
                refuse!("{}", damaged(&format!("there are not {} values", header.len())));
            };
            for (column, (name, cell)) in header.iter().zip(&record).enumerate() {
                if name.ends_with("_phase") {
                    words[column]
                        .push(PHASES.into_iter().find(|&phase| phase == cell).unwrap_or(""));
                } else if let Ok(number) = cell.trim().parse::<f64>() {
                    numbers[column].push(number);
                } else {
                    refuse!("{}", damaged(&format!("`{name}` is not a number")));
                }
            }
        }
        let mut trace = Self::default();
        for ((name, numbers), words) in header.iter().zip(numbers).zip(words) {
            // The apostrophe is there for spreadsheets.
            let name = name
                .strip_prefix('\'')
                .filter(|rest| rest.starts_with(['=', '+', '-', '@']))
                .unwrap_or(name);
            match (name, name.strip_suffix("_phase")) {
                (_, Some(cavity)) => trace.phases.push((cavity.into(), words)),
                ("load_factor", _) => (trace.clock, trace.is_static) = (numbers, true),
                ("time_ms", _) if !trace.is_static => trace.clock = numbers,
                ("time_ms", _) => {}
                _ => trace.columns.push((name.into(), numbers)),
            }
        }
        if !header.iter().any(|name| name == "time_ms") {
            refuse!(
                "{} has no column `time_ms`. Give the file as the run wrote it",
                path.display()
            );
        }
        Ok(trace)
    }

    /// Adds the columns that an older trace lacks, from their curves.
    pub fn add_prescribed(&mut self, curves: Vec<(String, Curve)>) {
        for (name, curve) in curves {
            if !self.is_static && self.column(&name).is_none() && self.column("beat").is_none() {
                let values = self.clock.iter().map(|&time| curve.at(&Vector::zeros(), time));
                self.columns.push((name, values.collect()));
            }
        }
    }

    pub fn column(&self, name: &str) -> Option<&[f64]> {
        self.columns.iter().find(|column| column.0 == name).map(|column| &column.1[..])
    }

    /// The one called `lv` comes first.
    pub fn cavities(&self) -> Vec<Cavity<'_>> {
        let cavities = self.phases.iter().filter_map(|(name, phases)| {
            let pressures = self.column(&format!("{name}_pressure_kpa"))?;
            Some(Cavity {
                name,
                phases,
                pressures,
                volumes: self.column(&format!("{name}_volume_ml"))?,
            })
        });
        let mut cavities: Vec<_> = cavities.collect();
        cavities.sort_by_key(|cavity| !cavity.name.eq_ignore_ascii_case("lv"));
        cavities
    }

    /// The first cavity that has valves.
    pub fn pump(&self) -> Option<Cavity<'_>> {
        self.cavities().into_iter().find(Cavity::has_valves)
    }

    pub fn beats(&self) -> Vec<Beat> {
        let Some(Cavity { phases, .. }) = self.pump() else {
            return Vec::new();
        };
        // A valve may close for a moment with no beat to follow, so beats are told by ejection.
        let (mut starts, mut filled) = (Vec::new(), 0);
        for (row, &phase) in phases.iter().enumerate() {
            match phase {
                "filling" => filled = row,
                "ejection" if starts.last() != Some(&filled) => starts.push(filled),
                _ => {}
            }
        }
        if starts.is_empty() {
            starts.push(
                phases.iter().position(|&phase| phase != "filling").unwrap_or(0).saturating_sub(1),
            );
        }
        let beat = |index: usize| {
            let (start, next) = (starts[index], starts.get(index + 1).copied());
            let end = next.unwrap_or(phases.len() - 1);
            let is_whole = phases[start + 1..=end].contains(&"filling");
            let ejected = (start..=end).rfind(|&row| phases[row] == "ejection");
            // A run may end short of the next end diastole: the rows before then close the loop.
            let first = if index == 0 {
                if next.is_some() { start } else { 0 }
            } else if next.is_none() && is_whole {
                let period = self.clock[start] - self.clock[starts[index - 1]];
                self.clock.partition_point(|&time| time < self.clock[end] - period).min(start)
            } else {
                start
            };
            Beat {
                rows: first..=end,
                end_diastole: start,
                end_systole: ejected.filter(|&row| row < end),
                is_whole,
            }
        };
        (0..starts.len()).map(beat).collect()
    }
}

impl Cavity<'_> {
    pub fn has_valves(&self) -> bool {
        self.phases.iter().any(|&phase| phase != "filling")
    }

    /// Each stretch of one phase, from the row before it, at which the valve moves.
    pub fn stretches(
        &self,
        rows: &RangeInclusive<usize>,
    ) -> Vec<(&'static str, RangeInclusive<usize>)> {
        let mut start = *rows.start();
        let stretch = |run: &[&'static str]| {
            let from = start;
            start += run.len();
            (run[0], from..=start)
        };
        self.phases[*rows.start() + 1..=*rows.end()].chunk_by(|a, b| a == b).map(stretch).collect()
    }
}
