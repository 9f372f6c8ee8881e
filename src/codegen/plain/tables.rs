//! Table access. A constant index is a cell like any other. A computed one is carried along the lane,
//! leaving a trail of ones by which the value then travels, a unit at a time.
//!
//! While the pointer is out at element `i`, the generator counts cells as if `i` were 0.

use super::Emitter;
use super::variables::State;
use crate::bf::Op;
use crate::codegen::layout::Lane;
use crate::codegen::{Value, Variable};

impl Emitter<'_> {
    pub(super) fn load_element(&mut self, table: Variable, index: Value, result: Variable) {
        let (lane, target) = (self.layout.lane(table), self.cell(result));
        let bias;
        if let Some(element) = direct(lane, index) {
            bias = self.discard(result);
            let keeper = element + lane.start - lane.table.first;
            self.drain(element, &[keeper, target]);
            self.drain(keeper, &[element]);
        } else {
            let consumed = index.variable().is_some_and(|variable| self.is_last_use(variable, &[result]));
            self.load_index(lane, index, consumed);
            bias = self.discard(result);
            self.lay_trail(lane);
            let keeper = lane.start + lane.table.stride;
            self.count_down(lane.table.first, |this| {
                this.add(keeper, 1);
                this.walk_home(lane, 0);
                this.add(target, 1);
                this.walk_out(lane);
            });
            self.drain(keeper, &[lane.table.first]);
            self.walk_home(lane, -1);
        }
        self.record(result, State { bias, content: None });
    }

    pub(super) fn store_element(&mut self, table: Variable, index: Value, value: Value) {
        let lane = self.layout.lane(table);
        let last_use =
            |value: Value| value.variable().is_some_and(|variable| self.is_last_use(variable, &[]));
        let (index_consumed, value_consumed) = (last_use(index) && index != value, last_use(value));
        let around =
            |element: i32| [0, lane.table.stride].map(|side| element + lane.start - lane.table.first + side);
        if let Some(element) = direct(lane, index) {
            self.clear(element);
            return self.add_value(value, element, around(element), value_consumed);
        }
        self.load_index(lane, index, index_consumed);
        self.lay_trail(lane);
        self.clear(lane.table.first);
        match value {
            Value::Constant(constant) => {
                self.add_constant(lane.table.first, constant, around(lane.table.first))
            }
            Value::Variable(variable) => {
                self.walk_home(lane, 0);
                self.for_each_unit(variable, value_consumed, |this| {
                    this.walk_out(lane);
                    this.add(lane.table.first, 1);
                    this.walk_home(lane, 0);
                });
                self.walk_out(lane);
            }
        }
        self.walk_home(lane, -1);
    }

    fn load_index(&mut self, lane: Lane, index: Value, consumed: bool) {
        let stride = lane.table.stride;
        self.add_value(index, lane.start, [lane.start - stride, lane.start + stride], consumed);
    }

    /// Ends at the lane cell before the element, with a one in every lane cell from the start to there.
    fn lay_trail(&mut self, lane: Lane) {
        let next = lane.start + lane.table.stride;
        self.bracket(lane.start, next, 30.0, |this| {
            this.add(lane.start, -1);
            this.drain(lane.start, &[next]);
            this.add(lane.start, 1);
        });
        self.position = lane.start;
    }

    fn walk_out(&mut self, lane: Lane) {
        self.at(lane.start, Op::Open(0));
        self.push(Op::Move(lane.table.stride));
        self.push(Op::Close(0));
    }

    /// Ends at the zero before the lane's start, having added `change` to each cell of the trail.
    fn walk_home(&mut self, lane: Lane, change: i32) {
        self.at(lane.start - lane.table.stride, Op::Open(0));
        self.push(Op::Add(change));
        self.push(Op::Move(-lane.table.stride));
        self.push(Op::Close(0));
    }
}

/// The element's cell, for an index that is the same at every width.
fn direct(lane: Lane, index: Value) -> Option<i32> {
    match index {
        Value::Constant(index) if index < 256 => Some(lane.table.first + index as i32 * lane.table.stride),
        _ => None,
    }
}
