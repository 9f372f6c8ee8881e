//! BF in, IR out. Runs of additions become one assignment and moves become offsets; nothing else is
//! optimized. A loop that is nested too deeply, or is put off until it runs, becomes a call.

use std::ops::Range;

use smallvec::SmallVec;

use super::{Assignments, BinaryOp, Body, Expr, Exprs, Function, Inst, Jump, Module, Offset, Reach};
use crate::bf::{Argument, Code, Computation, Extended, Formula, Op, Operand, Outcomes, Table};
use crate::error::Fault;
use crate::options::{Extent, Machine, OPEN_TAPE_CELLS};

/// Keeps a displacement in bytes well within 32 bits.
const MAX_OFFSET: Offset = 1 << 20;
const MAX_RUN_CELLS: usize = 16;

/// The stretches of BF that are functions: the whole program, then those found while building others.
pub struct Regions<'a> {
    code: &'a Code,
    machine: Machine,
    ranges: Vec<Range<usize>>,
    nesting: usize,
    /// A loop with more commands than this gets a function for its body.
    inline_limit: usize,
}

pub fn whole(code: &Code, machine: Machine, nesting: usize) -> Module {
    let mut regions = Regions::new(code, machine, nesting, usize::MAX);
    let mut module =
        Module { exprs: Exprs::new(machine.bits), functions: Vec::new(), reach: reach(code, machine) };
    while module.functions.len() < regions.len() {
        let insts = regions.build(module.functions.len(), &mut module.exprs);
        module.functions.push(Function::new(insts));
    }
    module
}

/// Between two checks no loop that moves repeats, so no move is made twice.
pub fn reach(code: &Code, machine: Machine) -> Reach {
    let distances = code.commands.iter().map(|command| match command.op {
        Op::Move(distance) => distance.unsigned_abs().into(),
        _ => 0_u64,
    });
    let beyond = |table: Table| table.first as u64 + last_index(table, machine) * table.stride as u64;
    let tables = code.computations.iter().map(|computation| match *computation {
        Computation::Load { table, .. } | Computation::Store { table, .. } => beyond(table),
        Computation::Assign(_) => 0,
    });
    // Ezfuck's computed moves go up to 255 cells from a cell that has just been checked.
    Reach {
        drift: distances.sum::<u64>() + 256,
        tables: tables.max().unwrap_or(0) + code.cells + code.symbols.len() as u64,
    }
}

fn last_index(table: Table, machine: Machine) -> u64 {
    (OPEN_TAPE_CELLS / table.stride as u64).clamp(255, machine.bits.mask())
}

impl<'a> Regions<'a> {
    pub fn new(code: &'a Code, machine: Machine, nesting: usize, inline_limit: usize) -> Self {
        Self {
            code,
            machine,
            ranges: std::iter::once(0..code.commands.len()).collect(),
            nesting,
            inline_limit,
        }
    }

    pub fn len(&self) -> usize {
        self.ranges.len()
    }

    pub fn build(&mut self, region: usize, exprs: &mut Exprs) -> Vec<Inst> {
        let range = self.ranges[region].clone();
        Sequence::new(self, exprs, 0).block(range, 0, None)
    }
}

/// Builds one list of instructions.
struct Sequence<'s, 'a> {
    regions: &'s mut Regions<'a>,
    exprs: &'s mut Exprs,
    insts: Vec<Inst>,
    /// The source's pointer, counted from the IR's.
    offset: Offset,
    additions: SmallVec<[(Offset, u64); 4]>,
    /// The cells touched since the last flush.
    touched: Option<(Offset, Offset)>,
}

impl<'s, 'a> Sequence<'s, 'a> {
    fn new(regions: &'s mut Regions<'a>, exprs: &'s mut Exprs, offset: Offset) -> Self {
        Self { regions, exprs, insts: Vec::new(), offset, additions: SmallVec::new(), touched: None }
    }

    /// Builds `range`, and moves so that the source's pointer ends at the offset where it began.
    /// `tested` is set for a loop body, after which that cell is read.
    fn block(mut self, range: Range<usize>, depth: usize, tested: Option<Offset>) -> Vec<Inst> {
        let code = self.regions.code;
        let start = self.offset;
        let mut next = range.start;
        while next < range.end {
            let op = code.commands[next].op;
            next += 1;
            match op {
                Op::Add(amount) => self.add(amount as u64),
                Op::Move(distance) => self.travel(distance),
                Op::Open(close) => {
                    // A loop that is nearly all of its parent would gain nothing by waiting.
                    let (length, limit) = (close as usize - next, self.regions.inline_limit);
                    let is_put_off = length > limit && length + limit / 5 < range.len();
                    self.looped(next..close as usize, depth, is_put_off);
                    next = close as usize + 1;
                }
                Op::Output => {
                    let cell = self.current();
                    self.push(Inst::Output(cell));
                }
                Op::Input => {
                    self.touch();
                    self.push(Inst::Input(self.offset));
                }
                Op::Extended(extended, argument) => self.extended(extended, argument),
                Op::Compute(index) => self.compute(&code.computations[index as usize]),
                Op::Close(_) | Op::Breakpoint | Op::Remark(_) => {}
            }
        }
        if tested.is_some() {
            self.touch();
        }
        self.rebase(start);
        self.insts
    }

    fn touch(&mut self) {
        let (low, high) = self.touched.unwrap_or((self.offset, self.offset));
        self.touched = Some((low.min(self.offset), high.max(self.offset)));
    }

    fn current(&mut self) -> Expr {
        self.touch();
        self.exprs.cell(self.offset)
    }

    fn add(&mut self, amount: u64) {
        if self.additions.len() == MAX_RUN_CELLS {
            self.flush();
        }
        self.touch();
        match self.additions.iter_mut().find(|entry| entry.0 == self.offset) {
            Some(entry) => entry.1 = entry.1.wrapping_add(amount),
            None => self.additions.push((self.offset, amount)),
        }
    }

    fn travel(&mut self, mut distance: Offset) {
        while distance != 0 {
            let step = distance.clamp(-MAX_OFFSET, MAX_OFFSET);
            self.offset += step;
            distance -= step;
            if self.offset.abs() > MAX_OFFSET {
                self.rebase(0);
            }
        }
    }

    /// Moves the IR's pointer so that the source's is at `offset`.
    fn rebase(&mut self, offset: Offset) {
        self.flush();
        if self.offset != offset {
            self.insts.push(Inst::Move(self.offset - offset));
            self.offset = offset;
        }
    }

    fn flush(&mut self) {
        if let (Some((low, high)), Extent::Exact(_)) = (self.touched.take(), self.regions.machine.extent) {
            self.insts.push(Inst::Check { low, high });
        }
        let exprs = &mut *self.exprs;
        let mask = exprs.bits.mask();
        let sums = self.additions.drain(..).filter(|entry| entry.1 & mask != 0).map(|(cell, amount)| {
            let old = exprs.cell(cell);
            (cell, exprs.plus(old, amount))
        });
        let assignments: Assignments = sums.collect();
        if !assignments.is_empty() {
            self.insts.push(Inst::Assign(assignments));
        }
    }

    fn push(&mut self, inst: Inst) {
        self.flush();
        self.insts.push(inst);
    }

    fn looped(&mut self, body: Range<usize>, depth: usize, is_put_off: bool) {
        self.touch();
        self.flush();
        let cell = self.offset;
        let mut inner = Sequence::new(self.regions, self.exprs, cell);
        let insts = if depth + 1 < inner.regions.nesting && !is_put_off {
            inner.block(body, depth + 1, Some(cell))
        } else {
            inner.rebase(0);
            inner.insts.push(Inst::Call(inner.regions.len()));
            inner.regions.ranges.push(body);
            inner
                .block(0..0, depth, Some(cell))
                .into_iter()
                .chain((cell != 0).then_some(Inst::Move(-cell)))
                .collect()
        };
        self.insts.push(Inst::Loop { cell, body: Body::new(insts, self.exprs) });
    }

    fn extended(&mut self, extended: Extended, argument: Argument) {
        let argument = match argument {
            Argument::Number(number) => self.exprs.constant(number.into()),
            Argument::CurrentCell => self.current(),
        };
        let jump = match extended {
            Extended::Left => Jump::Left,
            Extended::Right => Jump::Right,
            Extended::Jump => Jump::FromStart,
            _ => return self.operate(extended, argument),
        };
        self.push(Inst::Jump(jump, argument));
        if jump == Jump::FromStart {
            self.offset = 0;
        }
    }

    fn operate(&mut self, extended: Extended, argument: Expr) {
        let old = self.current();
        let value = match extended {
            Extended::Add => self.exprs.add(old, argument),
            Extended::Subtract => self.exprs.subtract(old, argument),
            Extended::Multiply => self.exprs.multiply(old, argument),
            Extended::Divide => {
                let test = self.exprs.is_zero(argument);
                self.trap(test, Fault::DivisionByZero);
                self.exprs.binary(BinaryOp::Divide, old, argument)
            }
            _ => argument,
        };
        self.push(Inst::Assign(Assignments::one(self.offset, value)));
    }

    fn trap(&mut self, test: Expr, fault: Fault) {
        if test != Expr::ZERO {
            self.push(Inst::Trap { test, fault });
        }
    }

    fn operand(&mut self, operand: Operand) -> Expr {
        match operand {
            Operand::Cell(cell) => self.exprs.cell(self.offset + cell),
            Operand::Constant(value) => self.exprs.constant(value),
        }
    }

    fn compute(&mut self, computation: &Computation) {
        let inst = match *computation {
            Computation::Assign(ref results) => Inst::Assign(
                results.iter().map(|(cell, formula)| (self.offset + cell, self.formula(formula))).collect(),
            ),
            Computation::Load { cell, table, index } => {
                let (table, index) = self.element(table, index);
                Inst::Load { cell: self.offset + cell, table, index }
            }
            Computation::Store { table, index, value } => {
                let (table, index) = self.element(table, index);
                Inst::Store { table, index, value: self.operand(value) }
            }
        };
        self.push(inst);
    }

    fn element(&mut self, table: Table, index: Operand) -> (Table, Expr) {
        let (index, last) =
            (self.operand(index), self.exprs.constant(last_index(table, self.regions.machine)));
        let beyond = self.exprs.binary(BinaryOp::Less, last, index);
        self.trap(beyond, Fault::OutsideTape);
        (Table { first: self.offset + table.first, ..table }, index)
    }

    fn formula(&mut self, formula: &Formula) -> Expr {
        let (op, left, right) = match *formula {
            Formula::Sum(constant, ref terms) => {
                let terms: Vec<_> =
                    terms.iter().map(|&(cell, factor)| (self.operand(Operand::Cell(cell)), factor)).collect();
                return self.exprs.sum(constant, &terms);
            }
            Formula::Order(left, right, outcomes) => {
                let (left, right) = (self.operand(left), self.operand(right));
                return order(self.exprs, left, right, outcomes);
            }
            Formula::Product(left, right) => (BinaryOp::Multiply, left, right),
            Formula::Quotient(left, right) => (BinaryOp::Divide, left, right),
            Formula::Remainder(left, right) => (BinaryOp::Remainder, left, right),
        };
        let (left, right) = (self.operand(left), self.operand(right));
        self.exprs.binary(op, left, right)
    }
}

fn order(exprs: &mut Exprs, left: Expr, right: Expr, Outcomes { less, equal, greater }: Outcomes) -> Expr {
    let above_equal = |outcome: u8| u64::from(outcome).wrapping_sub(equal.into());
    if less == greater {
        let difference = exprs.subtract(left, right);
        let differ = exprs.nonzero(difference);
        return exprs.sum(equal.into(), &[(differ, above_equal(less))]);
    }
    let (is_less, is_greater) =
        (exprs.binary(BinaryOp::Less, left, right), exprs.binary(BinaryOp::Less, right, left));
    exprs.sum(equal.into(), &[(is_less, above_equal(less)), (is_greater, above_equal(greater))])
}
