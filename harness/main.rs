//! Checks every backend of bfx, and other people's interpreters, against a corpus.
//!
//! It uses only the `bfx` command and the library's public surface, as any other checker would.

mod bench;
mod bless;
mod case;
mod complaint;
mod conform;
mod editor;
mod engine;
mod fuzz;
mod growth;
mod latency;
#[path = "../src/os/for_harness.rs"]
mod os;
mod outside;
mod process;
mod reduce;
mod report;
mod reuse;
mod route;
mod run;
mod template;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};

/// Checks every backend of bfx, and outside interpreters, against a corpus
#[derive(Parser)]
#[command(
    name = "harness",
    version,
    after_help = "\
Examples:
  harness run corpus/
  harness run corpus/ --filter hello --external 'beef=beef --store=same {file}'
  harness conform './my-interpreter {file}'
  harness fuzz --count 10000

Exit status: 0 all passed, 1 something failed or no case ran, 2 wrong usage"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run each case on every backend, and compare with its expectation
    Run(run::Run),
    /// Tell what is wrong with an outside Brainfuck interpreter or compiler
    #[command(
        after_help = "Examples:\n  harness conform './my-interpreter {file}'\n  harness conform --build './my-compiler {file} -o {exe}'"
    )]
    Conform(conform::Conform),
    /// Write each case's expectation from the reference interpreter
    Bless(bless::Bless),
    /// Time backends and peers in turn, checking their output
    Bench(bench::Bench),
    /// Measure how compile time and memory grow with a program's size
    Growth(growth::Growth),
    /// Time the language server's diagnostics after an edit
    Latency(latency::Latency),
    /// Time many runs of a prepared program against as many calls of `Program::run`
    Reuse(reuse::Reuse),
    /// Compare the backends on generated programs
    Fuzz(fuzz::Fuzz),
    /// Shrink a failing case, and save the result as a case
    Reduce(reduce::Reduce),
}

/// Which cases to take.
#[derive(Args)]
struct Selection {
    /// Folders to search, or single programs
    #[arg(required = true, value_name = "DIR")]
    paths: Vec<PathBuf>,
    /// Only cases whose path contains this; may be repeated
    #[arg(long, value_name = "TEXT")]
    filter: Vec<String>,
}

/// How to start programs.
#[derive(Args)]
struct Launch {
    /// Seconds that one command may take
    #[arg(long, value_name = "S", default_value = "60", value_parser = seconds)]
    timeout: Duration,
    /// The bfx to check [default: the one beside this program]
    #[arg(long, value_name = "PATH")]
    bfx: Option<PathBuf>,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .filter(|duration| !duration.is_zero())
        .ok_or_else(|| "expected a positive number of seconds".to_owned())
}

/// `Ok` says whether everything passed; `Err` is a reason why the harness itself could not go on.
type Outcome = Result<bool, String>;

/// Prints a line. If no one is reading, the exit status still tells the result.
fn say(line: impl AsRef<str>) {
    let _ = writeln!(std::io::stdout(), "{}", line.as_ref());
}

fn pool(jobs: Option<std::num::NonZeroUsize>) -> Result<rayon::ThreadPool, String> {
    let builder =
        rayon::ThreadPoolBuilder::new().num_threads(jobs.map_or(0, usize::from)).stack_size(8 << 20);
    builder.build().map_err(|error| format!("cannot start threads: {error}"))
}

fn main() -> ExitCode {
    let command = Cli::parse().command;
    os::jobs::adopt_orphans();
    let outcome = process::catch_interrupts().and_then(|()| match command {
        Command::Run(args) => args.run(),
        Command::Conform(args) => args.run(),
        Command::Bless(args) => args.run(),
        Command::Bench(args) => args.run(),
        Command::Growth(args) => args.run(),
        Command::Latency(args) => args.run(),
        Command::Reuse(args) => args.run(),
        Command::Fuzz(args) => args.run(),
        Command::Reduce(args) => args.run(),
    });
    os::jobs::kill_orphans();
    let outcome = if process::is_interrupted() { Err("interrupted".to_owned()) } else { outcome };
    let passed = outcome.inspect_err(|reason| drop(writeln!(std::io::stderr(), "error: {reason}")));
    if passed == Ok(true) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
