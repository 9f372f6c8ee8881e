//! Machine code for scheduled steps. A result is written to its register last, after every operand
//! has been read, so that register may be any operand's.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::assembler::{RAX, RCX, RDX, Reg, asm};
use super::control::Generator;
use super::locals::slot_of_temp;
use crate::ir::schedule::{Operand, Operation, Schedule, Step};
use crate::ir::{BinaryOp, Offset};
use crate::options::CellBits;

impl Generator<'_> {
    /// Emits the steps. The results stay where [`Generator::fetch`] finds them until the next schedule.
    pub(super) fn steps(&mut self, schedule: &Schedule) {
        self.registers.release_temps(|_| true);
        let mut last_use = std::mem::take(&mut self.last_use);
        last_use.clear();
        last_use.resize(schedule.temps, 0);
        for (index, step) in schedule.steps.iter().enumerate() {
            step.each_temp(|temp| last_use[temp] = index);
        }
        for result in &schedule.results {
            if let Operand::Temp(temp) = *result {
                last_use[temp] = usize::MAX;
            }
        }
        self.last_use = last_use;
        for (index, &step) in schedule.steps.iter().enumerate() {
            self.step_index = index;
            match step {
                Step::Define(temp, operation) => {
                    let reg = self.define(operation);
                    self.registers[reg].temp = Some(temp);
                }
                Step::Set(cell, value) => self.set(cell, value),
                Step::Add { cell, term, factor } => self.add(cell, term, factor),
            }
            self.release_finished();
        }
    }

    fn release_finished(&mut self) {
        self.registers.release_temps(|temp| self.last_use[temp] <= self.step_index);
    }

    /// A register that holds the operand: its own, or `scratch`.
    pub(super) fn fetch(&mut self, operand: Operand, scratch: Reg) -> Reg {
        match operand {
            Operand::Constant(value) => self.code.constant(scratch, value),
            Operand::Temp(temp) => match self.registers.holding_temp(temp) {
                Some(reg) => return reg,
                None => asm!(self.code.ops; mov Rq(scratch), [rsp + slot_of_temp(temp)]),
            },
        }
        scratch
    }

    /// A register for a result. What it held stays in it until the result is written.
    pub(super) fn claim(&mut self) -> Reg {
        self.release_finished();
        let reg = self.registers.cheapest();
        if let Some(temp) = self.registers[reg].temp.take() {
            asm!(self.code.ops; mov [rsp + slot_of_temp(temp)], Rq(reg));
            self.frame = self.frame.max(slot_of_temp(temp));
        }
        self.registers[reg].cell = None;
        reg
    }

    fn claim_copy(&mut self, of: Reg) -> Reg {
        let reg = self.claim();
        self.code.copy(reg, of);
        reg
    }

    /// Moves a temporary that is still needed out of a register that is about to change.
    fn vacate(&mut self, reg: Reg) {
        self.release_finished();
        if let Some(temp) = self.registers[reg].temp.take() {
            asm!(self.code.ops; mov rdx, Rq(reg));
            self.rescued = Some(temp);
        }
    }

    /// Gives a register to the temporary that [`Generator::vacate`] left in `rdx`.
    fn rehouse(&mut self) {
        if let Some(temp) = self.rescued.take() {
            let reg = self.claim_copy(RDX);
            self.registers[reg].temp = Some(temp);
        }
    }

    fn define(&mut self, operation: Operation) -> Reg {
        self.flags_of = None;
        match operation {
            Operation::Load(cell) => match self.registers.holding(cell) {
                Some(reg) if self.registers[reg].temp.is_none() => reg,
                Some(reg) => self.claim_copy(reg),
                None => {
                    let reg = self.claim();
                    self.code.load(reg, cell);
                    self.registers[reg].cell = Some(cell);
                    reg
                }
            },
            Operation::Local(local) => {
                let reg = self.claim();
                self.load_local(reg, local);
                reg
            }
            Operation::AddMultiple { base, term, factor } => self.add_multiple(base, term, factor),
            Operation::Binary { op, left, right, nonzero } => self.binary(op, left, right, nonzero),
            Operation::NonZero(value) => {
                let value = self.fetch(value, RCX);
                asm!(self.code.ops; xor eax, eax);
                self.code.test(value);
                asm!(self.code.ops; setne al);
                self.claim_copy(RAX)
            }
            Operation::Select(test, taken, other) => {
                let (test, taken, other) =
                    (self.fetch(test, RCX), self.fetch(taken, RDX), self.fetch(other, RAX));
                self.code.copy(RAX, other);
                self.code.test(test);
                asm!(self.code.ops; cmovne rax, Rq(taken));
                self.claim_copy(RAX)
            }
            Operation::Lookup(table, index) => {
                let index = self.fetch(index, RCX);
                self.code.zero_extend(RCX, index);
                let (values, result) = (self.unit.exprs.lookups[table].as_ptr() as i64, self.claim());
                asm!(self.code.ops; mov rax, QWORD values; mov Rq(result), [rax + rcx * 8]);
                result
            }
        }
    }

    /// `term * factor`, in `rax` unless the factor is 1.
    fn scaled(&mut self, term: Operand, factor: u64) -> Reg {
        if let Operand::Constant(value) = term {
            return self.fetch(Operand::Constant(value.wrapping_mul(factor)), RAX);
        }
        let term = self.fetch(term, RAX);
        match self.code.immediate(factor) {
            Some(1) => return term,
            Some(-1) => {
                self.code.copy(RAX, term);
                asm!(self.code.ops; neg rax);
            }
            Some(2) => asm!(self.code.ops; lea rax, [Rq(term) + Rq(term)]),
            Some(3) => asm!(self.code.ops; lea rax, [Rq(term) + Rq(term) * 2]),
            Some(5) => asm!(self.code.ops; lea rax, [Rq(term) + Rq(term) * 4]),
            Some(factor) => asm!(self.code.ops; imul rax, Rq(term), factor),
            None => {
                self.code.copy(RAX, term);
                asm!(self.code.ops; mov rdx, QWORD factor as i64; imul rax, rdx);
            }
        }
        RAX
    }

    fn as_immediate(&self, operand: Operand, factor: u64) -> Option<i32> {
        match operand {
            Operand::Constant(value) => self.code.immediate(value.wrapping_mul(factor)),
            Operand::Temp(_) => None,
        }
    }

    fn add_multiple(&mut self, base: Operand, term: Operand, factor: u64) -> Reg {
        if self.code.immediate(factor) == Some(-1) {
            let (base, term) = (self.fetch(base, RAX), self.fetch(term, RCX));
            self.code.copy(RAX, base);
            asm!(self.code.ops; sub rax, Rq(term));
            return self.claim_copy(RAX);
        }
        let (from, amount) = match (self.as_immediate(base, 1), self.as_immediate(term, factor)) {
            (_, Some(amount)) => (self.fetch(base, RAX), amount),
            (Some(amount), _) => (self.scaled(term, factor), amount),
            (None, None) => {
                let (term, base) = (self.scaled(term, factor), self.fetch(base, RCX));
                let result = self.claim();
                asm!(self.code.ops; lea Rq(result), [Rq(base) + Rq(term)]);
                return result;
            }
        };
        let result = self.claim();
        self.code.offset(result, from, amount);
        result
    }

    fn binary(&mut self, op: BinaryOp, left: Operand, right: Operand, nonzero: bool) -> Reg {
        if let BinaryOp::Divide | BinaryOp::Remainder = op {
            self.divide(left, right, nonzero, op == BinaryOp::Remainder);
            return self.claim_copy(if op == BinaryOp::Divide { RAX } else { RDX });
        }
        let (left, right) = (self.fetch(left, RCX), self.fetch(right, RDX));
        if op == BinaryOp::Less {
            asm!(self.code.ops; xor eax, eax);
            self.code.compare(left, right);
            asm!(self.code.ops; setb al);
        } else if op == BinaryOp::Min {
            self.code.copy(RAX, left);
            self.code.compare(right, left);
            asm!(self.code.ops; cmovb rax, Rq(right));
        } else if op == BinaryOp::Or {
            self.code.copy(RAX, left);
            asm!(self.code.ops; or rax, Rq(right));
        } else {
            self.code.copy(RAX, left);
            asm!(self.code.ops; imul rax, Rq(right));
        }
        self.claim_copy(RAX)
    }

    /// Leaves the quotient in `rax`, or if asked the remainder in `rdx`.
    fn divide(&mut self, left: Operand, right: Operand, nonzero: bool, remainder: bool) {
        let dividend = self.fetch(left, RAX);
        self.code.zero_extend(RAX, dividend);
        if let Operand::Constant(divisor @ 2..=0x4000_0000) = right
            && divisor.is_power_of_two()
        {
            if remainder {
                asm!(self.code.ops; mov edx, eax; and edx, divisor as i32 - 1);
            } else {
                asm!(self.code.ops; shr rax, divisor.trailing_zeros() as i8);
            }
            return;
        }
        if let Operand::Constant(divisor @ 2..) = right
            && self.code.bits.count() <= 16
        {
            // For 16-bit operands this reciprocal is exact.
            asm!(self.code.ops; mov edx, eax; mov ecx, ((1 << 32) / divisor + 1) as i32; imul rax, rcx; shr rax, 32);
            if remainder {
                asm!(self.code.ops; imul eax, eax, divisor as i32; sub edx, eax);
            }
            return;
        }
        let divisor = self.fetch(right, RCX);
        self.code.zero_extend(RCX, divisor);
        let done = self.code.ops.new_dynamic_label();
        if !nonzero {
            let by_zero = self.code.ops.new_dynamic_label();
            asm!(self.code.ops; test rcx, rcx; jz =>by_zero);
            self.cold.push(super::control::Cold::DivisionByZero { start: by_zero, done });
        }
        asm!(self.code.ops; xor edx, edx);
        match self.code.bits {
            CellBits::B64 => asm!(self.code.ops; div rcx),
            _ => asm!(self.code.ops; div ecx),
        }
        asm!(self.code.ops; =>done);
    }

    fn set(&mut self, cell: Offset, value: Operand) {
        self.flags_of.take_if(|tested| *tested == cell);
        match (self.pin_of(cell), self.as_immediate(value, 1)) {
            (None, Some(constant)) => {
                self.registers.forget(|other| other == cell);
                self.code.store_constant(cell, constant);
            }
            (pin, _) => {
                let from = self.fetch(value, RAX);
                if let Some(pin) = pin.filter(|&pin| pin != from) {
                    self.vacate(pin);
                }
                self.set_from(cell, from);
                self.rehouse();
            }
        }
    }

    pub(super) fn pin_of(&self, cell: Offset) -> Option<Reg> {
        self.registers.holding(cell).filter(|&reg| self.registers[reg].pinned)
    }

    pub(super) fn set_from(&mut self, cell: Offset, from: Reg) {
        if let Some(pin) = self.pin_of(cell) {
            return self.code.copy(pin, from);
        }
        self.registers.forget(|other| other == cell);
        self.code.store(cell, from);
        if self.registers.is_free_to_remember(from) {
            self.registers[from].cell = Some(cell);
        }
    }

    fn add(&mut self, cell: Offset, term: Operand, factor: u64) {
        self.flags_of = None;
        let constant = self.as_immediate(term, factor);
        let subtract = self.code.immediate(factor) == Some(-1);
        let amount = match constant {
            Some(_) => RAX,
            None => self.scaled(term, if subtract { 1 } else { factor }),
        };
        let Some(reg) = self.registers.holding(cell) else {
            if let Some(constant) = constant {
                self.code.add_constant_to_cell(cell, constant);
                self.flags_of = Some(cell);
                return;
            }
            // A computed sum is likely to be wanted again soon, so it is made in a register.
            self.code.load(RCX, cell);
            self.accumulate(RCX, amount, subtract);
            let sum = self.claim_copy(RCX);
            return self.set_from(cell, sum);
        };
        self.vacate(reg);
        match constant {
            Some(constant) => self.code.offset(reg, reg, constant),
            None => self.accumulate(reg, amount, subtract),
        }
        self.set_from(cell, reg);
        self.rehouse();
    }

    fn accumulate(&mut self, total: Reg, amount: Reg, subtract: bool) {
        if subtract {
            asm!(self.code.ops; sub Rq(total), Rq(amount));
        } else {
            asm!(self.code.ops; add Rq(total), Rq(amount));
        }
    }
}
