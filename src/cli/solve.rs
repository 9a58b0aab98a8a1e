//! `run`: reads the case, and runs it with or without a mesh.

use std::path::Path;
use std::time::Instant;

use inotrope_partition::Communicator;

use super::arguments::RunOptions;
use super::{outcome, print};
use crate::case::{AnyCase, Lumped};
use crate::error::{Error, Kind, Result, agree, on_root};
use crate::input::read_text;
use crate::native::signals::stop_requested;
use crate::output::{Folder, Identity, Status, Trace, TraceMark, lumped_summary};
use crate::simulation::LumpedRun;

pub fn run(comm: Communicator, path: &Path, options: &RunOptions, start: Instant) -> Result<()> {
    let folder = options.folder(path);
    match agree(comm, AnyCase::read(path, &options.set))? {
        AnyCase::Meshed(case) => {
            super::run::run(comm, &case, &folder, options, start, &mut |_| Ok(()))
        }
        AnyCase::Lumped(case) => lumped(comm, &case, &Folder::new(&folder), options, start),
    }
}

/// Every rank takes the steps, and rank zero writes. It is so quick that `--resume` starts anew.
fn lumped(
    comm: Communicator,
    case: &Lumped,
    folder: &Folder,
    options: &RunOptions,
    start: Instant,
) -> Result<()> {
    let mut trace = on_root(comm, || {
        folder.check(options.overwrite || options.resume)?;
        if options.resume && folder.first_result().is_some() {
            let earlier = Identity::of(&read_text(&folder.file(Folder::CASE))?);
            let same = Identity::of(&case.resolved).check_continues(&earlier);
            same.map_err(|error| error.at(folder.path().display()))?;
        }
        folder.start(&case.resolved)?;
        Trace::resume(&folder.file(Folder::TRACE), TraceMark::default())
    })?;
    let summarise = |run: &LumpedRun, status: Status| {
        let summary = lumped_summary(run, status, comm.size(), start.elapsed().as_secs_f64());
        on_root(comm, || folder.replace(Folder::SUMMARY, &format!("{summary:#}\n")))
    };
    let mut run = LumpedRun::new(&case.model);
    summarise(&run, Status::Running)?;
    let mut solve = || {
        while !run.is_finished() {
            if stop_requested(comm) {
                return Err(Error::stopped("Stopped by a signal. Add --resume to run it again"));
            }
            run.step()?;
            agree(comm, trace.as_mut().map_or(Ok(()), |trace| trace.append(&run.readings())))?;
        }
        run.verdict()
    };
    let solved = solve();
    let summarised = summarise(
        &run,
        match &solved {
            Ok(()) => Status::Complete,
            Err(error) if error.kind == Kind::Stopped => Status::Stopped,
            Err(error) => Status::Failed(&error.message),
        },
    );
    let concluded = solved.and(summarised).map(drop);
    if comm.is_root() && concluded.is_ok() {
        outcome::show_loops(case.model.plan(), &run);
        let (seconds, folder) = (start.elapsed().as_secs_f64(), folder.path().display());
        print(format!("Done in {seconds:.1} s. The results are in {folder}"));
    }
    super::report::after_run(comm, folder, &concluded);
    concluded
}
