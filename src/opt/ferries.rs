//! Loops that ferry a value to the far end of a trail one unit at a time, which is how Brainfuck
//! reads and writes arrays: `[-<[<<]<+>>>[>>]<]`. Every trip is the same, so one trip can carry it all.
//!
//! A trip may have several legs, each a scan, and comes back over them in reverse. Its *stops* are its
//! start and the end of each leg. Offsets at a stop count from where the pointer is there.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::closed_form::count_passes;
use crate::ir::{Assignments, Body, Expr, Exprs, Inst, Local, Offset, Role};

/// Cells in one assignment. Scheduling one takes time that grows with the square of this.
const CELLS_AT_ONCE: usize = 16;

const MAX_LEGS: usize = 8;

/// The constant that one trip adds to each cell at one stop.
type Additions = IndexMap<Offset, u64, FxBuildHasher>;

#[derive(Clone, Copy, PartialEq, Eq)]
struct Leg {
    cell: Offset,
    stride: Offset,
}

impl Leg {
    /// The scan back starts on the trail's last cell. If this cell is zero at the near stop, it ends there.
    fn behind(self) -> Offset {
        self.cell - self.stride
    }
}

struct Trip {
    /// On the way out.
    legs: Vec<Leg>,
    stops: Vec<Additions>,
}

/// A conditional to put before the loop. Where it applies it does the whole loop's work, and leaves
/// the cell zero so that the loop is skipped.
pub fn solve(cell: Offset, body: &[Inst], exprs: &mut Exprs) -> Option<Inst> {
    let trip = Trip::of(body, exprs)?;
    let step = *trip.stops[0].get(&cell)?;
    if step % 2 == 0 || trip.may_change_itself(cell) {
        return None;
    }
    let (count, home) = (exprs.new_local(Role::Count), exprs.new_local(Role::Mark));
    let mut once = vec![Inst::Let(count, count_passes(cell, step, exprs).0), Inst::Remember(home)];
    let count = exprs.local(count);
    once.extend(trip.onward(&mut vec![Some(home)], count, exprs));
    let (end_of_trail, counter) = (exprs.cell(trip.legs[0].behind()), exprs.cell(cell));
    let test = exprs.select(end_of_trail, Expr::ZERO, counter);
    Some(Inst::If { test, body: Body::new(once, exprs) })
}

impl Trip {
    /// `None` unless the body only adds constants, and scans out and back.
    fn of(body: &[Inst], exprs: &Exprs) -> Option<Self> {
        let mut scans = Vec::new();
        for inst in body {
            match *inst {
                Inst::Scan { cell, stride } => scans.push(Leg { cell, stride }),
                Inst::Assign(_) => {}
                _ => return None,
            }
        }
        let (legs, back) = scans.split_at(scans.len() / 2);
        let reverse = |leg: &Leg| Leg { cell: leg.behind(), stride: -leg.stride };
        if !(1..=MAX_LEGS).contains(&legs.len()) || !legs.iter().rev().map(reverse).eq(back.iter().copied()) {
            return None;
        }
        let (mut stops, mut scanned) = (vec![Additions::default(); legs.len() + 1], 0);
        for inst in body {
            let Inst::Assign(assignments) = inst else {
                scanned += 1;
                continue;
            };
            for &(target, value) in assignments.iter() {
                let total = stops[scanned.min(scans.len() - scanned)].entry(target).or_default();
                *total = total.wrapping_add(exprs.as_step(target, value)?);
            }
        }
        Some(Self { legs: legs.to_vec(), stops })
    }

    /// Whether an addition could land on a cell that a scan tests or, from another stop, on the counter.
    ///
    /// A leg tests the cells from `behind` at its near stop to `cell` at its far one. A target at an earlier
    /// stop is among them if going back from it to `behind` takes whole strides of the legs between and of
    /// this one; for a target at a later stop, the same holds of `cell`.
    fn may_change_itself(&self, counter: Offset) -> bool {
        for (stop, additions) in self.stops.iter().enumerate() {
            for &target in additions.keys() {
                if stop > 0 && could_span(counter - target, &self.legs[..stop]) {
                    return true;
                }
                for (index, leg) in self.legs.iter().enumerate() {
                    let is_in_lane = if stop <= index {
                        could_span(target - leg.behind(), &self.legs[stop..=index])
                    } else {
                        could_span(leg.cell - target, &self.legs[index..stop])
                    };
                    if is_in_lane {
                        return true;
                    }
                }
            }
        }
        false
    }

    /// The one trip from the last of `marks` on. Nothing is written until every leg is known to lead back.
    fn onward(&self, marks: &mut Vec<Option<Local>>, count: Expr, exprs: &mut Exprs) -> Vec<Inst> {
        let (leg, home) = (self.legs[marks.len() - 1], marks[0]);
        let mut insts = vec![Inst::Scan { cell: leg.cell, stride: leg.stride }];
        let stop = marks.len();
        let Some(next) = self.legs.get(stop) else {
            add_multiples(&mut insts, &self.stops[stop], count, exprs);
            for (mark, additions) in marks.iter().zip(&self.stops).rev() {
                insts.extend(mark.map(Inst::Return));
                add_multiples(&mut insts, additions, count, exprs);
            }
            return insts;
        };
        let mark = (!self.stops[stop].is_empty()).then(|| exprs.new_local(Role::Mark));
        insts.extend(mark.map(Inst::Remember));
        marks.push(mark);
        let rest = self.onward(marks, count, exprs);
        if next.behind() == leg.cell {
            insts.extend(rest);
        } else {
            let end_of_trail = exprs.cell(next.behind());
            insts.push(Inst::If { test: exprs.is_zero(end_of_trail), body: Body::new(rest, exprs) });
            insts.extend(home.map(Inst::Return));
        }
        insts
    }
}

/// False only if no numbers of these legs' strides, none included, add up to `distance`.
fn could_span(distance: Offset, legs: &[Leg]) -> bool {
    let mut divisor = 0;
    for leg in legs {
        let mut other = leg.stride.abs();
        while other != 0 {
            (divisor, other) = (other, divisor % other);
        }
    }
    distance == 0 || (distance % divisor == 0 && legs.iter().any(|leg| (leg.stride < 0) == (distance < 0)))
}

fn add_multiples(insts: &mut Vec<Inst>, additions: &Additions, count: Expr, exprs: &mut Exprs) {
    let mut assignments = Assignments::default();
    for (index, (&target, &amount)) in additions.iter().enumerate() {
        let old = exprs.cell(target);
        assignments.set(target, exprs.sum(0, &[(old, 1), (count, amount)]));
        if assignments.len() == CELLS_AT_ONCE || index + 1 == additions.len() {
            insts.push(Inst::Assign(std::mem::take(&mut assignments)));
        }
    }
}
