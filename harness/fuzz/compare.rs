//! Runs one sample everywhere, and compares.

use bfx::{Backend, Error, Fault, Format, Language, OptLevel, Options, Program, RunOptions, Source};
use clap::ValueEnum;

use super::Sample;
use crate::case::name_of;
use crate::report::diff;

const BRAINFUCK_STEPS: u64 = 60_000;
/// Generated code takes many steps for each statement.
const GENERATED_STEPS: u64 = 600_000;

#[derive(Clone, PartialEq, Eq)]
pub struct Behaviour {
    pub output: Vec<u8>,
    pub fault: Option<Fault>,
}

pub enum Finding {
    Agreed,
    TooLong,
    /// With what should have happened, if that is known.
    Failed(String, Option<Behaviour>),
}

fn compile(text: &[u8], language: Language, options: &Options, level: OptLevel) -> Result<Program, String> {
    let mut options = options.clone();
    options.opt_level = level;
    bfx::compile(Source::new("sample", text), language, &options).map_err(|error| error.to_string())
}

fn behaviour(program: &Program, options: &RunOptions, input: &[u8]) -> Result<Behaviour, String> {
    // A fixed buffer, so that endless output is an error.
    let mut buffer = vec![0; 1 << 18];
    let mut room = buffer.as_mut_slice();
    let fault = match program.run(options, input, &mut room) {
        Ok(_) => None,
        Err(Error::Fault(fault)) => Some(fault),
        Err(error) => return Err(format!("{}: {error}", options.backend)),
    };
    let unused = room.len();
    Ok(Behaviour { output: buffer[..buffer.len() - unused].to_vec(), fault })
}

fn on(backend: Backend) -> RunOptions {
    let mut options = RunOptions::default();
    options.backend = backend;
    options
}

fn same(what: &str, expected: &Behaviour, actual: &Behaviour) -> Result<(), String> {
    match (expected.fault, actual.fault) {
        (expected, actual) if expected != actual => {
            Err(format!("{what} gave the fault {actual:?}, not {expected:?}"))
        }
        _ if expected.output != actual.output => {
            Err(format!("{what} differs, {}", diff::between(&expected.output, &actual.output)))
        }
        _ => Ok(()),
    }
}

pub fn check(sample: &Sample, backends: &[Backend], number: u64) -> Finding {
    let mut expected = sample.evaluated.clone();
    match compare(sample, backends, number, &mut expected) {
        Ok(()) if expected.is_none() => Finding::TooLong,
        Ok(()) => Finding::Agreed,
        Err(reason) => Finding::Failed(reason, expected),
    }
}

fn compare(
    sample: &Sample,
    backends: &[Backend],
    number: u64,
    expected: &mut Option<Behaviour>,
) -> Result<(), String> {
    let levels = OptLevel::value_variants();
    let programs = levels.iter().map(|&level| compile(&sample.text, sample.language, &sample.options, level));
    let programs: Vec<_> = programs.collect::<Result<_, _>>()?;
    let is_generated = matches!(sample.language, Language::Fbf | Language::Bfasm);
    // The full search for short Brainfuck is slow, so it is taken seldom.
    let oracle = &programs[if is_generated && !number.is_multiple_of(64) { number as usize % 3 } else { 3 }];

    let mut limited = on(Backend::Reference);
    limited.max_steps = Some(if is_generated { GENERATED_STEPS } else { BRAINFUCK_STEPS });
    let reference =
        Some(behaviour(oracle, &limited, &sample.input)?).filter(|it| it.fault != Some(Fault::StepLimit));
    match (&reference, &expected) {
        (Some(reference), Some(evaluated)) => same("reference", evaluated, reference)?,
        (Some(_), None) => expected.clone_from(&reference),
        // Marked computations are quick however many steps they stand for, but an exact tape has none.
        (None, _) if sample.options.tape.is_some() => *expected = None,
        (None, _) => {}
    }
    let Some(expected) = expected else { return Ok(()) };

    for &backend in backends.iter().filter(|&&backend| backend != Backend::Reference) {
        // Every level gets its turn, and the highest the most.
        let chosen = match backend {
            Backend::Interp | Backend::Jit => vec![3, (number as usize / 3 + backend as usize) % 3],
            _ => vec![(number as usize % 8).min(3)],
        };
        for at in chosen {
            same(
                &format!("{backend} -O{}", name_of(levels[at])),
                expected,
                &behaviour(&programs[at], &on(backend), &sample.input)?,
            )?;
        }
    }
    if backends.contains(&Backend::Llvm) {
        let mut forced = on(if number.is_multiple_of(4) { Backend::Interp } else { Backend::Auto });
        forced.force_handover = true;
        same("the forced hand-over", expected, &behaviour(&programs[3], &forced, &sample.input)?)?;
    }
    if reference.is_some() && !(sample.language == Language::Ezfuck && expected.fault.is_some()) {
        same("the emitted Brainfuck", expected, &through_brainfuck(sample, oracle)?)?;
    }
    Ok(())
}

fn through_brainfuck(sample: &Sample, program: &Program) -> Result<Behaviour, String> {
    let mut options = sample.options.clone();
    match sample.language {
        Language::Bfs | Language::BfsVerbose => options.eof = options.eof.or(Some(bfx::Eof::Zero)),
        Language::Brainfuck => {}
        // An exact tape shows whether generated code ever touches a cell left of its first.
        Language::Ezfuck => options.tape = Some(1 << 24),
        _ => options.tape = options.tape.or(Some(1 << 24)),
    }
    let text = program.emit(Format::Brainfuck).map_err(|error| error.to_string())?;
    behaviour(
        &compile(text.as_bytes(), Language::Brainfuck, &options, OptLevel::O3)?,
        &on(Backend::Interp),
        &sample.input,
    )
}
