//! `run` and `demo`.

use std::path::Path;
use std::time::Instant;

use inotrope_partition::Communicator;
use serde_json::Value;

use super::arguments::RunOptions;
use super::progress::Progress;
use super::{load, outcome, print, resume, tell};
use crate::case::Case;
use crate::error::{Error, Kind, Result, agree, on_root};
use crate::native::cores;
use crate::native::petsc::unused_options;
use crate::native::signals::stop_requested;
use crate::output::{
    Checkpoint, Fields, Folder, Identity, Record, Status, Timings, Trace, TraceMark, summary,
};
use crate::simulation::Simulation;
use crate::solver::timed;

/// Called on all ranks after each step.
pub type Observer<'a> = &'a mut dyn FnMut(&mut Simulation) -> Result<()>;

struct Run<'a> {
    comm: Communicator,
    case: &'a Case,
    folder: &'a Folder,
    simulation: Simulation,
    /// As it was at the start, since the files that it names may change during a run.
    identity: Identity,
    mesh: u64,
    cores: usize,
    /// Of the checkpoint that this run continues.
    earlier: Option<Record>,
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
    let folder = &Folder::new(folder);
    on_root(comm, || folder.check(options.overwrite || options.resume))?;
    let checkpoint =
        if options.resume { resume::find(comm, folder, &case.resolved)? } else { None };
    let identity = if comm.is_root() { Identity::of(&case.resolved) } else { Identity::default() };
    let (domain, notes) = load::domain(comm, case)?;
    let mesh = domain.fingerprint();
    if comm.is_root() && case.model.unloading.is_some() && checkpoint.is_none() {
        tell("finding the unloaded shape");
    }
    let simulation = match &checkpoint {
        Some(checkpoint) => resume::restore(checkpoint, folder, case, domain, mesh)?,
        None => Simulation::of_domain(domain, &case.model)?,
    };
    let earlier = checkpoint.map(|checkpoint| checkpoint.record);
    // Only now is all input known to be good, so only now may earlier results go.
    on_root(comm, || match earlier {
        Some(_) => folder.replace(Folder::CASE, &case.resolved),
        None => folder.start(&case.resolved),
    })?;
    if comm.is_root() {
        notes.iter().for_each(|note| tell(format!("note: in the mesh, {note}")));
        introduce(&simulation, options.resume);
    }
    let timings = Timings { set_up: start.elapsed().as_secs_f64(), ..Timings::default() };
    let cores = cores(comm);
    let mut run =
        Run { comm, case, folder, simulation, identity, mesh, cores, earlier, start, timings };
    run.summarise(Status::Running)?;
    let solved = run.solve(observer);
    let concluded = run.conclude(solved);
    // The report may then use the solver's memory.
    drop(run);
    super::report::after_run(comm, folder, &concluded);
    concluded
}

fn introduce(simulation: &Simulation, resumes: bool) {
    let (domain, unknowns) = (simulation.domain(), simulation.space().unknowns());
    let (cells, ranks, method) =
        (domain.total_cells, domain.comm.size(), simulation.linear_method());
    let plural = if ranks == 1 { "" } else { "s" };
    tell(format!("{cells} cells, {unknowns} unknowns, {ranks} rank{plural}, {method}"));
    match simulation.steps_done() {
        _ if !resumes => {}
        0 => tell("there is no checkpoint yet, so the run starts from its beginning"),
        _ if simulation.is_finished() => tell("the run has reached its end already"),
        done => tell(format!("resuming after {done} steps")),
    }
}

/// Every method is collective.
impl Run<'_> {
    fn summarise(&mut self, status: Status) -> Result<Value> {
        self.timings.total = self.start.elapsed().as_secs_f64();
        let mut summary = summary(&self.simulation, status, &self.timings);
        summary["cores"] = self.cores.into();
        if let Some(earlier) = &self.earlier {
            resume::add_earlier(&mut summary, &earlier.summary);
        }
        on_root(self.comm, || self.folder.replace(Folder::SUMMARY, &format!("{summary:#}\n")))?;
        Ok(summary)
    }

    fn conclude(&mut self, solved: Result<()>) -> Result<()> {
        let summarised = self.summarise(match &solved {
            Ok(()) => Status::Complete,
            Err(error) if error.kind == Kind::Stopped => Status::Stopped,
            Err(error) => Status::Failed(&error.message),
        });
        let (done, folder) = (self.simulation.steps_done(), self.folder.path().display());
        // The first error matters more than a second one from the same full disk.
        solved.map_err(|error| Error {
            message: format!("{error}.\nThe {done} finished steps are in {folder}"),
            ..error
        })?;
        summarised?;
        if self.comm.is_root() {
            outcome::show(&self.simulation);
            print(format!("Done in {:.1} s. The results are in {folder}", self.timings.total));
        }
        Ok(())
    }

    fn solve(&mut self, observer: Observer) -> Result<()> {
        let (comm, folder) = (self.comm, self.folder);
        let mark = self.earlier.as_ref().map_or(TraceMark::default(), |earlier| earlier.trace);
        // Snapshots beyond the checkpoint must go, even if no more are wanted.
        let wanted = self.case.output.fields_every > 0
            || comm.any(comm.is_root() && folder.file(Folder::FIELDS).exists());
        let open = || wanted.then(|| Fields::open(folder, &self.simulation)).transpose();
        let mut fields = timed(&mut self.timings.output, open)?;
        let mut trace = on_root(comm, || Trace::resume(&folder.file(Folder::TRACE), mark))?;
        let solved = self.take_steps(&mut trace, &mut fields, observer);
        let closed =
            timed(&mut self.timings.output, move || fields.as_mut().map_or(Ok(()), Fields::flush));
        solved.and(closed)
    }

    fn take_steps(
        &mut self,
        trace: &mut Option<Trace>,
        fields: &mut Option<Fields>,
        observer: Observer,
    ) -> Result<()> {
        let (comm, output) = (self.comm, &self.case.output);
        let mut progress =
            comm.is_root().then(|| Progress::new(self.simulation.model.schedule.steps()));
        let (first, mut last_checkpoint) = (self.simulation.steps_done(), self.start);
        while !self.simulation.is_finished() {
            let simulation = &mut self.simulation;
            let (index, method) = (simulation.steps_done(), simulation.linear_method());
            simulation.step()?;
            observer(simulation)?;
            let is_last = simulation.is_finished();
            timed(&mut self.timings.output, || {
                let row = simulation.readings();
                agree(comm, trace.as_mut().map_or(Ok(()), |trace| trace.append(&row)))?;
                let is_due = output.fields_every > 0
                    && (index.is_multiple_of(output.fields_every) || is_last);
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
                if index == first {
                    unused_options()
                        .iter()
                        .for_each(|o| progress.warn(&format!("PETSc has not used the option {o}")));
                }
                progress.update(simulation);
            }
            let stops = stop_requested(comm) && !is_last;
            let is_due = |seconds| is_last || last_checkpoint.elapsed().as_secs_f64() >= seconds;
            if stops || comm.any(output.checkpoint_every.is_some_and(is_due)) {
                self.write_checkpoint(trace.as_ref(), fields)?;
                last_checkpoint = Instant::now();
            }
            if stops {
                return Err(Error::stopped(
                    "Stopped by a signal, with a checkpoint. Add --resume to go on",
                ));
            }
        }
        self.simulation.verdict()
    }

    fn write_checkpoint(
        &mut self,
        trace: Option<&Trace>,
        fields: &mut Option<Fields>,
    ) -> Result<()> {
        let summary = self.summarise(Status::Running)?;
        timed(&mut self.timings.output, || {
            fields.as_mut().map_or(Ok(()), Fields::flush)?;
            let (standing, tables) = self.simulation.snapshot();
            let trace = trace.map_or(TraceMark::default(), |trace| trace.mark);
            let record = Record {
                identity: self.identity.clone(),
                mesh: self.mesh,
                standing,
                trace,
                summary,
            };
            Checkpoint::write(self.comm, self.folder, &record, &tables)
        })
    }
}
