//! Statements in, statements with known values folded out. One forward pass; a loop forgets what it
//! writes, and is never unrolled.
//!
//! Without `#BYTECELLS` a result is folded only if it is the same at every cell width.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Action, Condition, Division, Routine, Set, Statement, Sum, Value, Variable, inside_structures};
use crate::bf::{Origin, Outcomes};
use crate::diagnostic::{Problem, Report};
use crate::options::CellBits;
use crate::source::{Source, Span};

type Known = Vec<Option<u64>>;

enum Open {
    /// An `if` that is certainly taken, so only its body is kept.
    Taken,
    /// What is known if the body is skipped.
    If(Known),
    /// What is known at every test of the loop.
    While(Known),
}

struct Folder {
    widths: &'static [CellBits],
    /// Beside inline code a text depends on the cell under the pointer.
    may_print_as_text: bool,
    known: Known,
    /// Table elements known since the last structure boundary.
    elements: FxHashMap<(Variable, u64), u64>,
    open: Vec<Open>,
    kept: Vec<Statement>,
    origin: Origin,
    endless: Vec<Origin>,
}

/// `statements` stand in for the routine's own, and may use more variables than it declares.
pub fn fold(routine: &Routine, statements: &[Statement], variables: usize) -> Vec<Statement> {
    run(routine, statements, variables).kept
}

/// Warns of each loop that is entered for certain and writes neither side of its test.
pub fn endless_loops(routine: &Routine, source: &Source, report: &mut Report) {
    for origin in run(routine, &routine.statements, routine.declarations.len()).endless {
        let help = "its test holds on entry, and nothing in the loop changes what it tests";
        let problem = Problem::warning(Span::point(origin.offset), "this loop never ends", help);
        report.add(problem.notes(routine.frames.notes(origin.frame, source)));
    }
}

fn run(routine: &Routine, statements: &[Statement], variables: usize) -> Folder {
    let mut folder = Folder {
        widths: if routine.bytes { &[CellBits::B8] } else { &CellBits::ALL },
        may_print_as_text: !routine.exposes_memory,
        known: vec![Some(0); variables.min(Set::TRACKED)],
        elements: FxHashMap::default(),
        open: Vec::new(),
        kept: Vec::new(),
        origin: Origin::default(),
        endless: Vec::new(),
    };
    let actions = statements.iter().map(|statement| &statement.action);
    let written = inside_structures(actions, |action| Set::of(action.writes()));
    let mut skipping = 0_usize;
    for (statement, &written) in statements.iter().zip(&written) {
        folder.origin = statement.origin;
        match statement.action {
            Action::End if skipping > 0 => skipping -= 1,
            _ if skipping > 0 => skipping += usize::from(statement.action.opens()),
            Action::If(condition) if folder.holds(condition) == Some(false) => skipping = 1,
            Action::While(left, right) if folder.equal(left, right) == Some(true) => {
                skipping = 1;
            }
            _ => folder.action(&statement.action, written),
        }
    }
    folder
}

impl Folder {
    fn reduce(&self, value: u64) -> u64 {
        value & self.widths[self.widths.len() - 1].mask()
    }

    fn value(&self, value: Value) -> Value {
        match value {
            Value::Variable(variable) => {
                self.known.get(variable).copied().flatten().map_or(value, Value::Constant)
            }
            Value::Constant(constant) => Value::Constant(self.reduce(constant)),
        }
    }

    fn evaluate(&self, left: Value, right: Value, function: impl Fn(u64, u64) -> Option<u64>) -> Option<u64> {
        let (Value::Constant(left), Value::Constant(right)) = (self.value(left), self.value(right)) else {
            return None;
        };
        let widest = function(left, right)?;
        let agrees =
            |bits: &CellBits| function(left & bits.mask(), right & bits.mask()) == Some(widest & bits.mask());
        self.widths.iter().all(agrees).then_some(widest)
    }

    fn equal(&self, left: Value, right: Value) -> Option<bool> {
        let equal = self.evaluate(left, right, |left, right| Some((left == right).into()));
        if left == right { Some(true) } else { equal.map(|equal| equal == 1) }
    }

    fn holds(&self, condition: Condition) -> Option<bool> {
        self.equal(condition.left, condition.right).map(|equal| equal == condition.equal)
    }

    fn learn(&mut self, variable: Variable, value: Option<u64>) {
        if let Some(slot) = self.known.get_mut(variable) {
            *slot = value;
        }
    }

    fn learn_equal(&mut self, left: Value, right: Value) {
        if let (Value::Variable(variable), Value::Constant(constant)) = (left, right) {
            self.learn(variable, Some(constant));
        }
    }

    fn keep(&mut self, action: Action) {
        for variable in action.writes() {
            self.learn(variable, None);
        }
        if action.opens() || action.is_raw() || matches!(action, Action::End) {
            self.elements.clear();
        }
        self.kept.push(Statement { action, origin: self.origin });
    }

    fn action(&mut self, action: &Action, written: Set) {
        match *action {
            Action::Assign(result, ref sum) => self.assign(result, sum),
            Action::Multiply { left, right, result } => match (self.value(left), self.value(right)) {
                (Value::Constant(factor), other) | (other, Value::Constant(factor)) => {
                    self.assign(result, &Sum::default().plus(other, factor));
                }
                _ => self.keep(action.clone()),
            },
            Action::Divide(division) => self.divide(division),
            Action::Compare { left, right, ref results } => self.compare(left, right, results),
            Action::Load { table, index, result } => {
                let index = self.value(index);
                match element(table, index).and_then(|key| self.elements.get(&key)) {
                    Some(&value) => self.set(result, value),
                    None => self.keep(Action::Load { table, index, result }),
                }
            }
            Action::Store { table, index, value } => {
                let (index, value) = (self.value(index), self.value(value));
                match (element(table, index), value) {
                    (Some(key), Value::Constant(value)) => drop(self.elements.insert(key, value)),
                    _ => self.elements.clear(),
                }
                self.keep(Action::Store { table, index, value });
            }
            Action::Print(variable) => match self.value(Value::Variable(variable)) {
                Value::Constant(value) if self.may_print_as_text => {
                    self.keep(Action::Text(Arc::new(vec![value as u8])))
                }
                _ => self.keep(action.clone()),
            },
            Action::If(condition) => self.begin_if(condition),
            Action::While(left, right) => self.begin_while(left, right, written),
            Action::End => self.end(),
            Action::Inline(_) | Action::Shift(_) => {
                self.known.fill(None);
                self.keep(action.clone());
            }
            Action::Read(_) | Action::Text(_) => self.keep(action.clone()),
        }
    }

    fn set(&mut self, result: Variable, value: u64) {
        self.assign(result, &Sum::of(Value::Constant(value)));
    }

    fn assign(&mut self, result: Variable, sum: &Sum) {
        let mut folded = Sum::of(Value::Constant(sum.constant));
        for &(variable, factor) in &sum.terms {
            folded = folded.plus(self.value(Value::Variable(variable)), self.reduce(factor));
        }
        let value = folded.terms.is_empty().then_some(self.reduce(folded.constant));
        let unchanged =
            value.is_some_and(|value| self.value(Value::Variable(result)) == Value::Constant(value));
        if !unchanged {
            self.keep(Action::Assign(result, folded));
            self.learn(result, value);
        }
    }

    fn divide(&mut self, division: Division) {
        let (dividend, divisor) = (self.value(division.dividend), self.value(division.divisor));
        let quotient = self.evaluate(dividend, divisor, u64::checked_div);
        if let Some((quotient, remainder)) = quotient.zip(self.evaluate(dividend, divisor, u64::checked_rem))
        {
            if let Some(result) = division.quotient {
                self.set(result, quotient);
            }
            if let Some(result) = division.remainder {
                self.set(result, remainder);
            }
            return;
        }
        let mut division = Division { dividend, divisor, ..division };
        if let Some(Statement { action: Action::Divide(last), .. }) = self.kept.last()
            && let Some(both) = in_one_pass(*last, division)
        {
            division = both;
            self.kept.pop();
        }
        self.keep(Action::Divide(division));
    }

    fn compare(&mut self, left: Value, right: Value, results: &[(Variable, Outcomes)]) {
        let order = self.evaluate(left, right, |left, right| Some((left.cmp(&right) as i64 + 1) as u64));
        match order.or((left == right).then_some(1)) {
            Some(order) => {
                for &(result, Outcomes { less, equal, greater }) in results {
                    self.set(result, [less, equal, greater][order as usize].into());
                }
            }
            None => {
                let (left, right) = (self.value(left), self.value(right));
                self.keep(Action::Compare { left, right, results: results.to_vec() });
            }
        }
    }

    /// The two sides of a test, a variable first if either is one.
    fn sides(&self, left: Value, right: Value) -> (Value, Value) {
        match (self.value(left), self.value(right)) {
            (Value::Constant(_), Value::Constant(_)) => (left, self.value(right)),
            (constant @ Value::Constant(_), variable) => (variable, constant),
            sides => sides,
        }
    }

    fn begin_if(&mut self, condition: Condition) {
        if self.holds(condition) == Some(true) {
            return self.open.push(Open::Taken);
        }
        let (left, right) = self.sides(condition.left, condition.right);
        self.keep(Action::If(Condition { left, right, ..condition }));
        self.open.push(Open::If(self.known.clone()));
        if condition.equal {
            self.learn_equal(left, right);
        }
    }

    fn begin_while(&mut self, left: Value, right: Value, written: Set) {
        for (variable, value) in self.known.iter_mut().enumerate() {
            *value = value.filter(|_| !written.contains(variable));
        }
        if self.equal(left, right) == Some(false) {
            self.endless.push(self.origin);
        }
        let (left, right) = self.sides(left, right);
        self.keep(Action::While(left, right));
        self.open.push(Open::While(self.known.clone()));
    }

    fn end(&mut self) {
        match self.open.pop() {
            Some(Open::If(skipped)) => {
                for (value, skipped) in self.known.iter_mut().zip(skipped) {
                    *value = value.filter(|_| *value == skipped);
                }
            }
            Some(Open::While(at_test)) => self.known = at_test,
            Some(Open::Taken) | None => return,
        }
        self.keep(Action::End);
    }
}

/// A constant index names one element only if it is the same at every width.
fn element(table: Variable, index: Value) -> Option<(Variable, u64)> {
    match index {
        Value::Constant(index) if index < 256 => Some((table, index)),
        _ => None,
    }
}

/// A quotient and a remainder of the same operands, if the first leaves those alone.
fn in_one_pass(first: Division, second: Division) -> Option<Division> {
    let earlier = first.quotient.xor(first.remainder)?;
    let later = second.quotient.xor(second.remainder)?;
    let fits = (first.dividend, first.divisor) == (second.dividend, second.divisor)
        && first.quotient.is_some() != second.quotient.is_some()
        && ![first.dividend, first.divisor, Value::Variable(later)].contains(&Value::Variable(earlier));
    fits.then_some(Division {
        quotient: first.quotient.or(second.quotient),
        remainder: first.remainder.or(second.remainder),
        hangs_on_zero: first.hangs_on_zero || second.hangs_on_zero,
        ..first
    })
}
