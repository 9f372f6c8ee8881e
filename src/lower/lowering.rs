//! The state of the lowering, and how it starts a new function.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Target;
use crate::ir::{self, Expr, Exprs, Local, Offset, VectorStep};
use crate::lir::{Builder, Function, LoopId, Purpose, Variable};
use crate::options::Machine;

/// How the loops that may be handed to a second tier are chosen.
pub struct Polls<'p> {
    /// Is asked of each loop, with the nearest chosen loop around it.
    pub offer: &'p mut dyn FnMut(&ir::Inst, Option<LoopId>) -> Option<LoopId>,
    /// Inner loops are to be offered too, even where that keeps an outer loop's cells out of variables.
    pub reaches_every_loop: bool,
}

/// Helpers that would be the same have the same key.
#[derive(PartialEq, Eq, Hash)]
pub enum Helper {
    Scan(Offset),
    Search(Offset, u32),
    SkipZeros(Offset),
    Trail(VectorStep),
    OverZeros(VectorStep, Offset),
}

pub struct Lowering<'a, 'p> {
    pub exprs: &'a Exprs,
    pub machine: Machine,
    pub target: Target,
    pub polls: Option<Polls<'p>>,
    /// The functions that the lowering has added, numbered on from the IR's.
    pub added: Vec<Function<'a>>,
    pub first_added: usize,
    helpers: FxHashMap<Helper, usize>,

    pub out: Builder<'a>,
    pub locals: FxHashMap<Local, Variable>,
    /// The cells that variables stand for, during a balanced loop.
    pub promoted: SmallVec<[(Offset, Variable); 6]>,
    /// Of the instruction being lowered: the expressions that are used more than once, and those that are in variables.
    pub shared: SmallVec<[(Expr, u32); 8]>,
    pub held: SmallVec<[(Expr, Variable); 4]>,
    /// The nearest loop around the code being lowered that polls.
    pub polling: Option<LoopId>,
    /// The calls that lead to the function being lowered.
    pub call_depth: usize,
}

impl<'a, 'p> Lowering<'a, 'p> {
    pub fn new(
        exprs: &'a Exprs,
        machine: Machine,
        target: Target,
        polls: Option<Polls<'p>>,
        first_added: usize,
    ) -> Self {
        Self {
            exprs,
            machine,
            target,
            polls,
            added: Vec::new(),
            first_added,
            helpers: FxHashMap::default(),
            out: Builder::new(Purpose::Part { origin: None, is_cold: false }),
            locals: FxHashMap::default(),
            promoted: SmallVec::new(),
            shared: SmallVec::new(),
            held: SmallVec::new(),
            polling: None,
            call_depth: 0,
        }
    }

    /// A function of the code that `lower` emits. The function being lowered is put aside meanwhile.
    pub fn function(&mut self, purpose: Purpose, lower: impl FnOnce(&mut Self)) -> Function<'a> {
        let outer = std::mem::replace(&mut self.out, Builder::new(purpose));
        lower(self);
        let function = std::mem::replace(&mut self.out, outer).finish();
        debug_assert_eq!(crate::lir::verify(&function, self.machine.bits), Ok(()));
        function
    }

    /// Adds such a function, and gives its number.
    pub fn add_function(&mut self, purpose: Purpose, lower: impl FnOnce(&mut Self)) -> usize {
        self.call_depth += 1;
        let function = self.function(purpose, lower);
        self.call_depth -= 1;
        self.added.push(function);
        self.first_added + self.added.len() - 1
    }

    /// The number of a helper, which is made on its first use.
    pub fn helper(&mut self, key: Helper, lower: impl FnOnce(&mut Self)) -> usize {
        if let Some(&function) = self.helpers.get(&key) {
            return function;
        }
        let way = |stride: Offset| format!("{}_{}", if stride < 0 { "left" } else { "right" }, stride.abs());
        let name = match key {
            Helper::Scan(stride) => format!("scan_{}", way(stride)),
            Helper::Search(stride, sought) => format!("scan_{}_for_{sought}", way(stride)),
            Helper::SkipZeros(stride) => format!("scan_zeros_{}", way(stride)),
            Helper::Trail(_) | Helper::OverZeros(..) => format!("sweep{}", self.added.len() + 1),
        };
        let function = self.add_function(Purpose::Helper(name), lower);
        self.helpers.insert(key, function);
        function
    }
}
