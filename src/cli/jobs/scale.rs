//! `scale`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::{Deserialize, Serialize};

use super::batch::{self, Base, Member};
use super::script::Job;
use super::slurm::{Request, check_idle};
use super::{check, named_after};
use crate::case::{AnyCase, Case};
use crate::cli::{print, tell};
use crate::error::{Error, Result, refuse};
use crate::output::Folder;
use crate::studies::scaling::{Study, grown};

const PLAN: &str = "scaling.json";
const TABLE: &str = "scaling.csv";
const PLOT: &str = "scaling.svg";

#[derive(Args)]
#[group(skip)]
pub struct Options {
    /// The case file
    #[arg(required_unless_present = "gather")]
    case: Option<PathBuf>,
    /// The numbers of ranks, such as 1,2,4,8
    #[arg(long, value_name = "N,N…", value_delimiter = ',', required_unless_present = "gather", value_parser = clap::value_parser!(u32).range(1..))]
    ranks: Vec<u32>,
    /// Keep the mesh as it is, which is the default
    #[arg(long, conflicts_with = "weak")]
    strong: bool,
    /// Let the mesh grow with the ranks
    #[arg(long)]
    weak: bool,
    /// Run each point this often, and keep the fastest
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=100))]
    repeat: u32,
    /// The folder for the table, the plot and the runs [default: CASE-strong or CASE-weak]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Override a key in every run, as for `run`
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Only write and print the table and the plot of a study's folder again
    #[arg(long, value_name = "DIR", exclusive = true)]
    gather: Option<PathBuf>,
    /// Submit a job for each run
    #[arg(long, help_heading = "SLURM")]
    slurm: bool,
    #[command(flatten)]
    request: Request,
}

#[derive(Serialize, Deserialize)]
struct Plan {
    is_weak: bool,
    members: Vec<Member>,
}

/// Returns the table as it is printed.
fn gather(path: &Path) -> Result<String> {
    let folder = Folder::new(path);
    let (Plan { is_weak, members }, _turn) = batch::load_plan(&folder, PLAN)?;
    let study =
        Study::new(is_weak, members.iter().map(|member| (member.ranks, member.summary(path))));
    folder.replace(TABLE, &study.csv()?)?;
    folder.replace(PLOT, &study.plot()?)?;
    Ok(format!(
        "{study}\nThe table is {}, and the plot {}",
        folder.file(TABLE).display(),
        folder.file(PLOT).display()
    ))
}

pub fn run(options: &Options) -> Result<()> {
    let Some(case) = &options.case else {
        return options.gather.as_deref().map_or(Ok(()), |path| gather(path).map(print));
    };
    let queue = batch::queue(options.slurm, &options.request)?;
    if options.request.margin.is_some() {
        refuse!("a timed run is not requeued, so --margin means nothing here. Drop it");
    }
    let mut ranks = options.ranks.clone();
    ranks.sort_unstable();
    ranks.dedup();
    let quiet = ["output.fields_every=0", "output.checkpoint_every=never"].map(String::from);
    let overrides = [&quiet[..], &options.set].concat();
    let mut base = Base::new(case, &overrides);
    if let AnyCase::Lumped(_) = AnyCase::read(case, &options.set)? {
        refuse!(
            "{} has no mesh, so ranks have nothing to share. Scale a case that has one",
            case.display()
        );
    }
    let (smallest, mut members) = (Case::read(case, &overrides)?, Vec::new());
    for &count in &ranks {
        let growth = if options.weak {
            grown(&smallest, f64::from(count) / f64::from(ranks[0]))?
        } else {
            Vec::new()
        };
        members.extend(
            (1..=options.repeat)
                .map(|round| base.member(&format!("ranks-{count}-run-{round}"), count, &growth)),
        );
    }
    if let Some(refusal) = members.iter().find_map(|member| member.refusal.as_ref()) {
        return Err(Error::input(refusal));
    }
    check(case, &members[0].resolved)?;
    let name = named_after(case, if options.weak { "-weak" } else { "-strong" });
    let study = Folder::new(options.out.as_ref().unwrap_or(&name));
    let (path, plan) = (study.path(), Plan { is_weak: options.weak, members });
    let folder_of = |member: &Member| Folder::new(&path.join(&member.folder));
    plan.members.iter().try_for_each(|member| check_idle(&folder_of(member)))?;
    study.lock()?;
    batch::save_plan(&study, PLAN, &plan)?;
    let missing = batch::prepare(path, plan.members.iter())?;
    gather(path)?;
    tell(format!("{} runs, of which {} are still to do", plan.members.len(), missing.len()));
    if let Some(queue) = queue.filter(|_| !missing.is_empty()) {
        for member in missing {
            let folder = folder_of(member);
            let job = Job {
                name: &format!("{}-{}", name.display(), member.ranks),
                source: case,
                folder: folder.path(),
                ranks: member.ranks,
                command: "run",
                is_timed: true,
                members: None,
                afterwards: &["scale", "--gather", ".."],
            };
            queue.submit(&folder, &job.script(&queue)?, || Ok(()))?;
        }
        tell(format!("Each job adds its point to {} and {PLOT}", study.file(TABLE).display()));
        return Ok(());
    }
    batch::run_here(path, &missing, "--overwrite", 1, || gather(path).map(drop))?;
    print(gather(path)?);
    batch::verdict(path, plan.members.iter())
}
