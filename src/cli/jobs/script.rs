//! The text of a job script.

use std::path::Path;

use super::slurm::Queue;
use super::{JOB_CASE, absolute};
use crate::cli::launch::this_program;
use crate::error::{Error, Result};

/// Runs `command`, and has SLURM start the script again if the time limit stops it.
const UNTIL_DONE: &str = r#"saved() { stat --format=%y checkpoint.h5 search.json 2>/dev/null; }
saved_before=$(saved)
"${command[@]}" &
run=$!
while kill -0 "$run" 2>/dev/null; do
    if [[ $time_is_short ]] && ((SECONDS < last_second)); then
        # Again and again, in case the ranks were still starting.
        kill -USR1 "$run" 2>/dev/null
    elif [[ $time_is_short ]]; then
        echo "The step outlasts --margin, so the run falls back on its last checkpoint."
        kill -KILL "$run"
    fi
    sleep 1
done
wait "$run"
status=$?

# 4: it stopped with a checkpoint. 137: it was killed above. 138: it had not started yet.
if [[ $time_is_short ]] && ((status == 4 || status == 137 || status == 138)); then
    idle=0
    if [[ $(saved) == "$saved_before" ]]; then
        idle=$(($(cat ".idle-$SLURM_JOB_ID" 2>/dev/null) + 1))
    fi
    echo "$idle" >".idle-$SLURM_JOB_ID"
    if ((idle < 3)); then
        echo "The time limit is near, so the job goes back into the queue."
        scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}" && exit
    else
        echo "Three jobs in a row have saved nothing, so --time is too short."
    fi
    echo "The job was not requeued. Submit it again with --resume."
fi
rm -f ".idle-$SLURM_JOB_ID"
"#;

pub struct Job<'a> {
    pub name: &'a str,
    /// The case that it was made from.
    pub source: &'a Path,
    pub folder: &'a Path,
    pub ranks: u32,
    /// `run` or `calibrate`.
    pub command: &'a str,
    /// A run that is timed must take one job from start to end.
    pub is_timed: bool,
    /// For an array: the folders of its tasks inside `folder`, and how many may run at once.
    pub members: Option<(Vec<&'a str>, Option<u32>)>,
    /// The arguments of a command to run in `folder` afterwards.
    pub afterwards: &'a [&'a str],
}

fn quoted(words: &[impl AsRef<str>]) -> Result<String> {
    shlex::try_join(words.iter().map(AsRef::as_ref)).map_err(Error::input)
}

fn text_of(path: &Path) -> Result<&str> {
    path.to_str().ok_or_else(|| {
        Error::input(format!(
            "{} is not UTF-8, so a script cannot name it. Rename it",
            path.display()
        ))
    })
}

/// A word as `sbatch` reads it on a line of the script.
fn directive_word(word: &str) -> String {
    let escaped = word
        .chars()
        .flat_map(|c| matches!(c, '"' | '\'' | '\\' | '#').then_some('\\').into_iter().chain([c]));
    let escaped: String = escaped.collect();
    if word.contains(char::is_whitespace) { format!("\"{escaped}\"") } else { escaped }
}

impl Job<'_> {
    /// SLURM reads the log's whole path as a pattern, and fails a job whose folder looks like one.
    fn opens_its_log(&self) -> Result<bool> {
        let folder = absolute(self.folder)?;
        Ok(text_of(&folder.canonicalize().unwrap_or(folder))?.contains(['%', '\\']))
    }

    fn directives(&self, queue: &Queue) -> Result<String> {
        let name = self.name.replace(|c: char| !c.is_alphanumeric() && !"-_.".contains(c), "_");
        let (hours, minutes) = (queue.limit / 3600, queue.limit / 60 % 60);
        let mut words = vec![
            format!("--job-name={name}"),
            format!("--ntasks={}", self.ranks),
            format!("--time={hours:02}:{minutes:02}:00"),
        ];
        if let Some((members, at_once)) = &self.members {
            let at_once = at_once.map_or(String::new(), |count| format!("%{count}"));
            words.push(format!("--array=0-{}{at_once}", members.len() - 1));
        }
        words.push(match (self.opens_its_log()?, &self.members) {
            (true, _) => "--output=/dev/null".into(),
            (false, Some(_)) => "--output=slurm-%A.log".into(),
            (false, None) => "--output=slurm-%j.log".into(),
        });
        words.push("--open-mode=append".into());
        if !self.is_timed {
            words.extend(["--requeue".into(), format!("--signal=B:USR1@{}", queue.margin)]);
        }
        words.extend(queue.options()?);
        let starts =
            words.iter().map(|word| if word.starts_with('-') { "\n#SBATCH " } else { " " });
        Ok(starts
            .zip(&words)
            .map(|(start, word)| format!("{start}{}", directive_word(word)))
            .collect())
    }

    pub fn script(&self, queue: &Queue) -> Result<String> {
        let (site, own, ranks) = (&queue.site, this_program()?, self.ranks.to_string());
        let program = site.program.as_deref().map_or_else(|| text_of(&own), Ok)?;
        let mut lines = vec![
            format!("#!/bin/bash{}", self.directives(queue)?),
            format!(
                "# Inotrope {} wrote this job for {:?}.\n",
                env!("CARGO_PKG_VERSION"),
                absolute(self.source)?
            ),
        ];
        if !self.is_timed {
            lines.push(format!("last_second={}", queue.limit - queue.margin / 4));
            lines.push("time_is_short=\ntrap 'time_is_short=yes' USR1\n".into());
        }
        lines.push(format!("cd {} || exit", quoted(&[text_of(&absolute(self.folder)?)?])?));
        if self.opens_its_log()? {
            lines.push(r#"exec >>"slurm-${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}.log" 2>&1"#.into());
        }
        if !site.modules.is_empty() {
            lines.push("type module &>/dev/null || source /etc/profile".into());
            lines.push(format!("module load {} || exit", quoted(&site.modules)?));
        }
        lines.extend(site.setup.iter().cloned());
        if let Some((members, _)) = &self.members {
            lines.push(format!("members=({})", quoted(members)?));
            lines.push("cd \"${members[SLURM_ARRAY_TASK_ID]}\" || exit".into());
            lines.push(format!("exec >>{} 2>&1", super::batch::LOG));
        }
        let mut command: Vec<String> =
            site.launcher.iter().map(|word| word.replace("{ranks}", &ranks)).collect();
        let start = if self.is_timed { "--overwrite" } else { "--resume" };
        // Under a launcher, --ranks makes sure that the ranks found each other.
        command.extend(
            [program, self.command, JOB_CASE, "--out", ".", start, "--ranks", &ranks]
                .map(String::from),
        );
        lines.push(match self.is_timed {
            true => format!("{}\nstatus=$?\n", quoted(&command)?),
            false => format!("command=({})\n\n{UNTIL_DONE}", quoted(&command)?),
        });
        if !self.afterwards.is_empty() {
            lines.push(quoted(&[&[program], self.afterwards].concat())?);
        }
        Ok(lines.join("\n") + "\nexit \"$status\"\n")
    }
}
