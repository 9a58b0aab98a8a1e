//! `run` and `demo`.

use std::path::Path;
use std::time::Instant;

use inotrope_partition::Communicator;

use super::arguments::RunOptions;
use super::progress::Progress;
use super::{outcome, print, tell};
use crate::case::Case;
use crate::error::{Error, Result, agree, on_root};
use crate::native::petsc::unused_options;
use crate::output::{Fields, Folder, Status, Timings, Trace, summary};
use crate::simulation::Simulation;
use crate::solver::timed;

/// Called on all ranks after each step.
pub type Observer<'a> = &'a mut dyn FnMut(&mut Simulation) -> Result<()>;

struct Run<'a> {
    comm: Communicator,
    case: &'a Case,
    folder: Folder,
    simulation: Simulation,
    start: Instant,
    timings: Timings,
}

/// Runs a case that has a mesh.
pub fn run(
    comm: Communicator,
    case: &Case,
    folder: &Path,
    options: &RunOptions,
    start: Instant,
    observer: Observer,
) -> Result<()> {
    let folder = Folder::new(folder);
    on_root(comm, || folder.check(options.overwrite))?;
    let mesh = on_root(comm, || case.load_mesh())?;
    let notes = mesh.iter().flat_map(|mesh| mesh.notes.clone()).collect::<Vec<_>>();
    if comm.is_root() && case.model.unloading.is_some() {
        tell("finding the unloaded shape");
    }
    let simulation = Simulation::new(comm, mesh, &case.model)?;
    // Only now is all input known to be good, so only now may earlier results go.
    on_root(comm, || folder.start(&case.resolved))?;
    if comm.is_root() {
        notes.iter().for_each(|note| tell(format!("note: in the mesh, {note}")));
        let (cells, unknowns, ranks) =
            (simulation.domain().total_cells, simulation.space().unknowns(), comm.size());
        let plural = if ranks == 1 { "" } else { "s" };
        tell(format!(
            "{cells} cells, {unknowns} unknowns, {ranks} rank{plural}, {}",
            simulation.linear_method()
        ));
    }
    let timings = Timings { set_up: start.elapsed().as_secs_f64(), ..Timings::default() };
    let mut run = Run { comm, case, folder, simulation, start, timings };
    run.summarise(Status::Running)?;
    if let Err(error) = run.solve(observer) {
        // The first error matters more than a second one from the same full disk.
        run.summarise(Status::Failed(&error.message)).ok();
        let (done, folder) = (run.simulation.steps_done(), run.folder.path().display());
        return Err(Error {
            message: format!("{error}.\nThe {done} finished steps are in {folder}"),
            ..error
        });
    }
    run.summarise(Status::Complete)?;
    if comm.is_root() {
        outcome::show(&run.simulation);
        let (seconds, folder) = (run.timings.total, run.folder.path().display());
        print(format!("Done in {seconds:.1} s. The results are in {folder}"));
    }
    Ok(())
}

impl Run<'_> {
    fn summarise(&mut self, status: Status) -> Result<()> {
        self.timings.total = self.start.elapsed().as_secs_f64();
        let summary = summary(&self.simulation, status, &self.timings);
        on_root(self.comm, || self.folder.replace(Folder::SUMMARY, &format!("{summary:#}\n")))
            .map(drop)
    }

    fn solve(&mut self, observer: Observer) -> Result<()> {
        let wanted = self.case.output.fields_every > 0;
        let create = || wanted.then(|| Fields::create(&self.folder, &self.simulation)).transpose();
        let mut fields = timed(&mut self.timings.output, create)?;
        let solved = self.take_steps(&mut fields, observer);
        let closed =
            timed(&mut self.timings.output, move || fields.as_mut().map_or(Ok(()), Fields::flush));
        solved.and(closed)
    }

    fn take_steps(&mut self, fields: &mut Option<Fields>, observer: Observer) -> Result<()> {
        let (comm, simulation) = (self.comm, &mut self.simulation);
        let mut trace = on_root(comm, || Trace::create(&self.folder.file(Folder::TRACE)))?;
        let mut progress = comm.is_root().then(|| Progress::new(simulation.model.schedule.steps()));
        while !simulation.is_finished() {
            let (index, method) = (simulation.steps_done(), simulation.linear_method());
            simulation.step()?;
            observer(simulation)?;
            timed(&mut self.timings.output, || {
                let row = simulation.readings();
                agree(comm, trace.as_mut().map_or(Ok(()), |trace| trace.append(&row)))?;
                let is_due =
                    index.is_multiple_of(self.case.output.fields_every) || simulation.is_finished();
                fields
                    .as_mut()
                    .filter(|_| is_due)
                    .map_or(Ok(()), |fields| fields.append(simulation))
            })?;
            if let Some(progress) = &mut progress {
                if simulation.linear_method() != method {
                    progress.warn(&format!(
                        "{method} stalled; going on with {}",
                        simulation.linear_method()
                    ));
                }
                if index == 0 {
                    unused_options()
                        .iter()
                        .for_each(|o| progress.warn(&format!("PETSc has not used the option {o}")));
                }
                progress.update(simulation);
            }
        }
        Ok(())
    }
}
