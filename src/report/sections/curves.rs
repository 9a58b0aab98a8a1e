//! Pressure, volume, flow and activation over time.

use super::{Runs, add_plot};
use crate::report::page::Page;
use crate::report::run::Run;

/// A plot's title, its axis, and the end of the names of its columns.
type Quantity = (&'static str, &'static str, &'static str);

const OF_BLOOD: [Quantity; 3] = [
    ("Pressure", "Pressure (kPa)", "_pressure_kpa"),
    ("Volume", "Volume (mL)", "_volume_ml"),
    ("Flow", "Flow (mL/s)", "_flow_ml_per_s"),
];
const OF_TISSUE: [Quantity; 2] = [
    ("Activation", "Shortening, −γ_{f}", "_shortening"),
    ("Activation", "Active tension (kPa)", "_tension_kpa"),
];
/// These get plots of their own, since their pressures are a fifth of the others.
const RIGHT_SIDE: [&str; 6] =
    ["ra", "rv", "tricuspid_valve", "pulmonary_valve", "pulmonary_arteries", "systemic_veins"];
const MOST_IN_A_PLOT: usize = 8;

/// Whether a column of the trace is plotted here.
pub fn shows(column: &str) -> bool {
    column == "beat" || OF_BLOOD.iter().chain(&OF_TISSUE).any(|(.., end)| column.ends_with(end))
}

/// The curves of a quantity over the rows that are shown, under their names.
fn curves<'a>(run: &'a Run, end: &str, with_vessels: bool) -> Vec<(&'a str, Vec<f64>)> {
    let (Some(rows), cavities) = (run.rows(), run.cavities()) else {
        return Vec::new();
    };
    let named = run
        .trace
        .columns
        .iter()
        .filter_map(|(name, values)| Some((name.strip_suffix(end)?, values)));
    let is_cavity = |name: &str| cavities.iter().any(|cavity| cavity.name == name);
    let mut curves: Vec<_> = named
        .filter(|&(name, _)| {
            is_cavity(name) || with_vessels && (name, end) != ("blood", "_volume_ml")
        })
        .map(|(name, values)| (name, values[rows.clone()].to_vec()))
        .collect();
    if curves.is_empty() && end == OF_BLOOD[2].2 && !run.trace.is_static {
        let clock = &run.trace.clock;
        for cavity in &cavities {
            let outflow = |row: usize| match row.checked_sub(1) {
                Some(last) => {
                    1e3 * (cavity.volumes[last] - cavity.volumes[row]) / (clock[row] - clock[last])
                }
                None => 0.0,
            };
            curves.push((cavity.name, rows.clone().map(outflow).collect()));
        }
    }
    curves
}

pub fn add(page: &mut Page, runs: Runs) {
    let leader = runs.leader();
    page.section(match leader.beat() {
        Some(_) => "Through the beat",
        None if leader.trace.is_static => "As the load rises",
        None => "Over time",
    });
    let has_sides = runs.only().is_some_and(|run| run.trace.column("blood_volume_ml").is_some());
    let sides: &[_] = if has_sides { &[", left heart", ", right heart"] } else { &[""] };
    let of_blood = sides
        .iter()
        .flat_map(|side| OF_BLOOD.map(|quantity| (quantity, *side, runs.only().is_some())));
    for ((title, axis, end), side, with_all) in
        of_blood.chain(OF_TISSUE.map(|quantity| (quantity, "", true)))
    {
        let has_flows =
            with_all && leader.trace.columns.iter().any(|column| column.0.ends_with(end));
        let title = if title == "Flow" && !has_flows { "Outflow" } else { title };
        let mut plot = runs.over_time(format!("{title}{side}"), axis);
        for (index, run) in runs.in_step().filter(|(_, run)| run.times().len() > 1) {
            let is_here = |(name, _): &(&str, _)| {
                side.is_empty()
                    || RIGHT_SIDE.contains(&&*name.to_lowercase()) == side.contains("right")
            };
            let curves =
                curves(run, end, with_all).into_iter().filter(is_here).take(MOST_IN_A_PLOT);
            plot = plot.with_all(curves.enumerate().map(|(part, (name, values))| {
                runs.curve(index, (part, &name.replace('_', " ")), &run.times(), &values)
            }));
        }
        add_plot(page, plot);
    }
}
