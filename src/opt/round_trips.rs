//! Scans whose length is already known. In `[>>]<<[<<]` the second scan goes back over cells that the
//! first has just found to be nonzero, so it can start from where the first one did.

use super::Walk;
use crate::ir::{Effects, Expr, Exprs, Inst, Written};

/// How far ahead the scan back is looked for.
const WINDOW: usize = 8;

pub fn run(insts: &mut Vec<Inst>, exprs: &Exprs) {
    let trips: Vec<_> =
        (0..insts.len()).filter_map(|at| Some((at, at + way_back(&insts[at..], exprs)?))).collect();
    for body in insts.iter_mut().filter_map(Inst::body_mut).filter(|body| body.effects.moves) {
        run(&mut body.insts, exprs);
    }
    if trips.is_empty() {
        return;
    }
    let mut trips = trips.into_iter().peekable();
    for (at, inst) in std::mem::take(insts).into_iter().enumerate() {
        // A swap leaves the mark where its scan would have begun, ready for a trip that starts there.
        if trips.next_if(|trip| trip.1 == at).is_some() {
            insts.push(Inst::Swap);
        } else if trips.peek().is_some_and(|trip| trip.0 == at) {
            insts.push(Inst::Mark);
        }
        insts.push(inst);
    }
}

/// If `insts` starts with a walk and soon scans back over it, the index of that scan.
fn way_back(insts: &[Inst], exprs: &Exprs) -> Option<usize> {
    let moves = |inst: &Inst| Effects::of(std::slice::from_ref(inst), exprs).moves;
    let walk = Walk::of(&insts[0], exprs)?;
    let back = (1..insts.len().min(WINDOW)).find(|&at| moves(&insts[at]))?;
    let Inst::Scan { cell, stride } = insts[back] else { return None };
    let between = Effects::of(&insts[1..back], exprs);

    let is_nonzero = |written| matches!(written, Written::Constant(value) if value != Expr::ZERO);
    let keeps_trail = |effects: &Effects, newest| {
        let in_trail = |cell| walk.strides_ahead(cell).is_some_and(|ahead| ahead <= newest);
        effects.cells.iter().all(|&(cell, written)| !in_trail(cell) || is_nonzero(written))
    };
    let starts_on_trail = match walk.strides_ahead(cell)? {
        -1 => true,
        0 => between.written(cell).is_some_and(is_nonzero),
        _ => false,
    };
    let is_exact = !between.writes_any && between.writes_from.is_none();
    (stride == -walk.stride
        && starts_on_trail
        && is_exact
        && keeps_trail(&walk.effects, 0)
        && keeps_trail(&between, -1))
    .then_some(back)
}
