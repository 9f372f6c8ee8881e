//! The ways in which a process is asked to end, and its alarm. None of this needs a thread.

use std::sync::OnceLock;
use std::time::Duration;

use libc::{SIGABRT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGVTALRM, SIGXCPU, SIGXFSZ, c_int};

use super::signals::{self, Mask};

pub const ALARM: i32 = libc::SIGALRM;
const ENDINGS: [c_int; 11] =
    [SIGHUP, SIGINT, SIGQUIT, SIGTERM, ALARM, SIGUSR1, SIGUSR2, SIGVTALRM, SIGXCPU, SIGXFSZ, SIGABRT];

static HANDLER: OnceLock<fn(i32)> = OnceLock::new();

/// Has `handler` called with each signal that would end the process, unless that was ignored at the start. It may be called
/// on any thread, in the middle of anything, itself included; so it must neither allocate nor lock.
pub fn catch(handler: fn(i32)) {
    if HANDLER.set(handler).is_ok() {
        for signal in ENDINGS.into_iter().filter(|&signal| !signals::is_ignored(signal)) {
            signals::install(signal, on_signal, libc::SA_NODEFER | libc::SA_RESTART, None);
        }
    }
}

extern "C" fn on_signal(signal: c_int, _: *mut libc::siginfo_t, _: *mut libc::c_void) {
    if let Some(handler) = HANDLER.get() {
        handler(signal);
    }
}

/// Has the handler called with [`ALARM`] after `delay`, and then at each `interval`. An alarm that the process inherited still
/// comes if it is sooner. It interrupts a system call that waits, so that a run that wants input can notice it.
pub fn set_alarm(delay: Duration, interval: Duration) {
    signals::install(ALARM, on_signal, libc::SA_NODEFER, None);
    std::mem::forget(Mask::without(&[ALARM]));
    let inherited = signals::set_timer(delay, interval);
    if !inherited.is_zero() && inherited < delay {
        signals::set_timer(inherited, interval);
    }
}

/// Ends the process as the signal would have.
pub fn die_of(signal: i32) -> ! {
    signals::raise_unhandled(signal);
    exit(128 + signal)
}

/// Ends the process without its exit handlers.
pub fn exit(status: i32) -> ! {
    signal_hook::low_level::exit(status)
}
