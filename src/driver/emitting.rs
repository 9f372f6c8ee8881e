//! A program as text in another language, or as a file of machine code.

use std::path::Path;

use clap::ValueEnum;

use super::Backend;
use crate::backend::Executable;
use crate::error::Error;
use crate::native::toolchain::Artifact;
use crate::opt::Functions;
use crate::program::Program;
use crate::{backend, native};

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
}

impl Program {
    /// The program as text in another language.
    pub fn emit(&self, format: Format) -> Result<String, Error> {
        match format {
            Format::Brainfuck => self.brainfuck(),
            Format::C => Ok(backend::c::source(Executable::One(&self.member(false)?))),
            #[cfg(feature = "llvm")]
            Format::Llvm => native::llvm::text(Executable::One(&self.member(false)?), self.level),
            #[cfg(not(feature = "llvm"))]
            Format::Llvm => Err(super::no_llvm()),
            Format::Ir => Ok(self.ir(Functions::Whole)?.to_string()),
        }
    }

    /// Through LLVM if that is the backend, and otherwise through C.
    pub(crate) fn build(
        &self,
        backend: Backend,
        artifact: Artifact,
        target: Option<&str>,
        output: &Path,
    ) -> Result<(), Error> {
        match backend {
            #[cfg(feature = "llvm")]
            Backend::Llvm => native::llvm::build(
                Executable::One(&self.member(false)?),
                self.level,
                artifact,
                target,
                output,
            ),
            #[cfg(not(feature = "llvm"))]
            Backend::Llvm => Err(super::no_llvm()),
            _ => native::c::build(&self.emit(Format::C)?, self.level, artifact, target, output),
        }
    }
}
