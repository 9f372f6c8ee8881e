//! The `bfx` command: arguments in, an exit status out.

mod args;
mod bang;
mod check;
mod commands;
mod drop_in;
mod ending;
mod escapes;
mod files;
mod format;
mod output;
mod running;
mod show_tape;

use std::ffi::OsString;
use std::path::Path;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};

use crate::error::{Error, Halt};
use crate::runtime::contract::{FAILED, FAULTED};
use crate::source::Source;
use crate::tools::terminal;
use crate::{os, servers};
use args::{Cli, Command};

/// Why a command did not succeed.
enum Failure {
    Error(Error),
    Usage(String),
    /// Errors that have been shown already.
    Reported,
    /// A fault that has been shown already.
    Faulted,
}

impl Failure {
    /// Shows a fault while its source is at hand.
    fn of_run(halt: Halt, source: &Source) -> Self {
        if let Halt::Failure(error) = halt {
            return Self::Error(error);
        }
        terminal::complain_of_halt(&halt, source);
        Self::Faulted
    }
}

impl<E: Into<Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Error(error.into())
    }
}

type Outcome = Result<(), Failure>;

/// Runs `bfx` on the process's arguments, and exits.
pub fn main() -> ! {
    let command = Cli::parse_from(with_subcommand(std::env::args_os().collect())).command;
    os::terminal::set_up();
    let outcome = dispatch(command);
    ending::yield_to_any();
    let status = match outcome {
        Ok(()) => 0,
        Err(Failure::Error(error)) if error.is_closed_pipe() => 0,
        Err(Failure::Error(error)) => {
            terminal::complain(&error);
            FAILED
        }
        Err(Failure::Usage(message)) => {
            let error = clap::Error::raw(ErrorKind::ArgumentConflict, message + "\n");
            let _ = error.print();
            error.exit_code()
        }
        Err(Failure::Reported) => FAILED,
        Err(Failure::Faulted) => FAULTED,
    };
    // All output has been flushed. LLVM may still be compiling on another thread, and must not have
    // its static objects destroyed under it, so the usual exit handlers are skipped.
    os::ending::exit(status)
}

/// `bfx FILE` means `bfx run FILE`. A bare word that is no file is left to be reported as a mistyped subcommand.
fn with_subcommand(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let Some(first) = arguments.get(1) else { return arguments };
    let text = first.to_string_lossy();
    let is_own =
        ["help", "-h", "--help", "-V", "--version"].contains(&&*text) || Command::has_subcommand(&text);
    if !is_own
        && (text.starts_with('-')
            || text.contains(|it| it == '.' || std::path::is_separator(it))
            || Path::new(first).is_file())
    {
        arguments.insert(1, "run".into());
    }
    arguments
}

fn dispatch(command: Command) -> Outcome {
    match command {
        Command::Run(args) => running::run(&args),
        Command::Transpile(args) => commands::transpile(&args),
        Command::Llvm(emit) => commands::transpile(&args::Transpile {
            to: args::Target::Text(crate::Format::Llvm),
            annotate: false,
            memory_map: false,
            print_after: None,
            emit,
        }),
        Command::Build(args) => commands::build(&args),
        Command::Text(args) => commands::text(&args),
        Command::Check(args) => check::run(&args),
        Command::Fmt(args) => format::run(&args),
        Command::Lsp { .. } => match servers::lsp::serve()? {
            servers::lsp::End::Orderly => Ok(()),
            servers::lsp::End::WithoutShutdown => Err(Failure::Reported),
        },
        Command::Dap => Ok(servers::dap::serve()?),
        Command::Repl(args) => commands::repl(&args),
        Command::Debug(args) => commands::debug(&args),
        Command::Profile(args) => commands::profile(&args),
        Command::Bfs(args) => drop_in::bfs(&args),
        Command::Ezfuck { path } => drop_in::ezfuck(path.as_deref()),
        Command::Fbf => drop_in::fbf(),
        Command::Bfasm { file } => drop_in::bfasm(&file),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "bfx", &mut script);
            Ok(terminal::print(script)?)
        }
        Command::Man => Ok(terminal::print(man_page().map_err(Error::io("write the man page"))?)?),
    }
}

/// One page, with a section for each subcommand.
fn man_page() -> std::io::Result<Vec<u8>> {
    let mut page = Vec::new();
    clap_mangen::Man::new(Cli::command()).render(&mut page)?;
    for subcommand in Cli::command().get_subcommands().filter(|it| it.get_arguments().next().is_some()) {
        let mut options = Vec::new();
        clap_mangen::Man::new(subcommand.clone()).render_options_section(&mut options)?;
        let options = String::from_utf8_lossy(&options).replace(".SH ", ".SS ");
        page.extend(format!(".SH \"BFX {}\"\n{options}", subcommand.get_name().to_uppercase()).bytes());
    }
    Ok(page)
}
