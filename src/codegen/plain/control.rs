//! Conditionals and loops. A variable is tested against a constant where it stands: by a bracket of its own if the test may
//! use it up, and otherwise with two zero cells beside it, its *pads*. Any other test is worked out into a flag.

use super::Emitter;
use super::variables::State;
use crate::bf::Op;
use crate::codegen::liveness::Analysed;
use crate::codegen::{Condition, Set, Value, Variable};

const LOOP_PASSES: f64 = 12.0;
/// In the documented map, the cells of the bench for a test's result, and for whether a loop is to test again.
const FLAG: i32 = 5;
const AGAIN: i32 = 4;

/// An open structure, with what the other path into its end assumes.
pub struct Structure {
    closer: Closer,
    states: Vec<State>,
    palette: Vec<u8>,
    weight: f64,
}

#[derive(Clone, Copy)]
enum Closer {
    /// `]` on a flag, which is zero by then.
    Once(i32),
    /// `]` on a variable, once it has been cleared.
    Consuming(Variable),
    Arms {
        cell: i32,
        pads: i32,
        in_zero_arm: bool,
    },
    LoopOn(Variable),
    LoopOnFlag {
        flag: i32,
        again: i32,
    },
}

impl Closer {
    fn is_loop(self) -> bool {
        matches!(self, Self::LoopOn(_) | Self::LoopOnFlag { .. })
    }
}

impl Emitter<'_> {
    fn enter(&mut self, closer: Closer) {
        let (states, palette) = (self.states.clone(), self.palette.clone());
        self.structures.push(Structure { closer, states, palette, weight: self.weight });
        self.weight = (self.weight * if closer.is_loop() { LOOP_PASSES } else { 0.5 }).min(1e30);
        self.loop_depth += usize::from(closer.is_loop());
    }

    /// The bias of a byte that is not needed any more does not matter; a wide cell's says how to clear it.
    fn needs_bias(&self, variable: Variable) -> bool {
        !self.bytes || self.live.contains(variable)
    }

    /// Settles before a structure what its body would otherwise settle and then have to undo. The second variant does not.
    fn settle(&mut self, inside: Set, except: Option<Variable>) {
        for variable in 0..self.states.len() {
            if inside.contains(variable)
                && Some(variable) != except
                && self.needs_bias(variable)
                && !self.variant[1]
            {
                self.set_bias(variable, 0);
            }
        }
    }

    pub(super) fn begin_if(&mut self, condition: Condition, step: &Analysed) {
        self.settle(step.inside, condition.left.variable());
        if let (Value::Variable(variable), Value::Constant(constant)) = (condition.left, condition.right)
            && self.is_tracked(variable)
        {
            let Condition { equal, alternative, .. } = condition;
            // The value that skips the body, if there is only one, and likewise the value that enters it.
            let (skipping, entering) =
                if equal { (alternative, Some(constant)) } else { (Some(constant), alternative) };
            if let Some(skipping) =
                skipping.filter(|_| !step.live_past_end.contains(variable) && !self.variant[0])
            {
                return self.begin_consuming(variable, skipping, entering);
            }
            let cell = self.cell(variable);
            self.set_bias(variable, constant.wrapping_neg());
            if let Some(pads) = self.take_pads(cell, Some(step.inside)) {
                self.open_nonzero_arm(cell, pads);
                self.enter(Closer::Arms { cell, pads, in_zero_arm: equal });
                if equal {
                    self.open_zero_arm(cell, pads);
                    self.states[variable].content = Some(0);
                }
                return;
            }
        }
        let flag = self.take_flag(condition.left, FLAG, step.inside);
        self.open_on_flag(condition, flag);
        self.enter(Closer::Once(flag));
    }

    fn begin_consuming(&mut self, variable: Variable, skipping: u64, entering: Option<u64>) {
        self.set_bias(variable, skipping.wrapping_neg());
        self.at(self.cell(variable), Op::Open(0));
        let state = std::mem::replace(&mut self.states[variable], State::ZERO);
        self.enter(Closer::Consuming(variable));
        self.states[variable] =
            State { content: entering.map(|value| value.wrapping_sub(skipping)), ..state };
        if !self.live.contains(variable) {
            self.zero(variable);
        }
    }

    pub(super) fn begin_while(&mut self, left: Value, right: Value, inside: Set) {
        if let (Value::Variable(variable), Value::Constant(constant)) = (left, right)
            && (constant == 0 || self.is_tracked(variable))
        {
            self.prepare_loop(inside.without(Set::one(variable)));
            self.set_bias(variable, constant.wrapping_neg());
            self.record(variable, State { bias: constant.wrapping_neg(), content: None });
            self.at(self.cell(variable), Op::Open(0));
            return self.enter(Closer::LoopOn(variable));
        }
        let inside = inside.with(Set::of([left, right].into_iter().filter_map(Value::variable).collect()));
        self.prepare_loop(inside);
        let [flag, again] = [FLAG, AGAIN].map(|usual| self.take_flag(left, usual, inside));
        // The way out of the loop goes through the test, so the test must leave the operands as it finds them.
        for operand in [left, right].into_iter().filter_map(Value::variable) {
            self.set_bias(operand, 0);
        }
        self.add(again, 1);
        self.push(Op::Open(0));
        self.add(again, -1);
        self.enter(Closer::LoopOnFlag { flag, again });
        self.open_on_flag(Condition::new(left, right, false), flag);
    }

    /// Assumes of the variables that a loop mentions only what will hold before every iteration.
    fn prepare_loop(&mut self, inside: Set) {
        self.settle(inside, None);
        for variable in (0..self.states.len()).filter(|&variable| inside.contains(variable)) {
            if self.is_cleared_early(variable) {
                self.zero(variable);
            } else {
                self.states[variable].content = None;
            }
        }
    }

    /// What an inline bracket pairs with shows which cell a structure tests, so there it is always the same.
    fn take_flag(&mut self, tested: Value, usual: i32, inside: Set) -> i32 {
        match tested.variable().filter(|_| !self.exposes_memory) {
            Some(variable) => self.take(self.cell(variable), self.cell(variable), Some(inside)),
            None => {
                self.taken.push(self.layout.bench + usual);
                self.layout.bench + usual
            }
        }
    }

    /// Opens a bracket that is entered if the condition holds, leaving both operands as they were.
    fn open_on_flag(&mut self, Condition { left, right, equal, .. }: Condition, flag: i32) {
        match left.variable().filter(|_| left != right) {
            Some(variable) => self.raise_flag(variable, right, equal, flag),
            None if left == right => self.add(flag, equal.into()),
            None => unreachable!("the front ends and the folder put a variable first"),
        }
        self.at(flag, Op::Open(0));
        self.add(flag, -1);
    }

    /// Subtracts `other` from the variable, tests the difference, and adds `other` back.
    fn raise_flag(&mut self, variable: Variable, other: Value, equal: bool, flag: i32) {
        let home = self.cell(variable);
        let (cell, pads) = match self.take_pads(home, None) {
            Some(pads) => (home, pads),
            None => self.take_with_pads(home),
        };
        // On bytes a constant can stay in the variable's bias while the variable is moved.
        let is_biased = matches!(other, Value::Constant(constant) if self.bytes && self.state(variable).bias == constant.wrapping_neg());
        for operand in other.variable().into_iter().chain([variable]).filter(|_| !is_biased) {
            self.set_bias(operand, 0);
        }
        if cell != home {
            self.drain(home, &[cell]);
        }
        let test = |this: &mut Self| this.when(cell, pads, equal, |this| this.add(flag, 1));
        match other {
            Value::Constant(_) if is_biased => test(self),
            Value::Constant(constant) => {
                let helpers = [cell + pads, cell + 2 * pads];
                self.add_constant_with(cell, constant.wrapping_neg(), helpers);
                test(self);
                self.add_constant_with(cell, constant, helpers);
            }
            Value::Variable(other) => {
                let other = self.cell(other);
                let keeper = self.take_near(other, cell);
                self.count_down(other, |this| {
                    this.add(keeper, 1);
                    this.add(cell, -1);
                });
                test(self);
                self.drain(keeper, &[other, cell]);
            }
        }
        if cell != home {
            self.drain(cell, &[home]);
        }
    }

    pub(super) fn end(&mut self) {
        let Some(Structure { closer, states, palette, weight }) = self.structures.pop() else { return };
        self.restore_palette(&palette);
        self.loop_depth -= usize::from(closer.is_loop());
        if let Closer::Consuming(variable) = closer {
            self.zero(variable);
        }
        for (variable, other) in states.into_iter().enumerate() {
            if self.states[variable] != other {
                self.join(variable, other, closer.is_loop());
            }
        }
        match closer {
            Closer::Once(cell) => self.at(cell, Op::Close(0)),
            Closer::Consuming(variable) => self.at(self.cell(variable), Op::Close(0)),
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
            Closer::LoopOnFlag { flag, again } => {
                self.add(again, 1);
                self.at(flag, Op::Close(0));
                self.at(again, Op::Close(0));
            }
        }
        self.weight = weight;
    }

    /// Brings a variable to a state that the `other` path shares.
    fn join(&mut self, variable: Variable, other: State, is_loop: bool) {
        // A loop that knows a content and changes it has assumed that the variable is cleared.
        if other.content == Some(0) && (is_loop || self.loop_depth > 0 && self.is_cleared_early(variable)) {
            self.zero(variable);
        } else if self.needs_bias(variable) {
            self.set_bias(variable, other.bias);
        }
        let content = other.content.filter(|_| self.states[variable].content == other.content);
        self.states[variable] = State { content, ..other };
    }
}
