//! The command line.

mod arguments;
mod calibrate;
mod check;
mod editing;
mod fit;
mod jobs;
mod launch;
mod load;
mod mesh;
mod new;
mod outcome;
mod progress;
mod report;
mod resume;
mod run;
mod sensitivities;
mod solve;
mod verify;

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use inotrope_partition::Communicator;

use crate::case::Case;
use crate::error::{Kind, Result, agree, refuse};
use crate::native::{Runtime, launched_by_mpi, signals};
use arguments::{Arguments, Command, Parallel};

const DEMO: &str = include_str!("../../jobs/transmural.toml");

/// Runs the command line of this process, and returns its exit status.
///
/// It starts and stops MPI, so a process can call it once, before it starts any thread.
pub fn main() -> ExitCode {
    let start = Instant::now();
    let words = jobs::pass_unknown_options(std::env::args_os().collect());
    match Arguments::try_parse_from(words).map(|arguments| arguments.command) {
        Ok(Command::Run { case, options }) => {
            stoppable(&options.parallel, |comm| match options.sensitivities.is_empty() {
                true => solve::run(comm, &case, &options, start),
                false => sensitivities::run(comm, &case, &options, start),
            })
        }
        Ok(Command::Demo { options }) => stoppable(&options.parallel, |comm| {
            if !options.sensitivities.is_empty() {
                refuse!(
                    "--sensitivities needs a case file. Write one with `inotrope new --out CASE`"
                );
            }
            let case = agree(comm, Case::parse(DEMO, "demo", Path::new("."), &options.set))?;
            run::run(comm, &case, &options.folder(Path::new("demo")), &options, start, &mut |_| {
                Ok(())
            })
        }),
        Ok(Command::Mesh(command)) => on_one_rank(|| mesh::run(&command)),
        Ok(Command::Verify(options)) if options.list => on_one_rank(|| verify::list(&options)),
        Ok(Command::Verify(options)) => {
            on_all_ranks(&options.parallel, |comm| verify::run(comm, &options))
        }
        Ok(Command::Check { path, input, json }) if check::is_case(&path) => {
            on_all_ranks(&Parallel::default(), |comm| check::case(comm, &path, &input, json))
        }
        Ok(Command::Check { path, input, json }) => {
            on_one_rank(|| check::mesh(&path, &input, json))
        }
        Ok(Command::New(options)) => on_one_rank(|| new::run(&options)),
        Ok(Command::Fit(options)) => on_one_rank(|| fit::run(&options)),
        Ok(Command::Calibrate(options)) => {
            stoppable(&options.parallel, |comm| calibrate::run(comm, &options))
        }
        Ok(Command::Report(options)) => on_one_rank(|| report::run(&options)),
        Ok(Command::Submit(options)) => conclude(jobs::submit::run(&options), true),
        Ok(Command::Sweep(options)) => conclude(jobs::sweep::run(&options), true),
        Ok(Command::Scale(options)) => conclude(jobs::scale::run(&options), true),
        Ok(Command::Completions { shell }) => on_one_rank(|| editing::completions(shell)),
        Ok(Command::Schema) => on_one_rank(editing::schema),
        Err(usage) => {
            // The status waits for all ranks, or a launcher would stop the one that is printing.
            let runtime = launched_by_mpi().then(Runtime::start).and_then(Result::ok);
            if runtime.as_ref().is_none_or(|runtime| runtime.comm().is_root()) {
                usage.print().ok();
            }
            ExitCode::from(usage.exit_code() as u8)
        }
    }
}

/// Writes to standard error; a closed pipe must not end a run.
fn tell(message: impl std::fmt::Display) {
    writeln!(std::io::stderr(), "{message}").ok();
}

/// Writes a result to standard output.
fn print(result: impl std::fmt::Display) {
    writeln!(std::io::stdout(), "{result}").ok();
}

fn conclude(outcome: Result<()>, speaks: bool) -> ExitCode {
    let Err(error) = outcome else {
        return ExitCode::SUCCESS;
    };
    if speaks {
        tell(format!(
            "{}{error}{}",
            if error.kind == Kind::Stopped { "" } else { "error: " },
            if error.message.ends_with(['?', '.']) { "" } else { "." }
        ));
    }
    ExitCode::from(error.kind as u8)
}

fn with_runtime(work: impl FnOnce(&mut Runtime) -> Result<()>) -> ExitCode {
    let mut runtime = match Runtime::start() {
        Ok(runtime) => runtime,
        Err(error) => return conclude(Err(error), true),
    };
    // A panic on one rank would leave the others waiting for ever.
    let (comm, report) = (runtime.comm(), std::panic::take_hook());
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        tell("error: this is a fault in Inotrope. Please report it, with the case that led to it.");
        comm.abort(1);
    }));
    conclude(work(&mut runtime), comm.is_root())
}

/// For commands that solve. `work` must return the same on all ranks.
fn on_all_ranks(parallel: &Parallel, work: impl FnOnce(Communicator) -> Result<()>) -> ExitCode {
    if let Some(ranks @ 2..) = parallel.ranks.filter(|_| !launched_by_mpi()) {
        return conclude(Err(launch::relaunch(ranks)), true);
    }
    with_runtime(|runtime| {
        let comm = runtime.comm();
        launch::check_ranks(parallel.ranks, comm)?;
        agree(comm, runtime.start_petsc(&parallel.petsc))?;
        work(comm)
    })
}

/// For commands that look out for a stop signal, and can go on later.
fn stoppable(parallel: &Parallel, work: impl FnOnce(Communicator) -> Result<()>) -> ExitCode {
    if let Some(ranks @ 2..) = parallel.ranks.filter(|_| !launched_by_mpi()) {
        return launch::supervise(ranks).unwrap_or_else(|error| conclude(Err(error), true));
    }
    signals::catch_stops();
    on_all_ranks(parallel, |comm| {
        if launched_by_mpi() {
            signals::die_with_launcher();
        }
        work(comm)
    })
}

/// For commands that need no MPI. Under a launcher, rank zero does the work.
fn on_one_rank(work: impl FnOnce() -> Result<()>) -> ExitCode {
    if launched_by_mpi() {
        with_runtime(|runtime| crate::error::on_root(runtime.comm(), work).map(drop))
    } else {
        conclude(work(), true)
    }
}
