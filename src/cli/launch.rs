//! `--ranks`: starts this command again under `mpirun`.

use std::env;
use std::io::IsTerminal;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Child, Command, ExitCode, ExitStatus};
use std::time::Duration;

use inotrope_partition::Communicator;

use signal_hook::consts::{SIGCHLD, SIGCONT, SIGINT, SIGTERM, SIGTSTP, SIGUSR1};
use signal_hook::iterator::Signals;

use crate::error::{Error, Result, refuse};
use crate::native::signals::{catch_stops, send, spawn_dependent, stop_requested};
use crate::native::{NO_DEVICE_SEARCH, own_scratch_folder};

/// Tells the ranks, whose output goes through a pipe, that a terminal is behind it.
pub const TERMINAL: &str = "INOTROPE_TERMINAL";

pub fn this_program() -> Result<PathBuf> {
    env::current_exe()
        .map_err(|cause| Error::failed(format!("cannot find this program's own file: {cause}")))
}

fn mpirun(ranks: u32) -> Result<Command> {
    let mut command = Command::new("mpirun");
    command.arg("-n").arg(ranks.to_string()).arg(this_program()?).args(env::args_os().skip(1));
    // Open MPI reads these, and other launchers ignore them. The user's own settings win.
    let (scratch, folder) = own_scratch_folder();
    let mut settings = vec![
        ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
        ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
        ("OMPI_MCA_orte_execute_quiet", "1"),
        ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
        ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
    ];
    let in_job =
        ["SLURM_JOB_ID", "PBS_JOBID", "LSB_JOBID"].iter().any(|job| env::var_os(job).is_some());
    if !in_job || env::var_os("SLURM_JOB_NUM_NODES").is_some_and(|nodes| nodes == "1") {
        // All ranks are on this machine, and other runs may be too.
        settings.extend([("OMPI_MCA_pml", "ob1"), ("OMPI_MCA_btl", "self,vader")]);
        settings.extend([
            ("OMPI_MCA_hwloc_base_binding_policy", "none"),
            (scratch, &folder),
            NO_DEVICE_SEARCH,
        ]);
        if std::thread::available_parallelism().is_ok_and(|cores| ranks as usize > cores.get()) {
            settings.push(("OMPI_MCA_mpi_yield_when_idle", "1"));
        }
    }
    command.envs(settings.into_iter().filter(|(name, _)| env::var_os(name).is_none()));
    if std::io::stderr().is_terminal() {
        command.env(TERMINAL, "1");
    }
    Ok(command)
}

fn no_mpirun(cause: std::io::Error) -> Error {
    Error::input(format!("--ranks cannot start mpirun: {cause}. Install MPI, or load its module"))
}

/// Returns only if it fails.
pub fn relaunch(ranks: u32) -> Error {
    mpirun(ranks).map_or_else(|error| error, |mut command| no_mpirun(command.exec()))
}

/// Stays beside `mpirun`, which would answer Ctrl-C or SIGTERM by killing the ranks in a second.
pub fn supervise(ranks: u32) -> Result<ExitCode> {
    catch_stops();
    let mut child = spawn_dependent(&mut mpirun(ranks)?).map_err(no_mpirun)?;
    match wait(&mut child)?.code() {
        Some(code) => Ok(ExitCode::from(code as u8)),
        None => Err(Error::failed("mpirun was killed")),
    }
}

/// Waits for a dependent child, and passes a request to stop on to it as SIGUSR1.
pub fn wait(child: &mut Child) -> Result<ExitStatus> {
    let mut signals = Signals::new([SIGCHLD, SIGINT, SIGTERM, SIGUSR1, SIGTSTP, SIGCONT])
        .map_err(Error::failed)?;
    let mut stop_was_sent = false;
    loop {
        if let Some(status) = child.try_wait().map_err(Error::failed)? {
            // A process that is still starting has no handler yet, and nothing to lose.
            let was_early =
                status.signal() == Some(SIGUSR1) || status.code() == Some(128 + SIGUSR1);
            return match stop_was_sent && was_early {
                true => Err(Error::stopped("stopped by a signal before the start")),
                false => Ok(status),
            };
        }
        if stop_requested(Communicator::ALONE) {
            // Again and again, since mpirun drops a signal that comes before its ranks.
            send(child, SIGUSR1);
            stop_was_sent = true;
            std::thread::sleep(Duration::from_millis(200));
            continue;
        }
        for signal in signals.wait().filter(|signal| [SIGTSTP, SIGCONT].contains(signal)) {
            send(child, signal);
            signal_hook::low_level::emulate_default_handler(signal).ok();
        }
    }
}

pub fn check_ranks(wanted: Option<u32>, comm: Communicator) -> Result<()> {
    match wanted {
        Some(wanted) if wanted as usize != comm.size() => refuse!(
            "--ranks is {wanted}, but MPI reports {}. Drop --ranks under mpirun or srun; \
             otherwise check that mpirun is of the MPI that Inotrope was built with",
            comm.size()
        ),
        _ => Ok(()),
    }
}
