//! Optimized IR a function at a time, for a backend that asks for each when it first runs.

use crate::bf::Code;
use crate::ir::build::{self, Regions};
use crate::ir::{Exprs, Module, Reach};
use crate::options::{Machine, OptLevel};

/// Up to this many commands a program is optimized whole, in a few milliseconds.
const SMALL_PROGRAM: usize = 20_000;
/// In a larger one, a loop of more commands than this is put off until it runs.
const DEFERRED_LOOP: usize = 150;

pub struct OnDemand<'a> {
    regions: Regions<'a>,
    machine: Machine,
    level: OptLevel,
    pub reach: Reach,
    /// No function's index reaches this.
    pub capacity: usize,
}

impl<'a> OnDemand<'a> {
    pub fn new(code: &'a Code, machine: Machine, level: OptLevel) -> Self {
        let inline_limit = if code.commands.len() <= SMALL_PROGRAM { usize::MAX } else { DEFERRED_LOOP };
        let regions = Regions::new(code, machine, inline_limit);
        Self {
            regions,
            machine,
            level,
            reach: build::reach(code, machine),
            capacity: code.commands.len() / 2 + 1,
        }
    }

    /// A module of this one function: the first, or one that an earlier answer calls.
    pub fn function(&mut self, index: usize) -> Module {
        let mut exprs = Exprs::new(self.machine.bits);
        let mut insts = self.regions.build(index, &mut exprs);
        super::improve(&mut insts, &mut exprs, index == 0, self.machine, self.level);
        super::finish(&mut insts, &exprs, self.machine, self.level);
        Module { exprs, functions: vec![insts], reach: self.reach }
    }
}
