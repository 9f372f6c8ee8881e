//! Optimized IR a function at a time, for a backend that asks for each when it first runs.

use std::sync::Arc;

use super::Recipe;
use crate::bf::Code;
use crate::ir::build::Regions;
use crate::ir::{Exprs, Function, Memory, Module};

pub struct OnDemand<'a> {
    regions: Regions<'a>,
    recipe: Recipe,
    pub memory: Arc<Memory>,
    /// No function's index reaches this.
    pub capacity: usize,
}

impl<'a> OnDemand<'a> {
    pub fn new(code: &'a Code, recipe: Recipe) -> Self {
        let Recipe { machine, thresholds, .. } = recipe;
        let is_small = code.commands.len() <= thresholds.eager_commands;
        let inline_limit = if is_small { usize::MAX } else { thresholds.deferred_loop };
        let regions = Regions::new(code, machine, recipe.limits(inline_limit));
        Self {
            regions,
            recipe,
            memory: Arc::new(Memory::of(code, machine.bits)),
            capacity: code.commands.len() / 2 + 1,
        }
    }

    /// Where in the source the loop is whose body a function is.
    pub fn origin(&self, index: usize) -> Option<u32> {
        self.regions.origin(index)
    }

    /// A module of this one function: the first, or one that an earlier answer calls.
    pub fn function(&mut self, index: usize) -> Module {
        let mut module = Module {
            exprs: Exprs::new(self.recipe.machine.bits),
            functions: Vec::new(),
            memory: Arc::clone(&self.memory),
        };
        let mut insts = self.regions.build(index, &mut module.exprs);
        super::optimize(&mut insts, &mut module, self.origin(index), self.regions.len(), self.recipe);
        module.functions.push(Function::new(insts));
        module
    }
}
