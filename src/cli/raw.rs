//! A terminal that gives each key at once, and does not echo it. Ctrl-C and Ctrl-Z still work.

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustix::termios::{self, LocalModes, OptionalActions, SpecialCodeIndex, Termios};

use crate::Error;

/// The terminal's settings as they were, for as long as they are changed.
static ORIGINAL: Mutex<Option<Termios>> = Mutex::new(None);

fn original() -> MutexGuard<'static, Option<Termios>> {
    ORIGINAL.lock().unwrap_or_else(PoisonError::into_inner)
}

fn apply(settings: &Termios) -> io::Result<()> {
    Ok(termios::tcsetattr(io::stdin(), OptionalActions::Now, settings)?)
}

fn made_raw(original: &Termios) -> Termios {
    let mut raw = original.clone();
    raw.local_modes -= LocalModes::ICANON | LocalModes::ECHO;
    raw.special_codes[SpecialCodeIndex::VMIN] = 1;
    raw.special_codes[SpecialCodeIndex::VTIME] = 0;
    raw
}

/// Leaves raw mode when it is dropped.
pub struct Raw;

impl Drop for Raw {
    fn drop(&mut self) {
        leave();
    }
}

/// Standard input must be a terminal.
pub fn enter() -> Result<Raw, Error> {
    let change = || {
        let settings = termios::tcgetattr(io::stdin())?;
        apply(&made_raw(original().insert(settings)))
    };
    change().map(|()| Raw).map_err(Error::io("put the terminal in raw mode"))
}

/// In the background the terminal is someone else's, and one that has gone needs nothing put back.
fn apply_if_in_front(settings: &Termios) {
    if termios::tcgetpgrp(io::stdin()).map_or(true, |group| group == rustix::process::getpgrp()) {
        let _ = apply(settings);
    }
}

pub fn leave() {
    if let Some(settings) = original().take() {
        apply_if_in_front(&settings);
    }
}

pub fn suspend() {
    if let Some(settings) = &*original() {
        apply_if_in_front(settings);
    }
}

pub fn resume() {
    if let Some(settings) = &*original() {
        apply_if_in_front(&made_raw(settings));
    }
}
