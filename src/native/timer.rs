//! Does something on another thread if a piece of work outlasts a deadline.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Instant;

use crate::error::Error;

/// Gives what `work` does. `alarm` is never called once this has returned.
pub fn with_alarm<T>(
    deadline: Option<Instant>,
    alarm: impl FnOnce() + Send,
    work: impl FnOnce() -> T,
) -> Result<T, Error> {
    let Some(deadline) = deadline else { return Ok(work()) };
    thread::scope(|scope| {
        // Dropped when the work ends, even by a panic.
        let (_working, finished) = mpsc::channel::<()>();
        let wait = move || {
            if finished.recv_timeout(deadline.saturating_duration_since(Instant::now()))
                == Err(RecvTimeoutError::Timeout)
            {
                alarm();
            }
        };
        thread::Builder::new().spawn_scoped(scope, wait).map_err(Error::io("start a timer"))?;
        Ok(work())
    })
}
