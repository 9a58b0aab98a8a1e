//! The strains and stresses of a ventricle: as a whole, by segment, and through the wall.

use super::Runs;
use crate::report::measure::{
    DEPTHS, FIBRE_AXES, Global, Local, Measures, Reference, SEGMENTS, WALL_AXES, Wall,
};
use crate::report::page::{Block, Bullseye, Colour, Page, Plot, Series};
use crate::report::run::Run;

/// A run's measures from one reference.
struct History<'a> {
    index: usize,
    run: &'a Run,
    wall: &'a Wall,
    times: Vec<f64>,
    measures: &'a [Measures],
}

/// Six components, of which the page shows one set at a time.
struct Family {
    option: &'static str,
    symbol: &'static str,
    axes: [&'static str; 6],
    axis: &'static str,
    of: fn(&Local) -> [f64; 6],
}

const FAMILIES: [Family; 3] = [
    Family {
        option: "wall strain",
        symbol: "E",
        axes: WALL_AXES,
        axis: "",
        of: |local| local.strain,
    },
    Family {
        option: "fibre strain",
        symbol: "E",
        axes: FIBRE_AXES,
        axis: "",
        of: |local| local.fibre_strain,
    },
    Family {
        option: "fibre stress",
        symbol: "σ",
        axes: FIBRE_AXES,
        axis: " (kPa)",
        of: |local| local.stress,
    },
];
const BY_DEPTH: &str = "depth";
const BY_TIME: &str = "time";

fn histories(runs: Runs, reference: Reference) -> Vec<History> {
    let history = |(index, run): (usize, _)| {
        let run: &Run = run;
        let wall = run.wall.as_ref()?;
        let times = wall.times.iter().map(|time| time - run.zero).collect();
        Some(History { index, run, wall, times, measures: wall.history(reference)? })
    };
    runs.in_step().filter_map(history).collect()
}

pub fn add(page: &mut Page, runs: Runs) {
    let has_beat = !histories(runs, Reference::EndDiastole).is_empty();
    let all: Vec<_> =
        Reference::all(has_beat).iter().map(|&from| (from.name(), histories(runs, from))).collect();
    let unloaded = &all[all.len() - 1].1;
    if unloaded.is_empty() {
        return;
    }
    let references = || {
        Block::choice(
            "reference",
            "Strain from",
            &all.iter().map(|from| from.0).collect::<Vec<_>>(),
        )
    };
    page.section("Strain of the ventricle");
    page.add(references());
    for (from, histories) in &all {
        let when = [("reference", *from)];
        bullseyes(histories).into_iter().for_each(|eye| page.add_when(&when, Block::Bullseye(eye)));
        if histories.iter().any(|history| history.times.len() > 1) {
            globals(runs, histories).for_each(|plot| page.add_when(&when, plot));
        }
    }
    let mut note = "The 17 segments are those of the American Heart Association, seen from the apex. \
        Rotation is anticlockwise as seen from there, and twist is that of the apex less that of the base."
        .to_string();
    if unloaded.iter().any(|history| !history.wall.ventricle.knows_septum) {
        note += " With no right ventricle to mark the septum, its place is arbitrary: \
            inotrope report takes it from --septum.";
    }
    page.add(Block::text(note));

    page.section("Through the wall");
    let has_fibres = unloaded.iter().any(|history| history.wall.has_fibres);
    let families = &FAMILIES[..if has_fibres { 3 } else { 1 }];
    page.add(Block::choice(
        "family",
        "Show",
        &families.iter().map(|family| family.option).collect::<Vec<_>>(),
    ));
    page.add(Block::choice("against", "Against", &[BY_DEPTH, BY_TIME]));
    page.add(references());
    for family in families {
        let is_stress = !family.axis.is_empty();
        for (from, histories) in &all[if is_stress { all.len() - 1 } else { 0 }..] {
            for against in [BY_DEPTH, BY_TIME] {
                let when = [("family", family.option), ("against", against), ("reference", *from)];
                for component in 0..6 {
                    let plot = through_the_wall(runs, histories, family, component, against);
                    page.add_when(&when[..if is_stress { 2 } else { 3 }], plot);
                }
            }
        }
    }
    page.add(Block::text(
        "Means round the equator. Strains are Green-Lagrange, and stresses Cauchy. The wall's frame is \
        circumferential (c), longitudinal (l) and radial (r); the fibres' is fibre (f), sheet (s) and \
        normal (n). Values in the fibres' frame are those of whole cells, so a coarse mesh flattens \
        their profiles. The folder has all of these as CSV.",
    ));
}

fn bullseyes(histories: &[History]) -> Vec<Bullseye> {
    type Value = fn(&Measures, usize) -> f64;
    let kinds: [(_, _, Value); 4] = [
        ("Longitudinal strain, E_{ll}", "", |now, segment| now.by_segment[segment].strain[1]),
        ("Circumferential strain, E_{cc}", "", |now, segment| now.by_segment[segment].strain[0]),
        ("Wall thickening", "%", |now, segment| now.thickening[segment]),
        ("Fibre stress, σ_{ff}", "kPa", |now, segment| now.by_segment[segment].stress[0]),
    ];
    // The runs share their colours, and a comparison has room for the strains alone.
    let kinds = &kinds[..if histories.len() == 1 { 4 } else { 3 }];
    let values = |history: &History, value: Value| -> Vec<f64> {
        history
            .measures
            .iter()
            .flat_map(|now| (0..SEGMENTS).map(move |segment| value(now, segment)))
            .collect()
    };
    let limit = |value| {
        histories
            .iter()
            .flat_map(|history| values(history, value))
            .fold(0.0, |most, value| value.abs().max(most))
    };
    let limits: Vec<f64> = kinds.iter().map(|kind| limit(kind.2)).collect();
    let mut eyes = Vec::new();
    for history in histories {
        for (&(title, unit, value), &limit) in
            kinds.iter().zip(&limits).filter(|(_, limit)| **limit > 0.0)
        {
            let title = if histories.len() == 1 {
                title.into()
            } else {
                format!("{}: {title}", history.run.name)
            };
            let (times, values) = (history.times[..].into(), values(history, value)[..].into());
            eyes.push(Bullseye { title, unit, times, values, limit });
        }
    }
    eyes
}

fn globals(runs: Runs, histories: &[History]) -> impl Iterator<Item = Plot> {
    type Part = (&'static str, fn(&Global) -> f64);
    let kinds: [(_, _, &[Part]); 4] = [
        (
            "Global longitudinal strain",
            "Change in length (%)",
            &[("endocardium", |it| it.longitudinal[0]), ("mid-wall", |it| it.longitudinal[1])],
        ),
        (
            "Global circumferential strain",
            "Change in length (%)",
            &[
                ("endocardium", |it| it.circumferential[0]),
                ("mid-wall", |it| it.circumferential[1]),
            ],
        ),
        ("Wall thickening", "Change in thickness (%)", &[("thickening", |it| it.thickening)]),
        (
            "Twist",
            "Rotation (degrees)",
            &[
                ("twist", Global::twist),
                ("apex", |it| it.apical_rotation),
                ("base", |it| it.basal_rotation),
            ],
        ),
    ];
    kinds.into_iter().map(move |(title, axis, parts)| {
        let parts = if runs.only().is_some() { parts } else { &parts[..1] };
        runs.over_time(title, axis).with_all(histories.iter().flat_map(|history| {
            parts.iter().enumerate().map(move |(part, (name, value))| {
                let values: Vec<f64> =
                    history.measures.iter().map(|now| value(&now.global)).collect();
                runs.curve(history.index, (part, name), &history.times, &values)
            })
        }))
    })
}

fn through_the_wall(
    runs: Runs,
    histories: &[History],
    family: &Family,
    component: usize,
    against: &str,
) -> Plot {
    let name = format!("{}_{{{}}}", family.symbol, family.axes[component]);
    let (axis, shares) = (format!("{name}{}", family.axis), DEPTHS.map(|depth| 100.0 * depth));
    let profile =
        |now: &Measures| now.by_depth.each_ref().map(|local| (family.of)(local)[component]);
    if against == BY_TIME {
        let layers = [(4, "mid-wall"), (0, "10% deep"), (8, "90% deep")];
        let layers = &layers[..if runs.only().is_some() { 3 } else { 1 }];
        let title = if runs.only().is_some() { name } else { format!("{name} at mid-wall") };
        return runs.over_time(title, axis).with_all(histories.iter().flat_map(|history| {
            layers.iter().enumerate().map(move |(part, &(depth, name))| {
                let values: Vec<f64> = history
                    .measures
                    .iter()
                    .map(|now| (family.of)(&now.by_depth[depth])[component])
                    .collect();
                runs.curve(history.index, (part, name), &history.times, &values)
            })
        }));
    }
    let mut plot = Plot::new(name, "Depth from the endocardium (%)", axis);
    for History { index, run, wall, times, measures } in histories {
        if let Some(beat) = runs.only().and_then(Run::beat) {
            let events = [
                ("end diastole", Some(beat.end_diastole), "filling"),
                ("end systole", beat.end_systole, "ejection"),
            ];
            for (event, row, phase) in events {
                let then = row.map(|row| profile(&measures[wall.nearest(run.trace.clock[row])]));
                plot = plot.with_all(then.map(|then| {
                    Series::line(event, &shares, &then).dashed().coloured(Colour::Of(phase))
                }));
            }
        }
        let (name, colour) = if runs.only().is_some() {
            ("now", Colour::Of("ink"))
        } else {
            (&*run.name, Colour::Nth(*index))
        };
        let values: Vec<f64> = measures.iter().flat_map(profile).collect();
        plot = plot.with(Series::profiles(name, &shares, &values, times).coloured(colour));
    }
    plot
}
