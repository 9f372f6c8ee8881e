//! Loops that ferry a value to the far end of a trail one unit at a time, which is how Brainfuck
//! reads and writes arrays: `[-<[<<]<+>>>[>>]<]`. Every trip is the same, so one trip can carry it all.

use super::closed_form::count_passes;
use crate::ir::{Assignments, Body, Expr, Exprs, Inst, Offset, Role};

/// A conditional to put before the loop. Where it applies it does the whole loop's work, and leaves
/// the cell zero so that the loop is skipped.
pub fn solve(cell: Offset, body: &[Inst], exprs: &mut Exprs) -> Option<Inst> {
    let mut scans = body.iter().enumerate().filter(|(_, inst)| !matches!(inst, Inst::Assign(_)));
    let (
        Some((out, &Inst::Scan { cell: trail, stride })),
        Some((back, &Inst::Scan { cell: again, stride: reverse })),
        None,
    ) = (scans.next(), scans.next(), scans.next())
    else {
        return None;
    };
    let near = additions(body[..out].iter().chain(&body[back + 1..]), exprs)?;
    let far = additions(body[out + 1..back].iter(), exprs)?;
    let step = near.iter().find(|entry| entry.0 == cell)?.1;

    let in_line_with = |target: Offset, other: Offset| (target - other) % stride == 0;
    // The far end is some number of strides on, none included, so it could be any such cell.
    let could_be_counter = |target: Offset| in_line_with(target, cell) && (cell - target) / stride >= 0;
    let is_round_trip = reverse == -stride && again == trail - stride;
    let keeps_trail = near.iter().chain(&far).all(|entry| !in_line_with(entry.0, trail));
    if !is_round_trip
        || far.is_empty()
        || !keeps_trail
        || step % 2 == 0
        || far.iter().any(|entry| could_be_counter(entry.0))
    {
        return None;
    }

    let count = exprs.new_local(Role::Count);
    let (counter, carried) = (exprs.cell(cell), exprs.local(count));
    let (trips, _) = count_passes(cell, step, exprs);
    let mut times = |additions: &[(Offset, u64)], count: Expr| {
        let total = |&(target, amount)| {
            let old = exprs.cell(target);
            (target, exprs.sum(0, &[(old, 1), (count, amount)]))
        };
        Inst::Assign(additions.iter().map(total).collect::<Assignments>())
    };
    let once = vec![
        Inst::Let(count, trips),
        times(&near, trips),
        body[out].clone(),
        times(&far, carried),
        body[back].clone(),
    ];
    // The scan back ends where the trip began only if the trail ends there.
    let end_of_trail = exprs.cell(again);
    let test = exprs.select(end_of_trail, Expr::ZERO, counter);
    Some(Inst::If { test, body: Body::new(once, exprs) })
}

/// What assignments add to each cell, if they only add constants.
fn additions<'a>(insts: impl Iterator<Item = &'a Inst>, exprs: &Exprs) -> Option<Vec<(Offset, u64)>> {
    let mut totals: Vec<(Offset, u64)> = Vec::new();
    for inst in insts {
        let Inst::Assign(assignments) = inst else { return None };
        for &(target, value) in assignments.iter() {
            let amount = exprs.as_step(target, value)?;
            match totals.iter_mut().find(|entry| entry.0 == target) {
                Some(entry) => entry.1 = entry.1.wrapping_add(amount),
                None => totals.push((target, amount)),
            }
        }
    }
    Some(totals)
}
