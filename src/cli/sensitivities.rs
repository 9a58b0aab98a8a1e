//! `run --sensitivities`.

use std::path::Path;
use std::time::Instant;

use inotrope_partition::Communicator;

use super::arguments::RunOptions;
use super::calibrate::fallback;
use super::{print, solve, tell};
use crate::case::AnyCase;
use crate::error::{Result, agree, on_root, refuse};
use crate::numerics::show;
use crate::output::{Folder, Trace};
use crate::studies::calibrate::{Responses, Sensitivities};

pub fn run(comm: Communicator, path: &Path, options: &RunOptions, start: Instant) -> Result<()> {
    if options.resume {
        refuse!(
            "a checkpoint holds no sensitivities, so they cannot resume. Run again with --overwrite"
        );
    }
    let case = agree(comm, AnyCase::read(path, &options.set))?;
    let mut sensitivities = Sensitivities::new(comm, case.resolved(), &options.sensitivities)
        .map_err(|error| error.at(format!("{}, --sensitivities", path.display())))?;
    if comm.is_root() {
        sensitivities.fallbacks().for_each(|(key, reason)| tell(fallback(key, reason)));
    }
    let folder = Folder::new(&options.folder(path));
    match &case {
        AnyCase::Meshed(case) => {
            super::run::run(comm, case, folder.path(), options, start, &mut |leader| {
                sensitivities.follow(leader)
            })?
        }
        AnyCase::Lumped(_) => solve::run(comm, path, options, start)?,
    }
    let responses = sensitivities.finish()?;
    let write = || {
        let mut table = Trace::create(&folder.file("sensitivities.csv"))?;
        responses.rows().try_for_each(|row| table.append(&row))?;
        folder.replace("sensitivities.json", &format!("{:#}\n", responses.json()))?;
        present(&responses);
        Ok(())
    };
    on_root(comm, write).map(drop)
}

/// A beat's figures, or else the last values of the trace.
fn present(responses: &Responses) {
    let results: Vec<_> = responses.base.results().collect();
    let figures = responses.base.figures.len();
    let shown = &results[..if figures > 0 { figures } else { results.len() }];
    let width = shown.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    for response in &responses.keys {
        let parameter = &response.parameter;
        let per = if parameter.unit.is_empty() { "unit" } else { &parameter.unit };
        print(format!("By {} = {}:", parameter.key, parameter.show(parameter.value)));
        for (index, (name, value)) in shown.iter().enumerate() {
            let relative = Some(response.relative(index, *value)).filter(|_| value.abs() > 1e-9);
            let relative =
                relative.map_or(String::new(), |relative| format!(", {relative:+.3}% for +1%"));
            print(format!(
                "  {name:width$}  {:>10} per {per}{relative}",
                show(response.results[index])
            ));
        }
    }
}
