//! A run of several beats, from its first to its last.

use serde_json::Value;

use super::{Runs, add_plot};
use crate::report::page::{Block, Colour, Page, Plot, Series};
use crate::report::run::Run;

fn each(list: &Value, key: &str) -> Vec<f64> {
    let entries = list.as_array().into_iter().flatten();
    entries.map(|entry| entry[key].as_f64().unwrap_or(f64::NAN)).collect()
}

pub fn add(page: &mut Page, runs: Runs) {
    let Some(run) = runs.only().filter(|run| run.beats.len() > 1) else { return };
    let (cavities, clock) = (run.cavities(), &run.trace.clock);
    page.section("Beat by beat");
    page.add(Block::text(format!(
        "The rest of this page shows beat {} of {}. For another, run inotrope report with --beat.",
        run.shown.unwrap_or(0) + 1,
        run.beats.len()
    )));
    let whole_run = |title, axis| Plot::new(title, "Time (ms)", axis).with_cursor(&[]);
    let pressures =
        cavities.iter().map(|cavity| Series::line(cavity.name, clock, cavity.pressures));
    page.add(whole_run("Pressure", "Pressure (kPa)").with_all(pressures));
    let volumes = cavities.iter().map(|cavity| Series::line(cavity.name, clock, cavity.volumes));
    page.add(whole_run("Volume", "Volume (mL)").with_all(volumes));

    let mut fractions = Plot::new("Ejection fraction", "Beat", "Ejection fraction (%)");
    for cavity in &cavities {
        let beats = &run.summary["cavities"][cavity.name]["beats"];
        let values: Vec<f64> =
            each(beats, "ejection_fraction").iter().map(|share| 100.0 * share).collect();
        if !values.is_empty() {
            fractions = fractions.with(Series::points(cavity.name, &each(beats, "beat"), &values));
        }
    }
    add_plot(page, fractions);
    if let Some(differences) = run.summary["circulation"]["beat_differences"].as_array() {
        let values: Vec<f64> = differences.iter().filter_map(Value::as_f64).collect();
        let numbers: Vec<f64> = (2..).take(values.len()).map(f64::from).collect();
        let plot = Plot::new("Change from the beat before", "Beat", "Greatest relative change");
        page.add(plot.log_y().with(Series::points("", &numbers, &values)));
    }
    relations(page, run);
}

/// The end-systolic and end-diastolic relations of a run whose load was varied.
fn relations(page: &mut Page, run: &Run) {
    for cavity in run.cavities() {
        let stored = &run.summary["cavities"][cavity.name];
        let (systolic, diastolic) = (&stored["espvr"], &stored["edpvr"]["points"]);
        let Some((slope, intercept)) =
            systolic["elastance_kpa_per_ml"].as_f64().zip(systolic["intercept_ml"].as_f64())
        else {
            continue;
        };
        let [volumes, pressures] =
            ["volume_ml", "pressure_kpa"].map(|key| each(&systolic["points"], key));
        let ends = [
            0.9 * volumes.iter().copied().fold(f64::INFINITY, f64::min),
            1.1 * volumes.iter().copied().fold(0.0, f64::max),
        ];
        let title = format!("Pressure-volume relations: {}", cavity.name);
        page.add(
            Plot::new(title, "Volume (mL)", "Pressure (kPa)").with_all([
                Series::line("", cavity.volumes, cavity.pressures).coloured(Colour::Of("faint")),
                Series::line("", &ends, &ends.map(|volume| slope * (volume - intercept)))
                    .dashed()
                    .coloured(Colour::Nth(0)),
                Series::points("end systole", &volumes, &pressures).coloured(Colour::Nth(0)),
                Series::points(
                    "end diastole",
                    &each(diastolic, "volume_ml"),
                    &each(diastolic, "pressure_kpa"),
                )
                .coloured(Colour::Nth(1)),
            ]),
        );
    }
}
