//! `sweep`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::batch::{self, Base, Member};
use super::script::Job;
use super::slurm::{Request, check_idle};
use super::{check, named_after};
use crate::cli::{print, tell};
use crate::error::{Error, Result};
use crate::output::Folder;
use crate::studies::sweep::Design;

const PLAN: &str = "sweep.json";
const TABLE: &str = "sweep.csv";

#[derive(Args)]
#[group(skip)]
pub struct Options {
    /// The case file
    #[arg(required_unless_present = "gather")]
    case: Option<PathBuf>,
    /// A key and its values, A,B,C or LOW:HIGH:COUNT; several make a grid. With --latin, LOW:HIGH
    #[arg(long, value_name = "KEY=VALUES", required_unless_present_any = ["list", "gather"])]
    vary: Vec<String>,
    /// A CSV file with a column for each key and a row for each run
    #[arg(long, value_name = "FILE", conflicts_with_all = ["vary", "latin"])]
    list: Option<PathBuf>,
    /// Draw a Latin hypercube of this many runs
    #[arg(long, value_name = "N")]
    latin: Option<usize>,
    /// The seed of the hypercube [default: 1]
    #[arg(long, requires = "latin")]
    seed: Option<u64>,
    /// The folder for the table and the runs [default: CASE-sweep]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Override a key in every run, as for `run`
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The MPI ranks of each run
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    ranks: u32,
    /// The most runs at once [default: as the cores allow; through SLURM, any]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    jobs: Option<u32>,
    /// Only write the table of a sweep's folder again
    #[arg(long, value_name = "DIR", exclusive = true)]
    gather: Option<PathBuf>,
    /// Submit the runs as a job array
    #[arg(long, help_heading = "SLURM")]
    slurm: bool,
    #[command(flatten)]
    request: Request,
}

#[derive(Serialize, Deserialize)]
struct Plan {
    design: Design,
    members: Vec<Member>,
}

/// The summary, with the last row of the trace under `last`.
fn outcome(member: &Member, study: &Path) -> Value {
    let mut summary = member.summary(study);
    let last_row = || {
        let mut trace =
            csv::Reader::from_path(study.join(&member.folder).join(Folder::TRACE)).ok()?;
        let (names, last) = (trace.headers().ok()?.clone(), trace.into_records().last()?.ok()?);
        let cells = names.iter().zip(&last).map(|(name, cell)| (name, cell.parse::<f64>().ok()));
        Some(Value::from_iter(cells))
    };
    summary["last"] = last_row().unwrap_or_default();
    summary
}

fn gather(path: &Path) -> Result<()> {
    let study = Folder::new(path);
    let (Plan { design, members }, _turn) = batch::load_plan(&study, PLAN)?;
    let results: Vec<_> =
        members.iter().map(|member| (member.folder.as_str(), outcome(member, path))).collect();
    study.replace(TABLE, &design.table(&results)?)
}

pub fn run(options: &Options) -> Result<()> {
    let Some(case) = &options.case else {
        return options.gather.as_deref().map_or(Ok(()), gather);
    };
    let queue = batch::queue(options.slurm, &options.request)?;
    let design = match (&options.list, options.latin) {
        (Some(list), _) => Design::list(list)?,
        (_, Some(count)) => Design::latin(&options.vary, count, options.seed.unwrap_or(1))?,
        _ => Design::grid(&options.vary)?,
    };
    let (mut base, overrides) = (Base::new(case, &options.set), design.overrides());
    let members: Vec<Member> =
        overrides.iter().map(|more| base.member("run", options.ranks, more)).collect();
    // One bad value fails its own run, but a fault in all of them is the command's.
    let mut checks = members
        .iter()
        .filter(|member| member.refusal.is_none())
        .map(|member| check(case, &member.resolved));
    match checks.next() {
        None => return Err(Error::input(members[0].refusal.as_deref().unwrap_or_default())),
        Some(first) => first.or_else(|error| checks.next_back().unwrap_or(Err(error)))?,
    }
    let study = Folder::new(&options.out.clone().unwrap_or_else(|| named_after(case, "-sweep")));
    let (path, plan) = (study.path(), Plan { design, members });
    check_idle(&study)?;
    study.lock()?;
    batch::save_plan(&study, PLAN, &plan)?;
    let missing = batch::prepare(path, plan.members.iter())?;
    gather(path)?;
    tell(format!("{} runs, of which {} are still to do", plan.members.len(), missing.len()));
    if let Some(queue) = queue.filter(|_| !missing.is_empty()) {
        let job = Job {
            name: &named_after(case, "-sweep").display().to_string(),
            source: case,
            folder: path,
            ranks: options.ranks,
            command: "run",
            is_timed: false,
            members: Some((
                missing.iter().map(|member| member.folder.as_str()).collect(),
                options.jobs,
            )),
            afterwards: &["sweep", "--gather", ".."],
        };
        queue.submit(&study, &job.script(&queue)?, || Ok(()))?;
        tell(format!("Each run adds its row to {}", study.file(TABLE).display()));
        return Ok(());
    }
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let at_once =
        options.jobs.map_or((cores / options.ranks as usize).max(1), |jobs| jobs as usize);
    batch::run_here(path, &missing, "--resume", at_once, || gather(path))?;
    print(format!("The table is {}", study.file(TABLE).display()));
    batch::verdict(path, plan.members.iter())
}
