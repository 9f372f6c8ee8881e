//! The JIT's operations as AArch64 instructions.

use std::mem::offset_of;

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::assembler::{
    ALLOCATED, Assembler, CALLEE, FAR, FIRST, Ops, SECOND, STACK, STATE, TAPE, THIRD, ZERO, asm, physical,
};
use crate::ir::Offset;
use crate::lir::{Alignment, Bound, Op, Relation, Type, VECTOR_BYTES};
use crate::native::Context;
use crate::native::jit::encoder::{Code, Element, Encoder, Jumps, Operand, Reg, Sides, Test};
use crate::native::jit::state::{State, bound_offset};
use crate::options::CellBits;

/// An instruction with the condition of a test that has set the flags between its two parts.
macro_rules! conditional {
    ($this:ident, $test:expr, ($($before:tt)*) ($($after:tt)*)) => {
        match ($test.relation, matches!($test.sides, Sides::Values(Type::Word, ..))) {
            (Relation::Equal, _) => asm!($this.ops; $($before)* eq $($after)*),
            (Relation::Unequal, _) => asm!($this.ops; $($before)* ne $($after)*),
            (Relation::Less, false) => asm!($this.ops; $($before)* lo $($after)*),
            (Relation::AtLeast, false) => asm!($this.ops; $($before)* hs $($after)*),
            (Relation::Less, true) => asm!($this.ops; $($before)* lt $($after)*),
            (Relation::AtLeast, true) => asm!($this.ops; $($before)* ge $($after)*),
        }
    };
}

impl Assembler {
    fn set_flags(&mut self, sides: Sides) {
        match sides {
            Sides::Values(kind, left, right) => self.compare(kind, physical(left), right),
            Sides::Bound(left, bound) => {
                self.load_state(SECOND, bound_offset(bound));
                asm!(self.ops; cmp X(physical(left)), X(SECOND));
            }
            Sides::Memory(first, bytes) => {
                self.load_bytes(SECOND, TAPE, self.bytes(first), bytes.into());
                asm!(self.ops; cmp XSP(SECOND), 0);
            }
        }
    }

    /// Most tests are against zero, and those need no flags.
    fn short_branch(&mut self, test: Test, target: DynamicLabel) {
        let tested = match (test.relation, test.sides) {
            (Relation::Equal | Relation::Unequal, Sides::Memory(first, bytes)) => {
                self.load_bytes(SECOND, TAPE, self.bytes(first), bytes.into());
                SECOND
            }
            (Relation::Equal | Relation::Unequal, Sides::Values(Type::Cell, left, Operand::Constant(0))) => {
                self.zero_extend(SECOND, physical(left));
                SECOND
            }
            (Relation::Equal | Relation::Unequal, Sides::Values(_, left, Operand::Constant(0))) => {
                physical(left)
            }
            _ => {
                self.set_flags(test.sides);
                return conditional!(self, test, (b.) (=>target));
            }
        };
        if test.relation == Relation::Equal {
            asm!(self.ops; cbz X(tested), =>target);
        } else {
            asm!(self.ops; cbnz X(tested), =>target);
        }
    }

    /// Puts in the first scratch register the pointer plus the bytes from a table's first element to this one, and gives the
    /// offset of that first.
    fn locate(&mut self, Element { first, stride, index }: Element) -> i64 {
        self.zero_extend(FIRST, physical(index));
        self.constant(SECOND, self.bytes(stride) as u64);
        asm!(self.ops; madd X(FIRST), X(FIRST), X(SECOND), X(TAPE));
        self.bytes(first)
    }

    fn call_stub(&mut self, offset_in_state: usize) {
        self.load_state(FAR, offset_in_state);
        asm!(self.ops; blr X(FAR));
    }
}

impl Encoder for Assembler {
    type Label = DynamicLabel;
    const REGISTERS: usize = ALLOCATED.len();

    fn new(bits: CellBits, jumps: Jumps) -> Self {
        let mut ops = Ops::new(0);
        let (start, leave) = (ops.new_dynamic_label(), ops.new_dynamic_label());
        asm!(ops; =>start);
        Self { ops, bits, jumps, start, leave, vectors: Vec::new() }
    }

    fn position(&self) -> usize {
        self.ops.offset().0
    }

    /// The frame's size is known only now, so the prologue comes last. The return address is above the slots.
    fn finish(mut self, slots: usize) -> Option<Code> {
        let (entry, frame) = (self.position(), 8 * slots.next_multiple_of(2) as i64);
        asm!(self.ops; str x30, [sp, -16]!);
        self.add_constant(STACK, STACK, -frame);
        asm!(self.ops; b =>self.start; =>self.leave);
        self.add_constant(STACK, STACK, frame);
        asm!(self.ops; ldr x30, [sp], 16; ret);
        for (label, bytes) in self.vectors {
            asm!(self.ops; .align VECTOR_BYTES; =>label; .bytes bytes);
        }
        Some(Code { bytes: self.ops.finalize().ok()?, entry })
    }

    fn label(&mut self) -> DynamicLabel {
        self.ops.new_dynamic_label()
    }

    fn bind(&mut self, label: DynamicLabel) {
        asm!(self.ops; =>label);
    }

    fn align(&mut self, alignment: Alignment) {
        while !matches!(alignment, Alignment::Anywhere) && !self.position().is_multiple_of(16) {
            asm!(self.ops; nop);
        }
    }

    fn jump(&mut self, target: DynamicLabel) {
        asm!(self.ops; b =>target);
    }

    /// A conditional branch reaches 1 MiB, and a jump 128.
    fn branch(&mut self, test: Test, target: DynamicLabel) {
        if self.jumps == Jumps::Short {
            return self.short_branch(test, target);
        }
        let onward = self.label();
        self.short_branch(Test { relation: test.relation.opposite(), ..test }, onward);
        asm!(self.ops; b =>target; =>onward);
    }

    fn leave_function(&mut self) {
        self.jump(self.leave);
    }

    fn copy(&mut self, to: Reg, from: Operand) {
        let from = self.in_register(from, physical(to));
        self.mov(physical(to), from);
    }

    fn spill(&mut self, slot: usize, from: Reg) {
        self.store_bytes(physical(from), STACK, 8 * slot as i64, 8);
    }

    fn reload(&mut self, to: Reg, slot: usize) {
        self.load_bytes(physical(to), STACK, 8 * slot as i64, 8);
    }

    fn load(&mut self, to: Reg, first: Offset, bytes: u8) {
        self.load_bytes(physical(to), TAPE, self.bytes(first), bytes.into());
    }

    fn store(&mut self, cell: Offset, value: Operand) {
        let from = if value == Operand::Constant(0) { ZERO } else { self.in_register(value, FIRST) };
        self.store_bytes(from, TAPE, self.bytes(cell), self.bits.bytes());
    }

    fn add_to_cell(&mut self, cell: Offset, constant: u64) {
        self.load_bytes(FIRST, TAPE, self.bytes(cell), self.bits.bytes());
        self.add_constant(FIRST, FIRST, self.bits.signed(constant));
        self.store_bytes(FIRST, TAPE, self.bytes(cell), self.bits.bytes());
    }

    fn copy_bytes(&mut self, to: Offset, from: Offset, bytes: u8) {
        self.load_bytes(FIRST, TAPE, self.bytes(from), bytes.into());
        self.store_bytes(FIRST, TAPE, self.bytes(to), bytes.into());
    }

    fn load_element(&mut self, to: Reg, element: Element) {
        let first = self.locate(element);
        self.load_bytes(physical(to), FIRST, first, self.bits.bytes());
    }

    fn store_element(&mut self, element: Element, value: Reg) {
        let first = self.locate(element);
        self.store_bytes(physical(value), FIRST, first, self.bits.bytes());
    }

    fn load_word(&mut self, to: Reg, address: usize, index: Option<Reg>) {
        self.constant(FIRST, address as u64);
        let Some(index) = index else { return self.load_bytes(physical(to), FIRST, 0, 8) };
        self.zero_extend(SECOND, physical(index));
        asm!(self.ops; ldr X(physical(to)), [XSP(FIRST), X(SECOND), lsl 3]);
    }

    fn load_bound(&mut self, to: Reg, bound: Bound) {
        self.load_state(physical(to), bound_offset(bound));
    }

    fn load_time_flag(&mut self, to: Reg) {
        self.load_state(FIRST, offset_of!(Context, is_out_of_time));
        self.load_bytes(physical(to), FIRST, 0, 1);
    }

    fn add_multiple(&mut self, kind: Type, to: Reg, base: Operand, term: Operand, factor: u64) {
        self.sum(kind, physical(to), base, term, factor);
    }

    fn binary(&mut self, op: Op, to: Reg, left: Reg, right: Operand) {
        self.operation(op, physical(to), physical(left), right);
    }

    fn truth(&mut self, to: Reg, test: Test) {
        self.set_flags(test.sides);
        conditional!(self, test, (cset X(physical(to)),) ());
    }

    fn select(&mut self, to: Reg, test: Test, taken: Reg, other: Reg) {
        self.set_flags(test.sides);
        conditional!(self, test, (csel X(physical(to)), X(physical(taken)), X(physical(other)),) ());
    }

    fn cell_to_word(&mut self, to: Reg, from: Reg) {
        self.zero_extend(physical(to), physical(from));
    }

    fn advance(&mut self, to: Reg, pointer: Reg, cells: Operand) {
        self.sum(Type::Word, physical(to), Operand::Reg(pointer), cells, self.bits.bytes() as u64);
    }

    fn distance(&mut self, to: Reg, end: Reg, start: Reg) {
        asm!(self.ops; sub X(physical(to)), X(physical(end)), X(physical(start)));
        if self.bits != CellBits::B8 {
            asm!(self.ops; asr X(physical(to)), X(physical(to)), self.bits.bytes().ilog2());
        }
    }

    fn first_bit(&mut self, to: Reg, mask: Reg) {
        asm!(self.ops; rbit W(FIRST), W(physical(mask)); clz W(physical(to)), W(FIRST));
    }

    fn last_bit(&mut self, to: Reg, mask: Reg) {
        asm!(self.ops; clz W(FIRST), W(physical(mask)); eor WSP(physical(to)), W(FIRST), 31);
    }

    fn equal_lanes(&mut self, to: Reg, first: Offset, bytes: u8, mask: u32, sought: u32) {
        self.find(physical(to), sought, first, bytes, mask);
    }

    fn load_vector(&mut self, to: u8, first: Offset) {
        self.load_bytes(to, TAPE, self.bytes(first), VECTOR_BYTES);
    }

    fn constant_vector(&mut self, to: u8, bytes: [u8; VECTOR_BYTES]) {
        self.load_lanes(to, bytes);
    }

    fn store_vector(&mut self, first: Offset, from: u8) {
        self.store_bytes(from, TAPE, self.bytes(first), VECTOR_BYTES);
    }

    fn combine_vectors(&mut self, op: Option<Op>, to: u8) {
        self.combine(op, to, to + 1);
    }

    fn call_host(&mut self, function: *const (), arguments: &[Operand]) {
        for (&argument, to) in arguments.iter().zip([FIRST, SECOND, THIRD]) {
            let from = self.in_register(argument, to);
            self.mov(to, from);
        }
        self.constant(CALLEE, function as u64);
        self.call_stub(offset_of!(State, call_host));
    }

    fn answer(&mut self, to: Reg) {
        self.mov(physical(to), FIRST);
    }

    fn note_entry(&mut self, function: usize) {
        self.constant(FIRST, function as u64);
        self.store_bytes(FIRST, STATE, offset_of!(State, entered) as i64, 8);
    }

    fn call(&mut self, address: Reg) {
        asm!(self.ops; blr X(physical(address)));
    }

    fn call_compiled(&mut self, address: Reg) {
        self.mov(CALLEE, physical(address));
        self.call_stub(offset_of!(State, call_compiled));
    }
}
