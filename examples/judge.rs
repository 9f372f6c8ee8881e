//! Runs an untrusted program on many inputs, under limits of time, tape and output.
//!
//! ```sh
//! cargo run --release --example judge -- PROGRAM CASE.in...
//! ```
//!
//! The output for `CASE.in` is compared with `CASE.out`. The status is 0 if every case is accepted.

use std::error::Error;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;
use std::{env, thread};

use bfx::{Fault, Language, Options, Prepared, RunOptions, Source};

/// Compiling cannot be cut short, so it is bounded by the size of the source.
const SOURCE_BYTES: u64 = 64 << 10;
const TAPE_CELLS: u64 = 30_000;
const OUTPUT_BYTES: u64 = 1 << 20;
const TIME: Duration = Duration::from_secs(1);
const ACCEPTED: &str = "accepted";

type Failure = Box<dyn Error + Send + Sync>;

fn prepare(path: &Path) -> Result<Prepared, Failure> {
    // A few lines of the languages with macros can expand to millions of commands.
    let language = Language::from_path(path)
        .filter(|it| matches!(it, Language::Brainfuck | Language::Ook | Language::Ezfuck));
    let language = language.ok_or("the program must be in Brainfuck, Ook! or Ezfuck")?;
    if fs::metadata(path)?.len() > SOURCE_BYTES {
        return Err("the program is too long".into());
    }
    let (mut options, mut limits) = (Options::default(), RunOptions::default());
    options.tape = Some(TAPE_CELLS);
    (limits.time_limit, limits.max_output) = (Some(TIME), Some(OUTPUT_BYTES));
    Ok(bfx::compile(Source::read(path)?, language, &options)?.prepare(&limits)?)
}

fn verdict(program: &Prepared, input: &Path) -> Result<String, Failure> {
    let (expected, mut output) = (fs::read(input.with_extension("out"))?, Vec::new());
    let outcome = program.run(File::open(input)?, &mut output)?;
    Ok(match (outcome.fault, outcome.place) {
        (None, _) if output == expected => ACCEPTED.to_owned(),
        (None, _) => "wrong answer".to_owned(),
        (Some(Fault::TimeLimit), _) => "time limit exceeded".to_owned(),
        (Some(Fault::OutputLimit), _) => "output limit exceeded".to_owned(),
        (Some(fault), Some((line, column))) => format!("run-time error at {line}:{column}: {fault}"),
        (Some(fault), None) => format!("run-time error: {fault}"),
    })
}

fn judge(program: &Path, inputs: &[PathBuf]) -> Result<bool, Failure> {
    let (program, mut is_accepted) = (prepare(program)?, true);
    // With more threads than processors, one case could use up another's time.
    for batch in inputs.chunks(thread::available_parallelism()?.get()) {
        let verdicts: Vec<_> = thread::scope(|scope| {
            let runs: Vec<_> = batch.iter().map(|input| scope.spawn(|| verdict(&program, input))).collect();
            runs.into_iter().map(|run| run.join().expect("a run does not panic")).collect()
        });
        for (input, verdict) in batch.iter().zip(verdicts) {
            let verdict = verdict.map_err(|error| format!("{}: {error}", input.display()))?;
            println!("{}: {verdict}", input.display());
            is_accepted &= verdict == ACCEPTED;
        }
    }
    Ok(is_accepted)
}

fn main() -> ExitCode {
    let paths: Vec<PathBuf> = env::args_os().skip(1).map(PathBuf::from).collect();
    let outcome = match paths.split_first() {
        Some((program, inputs)) if !inputs.is_empty() => judge(program, inputs),
        _ => Err("usage: judge PROGRAM CASE.in...".into()),
    };
    if outcome.inspect_err(|error| eprintln!("{error}")).is_ok_and(|is_accepted| is_accepted) {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
