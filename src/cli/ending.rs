//! Ending early, for a signal or a time limit: output is saved, the terminal is put back, and no child or temporary file is left.
//!
//! A judge may allow no second thread, so this is done in the signal handler, which can neither allocate nor wait for the code
//! that it has interrupted. If that code is busy with the output or with a file, the handler returns, and an alarm makes it try again.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use crate::error::Fault;
use crate::native::scratch;
use crate::os::ending::{self, ALARM};
use crate::os::{self, streams};
use crate::runtime::Outbox;
use crate::runtime::contract::FAULTED;
use crate::tools::terminal;

const RETRY: Duration = Duration::from_millis(10);
/// A reader has this many retries to take the last of the output, which is a second.
const PATIENCE: u32 = 100;

/// The values of [`REASON`] that are not signals.
const RUNNING: i32 = 0;
const TIME_LIMIT: i32 = -1;
const FINISHED: i32 = -2;

/// Of a program that runs on the standard streams.
pub static OUTBOX: LazyLock<Arc<Outbox>> = LazyLock::new(|| Arc::new(Outbox::new()));
/// Why the process is ending. The first reason stays.
static REASON: AtomicI32 = AtomicI32::new(RUNNING);
static RETRIES: AtomicU32 = AtomicU32::new(0);
static HOLDS: AtomicU32 = AtomicU32::new(0);
/// Raised when the process is to end, for a run that can stop by itself.
pub static IS_ASKED_TO_STOP: AtomicBool = AtomicBool::new(false);
/// The retries that such a run is still given.
static GRACE: AtomicU32 = AtomicU32::new(0);
/// When the time is up, and what to say then.
static DEADLINE: OnceLock<(Instant, String)> = OnceLock::new();

/// For a command that has something to save or to put back.
pub fn catch_signals() {
    // Both allocate when they are first used.
    let _ = (LazyLock::force(&OUTBOX), io::stdout());
    ending::catch(on_signal);
}

/// Ends the process with a fault after this time, whatever it is doing then.
pub fn after(limit: Duration) {
    if let Some(deadline) = Instant::now().checked_add(limit) {
        DEADLINE.get_or_init(|| (deadline, terminal::complaint(Fault::TimeLimit)));
        catch_signals();
        // A timer that is rounded down must not come before the deadline.
        ending::set_alarm(limit + Duration::from_millis(1), RETRY);
    }
}

/// For a run that watches [`IS_ASKED_TO_STOP`], and has something to [`report`] however it ends. It gets a second to stop.
pub fn await_report() {
    GRACE.store(PATIENCE, SeqCst);
}

/// Keeps the process alive during `write`, which is told whether a signal has stopped the run.
pub fn report(write: impl FnOnce(bool)) {
    HOLDS.fetch_add(1, SeqCst);
    let _hold = Hold;
    // The run has met the time limit as a fault of its own, or has finished just in time.
    let (Ok(reason) | Err(reason)) =
        REASON.fetch_update(SeqCst, SeqCst, |it| (it == TIME_LIMIT).then_some(FINISHED));
    write(reason > RUNNING);
    GRACE.store(0, SeqCst);
}

/// Puts off an early end until it is dropped.
pub struct Hold;

pub fn hold() -> Hold {
    catch_signals();
    HOLDS.fetch_add(1, SeqCst);
    let hold = Hold;
    if REASON.load(SeqCst) != RUNNING {
        drop(hold);
        wait_for_the_end();
    }
    hold
}

impl Drop for Hold {
    fn drop(&mut self) {
        HOLDS.fetch_sub(1, SeqCst);
    }
}

/// For a command that is about to start children. Stopping those and removing their files is too much for a handler, and takes
/// a thread. Where none is allowed, no child is either.
pub fn tidy_up_first() {
    let hold = hold();
    let _ = thread::Builder::new().stack_size(1 << 18).spawn(move || {
        while matches!(REASON.load(SeqCst), RUNNING | FINISHED) {
            thread::sleep(RETRY);
        }
        scratch::stop_program(RETRY * PATIENCE);
        scratch::abandon_all();
        drop(hold);
    });
}

fn on_signal(signal: i32) {
    let is_late = signal == ALARM && DEADLINE.get().is_some_and(|deadline| Instant::now() >= deadline.0);
    match REASON.compare_exchange(RUNNING, if is_late { TIME_LIMIT } else { signal }, SeqCst, SeqCst) {
        Ok(_) => {
            os::terminal::leave_raw_mode();
            ending::set_alarm(RETRY, RETRY);
        }
        Err(reason) if reason == FINISHED || signal != ALARM => return,
        Err(_) => {}
    }
    IS_ASKED_TO_STOP.store(true, SeqCst);
    if HOLDS.load(SeqCst) > 0 || GRACE.fetch_update(SeqCst, SeqCst, |left| left.checked_sub(1)).is_ok() {
        return;
    }
    let retries = RETRIES.fetch_add(1, SeqCst);
    let is_saved =
        OUTBOX.seize(|bytes| _ = terminal::output().and_then(|mut output| output.write_all(bytes)));
    if !is_saved && retries < PATIENCE {
        return;
    }
    match (REASON.load(SeqCst), DEADLINE.get()) {
        (TIME_LIMIT, Some((_, complaint))) => {
            // Standard error may be stuck too.
            if retries <= PATIENCE {
                let _ = streams::duplicate(io::stderr())
                    .and_then(|mut errors| errors.write_all(complaint.as_bytes()));
            }
            ending::exit(FAULTED)
        }
        (signal, _) => ending::die_of(signal),
    }
}

/// Lets a signal or a time limit that has come end the process, rather than the failure of a child that it also
/// reached. Otherwise it is for the caller to end the process.
pub fn yield_to_any() {
    if REASON.compare_exchange(RUNNING, FINISHED, SeqCst, SeqCst).is_err_and(|reason| reason != FINISHED) {
        wait_for_the_end();
    }
}

fn wait_for_the_end() -> ! {
    loop {
        thread::park();
    }
}
