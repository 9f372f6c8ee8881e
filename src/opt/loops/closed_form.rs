//! Counting loops in closed form. With the number of iterations known, a cell that gains the same in each
//! iteration is a product, and one whose gain grows steadily is a triangular number. Applied from the
//! inside out, this turns a nest of such loops into a polynomial. Where a cell alternates between two values, as in
//! halving a number, the iterations are taken in pairs.

use crate::ir::{Assignments, BinaryOp, Expr, Exprs, Node, Obstacle, Offset};
use crate::opt::analysis::counting::{MAX_SIZE, count_iterations, small};
use crate::opt::analysis::iteration::Iteration;
use crate::opt::analysis::pointer::Address;

/// The most iterations that are peeled off for cells to settle.
const PEELS: u32 = 2;

pub struct Solution {
    /// The effect of the whole loop.
    pub result: Assignments,
    /// Not zero where `result` does not apply.
    pub failure: Expr,
    /// The loop makes no more than this many, if a cell can hold their number.
    pub iterations: Option<Expr>,
}

pub fn solve(cell: Offset, iteration: &Iteration, exprs: &mut Exprs) -> Result<Solution, Obstacle> {
    let assignments = &iteration.assignments;
    let step =
        assignments.get(cell).and_then(|value| exprs.as_step(cell, value)).ok_or(Obstacle::NoCounter)?;
    if assignments.disturbs(iteration.failure, exprs) {
        return Err(Obstacle::UnsteadyPath);
    }
    let (iterations, endless) = count_iterations(exprs.cell(cell), step, exprs);
    let Some(mut result) = repeat(assignments, iterations, exprs) else {
        return Err(recurrence(cell, assignments, exprs));
    };
    result.set(cell, Expr::ZERO);
    Ok(Solution { result, failure: exprs.any([iteration.failure, endless]), iterations: Some(iterations) })
}

/// Blames the first cell whose gain changes from one iteration to the next.
fn recurrence(counter: Offset, iteration: &Assignments, exprs: &mut Exprs) -> Obstacle {
    for &(cell, value) in iteration.iter() {
        let old = exprs.cell(cell);
        let gain = exprs.subtract(value, old);
        if iteration.disturbs(value, exprs) && iteration.disturbs(gain, exprs) {
            return Obstacle::Recurrence(Address::of_cell(cell).offset - counter);
        }
    }
    Obstacle::TooLarge
}

/// The effect of `iteration` done `count` times, where `count` may be 0.
pub fn repeat(iteration: &Assignments, count: Expr, exprs: &mut Exprs) -> Option<Assignments> {
    repeat_after(&Assignments::default(), iteration, count, exprs)
}

/// The effect of `first` and then `count` iterations, where the count reads the tape as it is before both.
pub fn repeat_after(
    first: &Assignments,
    iteration: &Assignments,
    count: Expr,
    exprs: &mut Exprs,
) -> Option<Assignments> {
    // The count stands in as a cell that cannot exist, so that composing iterations does not change it.
    const COUNT: Offset = Offset::MAX;
    let placeholder = exprs.cell(COUNT);
    let iterations = repeat_peeling(iteration, placeholder, PEELS, exprs)
        .or_else(|| repeat_in_pairs(iteration, placeholder, exprs))?;
    let iterations = small(iterations, exprs)?;
    let mut first = first.clone();
    first.set(COUNT, count);
    let mut result = first.then(&iterations, exprs);
    result.retain(|cell, _| cell != COUNT);
    small(result, exprs)
}

/// Two iterations undo `t = 3 - t`, or a swap, and so may accumulate where one does not. An odd iteration goes first.
fn repeat_in_pairs(iteration: &Assignments, count: Expr, exprs: &mut Exprs) -> Option<Assignments> {
    let pair = small(iteration.then(iteration, exprs), exprs)?;
    let two = exprs.constant(2);
    let (half, is_odd) =
        (exprs.binary(BinaryOp::Divide, count, two), exprs.binary(BinaryOp::Remainder, count, two));
    let pairs = small(repeat_peeling(&pair, half, PEELS, exprs)?, exprs)?;
    Some(Assignments::select(is_odd, iteration, &Assignments::default(), exprs).then(&pairs, exprs))
}

/// Cells fall into three kinds. One is *settled* if no iteration changes what its new value comes to, as with `t = 0` or
/// `t = nonzero(t)`: it is the same after every iteration, so the first iteration is peeled off, and the others are simpler for
/// knowing it. One is *unread* if no iteration reads it, so only the last iteration matters to it. The rest are
/// *carried*, and must accumulate.
fn repeat_peeling(
    iteration: &Assignments,
    count: Expr,
    peels: u32,
    exprs: &mut Exprs,
) -> Option<Assignments> {
    let [mut settled, mut unread, mut carried] = <[Assignments; 3]>::default();
    for &(cell, value) in iteration.iter() {
        if !iteration.iter().any(|other| exprs.reads(other.1, cell)) {
            unread.set(cell, value);
        } else if iteration.apply(value, exprs) != value {
            carried.set(cell, value);
        } else {
            settled.set(cell, value);
        }
    }
    let one_fewer = exprs.plus(count, u64::MAX);

    if !settled.is_empty() {
        let mut rest = iteration.map(|_, value| settled.apply(value, exprs)).without_identities(exprs);
        rest.retain(|cell, _| settled.get(cell).is_none());
        let later = repeat_peeling(&rest, one_fewer, peels.checked_sub(1)?, exprs)?;
        let result = small(iteration.then(&small(later, exprs)?, exprs), exprs)?;
        return Some(Assignments::select(count, &result, &Assignments::default(), exprs));
    }

    // A cell that does not add to itself is being passed along, as in a rotation.
    if carried.iter().any(|&(cell, value)| !exprs.reads(value, cell)) {
        return None;
    }
    let mut result = accumulate(&carried, count, exprs)?;
    if !unread.is_empty() {
        let before_last = accumulate(&carried, one_fewer, exprs)?;
        for &(cell, value) in unread.iter() {
            let (last, old) = (before_last.apply(value, exprs), exprs.cell(cell));
            if exprs.size(last) > MAX_SIZE {
                return None;
            }
            result.set(cell, exprs.select(count, last, old));
        }
    }
    Some(result)
}

/// Let a cell gain `g` in the first iteration, and let that gain grow by `d` in each. Iteration `i`, counted from
/// 0, then adds `g + i * d`, and `n` iterations add `n * g + d * n * (n - 1) / 2`.
fn accumulate(iteration: &Assignments, count: Expr, exprs: &mut Exprs) -> Option<Assignments> {
    let gains = iteration.map(|cell, value| {
        let old = exprs.cell(cell);
        exprs.subtract(value, old)
    });
    let mut totals = Assignments::default();
    for &(cell, gain) in gains.iter() {
        let growth = growth(gain, &gains, exprs)?;
        let steady = exprs.multiply(count, gain);
        let pairs = if growth == Expr::ZERO { Expr::ZERO } else { triangle(count, exprs) };
        let (old, grown) = (exprs.cell(cell), exprs.multiply(pairs, growth));
        totals.set(cell, exprs.sum(0, &[(old, 1), (steady, 1), (grown, 1)]));
    }
    Some(totals)
}

/// How much `expr` grows in each iteration, if that is the same in all of them.
fn growth(expr: Expr, gains: &Assignments, exprs: &mut Exprs) -> Option<Expr> {
    if !gains.disturbs(expr, exprs) {
        return Some(Expr::ZERO);
    }
    match exprs.node(expr).clone() {
        Node::Cell(cell) => gains.get(cell).filter(|&gain| !gains.disturbs(gain, exprs)),
        Node::Sum(_, terms) => {
            let mut each = Vec::new();
            for (term, factor) in terms {
                each.push((growth(term, gains, exprs)?, factor));
            }
            Some(exprs.sum(0, &each))
        }
        Node::Binary(BinaryOp::Multiply, left, right) => {
            let (fixed, varying) = if gains.disturbs(left, exprs) { (right, left) } else { (left, right) };
            let growth = growth(varying, gains, exprs).filter(|_| !gains.disturbs(fixed, exprs))?;
            Some(exprs.multiply(fixed, growth))
        }
        _ => None,
    }
}

/// `n * (n - 1) / 2`. The product may wrap, so its even factor is halved first. With `h = n / 2` rounded
/// down, the result is `h * (n - 1)` for an even `n` and `h * n` for an odd one: `h * (2n - 2h - 1)` is both.
fn triangle(count: Expr, exprs: &mut Exprs) -> Expr {
    let two = exprs.constant(2);
    let half = exprs.binary(BinaryOp::Divide, count, two);
    let odd_factor = exprs.sum(u64::MAX, &[(count, 2), (half, 2_u64.wrapping_neg())]);
    exprs.multiply(half, odd_factor)
}
