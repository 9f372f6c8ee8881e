//! Compiling once, for many runs.

use std::fmt;
use std::io::{Read, Write};

use super::engine::{Ending, Engine};
use super::{RunOptions, Stats, Tape, within_limit};
use crate::error::{Error, Fault, Halt};
use crate::program::Program;

self_cell::self_cell!(
    struct Owned {
        owner: Program,
        #[not_covariant]
        dependent: Engine,
    }
);

/// A program that has been compiled for one backend. It can be run any number of times, by several threads at once, and each
/// run starts on a fresh tape.
pub struct Prepared(Owned);

/// How a run of a [`Prepared`] program ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// `None` if the program ran to its end.
    pub fault: Option<Fault>,
    /// The line and the column of the fault, both from 1. A limit on time or output mostly has none.
    pub place: Option<(usize, usize)>,
    /// What the run took, up to any fault.
    pub stats: Stats,
    /// If [`RunOptions::keep_tape`] asked for it.
    pub tape: Option<Tape>,
}

impl Program {
    /// Compiles for the backend of `options`, which then hold for every run. The JIT compiles each part of a program when
    /// some run first reaches it. [`Backend::Auto`](crate::Backend::Auto) stays in its first tier, and hands nothing to LLVM.
    pub fn prepare(&self, options: &RunOptions) -> Result<Prepared, Error> {
        Owned::try_new(self.clone(), |program| Engine::new(program, options, None, false)).map(Prepared)
    }
}

impl Prepared {
    /// Runs the program. A fault is part of the outcome; an error is a failure of the streams or of the system.
    pub fn run(&self, mut input: impl Read, mut output: impl Write) -> Result<Outcome, Error> {
        let Ending { outcome, stats, tape } = self.0.with_dependent(|_, engine| {
            within_limit(engine.options.time_limit, &mut input, &mut output, |deadline, streams| {
                engine.run(None, deadline, streams)
            })
        });
        let (fault, origin) = match outcome {
            Ok(()) => (None, None),
            Err(Halt::Fault(cause, origin)) => (Some(cause.fault()), origin),
            Err(Halt::Failure(error)) => return Err(error),
        };
        let place = origin.map(|offset| self.0.borrow_owner().source.position_of(offset));
        Ok(Outcome { fault, place, stats, tape })
    }
}

impl fmt::Debug for Prepared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Prepared").field(&self.0.borrow_owner().source.name()).finish()
    }
}
