//! `submit`.

use std::path::PathBuf;

use clap::Args;
use inotrope_partition::Communicator;
use toml_edit::DocumentMut;

use super::script::Job;
use super::slurm::{Queue, Request, check_idle};
use super::{JOB_CASE, check, named_after, resolve};
use crate::case::AnyCase;
use crate::case::calibrate::Variants;
use crate::cli::{resume, tell};
use crate::error::{Result, refuse};
use crate::output::Folder;

#[derive(Args)]
#[group(skip)]
pub struct Options {
    /// The case file
    case: PathBuf,
    /// The number of MPI ranks
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    ranks: u32,
    /// The folder for the script, its log and the results [default: named after the case]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Override a key of the case, as for `run`
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Replace the results that the folder holds
    #[arg(long)]
    overwrite: bool,
    /// Go on from the folder's checkpoint
    #[arg(long, conflicts_with = "overwrite")]
    resume: bool,
    /// Submit `calibrate` [default: if the case has a table of that name]
    #[arg(long)]
    calibrate: bool,
    /// Submit `run`, whatever tables the case has
    #[arg(long, conflicts_with = "calibrate")]
    run: bool,
    #[command(flatten)]
    request: Request,
}

pub fn run(options: &Options) -> Result<()> {
    let Options { case, set, .. } = options;
    let (queue, resolved) = (Queue::new(&options.request)?, resolve(case, set)?);
    let can_calibrate =
        resolved.parse::<DocumentMut>().is_ok_and(|case| case.contains_key("calibrate"));
    if options.calibrate && !can_calibrate {
        refuse!(
            "{}: there is nothing to calibrate. Add [calibrate.unknowns] and [calibrate.targets]",
            case.display()
        );
    }
    let calibrates = can_calibrate && !options.run;
    if let Some(calibration) = AnyCase::read(case, set)?.calibration().filter(|_| calibrates) {
        calibration.check(&Variants::of(&resolved)?)?;
    }
    let name = named_after(case, "");
    let folder = Folder::new(options.out.as_ref().unwrap_or(&name));
    let job = Job {
        name: &name.to_string_lossy(),
        source: case,
        folder: folder.path(),
        ranks: options.ranks,
        command: if calibrates { "calibrate" } else { "run" },
        is_timed: false,
        members: None,
        afterwards: &[],
    };
    let script = job.script(&queue)?;
    check_idle(&folder)?;
    folder.check(options.overwrite || options.resume)?;
    check(case, &resolved)?;
    if options.resume && !calibrates {
        resume::find(Communicator::ALONE, &folder, &resolved)?;
    }
    if calibrates && !options.calibrate {
        tell("note: the case has [calibrate], so the job calibrates. For one run of it, add --run");
    }
    folder.lock()?;
    folder.replace(JOB_CASE, &resolved)?;
    let (path, overwrite) = (folder.path().to_owned(), options.overwrite);
    // The job may start at once, and needs the lock.
    drop(folder);
    queue.submit(&Folder::new(&path), &script, || {
        if overwrite { Folder::new(&path).clear() } else { Ok(()) }
    })
}
