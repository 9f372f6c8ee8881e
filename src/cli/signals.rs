//! Leaves no child and no temporary folder behind when a signal ends the command.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, OnceLock};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook::iterator::Signals;

use crate::Error;
use crate::native::{scratch, system};

/// Set once signals are being caught, and holds the last that came.
static CAUGHT: OnceLock<Arc<AtomicUsize>> = OnceLock::new();

/// For a command that is about to start a child or make a folder. Others are spared the thread.
pub fn clean_up_when_stopped() -> Result<(), Error> {
    let caught = Arc::default();
    if CAUGHT.set(Arc::clone(&caught)).is_err() {
        return Ok(());
    }
    let catch = || {
        let mut wanted = vec![SIGHUP, SIGINT, SIGQUIT, SIGTERM];
        wanted.retain(|&signal| !system::is_ignored(signal));
        let mut signals = Signals::new(&wanted)?;
        for signal in wanted {
            signal_hook::flag::register_usize(signal, Arc::clone(&caught), signal as usize)?;
        }
        std::thread::Builder::new().spawn(move || {
            if let Some(signal) = signals.forever().next() {
                scratch::abandon_all();
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        })
    };
    catch().map(drop).map_err(Error::io("catch signals"))
}

/// Lets a signal that has come end the process, rather than the failure of a child that it also reached.
pub fn yield_to_any() {
    while CAUGHT.get().is_some_and(|signal| signal.load(SeqCst) != 0) {
        std::thread::park();
    }
}
