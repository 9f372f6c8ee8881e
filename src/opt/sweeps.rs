//! Walks that carry a packet of cells along the tape, which is how compilers reach an address. The packet
//! is lifted off the tape, the pointer sweeps on doing what little is left, and the packet is put down.
//!
//! In each lane that a pass touches, the foremost cell is *fresh*: no pass has seen it yet. The hindmost
//! is *laid*: no pass sees it again. Those from the hindmost to just behind the foremost are the *packet*,
//! which the last pass wrote. A walk can be swept if, where the fresh cells that flow into the packet are
//! zero, each cell of the packet only gains a constant or is one, and no laid cell depends on a gaining one.
//! Then `n` passes add `n` times the gains, and all that is left of a pass is to lay its cells.

use super::closed_form::{count_passes, small};
use crate::ir::{Assignments, BinaryOp, Body, Expr, Exprs, Inst, Length, Offset, Role, Sweep};

const MAX_PASS: usize = 48;
const MAX_PACKET: usize = 24;

/// The cells that a pass touches in one lane.
#[derive(Clone, Copy)]
struct Lane {
    laid: Offset,
    fresh: Offset,
}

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
    let Inst::Loop { test, body } = inst else { return None };
    let (cell, &[ref work @ .., Inst::Move(stride)]) = (exprs.as_cell(*test)?, body.insts.as_slice()) else {
        return None;
    };
    if body.effects.size > MAX_PASS || body.effects.has_loop {
        return None;
    }
    let mut pass = Assignments::default();
    for inst in work {
        let Inst::Assign(assignments) = inst else { return None };
        pass = small(pass.then(assignments, exprs), exprs)?;
    }
    let walk = Carrying::of(cell, stride, &pass, exprs)?;
    let mismatch = walk.settled.mismatch(exprs);
    let test = exprs.select(mismatch, Expr::ZERO, *test);
    Some(Inst::If { test, body: Body::written_at(body.origin, walk.lower(cell, exprs), exprs) })
}

struct Carrying {
    stride: Offset,
    /// Fresh cells that must be zero.
    zeros: Vec<Offset>,
    /// Cells of the packet that are the same constant after every pass. They must be so before the first.
    settled: Assignments,
    /// The other cells of the packet, with what each gains in a pass.
    gains: Vec<(Offset, u64)>,
    laid: Assignments,
    /// The packet's cells in lanes that are left as zero as they were found, and so need no laying.
    lifted: Assignments,
}

impl Carrying {
    fn of(cell: Offset, stride: Offset, pass: &Assignments, exprs: &mut Exprs) -> Option<Self> {
        let lanes = lanes(cell, stride, pass, exprs);
        let packet_of =
            |lane: Lane| (0..(lane.fresh - lane.laid) / stride).map(move |index| lane.laid + index * stride);
        if !(1..=MAX_PACKET).contains(&lanes.iter().map(|&lane| packet_of(lane).len()).sum()) {
            return None;
        }
        // The packet after a pass and its move, in terms of the tape before them.
        let mut next = Assignments::default();
        for place in lanes.iter().flat_map(|&lane| packet_of(lane)) {
            next.set(place, pass.after(place + stride, exprs));
        }
        let mut zeros: Vec<_> = lanes.iter().map(|lane| lane.fresh).collect();
        zeros.retain(|&fresh| next.iter().any(|entry| exprs.reads(entry.1, fresh)));

        // Each constant that is found may make another cell constant.
        let mut known: Assignments = zeros.iter().map(|&fresh| (fresh, Expr::ZERO)).collect();
        let mut settled = Assignments::default();
        loop {
            next = next.map(|_, value| known.apply(value, exprs));
            let Some(&(place, value)) = next.iter().find(|entry| exprs.as_constant(entry.1).is_some()) else {
                break;
            };
            let constant = exprs.constant(exprs.as_constant(value)?);
            known.set(place, constant);
            settled.set(place, constant);
            next.retain(|other, _| other != place);
        }
        let mut gains = Vec::new();
        for &(place, value) in next.iter() {
            gains.push((place, exprs.as_step(place, value)?));
        }

        let (mut laid, mut lifted) = (Assignments::default(), Assignments::default());
        for &lane in &lanes {
            let value = known.apply(pass.after(lane.laid, exprs), exprs);
            if gains.iter().any(|&(place, gain)| gain != 0 && exprs.reads(value, place)) {
                return None;
            } else if value == Expr::ZERO && zeros.contains(&lane.fresh) {
                for place in packet_of(lane) {
                    lifted.set(place, Expr::ZERO);
                }
            } else if lane.laid != lane.fresh || exprs.as_cell(value) != Some(lane.laid) {
                laid.set(lane.laid, value);
            }
        }
        // Without something that travels along a trail, this is more likely a branch made with the pointer.
        let is_trail = lanes[0].laid == lanes[0].fresh
            && !zeros.contains(&cell)
            && !gains.is_empty()
            && !zeros.is_empty();
        let is_counted = gains.iter().any(|&(place, gain)| place == cell && gain % 2 == 1);
        (is_trail || is_counted).then_some(Self { stride, zeros, settled, gains, laid, lifted })
    }

    fn lower(self, cell: Offset, exprs: &mut Exprs) -> Vec<Inst> {
        let (mut insts, mut held) = (Vec::new(), Assignments::default());
        for &(place, _) in &self.gains {
            let local = exprs.new_local(Role::Count);
            insts.push(Inst::Let(local, exprs.cell(place)));
            held.set(place, exprs.local(local));
        }
        if !self.lifted.is_empty() {
            insts.push(Inst::Assign(self.lifted));
        }
        let length = match self.gains.iter().find(|entry| entry.0 == cell) {
            Some(&(_, step)) => {
                let count = held.apply(count_passes(cell, step, exprs).0, exprs);
                let most = exprs.constant(Sweep::MAX_COUNT.min(exprs.bits.mask()));
                Length::Count(exprs.binary(BinaryOp::Min, count, most))
            }
            None => Length::Trail(cell),
        };
        let passes = self.gains.iter().any(|entry| entry.1 != 0).then(|| exprs.new_local(Role::Count));
        let work = self.laid.map(|_, value| held.apply(value, exprs));
        insts.push(Inst::Sweep(Box::new(Sweep {
            length,
            zeros: self.zeros,
            work,
            stride: self.stride,
            passes,
        })));

        let passes = passes.map_or(Expr::ZERO, |local| exprs.local(local));
        let mut packet = self.settled;
        for (&(place, gain), &(_, old)) in self.gains.iter().zip(held.iter()) {
            packet.set(place, exprs.sum(0, &[(old, 1), (passes, gain)]));
        }
        insts.push(Inst::Assign(packet));
        insts
    }
}

/// The lane of the tested cell, then those of all that a pass reads or writes.
fn lanes(cell: Offset, stride: Offset, pass: &Assignments, exprs: &Exprs) -> Vec<Lane> {
    let mut lanes = vec![Lane { laid: cell, fresh: cell }];
    let mut touch = |cell: Offset| match lanes.iter_mut().find(|lane| (cell - lane.laid) % stride == 0) {
        Some(lane) if (cell - lane.fresh) / stride > 0 => lane.fresh = cell,
        Some(lane) if (cell - lane.laid) / stride < 0 => lane.laid = cell,
        Some(_) => {}
        None => lanes.push(Lane { laid: cell, fresh: cell }),
    };
    for &(target, value) in pass.iter() {
        touch(target);
        exprs.each_cell(value, &mut touch);
    }
    lanes
}
