//! Statements in, BF in which each is one marked computation out. Only inline code moves the pointer.

use super::layout::Layout;
use super::plain::push_inline;
use super::{Action, Division, Routine, Sum, Value, Variable};
use crate::bf::{Builder, Computation, Formula, Op, Outcomes, Quantity};
use crate::options::CellBits;
use crate::source::Source;

struct Marker<'a> {
    layout: &'a Layout,
    out: Builder,
}

pub fn native(routine: &Routine, bits: CellBits, source: &Source) -> Builder {
    let layout =
        if routine.exposes_memory { Layout::documented(routine) } else { Layout::tapeless(routine, bits) };
    let mut marker = Marker { layout: &layout, out: layout.builder(routine, source) };
    marker.out.code.is_tapeless = !routine.exposes_memory;
    for statement in &routine.statements {
        marker.out.origin = statement.origin;
        if routine.exposes_memory {
            marker.out.note_position(statement.action.starts_at_home().then_some(0));
        }
        marker.action(&statement.action, source);
    }
    marker.out
}

impl Marker<'_> {
    fn cell(&self, variable: Variable) -> i32 {
        self.layout.home(variable)
    }

    fn operand(&self, value: Value) -> Quantity {
        match value {
            Value::Variable(variable) => Quantity::Cell(self.cell(variable)),
            Value::Constant(constant) => Quantity::Constant(constant),
        }
    }

    fn sum(&self, sum: &Sum) -> Formula {
        Formula::Sum(
            sum.constant,
            sum.terms.iter().map(|&(variable, factor)| (self.cell(variable), factor)).collect(),
        )
    }

    fn mark(&mut self, computation: Computation) {
        self.out.push(Op::Compute(self.out.code.computations.len() as u32));
        self.out.code.computations.push(computation);
    }

    fn assign(&mut self, cell: i32, formula: Formula) {
        self.mark(Computation::Assign(vec![(cell, formula)]));
    }

    fn open(&mut self, test: Computation) {
        self.mark(test);
        self.out.open();
    }

    fn equality(&self, left: Value, right: Value, equal: bool) -> Formula {
        let (equal, unequal) = (equal.into(), (!equal).into());
        Formula::Order(
            self.operand(left),
            self.operand(right),
            Outcomes { less: unequal, equal, greater: unequal },
        )
    }

    fn action(&mut self, action: &Action, source: &Source) {
        match *action {
            Action::Assign(result, ref sum) => self.assign(self.cell(result), self.sum(sum)),
            Action::Multiply { left, right, result } => {
                self.assign(self.cell(result), Formula::Product(self.operand(left), self.operand(right)));
            }
            Action::Divide(division) => self.divide(division),
            Action::Compare { left, right, ref results } => {
                let (left, right) = (self.operand(left), self.operand(right));
                let orders = results
                    .iter()
                    .map(|&(at, outcomes)| (self.cell(at), Formula::Order(left, right, outcomes)));
                self.mark(Computation::Assign(orders.collect()));
            }
            Action::Load { table, index, result } => {
                let table = self.layout.lane(table).table;
                self.mark(Computation::Load { cell: self.cell(result), table, index: self.operand(index) });
            }
            Action::Store { table, index, value } => {
                let table = self.layout.lane(table).table;
                self.mark(Computation::Store {
                    table,
                    index: self.operand(index),
                    value: self.operand(value),
                });
            }
            Action::Read(variable) => self.mark(Computation::Read(self.cell(variable))),
            Action::Print(variable) => self.mark(Computation::Print(self.cell(variable))),
            Action::Text(ref text) => {
                let base = if self.out.code.is_tapeless { Quantity::Constant(0) } else { Quantity::Cell(0) };
                self.mark(Computation::Text { base, text: text.clone() });
            }
            Action::If(condition) => {
                self.open(Computation::If(self.equality(condition.left, condition.right, condition.equal)));
            }
            Action::While(left, right) => {
                self.open(Computation::While(self.sum(&Sum::of(left).minus(right))))
            }
            Action::End => self.out.close(),
            Action::Inline(span) => push_inline(&mut self.out, span, source),
            Action::Shift(distance) => self.out.push(Op::Move(distance)),
        }
    }

    fn divide(&mut self, division: Division) {
        if division.may_hang() {
            self.open(Computation::If(self.equality(division.divisor, Value::Constant(0), true)));
            self.open(Computation::While(self.sum(&Sum::of(division.dividend))));
            self.out.push_text("]]");
        }
        let (dividend, divisor) = (self.operand(division.dividend), self.operand(division.divisor));
        let quotient = division.quotient.map(|at| (self.cell(at), Formula::Quotient(dividend, divisor)));
        let remainder = division.remainder.map(|at| (self.cell(at), Formula::Remainder(dividend, divisor)));
        self.mark(Computation::Assign(quotient.into_iter().chain(remainder).collect()));
    }
}
