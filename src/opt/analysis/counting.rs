//! How many iterations a counter allows, and the limit on the expressions that the loop rules build.

use crate::ir::{Assignments, BinaryOp, Expr, Exprs, inverse};

/// The largest expression that the loop rules work with.
pub const MAX_SIZE: u32 = 160;

/// Gives up on expressions too large to work with.
pub fn small(assignments: Assignments, exprs: &Exprs) -> Option<Assignments> {
    (assignments.largest(exprs) <= MAX_SIZE).then_some(assignments)
}

/// How often a nonzero `step` must be added to bring `counter` to zero, and an expression that is not
/// zero if it never gets there.
///
/// Write the step as `odd * 2^k`, and the width as `w`. The count `n` solves `counter + n * step = 0`
/// modulo `2^w`, so `n * 2^k = counter * inverse(-odd)`. That has a solution only if `2^k` divides the
/// counter, and the least is then the right side, wrapped, divided by `2^k`.
pub fn count_iterations(counter: Expr, step: u64, exprs: &mut Exprs) -> (Expr, Expr) {
    let twos = step.trailing_zeros();
    let power = exprs.constant(1 << twos);
    let scaled = exprs.scale(counter, inverse((step >> twos).wrapping_neg()));
    (exprs.binary(BinaryOp::Divide, scaled, power), exprs.binary(BinaryOp::Remainder, counter, power))
}
