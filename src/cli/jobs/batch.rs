//! Many runs of one case, each in a folder of its own, and a record of which they are.

use std::collections::BTreeSet;
use std::fs::File;
use std::path::Path;
use std::process::Command;
use std::sync::Mutex;

use inotrope_partition::Communicator;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::slurm::{Queue, Request};
use super::{JOB_CASE, last_error, resolve};
use crate::cli::launch::{this_program, wait};
use crate::cli::tell;
use crate::domain::digest_of_bytes;
use crate::error::{Error, Result, refuse};
use crate::input::read_text;
use crate::native::signals::{catch_stops, spawn_dependent, stop_requested};
use crate::output::{Checksums, Folder};

pub const LOG: &str = "log.txt";
/// The version of the records of sweeps and scaling studies.
const FORMAT: u64 = 1;

#[derive(Clone, Serialize, Deserialize)]
pub struct Member {
    /// It names all that the run depends on, so results are reused just when they would repeat.
    pub folder: String,
    pub ranks: u32,
    /// Why its case cannot be read.
    pub refusal: Option<String>,
    #[serde(skip)]
    pub resolved: String,
}

/// The case that the members vary.
pub struct Base<'a> {
    path: &'a Path,
    overrides: &'a [String],
    files: Checksums,
}

impl<'a> Base<'a> {
    pub fn new(path: &'a Path, overrides: &'a [String]) -> Self {
        Self { path, overrides, files: Checksums::default() }
    }

    pub fn member(&mut self, prefix: &str, ranks: u32, more: &[String]) -> Member {
        let (resolved, refusal) = match resolve(self.path, &[self.overrides, more].concat()) {
            Ok(resolved) => (resolved, None),
            Err(error) => (String::new(), Some(error.message)),
        };
        let files = self.files.of_case(&resolved);
        let name = digest_of_bytes(format!("{files}{resolved}").as_bytes()) >> 16;
        Member { folder: format!("{prefix}-{name:012x}"), ranks, refusal, resolved }
    }
}

impl Member {
    /// Its summary, whose `status` and `error` also tell of a run that never wrote one.
    pub fn summary(&self, study: &Path) -> Value {
        let read = |name| read_text(&study.join(&self.folder).join(name)).unwrap_or_default();
        let written =
            serde_json::from_str::<Value>(&read(Folder::SUMMARY)).ok().filter(Value::is_object);
        let has_ended =
            |summary: &Value| summary["status"] == "complete" || summary["status"] == "failed";
        match (written, self.refusal.clone().or_else(|| last_error(&read(LOG)))) {
            (Some(summary), _) if has_ended(&summary) => summary,
            (_, Some(error)) => json!({ "status": "failed", "error": error }),
            (Some(_), None) => json!({ "status": "unfinished" }),
            (None, None) => json!({ "status": "pending" }),
        }
    }

    /// `start` is `--resume` or `--overwrite`.
    fn run(&self, study: &Path, start: &str) -> Result<()> {
        let folder = study.join(&self.folder);
        let (path, mut command) = (folder.join(LOG), Command::new(this_program()?));
        let log = || {
            File::options()
                .create(true)
                .append(true)
                .open(&path)
                .map_err(|cause| Error::writing(&path, cause))
        };
        command.args(["run", JOB_CASE, "--out", ".", start, "--ranks", &self.ranks.to_string()]);
        command.current_dir(&folder).stdout(log()?).stderr(log()?);
        let status = wait(&mut spawn_dependent(&mut command).map_err(Error::failed)?)?;
        if !matches!(status.code(), Some(0 | 4)) && self.summary(study)["status"] != "failed" {
            let note = format!("\nerror: the run ended with {status}\n");
            std::io::Write::write_all(&mut log()?, note.as_bytes())
                .map_err(|cause| Error::writing(&path, cause))?;
        }
        Ok(())
    }
}

/// The queue if `--slurm` was given; SLURM's options mean nothing without it.
pub fn queue(wanted: bool, request: &Request) -> Result<Option<Queue<'_>>> {
    if !wanted && *request != Request::default() {
        refuse!(
            "--time and the other options of SLURM need --slurm. Add it, or drop them to run here"
        );
    }
    wanted.then(|| Queue::new(request)).transpose()
}

/// Makes the folders of the members that are still to be run, and returns those.
pub fn prepare<'a>(
    study: &Path,
    members: impl Iterator<Item = &'a Member>,
) -> Result<Vec<&'a Member>> {
    let (mut missing, mut folders) = (Vec::new(), BTreeSet::new());
    for member in members
        .filter(|member| member.refusal.is_none() && member.summary(study)["status"] != "complete")
    {
        if !folders.insert(&member.folder) {
            continue;
        }
        let folder = Folder::new(&study.join(&member.folder));
        folder.lock()?;
        folder.replace(JOB_CASE, &member.resolved)?;
        // An earlier try must not speak for this one.
        folder.remove(&[LOG, Folder::SUMMARY])?;
        missing.push(member);
    }
    Ok(missing)
}

/// Runs members here, `at_once` at a time, and calls `gather` after each.
pub fn run_here(
    study: &Path,
    members: &[&Member],
    start: &str,
    at_once: usize,
    gather: impl Fn() -> Result<()> + Sync,
) -> Result<()> {
    catch_stops();
    let waiting = Mutex::new(members.iter().enumerate());
    let work = || -> Result<()> {
        while !stop_requested(Communicator::ALONE) {
            let Some((index, member)) = waiting.lock().map_err(Error::failed)?.next() else {
                break;
            };
            member.run(study, start)?;
            let summary = member.summary(study);
            tell(format!(
                "run {} of {}, {}: {}",
                index + 1,
                members.len(),
                member.folder,
                summary["status"].as_str().unwrap_or_default()
            ));
            gather()?;
        }
        Ok(())
    };
    let worked = std::thread::scope(|scope| {
        let workers: Vec<_> = (0..at_once.min(members.len())).map(|_| scope.spawn(work)).collect();
        workers.into_iter().try_for_each(|worker| {
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    });
    match stop_requested(Communicator::ALONE) {
        true => Err(Error::stopped("Stopped by a signal. The same command does what is missing")),
        false => worked,
    }
}

pub fn save_plan(study: &Folder, name: &str, plan: &impl Serialize) -> Result<()> {
    study.replace(name, &format!("{:#}\n", json!({ "format": FORMAT, "plan": plan })))
}

/// The file that is returned keeps other gatherers waiting, so that the last one sees all results.
pub fn load_plan<T: DeserializeOwned>(study: &Folder, name: &str) -> Result<(T, File)> {
    let path = study.file(name);
    let damaged = |cause| {
        Error::input(format!("{} is damaged: {cause}. Run the whole command again", path.display()))
    };
    let record: Value = serde_json::from_str(&read_text(&path)?).map_err(damaged)?;
    if record["format"].as_u64() > Some(FORMAT) {
        refuse!("a later release wrote {}. Update Inotrope", path.display());
    }
    let turn =
        File::options().append(true).open(&path).map_err(|cause| Error::writing(&path, cause))?;
    turn.lock().ok();
    Ok((T::deserialize(&record["plan"]).map_err(damaged)?, turn))
}

/// An error if any of the members has failed.
pub fn verdict<'a>(study: &Path, members: impl Iterator<Item = &'a Member>) -> Result<()> {
    let summaries: Vec<_> = members.map(|member| member.summary(study)).collect();
    let failed: Vec<_> = summaries.iter().filter(|summary| summary["status"] == "failed").collect();
    let Some(first) = failed.first() else { return Ok(()) };
    Err(Error::no_convergence(format!(
        "{} of the {} runs failed, and are marked in the table. The first says: {}",
        failed.len(),
        summaries.len(),
        first["error"].as_str().unwrap_or_default()
    )))
}
