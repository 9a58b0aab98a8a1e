//! Commands that start other runs, here or through SLURM.

mod batch;
pub mod scale;
mod script;
mod site;
mod slurm;
pub mod submit;
pub mod sweep;

pub use slurm::pass_unknown_options;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::launch::this_program;
use super::{load, tell};
use crate::case::{Case, resolve};
use crate::error::{Error, Result};

/// A job runs this copy of its case, so that the original can change while it waits.
const JOB_CASE: &str = "job.toml";

fn absolute(path: &Path) -> Result<PathBuf> {
    std::path::absolute(path).map_err(|cause| Error::input(format!("{}: {cause}", path.display())))
}

/// A folder's name by default: the case's, and a suffix.
fn named_after(case: &Path, suffix: &str) -> PathBuf {
    let mut name = case.file_stem().unwrap_or(OsStr::new("results")).to_owned();
    name.push(suffix);
    name.into()
}

/// The message with which a run of this program ended, if it failed.
fn last_error(log: &str) -> Option<String> {
    let start =
        log.rfind("\nerror: ").map(|at| at + 1).or(log.starts_with("error: ").then_some(0))?;
    Some(log[start + "error: ".len()..].trim().into())
}

/// Checks a resolved case with its mesh, as `check` does. That takes a process of its own,
/// because MPI would leave its settings in the environment that jobs inherit.
fn check(source: &Path, resolved: &str) -> Result<()> {
    if let Ok(case) = Case::parse(resolved, "", Path::new("."), &[])
        && load::large_outline(&case.mesh)?.is_some()
    {
        tell("note: the mesh is too large to check on one rank, so the run itself checks it");
        return Ok(());
    }
    let copy = std::env::temp_dir().join(format!("inotrope-{:016x}.toml", fastrand::u64(..)));
    let mut command = Command::new(this_program()?);
    command.args(["check", "--json"]).arg(&copy);
    let output = std::fs::write(&copy, resolved).and_then(|()| command.output());
    std::fs::remove_file(&copy).ok();
    let output = output.map_err(|cause| Error::writing(&copy, cause))?;
    if output.status.success() {
        return Ok(());
    }
    let log = String::from_utf8_lossy(&output.stderr);
    let message = last_error(&log)
        .ok_or_else(|| Error::failed(format!("the check of the case failed: {log}")))?;
    // The copy's lines are not those of the source, so only the key is kept.
    Err(
        match message.strip_prefix(&*copy.to_string_lossy()).and_then(|rest| rest.split_once(": "))
        {
            Some((_, cause)) => Error::input(cause).at(source.display()),
            None => Error::input(message),
        },
    )
}
