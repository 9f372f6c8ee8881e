//! What each variable's cell holds, and moving values in and out of variables.
//!
//! A cell may be off from its variable's value by a known bias. Constants are added to the bias, at
//! no cost, until something needs the true value; a test against `k` asks for a bias of `-k`.

use super::Emitter;
use crate::bf::Op;
use crate::codegen::{Set, Value, Variable};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct State {
    /// The cell minus the variable.
    pub bias: u64,
    /// The cell itself, where known.
    pub content: Option<u64>,
}

impl State {
    pub const ZERO: Self = Self { bias: 0, content: Some(0) };
    pub const UNKNOWN: Self = Self { bias: 0, content: None };
}

impl Emitter<'_> {
    pub(super) fn cell(&self, variable: Variable) -> i32 {
        self.layout.home(variable).cell
    }

    /// Two zero cells near the variable that no algorithm on the bench uses.
    pub(super) fn helpers(&self, variable: Variable) -> [i32; 2] {
        let home = self.layout.home(variable);
        home.pads.map_or([self.bench(7), self.bench(6)], |pads| [home.cell + pads, home.cell + 2 * pads])
    }

    pub(super) fn state(&self, variable: Variable) -> State {
        self.states.get(variable).copied().unwrap_or(State::UNKNOWN)
    }

    /// A variable that is not tracked cannot keep a bias, so it is corrected at once.
    pub(super) fn record(&mut self, variable: Variable, state: State) {
        match self.states.get_mut(variable) {
            Some(slot) => *slot = state,
            None => self.add_constant(self.cell(variable), state.bias.wrapping_neg(), self.helpers(variable)),
        }
    }

    /// Only a tracked variable can be given a bias other than 0.
    pub(super) fn set_bias(&mut self, variable: Variable, bias: u64) {
        let state = self.state(variable);
        let change = bias.wrapping_sub(state.bias);
        if change != 0 {
            self.add_constant(self.cell(variable), change, self.helpers(variable));
            self.states[variable] =
                State { bias, content: state.content.map(|content| content.wrapping_add(change)) };
        }
    }

    /// Gives each of `variables` its true value, and assumes nothing more of it.
    pub(super) fn forget(&mut self, variables: Set) {
        for variable in (0..self.states.len()).filter(|&variable| variables.contains(variable)) {
            self.set_bias(variable, 0);
            self.states[variable] = State::UNKNOWN;
        }
    }

    pub(super) fn touch(&mut self, variable: Variable, op: Op) {
        self.set_bias(variable, 0);
        self.at(self.cell(variable), op);
    }

    /// Discards the variable's value, and gives what its cell then holds.
    pub(super) fn discard(&mut self, variable: Variable) -> u64 {
        if let Some(content) = self.state(variable).content {
            return content;
        }
        if !self.bytes {
            self.set_bias(variable, 0);
        }
        self.clear(self.cell(variable));
        self.record(variable, State::ZERO);
        0
    }

    /// Runs `body` once for each unit in the variable, which is left as zero if it is `consumed`.
    pub(super) fn for_each_unit(&mut self, variable: Variable, consumed: bool, body: impl FnOnce(&mut Self)) {
        self.set_bias(variable, 0);
        let (cell, [keeper, _]) = (self.cell(variable), self.helpers(variable));
        if consumed {
            self.count_down(cell, body);
            return self.record(variable, State::ZERO);
        }
        self.count_down(cell, |this| {
            this.add(keeper, 1);
            body(this);
        });
        self.drain(keeper, &[cell]);
    }

    /// Whether the statement, which overwrites `results`, is the last use of the variable's value.
    pub(super) fn is_last_use(&self, variable: Variable, results: &[Variable]) -> bool {
        !self.live.contains(variable) || results.contains(&variable)
    }

    /// Adds `value` to `cell`. `helpers` serve a constant; `consumed` is asked of a variable.
    pub(super) fn add_value(&mut self, value: Value, cell: i32, helpers: [i32; 2], consumed: bool) {
        match value {
            Value::Constant(constant) => self.add_constant(cell, constant, helpers),
            Value::Variable(variable) => self.for_each_unit(variable, consumed, |this| this.add(cell, 1)),
        }
    }

    /// Puts two operands in the given cells of the bench, whose cells 0 to 4 are otherwise zero.
    pub(super) fn load_pair(&mut self, operands: [(Value, i32); 2], results: &[Variable]) {
        let [(first, first_cell), (second, second_cell)] = operands;
        let last_use =
            |value: Value| value.variable().is_some_and(|variable| self.is_last_use(variable, results));
        let (first_consumed, second_consumed) = (last_use(first) && first != second, last_use(second));
        self.add_value(first, first_cell, [first_cell + 1, first_cell + 2], first_consumed);
        self.add_value(second, second_cell, [second_cell + 1, second_cell + 2], second_consumed);
    }

    /// Moves `cell` into `result`, or clears it if nothing wants it.
    pub(super) fn deliver(&mut self, cell: i32, result: Option<Variable>) {
        let Some(result) = result else { return self.clear(cell) };
        let bias = self.discard(result);
        self.drain(cell, &[self.cell(result)]);
        self.record(result, State { bias, content: None });
    }
}
