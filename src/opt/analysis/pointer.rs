//! The model of the pointer. An [`Address`] is a base plus an offset, and a scan gives a new base: its start plus
//! `stride × n`, for some `n ≥ 0` that only the run will tell. In `[>>]>[<<<]`, with `p` the pointer on entry:
//!
//! ```text
//! base 0 = p      base 1 = base 0 + 2n      base 2 = base 1 + 1 - 3m
//! ```
//!
//! So two addresses differ by a constant plus multiples of strides. The signs of those strides may show which address
//! is further right, and their greatest common divisor that the two can never be the same cell.

use crate::ir::Offset;

/// An index into [`Bases`]. A base comes after the one that its scan started from.
pub type Base = usize;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Address {
    pub base: Base,
    pub offset: Offset,
}

impl Address {
    /// The cells that [`Address::as_cell`] sets aside for each base.
    const ROOM: Offset = 1 << 25;
    /// Offsets must stay below this, so that adding a cell's keeps them within their base's room.
    pub const MAX_OFFSET: Offset = 1 << 22;

    pub fn plus(self, cells: Offset) -> Self {
        Self { offset: self.offset + cells, ..self }
    }

    /// A cell that stands for this address in an expression, so that the algebra of closed forms works on several bases
    /// at once. It takes different cells to be different memory, which is for a guard to ensure. At base 0 it is the offset.
    pub fn as_cell(self) -> Offset {
        self.base as Offset * Self::ROOM + self.offset
    }

    pub fn of_cell(cell: Offset) -> Self {
        let base = (cell + Self::ROOM / 2).div_euclid(Self::ROOM);
        Self { base: base as Base, offset: cell - base * Self::ROOM }
    }
}

/// The nonzero cells that a scan went over: `low`, and every `stride` cells from there to `high`. If the scan made no
/// step, `high` is one stride left of `low`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Run {
    pub low: Address,
    pub high: Address,
    pub stride: Offset,
}

impl Run {
    /// Of a scan that tested `first` first, and found the zero at `end`.
    pub fn scanned(first: Address, end: Address, stride: Offset) -> Self {
        let last = end.plus(-stride);
        if stride > 0 {
            Self { low: first, high: last, stride }
        } else {
            Self { low: last, high: first, stride: -stride }
        }
    }
}

/// All that the difference of two addresses could be: `fixed` plus a multiple of `step`.
#[derive(Clone, Copy, Default)]
pub struct Distance {
    fixed: i64,
    /// 0 if the difference is exactly `fixed`.
    step: i64,
    may_be_less: bool,
    may_be_more: bool,
}

impl Distance {
    const UNKNOWN: Self = Self { fixed: 0, step: 1, may_be_less: true, may_be_more: true };

    fn add_multiples(&mut self, stride: Offset) {
        self.step = gcd(self.step, stride.into());
        self.may_be_less |= stride < 0;
        self.may_be_more |= stride > 0;
    }

    /// Whether it is zero or more, if that is certain either way.
    pub fn is_not_negative(self) -> Option<bool> {
        let is_certain = if self.fixed >= 0 { !self.may_be_less } else { !self.may_be_more };
        is_certain.then_some(self.fixed >= 0)
    }

    fn may_be_zero(self) -> bool {
        let may_get_there = if self.fixed > 0 { self.may_be_less } else { self.may_be_more };
        self.fixed == 0 || (may_get_there && self.fixed % self.step == 0)
    }

    fn may_be_multiple_of(self, stride: Offset) -> bool {
        self.fixed % gcd(self.step, stride.into()) == 0
    }

    pub fn is_multiple_of(self, stride: Offset) -> bool {
        self.fixed % i64::from(stride) == 0 && self.step % i64::from(stride) == 0
    }
}

fn gcd(mut a: i64, mut b: i64) -> i64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a.abs()
}

/// For each base, where its scan started and the stride; `None` for a pointer of which nothing is known.
pub struct Bases(Vec<Option<(Address, Offset)>>);

impl Default for Bases {
    /// Base 0 is the pointer on entry.
    fn default() -> Self {
        Self(vec![None])
    }
}

impl Bases {
    fn add(&mut self, scan: Option<(Address, Offset)>) -> Address {
        self.0.push(scan);
        Address { base: self.0.len() - 1, offset: 0 }
    }

    pub fn unknown(&mut self) -> Address {
        self.add(None)
    }

    /// Where the pointer is after any number of strides from `start`.
    pub fn after_strides(&mut self, start: Address, stride: Offset) -> Address {
        self.add(Some((start, stride)))
    }

    /// `left - right`
    pub fn distance(&self, mut left: Address, mut right: Address) -> Distance {
        let mut distance = Distance::default();
        loop {
            distance.fixed += i64::from(left.offset) - i64::from(right.offset);
            (left.offset, right.offset) = (0, 0);
            if left.base == right.base {
                return distance;
            }
            let (later, sign) = if left.base > right.base { (&mut left, 1) } else { (&mut right, -1) };
            let Some((start, stride)) = self.0[later.base] else { return Distance::UNKNOWN };
            distance.add_multiples(sign * stride);
            *later = start;
        }
    }

    /// False only if the two are different cells, however far the scans went.
    pub fn can_meet(&self, one: Address, other: Address) -> bool {
        self.distance(one, other).may_be_zero()
    }

    /// False only if `cell` is none of the run's, however far the scans went.
    pub fn can_be_in(&self, cell: Address, run: Run) -> bool {
        let inward = [self.distance(cell, run.low), self.distance(run.high, cell)];
        inward.iter().all(|it| it.is_not_negative() != Some(false) && it.may_be_multiple_of(run.stride))
    }

    /// If a scan that is about to test `cell` is sure to go over the rest of the run: the cell that it tests after that.
    pub fn beyond(&self, run: Run, cell: Address, stride: Offset) -> Option<Address> {
        let next = if stride > 0 { run.high } else { run.low }.plus(stride);
        let (low, high) = if stride > 0 { (run.low, next) } else { (next, run.high) };
        let inward = [self.distance(cell, low), self.distance(high, cell)];
        let is_inside =
            inward.iter().all(|it| it.is_not_negative() == Some(true) && it.is_multiple_of(stride));
        (stride.abs() == run.stride && is_inside && next != cell).then_some(next)
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::{Index, select};

    use super::*;
    use crate::testing::seeded;

    fn strides() -> impl Strategy<Value = Offset> {
        select(&[-4, -3, -2, -2, -1, 1, 2, 2, 3, 4])
    }

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn every_answer_holds_at_any_lengths(
            scans in vec((any::<Index>(), -4..5, strides(), 0..4), 1..5),
            cells in [(any::<Index>(), -6..7), (any::<Index>(), -6..7)],
            stride in strides(),
        ) {
            let (mut bases, mut places, mut runs) = (Bases::default(), vec![0], Vec::new());
            for (base, offset, stride, steps) in scans {
                let start = Address { base: base.index(places.len()), offset };
                runs.push(Run::scanned(start, bases.after_strides(start, stride), stride));
                places.push(places[start.base] + offset + stride * steps);
            }
            let place = |address: Address| places[address.base] + address.offset;
            let [one, other] = cells.map(|(base, offset)| Address { base: base.index(places.len()), offset });
            prop_assert_eq!(Address::of_cell(one.as_cell()), one);
            prop_assert!(bases.can_meet(one, other) || place(one) != place(other));
            prop_assert_ne!(bases.distance(one, other).is_not_negative(), Some(place(one) < place(other)));
            for run in runs {
                let members: Vec<_> = (place(run.low)..=place(run.high)).step_by(run.stride as usize).collect();
                prop_assert!(bases.can_be_in(one, run) || !members.contains(&place(one)));
                if let Some(next) = bases.beyond(run, one, stride) {
                    let stop = (0..).map(|step| place(one) + step * stride).find(|cell| !members.contains(cell));
                    prop_assert_eq!(Some(place(next)), stop);
                }
            }
        }
    }

    #[test]
    fn direction_and_lane_keep_addresses_apart() {
        let (mut bases, home) = (Bases::default(), Address::default());
        let far = bases.after_strides(home, 2);
        let run = Run::scanned(home, far, 2);
        assert_eq!(
            [-2, 0, 3, 4].map(|cell| bases.can_meet(home.plus(cell), far)),
            [false, true, false, true]
        );
        assert_eq!([-2, -1, 0].map(|cell| bases.can_be_in(far.plus(cell), run)), [true, false, false]);
        assert_eq!(bases.beyond(run, far.plus(-2), -2), Some(home.plus(-2)));
        assert_eq!(bases.beyond(run, far.plus(-4), -2), None);
    }
}
