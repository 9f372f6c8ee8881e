//! Many programs in one executable, which spares a fuzzer most of the compilers' time.
//!
//! The programs must share a cell width and a form of output. The executable takes one argument, the
//! index of the program to run.

use std::path::Path;

use crate::backend::{self, Executable, Member};
use crate::error::Error;
#[cfg(feature = "llvm")]
use crate::native::toolchain::{Artifact, Order};
use crate::options::OptLevel;
use crate::program::Program;

/// Optimized programs that wait to be built together.
pub struct Batch<'a>(Vec<Member<'a>>);

impl<'a> Batch<'a> {
    /// Optimizes each program at its own level.
    pub fn new(programs: &[&'a Program], has_debug_info: bool) -> Result<Self, Error> {
        let runtime = |program: &&Program| (program.machine.bits, program.machine.hex);
        if programs.is_empty() || programs.iter().any(|program| runtime(program) != runtime(&programs[0])) {
            return Err(Error::Unavailable(
                "a batch needs programs of one cell width and form of output".to_owned(),
            ));
        }
        let mut members = Vec::new();
        for program in programs {
            members.push(program.member(has_debug_info)?);
        }
        Ok(Self(members))
    }

    /// The text of one C file.
    pub fn c(&self) -> String {
        backend::c::source(Executable::Batch(&self.0))
    }

    /// Builds the executable as `bfx build` would at `level`.
    #[cfg_attr(not(feature = "llvm"), expect(unused_variables))]
    pub fn build_with_llvm(&self, level: OptLevel, output: &Path) -> Result<(), Error> {
        #[cfg(feature = "llvm")]
        return crate::native::llvm::build(
            Executable::Batch(&self.0),
            level,
            Order { artifact: Artifact::Exe, target: None, output },
        );
        #[cfg(not(feature = "llvm"))]
        Err(super::no_llvm())
    }
}
