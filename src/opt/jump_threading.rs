//! Spares the tests that are sure to fail once an earlier one has. Some compilers put every statement under a flag, which
//! a jump clears, so the rest of the block is skipped one test at a time:
//!
//! ```text
//! [3] = [0]   if [3] { A }   [3] = [0]   if [3] { B }    becomes    [3] = [0]   if [3] { A   [3] = [0]   if [3] { B } }
//! ```
//!
//! Whatever has no effect on the path that skips a body may as well be at the end of that body.

use crate::ir::{Assignments, Body, Expr, Exprs, Inst};

/// One test is not worth the change: it is usually the fallback after a closed form.
const MIN_TESTS: usize = 2;
/// Nothing is nested deeper than this.
const MAX_DEPTH: usize = 24;

pub fn run(insts: &mut Vec<Inst>, exprs: &mut Exprs) {
    block(insts, 0, exprs);
}

/// Says whether anything changed.
fn block(insts: &mut Vec<Inst>, depth: usize, exprs: &mut Exprs) -> bool {
    if depth == MAX_DEPTH {
        return false;
    }
    let mut has_changed = false;
    let mut rest = std::mem::take(insts).into_iter();
    insts.reserve(rest.len());
    while let Some(mut inst) = rest.next() {
        // A loop that opens a body has been wrapped already, if there was cause.
        if let Inst::If { test, .. } | Inst::Loop { test, .. } = inst
            && (depth == 0 || !insts.is_empty() || matches!(inst, Inst::If { .. }))
        {
            let idle = idle_after_skip(insts.last(), test, rest.as_slice(), exprs);
            if idle > 0 {
                let (origin, mut taken) = match inst {
                    Inst::If { body, .. } => (body.origin, body.insts),
                    _ => (None, vec![inst]),
                };
                taken.extend(rest.by_ref().take(idle));
                inst = Inst::If { test, body: Body::written_at(origin, taken, exprs) };
                has_changed = true;
            }
        }
        if let Some(body) = inst.body_mut()
            && block(&mut body.insts, depth + 1, exprs)
        {
            body.summarize(exprs);
            has_changed = true;
        }
        insts.push(inst);
    }
    has_changed
}

/// How many of `following` do nothing if `test` is zero just after `before`.
fn idle_after_skip(before: Option<&Inst>, test: Expr, following: &[Inst], exprs: &mut Exprs) -> usize {
    let Some(tested) = exprs.as_cell(test) else { return 0 };
    let mut known = Assignments::one(tested, Expr::ZERO);
    if let Some(Inst::Assign(before)) = before
        && let Some(value) = before.get(tested)
    {
        for &(cell, _) in before.iter().filter(|entry| entry.1 == value) {
            known.set(cell, Expr::ZERO);
        }
        if let Some(copied) = exprs.as_cell(value).filter(|&copied| before.get(copied).is_none()) {
            known.set(copied, Expr::ZERO);
        }
    }
    let (mut idle, mut tests) = (0, 0);
    for (index, inst) in following.iter().enumerate() {
        match *inst {
            Inst::Assign(ref assignments)
                if assignments
                    .iter()
                    .all(|&(cell, value)| known.apply(value, exprs) == known.after(cell, exprs)) => {}
            Inst::If { test, .. } | Inst::Loop { test, .. } if known.apply(test, exprs) == Expr::ZERO => {
                (idle, tests) = (index + 1, tests + 1);
            }
            _ => break,
        }
    }
    if tests < MIN_TESTS { 0 } else { idle }
}
