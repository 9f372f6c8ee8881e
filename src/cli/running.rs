//! `bfx run`: a program on the standard streams, and the options that change those.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::sync::Arc;

use super::{Failure, Outcome, args, bang, ending, files};
use crate::os;
use crate::runtime::contract::WRITING;
use crate::runtime::{Dump, Streams};
use crate::tools::terminal;
use crate::{Backend, Error, Language, Options, Program, RunOptions, Stats};

pub fn run(args: &args::Run) -> Outcome {
    let options = options_of(args)?;
    if let Some(limit) = args.time_limit {
        ending::after(limit);
    }
    let (program, given_input) = compile(args)?;
    if let Some(path) = &args.program_input {
        File::open(path)
            .and_then(os::streams::replace_input)
            .map_err(Error::io(format!("read {}", path.display())))?;
    }
    let is_raw = args.raw && given_input.is_none() && io::stdin().is_terminal();
    if is_raw {
        ending::catch_signals();
        os::terminal::enter_raw_mode().map_err(Error::io("put the terminal in raw mode"))?;
    }
    let outcome = on_standard_streams(&program, &options, given_input.as_deref());
    if is_raw {
        os::terminal::leave_raw_mode();
    }
    let stats = outcome?;
    if let Some(steps) = stats.steps.filter(|_| args.stats) {
        let commands: u64 = program.spelled_out()?.commands.iter().map(|command| command.op.count()).sum();
        terminal::note(&format!("steps: {steps}\ncommands: {commands}\n"));
    }
    // The process is about to end, and freeing a large program would only delay that.
    std::mem::forget(program);
    Ok(())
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
    Ok(RunOptions { backend, max_steps, force_handover, perf_map, ..RunOptions::default() })
}

/// The program, and its input if that comes with it.
fn compile(args: &args::Run) -> Result<(Program, Option<Vec<u8>>), Failure> {
    let (mut file, mut input) = (args.input.read()?, None);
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

/// `given_input` stands in for standard input.
pub fn on_standard_streams(
    program: &Program,
    options: &RunOptions,
    mut given_input: Option<&[u8]>,
) -> Result<Stats, Failure> {
    ending::catch_signals();
    if options.backend == Backend::C {
        ending::tidy_up_first();
    }
    let (input, output) = (&mut terminal::input()?, &mut terminal::output().map_err(Error::io(WRITING))?);
    let streams = match &mut given_input {
        Some(bytes) => Streams::new(bytes, output),
        None => Streams { put_back: Some(terminal::put_back_input), ..Streams::new(input, output) },
    };
    let (interactive, outbox) = (io::stdout().is_terminal(), Arc::clone(&ending::OUTBOX));
    let show_dump = &|dump: Dump| terminal::note(&dump.line(&program.source));
    let streams = Streams { interactive, standard: true, outbox, show_dump, ..streams };
    let ending = program.run_on(options, None, streams);
    ending.outcome.map(|()| ending.stats).map_err(|halt| Failure::of_run(halt, &program.source))
}
