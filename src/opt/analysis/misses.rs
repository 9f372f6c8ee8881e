//! Follows the path through a block on which one cell, the *selector*, matches none of the cases that
//! it is tested against.
//!
//! The selector is taken to be some value `s` that makes no test zero by chance, and every other cell to
//! start as zero. Each value is then `slope * s + constant`. The path notes the values of `s` that it has
//! ruled out and the cells that it has relied on, so that a guard can test for exactly those.

use smallvec::SmallVec;

use crate::ir::{Assignments, Expr, Exprs, Inst, Node, Offset, inverse};

/// The most cells that a path may touch.
const MAX_CELLS: usize = 16;
/// The most instructions on the path through one test.
const CASE_STEPS: usize = 24;
/// The most instructions in one case, which may have many bodies that the path skips.
const CASE_LENGTH: usize = 100;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Value {
    slope: u64,
    constant: u64,
}

/// The cells that have been touched, and the pointer, both counted from the pointer at the start.
#[derive(Clone, Default)]
pub struct State {
    cells: SmallVec<[(Offset, Value); 4]>,
    pub shift: Offset,
}

impl State {
    fn value(&self, cell: Offset) -> Value {
        self.cells.iter().find(|entry| entry.0 == cell).map_or(Value::default(), |entry| entry.1)
    }

    /// What has been added to the selector, or what another cell holds.
    pub fn constant(&self, cell: Offset) -> u64 {
        self.value(cell).constant
    }

    /// Whether the tape and the pointer are as they were at the start.
    pub fn is_initial(&self) -> bool {
        self.shift == 0 && self.cells.iter().all(|entry| entry.1.constant == 0)
    }

    pub fn cells(&self) -> impl Iterator<Item = Offset> {
        self.cells.iter().map(|entry| entry.0)
    }
}

/// Instructions that the path has gone through, after which the selector is in its own cell and no other.
#[derive(Default)]
pub struct Case {
    /// The index of the instruction after it.
    pub end: usize,
    /// Values of `s` that would have taken another way.
    pub matches: SmallVec<[u64; 2]>,
    /// Cells that were read or overwritten, not merely added to.
    pub relied_on: SmallVec<[Offset; 4]>,
    pub after: State,
}

/// Up to `limit` cases at the start of `insts`, each of which rules out a value that the one before did not.
pub fn follow(insts: &[Inst], selector: Offset, limit: usize, exprs: &Exprs) -> Vec<Case> {
    let mut path = Path::new(selector, State::default(), exprs);
    path.case.after.cells.push((selector, Value { slope: 1, constant: 0 }));
    let mut cases: Vec<Case> = Vec::new();
    for (index, inst) in insts.iter().enumerate() {
        if cases.len() == limit || path.inst(inst).is_none() {
            break;
        }
        let is_news = |value| cases.last().is_none_or(|last| !last.matches.contains(value));
        // A case ends with the body that it skips, so that the next starts with its own test.
        if inst.body().is_none() || !path.is_at_rest() {
            continue;
        }
        path.steps = 0;
        if path.case.matches.iter().any(is_news) {
            let next = Case { after: path.case.after.clone(), ..Case::default() };
            cases.push(Case { end: index + 1, ..std::mem::replace(&mut path.case, next) });
        } else if index - cases.last().map_or(0, |last| last.end) > CASE_LENGTH {
            break;
        }
    }
    cases
}

/// What follows the case `last` to the end of `insts`, as one more case.
pub fn follow_rest(insts: &[Inst], selector: Offset, last: &Case, exprs: &Exprs) -> Option<Case> {
    let mut path = Path::new(selector, last.after.clone(), exprs);
    for inst in &insts[last.end..] {
        path.inst(inst)?;
    }
    path.is_at_rest().then_some(Case { end: insts.len(), ..path.case })
}

struct Path<'a> {
    exprs: &'a Exprs,
    selector: Offset,
    case: Case,
    steps: usize,
}

/// Each method gives `None` where the path cannot be followed.
impl<'a> Path<'a> {
    fn new(selector: Offset, after: State, exprs: &'a Exprs) -> Self {
        Self { exprs, selector, case: Case { after, ..Case::default() }, steps: 0 }
    }

    fn is_at_rest(&self) -> bool {
        self.case.after.cells.iter().all(|&(cell, value)| value.slope == u64::from(cell == self.selector))
    }

    fn inst(&mut self, inst: &Inst) -> Option<()> {
        self.steps += 1;
        if self.steps > CASE_STEPS {
            return None;
        }
        match *inst {
            Inst::Assign(ref assignments) => self.assign(assignments)?,
            Inst::Move(distance) => self.case.after.shift += distance,
            Inst::Scan { cell, stride, .. } => {
                if self.is_cell_nonzero(cell)? {
                    self.case.after.shift += stride;
                    (!self.is_cell_nonzero(cell)?).then_some(())?;
                }
            }
            Inst::If { test, ref body } | Inst::Loop { test, ref body } => {
                if self.is_nonzero(test)? {
                    for inner in &body.insts {
                        self.inst(inner)?;
                    }
                    if matches!(inst, Inst::Loop { .. }) && self.is_nonzero(test)? {
                        return None;
                    }
                }
            }
            _ => return None,
        }
        (self.case.after.shift.abs() < 1 << 20).then_some(())
    }

    fn assign(&mut self, assignments: &Assignments) -> Option<()> {
        let mut results = SmallVec::<[_; 4]>::new();
        for &(cell, expr) in assignments.iter() {
            let (constant, mut terms) = self.exprs.parts(self.chosen(expr)?);
            let own = terms
                .iter()
                .position(|&(term, factor)| factor == 1 && self.exprs.as_cell(term) == Some(cell));
            let place = cell + self.case.after.shift;
            let mut start = Value { slope: 0, constant };
            if let Some(own) = own {
                terms.remove(own);
                let old = self.case.after.value(place);
                start = Value { slope: old.slope, constant: constant.wrapping_add(old.constant) };
            } else {
                self.read(cell);
            }
            results.push((place, self.sum(start, &terms)?));
        }
        let cells = &mut self.case.after.cells;
        for (place, value) in results {
            cells.retain(|entry| entry.0 != place);
            cells.push((place, value));
        }
        (cells.len() <= MAX_CELLS).then_some(())
    }

    fn read(&mut self, cell: Offset) -> Value {
        let place = cell + self.case.after.shift;
        if place != self.selector && !self.case.relied_on.contains(&place) {
            self.case.relied_on.push(place);
        }
        self.case.after.value(place)
    }

    fn sum(&mut self, mut total: Value, terms: &[(Expr, u64)]) -> Option<Value> {
        for &(term, factor) in terms {
            let term = self.evaluate(term)?;
            total.slope = total.slope.wrapping_add(term.slope.wrapping_mul(factor));
            total.constant = total.constant.wrapping_add(term.constant.wrapping_mul(factor));
        }
        let mask = self.exprs.bits.mask();
        Some(Value { slope: total.slope & mask, constant: total.constant & mask })
    }

    /// The arm that a select takes. A cell that `[7] = select(test, 1, [7])` leaves alone is not relied on.
    fn chosen(&mut self, mut expr: Expr) -> Option<Expr> {
        while let Node::Select(test, taken, other) = *self.exprs.node(expr) {
            expr = if self.is_nonzero(test)? { taken } else { other };
        }
        Some(expr)
    }

    fn evaluate(&mut self, expr: Expr) -> Option<Value> {
        let constant = match *self.exprs.node(expr) {
            Node::Constant(value) => value,
            Node::Cell(cell) => return Some(self.read(cell)),
            Node::Sum(constant, ref terms) => return self.sum(Value { slope: 0, constant }, terms),
            Node::NonZero(inner) => self.is_nonzero(inner)?.into(),
            Node::Select(..) => return self.chosen(expr).and_then(|chosen| self.evaluate(chosen)),
            Node::Local(_) | Node::Here | Node::Pointers(_) | Node::Binary(..) | Node::Lookup(..) => {
                return None;
            }
        };
        Some(Value { slope: 0, constant })
    }

    fn is_nonzero(&mut self, test: Expr) -> Option<bool> {
        let value = self.evaluate(test)?;
        self.decide(value)
    }

    fn is_cell_nonzero(&mut self, cell: Offset) -> Option<bool> {
        let value = self.read(cell);
        self.decide(value)
    }

    /// With an odd slope, `slope * s + constant` is zero for just one `s`.
    fn decide(&mut self, Value { slope, constant }: Value) -> Option<bool> {
        if slope == 0 {
            return Some(constant != 0);
        } else if slope % 2 == 0 {
            return None;
        }
        let root = constant.wrapping_neg().wrapping_mul(inverse(slope)) & self.exprs.bits.mask();
        if !self.case.matches.contains(&root) {
            self.case.matches.push(root);
        }
        Some(true)
    }
}
