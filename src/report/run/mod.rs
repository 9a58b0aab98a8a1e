//! All that a report knows of a run, from the files in its folder.

mod fields;
mod trace;

use std::ops::RangeInclusive;
use std::path::Path;

use serde_json::Value;

use super::measure::{Landmarks, Ventricle, Wall, WallRecorder};
use super::view::Film;
use super::{Choices, spread};
use crate::case::excerpts::Excerpts;
use crate::error::{Error, Result, refuse};
use crate::input::read_text;
use crate::numerics::show;
use crate::output::Folder;
pub use fields::{Fields, Site, Snapshot};
pub use trace::{Beat, Cavity, PHASES, Trace};

pub struct Run {
    pub name: String,
    /// Null if there is none.
    pub summary: Value,
    pub case: String,
    pub trace: Trace,
    pub beats: Vec<Beat>,
    /// The one of `beats` that is shown in full.
    pub shown: Option<usize>,
    /// The time from which the page counts.
    pub zero: f64,
    pub wall: Option<Wall>,
    pub film: Option<Film>,
    /// The time, and the least and the greatest mean of J in a cell, for each snapshot read.
    pub volume_ratios: [Vec<f64>; 3],
    /// What could not be shown, and why.
    pub notes: Vec<String>,
}

impl Run {
    /// The view of the body gets `film_bytes` of the page, which `runs` share.
    pub fn read(folder: &Path, choices: &Choices, film_bytes: usize, runs: usize) -> Result<Self> {
        let existing = |name| Some(folder.join(name)).filter(|path| path.exists());
        let (trace, summary) = (existing(Folder::TRACE), existing(Folder::SUMMARY));
        if trace.is_none() && summary.is_none() {
            let cause = if folder.is_dir() {
                "holds no trace.csv or summary.json"
            } else {
                "is not a folder"
            };
            refuse!("{} {cause}. Give a folder that `inotrope run` wrote", folder.display());
        }
        let read_summary = |path: &Path| {
            serde_json::from_str(&read_text(path)?).map_err(|cause| {
                Error::input(format!("{cause}. Give the file as the run wrote it"))
                    .at(path.display())
            })
        };
        let summary: Value = summary.as_deref().map(read_summary).transpose()?.unwrap_or_default();
        if summary["format"].as_u64().is_some_and(|format| format > 1) {
            refuse!(
                "a later version of Inotrope wrote {}. Make its report with that",
                folder.display()
            );
        }
        let mut trace = trace.as_deref().map(Trace::read).transpose()?.unwrap_or_default();
        let case =
            existing(Folder::CASE).as_deref().map(read_text).transpose()?.unwrap_or_default();
        let Excerpts { activations, long_axis } = Excerpts::of(&case);
        trace.add_prescribed(activations);
        let landmarks = Landmarks { long_axis, septum: choices.septum };
        let beats = trace.beats();
        let shown = match choices.beat {
            None => beats.iter().rposition(|beat| beat.is_whole).or(beats.len().checked_sub(1)),
            Some(number) if (1..=beats.len()).contains(&number) => Some(number - 1),
            Some(number) => refuse!(
                "{} has no beat {number}: it has {}. Change --beat",
                folder.display(),
                beats.len()
            ),
        };
        let whole_path = folder.canonicalize().unwrap_or(folder.into());
        let mut run = Self {
            name: whole_path.file_name().unwrap_or(folder.as_os_str()).to_string_lossy().into(),
            summary,
            case,
            trace,
            beats,
            shown,
            zero: 0.0,
            wall: None,
            film: None,
            volume_ratios: Default::default(),
            notes: Vec::new(),
        };
        const MOST_CELLS_IN_A_HURRY: u64 = 100_000;
        if choices.is_hurried && run.summary["cells"].as_u64() > Some(MOST_CELLS_IN_A_HURRY) {
            run.notes.push("To stop quickly, the run left out the strains and the view of the body. Run inotrope report on its folder for them.".into());
            return Ok(run);
        }
        match existing(Folder::HEAVY_FIELDS).filter(|_| run.rows().is_some()).map(|path| Fields::open(&path)) {
            Some(Ok(fields)) => run.measure(&fields, landmarks, film_bytes, runs)?,
            Some(Err(cause)) => run.notes.push(format!("fields.h5 cannot be read ({cause}), so there are no strains and no view of the body.")),
            None if run.summary["cells"].as_u64() > Some(0) => run.notes.push(
                "The folder has no fields, so there are no strains and no view of the body. The key output.fields_every sets how often a run writes them.".into(),
            ),
            None => {}
        }
        if choices.septum.is_some() && run.wall.is_none() {
            refuse!("{} has no fields of a ventricle. Leave out --septum", folder.display());
        }
        Ok(run)
    }

    pub fn status(&self) -> &str {
        match self.summary["status"].as_str() {
            None | Some("running") => "unfinished",
            Some(status) => status,
        }
    }

    pub fn is_complete(&self) -> bool {
        self.status() == "complete"
    }

    pub fn beat(&self) -> Option<&Beat> {
        self.beats.get(self.shown?)
    }

    /// The figures of half a beat would pass for those of a weak heart.
    pub fn finished_beat(&self) -> Option<&Beat> {
        let is_followed = self.shown? + 1 < self.beats.len();
        self.beat().filter(|beat| is_followed || self.is_complete() && beat.end_systole.is_some())
    }

    /// Those that the slider covers; `None` if the trace is empty.
    pub fn rows(&self) -> Option<RangeInclusive<usize>> {
        self.beat().map(|beat| beat.rows.clone()).or(self
            .trace
            .clock
            .len()
            .checked_sub(1)
            .map(|last| 0..=last))
    }

    /// Makes the page count time from the end of diastole, as runs that are compared must.
    pub fn start_at_zero(&mut self) {
        self.zero = self.beat().map_or(0.0, |beat| self.trace.clock[beat.end_diastole]);
    }

    /// That of a row, on the page.
    pub fn time(&self, row: usize) -> f64 {
        self.trace.clock[row] - self.zero
    }

    /// Those of [`Self::rows`].
    pub fn times(&self) -> Vec<f64> {
        self.rows().into_iter().flatten().map(|row| self.time(row)).collect()
    }

    pub fn cavities(&self) -> Vec<Cavity<'_>> {
        self.trace.cavities()
    }

    /// The summary's figures of a cavity in a beat.
    pub fn figures_of(&self, cavity: &str, beat: &Beat) -> &Value {
        let stored = &self.summary["cavities"][cavity];
        let Some(beats) = stored["beats"].as_array() else {
            return stored;
        };
        let time = self.trace.clock[beat.end_systole.unwrap_or(beat.end_diastole)];
        let holds_it = |figures: &&Value| {
            let span = figures["start_ms"].as_f64().zip(figures["heart_rate_bpm"].as_f64());
            span.is_some_and(|(start, rate)| start < time && time <= start + 6e4 / rate)
        };
        beats.iter().find(holds_it).unwrap_or(&Value::Null)
    }

    /// The row at which the slider starts, and at which runs are compared.
    pub fn key_row(&self) -> Option<usize> {
        self.beat().and_then(|beat| beat.end_systole).or(self.rows().map(|rows| *rows.end()))
    }

    /// The label of the axis that the slider moves along.
    pub fn clock_label(&self) -> &'static str {
        if self.trace.is_static { "Load factor" } else { "Time (ms)" }
    }

    fn measure(
        &mut self,
        fields: &Fields,
        landmarks: Landmarks,
        film_bytes: usize,
        runs: usize,
    ) -> Result<()> {
        const MOST_SNAPSHOTS: usize = 200;
        const BYTES_TO_READ: usize = 1 << 30;
        let clock = &self.trace.clock;
        let stored = &fields.rows[..fields.rows.partition_point(|&row| row < clock.len())];
        let nearest = |row: usize| {
            let distance = |other: &usize| (clock[*other] - clock[row]).abs();
            stored.iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b)))
        };
        let (Some(shown), Some(key)) = (self.rows(), self.key_row().and_then(nearest)) else {
            return Ok(());
        };
        let end_diastole = self.beat().and_then(|beat| nearest(beat.end_diastole));
        let keys: Vec<usize> = end_diastole.into_iter().chain([key]).collect();
        let within: Vec<usize> = stored.iter().copied().filter(|row| shown.contains(row)).collect();
        let rows = spread(
            &within,
            (BYTES_TO_READ / fields.bytes_in_a_snapshot()).min(MOST_SNAPSHOTS / runs).max(16),
            &keys,
        );
        let mut notes = Vec::new();
        if let Some(beat) = self.beat() {
            let events = [
                ("end diastole", Some(beat.end_diastole), end_diastole),
                ("end systole", beat.end_systole, Some(key)),
            ];
            for (event, row, used) in events {
                if let Some((row, used)) = row.zip(used).filter(|(row, used)| row != used) {
                    let [at, instead] = [row, used].map(|row| show(clock[row]));
                    notes.push(format!("No fields were written at {event} ({at} ms); those of {instead} ms stand in for them."));
                }
            }
        }
        self.notes.extend(notes);
        let unreadable = |row: usize, cause| {
            format!("fields.h5 cannot be read from {} on ({cause}).", show(clock[row]))
        };
        let reference = match end_diastole.map(|row| (row, fields.snapshot(row))) {
            Some((row, Err(cause))) => {
                self.notes.push(unreadable(row, cause));
                return Ok(());
            }
            reference => reference.and_then(|(_, snapshot)| snapshot.ok()),
        };
        let ventricle = Ventricle::of(&fields.mesh, landmarks)?;
        if ventricle.is_none() && !self.cavities().is_empty() {
            self.notes.push(
                "The mesh has not the shape of a ventricle, so strains are along its own axes."
                    .into(),
            );
        }
        let mut film =
            (film_bytes > 0).then(|| Film::new(fields, ventricle.as_ref(), reference.as_ref()));
        let filmed =
            spread(&rows, film.as_ref().map_or(0, |film| film.frames_in(film_bytes)), &keys);
        let mut recorder =
            ventricle.map(|ventricle| WallRecorder::new(fields, ventricle, reference.as_ref()));
        drop(reference);
        for row in rows {
            let snapshot = match fields.snapshot(row) {
                Ok(snapshot) => snapshot,
                Err(cause) => {
                    self.notes.push(unreadable(row, cause));
                    break;
                }
            };
            let ratios = || snapshot.volume_ratios.iter().copied();
            let extremes = [
                ratios().fold(f32::INFINITY, f32::min),
                ratios().fold(f32::NEG_INFINITY, f32::max),
            ];
            let values = [clock[row], extremes[0].into(), extremes[1].into()];
            self.volume_ratios
                .iter_mut()
                .zip(values)
                .for_each(|(column, value)| column.push(value));
            recorder.iter_mut().for_each(|recorder| recorder.record(clock[row], &snapshot));
            if let Some(film) = film.as_mut().filter(|_| filmed.contains(&row)) {
                film.record(clock[row], &snapshot);
            }
        }
        self.wall = recorder.map(|recorder| recorder.wall).filter(|wall| !wall.times.is_empty());
        self.film = film.filter(|film| !film.is_empty());
        Ok(())
    }
}
