//! Pressure against volume.

use std::ops::RangeInclusive;

use super::{Runs, add_plot, distinct};
use crate::report::page::{Colour, Page, Plot, Series};
use crate::report::run::{Cavity, PHASES, Run};

/// The most that get a plot of their own.
const MOST_CAVITIES: usize = 4;

pub fn add(page: &mut Page, runs: Runs) {
    let cavities = |run| Run::cavities(run).into_iter();
    let names = distinct(runs.0.iter().flat_map(cavities).map(|cavity| cavity.name));
    for &name in names.iter().take(MOST_CAVITIES) {
        let found = || {
            let named = |run| cavities(run).find(|cavity| cavity.name == name);
            runs.0
                .iter()
                .enumerate()
                .filter_map(move |(index, run)| Some((index, run, named(run)?)))
        };
        let kind = match found().any(|(.., cavity)| cavity.has_valves()) {
            true => "Pressure-volume loop",
            false => "Pressure against volume",
        };
        let title = if names.len() > 1 { format!("{kind}: {name}") } else { kind.into() };
        let mut plot = Plot::new(title, "Volume (mL)", "Pressure (kPa)").large();
        for (index, run, cavity) in found() {
            let Some(rows) = run.rows() else { continue };
            plot = match runs.only().is_some() && cavity.has_valves() {
                true => plot.with_all(by_phase(run, cavity, &rows)),
                false => {
                    let (volumes, pressures) =
                        (&cavity.volumes[rows.clone()], &cavity.pressures[rows]);
                    plot.with(runs.curve(index, (0, name), volumes, pressures).timed(&run.times()))
                }
            };
        }
        add_plot(page, plot);
    }
}

/// The beat that is shown, with its valve events, over the run's other beats.
fn by_phase(run: &Run, cavity: Cavity, rows: &RangeInclusive<usize>) -> Vec<Series> {
    let Cavity { volumes, pressures, .. } = cavity;
    let mut series = Vec::new();
    if run.beats.len() > 1 {
        series.push(Series::line("other beats", volumes, pressures).coloured(Colour::Of("faint")));
    }
    let mut stretches = cavity.stretches(rows);
    let is_right = cavity.name.eq_ignore_ascii_case("rv");
    let [inlet, outlet] = if is_right { ["tricuspid", "pulmonary"] } else { ["mitral", "aortic"] };
    let mut events: Vec<(String, usize)> = Vec::new();
    let mut before =
        stretches.first().map(|&(phase, _)| if phase == "contraction" { "filling" } else { phase });
    for (phase, rows) in &stretches {
        let closes = before.filter(|before| before != phase).map(|before| (before, "closes"));
        let opens = closes.map(|_| (*phase, "opens"));
        for (open_phase, verb) in closes.into_iter().chain(opens) {
            let valve = match open_phase {
                "filling" => inlet,
                "ejection" => outlet,
                _ => continue,
            };
            // A valve that flutters is named where it first opens and where it last closes.
            let label = format!("{valve} {verb}");
            match events.iter_mut().find(|event| event.0 == label) {
                Some(event) if verb == "closes" && valve == outlet => event.1 = *rows.start(),
                Some(_) => {}
                None => events.push((label, *rows.start())),
            }
        }
        before = Some(phase);
    }
    stretches.sort_by_key(|(phase, _)| PHASES.iter().position(|other| other == phase));
    for (place, (phase, rows)) in stretches.iter().enumerate() {
        let name = if place > 0 && stretches[place - 1].0 == *phase { "" } else { phase };
        let times: Vec<f64> = rows.clone().map(|row| run.time(row)).collect();
        let line = Series::line(name, &volumes[rows.clone()], &pressures[rows.clone()]);
        series.push(line.timed(&times).coloured(Colour::Of(phase)));
    }
    let at_events = |values: &[f64]| events.iter().map(|event| values[event.1]).collect::<Vec<_>>();
    let marks = Series::points("", &at_events(volumes), &at_events(pressures));
    series.push(marks.labelled(events.iter().map(|event| event.0.clone()).collect()));
    series
}
