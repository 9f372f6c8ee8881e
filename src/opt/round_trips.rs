//! Scans whose length is already known. In `[>>]<<[<<]` the second scan goes back over cells that the
//! first has just found to be nonzero, so it can start from where the first one did.

use super::Walk;
use crate::ir::{Effects, Expr, Exprs, Inst, Written};

/// How far ahead the scan back is looked for.
const WINDOW: usize = 8;

/// Trips that may start each where the last ended. A function cannot be cut inside such a chain.
const CHAIN: usize = 16;

pub fn run(insts: &mut Vec<Inst>, exprs: &mut Exprs) {
    let ways_back: Vec<_> = (0..insts.len()).map(|at| way_back(&insts[at..], exprs)).collect();
    // The next scan back, and the mark that it starts from. Nothing between moves, so trips never overlap.
    let (mut awaited, mut chained) = (None, 0);
    for (at, mut inst) in std::mem::take(insts).into_iter().enumerate() {
        let arrived = awaited.take_if(|&mut (scan, _)| scan == at);
        // A scan back can itself start a trip, from where it would have begun.
        if arrived.is_some() {
            chained += 1;
        } else if awaited.is_none() {
            chained = 0;
        }
        if chained == CHAIN {
            chained = 0;
        } else if let Some(distance) = ways_back[at] {
            awaited = Some((at + distance, exprs.remember(insts)));
        }
        if let Some((_, mark)) = arrived {
            insts.push(Inst::Return(mark));
        }
        if let Some(body) = inst.body_mut()
            && body.effects.moves
        {
            run(&mut body.insts, exprs);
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
