//! The folder of a run's results.

use std::cell::{Cell, OnceCell};
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::error::{Error, Result, refuse};

/// Rank zero alone checks, locks and starts it.
pub struct Folder {
    path: PathBuf,
    /// The system releases it when the process ends, however that happens.
    lock: OnceCell<File>,
    must_be_free: Cell<bool>,
}

impl Folder {
    pub const CASE: &str = "case.toml";
    pub const TRACE: &str = "trace.csv";
    pub const SUMMARY: &str = "summary.json";
    pub const HEAVY_FIELDS: &str = "fields.h5";
    pub const FIELDS: &str = "fields.xdmf";
    pub const CHECKPOINT: &str = "checkpoint.h5";
    pub const REPORT: &str = "report.html";
    pub const STRAINS: [&str; 3] =
        ["strain_by_depth.csv", "strain_by_segment.csv", "strain_global.csv"];
    const LOCK: &str = ".lock";
    /// In the order of removal: a checkpoint must not outlive what it continues.
    const FILES: [&str; 14] = [
        Self::CHECKPOINT,
        Self::SUMMARY,
        Self::TRACE,
        Self::FIELDS,
        Self::HEAVY_FIELDS,
        "sensitivities.csv",
        "sensitivities.json",
        "calibration.json",
        "search.json",
        Self::REPORT,
        Self::STRAINS[0],
        Self::STRAINS[1],
        Self::STRAINS[2],
        Self::CASE,
    ];

    pub fn new(path: &Path) -> Self {
        Self { path: path.into(), lock: OnceCell::new(), must_be_free: Cell::new(false) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    fn unusable(&self, cause: std::io::Error) -> Error {
        Error::input(format!(
            "cannot write in {}: {cause}. Choose another --out",
            self.path.display()
        ))
    }

    /// Makes the folder, and keeps other runs out of it for as long as `self` lives.
    pub fn lock(&self) -> Result<()> {
        if self.lock.get().is_some() {
            return Ok(());
        }
        let open = |()| File::options().create(true).append(true).open(self.file(Self::LOCK));
        let file =
            fs::create_dir_all(&self.path).and_then(open).map_err(|cause| self.unusable(cause))?;
        // The ranks of a job that was just killed may need a moment to die.
        for _ in 0..20 {
            match file.try_lock() {
                Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(25)),
                // Some cluster file systems have no locks, and must still take results.
                Ok(()) | Err(TryLockError::Error(_)) => {
                    self.lock.get_or_init(|| file);
                    return Ok(());
                }
            }
        }
        refuse!(
            "{} is in use: another run is writing there. Wait for it, stop it, or choose another --out",
            self.path.display()
        )
    }

    /// The first of a run's files that is there.
    pub fn first_result(&self) -> Option<&'static str> {
        Self::FILES.into_iter().find(|name| self.file(name).exists())
    }

    /// Changes nothing.
    pub fn check(&self, overwrite: bool) -> Result<()> {
        let shown = self.path.display();
        if self.path.exists() && !self.path.is_dir() {
            refuse!("{shown} is a file. Give --out a folder");
        }
        if self.file(Self::LOCK).exists() {
            self.lock()?;
        }
        self.must_be_free.set(!overwrite);
        match self.first_result() {
            Some(name) if !overwrite => refuse!(
                "{shown} holds results already ({name}). Choose another --out, or add --overwrite or --resume"
            ),
            _ => Ok(()),
        }
    }

    /// Makes the folder, removes earlier results and nothing else, and writes the resolved case.
    pub fn start(&self, resolved: &str) -> Result<()> {
        self.lock()?;
        // Another run may have come and gone since the check.
        self.check(!self.must_be_free.get())?;
        self.clear()?;
        self.replace(Self::CASE, resolved).map_err(|error| Error::input(error.message))
    }

    /// Removes earlier results.
    pub fn clear(&self) -> Result<()> {
        self.lock()?;
        self.remove(&Self::FILES)
    }

    pub fn remove(&self, names: &[&str]) -> Result<()> {
        let mut paths = names.iter().map(|name| self.file(name)).filter(|path| path.exists());
        paths.try_for_each(fs::remove_file).map_err(|cause| self.unusable(cause))
    }

    /// Where a file is written before it takes its name.
    pub(super) fn draft(&self, name: &str) -> PathBuf {
        self.file(&format!(".{name}.part"))
    }

    /// Writes a file so that a reader finds either the old one or the new one, whole.
    pub fn replace(&self, name: &str, content: &str) -> Result<()> {
        let (path, draft) = (self.file(name), self.draft(name));
        fs::write(&draft, content).and_then(|()| fs::rename(&draft, &path)).map_err(|cause| {
            fs::remove_file(&draft).ok();
            Error::writing(&path, cause)
        })
    }
}
