//! Division, modulo and comparison loops, recognized by what they do rather than how they are spelled.
//!
//! In all of them a second cell counts down beside the loop's own, and a pass takes a *usual* path
//! until that cell runs out, then a *rare* one. If the rare path ends the loop, this is a comparison.
//! Otherwise the usual passes and one rare pass make a cycle; when every cycle after the first is the
//! same, the number of cycles is a quotient and the passes left over are a remainder.

use super::closed_form::{Solution, count_passes, repeat, repeat_after, small};
use super::paths::{MAX_SIZE, Pass};
use crate::ir::{Assignments, BinaryOp, Expr, Exprs, Node, Offset};

pub fn solve(cell: Offset, pass: &Pass, exprs: &mut Exprs) -> Option<Solution> {
    let mut conditions = Vec::new();
    for &(_, value) in pass.assignments.iter() {
        exprs.each_node(value, &mut |node| {
            if let Node::NonZero(test) | Node::Select(test, ..) = *node
                && !conditions.contains(&test)
            {
                conditions.push(test);
            }
        });
    }
    conditions.into_iter().take(3).find_map(|condition| solve_on(cell, condition, pass, exprs))
}

fn solve_on(cell: Offset, condition: Expr, pass: &Pass, exprs: &mut Exprs) -> Option<Solution> {
    let (timer, _) = exprs.as_cell_plus(condition).filter(|found| found.0 != cell)?;
    let [usual, rare] = [true, false].map(|truth| {
        pass.assignments.map(|_, value| exprs.assume(value, condition, truth)).without_identities(exprs)
    });
    let [usual_failure, rare_failure] =
        [true, false].map(|truth| exprs.assume(pass.failure, condition, truth));
    let step = exprs.as_step(cell, usual.get(cell)?).filter(|step| step % 2 == 1)?;
    let tick =
        exprs.as_step(timer, usual.get(timer)?).filter(|&tick| tick == 1 || tick == exprs.bits.mask())?;
    if pass.assignments.disturbs(usual_failure, exprs) {
        return None;
    }

    let (passes, _) = count_passes(cell, step, exprs);
    let wait = exprs.scale(condition, tick.wrapping_neg());
    let waited = repeat(&usual, wait, exprs)?;
    let cycle = small(waited.then(&rare, exprs), exprs)?;
    let mut failures = vec![usual_failure, waited.apply(rare_failure, exprs)];

    let rare_counter = rare.get(cell)?;
    let after_rare = if rare_counter == Expr::ZERO {
        cycle
    } else {
        exprs.as_step(cell, rare_counter).filter(|&rare_step| rare_step == step)?;
        let gains = steady_gains(&cycle, exprs)?;
        if gains.disturbs(wait, exprs) || gains.disturbs(failures[1], exprs) {
            return None;
        }
        failures.push(cycle.apply(failures[1], exprs));
        let next_wait = cycle.apply(wait, exprs);
        // A period of 2^width wraps to 0, for which division gives just what is needed.
        let period = exprs.plus(next_wait, 1);
        let left = exprs.sum(u64::MAX, &[(passes, 1), (wait, u64::MAX)]);
        let [cycles, rest] = [BinaryOp::Divide, BinaryOp::Remainder].map(|op| exprs.binary(op, left, period));
        let mut cycled = cycle;
        for &(target, gain) in gains.iter() {
            let (first, later) = (cycled.after(target, exprs), exprs.multiply(cycles, gain));
            cycled.set(target, exprs.add(first, later));
        }
        repeat_after(&small(cycled, exprs)?, &usual, rest, exprs)?
    };

    let reaches_rare = exprs.binary(BinaryOp::Less, wait, passes);
    let mut result = Assignments::select(reaches_rare, &after_rare, &repeat(&usual, passes, exprs)?, exprs);
    result.set(cell, Expr::ZERO);
    let flags: Vec<_> = failures.into_iter().map(|failure| (exprs.nonzero(failure), 1)).collect();
    let failure = exprs.sum(0, &flags);
    (exprs.size(failure) <= MAX_SIZE).then_some(Solution { result, failure })
}

/// What each cycle after the first adds to the cells that keep changing, if all other cells have
/// stopped changing and nothing depends on those that have not.
fn steady_gains(cycle: &Assignments, exprs: &mut Exprs) -> Option<Assignments> {
    let twice = cycle.then(cycle, exprs);
    let mut gains = cycle.map(|cell, once| {
        let again = twice.after(cell, exprs);
        exprs.subtract(again, once)
    });
    gains.retain(|_, gain| gain != Expr::ZERO);
    let independent = cycle.iter().all(|&(cell, value)| {
        let own = if gains.get(cell).is_some() { exprs.cell(cell) } else { Expr::ZERO };
        let rest = exprs.subtract(value, own);
        !gains.disturbs(rest, exprs)
    });
    small(gains, exprs).filter(|_| independent)
}
