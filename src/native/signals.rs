//! Requests to stop: SIGTERM, SIGUSR1 and Ctrl-C.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use inotrope_partition::Communicator;
use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1};
use signal_hook::low_level;

pub const STOPS: [c_int; 3] = [SIGINT, SIGTERM, SIGUSR1];

static STOP: AtomicBool = AtomicBool::new(false);

/// From now on a stop signal only sets a flag. A second Ctrl-C ends the process at once.
pub fn catch_stops() {
    for signal in STOPS {
        let note = move || {
            if STOP.swap(true, Relaxed) && signal == SIGINT {
                low_level::emulate_default_handler(signal).ok();
            }
        };
        // SAFETY: the handler only touches an atomic and raises a signal.
        unsafe { low_level::register(signal, note) }.expect("these signals can be caught");
    }
}

/// Whether a stop signal has reached any rank. Collective.
pub fn stop_requested(comm: Communicator) -> bool {
    comm.any(STOP.load(Relaxed))
}
