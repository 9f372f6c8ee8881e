//! Conditionals and loops. A variable with pads is tested against a constant where it stands; any
//! other test is worked out into a flag on the bench.

use super::Emitter;
use super::variables::State;
use crate::bf::Op;
use crate::codegen::{Condition, Set, Value, Variable};

const LOOP_PASSES: f64 = 12.0;
const FLAG: i32 = 5;
/// Set when a loop is to test again.
const AGAIN: i32 = 4;

/// An open structure, with what the other path into its end assumes.
pub struct Structure {
    closer: Closer,
    states: Vec<State>,
    palette: Vec<i32>,
    weight: f64,
}

#[derive(Clone, Copy)]
enum Closer {
    /// `]` on a cell that the body has left zero.
    Once(i32),
    Arms {
        cell: i32,
        pads: i32,
        in_zero_arm: bool,
    },
    LoopOn(Variable),
    LoopOnFlag,
}

impl Emitter<'_> {
    /// The direction of the variable's pads, if it can be biased and tested in place.
    pub(super) fn pads(&self, variable: Variable) -> Option<i32> {
        self.layout.home(variable).pads.filter(|_| variable < self.states.len())
    }

    /// Looks only a few structures out, which keeps it quick at any depth.
    pub(super) fn is_in_loop(&self) -> bool {
        self.structures
            .iter()
            .rev()
            .take(16)
            .any(|it| matches!(it.closer, Closer::LoopOn(_) | Closer::LoopOnFlag))
    }

    fn enter(&mut self, closer: Closer, passes: f64) {
        let (states, palette) = (self.states.clone(), self.palette.clone());
        self.structures.push(Structure { closer, states, palette, weight: self.weight });
        self.weight = (self.weight * passes).min(1e30);
    }

    /// Settles before a structure what its body would otherwise settle and then have to undo.
    fn settle(&mut self, inside: Set, except: Option<Variable>) {
        for variable in (0..self.states.len()).filter(|&at| inside.contains(at) && Some(at) != except) {
            self.set_bias(variable, 0);
        }
    }

    pub(super) fn begin_if(&mut self, condition: Condition, inside: Set) {
        self.settle(inside, condition.left.variable());
        let (Value::Variable(variable), Value::Constant(constant)) = (condition.left, condition.right) else {
            return self.begin_if_by_flag(condition);
        };
        let Some(pads) = self.pads(variable) else { return self.begin_if_by_flag(condition) };
        let cell = self.cell(variable);
        self.set_bias(variable, constant.wrapping_neg());
        if !condition.equal && constant == 0 && !self.live.contains(variable) && !inside.contains(variable) {
            self.at(cell, Op::Open(0));
            self.clear(cell);
            self.record(variable, State::ZERO);
            return self.enter(Closer::Once(cell), 0.5);
        }
        self.open_nonzero_arm(cell, pads);
        self.enter(Closer::Arms { cell, pads, in_zero_arm: condition.equal }, 0.5);
        if condition.equal {
            self.open_zero_arm(cell, pads);
            self.states[variable].content = Some(0);
        }
    }

    fn begin_if_by_flag(&mut self, condition: Condition) {
        self.open_on_flag(condition);
        self.enter(Closer::Once(self.bench(FLAG)), 0.5);
    }

    pub(super) fn begin_while(&mut self, left: Value, right: Value, inside: Set) {
        if let (Value::Variable(variable), Value::Constant(constant)) = (left, right)
            && (constant == 0 || variable < self.states.len())
        {
            self.forget(inside.without(Set::of([variable].into_iter().collect())));
            self.set_bias(variable, constant.wrapping_neg());
            self.record(variable, State { bias: constant.wrapping_neg(), content: None });
            self.at(self.cell(variable), Op::Open(0));
            return self.enter(Closer::LoopOn(variable), LOOP_PASSES);
        }
        self.forget(inside.with(Set::of([left, right].into_iter().filter_map(Value::variable).collect())));
        let again = self.bench(AGAIN);
        self.add(again, 1);
        self.push(Op::Open(0));
        self.add(again, -1);
        self.enter(Closer::LoopOnFlag, LOOP_PASSES);
        self.open_on_flag(Condition { left, right, equal: false });
    }

    /// Opens a bracket that is entered if the condition holds, leaving both operands as they were.
    fn open_on_flag(&mut self, Condition { left, right, equal }: Condition) {
        let flag = self.bench(FLAG);
        match left.variable().filter(|_| left != right) {
            Some(variable) => self.raise_flag(variable, right, equal),
            None if left == right => self.add(flag, equal.into()),
            None => unreachable!("the front ends and the folder put a variable first"),
        }
        self.at(flag, Op::Open(0));
        self.add(flag, -1);
    }

    /// Subtracts `other` from the variable, tests the difference, and adds `other` back.
    fn raise_flag(&mut self, variable: Variable, other: Value, equal: bool) {
        for operand in other.variable().into_iter().chain([variable]) {
            self.set_bias(operand, 0);
        }
        let (home, flag) = (self.layout.home(variable), self.bench(FLAG));
        let (cell, pads) = home.pads.map_or((self.bench(3), -1), |pads| (home.cell, pads));
        if home.pads.is_none() {
            self.drain(home.cell, &[cell]);
        }
        let helpers = [cell + pads, cell + 2 * pads];
        let test = |this: &mut Self| this.when(cell, pads, equal, |this| this.add(flag, 1));
        match other {
            Value::Constant(constant) => {
                self.add_constant(cell, constant.wrapping_neg(), helpers);
                test(self);
                self.add_constant(cell, constant, helpers);
            }
            Value::Variable(other) => {
                let (other, [nearest, _]) = (self.cell(other), self.helpers(other));
                let keeper = if helpers.contains(&nearest) { self.bench(7) } else { nearest };
                self.count_down(other, |this| {
                    this.add(keeper, 1);
                    this.add(cell, -1);
                });
                test(self);
                self.drain(keeper, &[other, cell]);
            }
        }
        if home.pads.is_none() {
            self.drain(cell, &[home.cell]);
        }
    }

    pub(super) fn end(&mut self) {
        let Some(Structure { closer, states, palette, weight }) = self.structures.pop() else { return };
        self.restore_palette(&palette);
        for (variable, other) in states.into_iter().enumerate() {
            self.set_bias(variable, other.bias);
            self.states[variable].content = other.content.filter(|_| self.states[variable] == other);
        }
        match closer {
            Closer::Once(cell) => self.at(cell, Op::Close(0)),
            Closer::Arms { cell, pads, in_zero_arm } => {
                if !in_zero_arm {
                    self.open_zero_arm(cell, pads);
                }
                self.close_arms(cell, pads);
            }
            Closer::LoopOn(variable) => {
                self.at(self.cell(variable), Op::Close(0));
                self.record(variable, State { content: Some(0), ..self.state(variable) });
            }
            Closer::LoopOnFlag => {
                self.add(self.bench(AGAIN), 1);
                self.at(self.bench(FLAG), Op::Close(0));
                self.at(self.bench(AGAIN), Op::Close(0));
            }
        }
        self.weight = weight;
    }
}
