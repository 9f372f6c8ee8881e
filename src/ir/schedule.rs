//! Expressions and parallel assignments in, a sequence of simple steps out, for every backend.
//! Each distinct expression is computed once, and each cell is loaded before it is overwritten.

use smallvec::SmallVec;

use super::{Assignments, BinaryOp, Expr, Exprs, Local, Node, Offset};

/// Numbered from 0 in the order defined.
pub type Temp = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Temp(Temp),
    Constant(u64),
}

#[derive(Clone, Copy, Debug)]
pub enum Operation {
    Load(Offset),
    Local(Local),
    /// `base + term * factor`
    AddMultiple {
        base: Operand,
        term: Operand,
        factor: u64,
    },
    /// `nonzero` promises that the right operand is not 0.
    Binary {
        op: BinaryOp,
        left: Operand,
        right: Operand,
        nonzero: bool,
    },
    NonZero(Operand),
    Select(Operand, Operand, Operand),
    Lookup(usize, Operand),
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Define(Temp, Operation),
    Set(Offset, Operand),
    /// `cell += term * factor`
    Add {
        cell: Offset,
        term: Operand,
        factor: u64,
    },
}

impl Step {
    pub fn each_temp(&self, mut visit: impl FnMut(Temp)) {
        use Operation::*;
        let unused = Operand::Constant(0);
        let operands = match *self {
            Self::Define(_, Load(_) | Local(_)) => return,
            Self::Set(_, only)
            | Self::Add { term: only, .. }
            | Self::Define(_, NonZero(only) | Lookup(_, only)) => [only, unused, unused],
            Self::Define(_, AddMultiple { base: left, term: right, .. } | Binary { left, right, .. }) => {
                [left, right, unused]
            }
            Self::Define(_, Select(test, taken, other)) => [test, taken, other],
        };
        for operand in operands {
            if let Operand::Temp(temp) = operand {
                visit(temp);
            }
        }
    }
}

#[derive(Default)]
pub struct Schedule {
    pub steps: Vec<Step>,
    /// The operands that hold the expressions asked for, in order.
    pub results: SmallVec<[Operand; 2]>,
    pub temps: usize,
    computed: Vec<(Expr, Operand)>,
}

impl Schedule {
    pub fn of_values(values: &[Expr], exprs: &Exprs) -> Self {
        let mut schedule = Self::default();
        schedule.results = values.iter().map(|&value| schedule.operand(value, exprs)).collect();
        schedule
    }

    pub fn of_assignments(assignments: &Assignments, exprs: &Exprs) -> Self {
        let mut schedule = Self::default();
        let mut waiting: SmallVec<[(Offset, Expr); 8]> = assignments.iter().copied().collect();
        while !waiting.is_empty() {
            // A cell that nothing else needs is overwritten first, which keeps few values alive.
            let is_needed = |cell| waiting.iter().any(|other| other.0 != cell && exprs.reads(other.1, cell));
            let next = waiting.iter().position(|entry| !is_needed(entry.0)).unwrap_or(0);
            let (cell, value) = waiting.remove(next);
            schedule.assign(cell, value, &waiting, exprs);
        }
        schedule
    }

    fn assign(&mut self, cell: Offset, value: Expr, waiting: &[(Offset, Expr)], exprs: &Exprs) {
        for &(_, other) in waiting {
            self.preserve(other, cell, exprs);
        }
        let is_loaded = self.computed.iter().any(|known| exprs.as_cell(known.0) == Some(cell));
        let (constant, mut terms) = exprs.parts(value);
        let own = terms.iter().position(|&(term, factor)| factor == 1 && exprs.as_cell(term) == Some(cell));
        if let Some(own) = own.filter(|_| !is_loaded) {
            terms.remove(own);
            if !terms.iter().any(|term| exprs.reads(term.0, cell)) {
                let (term, factor) = match (constant, terms.as_slice()) {
                    (0, &[(term, factor)]) => (self.operand(term, exprs), factor),
                    _ => (self.sum(constant, &terms, exprs), 1),
                };
                return self.steps.push(Step::Add { cell, term, factor });
            }
        }
        let operand = self.operand(value, exprs);
        self.steps.push(Step::Set(cell, operand));
    }

    /// Loads `cell` if `expr` will still need it.
    fn preserve(&mut self, expr: Expr, cell: Offset, exprs: &Exprs) {
        if exprs.as_cell(expr) == Some(cell) {
            self.operand(expr, exprs);
        } else if exprs.reads(expr, cell) {
            exprs.node(expr).each_child(|child| self.preserve(child, cell, exprs));
        }
    }

    fn define(&mut self, operation: Operation) -> Operand {
        self.steps.push(Step::Define(self.temps, operation));
        self.temps += 1;
        Operand::Temp(self.temps - 1)
    }

    fn sum(&mut self, constant: u64, terms: &[(Expr, u64)], exprs: &Exprs) -> Operand {
        let first = terms.iter().position(|term| term.1 == 1);
        let mut total = first.map_or(Operand::Constant(constant), |at| self.operand(terms[at].0, exprs));
        for (_, &(term, factor)) in terms.iter().enumerate().filter(|(at, _)| Some(*at) != first) {
            let term = self.operand(term, exprs);
            total = self.define(Operation::AddMultiple { base: total, term, factor });
        }
        if first.is_some() && constant != 0 {
            total = self.define(Operation::AddMultiple {
                base: total,
                term: Operand::Constant(constant),
                factor: 1,
            });
        }
        total
    }

    fn operand(&mut self, expr: Expr, exprs: &Exprs) -> Operand {
        if let Some(known) = self.computed.iter().find(|known| known.0 == expr) {
            return known.1;
        }
        let mut of = |child| self.operand(child, exprs);
        let operation = match *exprs.node(expr) {
            Node::Constant(value) => return Operand::Constant(value),
            Node::Sum(constant, ref terms) => {
                let total = self.sum(constant, terms, exprs);
                self.computed.push((expr, total));
                return total;
            }
            Node::Local(local) => Operation::Local(local),
            Node::Cell(cell) => Operation::Load(cell),
            Node::Binary(op, left, right) => Operation::Binary {
                op,
                left: of(left),
                right: of(right),
                nonzero: exprs.truth(right) == Some(true),
            },
            Node::NonZero(inner) => Operation::NonZero(of(inner)),
            Node::Select(test, taken, other) => Operation::Select(of(test), of(taken), of(other)),
            Node::Lookup(table, index) => Operation::Lookup(table, of(index)),
        };
        let operand = self.define(operation);
        self.computed.push((expr, operand));
        operand
    }
}
