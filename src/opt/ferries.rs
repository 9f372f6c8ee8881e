//! Loops that ferry a value to the far end of a trail one unit at a time, which is how Brainfuck
//! reads and writes arrays: `[-<[<<]<+>>>[>>]<]`. Every trip is the same, so one trip can carry it all.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::closed_form::count_passes;
use crate::ir::{Assignments, Body, Expr, Exprs, Inst, Offset, Role};

/// Cells in one assignment. Scheduling one takes time that grows with the square of this.
const CELLS_AT_ONCE: usize = 16;

/// The constant that one trip adds to each cell at one end.
type Additions = IndexMap<Offset, u64, FxBuildHasher>;

/// A conditional to put before the loop. Where it applies it does the whole loop's work, and leaves
/// the cell zero so that the loop is skipped.
pub fn solve(cell: Offset, body: &[Inst], exprs: &mut Exprs) -> Option<Inst> {
    let is_scan = |inst: &Inst| matches!(inst, Inst::Scan { .. });
    let (out, back) = (body.iter().position(is_scan)?, body.iter().rposition(is_scan)?);
    let (&Inst::Scan { cell: trail, stride }, &Inst::Scan { cell: again, stride: reverse }) =
        (&body[out], &body[back])
    else {
        return None;
    };
    if reverse != -stride || again != trail - stride {
        return None;
    }
    let mut near = additions(body[..out].iter().chain(&body[back + 1..]), exprs)?;
    let far = additions(body[out + 1..back].iter(), exprs)?;
    let step = *near.get(&cell)?;

    let in_line_with = |target: Offset, other: Offset| (target - other) % stride == 0;
    let spoils_trail = near.keys().chain(far.keys()).any(|&target| in_line_with(target, trail));
    // The far end is some number of strides on, none included, so it could be any such cell.
    let spoils_counter =
        far.keys().any(|&target| in_line_with(target, cell) && (cell - target) / stride >= 0);
    if far.is_empty() || step % 2 == 0 || spoils_trail || spoils_counter {
        return None;
    }

    let count = exprs.new_local(Role::Count);
    let mut once = vec![
        Inst::Let(count, count_passes(cell, step, exprs).0),
        Inst::Assign(Assignments::one(cell, Expr::ZERO)),
    ];
    let count = exprs.local(count);
    near.shift_remove(&cell);
    add_multiples(&mut once, &near, count, exprs);
    once.push(body[out].clone());
    add_multiples(&mut once, &far, count, exprs);
    once.push(body[back].clone());
    // The scan back ends where the trip began only if the trail ends there.
    let (end_of_trail, counter) = (exprs.cell(again), exprs.cell(cell));
    let test = exprs.select(end_of_trail, Expr::ZERO, counter);
    Some(Inst::If { test, body: Body::new(once, exprs) })
}

/// `None` unless the instructions only add constants.
fn additions<'a>(insts: impl Iterator<Item = &'a Inst>, exprs: &Exprs) -> Option<Additions> {
    let mut totals = Additions::default();
    for inst in insts {
        let Inst::Assign(assignments) = inst else { return None };
        for &(target, value) in assignments.iter() {
            let total = totals.entry(target).or_default();
            *total = total.wrapping_add(exprs.as_step(target, value)?);
        }
    }
    Some(totals)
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
