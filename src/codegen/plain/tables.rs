//! Table access. A constant index is a cell like any other. A computed one is carried along the lane,
//! leaving a trail of ones by which the value then travels, a unit at a time.
//!
//! In a large table, index and value first have a division split them into two digits, which makes
//! for longer code but far fewer trips.
//!
//! While the pointer is out at element `i`, the generator counts cells as if `i` were 0.

use super::{Aim, Emitter};
use crate::bf::Op;
use crate::codegen::layout::Lane;
use crate::codegen::{Value, Variable};

const INDEX_BASE: i32 = 8;
const VALUE_BASE: i32 = 12;
/// A guess at the value of a digit.
const DIGIT: f64 = 4.0;

impl Emitter<'_> {
    /// Whether this access is split. Usually it is if it is in a loop and the allowance for length is not spent; the
    /// variant decides the other way.
    fn takes_long_form(&mut self, table: Variable, index: Value) -> bool {
        let is_long = self.layout.lane(table).is_long && self.aim != Aim::Shortest;
        // Stacks tend to stay shallow.
        let is_deep = is_long && index != Value::Variable(table);
        self.trail_length = if is_deep { 32.0 } else { 5.0 };
        let is_usual = is_deep && self.long_forms_left > 0 && self.loop_depth > 0;
        self.long_forms_left -= usize::from(is_usual);
        is_long && is_usual != self.variant[0]
    }

    pub(super) fn load_element(&mut self, table: Variable, index: Value, result: Variable) {
        let (lane, target) = (self.layout.lane(table), self.cell(result));
        if let Some(element) = direct(lane, index) {
            let [keeper, _] = around(lane, element);
            self.begin_result(result, 0);
            self.drain(element, &[keeper, target]);
            return self.drain(keeper, &[element]);
        }
        let consumed = index.variable().is_some_and(|variable| self.is_last_use(variable, &[result]));
        let is_long = self.takes_long_form(table, index);
        self.load_index(lane, index, consumed, is_long);
        self.begin_result(result, 0);
        self.lay_trail(lane, is_long);

        let (element, stride) = (lane.table.first, lane.table.stride);
        let send_home = |this: &mut Self, amount: i32| {
            this.walk_home(lane, 0);
            this.add(target, amount);
            this.walk_out(lane);
        };
        if is_long {
            // The lane beyond the element serves as a bench, and the digits also rebuild the element.
            let [divisor, low, high] = [1, 2, 3].map(|at| lane.start + at * stride);
            self.add(divisor, VALUE_BASE);
            self.divide_cells(element, divisor, stride, true);
            self.clear(divisor);
            for (digit, amount) in [(high, VALUE_BASE), (low, 1)] {
                self.bracket(digit, digit, DIGIT, |this| {
                    this.add(digit, -1);
                    this.add(element, amount);
                    send_home(this, amount);
                });
            }
        } else {
            let keeper = lane.start + stride;
            self.count_down(element, |this| {
                this.add(keeper, 1);
                send_home(this, 1);
            });
            self.drain(keeper, &[element]);
        }
        self.walk_home(lane, -1);
    }

    pub(super) fn store_element(&mut self, table: Variable, index: Value, value: Value) {
        let lane = self.layout.lane(table);
        let last_use =
            |value: Value| value.variable().is_some_and(|variable| self.is_last_use(variable, &[]));
        let (index_consumed, value_consumed) = (last_use(index) && index != value, last_use(value));
        if let Some(element) = direct(lane, index) {
            self.clear(element);
            return match value {
                Value::Constant(constant) => self.add_constant_with(element, constant, around(lane, element)),
                Value::Variable(_) => self.add_value(value, element, value_consumed),
            };
        }
        let (element, is_long) = (lane.table.first, self.takes_long_form(table, index));
        self.load_index(lane, index, index_consumed, is_long);
        self.lay_trail(lane, is_long);
        self.clear(element);

        let send_out = |this: &mut Self, amount: i32| {
            this.walk_out(lane);
            this.add(element, amount);
            this.walk_home(lane, 0);
        };
        if let Value::Constant(constant) = value {
            self.add_constant_with(element, constant, around(lane, element));
        } else if let Value::Variable(variable) = value {
            self.walk_home(lane, 0);
            if is_long {
                for (digit, amount) in
                    self.split(value, value_consumed, VALUE_BASE).into_iter().zip([VALUE_BASE, 1])
                {
                    self.bracket(digit, digit, DIGIT, |this| {
                        this.add(digit, -1);
                        send_out(this, amount);
                    });
                }
            } else {
                self.for_each_unit(variable, value_consumed, lane.start, |this| send_out(this, 1));
            }
            self.walk_out(lane);
        }
        self.walk_home(lane, -1);
    }

    /// Leaves the high and the low digit of `value` in the cells of the bench that it gives.
    fn split(&mut self, value: Value, consumed: bool, base: i32) -> [i32; 2] {
        let [dividend] = self.take_bench();
        self.add_value(value, dividend, consumed);
        let [_, divisor, low, high] = self.take_bench();
        self.add(divisor, base);
        self.divide_cells(dividend, divisor, 1, true);
        self.clear(divisor);
        [high, low]
    }

    /// Puts the index at the lane's start; or its high digit there, and its low one in the next lane cell.
    fn load_index(&mut self, lane: Lane, index: Value, consumed: bool, is_long: bool) {
        let stride = lane.table.stride;
        if !is_long {
            return self.add_value(index, lane.start, consumed);
        }
        let [high, low] = self.split(index, consumed, INDEX_BASE);
        self.drain(low, &[lane.start + stride]);
        self.drain(high, &[lane.start]);
    }

    /// Ends at the lane cell before the element, with a one in every lane cell from the start to there.
    fn lay_trail(&mut self, lane: Lane, is_long: bool) {
        let (start, stride) = (lane.start, lane.table.stride);
        if is_long {
            self.advance(lane, INDEX_BASE, &[start, start + stride], true);
            self.drain(start + stride, &[start]);
        }
        self.advance(lane, 1, &[start], is_long);
    }

    /// Goes `hop` elements on for each unit at the lane's start, taking `luggage` along.
    fn advance(&mut self, lane: Lane, hop: i32, luggage: &[i32], is_long: bool) {
        let distance = hop * lane.table.stride;
        // The index is half spent, on average, and a digit of it is small.
        let (hops, units) =
            if !is_long { (self.trail_length, self.trail_length / 2.0) } else { (DIGIT, DIGIT) };
        self.bracket(lane.start, lane.start + distance, hops, |this| {
            this.add(lane.start, -1);
            for &cell in luggage.iter().rev() {
                this.bracket(cell, cell, units, |this| {
                    this.add(cell, -1);
                    this.add(cell + distance, 1);
                });
            }
            for passed in 0..hop {
                this.add(lane.start + passed * lane.table.stride, 1);
            }
        });
        self.position = lane.start;
    }

    fn walk_out(&mut self, lane: Lane) {
        self.walk(lane.start, 0, lane.table.stride);
    }

    /// Ends at the zero before the lane's start, having added `change` to each cell of the trail.
    fn walk_home(&mut self, lane: Lane, change: i32) {
        self.walk(lane.start - lane.table.stride, change, -lane.table.stride);
    }

    fn walk(&mut self, from: i32, change: i32, stride: i32) {
        self.bracket(from, from, self.trail_length, |this| {
            this.push(Op::Add(change));
            this.push(Op::Move(stride));
        });
    }
}

/// The element's cell, for an index that is the same at every width.
fn direct(lane: Lane, index: Value) -> Option<i32> {
    match index {
        Value::Constant(index) if index < 256 => Some(lane.table.first + index as i32 * lane.table.stride),
        _ => None,
    }
}

/// The lane cells on each side of an element.
fn around(lane: Lane, element: i32) -> [i32; 2] {
    [0, lane.table.stride].map(|side| element + lane.start - lane.table.first + side)
}
