//! One toolchain for Brainfuck, Brainfuck Substitutor, Ezfuck, FBF, BFASM and Ook!.
//!
//! [`compile`] turns a [`Source`] into a [`Program`], which can be [run](Program::run) on any
//! [`Backend`] or [emitted](Program::emit) as Brainfuck, C or LLVM IR, or as [WebAssembly](Program::wasm).
//!
//! ```
//! use bfx::{Format, Language, Options, RunOptions, Source};
//!
//! let source = Source::new("double.fbf", "#dim n\nread n\nadd n n n\nprint n\n");
//! let program = bfx::compile(source, Language::Fbf, &Options::default())?;
//!
//! let mut output = Vec::new();
//! program.run(&RunOptions::default(), &b"!"[..], &mut output)?;
//! assert_eq!(output, b"B");
//!
//! let brainfuck = program.emit(Format::Brainfuck)?;
//! assert!(brainfuck.trim().chars().all(|command| "+-<>[].,".contains(command)));
//! # Ok::<(), bfx::Error>(())
//! ```
//!
//! To run a program many times, or to learn where it faulted and what it left on the tape, [prepare](Program::prepare) it.
//!
//! A bad program gives [`Error::Rejected`], with every [`Diagnostic`] found:
//!
//! ```
//! # use bfx::{Error, Language, Options, Source};
//! let result = bfx::compile(Source::new("oops.b", "+\n+]"), Language::Brainfuck, &Options::default());
//! let Err(Error::Rejected(diagnostics)) = result else { panic!("it has a stray bracket") };
//! assert_eq!((diagnostics[0].line(), diagnostics[0].column()), (2, 2));
//! ```
//!
//! # Signal handlers
//!
//! The JIT finds that a program has left its tape by a fault on a guard page. So its first run installs handlers for `SIGSEGV`
//! and `SIGBUS`, or on Windows a vectored exception handler, and they stay. They pass every other fault on to the handler that
//! was there before; one that you install later must do the same. The two signals are unblocked on the running thread until
//! the run ends. The library installs nothing else, and nothing for any backend but [`Backend::Auto`] and [`Backend::Jit`].

// In a browser only the pure layers are built, and much of them serves only the others.
#![cfg_attr(target_family = "wasm", allow(dead_code, unused_imports))]

// Each layer uses only those before it; `docs/architecture.md` has the order.
mod analysis;
mod backend;
mod bf;
#[cfg(not(target_family = "wasm"))]
mod cli;
mod codegen;
mod diagnostic;
#[cfg(not(target_family = "wasm"))]
mod driver;
mod error;
#[cfg(test)]
mod filetests;
mod ir;
mod lang;
mod limits;
mod lir;
mod lower;
#[cfg(not(target_family = "wasm"))]
mod native;
mod opt;
mod options;
#[cfg(not(target_family = "wasm"))]
mod os;
mod program;
mod runtime;
#[cfg(not(target_family = "wasm"))]
mod servers;
mod session;
mod settings;
mod source;
#[cfg(test)]
mod testing;
mod text;
#[cfg(not(target_family = "wasm"))]
mod tools;
mod workbench;

pub use analysis::format;
#[doc(hidden)]
#[cfg(not(target_family = "wasm"))]
pub use cli::main as command_line;
pub use diagnostic::{Diagnostic, Diagnostics, Severity};
#[doc(hidden)]
#[cfg(not(target_family = "wasm"))]
pub use driver::Batch;
#[cfg(not(target_family = "wasm"))]
pub use driver::{Backend, Format, Outcome, Prepared, RunOptions, Stats, Tape};
pub use error::{Error, Fault};
pub use lang::Language;
pub use options::{CellBits, Eof, Hex, OptLevel, Options, Overflow};
pub use program::{Program, check, compile};
pub use source::Source;
#[doc(hidden)]
pub use workbench::Workbench;

/// Makes tests of the manual's examples.
#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct Embedding;
