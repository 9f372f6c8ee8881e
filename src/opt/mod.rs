//! The optimizer: IR in, faster IR with the same behaviour out.
//!
//! Each pass visits each instruction once, and everything it keeps on the side has a fixed cap, so
//! time grows in step with the program. [`simplify`] carries known values forward and, on the way,
//! offers each loop to the rules in the other files.

mod branchless;
mod chains;
mod closed_form;
mod cycles;
mod dead_stores;
mod facts;
mod fences;
mod ferries;
mod flow;
mod hoisting;
mod linear;
mod on_demand;
mod paths;
mod round_trips;
mod simplify;
mod split;

use crate::ir::{Effects, Exprs, Inst, Module, Offset};
use crate::options::{Extent, Machine, OptLevel};
use facts::Facts;
pub use on_demand::OnDemand;

/// Whether huge functions are cut up, which compilers that take more than linear time need.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Functions {
    Whole,
    Split,
}

pub fn optimize(module: &mut Module, machine: Machine, level: OptLevel, functions: Functions) {
    for (index, insts) in module.functions.iter_mut().enumerate() {
        improve(insts, &mut module.exprs, index == 0, machine, level);
    }
    if functions == Functions::Split {
        split::run(module);
    }
    for insts in &mut module.functions {
        finish(insts, &module.exprs, machine, level);
    }
}

fn improve(insts: &mut Vec<Inst>, exprs: &mut Exprs, is_entry: bool, machine: Machine, level: OptLevel) {
    verify("build", insts, exprs);
    if level >= OptLevel::O1 {
        let facts = if is_entry { Facts::at_start(machine.extent) } else { Facts::default() };
        *insts = simplify::run(std::mem::take(insts), exprs, facts, level);
        verify("simplify", insts, exprs);
    }
    if level >= OptLevel::O2 {
        dead_stores::run(insts, exprs, is_entry);
        verify("dead stores", insts, exprs);
    }
}

/// The passes that must see each function as the backend will.
fn finish(insts: &mut Vec<Inst>, exprs: &Exprs, machine: Machine, level: OptLevel) {
    if level >= OptLevel::O3 {
        round_trips::run(insts, exprs);
        verify("round trips", insts, exprs);
    }
    if machine.extent == Extent::Open {
        fences::run(insts, exprs);
        verify("fences", insts, exprs);
    }
}

fn verify(pass: &str, insts: &[Inst], exprs: &Exprs) {
    debug_assert_eq!(exprs.verify(insts), Ok(()), "after {pass}");
}

/// A scan, or a loop that moves by the same stride in every pass. The cells that it tests are its lane.
struct Walk {
    cell: Offset,
    stride: Offset,
    /// Of one pass, before its move.
    effects: Effects,
}

impl Walk {
    fn of(inst: &Inst, exprs: &Exprs) -> Option<Self> {
        match inst {
            &Inst::Scan { cell, stride } => Some(Self { cell, stride, effects: Effects::default() }),
            Inst::Loop { cell, body } => {
                let [work @ .., Inst::Move(stride)] = body.insts.as_slice() else { return None };
                let effects = Effects::of(work, exprs);
                (!effects.writes_any && effects.writes_from.is_none()).then_some(Self {
                    cell: *cell,
                    stride: *stride,
                    effects,
                })
            }
            _ => None,
        }
    }

    /// How many strides ahead of the tested cell `cell` is, if it is in the lane.
    fn strides_ahead(&self, cell: Offset) -> Option<Offset> {
        ((cell - self.cell) % self.stride == 0).then(|| (cell - self.cell) / self.stride)
    }
}
