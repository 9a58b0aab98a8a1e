//! The figures by which the clinic judges a beat, beside those of healthy adults.

use super::{Runs, cell, distinct};
use crate::circulation::MMHG;
use crate::report::measure::{Global, Reference};
use crate::report::page::{Block, Figure, Grid, Normal, Page};
use crate::report::run::Run;

const fn normal(low: f64, high: f64, source: &'static str) -> Option<Normal> {
    Some(Normal { range: [low, high], source })
}

const LANG: &str = "Lang et al. 2015";
const PRESSURES: &str = "Merck Manual";
const STRAINS: &str = "Yingchoncharoen et al. 2013";
const SOURCES: &str = "Normal ranges are those of the adult left ventricle. Volumes and ejection \
    fraction: 2D echocardiography, women and men together (Lang et al. 2015, J Am Soc Echocardiogr \
    28:1). Strains, from end diastole to end systole: the spread of the means of studies by speckle \
    tracking, with radial strain for thickening (Yingchoncharoen et al. 2013, J Am Soc Echocardiogr \
    26:185). Pressures: Merck Manual, normal pressures in the heart and great vessels.";

/// A key of the summary, its label and unit, the factor to that unit, and the left ventricle's range.
type Row = (&'static str, &'static str, &'static str, f64, Option<Normal>);

const OF_LOOP: [Row; 11] = [
    ("ejection_fraction", "Ejection fraction", "%", 100.0, normal(52.0, 74.0, LANG)),
    ("edv_ml", "End-diastolic volume", "mL", 1.0, normal(46.0, 150.0, LANG)),
    ("esv_ml", "End-systolic volume", "mL", 1.0, normal(14.0, 61.0, LANG)),
    (
        "peak_pressure_kpa",
        "Peak pressure",
        "kPa",
        1.0,
        normal(90.0 * MMHG, 140.0 * MMHG, PRESSURES),
    ),
    (
        "end_diastolic_pressure_kpa",
        "End-diastolic pressure",
        "kPa",
        1.0,
        normal(5.0 * MMHG, 12.0 * MMHG, PRESSURES),
    ),
    ("stroke_volume_ml", "Stroke volume", "mL", 1.0, None),
    ("stroke_work_mj", "Stroke work", "mJ", 1.0, None),
    ("cardiac_output_l_per_min", "Cardiac output", "L/min", 1.0, None),
    ("heart_rate_bpm", "Heart rate", "/min", 1.0, None),
    ("arterial_systolic_kpa", "Arterial systolic pressure", "kPa", 1.0, None),
    ("arterial_diastolic_kpa", "Arterial diastolic pressure", "kPa", 1.0, None),
];

fn of_wall(global: &Global) -> [Figure; 4] {
    let figure = |label, value, unit, normal| Figure { label, value, unit, normal };
    [
        figure("Longitudinal strain", global.longitudinal[0], "%", normal(-22.1, -15.9, STRAINS)),
        figure(
            "Circumferential strain",
            global.circumferential[0],
            "%",
            normal(-27.8, -20.9, STRAINS),
        ),
        figure("Wall thickening", global.thickening, "%", normal(35.1, 59.0, STRAINS)),
        figure("Twist", global.twist(), "°", None),
    ]
}

/// For each ventricle that has figures, its name and those of the beat that is shown.
fn figures(run: &Run) -> Vec<(&str, Vec<Figure>)> {
    let Some(beat) = run.finished_beat() else {
        return Vec::new();
    };
    let mut all = Vec::new();
    for cavity in run.cavities().into_iter().filter(|cavity| cavity.has_valves()) {
        let stored = run.figures_of(cavity.name, beat);
        let Some((edv, esv)) = stored["edv_ml"].as_f64().zip(stored["esv_ml"].as_f64()) else {
            continue;
        };
        let is_left = all.is_empty() && !cavity.name.eq_ignore_ascii_case("rv");
        let figure = |&(key, label, unit, factor, normal): &Row| {
            let value = stored[key].as_f64().or(match key {
                "stroke_volume_ml" => Some(edv - esv),
                "end_diastolic_pressure_kpa" => Some(cavity.pressures[beat.end_diastole]),
                _ => None,
            })?;
            Some(Figure { label, value: factor * value, unit, normal: normal.filter(|_| is_left) })
        };
        let mut figures: Vec<Figure> = OF_LOOP.iter().filter_map(figure).collect();
        if let Some((wall, row)) = run.wall.as_ref().zip(beat.end_systole).filter(|_| is_left) {
            let at_end_systole = wall.at(Reference::EndDiastole, run.trace.clock[row]);
            figures.extend(at_end_systole.into_iter().flat_map(|now| of_wall(&now.global)));
        }
        figures.sort_by_key(|figure| figure.normal.is_none());
        all.push((cavity.name, figures));
    }
    all
}

pub fn add(page: &mut Page, runs: Runs) {
    let all: Vec<_> = runs.0.iter().map(figures).collect();
    let names = distinct(all.iter().flatten().map(|(name, _)| *name));
    page.section("Clinical figures");
    for &name in &names {
        let title = if names.len() > 1 { name } else { "" };
        let of_runs: Vec<&[Figure]> = (all.iter())
            .map(|run| {
                run.iter().find(|cavity| cavity.0 == name).map_or(&[][..], |cavity| &cavity.1)
            })
            .collect();
        match of_runs[..] {
            [figures] => {
                page.add(Block::Figures { title: title.into(), figures: figures.to_vec() })
            }
            _ => page.add(side_by_side(title, runs, &of_runs)),
        }
    }
    if !names.is_empty() {
        page.add(Block::text(SOURCES));
    }
}

fn side_by_side(title: &str, runs: Runs, of_runs: &[&[Figure]]) -> Grid {
    let all = || of_runs.iter().copied().flatten();
    let row = |label: &str| {
        let Figure { unit, normal, .. } = all().find(|figure| figure.label == label)?;
        let value = |figures: &&[Figure]| {
            cell(figures.iter().find(|figure| figure.label == label).map(|figure| figure.value))
        };
        let range = normal
            .map_or(String::new(), |normal| normal.range.map(|end| cell(Some(end))).join(" to "));
        let values = of_runs.iter().map(value).chain([range]);
        Some([format!("{label} ({unit})")].into_iter().chain(values).collect())
    };
    let head = [""].into_iter().chain(runs.0.iter().map(|run| &*run.name)).chain(["Normal"]);
    Grid::new(title, head)
        .rows(distinct(all().map(|figure| figure.label)).into_iter().filter_map(row))
}
