//! Raw mode: a terminal that gives each key at once, and does not echo it. Ctrl-C and Ctrl-Z still work.

use std::io;
use std::sync::{Mutex, PoisonError};

use libc::{SIGCONT, SIGTSTP, c_int};
use rustix::stdio::stdin;
use rustix::termios::{self, LocalModes, OptionalActions, SpecialCodeIndex, Termios};

use super::signals::{self, Mask};

struct Mode {
    is_wanted: bool,
    /// The terminal's settings as they were, for as long as they are changed.
    original: Option<Termios>,
}

/// Handlers use the mode too, so none may start on a thread that has it locked.
fn with_mode<T>(work: impl FnOnce(&mut Mode) -> T) -> T {
    static MODE: Mutex<Mode> = Mutex::new(Mode { is_wanted: false, original: None });
    let _blocked = Mask::all();
    work(&mut MODE.lock().unwrap_or_else(PoisonError::into_inner))
}

/// In the background the terminal is someone else's.
fn is_in_front() -> bool {
    termios::tcgetpgrp(stdin()).map_or(true, |group| group == rustix::process::getpgrp())
}

impl Mode {
    /// The settings are read afresh each time, since a shell's line editor has its own while it has the terminal.
    fn apply(&mut self) -> io::Result<()> {
        if !self.is_wanted || !is_in_front() {
            return Ok(());
        }
        let mut raw = self.original.get_or_insert(termios::tcgetattr(stdin())?).clone();
        raw.local_modes -= LocalModes::ICANON | LocalModes::ECHO;
        raw.special_codes[SpecialCodeIndex::VMIN] = 1;
        raw.special_codes[SpecialCodeIndex::VTIME] = 0;
        Ok(termios::tcsetattr(stdin(), OptionalActions::Now, &raw)?)
    }

    fn restore(&mut self) {
        if let Some(original) = self.original.take().filter(|_| is_in_front()) {
            let _ = termios::tcsetattr(stdin(), OptionalActions::Now, &original);
        }
    }
}

/// Has the terminal show UTF-8 and colours, as it does here anyway.
pub fn set_up() {}

/// Standard input must be a terminal.
pub fn enter_raw_mode() -> io::Result<()> {
    // This stops a job in the background until it is brought to the front.
    let _ = termios::tcdrain(stdin());
    for signal in [SIGTSTP, SIGCONT].into_iter().filter(|&signal| !signals::is_ignored(signal)) {
        signals::install(signal, on_job_control, libc::SA_NODEFER | libc::SA_RESTART, None);
    }
    with_mode(|mode| {
        mode.is_wanted = true;
        mode.apply()
    })
}

/// It may be called from a signal handler, and without raw mode.
pub fn leave_raw_mode() {
    with_mode(|mode| {
        mode.is_wanted = false;
        mode.restore();
    });
}

/// With no shell to continue the process, the system drops a `SIGTSTP` that has no handler, and so the run goes on.
extern "C" fn on_job_control(signal: c_int, _: *mut libc::siginfo_t, _: *mut libc::c_void) {
    if signal == SIGTSTP {
        with_mode(Mode::restore);
        signals::raise_unhandled(signal);
        signals::install(signal, on_job_control, libc::SA_NODEFER | libc::SA_RESTART, None);
    }
    let _ = with_mode(Mode::apply);
}
