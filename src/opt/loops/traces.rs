//! Goes straight from a case of a dispatch loop to the next, where the case sets the label to a constant.
//!
//! A *trace* is a chain of such cases as one assignment and one move, without the tests for their labels:
//!
//! ```text
//! while [0] { if [0] == 1 { A  [0] = 3 }   if [0] == 2 { B }   if [0] == 3 { C  [0] = 2 } }
//! the trace of label 1:   if [0] == 1 and the scratch cells are clear { A  C  B }
//! ```
//!
//! Say that the loop is *at rest* if its test holds and the scratch cells of all its tests are clear. The whole body
//! must do nothing at rest but run the case that matches, and no label may match two cases. Then it does not matter
//! between which two cases the loop stands: the same case runs next. So a trace that starts and ends at rest may be put
//! anywhere between them. Its guard tests for that, and where the guard fails the cases run as written.

use rustc_hash::FxHashMap;

use crate::ir::{Assignments, Body, Expr, Exprs, Inst, Offset};
use crate::opt::analysis::misses::{self, Case};
use crate::opt::analysis::paths::{Flattened, Path};

/// Each label gets a trace of its own, so the code grows by up to the length of a trace.
const MAX_LABELS: usize = 200;
const MAX_CASES_IN_TRACE: usize = 8;
/// Traces for one label.
const MAX_BRANCHES: usize = 2;
/// The most cells that a trace may assign, and the largest value.
const MAX_CELLS: usize = 24;
const MAX_VALUE: u32 = 24;
/// For the paths through one case.
const STEPS: usize = 100;

/// For each of `cases`, the traces that start with it. `test` and `body` are the loop's.
pub fn find(
    test: Expr,
    body: &[Inst],
    selector: Offset,
    cases: &[Case],
    exprs: &mut Exprs,
) -> Vec<Vec<Inst>> {
    let Some(tracer) = Tracer::new(test, body, selector, cases, exprs) else { return Vec::new() };
    let mut traces_of =
        |case: &Case| case.matches.iter().filter_map(|&label| tracer.traces(label, exprs)).collect();
    cases.iter().map(&mut traces_of).collect()
}

struct Tracer<'a> {
    test: Expr,
    selector: Offset,
    scratch: Vec<Offset>,
    /// The case that each label matches, or `None` if no trace can go through that case.
    cases: FxHashMap<u64, Option<&'a [Inst]>>,
}

impl<'a> Tracer<'a> {
    fn new(test: Expr, body: &'a [Inst], selector: Offset, cases: &[Case], exprs: &Exprs) -> Option<Self> {
        let rest =
            misses::follow_rest(body, selector, cases.last()?, exprs).filter(|it| it.after.is_initial())?;
        let mut tracer = Self { test, selector, scratch: Vec::new(), cases: FxHashMap::default() };
        let (mut start, mut starts_at_rest) = (0, true);
        for case in cases.iter().chain([&rest]) {
            let ends_at_rest = case.after.is_initial();
            let insts = (starts_at_rest && ends_at_rest).then_some(&body[start..case.end]);
            for &label in &case.matches {
                if tracer.cases.insert(label, insts).is_some() {
                    return None;
                }
            }
            tracer.scratch.extend(&case.relied_on);
            (start, starts_at_rest) = (case.end, ends_at_rest);
        }
        tracer.scratch.sort_unstable();
        tracer.scratch.dedup();
        (tracer.cases.len() <= MAX_LABELS).then_some(tracer)
    }

    /// If the label is `first`: a trace for each way through its case. Each is guarded, so they may follow one another.
    fn traces(&self, first: u64, exprs: &mut Exprs) -> Option<Inst> {
        let mut start = self.at_rest(Path::default(), exprs)?;
        start.assignments.set(self.selector, exprs.constant(first));
        let label = exprs.constant(first);
        let mismatch = Assignments::one(self.selector, label).mismatch(exprs);
        let mut traces = Vec::new();
        for path in self.through_case(first, &start, exprs).into_iter().take(MAX_BRANCHES) {
            let path = self.extended(path, first, exprs);
            let (mut failure, work) = self.guard_and_work(first, &path, exprs);
            // A later trace must test the label again, since an earlier one may have run.
            if !traces.is_empty() {
                failure = exprs.any([mismatch, failure]);
            }
            if failure == Expr::ZERO {
                traces.extend(work);
            } else {
                traces.push(Inst::If { test: exprs.is_zero(failure), body: Body::new(work, exprs) });
            }
        }
        (!traces.is_empty())
            .then(|| Inst::If { test: exprs.is_zero(mismatch), body: Body::new(traces, exprs) })
    }

    /// Goes on while the label is a constant. A case that branches on its data ends the trace, which would otherwise be
    /// lost whenever that case went the other way.
    fn extended(&self, mut path: Path, first: u64, exprs: &mut Exprs) -> Path {
        let mut labels = vec![first];
        while labels.len() < MAX_CASES_IN_TRACE
            && let Some(label) = path.assignments.get(path.pointer.offset + self.selector)
            && let Some(label) = exprs.as_constant(label).filter(|label| !labels.contains(label))
            && let Ok([longer]) = <[Path; 1]>::try_from(self.through_case(label, &path, exprs))
        {
            labels.push(label);
            path = longer;
        }
        path
    }

    /// The ways through a case that make the fewest tests, which leaves out the fallbacks of guards.
    fn through_case(&self, label: u64, start: &Path, exprs: &mut Exprs) -> Vec<Path> {
        let Some(&Some(case)) = self.cases.get(&label) else { return Vec::new() };
        let mut paths = Flattened::new(case).continuations(start.clone(), STEPS, exprs);
        let fewest = paths.iter().map(|path| path.decided.len()).min();
        paths.retain(|path| {
            Some(path.decided.len()) == fewest
                && path.assignments.len() <= MAX_CELLS
                && path.assignments.largest(exprs) <= MAX_VALUE
        });
        paths.into_iter().filter_map(|path| self.at_rest(path, exprs)).collect()
    }

    /// Makes it a condition of the path that the loop is at rest where the path ends. `None` if it cannot be.
    fn at_rest(&self, mut path: Path, exprs: &mut Exprs) -> Option<Path> {
        let here = path.pointer.offset;
        for cell in &self.scratch {
            let value = path.assignments.after(here + cell, exprs);
            path.require(value, false, exprs)?;
            path.assignments.set(here + cell, Expr::ZERO);
        }
        let test = exprs.shift_and_substitute(self.test, here, &|cell| path.assignments.get(cell));
        path.require(test, true, exprs)?;
        Some(path)
    }

    /// What is zero if the path is taken, and what the path then does.
    fn guard_and_work(&self, label: u64, path: &Path, exprs: &mut Exprs) -> (Expr, Vec<Inst>) {
        // Cells whose values the guard has established.
        let mut known = Assignments::one(self.selector, exprs.constant(label));
        let mut failures = Vec::new();
        for &(condition, is_nonzero) in &path.decided {
            let value = known.apply(condition, exprs);
            failures.push(if is_nonzero { exprs.is_zero(value) } else { value });
            if let Some(cell) = exprs.as_cell(value).filter(|_| !is_nonzero) {
                known.set(cell, Expr::ZERO);
            }
        }
        let mut work = path.assignments.map(|_, value| known.apply(value, exprs));
        work.retain(|cell, value| value != known.after(cell, exprs));
        let mut insts = Vec::new();
        insts.extend((!work.is_empty()).then_some(Inst::Assign(work)));
        insts.extend((path.pointer.offset != 0).then_some(Inst::Move(path.pointer.offset)));
        (exprs.any(failures), insts)
    }
}
