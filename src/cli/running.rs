//! `bfx run`: a program on the standard streams, and the options that change those.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::sync::Arc;

use super::{Failure, Outcome, args, bang, ending, files, show_tape};
use crate::driver::Ending;
use crate::os;
use crate::runtime::contract::WRITING;
use crate::runtime::{Dump, Streams};
use crate::tools::terminal;
use crate::{Backend, Error, Language, Options, Program, RunOptions};

pub fn run(args: &args::Run) -> Outcome {
    let options = options_of(args)?;
    if let Some(limit) = args.time_limit {
        ending::after(limit);
    }
    let (program, given_input) = compile(args)?;
    if let Some(path) = &args.program_input.path {
        File::open(path)
            .and_then(os::streams::replace_input)
            .map_err(Error::io(format!("read {}", path.display())))?;
    }
    let is_raw = args.raw && given_input.is_none() && io::stdin().is_terminal();
    if is_raw {
        ending::catch_signals();
        os::terminal::enter_raw_mode().map_err(Error::io("put the terminal in raw mode"))?;
    }
    if options.may_be_stopped {
        ending::await_report();
    }
    let ended = run_on_standard_streams(&program, &options, given_input.as_deref());
    if is_raw {
        os::terminal::leave_raw_mode();
    }
    let outcome =
        if options.may_be_stopped { report(ended, &program, args) } else { outcome_of(ended, &program) };
    // The process is about to end, and freeing a large program would only delay that.
    std::mem::forget(program);
    outcome
}

fn outcome_of(ended: Ending, program: &Program) -> Outcome {
    ended.outcome.map_err(|halt| Failure::of_run(halt, &program.source))
}

/// Any fault, and after it what `--stats` and `--show-tape` ask for.
fn report(mut ended: Ending, program: &Program, args: &args::Run) -> Outcome {
    let (steps, tape, ended_early) = (ended.stats.steps, ended.tape.take(), ended.outcome.is_err());
    let mut outcome = Ok(());
    ending::report(|is_by_signal| {
        // To the run, a signal looks like a time limit.
        if !is_by_signal {
            outcome = outcome_of(ended, program);
        }
        if let Some(steps) = steps.filter(|_| args.stats)
            && let Ok(code) = program.for_reference(tape.is_some())
        {
            let commands: u64 = code.commands.iter().map(|command| command.op.count()).sum();
            terminal::note(&format!("steps: {steps}\ncommands: {commands}\n"));
        }
        if let Some((tape, form)) = tape.zip(args.show_tape) {
            show_tape::show(&tape, form, ended_early);
        }
    });
    outcome
}

fn options_of(args: &args::Run) -> Result<RunOptions, Failure> {
    let backend = match args.backend {
        _ if !args.stats && args.max_steps.is_none() => args.backend,
        Backend::Auto | Backend::Reference => Backend::Reference,
        other => {
            return Err(Failure::Usage(format!(
                "`--max-steps` and `--stats` need the reference backend, not `{other}`"
            )));
        }
    };
    let (max_steps, force_handover, perf_map) = (args.max_steps, args.force_handover, args.perf_map);
    let keep_tape = args.show_tape.is_some();
    if keep_tape && backend == Backend::C {
        return Err(Failure::Usage(
            "`--show-tape` needs a backend that runs in this process, which `c` does not".to_owned(),
        ));
    }
    let may_be_stopped = keep_tape || args.stats;
    Ok(RunOptions {
        backend,
        max_steps,
        force_handover,
        perf_map,
        keep_tape,
        may_be_stopped,
        ..RunOptions::default()
    })
}

/// The program, and its input if that comes with it.
fn compile(args: &args::Run) -> Result<(Program, Option<Vec<u8>>), Failure> {
    let (mut file, mut input) = (args.input.read()?, args.program_input.text.clone().map(|text| text.0));
    if args.dump && matches!(file.language, Language::Fbf | Language::Bfasm) {
        return Err(Failure::Usage("`--dump` is not for FBF or BFASM; `--show-tape` is".to_owned()));
    }
    if args.bang {
        if file.language != Language::Brainfuck {
            return Err(Failure::Usage("`--bang` is for Brainfuck".to_owned()));
        }
        (file.bytes, input) = bang::split(file.bytes);
    }
    let options = Options { dumps: args.dump, ..args.input.settings.options() };
    let (source, language) = file.decode();
    Ok((files::compile(source, language, &options)?, input))
}

pub fn run_plainly(program: &Program) -> Outcome {
    outcome_of(run_on_standard_streams(program, &RunOptions::default(), None), program)
}

/// `given_input` stands in for standard input.
fn run_on_standard_streams(
    program: &Program,
    options: &RunOptions,
    mut given_input: Option<&[u8]>,
) -> Ending {
    ending::catch_signals();
    if options.backend == Backend::C {
        ending::tidy_up_first();
    }
    let (mut input, mut output) = match (terminal::input(), terminal::output().map_err(Error::io(WRITING))) {
        (Ok(input), Ok(output)) => (input, output),
        (Err(error), _) | (_, Err(error)) => return error.into(),
    };
    let mut streams = match &mut given_input {
        Some(bytes) => Streams::new(bytes, &mut output),
        None => Streams { put_back: Some(terminal::put_back_input), ..Streams::new(&mut input, &mut output) },
    };
    if options.may_be_stopped {
        streams.is_out_of_time = &ending::IS_ASKED_TO_STOP;
    }
    let (interactive, outbox) = (io::stdout().is_terminal(), Arc::clone(&ending::OUTBOX));
    let show_dump = &|dump: Dump| terminal::note(&dump.line(&program.source));
    program.run_on(options, None, Streams { interactive, standard: true, outbox, show_dump, ..streams })
}
