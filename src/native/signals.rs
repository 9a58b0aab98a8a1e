//! Requests to stop (SIGTERM, SIGUSR1 and Ctrl-C), and the life of child processes.

use std::ffi::c_int;
use std::os::unix::process::{CommandExt, parent_id};
use std::process::{Child, Command};
use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use inotrope_partition::Communicator;
use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1};
use signal_hook::low_level;

static STOP: AtomicBool = AtomicBool::new(false);
static INTERRUPTS: AtomicUsize = AtomicUsize::new(0);

/// From now on a stop signal only sets a flag. A second Ctrl-C ends the process at once.
pub fn catch_stops() {
    const NOTICE: &str = "\nstopping after this step; press Ctrl-C again to quit at once\n";
    for signal in [SIGINT, SIGTERM, SIGUSR1] {
        let note = move || {
            STOP.store(true, Relaxed);
            if signal == SIGINT && INTERRUPTS.fetch_add(1, Relaxed) > 0 {
                low_level::emulate_default_handler(signal).ok();
            // SAFETY: the text is static.
            } else if signal == SIGINT && unsafe { libc::isatty(2) } == 1 {
                unsafe { libc::write(2, NOTICE.as_ptr().cast(), NOTICE.len()) };
            }
        };
        // SAFETY: the handler only touches atomics and makes system calls.
        unsafe { low_level::register(signal, note) }.expect("these signals can be caught");
    }
}

/// Whether a stop signal has reached any rank. Collective.
pub fn stop_requested(comm: Communicator) -> bool {
    comm.any(STOP.load(Relaxed))
}

/// METIS takes SIGTERM for an error of its own, and leaves a handler that serves only once. It is
/// deterministic, so a call that fails and then succeeds met that signal, which is passed on.
pub fn around_metis<T, E>(mut call: impl FnMut() -> Result<T, E>) -> Result<T, E> {
    // SAFETY: zeroes are a valid action, and the one that is read is put back as it was.
    let mut action: libc::sigaction = unsafe { std::mem::zeroed() };
    unsafe { libc::sigaction(SIGTERM, null(), &mut action) };
    let mut attempt = || {
        let outcome = call();
        unsafe { libc::sigaction(SIGTERM, &action, null_mut()) };
        outcome
    };
    attempt().or_else(|_| attempt().inspect(|_| drop(low_level::raise(SIGTERM))))
}

/// A write beyond `ulimit -f` then fails like one to a full disk, and does not end the process.
pub(super) fn ignore_size_limit() {
    // SAFETY: no handler is involved.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}

pub fn send(child: &Child, signal: c_int) {
    // SAFETY: it takes no pointer, and the number of a child that was not waited for is its own.
    unsafe { libc::kill(child.id() as libc::pid_t, signal) };
}

/// Starts a child that the terminal's Ctrl-C does not reach, and that dies with this thread.
pub fn spawn_dependent(command: &mut Command) -> std::io::Result<Child> {
    // SAFETY: the hook makes one system call.
    unsafe {
        command.pre_exec(|| {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            Ok(())
        })
    };
    command.process_group(0).stdin(std::process::Stdio::null()).spawn()
}

/// Ends this rank if its launcher is killed, or it would go on writing and hold the folder.
pub fn die_with_launcher() {
    // The kernel's own notice would also come when just one of the launcher's threads ends.
    let launcher = parent_id();
    std::thread::spawn(move || {
        while parent_id() == launcher {
            std::thread::sleep(Duration::from_millis(50));
        }
        low_level::exit(1)
    });
}
