//! A program as text in another language, or as a file of machine code.

use clap::ValueEnum;

use super::Backend;
use crate::backend::{Executable, Member};
use crate::error::Error;
use crate::lower::{self, Target};
use crate::native::toolchain::Order;
use crate::opt::Functions;
use crate::program::Program;
use crate::{backend, lir, native};

/// A text that a program can be turned into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Format {
    /// Plain eight-command Brainfuck.
    #[value(name = "bf")]
    Brainfuck,
    /// One self-contained C99 file.
    C,
    /// A self-contained module of LLVM IR.
    Llvm,
    /// The optimizer's IR, for reading; its syntax may change.
    Ir,
    /// The low-level IR that the JIT is given, for reading; its syntax may change.
    Lir,
    /// Ook!, in its long form.
    Ook,
}

/// What C or LLVM output is to be, beyond a plain program.
#[derive(Clone, Copy, Default)]
pub(crate) struct Style<'a> {
    pub has_debug_info: bool,
    /// The function to define in place of `main`.
    pub library: Option<&'a str>,
    /// See [`Member::is_relayed`].
    pub is_relayed: bool,
}

impl Style<'_> {
    fn executable<'a>(&'a self, member: &'a Member) -> Executable<'a> {
        self.library.map_or(Executable::One(member), |name| Executable::Library(member, name))
    }
}

impl Program {
    /// The program as text in another language.
    pub fn emit(&self, format: Format) -> Result<String, Error> {
        self.emit_in_style(format, Style::default())
    }

    pub(crate) fn emit_in_style(&self, format: Format, style: Style) -> Result<String, Error> {
        match format {
            Format::Brainfuck => self.brainfuck(),
            Format::Ook => Ok(crate::bf::text::ook(&self.plain()?.commands, &self.source)),
            Format::C => Ok(backend::c::source(style.executable(&self.member(style.has_debug_info)?))),
            #[cfg(feature = "llvm")]
            Format::Llvm => {
                native::llvm::text(style.executable(&self.member(style.has_debug_info)?), self.level)
            }
            #[cfg(not(feature = "llvm"))]
            Format::Llvm => Err(super::no_llvm()),
            Format::Lir => {
                let module = self.ir(Functions::Whole)?;
                Ok(lir::text(
                    &lower::functions(&module.functions, &module.exprs, self.machine, Target::JIT, None),
                    self.machine.bits,
                ))
            }
            Format::Ir => Ok(self.ir(Functions::Whole)?.to_string()),
        }
    }

    /// Through LLVM if that is the backend, and otherwise through C.
    pub(crate) fn build(&self, backend: Backend, style: Style, order: Order) -> Result<(), Error> {
        let member = Member { is_relayed: style.is_relayed, ..self.member(style.has_debug_info)? };
        match backend {
            #[cfg(feature = "llvm")]
            Backend::Llvm => native::llvm::build(style.executable(&member), self.level, order),
            #[cfg(not(feature = "llvm"))]
            Backend::Llvm => Err(super::no_llvm()),
            _ => native::c::build(style.executable(&member), self.level, order),
        }
    }
}
