//! The ways to run a program. None of them knows a source language. A new one is a module that
//! implements [`Engine`], and a line in [`Backend::engine`].

mod auto;
pub(crate) mod c;
mod interp;
#[cfg(has_jit)]
mod jit;
#[cfg(feature = "llvm")]
pub(crate) mod llvm;
pub(crate) mod reference;
mod scan;
mod temperature;
mod tiers;
pub(crate) mod toolchain;

use std::fmt;

use clap::ValueEnum;

use crate::error::Error;
use crate::program::Program;
use crate::runtime::Streams;

/// A way to run a program. All give the same output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Backend {
    /// Starts in the quickest tier there is, and hands hot loops to LLVM.
    #[default]
    Auto,
    /// Interprets the commands as written; the only one that counts steps.
    Reference,
    /// Interprets the optimized IR.
    Interp,
    /// Generates x86-64 machine code.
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
    /// For testing: `auto` and `interp` hand every loop to LLVM at its second pass.
    pub force_handover: bool,
}

/// What a run took.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Commands executed, if the backend counts them.
    pub steps: Option<u64>,
}

pub(crate) trait Engine: Sync {
    /// Says what is missing, if it cannot run here.
    fn availability(&self) -> Result<(), Error> {
        Ok(())
    }

    fn run(&self, program: &Program, options: &RunOptions, streams: Streams) -> Result<Stats, Error>;
}

/// Stands in for a backend that this build lacks.
#[cfg(not(all(has_jit, feature = "llvm")))]
struct Missing(&'static str);

#[cfg(not(all(has_jit, feature = "llvm")))]
impl Engine for Missing {
    fn availability(&self) -> Result<(), Error> {
        Err(Error::Unavailable(self.0.to_owned()))
    }

    fn run(&self, _: &Program, _: &RunOptions, _: Streams) -> Result<Stats, Error> {
        Err(Error::Unavailable(self.0.to_owned()))
    }
}

pub(crate) const NO_LLVM: &str = "this bfx was built without LLVM; install LLVM 19 (on Debian or Ubuntu: llvm-19-dev \
    libpolly-19-dev libzstd-dev zlib1g-dev libxml2-dev libffi-dev) and build it again with the default features";

impl Backend {
    fn engine(self) -> &'static dyn Engine {
        match self {
            Self::Auto => &auto::Auto,
            Self::Reference => &reference::Reference,
            Self::Interp => &interp::Interp,
            #[cfg(has_jit)]
            Self::Jit => &jit::Jit,
            #[cfg(not(has_jit))]
            Self::Jit => &Missing("the JIT needs x86-64 Linux; use `--backend auto`"),
            #[cfg(feature = "llvm")]
            Self::Llvm => &llvm::Llvm,
            #[cfg(not(feature = "llvm"))]
            Self::Llvm => &Missing(NO_LLVM),
            Self::C => &c::C,
        }
    }

    /// Every backend, whether or not it can run here.
    pub fn all() -> &'static [Self] {
        Self::value_variants()
    }

    /// Says what is missing, if this build or this machine cannot run the backend.
    pub fn availability(self) -> Result<(), Error> {
        self.engine().availability()
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.pad(value.get_name()))
    }
}

pub(crate) fn run(program: &Program, options: &RunOptions, streams: Streams) -> Result<Stats, Error> {
    if options.max_steps.is_some() && options.backend != Backend::Reference {
        return Err(Error::Unavailable("only the reference backend counts steps".to_owned()));
    }
    if options.force_handover && !cfg!(feature = "llvm") {
        return Err(Error::Unavailable(NO_LLVM.to_owned()));
    }
    options.backend.engine().run(program, options, streams)
}
