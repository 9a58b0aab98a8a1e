//! The values that a sweep gives to keys of a case, and the table of its results.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::error::{Error, Result, refuse};
use crate::input::{parse_number, read_text, units};
use crate::numerics::between;
use crate::output::csv_text;

const MOST_RUNS: usize = 100_000;

#[derive(Serialize, Deserialize)]
pub struct Design {
    keys: Vec<String>,
    /// For each run, a value for each key, as `--set` takes it.
    runs: Vec<Vec<String>>,
}

/// Splits at the commas that no bracket or quote encloses.
fn items(text: &str) -> Vec<&str> {
    let (mut depth, mut quoted) = (0, false);
    let is_between = |c: char| {
        quoted ^= c == '"';
        depth += i32::from(!quoted && "[{".contains(c)) - i32::from(!quoted && "]}".contains(c));
        c == ',' && depth == 0 && !quoted
    };
    text.split(is_between).map(str::trim).collect()
}

struct Span {
    low: f64,
    high: f64,
    unit: String,
}

impl Span {
    fn parse(low: &str, high: &str) -> Option<Self> {
        let ((low, first), (high, unit)) = (units::split(low)?, units::split(high)?);
        (first == unit || first.is_empty()).then(|| Self { low, high, unit: unit.into() })
    }

    fn at(&self, share: f64) -> String {
        let value = between(self.low, self.high, share);
        format!("{} {}", format!("{value:.9e}").parse().unwrap_or(value), self.unit).trim().into()
    }
}

/// Reads each `KEY=VALUES` with `values`; `form` says what that takes.
fn axes<T>(
    vary: &[String],
    form: &str,
    values: impl Fn(&str) -> Option<T>,
) -> Result<(Vec<String>, Vec<T>)> {
    let axis = |text: &String| {
        let axis = text
            .split_once('=')
            .and_then(|(key, text)| Some((key.trim().to_string(), values(text)?)));
        axis.ok_or_else(|| {
            Error::input(format!("--vary {text}: write {form}, with one unit for both ends"))
        })
    };
    vary.iter().map(axis).collect()
}

fn check_count(runs: usize) -> Result<()> {
    if !(1..=MOST_RUNS).contains(&runs) {
        refuse!("a sweep has from 1 to {MOST_RUNS} runs, and this one would have {runs}");
    }
    Ok(())
}

impl Design {
    fn new(keys: Vec<String>, runs: Vec<Vec<String>>) -> Result<Self> {
        check_count(runs.len())?;
        match keys.iter().enumerate().find(|(place, key)| keys[..*place].contains(key)) {
            Some((_, key)) => refuse!("{key} is varied twice. Give all of its values at once"),
            None => Ok(Self { keys, runs }),
        }
    }

    /// Every combination; the last key changes fastest.
    pub fn grid(vary: &[String]) -> Result<Self> {
        let (keys, axes) = axes(vary, "KEY=A,B,C or KEY=LOW:HIGH:COUNT", |text| {
            match text.split(':').collect::<Vec<_>>()[..] {
                [low, high, count] if units::split(low).is_some() => {
                    let count = count
                        .trim()
                        .parse()
                        .ok()
                        .filter(|count| (2..=MOST_RUNS).contains(count))?;
                    let span = Span::parse(low, high)?;
                    Some(
                        (0..count)
                            .map(|i| span.at(i as f64 / (count - 1) as f64))
                            .collect::<Vec<_>>(),
                    )
                }
                [low, _] if units::split(low).is_some() => None,
                _ => items(text)
                    .into_iter()
                    .map(|item| (!item.is_empty()).then(|| item.into()))
                    .collect(),
            }
        })?;
        check_count(axes.iter().map(Vec::len).fold(1, usize::saturating_mul))?;
        let runs = axes.iter().fold(vec![Vec::new()], |runs, axis| {
            runs.iter()
                .flat_map(|run| {
                    axis.iter().map(|value| [&run[..], std::slice::from_ref(value)].concat())
                })
                .collect()
        });
        Self::new(keys, runs)
    }

    /// Each key's range is cut into `count` equal parts, and each part gets one run.
    pub fn latin(vary: &[String], count: usize, seed: u64) -> Result<Self> {
        check_count(count)?;
        let (keys, spans) = axes(vary, "KEY=LOW:HIGH for --latin", |text| {
            text.split_once(':')
                .filter(|(_, high)| !high.contains(':'))
                .and_then(|(low, high)| Span::parse(low, high))
        })?;
        let (mut random, mut runs) = (fastrand::Rng::with_seed(seed), vec![Vec::new(); count]);
        for span in spans {
            let mut parts: Vec<usize> = (0..count).collect();
            random.shuffle(&mut parts);
            for (run, part) in runs.iter_mut().zip(parts) {
                run.push(span.at((part as f64 + random.f64()) / count as f64));
            }
        }
        Self::new(keys, runs)
    }

    /// A header may end in the unit of its column, as in `time.step (ms)`.
    pub fn list(path: &Path) -> Result<Self> {
        let text = read_text(path)?;
        let is_remark = |line: &str| line.starts_with('#') || line.starts_with("sep=");
        let lines = text.lines().map(|line| if is_remark(line) { "" } else { line });
        let text = lines.collect::<Vec<_>>().join("\n");
        let header = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
        let separator = [b';', b'\t']
            .into_iter()
            .find(|&mark| header.contains(char::from(mark)))
            .unwrap_or(b',');
        let mut reader = csv::ReaderBuilder::new();
        reader.delimiter(separator).has_headers(false).flexible(true).trim(csv::Trim::All);
        let (mut columns, mut runs) = (Vec::<(String, String)>::new(), Vec::new());
        for row in reader.from_reader(text.as_bytes()).into_records() {
            let row = row.map_err(|cause| Error::input(cause).at(path.display()))?;
            let cells: Vec<&str> = row.iter().collect();
            let cells = &cells
                [..cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)];
            if cells.is_empty() {
            } else if columns.is_empty() {
                columns = cells.iter().map(|header| key_and_unit(header)).collect();
            } else if cells.len() == columns.len() && !cells.contains(&"") {
                runs.push(
                    cells
                        .iter()
                        .zip(&columns)
                        .map(|(cell, (_, unit))| value_of(cell, unit, separator != b','))
                        .collect(),
                );
            } else {
                let line = row.position().map_or(0, |position| position.line());
                refuse!(
                    "{}, line {line}: give one value for each of the {} keys",
                    path.display(),
                    columns.len()
                );
            }
        }
        Self::new(columns.into_iter().map(|(key, _)| key).collect(), runs)
            .map_err(|error| error.at(path.display()))
    }

    /// For each run, its `KEY=VALUE`s.
    pub fn overrides(&self) -> Vec<Vec<String>> {
        let of_run = |run: &Vec<String>| {
            self.keys.iter().zip(run).map(|(key, value)| format!("{key}={value}")).collect()
        };
        self.runs.iter().map(of_run).collect()
    }

    /// CSV, from each run's folder and summary.
    pub fn table(&self, results: &[(&str, Value)]) -> Result<String> {
        let figures: Vec<_> = results.iter().map(|(_, summary)| figures(summary)).collect();
        let mut names: Vec<&String> = Vec::new();
        for (name, _) in figures.iter().flatten() {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        let words = |words: [&str; 2]| words.map(String::from);
        let mut rows = vec![
            words(["run", "status"])
                .into_iter()
                .chain(self.keys.clone())
                .chain(names.iter().copied().cloned())
                .chain(words(["folder", "error"]))
                .collect(),
        ];
        for (index, ((values, (folder, summary)), figures)) in
            self.runs.iter().zip(results).zip(&figures).enumerate()
        {
            let text = |key: &str| summary[key].as_str().unwrap_or_default().replace('\n', " ");
            let figure = |name: &&String| {
                figures.iter().find(|(own, _)| own == *name).map(|(_, value)| value.clone())
            };
            let start = [(index + 1).to_string(), text("status")].into_iter().chain(values.clone());
            rows.push(
                start
                    .chain(names.iter().map(figure).map(Option::unwrap_or_default))
                    .chain([folder.to_string(), text("error")])
                    .collect(),
            );
        }
        csv_text(&rows)
    }
}

fn key_and_unit(header: &str) -> (String, String) {
    let (key, unit) = header.split_once(['(', '[']).unwrap_or((header, " "));
    (key.trim().into(), unit.strip_suffix([')', ']']).unwrap_or(unit).trim().into())
}

fn value_of(cell: &str, unit: &str, has_decimal_comma: bool) -> String {
    let with_point = cell.replacen(',', ".", 1);
    let cell = if has_decimal_comma && units::split(cell).is_some() { &with_point } else { cell };
    if parse_number(cell).is_some() { format!("{cell} {unit}").trim().into() } else { cell.into() }
}

/// The numbers in the summary of a complete run that describe its outcome, and its time.
fn figures(summary: &Value) -> Vec<(String, String)> {
    fn add(name: String, value: &Value, figures: &mut Vec<(String, String)>) {
        match value {
            Value::Number(number) => figures.push((name, number.to_string())),
            Value::Object(parts) => {
                parts.iter().for_each(|(key, part)| add(format!("{name}_{key}"), part, figures))
            }
            _ => {}
        }
    }
    let mut figures = Vec::new();
    if summary["status"] == "complete" {
        for (name, cavity) in summary["cavities"].as_object().into_iter().flatten() {
            add(name.clone(), cavity, &mut figures);
        }
        for key in ["circulation", "wall_volume_change", "unknowns", "seconds", "last"] {
            add(key.into(), &summary[key], &mut figures);
        }
    }
    figures
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grid_has_every_combination() {
        let design = Design::grid(&["a=1:2 kPa:3".into(), "b=[1, 2],\"x,y\"".into()]).unwrap();
        let runs: Vec<String> = design.runs.iter().map(|run| run.join("|")).collect();
        assert_eq!(runs[..3], ["1 kPa|[1, 2]", "1 kPa|\"x,y\"", "1.5 kPa|[1, 2]"]);
        assert_eq!(runs.len(), 6);
        for bad in ["a", "a=", "a=1,,2", "a=1:2", "a=1 Pa:2 kPa:3", "a=1:2:1"] {
            assert!(Design::grid(&[bad.into()]).is_err(), "{bad}");
        }
    }

    #[test]
    fn a_hypercube_has_one_run_in_each_part_of_each_range() {
        let draw = |seed| {
            Design::latin(&["a=0:20".into(), "b=100 ms:120 ms".into()], 20, seed).unwrap().runs
        };
        let parts = |key: usize| {
            draw(7)
                .iter()
                .map(|run| units::split(&run[key]).unwrap().0 as usize % 100)
                .collect::<Vec<_>>()
        };
        assert_ne!(parts(0), parts(1));
        for mut parts in [0, 1].map(parts) {
            parts.sort_unstable();
            assert_eq!(parts, Vec::from_iter(0..20));
        }
        assert!(draw(7) == draw(7) && draw(7) != draw(8));
    }
}
