//! Turns a long run of tests on one cell, which is how compilers jump, into a search.
//!
//! The cases are put in groups, and those in groups again. On the path where nothing matches, a group only
//! adds constants and moves, so a guard that sees this coming skips it. Otherwise the group runs as it was
//! written: nothing is assumed of the cases' bodies, and nothing is copied.
//!
//! Write `Pᵢ` for the additions and the move of the first `i` groups in a row. They are deferred to the end
//! of the row, and so a group that does run is wrapped in code that applies them and undoes them again:
//!
//! ```text
//! if guard₁ { G₁ P₁⁻¹ }   if guard₂ { P₁ G₂ P₂⁻¹ }   P₂
//! ```

use super::traces;
use crate::ir::{Assignments, BinaryOp, Body, Expr, Exprs, Inst, Offset};
use crate::opt::analysis::misses::{self, Case, State};

/// The groups in one row.
const FAN_OUT: usize = 4;
/// A group of this many cases is not divided.
const SMALLEST_GROUP: usize = FAN_OUT + 1;
/// The most cases in one search, which makes it at most five rows deep.
const MAX_CASES: usize = FAN_OUT.pow(6);
/// Searches inside one another's cases. Each adds up to ten levels of nesting.
const MAX_SEARCHES: usize = 3;
const MAX_LOOKUP: u64 = 512;
const SELECTORS_TRIED: usize = 3;

/// `min_cases` is the length from which a search pays.
pub fn run(insts: &mut Vec<Inst>, exprs: &mut Exprs, min_cases: usize) {
    block(insts, None, exprs, min_cases);
}

/// Gives the depth of the searches now in the block. If it is the body of a loop, `loop_test` is that loop's.
fn block(insts: &mut Vec<Inst>, loop_test: Option<Expr>, exprs: &mut Exprs, min_cases: usize) -> usize {
    let mut found = Vec::new();
    let mut bodies_left = insts.iter().filter(|inst| inst.body().is_some()).count();
    let mut start = 0;
    while bodies_left >= min_cases {
        let run = longest_run(&insts[start..], exprs).filter(|(_, cases)| cases.len() >= min_cases);
        let length = run.as_ref().map_or(1, |(_, cases)| cases[cases.len() - 1].end);
        bodies_left -= insts[start..start + length].iter().filter(|inst| inst.body().is_some()).count();
        found.extend(run.map(|run| (start, run)));
        start += length;
    }
    let mut traces = match (loop_test, found.as_slice()) {
        (Some(test), [(0, (selector, cases))]) => traces::find(test, insts, *selector, cases, exprs),
        _ => Vec::new(),
    }
    .into_iter();
    let mut depth = 0;
    for inst in insts.iter_mut() {
        let loop_test = if let Inst::Loop { test, .. } = *inst { Some(test) } else { None };
        let Some(body) = inst.body_mut() else { continue };
        let inner = block(&mut body.insts, loop_test, exprs, min_cases);
        if inner > 0 {
            body.summarize(exprs);
        }
        depth = depth.max(inner);
    }
    if found.is_empty() || depth == MAX_SEARCHES {
        return depth;
    }
    let (mut source, mut taken) = (std::mem::take(insts).into_iter(), 0);
    for (start, (selector, cases)) in found {
        insts.extend(source.by_ref().take(start - taken));
        let mut search = Search { selector, source: &mut source, taken: 0, traces: &mut traces, exprs };
        insts.extend(search.row(&State::default(), &cases));
        taken = start + search.taken;
    }
    insts.extend(source);
    depth + 1
}

/// The selector and the cases of a run that starts here: with a test, or with the assignment before one.
fn longest_run(insts: &[Inst], exprs: &mut Exprs) -> Option<(Offset, Vec<Case>)> {
    let (before, first) = match insts {
        [Inst::Assign(before), first, ..] => (Some(before), first),
        _ => (None, insts.first()?),
    };
    let test = match *first {
        Inst::Scan { cell, .. } => exprs.cell(cell),
        Inst::If { test, .. } | Inst::Loop { test, .. } => test,
        _ => return None,
    };
    let mut selectors = Vec::new();
    exprs.each_cell(test, |cell| match before.and_then(|before| before.get(cell)) {
        Some(value) => exprs.each_cell(value, |cell| selectors.push(cell)),
        None => selectors.push(cell),
    });
    // The first test may only ask whether a label is being looked for, with the comparison in its body.
    if let Some([Inst::Assign(comparison)]) = first.body().map(|body| body.insts.as_slice()) {
        for &(cell, value) in comparison.iter() {
            exprs.each_cell(value, |read| selectors.extend((read != cell).then_some(read)));
        }
    }
    selectors.sort_unstable();
    selectors.dedup();
    let runs = selectors
        .into_iter()
        .take(SELECTORS_TRIED)
        .map(|cell| (cell, misses::follow(insts, cell, MAX_CASES, exprs)));
    runs.max_by_key(|(_, cases)| cases.len())
}

struct Search<'a> {
    selector: Offset,
    /// Gives the cases' instructions in order.
    source: &'a mut std::vec::IntoIter<Inst>,
    taken: usize,
    /// Gives the traces of each case in order, if the cases are the whole body of a loop.
    traces: &'a mut std::vec::IntoIter<Vec<Inst>>,
    exprs: &'a mut Exprs,
}

impl Search<'_> {
    /// The code for some cases, which the path that misses enters in the state `start`.
    fn row(&mut self, start: &State, cases: &[Case]) -> Vec<Inst> {
        if cases.len() <= SMALLEST_GROUP {
            let end = cases[cases.len() - 1].end;
            return self.source.take(end - std::mem::replace(&mut self.taken, end)).collect();
        }
        let (mut insts, mut before) = (Vec::new(), start);
        let groups = cases.len().div_ceil(FAN_OUT).min(FAN_OUT);
        for group in cases.chunks(cases.len().div_ceil(groups)) {
            let after = &group[group.len() - 1].after;
            let mut body = self.change(start, before);
            let gate = self.shared_gate(group);
            let inner = self.row(before, group);
            match gate {
                Some(test) => body.push(Inst::If { test, body: Body::new(inner, self.exprs) }),
                None => body.extend(inner),
            }
            body.extend(self.change(after, start));
            let test = self.guard(start, group);
            if group.len() <= SMALLEST_GROUP {
                let mut traces: Vec<_> = self.traces.take(group.len()).flatten().collect();
                if start.is_initial() && !traces.is_empty() {
                    traces.push(Inst::If { test, body: Body::new(body, self.exprs) });
                    body = traces;
                }
            }
            insts.push(Inst::If { test, body: Body::new(body, self.exprs) });
            before = after;
        }
        insts.extend(self.change(start, before));
        insts
    }

    /// A test that every instruction of the group is under, as in a nest that was flattened. Once a case has
    /// cleared that cell, the guards would lead into every group, only for it to do nothing.
    fn shared_gate(&self, group: &[Case]) -> Option<Expr> {
        let gate = |inst: &Inst| match *inst {
            Inst::If { test, .. } | Inst::Loop { test, .. } => Some(test),
            _ => None,
        };
        let insts = &self.source.as_slice()[..group[group.len() - 1].end - self.taken];
        gate(&insts[0]).filter(|&first| insts.iter().all(|inst| gate(inst) == Some(first)))
    }

    /// The additions and the move that lead from one state to another, whichever comes first on the path.
    fn change(&mut self, from: &State, to: &State) -> Vec<Inst> {
        let mut additions = Assignments::default();
        for cell in from.cells().chain(to.cells()) {
            let old = self.exprs.cell(cell - from.shift);
            additions.set(
                cell - from.shift,
                self.exprs.plus(old, to.constant(cell).wrapping_sub(from.constant(cell))),
            );
        }
        let (additions, mut insts) = (additions.without_identities(self.exprs), Vec::new());
        if !additions.is_empty() {
            insts.push(Inst::Assign(additions));
        }
        if from.shift != to.shift {
            insts.push(Inst::Move(to.shift - from.shift));
        }
        insts
    }

    /// Zero if no case of the group matches. The tape is as it was at the row's `start`.
    fn guard(&mut self, start: &State, group: &[Case]) -> Expr {
        let mut expected = Assignments::default();
        for &cell in group.iter().flat_map(|case| &case.relied_on) {
            expected.set(cell - start.shift, self.exprs.constant(start.constant(cell)));
        }
        let mask = self.exprs.bits.mask();
        let matches = group.iter().flat_map(|case| &case.matches);
        let matches = matches.map(|value| value.wrapping_add(start.constant(self.selector)) & mask).collect();
        let selector = self.exprs.cell(self.selector - start.shift);
        let tests = [expected.mismatch(self.exprs), may_be_among(selector, matches, self.exprs)];
        self.exprs.any(tests)
    }
}

/// Not zero if `value` is one of `matches`; it may be so for others too.
fn may_be_among(value: Expr, mut matches: Vec<u64>, exprs: &mut Exprs) -> Expr {
    matches.sort_unstable();
    matches.dedup();
    // Values wrap, so the shortest range that holds them all starts after the widest gap.
    let mask = exprs.bits.mask();
    let gap_before =
        |&at: &usize| matches[at].wrapping_sub(matches[(at + matches.len() - 1) % matches.len()]) & mask;
    let first = (0..matches.len()).max_by_key(gap_before).unwrap_or(0);
    matches.rotate_left(first);
    let places: Vec<_> = matches.iter().map(|value| value.wrapping_sub(matches[0]) & mask).collect();
    let last = places[places.len() - 1];
    if last == mask {
        return Expr::ONE;
    }
    let (place, past_last) = (exprs.plus(value, matches[0].wrapping_neg()), exprs.constant(last + 1));
    // No other group's values are likely to lie between evenly spaced ones.
    if last >= MAX_LOOKUP || places.windows(2).all(|pair| pair[1] - pair[0] == places[1]) {
        return exprs.binary(BinaryOp::Less, place, past_last);
    }
    let mut table = vec![0; last as usize + 2];
    for place in places {
        table[place as usize] = 1;
    }
    let index = exprs.binary(BinaryOp::Min, place, past_last);
    exprs.lookup(table, index)
}
