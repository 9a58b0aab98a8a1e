//! `calibrate`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use inotrope_partition::Communicator;

use super::arguments::{Parallel, RunOptions};
use super::{print, solve, tell};
use crate::case::AnyCase;
use crate::case::calibrate::{Calibration, Variants};
use crate::error::{Error, Kind, Result, agree, on_root, refuse};
use crate::input::read_text;
use crate::numerics::show;
use crate::output::Folder;
use crate::report;
use crate::studies::calibrate::{End, Journal, Progress, Verdict, calibrate, show_in};

const RESULT: &str = "calibration.json";
/// The folder of the fitted case's run.
const FITTED: &str = "fitted";

#[derive(Args)]
#[group(skip)]
pub struct Options {
    /// A case with the tables [calibrate.unknowns] and [calibrate.targets]
    case: PathBuf,
    /// The folder for the results [default: CASE-calibrated]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Override a key of the case, such as time.step="2 ms"; no value removes the key
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Replace the results that the folder holds
    #[arg(long)]
    overwrite: bool,
    /// Go on with the folder's search, on any number of ranks
    #[arg(long, conflicts_with = "overwrite")]
    resume: bool,
    #[command(flatten)]
    pub parallel: Parallel,
}

pub fn run(comm: Communicator, options: &Options) -> Result<()> {
    let start = Instant::now();
    let case = agree(comm, AnyCase::read(&options.case, &options.set))?;
    let (resolved, Some(calibration)) = (case.resolved(), case.calibration()) else {
        refuse!(
            "{}: there is nothing to fit. Add the tables [calibrate.unknowns] and [calibrate.targets]",
            options.case.display()
        );
    };
    let name = options.case.file_stem().unwrap_or_default().to_string_lossy();
    let folder =
        Folder::new(&options.out.clone().unwrap_or_else(|| format!("{name}-calibrated").into()));
    let journal = open(comm, &folder, options, Journal::new(resolved, calibration))?;

    let mut is_started = false;
    let mut listener = |progress: Progress| {
        let tell_and_store = || match progress {
            Progress::Fallback(key, reason) => {
                tell(fallback(key, reason));
                Ok(())
            }
            Progress::Ran(journal) => {
                // Only now is all input known to be good, so only now may earlier results go.
                if !std::mem::replace(&mut is_started, true) && journal.entries.len() == 1 {
                    if folder.file(FITTED).exists() {
                        Folder::new(&folder.file(FITTED)).clear()?;
                    }
                    folder.start(&format!(
                        "# The search is not finished: these are its starting values.\n{resolved}"
                    ))?;
                }
                tell(describe(journal, calibration));
                folder
                    .replace(Journal::FILE, &serde_json::to_string(journal).map_err(Error::failed)?)
            }
        };
        on_root(comm, tell_and_store).map(drop)
    };
    let variants = Variants::of(resolved)?;
    let verdict = calibrate(comm, &variants, calibration, journal, &mut listener).map_err(
        |error| match error.kind {
            Kind::Stopped => Error::stopped(
                "Stopped by a signal, with the finished runs kept. Add --resume to go on",
            ),
            _ => error,
        },
    )?;

    on_root(comm, || store(&folder, &variants, &verdict))?;
    let ran = match verdict.end {
        End::Converged => run_fitted(comm, &folder, &options.parallel),
        _ => Ok(()),
    };
    if comm.is_root() {
        present(&verdict);
    }
    ran.and(conclude(&verdict, folder.path()))?;
    if comm.is_root() {
        let (runs, seconds) = (verdict.journal.entries.len(), start.elapsed().as_secs_f64());
        print(format!(
            "Fitted in {runs} runs and {seconds:.1} s. The results are in {}",
            folder.path().display()
        ));
    }
    Ok(())
}

fn run_fitted(comm: Communicator, folder: &Folder, parallel: &Parallel) -> Result<()> {
    if comm.is_root() {
        tell("running the fitted case");
    }
    let (out, parallel) = (Some(folder.file(FITTED)), parallel.clone());
    let options = RunOptions { out, overwrite: true, parallel, ..RunOptions::default() };
    solve::run(comm, &folder.file(Folder::CASE), &options, Instant::now()).map_err(|error| {
        error.at(format!("the fit is in {}, but its run did not end", folder.path().display()))
    })
}

pub fn fallback(key: &str, reason: &str) -> String {
    format!("note: the derivatives by `{key}` are differences of whole runs, since {reason}")
}

/// Takes the folder, and with `--resume` the runs that it holds.
fn open(
    comm: Communicator,
    folder: &Folder,
    options: &Options,
    mut journal: Journal,
) -> Result<Journal> {
    let path = folder.file(Journal::FILE);
    let read = || {
        let resumes = options.resume && path.exists();
        // A search that was killed before its first journal has left only its case.
        let is_bare = options.resume
            && !folder.file(Folder::SUMMARY).exists()
            && !folder.file(RESULT).exists();
        folder.check(options.overwrite || resumes || is_bare)?;
        folder.lock()?;
        Ok(if resumes { read_text(&path)?.into_bytes() } else { Vec::new() })
    };
    let text = comm.broadcast(0, on_root(comm, read)?.unwrap_or_default());
    if comm.any(comm.is_root() && options.resume && path.exists()) {
        journal
            .recall(&String::from_utf8_lossy(&text))
            .map_err(|error| error.at(path.display()))?;
        if comm.is_root() {
            tell(format!("going on after run {}", journal.entries.len()));
        }
    }
    Ok(journal)
}

/// The journal's last run.
fn describe(journal: &Journal, calibration: &Calibration) -> String {
    let (number, entry) = (journal.entries.len(), &journal.entries[journal.entries.len() - 1]);
    let values = calibration
        .unknowns
        .iter()
        .zip(&entry.values)
        .map(|(unknown, &value)| unknown.parameter.show(value));
    let values = values.collect::<Vec<_>>().join(", ");
    match &entry.outcome {
        Ok(prediction) => {
            let slopes = if prediction.twins() > 0 { ", with sensitivities" } else { "" };
            format!(
                "run {number}: χ² = {} at {values}{slopes}",
                show(entry.cost.unwrap_or(f64::NAN))
            )
        }
        Err(cause) => {
            format!("run {number} failed at {values}: {}", cause.lines().next().unwrap_or_default())
        }
    }
}

fn store(folder: &Folder, variants: &Variants, verdict: &Verdict) -> Result<()> {
    let parameters: Vec<_> =
        verdict.calibration.unknowns.iter().map(|unknown| unknown.parameter.clone()).collect();
    let heading = match verdict.end {
        End::Converged => "The unknowns have their fitted values",
        _ => "The search did not converge: the unknowns have the best values so far",
    };
    folder.replace(
        Folder::CASE,
        &format!("# {heading}.\n{}", variants.at(&parameters, &verdict.values)),
    )?;
    folder.replace(RESULT, &format!("{:#}\n", verdict.json()))?;
    report::write(folder.path())
}

fn present(verdict: &Verdict) {
    let unknowns = &verdict.calibration.unknowns;
    let keys = unknowns.iter().map(|unknown| &unknown.parameter.key);
    let width = keys
        .chain(verdict.targets().map(|(target, _)| &target.name))
        .map(String::len)
        .max()
        .unwrap_or(0);
    print("Unknowns, with 95% intervals:");
    for (index, parameter) in unknowns.iter().map(|unknown| &unknown.parameter).enumerate() {
        let [low, high] = verdict.interval(index).map(show);
        print(format!(
            "  {:width$}  {}  ({low} to {high})",
            parameter.key,
            parameter.show(verdict.values[index])
        ));
    }
    print("Targets:");
    for (target, rows) in verdict.targets() {
        let fit = match &target.points[..] {
            [only] => format!(
                "{} for the measured {}",
                show_in(target, verdict.predictions[1].values[rows.start]),
                show_in(target, only.value)
            ),
            all => format!(
                "{} points, off by {} of their uncertainty (rms)",
                all.len(),
                show(verdict.misfit(&rows))
            ),
        };
        print(format!("  {:width$}  {fit}", target.name));
    }
    verdict.warnings().iter().for_each(|warning| tell(format!("warning: {warning}")));
}

fn conclude(verdict: &Verdict, folder: &Path) -> Result<()> {
    let cause = match verdict.end {
        End::Converged => return Ok(()),
        End::Stalled => {
            "the search stalled: the derivatives promise a better fit, but trials that way fail or fit worse. \
             Start elsewhere, narrow the bounds, or shorten `time.step`"
        }
        End::OutOfTrials => {
            "the search ran out of trials. Raise `calibrate.max_trials`, and go on with --resume"
        }
    };
    Err(Error::no_convergence(format!(
        "{cause}.\nThe best values so far are in {}",
        folder.display()
    )))
}
