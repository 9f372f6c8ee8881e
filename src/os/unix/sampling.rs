//! Interrupts a process with one thread at short intervals, to see which instruction it is at.

use std::io;
use std::sync::OnceLock;
use std::time::Duration;

use super::{registers, signals};

static RECORD: OnceLock<fn(usize)> = OnceLock::new();

/// Stops the samples when it is dropped.
pub struct Sampling(#[expect(dead_code, reason = "it is kept to be dropped")] signals::Mask);

/// `record` is given each instruction's address, in a signal handler. That stays installed, so this is for the command and
/// not for the library.
pub fn start(interval: Duration, record: fn(usize)) -> io::Result<Sampling> {
    RECORD.get_or_init(|| record);
    signals::install(libc::SIGALRM, on_timer, libc::SA_RESTART, None);
    signals::set_timer(interval, interval);
    Ok(Sampling(signals::Mask::without(&[libc::SIGALRM])))
}

impl Drop for Sampling {
    fn drop(&mut self) {
        signals::set_timer(Duration::ZERO, Duration::ZERO);
    }
}

extern "C" fn on_timer(_: libc::c_int, _: *mut libc::siginfo_t, thread: *mut libc::c_void) {
    if let Some(record) = RECORD.get() {
        // SAFETY: the kernel passes a valid context.
        record(unsafe { registers::instruction(thread) });
    }
}
