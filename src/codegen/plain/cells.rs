//! The idioms on bare cells that everything else is built from.

use super::Emitter;
use crate::bf::Op;

/// A guess at the passes of a loop that counts a cell down.
const COUNTING_PASSES: f64 = 30.0;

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
        self.count_down(cell, |this| {
            for &target in targets {
                this.add(target, 1);
            }
        });
    }

    /// The shorter way round to `amount`, where the width allows a choice.
    pub(super) fn signed(&self, amount: u64) -> i64 {
        if self.bytes { (amount as i8).into() } else { amount as i64 }
    }

    /// Adds any constant, by a multiplication loop on the zero cells `helpers` where that is shorter.
    /// The second helper is used only for amounts beyond a byte's.
    pub(super) fn add_constant(&mut self, cell: i32, amount: u64, helpers: [i32; 2]) {
        let amount = self.signed(amount);
        let (size, sign) = (amount.unsigned_abs(), amount.signum() as i32);
        let [counter, spare] = helpers;
        let product = |step: u64| {
            let passes = size / step + u64::from(size % step > step / 2);
            let rest = size.wrapping_sub(passes.wrapping_mul(step)) as i32;
            (passes + step + u64::from(rest.unsigned_abs()), passes, step, rest)
        };
        // Of equally short products the one with fewest passes is quickest.
        let (length, passes, step, rest) = (2..=32).map(product).min().unwrap_or_default();
        if size <= length + 3 + 4 * u64::from(cell.abs_diff(counter)) && size < 1 << 10 {
            return self.add(cell, amount as i32);
        }
        if passes <= 32 {
            self.add(counter, passes as i32);
        } else {
            self.add_constant(counter, passes, [spare, counter]);
        }
        self.bracket(counter, counter, passes.min(32) as f64, |this| {
            this.add(counter, -1);
            this.add(cell, sign * step as i32);
        });
        self.add(cell, sign * rest);
    }

    /// Opens the arm taken when `cell` is not zero, without changing it. The two cells in direction
    /// `pads` are zero, and are so again inside either arm.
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

    pub(super) fn bench(&self, index: i32) -> i32 {
        self.layout.bench + index
    }
}
