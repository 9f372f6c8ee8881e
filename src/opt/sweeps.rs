//! Walks that carry a packet of cells along the tape, which is how compilers reach an address. The packet
//! is lifted off the tape, the pointer sweeps on doing what little is left, and the packet is put down.

use super::packets::Carrier;
use crate::ir::{Body, Expr, Exprs, Inst, Length};

pub fn run(insts: &mut Vec<Inst>, exprs: &mut Exprs) {
    for mut inst in std::mem::take(insts) {
        if let Some(sweep) = solve(&inst, exprs) {
            insts.push(sweep);
        } else if let Some(body) = inst.body_mut().filter(|body| body.effects.moves && body.effects.has_loop)
        {
            run(&mut body.insts, exprs);
            body.summarize(exprs);
        }
        insts.push(inst);
    }
}

/// A conditional to put before the loop, which does as many of its passes as it can.
fn solve(inst: &Inst, exprs: &mut Exprs) -> Option<Inst> {
    let carrier = Carrier::of(inst, exprs)?;
    let length = match carrier.count(exprs) {
        Some(count) => Length::Count(count),
        // Without something that travels along the trail, this is more likely a branch made with the pointer.
        None if carrier.follows_trail() && !carrier.gains.is_empty() && !carrier.zeros.is_empty() => {
            Length::Trail(carrier.cell)
        }
        None => return None,
    };
    let mut insts = Vec::new();
    carrier.sweep(length, &mut insts, exprs);
    let (mismatch, tested) = (carrier.settled.mismatch(exprs), exprs.cell(carrier.cell));
    let test = exprs.select(mismatch, Expr::ZERO, tested);
    Some(Inst::If { test, body: Body::written_at(inst.body()?.origin, insts, exprs) })
}
