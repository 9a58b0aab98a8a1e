//! Reports: pages of plots and tables, and what they measure in a run's folder.

mod page;

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use crate::error::{Error, Result};
use crate::input::read_text;
use crate::output::Folder;
pub use page::{Block, Grid, Page, Plot, Series};

pub const PAGE: &str = "report.html";
/// All that a report leaves in a run's folder.
pub const FILES: [&str; 4] =
    [PAGE, "strain_by_depth.csv", "strain_by_segment.csv", "strain_global.csv"];

/// Writes the report of the run in `folder`, on one rank.
pub fn write(folder: &Path) -> Result<()> {
    let mut page = Page::new(folder.display().to_string());
    for name in [Folder::SUMMARY, Folder::CASE] {
        page.add(Block::listing(name, &read_text(&folder.join(name))?));
    }
    page.write(&folder.join(PAGE))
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
