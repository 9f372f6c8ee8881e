//! Loops whose count is known and small. Stack machines rotate their cells with these, as in
//! `+++[-<[->>+<<]<[->+<]<[->+<]>>>>[-<<<<+>>>>]<]`. A rotation has no closed form, but any number of them is one assignment.

use crate::ir::{Assignments, Expr, Exprs, Inst, Offset};
use crate::opt::analysis::carried::merged;
use crate::opt::analysis::counting::count_iterations;

const MAX_ITERATIONS: u64 = 64;
const MAX_CELLS: usize = 100;
/// If a value grows past this size, the loop is better left to the closed forms.
const MAX_SIZE: u32 = 6;

/// The effect of a straight loop that tests `cell`, which is `start` on entry.
pub fn solve(cell: Offset, start: Expr, body: &[Inst], exprs: &mut Exprs) -> Option<Assignments> {
    if body.iter().map(Inst::size).sum::<usize>() > MAX_CELLS {
        return None;
    }
    let mut power = merged(body, exprs)?;
    let step = exprs.as_step(cell, power.get(cell)?).filter(|step| step % 2 == 1)?;
    let count = count_iterations(exprs.cell(cell), step, exprs).0;
    let count = Assignments::one(cell, start).apply(count, exprs);
    let mut count = exprs.as_constant(count).filter(|&count| count <= MAX_ITERATIONS)?;

    // By squaring: `power` is the body done 1, 2, 4, … times.
    let mut total = Assignments::default();
    loop {
        if count % 2 == 1 {
            total = total.then(&power, exprs);
        }
        count /= 2;
        if total.largest(exprs).max(power.largest(exprs)) > MAX_SIZE {
            return None;
        } else if count == 0 {
            return Some(total);
        }
        power = power.then(&power, exprs);
    }
}
