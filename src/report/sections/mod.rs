//! What the page of one run shows, and that of several.

mod beats;
mod clinical;
mod curves;
mod loops;
mod probes;
mod strains;
mod trust;

use super::page::{Band, Block, Colour, Page, Plot, Series, Timeline};
use super::run::Run;
use super::spread;
use crate::numerics::show;

/// The runs on a page. It has at least one.
#[derive(Clone, Copy)]
struct Runs<'a>(&'a [Run]);

impl<'a> Runs<'a> {
    fn only(self) -> Option<&'a Run> {
        if let [run] = self.0 { Some(run) } else { None }
    }

    /// The run whose steps the slider takes: the longest, and a timed one before a static one.
    fn leader(self) -> &'a Run {
        let length =
            |run: &Run| (!run.trace.is_static, run.times().last().copied().unwrap_or(-1.0));
        let longer = |a: &'a Run, b: &'a Run| if length(b) > length(a) { b } else { a };
        self.0.iter().fold(&self.0[0], longer)
    }

    /// Those that share the slider's axis, each with its place among all.
    fn in_step(self) -> impl Iterator<Item = (usize, &'a Run)> {
        let is_static = self.leader().trace.is_static;
        self.0.iter().enumerate().filter(move |(_, run)| run.trace.is_static == is_static)
    }

    /// An empty plot along the slider's axis.
    fn over_time(self, title: impl Into<String>, y: impl Into<String>) -> Plot {
        let bands = self.only().map(bands).unwrap_or_default();
        Plot::new(title, self.leader().clock_label(), y).with_cursor(&bands)
    }

    /// A curve of the `index`th run, which is the `part`th that it has in a plot. A run alone
    /// tells its curves apart by colour; among others, a run has one colour.
    fn curve(self, index: usize, (part, name): (usize, &str), x: &[f64], y: &[f64]) -> Series {
        let run = &self.0[index].name;
        match (self.only(), part) {
            (Some(_), _) => Series::line(name, x, y).coloured(Colour::Nth(part)),
            (None, 0) => Series::line(run, x, y).coloured(Colour::Nth(index)),
            (None, _) => {
                Series::line(format!("{run}, {name}"), x, y).coloured(Colour::Nth(index)).dashed()
            }
        }
    }
}

fn bands(run: &Run) -> Vec<Band> {
    let Some((pump, rows)) = run.trace.pump().zip(run.rows()) else {
        return Vec::new();
    };
    let band = |(phase, rows): (_, std::ops::RangeInclusive<usize>)| Band {
        from: run.time(*rows.start()),
        to: run.time(*rows.end()),
        phase,
    };
    pump.stretches(&rows).into_iter().map(band).collect()
}

fn timeline(runs: Runs) -> Option<Timeline> {
    const MOST_POSITIONS: usize = 1000;
    let run = runs.leader();
    let (all, key): (Vec<usize>, _) = (run.rows()?.collect(), run.key_row()?);
    let rows = spread(&all, MOST_POSITIONS, &[key]);
    let pump = runs.only().and_then(|run| run.trace.pump());
    let caption = |&row: &usize| {
        let time = show(run.time(row));
        match pump {
            _ if run.trace.is_static => format!("load factor {time}"),
            Some(_) if run.beat().is_some_and(|beat| beat.end_systole == Some(row)) => {
                format!("{time} ms · end systole")
            }
            Some(_) if run.beat().is_some_and(|beat| beat.end_diastole == row) => {
                format!("{time} ms · end diastole")
            }
            Some(pump) => format!("{time} ms · {}", pump.phases[row]),
            None => format!("{time} ms"),
        }
    };
    Some(Timeline {
        times: rows.iter().map(|&row| run.time(row)).collect(),
        captions: rows.iter().map(caption).collect(),
        start: rows.partition_point(|&row| row < key),
    })
}

pub fn page(runs: &[Run]) -> Page {
    let runs = Runs(runs);
    let mut page = match runs.only() {
        Some(run) => {
            let mut page = Page::new(&run.name);
            page.subtitle = trust::description(run);
            page.badge = Some((run.status().into(), run.is_complete()));
            page
        }
        None => {
            let mut page = Page::new(format!("{} runs compared", runs.0.len()));
            page.subtitle = runs.0.iter().map(|run| &*run.name).collect::<Vec<_>>().join(" · ");
            page
        }
    };
    page.timeline = timeline(runs);
    trust::warnings(&mut page, runs);
    let films = |page: &mut Page| {
        for run in runs.0 {
            let title = match (runs.only(), &run.wall) {
                (None, _) => &run.name,
                (_, Some(_)) => "The ventricle",
                (_, None) => "The body",
            };
            run.film.iter().for_each(|film| page.add(film.block(title, run.zero)));
        }
    };
    if runs.only().is_some() {
        films(&mut page);
        loops::add(&mut page, runs);
        clinical::add(&mut page, runs);
    } else {
        loops::add(&mut page, runs);
        clinical::add(&mut page, runs);
        trust::differences(&mut page, runs);
        page.section("The bodies");
        films(&mut page);
    }
    curves::add(&mut page, runs);
    beats::add(&mut page, runs);
    strains::add(&mut page, runs);
    probes::add(&mut page, runs);
    trust::add(&mut page, runs);
    page
}

/// Adds a plot, unless it is empty.
fn add_plot(page: &mut Page, plot: Plot) {
    if !plot.is_empty() {
        page.add(Block::Plot(plot));
    }
}

/// Each item once, in the order of their first appearance.
fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}

/// A number in a table.
fn cell(value: Option<f64>) -> String {
    value
        .filter(|value| value.is_finite())
        .map_or("–".into(), |value| show(value).replace('-', "−"))
}
