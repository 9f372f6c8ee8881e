//! The idioms on bare cells that everything else is built from.

use super::{Aim, Emitter};
use crate::bf::Op;
use crate::bf::constants::{LARGEST, Product};

/// A guess at the passes of a loop that counts a cell down.
pub(super) const COUNTING_PASSES: f64 = 30.0;

impl Emitter<'_> {
    pub(super) fn push(&mut self, op: Op) {
        if op.count() > 0 {
            self.commands += op.count() as f64;
            self.steps += op.count() as f64 * self.weight;
            self.out.push(op);
        }
    }

    pub(super) fn go(&mut self, cell: i32) {
        self.push(Op::Move(cell - self.position));
        self.position = cell;
    }

    pub(super) fn at(&mut self, cell: i32, op: Op) {
        self.go(cell);
        self.push(op);
    }

    pub(super) fn add(&mut self, cell: i32, amount: i32) {
        if amount != 0 {
            self.at(cell, Op::Add(amount));
        }
    }

    /// `[` at `from`, the body, and `]` at `to`. If the two differ, the caller says where the pointer is.
    pub(super) fn bracket(&mut self, from: i32, to: i32, passes: f64, body: impl FnOnce(&mut Self)) {
        self.at(from, Op::Open(0));
        let outer = self.weight;
        self.weight *= passes;
        body(self);
        self.at(to, Op::Close(0));
        self.weight = outer;
    }

    /// Runs `body` once for each unit in `cell`, which ends as zero.
    pub(super) fn count_down(&mut self, cell: i32, body: impl FnOnce(&mut Self)) {
        self.bracket(cell, cell, COUNTING_PASSES, |this| {
            this.add(cell, -1);
            body(this);
        });
    }

    pub(super) fn clear(&mut self, cell: i32) {
        self.count_down(cell, |_| {});
    }

    /// Adds `cell` to each of `targets`, leaving it zero.
    pub(super) fn drain(&mut self, cell: i32, targets: &[i32]) {
        // In order, they are visited with no step back.
        let mut targets = smallvec::SmallVec::<[i32; 2]>::from_slice(targets);
        targets.sort_unstable();
        self.count_down(cell, |this| {
            for target in targets {
                this.add(target, 1);
            }
        });
    }

    /// The shorter way round to `amount`, where the width allows a choice.
    pub(super) fn signed(&self, amount: u64) -> i64 {
        if self.bytes { (amount as i8).into() } else { amount as i64 }
    }

    /// Adds any constant, by a multiplication loop on a zero cell nearby where that is shorter.
    pub(super) fn add_constant(&mut self, cell: i32, amount: u64) {
        if let small @ -12..=12 = self.signed(amount) {
            return self.add(cell, small as i32);
        }
        let in_use = self.taken.len();
        self.taken.push(cell);
        let counter = self.take_near(cell, self.position);
        let is_large = self.signed(amount).unsigned_abs() > LARGEST as u64;
        let spare = if is_large { self.take_near(counter, counter) } else { counter };
        self.add_constant_with(cell, amount, [counter, spare]);
        self.taken.truncate(in_use);
    }

    /// The same with the zero cells given. The second is used only for amounts far beyond a byte's.
    pub(super) fn add_constant_with(&mut self, cell: i32, amount: u64, [counter, spare]: [i32; 2]) {
        const RADIX: i64 = 16;
        let amount = self.signed(amount);
        if amount.unsigned_abs() > LARGEST as u64 {
            self.add_constant_with(counter, (amount / RADIX).unsigned_abs(), [spare, counter]);
            self.count_down(counter, |this| this.add(cell, (amount.signum() * RADIX) as i32));
            return self.add(cell, (amount % RADIX) as i32);
        }
        let is_wrapping = self.bytes && self.aim == Aim::Shortest;
        let product =
            if is_wrapping { Product::wrapping(amount as u8) } else { Product::exact(amount as i32) };
        let detour =
            self.position.abs_diff(counter) + 3 * cell.abs_diff(counter) - self.position.abs_diff(cell);
        // A loop that is hardly shorter is much slower.
        let margin = if self.aim == Aim::Shortest { 0 } else { 2 };
        if amount.unsigned_abs() as u32 <= product.length() + detour + margin {
            return self.add(cell, amount as i32);
        }
        self.add(counter, product.counter.start);
        self.bracket(counter, counter, product.counter.iterations.into(), |this| {
            this.add(counter, product.counter.step);
            this.add(cell, product.gain);
        });
        self.add(cell, product.rest);
    }

    /// Opens the arm taken when `cell` is not zero, without changing it. The cells `pads` and twice
    /// `pads` from it are zero, and are so again inside either arm.
    pub(super) fn open_nonzero_arm(&mut self, cell: i32, pads: i32) {
        self.add(cell + pads, 1);
        self.at(cell, Op::Open(0));
        self.add(cell + pads, -1);
    }

    /// The first arm ends one cell on, so one step takes it to a zero and the other path to the flag.
    pub(super) fn open_zero_arm(&mut self, cell: i32, pads: i32) {
        self.at(cell + pads, Op::Close(0));
        self.position = cell;
        self.at(cell + pads, Op::Open(0));
        self.add(cell + pads, -1);
    }

    pub(super) fn close_arms(&mut self, cell: i32, pads: i32) {
        self.at(cell + 2 * pads, Op::Close(0));
    }

    /// Runs `body` if `cell` is zero, which is guessed to be so in few iterations of a counting loop.
    pub(super) fn seldom_when_zero(&mut self, cell: i32, pads: i32, body: impl FnOnce(&mut Self)) {
        self.open_nonzero_arm(cell, pads);
        self.open_zero_arm(cell, pads);
        let outer = self.weight;
        self.weight *= 0.08;
        body(self);
        self.close_arms(cell, pads);
        self.weight = outer;
    }

    /// Runs `body` if whether `cell` is zero equals `zero`.
    pub(super) fn when(&mut self, cell: i32, pads: i32, zero: bool, body: impl Fn(&mut Self)) {
        self.open_nonzero_arm(cell, pads);
        if !zero {
            body(self);
        }
        self.open_zero_arm(cell, pads);
        if zero {
            body(self);
        }
        self.close_arms(cell, pads);
    }
}
