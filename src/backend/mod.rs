//! The backends that need no operating system, and what all backends share. Each is given IR (the
//! reference, BF) and the machine, and knows no source language.

pub mod c;
pub mod interp;
pub mod reference;
pub mod scan;

use crate::ir::Module;
use crate::options::Machine;

/// What one C file or LLVM module holds.
#[derive(Clone, Copy)]
pub enum Executable<'a> {
    One(&'a Module, Machine),
    /// Programs that share a runtime, and so a cell width and a form of output. The first argument
    /// on the command line says which to run. There is at least one.
    Batch(&'a [(Module, Machine)]),
}

/// A program in an [`Executable`].
pub struct Member<'a> {
    /// Starts each of its names.
    pub prefix: String,
    pub module: &'a Module,
    pub machine: Machine,
}

impl<'a> Executable<'a> {
    pub fn members(self) -> Vec<Member<'a>> {
        let mut members = Vec::new();
        match self {
            Self::One(module, machine) => members.push(Member { prefix: String::new(), module, machine }),
            Self::Batch(programs) => {
                for (index, (module, machine)) in programs.iter().enumerate() {
                    members.push(Member { prefix: format!("program{index}_"), module, machine: *machine });
                }
            }
        }
        members
    }

    /// The machine, as far as the runtime depends on it.
    pub fn machine(self) -> Machine {
        match self {
            Self::One(_, machine) => machine,
            Self::Batch(programs) => programs[0].1,
        }
    }
}
