//! Programs as the C and LLVM backends take them, alone or several to a file.

use crate::ir::Module;
use crate::options::Machine;
use crate::source::Source;

/// A program as the C and LLVM backends take it.
pub struct Member<'a> {
    pub module: Module,
    pub machine: Machine,
    /// For comments and line numbers.
    pub source: &'a Source,
    pub debugging: Debugging,
    /// In C: its streams go through the process that runs it, as the section `relay` of the support has it.
    pub is_relayed: bool,
}

/// What the output tells a debugger.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Debugging {
    Nothing,
    /// The source's lines and names, as far as optimization leaves them.
    Lines,
    /// Every line can be stopped at, with every variable up to date.
    Stepping,
}

/// What one C file or LLVM module holds.
#[derive(Clone, Copy)]
pub enum Executable<'a> {
    One(&'a Member<'a>),
    /// A function of this name in place of `main`.
    Library(&'a Member<'a>, &'a str),
    /// Programs that share a runtime, and so a cell width and a form of output. The first argument
    /// on the command line says which to run. There is at least one.
    Batch(&'a [Member<'a>]),
}

impl<'a> Executable<'a> {
    /// Each program, with what starts the names of its functions.
    pub fn members(self) -> Vec<(String, &'a Member<'a>)> {
        match self {
            Self::One(member) => vec![(String::new(), member)],
            Self::Library(member, name) => vec![(format!("{name}_"), member)],
            Self::Batch(members) => members
                .iter()
                .enumerate()
                .map(|(index, member)| (format!("program{index}_"), member))
                .collect(),
        }
    }

    /// The program that stands for all in matters of the runtime.
    pub fn first(self) -> &'a Member<'a> {
        match self {
            Self::One(member) | Self::Library(member, _) => member,
            Self::Batch(members) => &members[0],
        }
    }

    pub fn is_library(self) -> bool {
        matches!(self, Self::Library(..))
    }
}

pub fn function_name(prefix: &str, index: usize) -> String {
    if index == 0 { format!("{prefix}run") } else { format!("{prefix}part{index}") }
}
