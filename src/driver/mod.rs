//! Where a [`Program`] meets the system: reading its source, and giving each backend the form of it
//! that it takes.

mod batch;
mod emitting;
mod engine;
mod prepared;
pub(crate) mod reading;
mod tape;

use std::cell::RefCell;
use std::fmt;
use std::io::{Read, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use clap::ValueEnum;

pub use batch::Batch;
pub use emitting::Format;
pub(crate) use emitting::Style;
pub(crate) use engine::Ending;
use engine::Engine;
pub use prepared::{Outcome, Prepared};
pub use tape::Tape;

use crate::error::{Error, Fault, Halt};
use crate::native;
use crate::native::tiers::Tiers;
use crate::native::toolchain;
use crate::program::Program;
use crate::runtime::{Dump, Streams, contract};

/// A way to run a program. All give the same output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Backend {
    /// Starts in the quickest tier there is, and hands hot loops to LLVM.
    #[default]
    Auto,
    /// Interprets the commands as written; the only one that counts steps.
    Reference,
    /// Interprets the optimized program.
    Interp,
    /// Generates machine code for x86-64 or AArch64.
    Jit,
    /// Compiles with LLVM, and runs in this process.
    Llvm,
    /// Compiles with the system's C compiler, and runs the result.
    C,
}

/// How to run a program. Start from [`RunOptions::default`] and assign fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// What runs it.
    pub backend: Backend,
    /// Faults rather than take more steps than this. Needs [`Backend::Reference`].
    pub max_steps: Option<u64>,
    /// Faults with [`Fault::TimeLimit`](crate::Fault::TimeLimit) once the run has taken this long, on any backend. The
    /// time includes compiling, but that is not cut short, and neither is a call of the input or the output.
    pub time_limit: Option<Duration>,
    /// Faults with [`Fault::OutputLimit`](crate::Fault::OutputLimit) rather than write more bytes than this. The bytes up to
    /// the limit are written.
    pub max_output: Option<u64>,
    /// Has [`Prepared::run`] give the tape as the run leaves it. Not on [`Backend::C`].
    pub keep_tape: bool,
    /// For testing: `auto` and `interp` hand every loop to LLVM at its second iteration.
    pub force_handover: bool,
    pub(crate) perf_map: bool,
    /// The flag of the streams may be raised, though there is no time limit.
    pub(crate) may_be_stopped: bool,
}

/// What a run took.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Commands executed, if the backend counts them.
    pub steps: Option<u64>,
    /// Loops that began in `auto` or `interp` and went on in LLVM's code.
    pub handovers: u64,
}

fn no_llvm() -> Error {
    Error::Unavailable("this bfx was built without LLVM; install LLVM 19 (on Debian or Ubuntu: llvm-19-dev \
    libpolly-19-dev libzstd-dev zlib1g-dev libxml2-dev libffi-dev) and build it again with the default features".to_owned())
}

fn no_jit() -> Error {
    Error::Unavailable(
        "the JIT needs Linux or macOS on x86-64 or AArch64, or Windows on x86-64; use `--backend auto`"
            .to_owned(),
    )
}

impl Backend {
    /// Every backend, whether or not it can run here.
    pub fn all() -> &'static [Self] {
        Self::value_variants()
    }

    /// Says what is missing, if this build or this machine cannot run the backend.
    pub fn availability(self) -> Result<(), Error> {
        match self {
            Self::Jit if !cfg!(has_jit) => Err(no_jit()),
            Self::Llvm if !cfg!(feature = "llvm") => Err(no_llvm()),
            Self::C => toolchain::compiler(None).map(drop),
            _ => Ok(()),
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.pad(value.get_name()))
    }
}

/// Gives `run` a deadline, and streams whose flag is raised when that comes.
fn within_limit(
    time_limit: Option<Duration>,
    input: &mut dyn Read,
    output: &mut dyn Write,
    run: impl FnOnce(Option<Instant>, Streams) -> Ending,
) -> Ending {
    let (deadline, flag) =
        (time_limit.and_then(|limit| Instant::now().checked_add(limit)), AtomicBool::new(false));
    let streams = Streams { is_out_of_time: &flag, ..Streams::new(input, output) };
    native::timer::with_alarm(deadline, || flag.store(true, Relaxed), || run(deadline, streams))
        .unwrap_or_else(Ending::from)
}

impl Program {
    /// Compiles the program and runs it to its end. Output is flushed even if it faults. To run it many times, or to learn
    /// more of how it ended, see [`Program::prepare`].
    pub fn run(
        &self,
        options: &RunOptions,
        mut input: impl Read,
        mut output: impl Write,
    ) -> Result<Stats, Error> {
        let run = |deadline, streams: Streams| self.run_on(options, deadline, streams);
        let Ending { outcome, stats, .. } = within_limit(options.time_limit, &mut input, &mut output, run);
        outcome.map(|()| stats).map_err(Halt::into_error)
    }

    /// For the fuzzer: runs the program, and gives its fault and what a built program would say on standard error.
    #[doc(hidden)]
    pub fn run_with_remarks(
        &self,
        options: &RunOptions,
        mut input: impl Read,
        mut output: impl Write,
    ) -> Result<(Option<Fault>, String), Error> {
        let dumps = RefCell::new(String::new());
        let show_dump = &|dump: Dump| *dumps.borrow_mut() += &dump.line(&self.source);
        match self
            .run_on(options, None, Streams { show_dump, ..Streams::new(&mut input, &mut output) })
            .outcome
        {
            Ok(()) => Ok((None, dumps.take())),
            Err(Halt::Failure(error)) => Err(error),
            Err(Halt::Fault(cause, origin)) => {
                let (line, column) = self.source.position_of(origin.unwrap_or(0));
                let place = format!("{}{line}:{column}\n", contract::pointer_to(&self.source));
                Ok((Some(cause.fault()), dumps.take() + &contract::complaint(cause) + &place))
            }
        }
    }

    /// One run, in which hot loops may be handed to LLVM. With a deadline, the streams' flag must be raised when it comes.
    pub(crate) fn run_on(&self, options: &RunOptions, deadline: Option<Instant>, streams: Streams) -> Ending {
        let (is_standard, mut tiers) = (streams.standard, None);
        if options.backend == Backend::Auto || (options.backend == Backend::Interp && options.force_handover)
        {
            tiers = Tiers::new(options.machine_of(self), options.force_handover, is_standard);
        }
        let engine = match Engine::new(self, options, tiers.as_mut(), is_standard) {
            Ok(engine) => engine,
            Err(error) => return error.into(),
        };
        let ending = engine.run(tiers.as_mut(), deadline, streams);
        // The process is about to end, and freeing a large program's code would only delay that.
        if is_standard && options.backend != Backend::C {
            std::mem::forget(engine);
        }
        ending
    }

    /// Memory for a reference processor that is to run this program.
    pub(crate) fn reference_memory(&self) -> Result<crate::os::memory::Zeroed, Error> {
        native::tape::for_reference(self.machine)
    }
}
