//! `run` and `demo`.

use std::path::Path;
use std::time::Instant;

use inotrope_partition::Communicator;

use super::arguments::RunOptions;
use super::progress::Progress;
use super::{print, tell};
use crate::case::Case;
use crate::circulation::{Circulation, LoopFigures, Phase};
use crate::error::{Error, Result, agree, on_root};
use crate::input::units::STRESS;
use crate::native::petsc::unused_options;
use crate::output::{Fields, Folder, Status, Timings, Trace, summary};
use crate::simulation::Simulation;
use crate::solver::timed;

struct Run<'a> {
    comm: Communicator,
    case: &'a Case,
    folder: Folder,
    simulation: Simulation,
    start: Instant,
    timings: Timings,
}

/// `name` is that of the folder, unless the options give one.
pub fn run(
    comm: Communicator,
    case: &Case,
    name: &Path,
    options: &RunOptions,
    start: Instant,
) -> Result<()> {
    let folder = Folder::new(options.out.as_deref().unwrap_or(name));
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
    if let Err(error) = run.solve() {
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
        run.report();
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

    fn solve(&mut self) -> Result<()> {
        let wanted = self.case.output.fields_every > 0;
        let create = || wanted.then(|| Fields::create(&self.folder, &self.simulation)).transpose();
        let mut fields = timed(&mut self.timings.output, create)?;
        let solved = self.take_steps(&mut fields);
        let closed =
            timed(&mut self.timings.output, move || fields.as_mut().map_or(Ok(()), Fields::flush));
        solved.and(closed)
    }

    fn take_steps(&mut self, fields: &mut Option<Fields>) -> Result<()> {
        let (comm, simulation) = (self.comm, &mut self.simulation);
        let mut trace = on_root(comm, || Trace::create(&self.folder.file(Folder::TRACE)))?;
        let mut progress = comm.is_root().then(|| Progress::new(simulation.model.schedule.steps()));
        while !simulation.is_finished() {
            let (index, method) = (simulation.steps_done(), simulation.linear_method());
            simulation.step()?;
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

    fn report(&self) {
        let simulation = &self.simulation;
        if simulation.imbalance() > 1e-2 {
            tell(
                "warning: the loads on this floating body do not balance, so a body force holds it still",
            );
        }
        let mmhg = STRESS.size_of("mmHg").unwrap_or(f64::NAN);
        for (cavity, states) in simulation.model.cavities.iter().zip(&simulation.history) {
            let (name, Some(figures), Some(last)) =
                (&cavity.name, LoopFigures::of(states), states.last())
            else {
                continue;
            };
            if !matches!(cavity.circulation, Circulation::FourPhase(_)) {
                print(format!("{name}: {:.2} mL at {:.2} kPa", last.volume, last.pressure));
                continue;
            }
            if last.phase != Phase::Filling {
                tell(format!(
                    "warning: `{name}` ends in {}, so its loop is not a whole beat",
                    last.phase.name()
                ));
            }
            print(format!("{name}:"));
            print(format!("  end-diastolic volume  {:7.2} mL", figures.end_diastolic_volume));
            print(format!("  end-systolic volume   {:7.2} mL", figures.end_systolic_volume));
            print(format!("  ejection fraction     {:7.1} %", 100.0 * figures.ejection_fraction()));
            print(format!(
                "  peak pressure         {:7.2} kPa ({:.0} mmHg)",
                figures.peak_pressure,
                figures.peak_pressure / mmhg
            ));
            print(format!("  stroke work           {:7.1} mJ", figures.stroke_work));
        }
        print(format!(
            "Done in {:.1} s. The results are in {}",
            self.timings.total,
            self.folder.path().display()
        ));
    }
}
