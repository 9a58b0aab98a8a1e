//! Probes, the forces of supports, and whatever else the trace holds.

use super::{Runs, add_plot, cell, curves, distinct};
use crate::report::page::{Block, Grid, Page};

const MOST_PLOTS: usize = 24;
const MOST_ROWS: usize = 300;

/// A column's plot, by its title and axis, and the column's name in it.
fn place_of(column: &str) -> ((String, &'static str), &str) {
    const AXES: [&str; 9] = ["x", "y", "z", "xx", "yy", "zz", "xy", "yz", "xz"];
    let kinds = [
        ("_u", "_mm", "Displacement of", "Displacement (mm)", &AXES[..3]),
        ("_stress_", "_kpa", "Stress at", "Cauchy stress (kPa)", &AXES[3..]),
        ("_force_", "_mn", "Force of", "Force on the body (mN)", &AXES[..3]),
        (
            "_pseudo_tension_",
            "_kpa",
            "Pseudo-active tension of",
            "Tension (kPa)",
            &["fibre", "cross"],
        ),
    ];
    let known = kinds.into_iter().find_map(|(middle, unit, title, axis, parts)| {
        let (name, part) = column.strip_suffix(unit)?.rsplit_once(middle)?;
        parts.contains(&part).then(|| ((format!("{title} {name}"), axis), part))
    });
    known.unwrap_or(((column.into(), ""), column))
}

pub fn add(page: &mut Page, runs: Runs) {
    let all = runs.0.iter().flat_map(|run| &run.trace.columns).map(|column| &*column.0);
    let columns =
        distinct(all.filter(|column| !curves::shows(column)).take(MOST_ROWS * runs.0.len()));
    if columns.is_empty() {
        return;
    }
    page.section("Probes and forces");
    let mut plots = distinct(columns.iter().map(|column| place_of(column).0));
    if plots.len() > MOST_PLOTS {
        plots.truncate(MOST_PLOTS);
        page.add(Block::text(format!(
            "The first {MOST_PLOTS} are plotted, and trace.csv has them all."
        )));
    }
    for place in plots {
        let mut plot = runs.over_time(&place.0, place.1);
        for (index, run) in runs.in_step() {
            let Some(rows) = run.rows().filter(|rows| rows.start() < rows.end()) else { continue };
            let here = run.trace.columns.iter().filter(|column| place_of(&column.0).0 == place);
            let mut parts: Vec<_> =
                here.map(|(name, values)| (place_of(name).1, &values[rows.clone()])).collect();
            if runs.only().is_none() {
                // Several runs fit in a plot only with one component each: the leader's greatest.
                let size = |name: &&&str| {
                    let values = runs.leader().trace.column(name).unwrap_or_default();
                    values.iter().fold(0.0, |size, value| value.abs().max(size))
                };
                let here = columns.iter().filter(|column| place_of(column).0 == place);
                let greatest = here
                    .max_by(|a, b| size(a).total_cmp(&size(b)))
                    .map(|column| place_of(column).1);
                parts.retain(|part| Some(part.0) == greatest);
                if let Some(part) = greatest.filter(|part| *part != place.0) {
                    plot.title = format!("{}, {part}", place.0);
                }
            }
            plot = plot.with_all((parts.into_iter().enumerate()).map(|(part, (name, values))| {
                runs.curve(index, (part, name), &run.times(), values)
            }));
        }
        add_plot(page, plot);
    }
    if runs.0.iter().all(|run| run.beat().is_none()) {
        let row = |name: &&str| {
            let last = runs
                .0
                .iter()
                .map(|run| cell(run.trace.column(name).and_then(<[f64]>::last).copied()));
            [name.to_string()].into_iter().chain(last).collect()
        };
        let names = runs.0.iter().map(|run| if runs.only().is_some() { "" } else { &run.name });
        page.add(
            Grid::new("At the last step", [""].into_iter().chain(names))
                .rows(columns.iter().take(MOST_ROWS).map(row)),
        );
    }
}
