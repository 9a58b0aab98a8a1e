//! Reports: pages of plots and tables, and what they measure in a run's folder.

mod calibration;
mod measure;
mod page;
mod run;
mod sections;
mod view;

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result, refuse};
use crate::numerics::Vector;
use crate::output::Folder;
pub use measure::{Regions, WALL_AXES};
pub use page::{Block, Colour, Grid, Page, Plot, Series};
use run::Run;

pub const PAGE: &str = Folder::REPORT;
const CALIBRATION: &str = "calibration.json";

/// What the moving bodies may take of a page, before they are written as text.
const FILM_BYTES: usize = 1_800_000;

#[derive(Default, PartialEq)]
pub struct Choices {
    /// From 1; by default the last whole one.
    pub beat: Option<usize>,
    /// The way from the long axis to the septum.
    pub septum: Option<Vector>,
    /// Leaves out the fields of a large mesh, which take seconds to read.
    pub is_hurried: bool,
}

/// Writes the report of the run in `folder`, on one rank.
pub fn write(folder: &Path) -> Result<()> {
    write_one(folder, &Choices::default(), None).map(drop)
}

/// The tables go beside the page, which is in `folder` by default. Returns the page's path.
pub fn write_one(folder: &Path, choices: &Choices, page: Option<&Path>) -> Result<PathBuf> {
    let path = page.map_or(folder.join(PAGE), PathBuf::from);
    if folder.join(CALIBRATION).exists() {
        if page.is_some() || *choices != Choices::default() {
            refuse!(
                "{} holds a calibration, whose page takes no options. Give the folder `fitted` in it",
                folder.display()
            );
        }
        return calibration::write(folder).map(|()| path);
    }
    let run = Run::read(folder, choices, FILM_BYTES, 1)?;
    sections::page(std::slice::from_ref(&run)).write(&path)?;
    if let Some(wall) = &run.wall {
        let clock = if run.trace.is_static { "load_factor" } else { "time_ms" };
        measure::write_tables(path.parent().unwrap_or(folder), wall, clock)?;
    }
    Ok(path)
}

pub fn compare(folders: &[PathBuf], choices: &Choices, page: &Path) -> Result<()> {
    const MOST_RUNS: usize = 16;
    const MOST_FILMS: usize = 4;
    let count = folders.len();
    if count > MOST_RUNS {
        refuse!("a page compares at most {MOST_RUNS} runs, not {count}. Give fewer folders");
    }
    let film_bytes = if count <= MOST_FILMS { FILM_BYTES / count } else { 0 };
    let mut runs = folders
        .iter()
        .map(|folder| Run::read(folder, choices, film_bytes, count))
        .collect::<Result<Vec<_>>>()?;
    if (1..count).any(|index| runs[..index].iter().any(|run| run.name == runs[index].name)) {
        runs.iter_mut()
            .zip(folders)
            .for_each(|(run, folder)| run.name = folder.display().to_string());
    }
    runs.iter_mut().for_each(Run::start_at_zero);
    sections::page(&runs).write(page)
}

/// At most `most` of some rising numbers, evenly spaced from the first to the last; and `keys`.
fn spread(all: &[usize], most: usize, keys: &[usize]) -> Vec<usize> {
    let stride = all.len().saturating_sub(1).div_ceil(most.max(2) - 1).max(1);
    let mut kept: Vec<usize> =
        all.iter().step_by(stride).chain(all.last()).chain(keys).copied().collect();
    kept.sort_unstable();
    kept.dedup();
    kept
}

/// Writes a file so that a reader finds either the old one or the new one, whole.
fn replace(path: &Path, parts: &[&str]) -> Result<()> {
    let draft = path.with_extension(format!("{}.part", std::process::id()));
    let write = || {
        let mut file = File::create(&draft)?;
        parts.iter().try_for_each(|part| file.write_all(part.as_bytes()))?;
        fs::rename(&draft, path)
    };
    write().map_err(|cause| {
        fs::remove_file(&draft).ok();
        Error::writing(path, cause)
    })
}
