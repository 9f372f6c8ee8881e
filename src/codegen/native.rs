//! Statements in, BF in which each is one marked computation out. Cell 0 holds tests and text.

use super::layout::Layout;
use super::plain::push_inline;
use super::{Action, Division, Routine, Sum, Value, Variable};
use crate::bf::{Builder, Computation, Formula, Op, Operand, Outcomes};
use crate::source::Source;

struct Marker<'a> {
    layout: &'a Layout,
    out: Builder,
    /// For each open structure, what cell 0 is set to before its `]`.
    closers: Vec<Option<Formula>>,
    /// The computation that puts each byte in cell 0, once there is one.
    bytes: [Option<u32>; 256],
}

pub fn native(routine: &Routine, source: &Source) -> Builder {
    let layout = if routine.exposes_memory { Layout::documented(routine) } else { Layout::packed(routine) };
    let mut marker =
        Marker { layout: &layout, out: layout.builder(routine), closers: Vec::new(), bytes: [None; 256] };
    for statement in &routine.statements {
        marker.out.origin = statement.origin;
        marker.action(&statement.action, source);
    }
    marker.out
}

impl Marker<'_> {
    fn cell(&self, variable: Variable) -> i32 {
        self.layout.home(variable).cell
    }

    fn operand(&self, value: Value) -> Operand {
        match value {
            Value::Variable(variable) => Operand::Cell(self.cell(variable)),
            Value::Constant(constant) => Operand::Constant(constant),
        }
    }

    fn sum(&self, sum: &Sum) -> Formula {
        Formula::Sum(
            sum.constant,
            sum.terms.iter().map(|&(variable, factor)| (self.cell(variable), factor)).collect(),
        )
    }

    fn mark(&mut self, computation: Computation) -> u32 {
        let index = self.out.code.computations.len() as u32;
        self.out.code.computations.push(computation);
        self.out.push(Op::Compute(index));
        index
    }

    fn assign(&mut self, cell: i32, formula: Formula) -> u32 {
        self.mark(Computation::Assign(vec![(cell, formula)]))
    }

    fn set_scratch(&mut self, byte: u8) {
        match self.bytes[usize::from(byte)] {
            Some(index) => self.out.push(Op::Compute(index)),
            None => {
                self.bytes[usize::from(byte)] = Some(self.assign(0, Formula::Sum(byte.into(), Vec::new())))
            }
        }
    }

    fn open(&mut self, test: Formula) {
        self.assign(0, test);
        self.out.open();
        self.set_scratch(0);
    }

    fn at(&mut self, variable: Variable, op: Op) {
        let cell = self.cell(variable);
        [Op::Move(cell), op, Op::Move(-cell)].into_iter().for_each(|op| self.out.push(op));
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
            Action::Assign(result, ref sum) => drop(self.assign(self.cell(result), self.sum(sum))),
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
            Action::Read(variable) => self.at(variable, Op::Input),
            Action::Print(variable) => self.at(variable, Op::Output),
            Action::Text(ref text) => {
                for &byte in text.iter() {
                    self.set_scratch(byte);
                    self.out.push(Op::Output);
                }
                self.set_scratch(0);
            }
            Action::If(condition) => {
                self.open(self.equality(condition.left, condition.right, condition.equal));
                self.closers.push(None);
            }
            Action::While(left, right) => {
                let difference = self.sum(&Sum::of(left).minus(right));
                self.open(difference.clone());
                self.closers.push(Some(difference));
            }
            Action::End => {
                match self.closers.pop().flatten() {
                    Some(test) => drop(self.assign(0, test)),
                    None => self.set_scratch(0),
                }
                self.out.close();
            }
            Action::Inline(span) => push_inline(&mut self.out, span, source),
            Action::Shift(distance) => self.out.push(Op::Move(distance)),
        }
    }

    fn divide(&mut self, division: Division) {
        if division.may_hang() {
            self.open(self.equality(division.divisor, Value::Constant(0), true));
            self.assign(0, self.sum(&Sum::of(division.dividend)));
            self.out.push_text("[]]");
        }
        let (dividend, divisor) = (self.operand(division.dividend), self.operand(division.divisor));
        let quotient = division.quotient.map(|at| (self.cell(at), Formula::Quotient(dividend, divisor)));
        let remainder = division.remainder.map(|at| (self.cell(at), Formula::Remainder(dividend, divisor)));
        self.mark(Computation::Assign(quotient.into_iter().chain(remainder).collect()));
    }
}
