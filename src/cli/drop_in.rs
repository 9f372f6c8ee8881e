//! The original tools' command lines, so that a script only changes the program's name.

use std::path::Path;

use super::{Failure, Outcome, args, files, output, running};
use crate::bf::{Op, text};
use crate::tools::{self, terminal};
use crate::{Format, Language, Options, Source};

pub fn bfs(args: &args::Bfs) -> Outcome {
    let language = if args.verbose { Language::BfsVerbose } else { Language::Bfs };
    let program = files::compile(Source::read(&args.file)?, language, &args.options())?;
    running::run_plainly(&program)
}

pub fn ezfuck(path: Option<&Path>) -> Outcome {
    let Some(path) = path else { return Ok(tools::repl::run(Language::Ezfuck, None, &Options::default())?) };
    let program = files::compile(Source::read(path)?, Language::Ezfuck, &Options::default())?;
    if program.spelled_out()?.commands.iter().any(|command| command.op == Op::Breakpoint) {
        tools::stepper::run(&program).map_err(|halt| Failure::of_run(halt, &program.source))
    } else {
        running::run_plainly(&program)
    }
}

pub fn fbf() -> Outcome {
    let (source, language) =
        files::standard_input(&args::Dialect { lang: Some(Language::Fbf), words: None })?.decode();
    let program = files::compile(source, language, &Options::default())?;
    terminal::print(program.emit(Format::Brainfuck)?)?;
    terminal::note(&text::memory_map(program.spelled_out()?));
    Ok(())
}

pub fn bfasm(path: &Path) -> Outcome {
    let program = files::compile(Source::read(path)?, Language::Bfasm, &Options::default())?;
    let mut name = path.as_os_str().to_owned();
    name.push(".bf");
    Ok(output::write(Some(name.as_ref()), program.emit(Format::Brainfuck)?)?)
}
