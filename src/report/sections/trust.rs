//! How far to trust a run, and what produced it.

use std::collections::BTreeMap;

use serde_json::Value;
use toml_edit::{DocumentMut, TableLike};

use super::{Runs, add_plot, cell, distinct};
use crate::numerics::show;
use crate::output::Folder;
use crate::report::page::{Block, Colour, Figure, Grid, Page, Plot, Series};
use crate::report::run::Run;

/// One line on the size of a run.
pub fn description(run: &Run) -> String {
    let counted = |key: &str| {
        let count = run.summary[key].as_u64()?;
        Some(format!("{count} {}", if count == 1 { &key[..key.len() - 1] } else { key }))
    };
    let parts = [
        counted("cells")
            .or(run.summary["circulation"].is_object().then(|| "The circulation alone".into())),
        counted("cells").and(counted("unknowns")),
        (run.beats.len() > 1)
            .then(|| format!("beat {} of {}", run.shown.unwrap_or(0) + 1, run.beats.len())),
        counted("ranks"),
        run.summary["seconds"]
            .as_f64()
            .filter(|_| run.status() != "unfinished")
            .map(|seconds| format!("{seconds:.1} s")),
        run.summary["version"].as_str().map(|version| format!("Inotrope {version}")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(" · ")
}

pub fn warnings(page: &mut Page, runs: Runs) {
    for run in runs.0 {
        let reached = match run.trace.clock.last() {
            None => "before its first step".into(),
            Some(&load) if run.trace.is_static => format!("at a load factor of {}", show(load)),
            Some(&time) => format!("at {} ms", show(time)),
        };
        let warning = match run.status() {
            "complete" => None,
            "failed" => Some(format!(
                "This run failed; its results end {reached}.\n{}",
                run.summary["error"].as_str().unwrap_or_default()
            )),
            "stopped" => Some(format!(
                "This run was stopped {reached}. Add --resume to its command to go on."
            )),
            _ => Some(format!(
                "This run is unfinished: it is still going, or was killed. Its results end {reached}."
            )),
        };
        let start = if runs.only().is_some() { String::new() } else { format!("{}: ", run.name) };
        warning.into_iter().for_each(|text| page.add(Block::warning(format!("{start}{text}"))));
        let lacks_figures =
            run.is_complete() && run.beat().is_some() && run.finished_beat().is_none();
        let note = lacks_figures
            .then_some("The run has no whole ejection, so there are no clinical figures.");
        for text in run.notes.iter().map(String::as_str).chain(note) {
            page.add(Block::text(format!("{start}{text}")));
        }
        if run.trace.is_static != runs.leader().trace.is_static {
            page.add(Block::text(format!(
                "{start}It is static, so it is left out of the plots over time."
            )));
        }
    }
}

fn figures(run: &Run) -> Vec<Figure> {
    let stored = |pointer| run.summary.pointer(pointer).and_then(Value::as_f64);
    let [_, least, greatest] = &run.volume_ratios;
    // A run that is killed leaves the counts that it last wrote, which may be those of its start.
    let is_counted = run.status() != "unfinished";
    let count = |pointer| stored(pointer).filter(|_| is_counted);
    let all = [
        (
            "Greatest change in wall volume",
            count("/wall_volume_change").map(|share| 100.0 * share),
            "%",
        ),
        ("Least volume ratio of a cell", least.iter().copied().reduce(f64::min), ""),
        ("Greatest volume ratio of a cell", greatest.iter().copied().reduce(f64::max), ""),
        (
            "Drift in the volume of blood",
            count("/circulation/blood_volume_drift").map(|share| 100.0 * share),
            "%",
        ),
        ("Steps done", Some(run.trace.clock.len() as f64), ""),
        ("Steps cut", count("/steps/cut"), ""),
        ("Steps rejected", count("/steps/rejected"), ""),
        ("Newton iterations", count("/iterations/nonlinear"), ""),
        ("Linear iterations", count("/iterations/linear"), ""),
        ("Factorisations", count("/iterations/factorisations"), ""),
        ("Time", count("/seconds"), "s"),
        ("Memory of the largest rank", count("/peak_memory_mb"), "MB"),
    ];
    all.into_iter()
        .filter_map(|(label, value, unit)| {
            Some(Figure { label, value: value?, unit, normal: None })
        })
        .collect()
}

/// A table with a column for each run, whose first cells are `labels`.
fn by_run<'a>(
    title: &str,
    runs: Runs,
    labels: impl IntoIterator<Item = &'a str>,
    value: impl Fn(usize, &str) -> String,
) -> Grid {
    let row = |label: &str| {
        [label.into()].into_iter().chain((0..runs.0.len()).map(|run| value(run, label))).collect()
    };
    Grid::new(title, [""].into_iter().chain(runs.0.iter().map(|run| &*run.name)))
        .rows(labels.into_iter().map(row))
}

pub fn add(page: &mut Page, runs: Runs) {
    page.section("How far to trust it");
    match runs.only() {
        Some(run) => page.add(Block::Figures { title: String::new(), figures: figures(run) }),
        None => {
            let entries = |run: &Run| {
                let words = [
                    ("Status", run.status().into()),
                    ("Version", run.summary["version"].as_str().unwrap_or("–").into()),
                ];
                let sizes = [("Unknowns", "unknowns"), ("Ranks", "ranks")];
                let sizes = sizes.map(|(label, key)| {
                    (label, run.summary[key].as_u64().map_or("–".into(), |count| count.to_string()))
                });
                let figures =
                    figures(run).into_iter().map(|Figure { label, value, unit, .. }| {
                        (label, format!("{} {unit}", cell(Some(value))))
                    });
                words.into_iter().chain(sizes).chain(figures).collect::<Vec<(&str, String)>>()
            };
            let all: Vec<_> = runs.0.iter().map(entries).collect();
            let value = |run: usize, label: &str| {
                all[run]
                    .iter()
                    .find(|entry| entry.0 == label)
                    .map_or("–".into(), |entry| entry.1.clone())
            };
            page.add(by_run("", runs, distinct(all.iter().flatten().map(|entry| entry.0)), value));
        }
    }
    let mut ratios = runs.over_time("Extreme volume ratios of the cells", "J");
    for (index, run) in runs.in_step().filter(|(_, run)| run.volume_ratios[0].len() > 1) {
        let [times, least, greatest] = &run.volume_ratios;
        let times: Vec<f64> = times.iter().map(|time| time - run.zero).collect();
        ratios = ratios
            .with(runs.curve(index, (0, "greatest"), &times, greatest))
            .with(runs.curve(index, (1, "least"), &times, least));
    }
    add_plot(page, ratios);
    let stages =
        runs.0.iter().enumerate().filter(|(_, run)| run.status() != "unfinished").filter_map(
            |(index, run)| {
                let stages = run.summary["seconds_by_stage"].as_object()?;
                let seconds: Vec<f64> =
                    stages.values().map(|seconds| seconds.as_f64().unwrap_or(0.0)).collect();
                let labels = stages.keys().map(|stage| stage.replace('_', " ")).collect();
                Some(Series::bars(&run.name, labels, &seconds).coloured(Colour::Nth(index)))
            },
        );
    add_plot(page, Plot::new("Time by stage", "Time (s)", "").with_all(stages));
    if let Some(run) = runs.only() {
        if !run.case.is_empty() {
            page.add(Block::listing(format!("The case: {}", Folder::CASE), &run.case));
        }
        if !run.summary.is_null() {
            page.add(Block::listing(
                format!("The summary: {}", Folder::SUMMARY),
                &format!("{:#}", run.summary),
            ));
        }
    }
}

fn flatten(table: &dyn TableLike, path: &str, keys: &mut BTreeMap<String, String>) {
    for (key, item) in table.iter() {
        match (item.as_table_like(), item.as_value()) {
            (Some(inner), _) => flatten(inner, &format!("{path}{key}."), keys),
            (None, Some(value)) => {
                let text = value
                    .as_str()
                    .map_or_else(|| value.clone().decorated("", "").to_string(), String::from);
                keys.insert(format!("{path}{key}"), text.chars().take(200).collect());
            }
            (None, None) => {}
        }
    }
}

/// The keys in which the runs' cases differ.
pub fn differences(page: &mut Page, runs: Runs) {
    const MOST_KEYS: usize = 100;
    let keys_of = |run: &Run| {
        let mut keys = BTreeMap::new();
        flatten(run.case.parse::<DocumentMut>().unwrap_or_default().as_table(), "", &mut keys);
        keys
    };
    let cases: Vec<_> = runs.0.iter().map(keys_of).collect();
    let differs = |key: &&String| cases.iter().any(|case| case.get(*key) != cases[0].get(*key));
    let mut keys = distinct(cases.iter().flat_map(BTreeMap::keys).filter(differs));
    // A key that all of the cases have says more than one that follows from another's choice.
    keys.sort_by_key(|&key| (!cases.iter().all(|case| case.contains_key(key)), key));
    page.section("Where the cases differ");
    if keys.is_empty() {
        return page.add(Block::text("The cases are the same."));
    }
    let value = |run: usize, key: &str| cases[run].get(key).map_or("–".into(), String::clone);
    page.add(by_run("", runs, keys.iter().take(MOST_KEYS).map(|key| key.as_str()), value));
    if keys.len() > MOST_KEYS {
        page.add(Block::text(format!("These are the first {MOST_KEYS} keys of {}.", keys.len())));
    }
}
