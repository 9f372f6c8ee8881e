//! What each variable's cell holds, and moving values in and out of variables.
//!
//! A cell may be off from its variable's value by a known bias. Constants are added to the bias, at
//! no cost, until something needs the true value; a test against `k` asks for a bias of `-k`.

use super::Emitter;
use crate::bf::Op;
use crate::codegen::{Value, Variable};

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
        self.layout.home(variable)
    }

    pub(super) fn is_tracked(&self, variable: Variable) -> bool {
        variable < self.states.len()
    }

    /// Whether its value is not needed any more, and its cell is to be zero until it gets another.
    pub(super) fn is_cleared_early(&self, variable: Variable) -> bool {
        self.is_tracked(variable) && !self.live.contains(variable) && self.cleared_early.contains(variable)
    }

    pub(super) fn state(&self, variable: Variable) -> State {
        self.states.get(variable).copied().unwrap_or(State::UNKNOWN)
    }

    /// A variable that is not tracked cannot keep a bias, so it is corrected at once.
    pub(super) fn record(&mut self, variable: Variable, state: State) {
        match self.states.get_mut(variable) {
            Some(slot) => *slot = state,
            None => self.add_constant(self.cell(variable), state.bias.wrapping_neg()),
        }
    }

    /// Only a tracked variable can be given a bias other than 0.
    pub(super) fn set_bias(&mut self, variable: Variable, bias: u64) {
        let state = self.state(variable);
        let change = bias.wrapping_sub(state.bias);
        if change != 0 {
            self.add_constant(self.cell(variable), change);
            self.states[variable] =
                State { bias, content: state.content.map(|content| content.wrapping_add(change)) };
        }
    }

    pub(super) fn touch(&mut self, variable: Variable, op: Op) {
        self.set_bias(variable, 0);
        self.at(self.cell(variable), op);
    }

    /// Discards the variable's value, and makes its cell zero.
    pub(super) fn zero(&mut self, variable: Variable) {
        let cell = self.cell(variable);
        match self.state(variable).content.map(|content| self.signed(content)) {
            Some(content @ -3..=3) => self.add(cell, -content as i32),
            Some(4..256) => self.clear(cell),
            Some(content) if !self.bytes => self.add_constant(cell, content.wrapping_neg() as u64),
            _ => {
                // A wide cell that the bias has made negative would take ages to clear.
                if !self.bytes && !(0..256).contains(&self.state(variable).bias) {
                    self.set_bias(variable, 0);
                }
                self.clear(cell);
            }
        }
        self.record(variable, State::ZERO);
    }

    /// Discards the variable's value, and gives what its cell then holds: a constant near `wanted`, or else zero.
    pub(super) fn discard(&mut self, variable: Variable, wanted: u64) -> u64 {
        let distance = |from: u64| self.signed(wanted.wrapping_sub(from)).unsigned_abs();
        match self.state(variable).content {
            Some(content) if distance(content) <= distance(0).saturating_add(3) => content,
            _ => {
                self.zero(variable);
                0
            }
        }
    }

    /// Gives a result the value `start`. Until the statement ends, the caller may add to its cell.
    pub(super) fn begin_result(&mut self, result: Variable, start: u64) {
        let bias = self.discard(result, start).wrapping_sub(start);
        self.record(result, State { bias, content: None });
    }

    /// Runs `body` once for each unit in `cell`, which ends as zero unless it is `kept`. The body works near `toward`.
    pub(super) fn for_each_unit_in(
        &mut self,
        cell: i32,
        kept: bool,
        toward: i32,
        body: impl FnOnce(&mut Self),
    ) {
        if !kept {
            return self.count_down(cell, body);
        }
        let keeper = self.take_near(cell, toward);
        self.count_down(cell, |this| {
            this.add(keeper, 1);
            body(this);
        });
        self.drain(keeper, &[cell]);
        self.release(keeper);
    }

    /// The same for a variable, which is left as zero if it is `consumed`.
    pub(super) fn for_each_unit(
        &mut self,
        variable: Variable,
        consumed: bool,
        toward: i32,
        body: impl FnOnce(&mut Self),
    ) {
        let cell = self.use_cell(variable, consumed);
        self.for_each_unit_in(cell, !consumed, toward, body);
    }

    /// The variable's cell, holding its true value. If it is `consumed`, the caller must leave the cell zero.
    pub(super) fn use_cell(&mut self, variable: Variable, consumed: bool) -> i32 {
        self.set_bias(variable, 0);
        if consumed {
            self.record(variable, State::ZERO);
        }
        self.cell(variable)
    }

    /// Whether the statement, which overwrites `results`, is the last use of the variable's value.
    pub(super) fn is_last_use(&self, variable: Variable, results: &[Variable]) -> bool {
        !self.live.contains(variable) || results.contains(&variable)
    }

    /// Adds `value` to `cell`. `consumed` is asked of a variable.
    pub(super) fn add_value(&mut self, value: Value, cell: i32, consumed: bool) {
        match value {
            Value::Constant(constant) => self.add_constant(cell, constant),
            Value::Variable(variable) => {
                self.for_each_unit(variable, consumed, cell, |this| this.add(cell, 1))
            }
        }
    }

    /// Adds the operand `value` to `cell`, and consumes it if neither `other` nor a later statement needs it.
    pub(super) fn copy_operand(
        &mut self,
        value: Value,
        cell: i32,
        other: Option<Value>,
        results: &[Variable],
    ) {
        let consumed =
            Some(value) != other && value.variable().is_some_and(|it| self.is_last_use(it, results));
        self.add_value(value, cell, consumed);
    }

    /// A cell that holds the statement's last operand, to be counted down while `results` are written; and whether it must
    /// then be restored. A scratch cell for it is taken `near` this one.
    pub(super) fn counter(&mut self, value: Value, results: &[Variable], near: i32) -> (i32, bool) {
        if let Some(variable) = value.variable().filter(|variable| !results.contains(variable)) {
            let consumed = self.is_last_use(variable, &[]);
            return (self.use_cell(variable, consumed), !consumed);
        }
        let cell = self.take_near(value.variable().map_or(near, |variable| self.cell(variable)), near);
        self.copy_operand(value, cell, None, results);
        (cell, false)
    }

    /// Moves `cell` into `result`, or clears it if nothing wants it.
    pub(super) fn deliver(&mut self, cell: i32, result: Option<Variable>) {
        let Some(result) = result else { return self.clear(cell) };
        self.begin_result(result, 0);
        self.drain(cell, &[self.cell(result)]);
    }
}
