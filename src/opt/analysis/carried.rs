//! The cells that a walk carries along with it, and those that it leaves behind.
//!
//! `[[->>>+<<<]>>>-]` moves its counter three cells on in each iteration, and subtracts one. The counter is
//! *carried*: an iteration writes it and the next reads it, like a loop-carried variable that lives on the tape.
//!
//! Of the cells that an iteration touches in one lane, the foremost is *entering*: no earlier iteration has seen it.
//! The hindmost is *leaving*: no later one sees it. Those from the hindmost to just behind the foremost are carried.
//!
//! The analysis succeeds if, given that the entering cells which flow into carried ones are zero, each carried cell
//! is a constant or only gains one, and no leaving cell depends on a cell that gains. Then `n` iterations add `n`
//! times the gains, and all that remains of an iteration is to store its leaving cells.

use super::counting::{count_iterations, small};
use crate::ir::{Assignments, Expr, Exprs, Inst, Length, Offset, Role, Sweep};

const MAX_BODY: usize = 48;
const MAX_CARRIED: usize = 24;

/// The cells that an iteration touches in one lane.
#[derive(Clone, Copy)]
pub struct Lane {
    pub leaving: Offset,
    pub entering: Offset,
}

#[derive(Clone)]
pub struct Carrier {
    /// The cell that the loop tests.
    pub cell: Offset,
    pub stride: Offset,
    /// The tested cell's lane comes first.
    pub lanes: Vec<Lane>,
    /// Entering cells that must be zero.
    pub zeros: Vec<Offset>,
    /// Carried cells that hold the same constant after every iteration, and must hold it before the first.
    pub settled: Assignments,
    /// The other carried cells, with what each gains in an iteration.
    pub gains: Vec<(Offset, u64)>,
    /// What an iteration stores in its leaving cells.
    pub stores: Assignments,
    /// Carried cells in lanes that are zero before and after the walk. Clearing them once replaces their stores.
    cleared: Assignments,
    pub origin: Option<u32>,
}

impl Carrier {
    pub fn of(inst: &Inst, exprs: &mut Exprs) -> Option<Self> {
        let Inst::Loop { test, body } = inst else { return None };
        let &[ref work @ .., Inst::Move(stride)] = body.insts.as_slice() else { return None };
        if body.effects.size > MAX_BODY || body.effects.has_loop {
            return None;
        }
        let carrier = Self::with_iteration(exprs.as_cell(*test)?, stride, &merged(work, exprs)?, exprs)?;
        Some(Self { origin: body.origin, ..carrier })
    }

    fn with_iteration(
        cell: Offset,
        stride: Offset,
        iteration: &Assignments,
        exprs: &mut Exprs,
    ) -> Option<Self> {
        let lanes = lanes(cell, stride, iteration, exprs);
        let carried_in = |lane: Lane| {
            (0..(lane.entering - lane.leaving) / stride).map(move |index| lane.leaving + index * stride)
        };
        if lanes.iter().map(|&lane| carried_in(lane).len()).sum::<usize>() > MAX_CARRIED {
            return None;
        }
        // The carried cells after an iteration and its move, in terms of the tape before them.
        let mut next = Assignments::default();
        for place in lanes.iter().flat_map(|&lane| carried_in(lane)) {
            next.set(place, iteration.after(place + stride, exprs));
        }
        let mut zeros: Vec<_> = lanes.iter().map(|lane| lane.entering).collect();
        zeros.retain(|&entering| next.iter().any(|entry| exprs.reads(entry.1, entering)));

        // Each constant that is found may make another cell constant.
        let mut known: Assignments = zeros.iter().map(|&entering| (entering, Expr::ZERO)).collect();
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

        let (mut stores, mut cleared) = (Assignments::default(), Assignments::default());
        for &lane in &lanes {
            let value = known.apply(iteration.after(lane.leaving, exprs), exprs);
            if gains.iter().any(|&(place, gain)| gain != 0 && exprs.reads(value, place)) {
                return None;
            } else if value == Expr::ZERO && zeros.contains(&lane.entering) {
                for place in carried_in(lane) {
                    cleared.set(place, Expr::ZERO);
                }
            } else if lane.leaving != lane.entering || exprs.as_cell(value) != Some(lane.leaving) {
                stores.set(lane.leaving, value);
            }
        }
        Some(Self { cell, stride, lanes, zeros, settled, gains, stores, cleared, origin: None })
    }

    /// If the loop's counter is carried: its remaining iterations, capped at [`Sweep::MAX_COUNT`].
    pub fn count(&self, exprs: &mut Exprs) -> Option<Expr> {
        let &(_, step) = self.gains.iter().find(|&&(place, gain)| place == self.cell && gain % 2 == 1)?;
        Some(Sweep::bounded(count_iterations(exprs.cell(self.cell), step, exprs).0, exprs))
    }

    /// Whether the walk tests cells that it has not written itself, as `[-<<]` does.
    pub fn follows_trail(&self) -> bool {
        self.lanes[0].leaving == self.lanes[0].entering && !self.zeros.contains(&self.cell)
    }

    /// The carried cells after some iterations, in terms of their values before.
    pub fn after(&self, iterations: Expr, exprs: &mut Exprs) -> Assignments {
        let mut carried = self.settled.clone();
        for &(place, gain) in &self.gains {
            let old = exprs.cell(place);
            carried.set(place, exprs.sum(0, &[(old, 1), (iterations, gain)]));
        }
        carried
    }

    /// Copies the carried cells to locals, and gives the local of each cell.
    pub fn hold(&self, insts: &mut Vec<Inst>, exprs: &mut Exprs) -> Assignments {
        let mut held = Assignments::default();
        for &(place, _) in &self.gains {
            let value = exprs.cell(place);
            held.set(place, exprs.define(value, insts));
        }
        held
    }

    /// Emits a sweep with the carried cells held in locals, and stores those where it ends. The settled cells must
    /// hold their constants. Gives the number of iterations made, if anything depends on it.
    pub fn sweep(&self, length: Length, insts: &mut Vec<Inst>, exprs: &mut Exprs) -> Expr {
        let held = self.hold(insts, exprs);
        if !self.cleared.is_empty() {
            insts.push(Inst::Assign(self.cleared.clone()));
        }
        let length = match length {
            Length::Count(count) => Length::Count(held.apply(count, exprs)),
            trail => trail,
        };
        let is_counted = matches!(length, Length::Count(_)) || self.gains.iter().any(|entry| entry.1 != 0);
        let iterations = is_counted.then(|| exprs.new_local(Role::Value));
        let work = self.stores.map(|_, value| held.apply(value, exprs));
        insts.push(Inst::Sweep(Box::new(Sweep {
            length,
            zeros: self.zeros.clone(),
            work,
            stride: self.stride,
            iterations,
            origin: self.origin,
        })));

        let iterations = iterations.map_or(Expr::ZERO, |local| exprs.local(local));
        let carried = self.after(iterations, exprs).map(|_, value| held.apply(value, exprs));
        if !carried.is_empty() {
            insts.push(Inst::Assign(carried));
        }
        iterations
    }
}

/// Straight code as one assignment.
pub fn merged(insts: &[Inst], exprs: &mut Exprs) -> Option<Assignments> {
    let mut all = Assignments::default();
    for inst in insts {
        let Inst::Assign(assignments) = inst else { return None };
        all = small(all.then(assignments, exprs), exprs)?;
    }
    Some(all)
}

/// The lane of the tested cell, then those of all that an iteration reads or writes.
fn lanes(cell: Offset, stride: Offset, iteration: &Assignments, exprs: &Exprs) -> Vec<Lane> {
    let mut lanes = vec![Lane { leaving: cell, entering: cell }];
    let mut touch = |cell: Offset| match lanes.iter_mut().find(|lane| (cell - lane.leaving) % stride == 0) {
        Some(lane) if (cell - lane.entering) / stride > 0 => lane.entering = cell,
        Some(lane) if (cell - lane.leaving) / stride < 0 => lane.leaving = cell,
        Some(_) => {}
        None => lanes.push(Lane { leaving: cell, entering: cell }),
    };
    for &(target, value) in iteration.iter() {
        touch(target);
        exprs.each_cell(value, &mut touch);
    }
    lanes
}
