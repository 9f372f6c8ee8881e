//! Clear, copy and multiply loops: `[->+++<]` is `[1] += 3 * [0]; [0] = 0`. They are most of the loops
//! in any program, so they get this short cut ahead of the general rules.

use crate::ir::{Assignments, Exprs, Inst, Offset};

/// The inverse of an odd number modulo 2^64, by Newton's method.
///
/// An odd number is its own inverse modulo 8. If `odd * guess = 1 - e`, then `odd * guess * (1 + e)` is
/// `1 - e²`, so each round doubles the right bits: five take 3 of them to 96.
pub fn inverse(odd: u64) -> u64 {
    let mut guess = odd;
    for _ in 0..5 {
        guess = guess.wrapping_mul(2_u64.wrapping_sub(odd.wrapping_mul(guess)));
    }
    guess
}

/// An odd step reaches zero from any value, after `cell / -step` passes modulo the cell width.
pub fn solve(cell: Offset, body: &[Inst], exprs: &mut Exprs) -> Option<Assignments> {
    let [Inst::Assign(pass)] = body else { return None };
    let step = exprs.as_step(cell, pass.get(cell)?).filter(|step| step % 2 == 1)?;
    let passes_per_unit = inverse(step.wrapping_neg());
    let counter = exprs.cell(cell);
    let mut totals = Assignments::default();
    for &(target, value) in pass.iter() {
        let (amount, old) = (exprs.as_step(target, value)?, exprs.cell(target));
        totals.set(target, exprs.sum(0, &[(old, 1), (counter, amount.wrapping_mul(passes_per_unit))]));
    }
    Some(totals)
}
