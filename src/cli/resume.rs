//! `--resume`: whether a folder's run may be continued, and what it has cost so far.

use inotrope_partition::Communicator;
use serde_json::{Value, json};

use crate::case::Case;
use crate::domain::Domain;
use crate::error::{Error, Result, on_root, refuse};
use crate::input::read_text;
use crate::numerics::show;
use crate::output::{Checkpoint, Folder, Identity};
use crate::simulation::Simulation;

/// The folder's checkpoint, or `None` if the run must start from its beginning. Collective.
pub fn find(comm: Communicator, folder: &Folder, resolved: &str) -> Result<Option<Checkpoint>> {
    if !comm.any(comm.is_root() && folder.file(Folder::CHECKPOINT).exists()) {
        return on_root(comm, || check_nothing_is_lost(folder, resolved)).map(|_| None);
    }
    on_root(comm, || folder.lock())?;
    let checkpoint = Checkpoint::open(comm, folder)?;
    on_root(comm, || {
        let same = Identity::of(resolved).check_continues(&checkpoint.record.identity);
        same.map_err(|error| error.at(folder.file(Folder::CHECKPOINT).display()))?;
        checkpoint.record.trace.check(&folder.file(Folder::TRACE))
    })?;
    Ok(Some(checkpoint))
}

/// A run that died before its first checkpoint starts again. Other results must stay.
fn check_nothing_is_lost(folder: &Folder, resolved: &str) -> Result<()> {
    let Some(result) = folder.first_result() else { return Ok(()) };
    let (shown, read) = (folder.path().display(), |name| read_text(&folder.file(name)).ok());
    let summary = read(Folder::SUMMARY).and_then(|text| serde_json::from_str::<Value>(&text).ok());
    let is_complete = summary.is_some_and(|summary| summary["status"] == "complete");
    match read(Folder::CASE) {
        Some(earlier) if !is_complete => {
            let same = Identity::of(resolved).check_continues(&Identity::of(&earlier));
            same.map_err(|error| error.at(shown))
        }
        _ => refuse!(
            "{shown} holds results ({result}) but no checkpoint, so they cannot be continued. \
             Choose another --out, or start again with --overwrite"
        ),
    }
}

/// `mesh` is the fingerprint of `domain`. Collective.
pub fn restore(
    checkpoint: &Checkpoint,
    folder: &Folder,
    case: &Case,
    domain: Domain,
    mesh: u64,
) -> Result<Simulation> {
    let (record, path) = (&checkpoint.record, folder.file(Folder::CHECKPOINT));
    let refusal = |cause: String| Err(Error::input(cause).at(path.display()));
    if mesh != record.mesh {
        let difference = match (record.summary["cells"].as_u64(), domain.total_cells) {
            (Some(then), now) if then != now => {
                format!("it had {then} cells, and this one has {now}")
            }
            _ => "the coordinates, tags or fields differ".into(),
        };
        return refusal(format!(
            "it is of another mesh: {difference}. Resume on the same mesh, or start again with --overwrite"
        ));
    }
    let fetch = |name: &str, rows: &[u64]| checkpoint.fetch(name, rows);
    let simulation = Simulation::restore(domain, &case.model, &record.standing, &fetch)?;
    if simulation.is_past_end() {
        return refusal(format!(
            "it is at {} ms, beyond the end of this case. Give a later end, or start again with --overwrite",
            show(simulation.clock().time)
        ));
    }
    Ok(simulation)
}

/// Adds the time and the work in the summary of the run's earlier parts.
pub fn add_earlier(summary: &mut Value, earlier: &Value) {
    fn add(now: &mut Value, then: &Value) {
        match now {
            Value::Object(parts) => parts.iter_mut().for_each(|(key, now)| add(now, &then[key])),
            Value::Number(number) => {
                *now = match number.as_u64() {
                    Some(count) => json!(count + then.as_u64().unwrap_or(0)),
                    None => json!(number.as_f64().unwrap_or(0.0) + then.as_f64().unwrap_or(0.0)),
                }
            }
            _ => {}
        }
    }
    for key in ["/seconds", "/seconds_by_stage", "/iterations", "/steps/increments", "/steps/cut"] {
        if let Some((now, then)) = summary.pointer_mut(key).zip(earlier.pointer(key)) {
            add(now, then);
        }
    }
    summary["resumed"] = json!(earlier["resumed"].as_u64().unwrap_or(0) + 1);
}
