//! One toolchain for Brainfuck, Brainfuck Substitutor, Ezfuck, FBF and BFASM.
//!
//! [`compile`] turns a [`Source`] into a [`Program`], which can be [run](Program::run) on any
//! [`Backend`] or [emitted](Program::emit) as Brainfuck, C or LLVM IR.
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
//! A bad program gives [`Error::Rejected`], with every [`Diagnostic`] found:
//!
//! ```
//! # use bfx::{Error, Language, Options, Source};
//! let result = bfx::compile(Source::new("oops.b", "+\n+]"), Language::Brainfuck, &Options::default());
//! let Err(Error::Rejected(diagnostics)) = result else { panic!("it has a stray bracket") };
//! assert_eq!((diagnostics[0].line(), diagnostics[0].column()), (2, 2));
//! ```

// In pipeline order.
mod source;

mod lang;

mod codegen;

mod bf;

mod ir;

mod opt;

mod backend;

mod cli;
mod diagnostic;
mod error;
mod limits;
mod options;
mod program;
mod runtime;
mod tools;

pub use backend::{Backend, RunOptions, Stats};
#[doc(hidden)]
pub use cli::main as command_line;
pub use diagnostic::{Diagnostic, Diagnostics, Severity};
pub use error::{Error, Fault};
pub use lang::Language;
pub use options::{CellBits, Eof, Hex, OptLevel, Options};
pub use program::{Format, Program, check, compile};
pub use source::Source;
