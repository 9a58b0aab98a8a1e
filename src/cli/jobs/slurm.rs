//! What a job asks of SLURM, and the calls of `sbatch` and `squeue`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::{Args, CommandFactory};

use super::site::Site;
use crate::cli::arguments::Arguments;
use crate::error::{Error, Result, refuse};
use crate::input::units::TIME;
use crate::output::Folder;

pub const SCRIPT: &str = "job.sh";
/// Holds the number of the job that was last submitted for a folder.
const JOB: &str = "job.id";

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "SLURM")]
pub struct Request {
    /// A job's time limit: "90 min", or as SLURM writes it, such as 1:30:00
    #[arg(short, long, value_name = "T", value_parser = limit)]
    pub time: Option<u64>,
    /// How long before the limit a run writes its checkpoint [default: a tenth, from 20 s to 15 min]
    #[arg(long, value_name = "T", value_parser = limit)]
    pub margin: Option<u64>,
    /// The number of machines
    #[arg(short = 'N', long, value_name = "N")]
    pub nodes: Option<String>,
    /// The queue
    #[arg(short, long, value_name = "NAME")]
    pub partition: Option<String>,
    /// The account to charge
    #[arg(short = 'A', long, value_name = "NAME")]
    pub account: Option<String>,
    /// The site's profile [default: $INOTROPE_PROFILE, or ~/.config/inotrope/site.toml]
    #[arg(long, value_name = "FILE")]
    pub profile: Option<PathBuf>,
    /// Write the job script and print it, but submit nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Any other options of sbatch, such as --mem=4G
    #[arg(last = true, value_name = "SBATCH OPTIONS")]
    pub sbatch: Vec<String>,
}

/// In seconds. SLURM's forms are M, M:S, H:M:S, D-H, D-H:M and D-H:M:S.
fn limit(text: &str) -> Result<u64, String> {
    let (days, clock) =
        text.split_once('-').map_or((None, text), |(days, clock)| (Some(days), clock));
    let parts: Vec<&str> = days.into_iter().chain(clock.split(':')).collect();
    let sizes: &[u64] = match (days, parts.len()) {
        (Some(_), ..=4) => &[86400, 3600, 60, 1],
        (None, 3) => &[3600, 60, 1],
        (None, ..=2) => &[60, 1],
        _ => &[],
    };
    let as_slurm = parts
        .iter()
        .zip(sizes)
        .map(|(part, size)| Some(u64::from(part.parse::<u32>().ok()?) * size));
    let seconds = as_slurm
        .sum::<Option<u64>>()
        .or_else(|| Some((TIME.parse(text).ok()? / 1000.0).ceil() as u64));
    seconds
        .filter(|&seconds| seconds > 0)
        .ok_or("write a time such as \"90 min\", \"2 h\" or 1:30:00".into())
}

/// Moves the long options that `submit` does not know behind a `--`, where they go to `sbatch`.
pub fn pass_unknown_options(mut words: Vec<OsString>) -> Vec<OsString> {
    if words.get(1).is_none_or(|command| command != "submit") {
        return words;
    }
    let command = Arguments::command();
    let own =
        command.find_subcommand("submit").into_iter().flat_map(|submit| submit.get_arguments());
    let own: Vec<&str> = own.filter_map(|argument| argument.get_long()).chain(["help"]).collect();
    let mut passed = words
        .iter()
        .position(|word| word == "--")
        .map_or(vec!["--".into()], |at| words.split_off(at));
    let (mut kept, mut words) = (Vec::new(), words.into_iter().peekable());
    while let Some(word) = words.next() {
        let text = word.to_string_lossy().into_owned();
        let name = text.strip_prefix("--").and_then(|option| option.split('=').next());
        // What is one slip from an option of ours gets clap's suggestion.
        if name.is_none_or(|name| own.iter().any(|own| strsim::osa_distance(own, name) <= 1)) {
            kept.push(word);
            continue;
        }
        let is_value = |next: &OsString| {
            let next = next.to_string_lossy();
            !text.contains('=') && !next.starts_with('-') && !next.ends_with(".toml")
        };
        passed.extend(std::iter::once(word).chain(words.next_if(is_value)));
    }
    [kept, passed].concat()
}

/// A request that was checked, with the site's profile.
pub struct Queue<'a> {
    pub request: &'a Request,
    pub site: Site,
    /// In seconds.
    pub limit: u64,
    pub margin: u64,
}

impl<'a> Queue<'a> {
    pub fn new(request: &'a Request) -> Result<Self> {
        let Some(limit) = request.time else {
            refuse!("a job needs a time limit. Add --time, such as --time \"2 h\"");
        };
        // SLURM counts whole minutes.
        let limit = limit.div_ceil(60) * 60;
        let margin = request.margin.unwrap_or((limit / 10).clamp(20, 900));
        if margin >= limit.min(65536) {
            refuse!("--margin is {margin} s. It must be less than --time, and less than 18 h");
        }
        let named = std::env::var_os("INOTROPE_PROFILE").map(PathBuf::from);
        Ok(Self {
            request,
            site: Site::find(request.profile.as_deref().or(named.as_deref()))?,
            limit,
            margin,
        })
    }

    /// The options beyond those that the script sets itself. The later of two wins.
    pub fn options(&self) -> Result<Vec<String>> {
        const OWN: [&str; 9] = [
            "--ntasks",
            "-n",
            "--time",
            "-t",
            "--signal",
            "--no-requeue",
            "--array",
            "-a",
            "--wrap",
        ];
        let Request { nodes, partition, account, sbatch, .. } = self.request;
        let named = [("nodes", nodes), ("partition", partition), ("account", account)];
        let named = named
            .into_iter()
            .filter_map(|(name, value)| Some(format!("--{name}={}", value.as_ref()?)));
        let words: Vec<String> =
            self.site.sbatch.iter().cloned().chain(named).chain(sbatch.clone()).collect();
        if let Some(word) = words.iter().find(|word| word.contains(char::is_control)) {
            refuse!(
                "the sbatch option {word:?} has a line break or another control character. Remove it"
            );
        }
        if let Some(word) =
            words.iter().find(|word| word.split('=').next().is_some_and(|name| OWN.contains(&name)))
        {
            refuse!(
                "the job script sets what the sbatch option {word} would. Use --ranks, --time and --margin"
            );
        }
        Ok(words)
    }

    /// Writes the script into the folder, and submits it from there unless this is a dry run.
    /// `prepare` runs once SLURM has said that it would take the job.
    pub fn submit(
        &self,
        folder: &Folder,
        script: &str,
        prepare: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        folder.replace(SCRIPT, script)?;
        let shown = folder.file(SCRIPT);
        if self.request.dry_run {
            crate::cli::print(script.trim_end());
            crate::cli::tell(format!("Wrote {}, and submitted nothing", shown.display()));
            return Ok(());
        }
        sbatch(folder.path(), "--test-only")?;
        prepare()?;
        let answer = sbatch(folder.path(), "--parsable")?;
        folder.replace(JOB, &answer)?;
        let job = answer.trim().split(';').next().unwrap_or_default();
        crate::cli::print(format!("Submitted batch job {job}: {}", shown.display()));
        Ok(())
    }
}

fn sbatch(folder: &Path, option: &str) -> Result<String> {
    let output = Command::new("sbatch").args([option, SCRIPT]).current_dir(folder).output();
    let output = output.map_err(|cause| Error::input(format!("cannot start sbatch: {cause}. Submit from a login node of the cluster, or add --dry-run")))?;
    if !output.status.success() {
        let cause = String::from_utf8_lossy(&output.stderr).replace("sbatch: error: ", "");
        refuse!("sbatch refused {}: {}", folder.join(SCRIPT).display(), cause.trim());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Refuses a folder whose last job still waits or runs.
pub fn check_idle(folder: &Folder) -> Result<()> {
    let Ok(answer) = std::fs::read_to_string(folder.file(JOB)) else { return Ok(()) };
    let job = answer.trim().split(';').next().unwrap_or_default();
    let listed = Command::new("squeue")
        .args(["--noheader", "--format=%T", &format!("--jobs={job}")])
        .output();
    let states = listed
        .map(|output| String::from_utf8_lossy(&output.stdout).into_owned())
        .unwrap_or_default();
    if states.lines().any(|state| !["COMPLETED", "FAILED", "CANCELLED", "TIMEOUT"].contains(&state))
    {
        refuse!(
            "{} is in use: job {job} is still in the queue. Wait for it, end it with `scancel {job}`, or choose another --out",
            folder.path().display()
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_as_sbatch_reads_them() {
        let forms = [
            ("90", 5400),
            ("2:30", 150),
            ("1:02:03", 3723),
            ("2-3", 183_600),
            ("1-0:1", 86460),
            ("1-1:1:1", 90061),
            ("1.5 h", 5400),
        ];
        forms
            .into_iter()
            .for_each(|(text, seconds)| assert_eq!(limit(text), Ok(seconds), "{text}"));
        for text in ["", "0", "-5", "1:2:3:4", "soon", "-1 h", "3 kPa"] {
            assert!(limit(text).is_err(), "{text}");
        }
    }
}
