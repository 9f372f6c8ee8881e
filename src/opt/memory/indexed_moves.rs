//! Loops that scan out along trails of nonzero cells and come back, which is how Brainfuck reads and writes arrays.
//!
//! ```text
//! [>[>>]<+<[<<]>-]    an indexed move: takes a value to the far end, a unit at a time
//! [[>>]+[<<]>>-]      lays a trail: each trip makes it one cell longer
//! ```
//!
//! If no store changes a cell that a scan tests, every trip ends at the same places. The scans are then made once, and the
//! rest is a counting loop on the cells at those places, with a closed form. Many such loops would hit their own trail, or
//! their own counter, at some length of trail; the guard rules out those lengths.

use crate::ir::{Assignments, Expr, Exprs, Inst, Length, Obstacle, Offset, Role, Rule, Sweep};
use crate::opt::analysis::counting::count_iterations;
use crate::opt::analysis::facts::Facts;
use crate::opt::analysis::iteration::Iteration;
use crate::opt::analysis::paths::{Flattened, LongScan, Path, Reach};
use crate::opt::analysis::pointer::{Address, Bases, Run};
use crate::opt::guard::{self, Guard};
use crate::opt::loops::closed_form;

const BUDGET: usize = 200;

/// A conditional to put before the loop that tests `cell`, which stays as the fallback.
pub fn solve(
    cell: Offset,
    body: &Flattened,
    origin: Option<u32>,
    exprs: &mut Exprs,
) -> Result<(Inst, Rule), Obstacle> {
    let test = exprs.cell(cell);
    let paths = body.paths(test, &Facts::default(), Reach::AnyDistance, BUDGET, exprs);
    let (iteration, required) = Iteration::of(&paths, exprs)?;
    let (path, bases) = (&paths.balanced[0], &paths.bases);
    let (iteration, limits) = iteration.with_requirements(&required, exprs).ok_or(Obstacle::ChangesTrail)?;
    if path.scans.is_empty() || !limits.is_empty() {
        return Err(Obstacle::ChangesTrail);
    }
    // Each scan ends on a zero.
    let ends: Vec<_> =
        path.scans.iter().map(|scan| (exprs.cell(scan.end.plus(scan.cell).as_cell()), false)).collect();
    let mut iteration = iteration.assuming(&ends, exprs);
    iteration
        .assignments
        .retain(|cell, value| value != Expr::ZERO || !ends.contains(&(exprs.cell(cell), false)));
    if ends.iter().any(|end| iteration.assignments.disturbs(end.0, exprs)) {
        let laid = lay_trail(cell, iteration, path, bases, origin, exprs).ok_or(Obstacle::ChangesTrail)?;
        return Ok((laid, Rule::TrailLaying));
    }

    let solution = closed_form::solve(cell, &iteration, exprs)?;
    let mut guard = Guard::new(bases, &path.scans);
    guard.require_zero(solution.failure);
    for &(written, _) in path.assignments.iter() {
        let written = Address::of_cell(written);
        for run in path.scans.iter().map(|scan| scan.run()) {
            if written == run.low || written == run.high {
                return Err(Obstacle::ChangesTrail);
            }
            guard.require_off(written, run);
        }
        // Additions commute, so two cells that are only added to may be the same.
        for observed in path.observed.iter().chain([&cell]).map(|&cell| Address::of_cell(cell)) {
            if observed.base != written.base {
                guard.require_apart(written, observed);
            }
        }
    }
    let result = solution.result.map(|_, value| exprs.assume(value, test, true));
    Ok((guard.assign(test, &result, origin, exprs).ok_or(Obstacle::ChangesTrail)?, Rule::IndexedMove))
}

/// Each trip sets the zero at the trail's end to a nonzero constant, and otherwise only adds to cells near the start. So one
/// scan finds that end, and a sweep goes on from there for as long as the cells are zero.
fn lay_trail(
    cell: Offset,
    iteration: Iteration,
    path: &Path,
    bases: &Bases,
    origin: Option<u32>,
    exprs: &mut Exprs,
) -> Option<Inst> {
    let [LongScan { start, end, cell: tested, stride }] = path.scans[..] else { return None };
    let (far, mut near) = (end.plus(tested).as_cell(), iteration.assignments);
    let marker = near.get(far).filter(|&value| exprs.as_constant(value).is_some())?;
    near.retain(|target, _| target != far);

    // The trail may grow to any length, so nothing else may be in its way.
    let endless = Run::scanned(start.plus(tested), Address { offset: tested + stride, ..end }, stride);
    let touched = path.assignments.iter().map(|entry| entry.0).chain(path.observed.iter().copied());
    for other in touched.chain([cell]).filter(|&other| other != far).map(Address::of_cell) {
        if other.base != 0 || bases.can_be_in(other, endless) {
            return None;
        }
    }
    let step = exprs.as_step(cell, near.get(cell)?).filter(|step| step % 2 == 1)?;

    let (mut insts, made) = (Vec::new(), exprs.new_local(Role::Value));
    let count = count_iterations(exprs.cell(cell), step, exprs).0;
    let (count, home) = (exprs.define(count, &mut insts), exprs.save_pointer(&mut insts));
    let (length, tested) = (Length::Count(Sweep::bounded(count, exprs)), start.offset + tested);
    let work = Assignments::one(tested, marker);
    let mut totals = Assignments::default();
    for &(target, value) in near.iter() {
        let (gain, old, made) = (exprs.as_step(target, value)?, exprs.cell(target), exprs.local(made));
        totals.set(target, exprs.sum(0, &[(old, 1), (made, gain)]));
    }
    insts.extend([
        Inst::Scan { cell: tested, stride, origin },
        Inst::Sweep(Box::new(Sweep {
            length,
            zeros: vec![tested],
            work,
            stride,
            iterations: Some(made),
            origin,
        })),
        Inst::SetPointer(home),
        Inst::Assign(totals),
    ]);
    let test = exprs.cell(cell);
    Some(guard::unless(iteration.failure, test, insts, origin, exprs))
}
