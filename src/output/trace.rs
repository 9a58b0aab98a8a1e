//! `trace.csv`: a row for each step, flushed as it goes.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::domain::digest_of_bytes;
use crate::error::{Error, Result, refuse};
use crate::input::units;
use crate::simulation::Reading;

pub struct Trace {
    path: PathBuf,
    file: File,
    pub mark: TraceMark,
}

/// How far a trace goes, and a checksum of its lines.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct TraceMark {
    bytes: usize,
    checksum: u64,
}

impl TraceMark {
    fn after(self, text: &[u8]) -> Self {
        let lines = text.split_inclusive(|&byte| byte == b'\n').map(digest_of_bytes);
        Self {
            bytes: self.bytes + text.len(),
            checksum: lines.fold(self.checksum, u64::wrapping_add),
        }
    }

    /// Refuses a trace that does not start with the rows up to this mark.
    pub fn check(self, path: &Path) -> Result<()> {
        let text = std::fs::read(path).unwrap_or_default();
        if text.get(..self.bytes).is_none_or(|start| Self::default().after(start) != self) {
            refuse!(
                "{} is missing, or was changed after the checkpoint was written. Put it back as \
                 it was, or start again with --overwrite",
                path.display()
            );
        }
        Ok(())
    }
}

/// Keeps a spreadsheet from running a user's name as a formula.
fn as_text(name: &str) -> String {
    if name.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        format!("'{name}")
    } else {
        name.into()
    }
}

/// A table whose cells may hold a user's text. Numbers and quantities keep their sign.
pub fn csv_text(rows: &[Vec<String>]) -> Result<String> {
    let is_quantity = |cell: &str| {
        units::split(cell).is_some_and(|(_, unit)| {
            unit.chars().all(|c| c.is_alphanumeric() || "/*^ ".contains(c))
        })
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        let cells =
            row.iter().map(|cell| if is_quantity(cell) { cell.clone() } else { as_text(cell) });
        writer.write_record(cells).map_err(Error::failed)?;
    }
    String::from_utf8(writer.into_inner().map_err(Error::failed)?).map_err(Error::failed)
}

/// Ten significant digits, with no trailing zeros.
fn cell(reading: Reading) -> String {
    match reading {
        Reading::Word(word) => word.into(),
        Reading::Number(value) => match format!("{value:.9e}").parse().unwrap_or(value) + 0.0 {
            rounded if rounded == 0.0 || (1e-5..1e15).contains(&rounded.abs()) => {
                rounded.to_string()
            }
            rounded => format!("{rounded:e}"),
        },
    }
}

impl Trace {
    pub fn create(path: &Path) -> Result<Self> {
        Self::resume(path, TraceMark::default())
    }

    /// Drops the rows after the mark.
    pub fn resume(path: &Path, mark: TraceMark) -> Result<Self> {
        let file = File::options().create(true).write(true).truncate(false).open(path);
        let file = file.and_then(|file| file.set_len(mark.bytes as u64).map(|()| file));
        Ok(Self {
            path: path.into(),
            file: file.map_err(|cause| Error::writing(path, cause))?,
            mark,
        })
    }

    /// A row is written whole or not at all.
    pub fn append(&mut self, row: &[(String, Reading)]) -> Result<()> {
        let (mut text, end) = (csv::Writer::from_writer(Vec::new()), self.mark.bytes as u64);
        let mut write = || -> csv::Result<()> {
            if end == 0 {
                text.write_record(row.iter().map(|(name, _)| as_text(name)))?;
            }
            text.write_record(row.iter().map(|&(_, reading)| cell(reading)))?;
            text.flush()?;
            Ok(self.file.write_all_at(text.get_ref(), end)?)
        };
        if let Err(cause) = write() {
            self.file.set_len(end).ok();
            return Err(Error::writing(&self.path, cause));
        }
        self.mark = self.mark.after(text.get_ref());
        Ok(())
    }
}
