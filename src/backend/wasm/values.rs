//! Scheduled steps in WebAssembly. A cell is an `i32`, or an `i64` if it must be. A sum or a product may hold
//! more bits than a narrow cell has, and is masked only where those would matter.

use wasm_encoder::{Instruction, MemArg, ValType};

use super::functions::{BIAS, POINTER, Program};
use super::runtime::at;
use crate::ir::schedule::{Operand, Operation, Schedule, Step};
use crate::ir::{BinaryOp, Expr, Offset};
use crate::options::CellBits;

/// An instruction on an `i32`, and its twin on an `i64`.
type Twins = [Instruction<'static>; 2];

const ADD: Twins = [Instruction::I32Add, Instruction::I64Add];
const SUBTRACT: Twins = [Instruction::I32Sub, Instruction::I64Sub];
const MULTIPLY: Twins = [Instruction::I32Mul, Instruction::I64Mul];
const DIVIDE: Twins = [Instruction::I32DivU, Instruction::I64DivU];
const REMAINDER: Twins = [Instruction::I32RemU, Instruction::I64RemU];
const OR: Twins = [Instruction::I32Or, Instruction::I64Or];
const LESS: Twins = [Instruction::I32LtU, Instruction::I64LtU];
const EQUAL: Twins = [Instruction::I32Eq, Instruction::I64Eq];
const UNEQUAL: Twins = [Instruction::I32Ne, Instruction::I64Ne];

impl Program<'_> {
    fn is_long(&self) -> bool {
        self.machine.bits == CellBits::B64
    }

    pub fn cell_type(&self) -> ValType {
        if self.is_long() { ValType::I64 } else { ValType::I32 }
    }

    fn apply(&mut self, twins: Twins) {
        self.encode(&twins[usize::from(self.is_long())]);
    }

    pub fn constant(&mut self, value: u64) {
        self.apply([Instruction::I32Const(value as i32), Instruction::I64Const(value as i64)]);
    }

    /// From an `i32` to a cell's type.
    pub fn widen(&mut self) {
        if self.is_long() {
            self.code().i64_extend_i32_u();
        }
    }

    fn narrow(&mut self) {
        if self.is_long() {
            self.code().i32_wrap_i64();
        }
    }

    /// Drops the bits that a cell does not have.
    pub fn mask(&mut self) {
        let mask = self.machine.bits.mask();
        if self.machine.bits.count() < 32 {
            self.code().i32_const(mask as i32).i32_and();
        }
    }

    /// Pushes an address, and gives what an access adds to it to be this many bytes from the pointer's cell.
    pub fn place(&mut self, bytes: i32) -> MemArg {
        let distance = bytes.wrapping_add(BIAS as i32);
        self.code().local_get(POINTER);
        if distance < 0 {
            self.code().i32_const(distance).i32_add();
        }
        at(distance.max(0) as u32)
    }

    /// Gives an `i64` for eight bytes, and otherwise an `i32`.
    pub fn load_at(&mut self, place: MemArg, bytes: usize) {
        match bytes {
            1 => self.code().i32_load8_u(place),
            2 => self.code().i32_load16_u(place),
            4 => self.code().i32_load(place),
            _ => self.code().i64_load(place),
        };
    }

    pub fn store_at(&mut self, place: MemArg, bytes: usize) {
        match bytes {
            1 => self.code().i32_store8(place),
            2 => self.code().i32_store16(place),
            4 => self.code().i32_store(place),
            _ => self.code().i64_store(place),
        };
    }

    pub fn load(&mut self, cell: Offset) {
        let place = self.place(self.bytes_of(cell));
        self.load_at(place, self.machine.bits.bytes());
    }

    pub fn value(&mut self, value: Expr) {
        let schedule = Schedule::of_values(&[value], self.exprs);
        self.schedule(&schedule);
        self.exact(schedule.results[0]);
    }

    /// Pushes the value's low 32 bits.
    pub fn narrow_value(&mut self, value: Expr) {
        self.value(value);
        self.narrow();
    }

    /// Pushes an `i32` that is zero just if the test is.
    pub fn condition(&mut self, test: Expr) {
        let (compared, agrees) = self.exprs.as_comparison(test);
        let added = match self.exprs.as_cell_plus(compared) {
            Some((cell, added)) => {
                self.load(cell);
                added
            }
            None => {
                self.value(compared);
                0
            }
        };
        if added != 0 || !agrees || self.is_long() {
            self.constant(added.wrapping_neg() & self.machine.bits.mask());
            self.apply(if agrees { UNEQUAL } else { EQUAL });
        }
    }

    fn operand(&mut self, operand: Operand) {
        match operand {
            Operand::Constant(value) => self.constant(value),
            Operand::Temp(temp) => {
                let local = self.temps[temp].0;
                self.code().local_get(local);
            }
        }
    }

    fn exact(&mut self, operand: Operand) {
        self.operand(operand);
        if matches!(operand, Operand::Temp(temp) if self.temps[temp].1) {
            self.mask();
        }
    }

    /// Pushes an `i32` that is 0 or 1.
    fn is_nonzero(&mut self, operand: Operand) {
        self.exact(operand);
        self.constant(0);
        self.apply(UNEQUAL);
    }

    pub fn schedule(&mut self, schedule: &Schedule) {
        while self.temps.len() < schedule.temps {
            let local = self.new_local(self.cell_type());
            self.temps.push((local, false));
        }
        for &step in &schedule.steps {
            match step {
                Step::Define(temp, operation) => {
                    self.operation(operation);
                    self.temps[temp].1 = matches!(
                        operation,
                        Operation::AddMultiple { .. } | Operation::Binary { op: BinaryOp::Multiply, .. }
                    );
                    let local = self.temps[temp].0;
                    self.code().local_set(local);
                }
                Step::Set(cell, value) => {
                    let place = self.place(self.bytes_of(cell));
                    self.operand(value);
                    self.store_at(place, self.machine.bits.bytes());
                }
                Step::Add { cell, term, factor } => {
                    let place = self.place(self.bytes_of(cell));
                    self.load(cell);
                    self.add_multiple(term, factor);
                    self.store_at(place, self.machine.bits.bytes());
                }
            }
        }
    }

    /// Adds it to what is on the stack.
    fn add_multiple(&mut self, term: Operand, factor: u64) {
        let factor = self.machine.bits.signed(factor);
        self.operand(term);
        if factor.unsigned_abs() != 1 {
            self.constant(factor.unsigned_abs());
            self.apply(MULTIPLY);
        }
        self.apply(if factor < 0 { SUBTRACT } else { ADD });
    }

    fn operation(&mut self, operation: Operation) {
        match operation {
            Operation::Load(cell) => self.load(cell),
            Operation::Local(local) => {
                let local = self.locals[&local];
                self.code().local_get(local);
            }
            Operation::AddMultiple { base, term, factor } => {
                self.operand(base);
                self.add_multiple(term, factor);
            }
            Operation::Binary { op, left, right, nonzero } => self.binary(op, left, right, nonzero),
            Operation::NonZero(value) => {
                self.is_nonzero(value);
                self.widen();
            }
            Operation::Select(test, taken, other) => {
                self.exact(taken);
                self.exact(other);
                self.is_nonzero(test);
                self.code().select();
            }
            Operation::Lookup(table, index) => {
                let size = self.machine.bits.bytes();
                self.exact(index);
                self.narrow();
                self.code().i32_const(size as i32).i32_mul();
                self.load_at(at(self.constants.lookups[table]), size);
            }
        }
    }

    fn binary(&mut self, op: BinaryOp, left: Operand, right: Operand, nonzero: bool) {
        self.exact(left);
        self.exact(right);
        match op {
            BinaryOp::Multiply => self.apply(MULTIPLY),
            BinaryOp::Or => self.apply(OR),
            BinaryOp::Less => {
                self.apply(LESS);
                self.widen();
            }
            BinaryOp::Min => {
                self.exact(left);
                self.exact(right);
                self.apply(LESS);
                self.code().select();
            }
            BinaryOp::Divide | BinaryOp::Remainder if nonzero => {
                self.apply(if op == BinaryOp::Divide { DIVIDE } else { REMAINDER });
            }
            // Dividing by zero would trap, so 1 stands in for it, and the result is then put right.
            BinaryOp::Divide | BinaryOp::Remainder => {
                self.constant(1);
                self.is_nonzero(right);
                self.code().select();
                self.apply(if op == BinaryOp::Divide { DIVIDE } else { REMAINDER });
                self.exact(if op == BinaryOp::Divide { Operand::Constant(0) } else { left });
                self.is_nonzero(right);
                self.code().select();
            }
        }
    }
}
