//! A program in the form that one backend runs.

use std::borrow::Cow;
use std::cell::RefCell;
use std::time::Instant;

use super::{Backend, RunOptions, Stats, Style, Tape, no_llvm};
use crate::backend::reference::Processor;
use crate::bf::Code;
use crate::error::{Cause, Error, Halt};
use crate::native::tiers::Tiers;
use crate::native::toolchain::{Artifact, Order};
use crate::native::{self, executable, interpreted};
use crate::opt::{Functions, Recipe};
use crate::options::Machine;
use crate::os::memory;
use crate::program::Program;
use crate::runtime::{Cells, Io, Streams};

pub struct Engine<'p> {
    program: &'p Program,
    pub options: RunOptions,
    form: Form<'p>,
}

#[allow(clippy::large_enum_variant, reason = "there is one for a whole program")]
enum Form<'p> {
    Reference(Cow<'p, Code>),
    Interp(interpreted::Code),
    #[cfg(has_jit)]
    Jit(native::jit::Code<'p>),
    #[cfg(feature = "llvm")]
    Llvm(native::llvm::Code),
    C(executable::Built),
}

/// All that a run leaves.
pub struct Ending {
    pub outcome: Result<(), Halt>,
    pub stats: Stats,
    pub tape: Option<Tape>,
}

impl From<Error> for Ending {
    fn from(error: Error) -> Self {
        Self { outcome: Err(error.into()), stats: Stats::default(), tape: None }
    }
}

fn refuse_unfit(options: &RunOptions) -> Result<(), Error> {
    let refuse = |reason: &str| Err(Error::Unavailable(reason.to_owned()));
    match options.backend {
        backend if options.max_steps.is_some() && backend != Backend::Reference => {
            refuse("only the reference backend counts steps")
        }
        _ if options.force_handover && !cfg!(feature = "llvm") => Err(no_llvm()),
        Backend::C if options.keep_tape => {
            refuse("the C backend has its tape in another process, where it cannot be seen")
        }
        Backend::Auto | Backend::Jit if cfg!(has_jit) => Ok(()),
        _ if options.perf_map => refuse("only the JIT writes a map for perf"),
        Backend::Jit | Backend::Llvm => options.backend.availability(),
        _ => Ok(()),
    }
}

impl<'p> Engine<'p> {
    /// With `tiers`, or if it `is_standard` and so runs on the process's own streams, it is good for one run only.
    pub fn new(
        program: &'p Program,
        options: &RunOptions,
        tiers: Option<&mut Tiers>,
        is_standard: bool,
    ) -> Result<Self, Error> {
        refuse_unfit(options)?;
        let machine = options.machine_of(program);
        let recipe = Recipe {
            machine,
            is_timed: options.time_limit.is_some() || options.may_be_stopped,
            ..program.recipe()
        };
        let form = match options.backend {
            Backend::Reference => Form::Reference(program.for_reference(options.keep_tape)?),
            #[cfg(has_jit)]
            Backend::Auto | Backend::Jit => Form::Jit(native::jit::Code::new(
                program.on_demand(recipe)?,
                machine,
                tiers,
                options.perf_map,
            )?),
            #[cfg(feature = "llvm")]
            Backend::Llvm => Form::Llvm(native::llvm::Code::new(
                &program.ir_to_run(Functions::Split, recipe)?,
                machine,
                program.level,
            )?),
            Backend::C => Form::C(executable::Built::new(|output| {
                let style = Style { is_relayed: !is_standard, ..Style::default() };
                program.build(Backend::C, style, Order { artifact: Artifact::Exe, target: None, output })
            })?),
            _ => Form::Interp(interpreted::Code::new(
                program.ir_to_run(Functions::Whole, recipe)?,
                machine,
                tiers,
            )),
        };
        Ok(Self { program, options: options.clone(), form })
    }

    /// With a deadline, the streams' flag must be raised when it comes.
    pub fn run(&self, mut tiers: Option<&mut Tiers>, deadline: Option<Instant>, streams: Streams) -> Ending {
        let (program, tape, mut stats) = (self.program, RefCell::new(None), Stats::default());
        let code = match &self.form {
            Form::Reference(code) => Some(&**code),
            _ => None,
        };
        let show_tape = &|cells: Cells| {
            let code = code.or_else(|| program.marked().ok());
            tape.replace(code.map(|code| Tape::new(cells, &code.symbols, program.sees_tape())));
        };
        let streams = Streams {
            max_output: self.options.max_output.unwrap_or(u64::MAX),
            ..streams.showing_tape(show_tape)
        };
        let outcome = match &self.form {
            Form::Reference(code) => self.run_reference(code, streams, &mut stats),
            Form::Interp(code) => code.run(tiers.as_deref_mut(), streams),
            #[cfg(has_jit)]
            Form::Jit(code) => self.run_jit(code, tiers.as_deref_mut(), streams),
            #[cfg(feature = "llvm")]
            Form::Llvm(code) => code.run(streams),
            Form::C(built) => built.run(&program.source, deadline, streams),
        };
        stats.handovers = tiers.map_or(0, |tiers| tiers.handovers());
        // A limit that optimized code polls for has no place.
        let outcome = match outcome {
            Err(Halt::Fault(Cause::TimeLimit, _)) if code.is_none() => {
                Err(Halt::Fault(Cause::TimeLimit, None))
            }
            other => other,
        };
        // In the middle of a statement, even the reference may have a variable half moved.
        let is_exact = outcome.is_ok() || code.is_some_and(|code| !code.has_statements);
        Ending { outcome, stats, tape: tape.take().map(|tape| Tape { is_exact, ..tape }) }
    }

    fn run_reference(&self, code: &Code, streams: Streams, stats: &mut Stats) -> Result<(), Halt> {
        let machine = self.options.machine_of(self.program);
        let (mut memory, mut io) = (self.program.reference_memory()?, Io::new(streams, machine.hex));
        let max_steps = self.options.max_steps.unwrap_or(u64::MAX);
        if machine.keeps_tape {
            memory::expect_search(&memory);
        }
        let (outcome, steps) = Processor::new(machine, &mut memory).run(code, max_steps, &mut io);
        stats.steps = Some(steps);
        io.finish(outcome)
    }

    #[cfg(has_jit)]
    fn run_jit(
        &self,
        code: &native::jit::Code,
        tiers: Option<&mut Tiers>,
        streams: Streams,
    ) -> Result<(), Halt> {
        let source = &self.program.source;
        let name_loop = |offset| {
            let line = source.line_of(offset);
            let byte = offset as usize - source.line_start(line) + 1;
            format!("{}:{line}:{byte}", source.name().escape_debug())
        };
        let mut perf_map =
            self.options.perf_map.then(|| native::jit::PerfMap::create(&name_loop)).transpose()?;
        code.run(tiers, perf_map.as_mut().map(|map| map as _), streams)
    }
}

impl RunOptions {
    pub(super) fn machine_of(&self, program: &Program) -> Machine {
        Machine { keeps_tape: self.keep_tape, ..program.machine }
    }
}
