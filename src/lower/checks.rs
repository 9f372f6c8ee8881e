//! What keeps a run to its machine: bounds checks, turns of a ring, and traps.

use super::lowering::Lowering;
use crate::error::Cause;
use crate::ir::{self, Check, Effects, Offset, Side, Touch};
use crate::lir::{Bound, Inst, Node, Odds, Op, Relation, Value, Variable};

impl Lowering<'_, '_> {
    pub fn fault_if(&mut self, test: Value, cause: Cause, origin: u32) {
        self.when(test, Odds::Rare, None, |this| {
            if this.machine.keeps_tape {
                this.write_back(&Effects { writes_any: true, ..Effects::default() });
                this.out.push(Inst::Dump { origin: ir::Inst::LAST_DUMP });
            }
            this.out.push(Inst::Fault { cause, origin });
        });
    }

    fn is_past(&mut self, cell: Offset, side: Side) -> Value {
        let (relation, bound) = match side {
            Side::Left => (Relation::Less, Bound::First),
            Side::Right => (Relation::AtLeast, Bound::End),
        };
        let (address, bound) = (self.out.address(cell), self.out.value(Node::Bound(bound)));
        self.out.compare(address, relation, bound)
    }

    fn is_outside(&mut self, low: Offset, high: Offset) -> Value {
        let (left, right) = (self.is_past(low, Side::Left), self.is_past(high, Side::Right));
        self.out.binary(Op::Or, left, right)
    }

    fn fault_if_past(&mut self, Touch { cell, origin }: Touch, side: Side) {
        let is_past = self.is_past(cell, side);
        self.fault_if(is_past, side.cause(), origin);
    }

    /// Runs `lower`'s code if the test holds; on a short tape, once that has grown to the whole one.
    fn on_whole_tape_if(&mut self, test: Value, lower: impl FnOnce(&mut Self)) {
        self.when(test, Odds::Rare, None, |this| {
            if this.target.grows_tape {
                this.out.push(Inst::GrowTape);
            }
            lower(this);
        });
    }

    pub fn check_pointer(&mut self, side: Side, origin: u32) {
        let touch = Touch { cell: 0, origin };
        if self.target.grows_tape {
            let is_past = self.is_past(0, side);
            self.on_whole_tape_if(is_past, |this| this.fault_if_past(touch, side));
        } else if !self.target.catches_stray_accesses {
            self.fault_if_past(touch, side);
        }
    }

    /// Two comparisons tell whether any access is off the tape. Only then are they tested in order, to find the first.
    pub fn check(&mut self, check: &Check) {
        let find_first = |this: &mut Self| {
            let first = check.touches()[0];
            this.fault_if_past(first, Side::Left);
            this.fault_if_past(first, Side::Right);
            for &touch in &check.touches()[1..] {
                this.fault_if_past(touch, if touch.cell < first.cell { Side::Left } else { Side::Right });
            }
        };
        if check.touches().len() == 1 && !self.target.grows_tape {
            return find_first(self);
        }
        let is_outside = self.is_outside(check.low, check.high);
        self.on_whole_tape_if(is_outside, find_first);
    }

    pub fn turn(&mut self, low: Offset, high: Offset) {
        let is_outside = self.is_outside(low, high);
        self.when(is_outside, Odds::Rare, None, |this| this.out.push(Inst::Turn { low, high }));
    }

    /// Clears `count` if that many strides would take the pointer off the tape. `may_grow` says that a short tape
    /// is to grow first. The test is on distances, since an address so far out might not exist.
    pub fn keep_to_tape(&mut self, count: Variable, stride: Offset, may_grow: bool) {
        let [first, end] = [Bound::First, Bound::End].map(|bound| self.out.value(Node::Bound(bound)));
        let (pointer, strides) = (self.out.address(0), self.out.get(count));
        let cells = self.out.linear(0, strides, stride.abs());
        let would_leave = if stride > 0 {
            let room = self.out.value(Node::Distance(end, pointer));
            self.out.compare(cells, Relation::AtLeast, room)
        } else {
            let room = self.out.value(Node::Distance(pointer, first));
            self.out.compare(room, Relation::Less, cells)
        };
        let clear = |this: &mut Self| {
            let zero = this.out.word(0);
            this.out.set(count, zero);
        };
        if may_grow && self.target.grows_tape {
            self.on_whole_tape_if(would_leave, |this| this.when(would_leave, Odds::Rare, None, clear));
        } else {
            self.when(would_leave, Odds::Rare, None, clear);
        }
    }
}
