//! The command line's grammar, from which the help, the man page and the completions also come.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{ArgAction, Args, Parser, Subcommand, ValueEnum, ValueHint};

use super::escapes;
use crate::backend::names::objection_to_library;
use crate::driver::Style;
use crate::native::toolchain::Artifact;
use crate::opt::PASSES;
use crate::{Backend, CellBits, Eof, Format, Hex, Language, OptLevel, Options, Overflow};

/// One toolchain for Brainfuck, Brainfuck Substitutor, Ezfuck, FBF, BFASM and Ook!
#[derive(Parser)]
#[command(
    name = "bfx",
    version,
    override_usage = "bfx <COMMAND>\n       bfx <FILE> [OPTIONS]    the same as `bfx run`",
    after_help = "\
Examples:
  bfx hello.b
  bfx transpile --to c prog.fbf -o prog.c
  bfx build prog.bfasm -o prog
  bfx repl --lang fbf

Exit status: 0 done, 1 program rejected or a file error, 2 wrong usage, 3 run-time fault"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a program
    #[command(
        after_help = "Examples:\n  bfx run hello.b\n  bfx run --cell-bits 16 pi.b < digits\n  bfx run --stats -e '++[>+++<-]>.'"
    )]
    Run(Run),
    /// Turn a program into Brainfuck, Ook!, C, LLVM IR, WebAssembly or the optimizer's IR
    #[command(
        after_help = "Examples:\n  bfx transpile --to c prog.fbf -o prog.c\n  bfx transpile --to bf --annotate prog.bfasm"
    )]
    Transpile(Transpile),
    /// Turn a program into LLVM IR; the same as `transpile --to llvm`
    #[command(after_help = "Examples:\n  bfx llvm prog.bfasm -o prog.ll")]
    Llvm(Emit),
    /// Make an executable, an object file or assembly
    #[command(
        after_help = "Examples:\n  bfx build prog.b -o prog\n  bfx build prog.b --emit obj --target aarch64-unknown-linux-gnu"
    )]
    Build(Build),
    /// Write a short Brainfuck program that prints a text
    #[command(
        after_help = "Examples:\n  bfx text 'Hello, World!'\n  bfx text --bytecells -o poem.b < poem.txt"
    )]
    Text(Text),
    /// Report errors and warnings without running
    #[command(after_help = "Examples:\n  bfx check *.fbf\n  bfx check --format json prog.bfasm")]
    Check(Check),
    /// Indent programs by their structure, in place
    #[command(
        after_help = "Examples:\n  bfx fmt *.fbf\n  bfx fmt --check prog.b\n  bfx fmt --lang bfasm - < prog.txt"
    )]
    Fmt(Fmt),
    /// Try a language line by line
    #[command(after_help = "Examples:\n  bfx repl --lang fbf")]
    Repl(Repl),
    /// Step through a program at source level
    #[command(after_help = "Examples:\n  bfx debug prog.fbf --input data.txt")]
    Debug(Debug),
    /// Count steps by source line and by loop
    #[command(after_help = "Examples:\n  bfx profile prog.fbf --html profile.html")]
    Profile(Profile),
    /// Serve an editor as a language server, on standard input and output
    Lsp {
        /// Changes nothing; some editors pass it
        #[arg(long, hide_short_help = true)]
        stdio: bool,
    },
    /// Serve an editor as a debug adapter, on standard input and output
    Dap,
    /// Run Brainfuck Substitutor, with the original tool's options
    #[command(
        disable_help_flag = true,
        args_override_self = true,
        after_help = "Examples:\n  bfx bfs -vh myfile"
    )]
    Bfs(Bfs),
    /// Ezfuck's REPL, or with --path its interpreter and debugger
    #[command(version, after_help = "Examples:\n  bfx ezfuck\n  bfx ezfuck --path helloWorld.txt")]
    Ezfuck {
        /// The file to run; `!` in it enters the debugger
        #[arg(short, long, value_name = "FILE", allow_hyphen_values = true)]
        path: Option<PathBuf>,
    },
    /// Compile FBF on standard input to Brainfuck, with the memory map on standard error
    #[command(after_help = "Examples:\n  bfx fbf < source.fbf > compiled.bf")]
    Fbf,
    /// Compile BFASM to Brainfuck, in FILE.bf
    #[command(after_help = "Examples:\n  bfx bfasm prog.txt    # writes prog.txt.bf")]
    Bfasm {
        /// The source, whatever its name
        file: PathBuf,
    },
    /// Print a shell's completion script
    #[command(
        after_help = "Examples:\n  bfx completions bash > ~/.local/share/bash-completion/completions/bfx"
    )]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
    /// Print the man page
    #[command(after_help = "Examples:\n  bfx man | man -l -")]
    Man,
}

#[derive(Args)]
pub struct Input {
    /// The program, or `-` for standard input
    #[arg(required_unless_present = "code", conflicts_with = "code", value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    /// The program's text, in place of a file
    #[arg(short = 'e', value_name = "CODE", allow_hyphen_values = true)]
    pub code: Option<OsString>,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args)]
pub struct Dialect {
    /// The language [default: by the file's `#!` line or extension, else bf]
    #[arg(long)]
    pub lang: Option<Language>,
    /// Brainfuck in other words: a file with a line for each of > < + - . , [ ]
    #[arg(long, value_name = "FILE", conflicts_with = "lang")]
    pub words: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Language and machine")]
pub struct Settings {
    #[command(flatten)]
    pub dialect: Dialect,
    /// The width of a cell
    #[arg(long, value_name = "BITS", default_value = "8")]
    cell_bits: CellBits,
    /// What a read does at the end of input [default: keep; zero in BFS]
    #[arg(long)]
    eof: Option<Eof>,
    /// Only cells 0 to N-1 exist, checked exactly
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    tape: Option<u64>,
    /// Cells 0 to N-1 are joined in a circle
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..), conflicts_with = "tape")]
    ring: Option<u64>,
    /// What a cell does past either end of its range
    #[arg(long, default_value = "wrap")]
    overflow: Overflow,
    /// Write each byte as two hexadecimal digits and a space
    #[arg(long)]
    hex: bool,
    /// The same in upper case
    #[arg(long)]
    hex_upper: bool,
    /// How hard to optimize
    #[arg(short = 'O', value_name = "LEVEL", default_value = "3", overrides_with = "level")]
    level: OptLevel,
    /// For testing: treat programs as large from about this size
    #[arg(long, value_name = "N", hide_short_help = true)]
    shrink_thresholds: Option<u16>,
}

impl Settings {
    pub fn options(&self) -> Options {
        let hex = Hex::chosen(self.hex, self.hex_upper);
        Options {
            cell_bits: self.cell_bits,
            eof: self.eof,
            tape: self.tape,
            ring: self.ring,
            overflow: self.overflow,
            hex,
            opt_level: self.level,
            shrink_thresholds: self.shrink_thresholds,
            dumps: false,
        }
    }
}

#[derive(Args)]
#[group(multiple = false)]
pub struct ProgramInput {
    /// The program's input, as a file
    #[arg(id = "input", long, value_name = "F")]
    pub path: Option<PathBuf>,
    /// The program's input, as text with C's escapes, such as \n, \0 and \xff
    #[arg(id = "input-text", long, value_name = "TEXT", allow_hyphen_values = true, value_parser = escapes::parser())]
    pub text: Option<escapes::Bytes>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum TapeForm {
    /// Decimal numbers
    Dec,
    /// Hexadecimal numbers
    Hex,
    /// Characters, with C's escapes for those that do not show
    Text,
    /// One line of JSON
    Json,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub program_input: ProgramInput,
    /// End with status 3 after this many seconds
    #[arg(long, value_name = "S", value_parser = seconds)]
    pub time_limit: Option<Duration>,
    /// What runs the program
    #[arg(long, default_value = "auto")]
    pub backend: Backend,
    /// Give the program each key at once, without echo
    #[arg(long)]
    pub raw: bool,
    /// The input is the text after the first `!` outside loops
    #[arg(long, conflicts_with = "ProgramInput")]
    pub bang: bool,
    /// Each `#` shows the cells around the pointer on standard error
    #[arg(long)]
    pub dump: bool,
    /// Show the tape, or the variables, on standard error when the run ends
    #[arg(long, value_name = "FORM")]
    pub show_tape: Option<TapeForm>,
    /// Fault rather than take more than N steps; runs on `reference`
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// Print the steps taken on standard error; runs on `reference`
    #[arg(long)]
    pub stats: bool,
    /// For testing: hand every loop from `auto` or `interp` to LLVM
    #[arg(long, hide_short_help = true)]
    pub force_handover: bool,
    /// Write /tmp/perf-PID.map, so that `perf` names the source's loops
    #[arg(long, hide_short_help = true)]
    pub perf_map: bool,
    #[command(flatten)]
    pub input: Input,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("expected a number of seconds, more than 0")
}

#[derive(Args)]
pub struct StyleOptions {
    /// Tell debuggers and profilers the source's lines and names; with -O0, every one
    #[arg(short = 'g')]
    pub has_debug_info: bool,
    /// Define a re-entrant function of this name in place of `main`
    #[arg(long, value_name = "NAME", value_parser = library_name)]
    pub library: Option<String>,
}

fn library_name(name: &str) -> Result<String, &'static str> {
    objection_to_library(name).map_or(Ok(name.to_owned()), Err)
}

impl StyleOptions {
    pub fn style(&self) -> Style<'_> {
        Style { has_debug_info: self.has_debug_info, library: self.library.as_deref(), is_relayed: false }
    }
}

#[derive(Args)]
pub struct Emit {
    /// Where to write [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub style: StyleOptions,
    #[command(flatten)]
    pub input: Input,
}

/// What `transpile` writes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Text(Format),
    Wasm,
}

impl ValueEnum for Target {
    fn value_variants<'a>() -> &'a [Self] {
        use Format::*;
        &[
            Self::Text(Brainfuck),
            Self::Text(Ook),
            Self::Text(C),
            Self::Text(Llvm),
            Self::Wasm,
            Self::Text(Ir),
            Self::Text(Lir),
        ]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            Self::Text(format) => format.to_possible_value(),
            Self::Wasm => Some(PossibleValue::new("wasm").help("A WebAssembly module: a command for WASI")),
        }
    }
}

#[derive(Args)]
pub struct Transpile {
    /// What to write
    #[arg(long)]
    pub to: Target,
    /// With `--to bf`: put each source line above its code
    #[arg(long)]
    pub annotate: bool,
    /// With `--to bf`: print which cells hold which variables on standard error
    #[arg(long)]
    pub memory_map: bool,
    /// With `--to ir`: stop after this pass
    #[arg(long, value_name = "PASS", value_parser = PossibleValuesParser::new(PASSES.iter().map(|pass| pass.name)))]
    pub print_after: Option<String>,
    #[command(flatten)]
    pub emit: Emit,
}

#[derive(Args)]
pub struct Text {
    /// The text [default: the bytes of standard input, up to 16 MiB]
    pub text: Option<OsString>,
    /// Assume 8-bit cells that wrap, which is often shorter [default: right at every width]
    #[arg(long)]
    pub bytecells: bool,
    /// Where to write [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Compiler {
    Llvm,
    C,
}

#[derive(Args)]
pub struct Build {
    /// Where to write [default: the program's name without its extension]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// What compiles it
    #[arg(long, default_value = if cfg!(feature = "llvm") { "llvm" } else { "c" })]
    pub backend: Compiler,
    /// What to make [default: exe, or obj for a library]
    #[arg(long)]
    pub emit: Option<Artifact>,
    /// The machine to build for, such as aarch64-unknown-linux-gnu
    #[arg(long, value_name = "TRIPLE")]
    pub target: Option<String>,
    #[command(flatten)]
    pub style: StyleOptions,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum CheckFormat {
    /// In the style of rustc, on standard error
    #[value(alias = "text")]
    Human,
    /// One JSON array on standard output
    Json,
}

#[derive(Args)]
pub struct Check {
    /// The programs, or `-` for standard input
    #[arg(required_unless_present = "code", value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// A program's text, in place of a file
    #[arg(short = 'e', value_name = "CODE", allow_hyphen_values = true)]
    pub code: Option<OsString>,
    /// How to report
    #[arg(long, default_value = "human")]
    pub format: CheckFormat,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args)]
pub struct Fmt {
    /// The programs, or `-` to filter standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Change nothing; name the files that would change, and then exit with 1
    #[arg(long)]
    pub check: bool,
    #[command(flatten)]
    pub dialect: Dialect,
}

#[derive(Args)]
pub struct Repl {
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args)]
pub struct Debug {
    #[command(flatten)]
    pub program_input: ProgramInput,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Args)]
pub struct Profile {
    /// Also write a page with a heat map and a picture of tape use
    #[arg(long, value_name = "OUT")]
    pub html: Option<PathBuf>,
    /// Time an optimized run, and say what the optimizer did with its hottest loops, or why it could not
    #[arg(long, conflicts_with_all = ["html", "max_steps"])]
    pub remarks: bool,
    #[command(flatten)]
    pub program_input: ProgramInput,
    /// Stop, and report, rather than take more than N steps
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Args)]
pub struct Bfs {
    /// Interpret in verbose mode
    #[arg(short = 'v')]
    pub verbose: bool,
    /// Output in hexadecimal
    #[arg(short = 'h')]
    hex: bool,
    /// Output in upper-case hexadecimal; wins over -h
    #[arg(short = 'H')]
    hex_upper: bool,
    /// Print help
    #[arg(long, action = ArgAction::Help)]
    help: Option<bool>,
    /// The program, whatever its name
    pub file: PathBuf,
}

const ORIGINAL_BFS_RING: u64 = 65_535;

impl Bfs {
    pub fn options(&self) -> Options {
        Options {
            hex: Hex::chosen(self.hex, self.hex_upper),
            ring: Some(ORIGINAL_BFS_RING),
            ..Options::default()
        }
    }
}
