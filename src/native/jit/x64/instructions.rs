//! The JIT's operations as x86-64 instructions.

use std::mem::offset_of;

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::assembler::{ALLOCATED, Assembler, Ops, RAX, RDX, ZERO, asm, physical};
use crate::ir::Offset;
use crate::lir::{Alignment, Bound, Op, Relation, Type, VECTOR_BYTES};
use crate::native::Context;
use crate::native::jit::encoder::{Code, Element, Encoder, Jumps, Operand, POINTER, Reg, Sides, Test};
use crate::native::jit::state::{State, bound_offset};
use crate::options::CellBits;

/// The frame is above the return address.
fn slot_offset(slot: usize) -> i32 {
    8 + 8 * slot as i32
}

/// The instruction of a family, such as `je`, `jne`, `jb`, `jae`, `jl` and `jge`, for a test that has set the flags.
macro_rules! conditional {
    ($this:ident, $test:expr, [$e:ident $ne:ident $b:ident $ae:ident $l:ident $ge:ident] $($operands:tt)*) => {
        match ($test.relation, matches!($test.sides, Sides::Values(Type::Word, ..))) {
            (Relation::Equal, _) => asm!($this.ops; $e $($operands)*),
            (Relation::Unequal, _) => asm!($this.ops; $ne $($operands)*),
            (Relation::Less, false) => asm!($this.ops; $b $($operands)*),
            (Relation::AtLeast, false) => asm!($this.ops; $ae $($operands)*),
            (Relation::Less, true) => asm!($this.ops; $l $($operands)*),
            (Relation::AtLeast, true) => asm!($this.ops; $ge $($operands)*),
        }
    };
}

impl Assembler {
    fn set_flags(&mut self, sides: Sides) {
        match sides {
            Sides::Values(kind, left, right) => self.compare(kind, physical(left), right),
            Sides::Bound(left, bound) => {
                asm!(self.ops; cmp Rq(physical(left)), [r15 + bound_offset(bound) as i32])
            }
            Sides::Memory(cell, bytes)
                if self.flagged_cell() == Some(cell) && usize::from(bytes) == self.bits.bytes() => {}
            Sides::Memory(first, bytes) => self.test_bytes(first, bytes),
        }
    }

    /// Puts in `rax` the bytes from a table's first element to this one, and gives the displacement of that first.
    fn locate(&mut self, Element { first, stride, index }: Element) -> i32 {
        self.zero_extend(RAX, physical(index));
        let stride = self.bytes(stride);
        if stride != 1 {
            asm!(self.ops; imul rax, rax, stride);
        }
        self.bytes(first)
    }
}

impl Encoder for Assembler {
    type Label = DynamicLabel;
    const REGISTERS: usize = ALLOCATED.len();

    fn new(bits: CellBits, _: Jumps) -> Self {
        let mut ops = Ops::new(0);
        let start = ops.new_dynamic_label();
        asm!(ops; =>start);
        Self { ops, bits, start, flags: None, vectors: Vec::new() }
    }

    fn position(&self) -> usize {
        self.ops.offset().0
    }

    /// The frame's size is known only now, so a function that needs one is entered through a wrapper.
    fn finish(self, slots: usize) -> Option<Code> {
        let Self { mut ops, start, vectors, .. } = self;
        let (entry, frame) = (if slots == 0 { 0 } else { ops.offset().0 }, 8 * slots as i32);
        // Windows grows a stack only by the page next to it.
        for depth in (4096..frame + 8).step_by(4096) {
            asm!(ops; test [rsp - depth], eax);
        }
        asm!(ops; sub rsp, frame; call =>start; add rsp, frame; ret);
        for (label, bytes) in vectors {
            asm!(ops; .align VECTOR_BYTES; =>label; .bytes bytes);
        }
        Some(Code { bytes: ops.finalize().ok()?, entry })
    }

    fn label(&mut self) -> DynamicLabel {
        self.ops.new_dynamic_label()
    }

    fn bind(&mut self, label: DynamicLabel) {
        self.flags = None;
        asm!(self.ops; =>label);
    }

    fn align(&mut self, alignment: Alignment) {
        match alignment {
            Alignment::Anywhere => {}
            Alignment::FetchBlock => self.pad(16),
            Alignment::CacheLine => self.pad(64),
        }
    }

    fn jump(&mut self, target: DynamicLabel) {
        asm!(self.ops; jmp =>target);
    }

    fn branch(&mut self, test: Test, target: DynamicLabel) {
        self.set_flags(test.sides);
        conditional!(self, test, [je jne jb jae jl jge] =>target);
    }

    fn leave_function(&mut self) {
        asm!(self.ops; ret);
    }

    fn copy(&mut self, to: Reg, from: Operand) {
        let from = self.in_register(from, physical(to));
        self.mov(physical(to), from);
    }

    fn spill(&mut self, slot: usize, from: Reg) {
        asm!(self.ops; mov [rsp + slot_offset(slot)], Rq(physical(from)));
    }

    fn reload(&mut self, to: Reg, slot: usize) {
        asm!(self.ops; mov Rq(physical(to)), [rsp + slot_offset(slot)]);
    }

    fn load(&mut self, to: Reg, first: Offset, bytes: u8) {
        self.load_bytes(physical(to), first, bytes);
    }

    fn store(&mut self, cell: Offset, value: Operand) {
        let (flagged, bytes) =
            (self.flagged_cell().filter(|&flagged| flagged != cell), self.bits.bytes() as u8);
        match value {
            Operand::Reg(from) => self.store_bytes(cell, physical(from), bytes),
            Operand::Constant(0) => self.store_bytes(cell, ZERO, bytes),
            Operand::Constant(value) => self.store_constant(cell, value),
        }
        self.flag_cell(flagged);
    }

    fn add_to_cell(&mut self, cell: Offset, constant: u64) {
        self.add_constant(cell, constant);
        self.flag_cell(Some(cell));
    }

    fn copy_bytes(&mut self, to: Offset, from: Offset, bytes: u8) {
        self.load_bytes(RAX, from, bytes);
        self.store_bytes(to, RAX, bytes);
    }

    fn load_element(&mut self, to: Reg, element: Element) {
        let (to, first) = (physical(to), self.locate(element));
        match self.bits {
            CellBits::B8 => asm!(self.ops; movzx Rd(to), BYTE [rbx + rax + first]),
            CellBits::B16 => asm!(self.ops; movzx Rd(to), WORD [rbx + rax + first]),
            CellBits::B32 => asm!(self.ops; mov Rd(to), [rbx + rax + first]),
            CellBits::B64 => asm!(self.ops; mov Rq(to), [rbx + rax + first]),
        }
    }

    fn store_element(&mut self, element: Element, value: Reg) {
        let (from, first) = (physical(value), self.locate(element));
        match self.bits {
            CellBits::B8 => asm!(self.ops; mov [rbx + rax + first], Rb(from)),
            CellBits::B16 => asm!(self.ops; mov [rbx + rax + first], Rw(from)),
            CellBits::B32 => asm!(self.ops; mov [rbx + rax + first], Rd(from)),
            CellBits::B64 => asm!(self.ops; mov [rbx + rax + first], Rq(from)),
        }
    }

    fn load_word(&mut self, to: Reg, address: usize, index: Option<Reg>) {
        self.constant(RAX, address as u64);
        let Some(index) = index else { return asm!(self.ops; mov Rq(physical(to)), [rax]) };
        self.zero_extend(RDX, physical(index));
        asm!(self.ops; mov Rq(physical(to)), [rax + rdx * 8]);
    }

    fn load_bound(&mut self, to: Reg, bound: Bound) {
        asm!(self.ops; mov Rq(physical(to)), [r15 + bound_offset(bound) as i32]);
    }

    fn load_time_flag(&mut self, to: Reg) {
        asm!(self.ops; mov rax, [r15 + offset_of!(Context, is_out_of_time) as i32]; movzx Rd(physical(to)), BYTE [rax]);
    }

    fn add_multiple(&mut self, kind: Type, to: Reg, base: Operand, term: Operand, factor: u64) {
        self.sum(kind, physical(to), base, term, factor);
    }

    fn binary(&mut self, op: Op, to: Reg, left: Reg, right: Operand) {
        self.operation(op, physical(to), physical(left), right);
    }

    fn truth(&mut self, to: Reg, test: Test) {
        asm!(self.ops; xor eax, eax);
        self.set_flags(test.sides);
        conditional!(self, test, [sete setne setb setae setl setge] al);
        self.mov(physical(to), RAX);
    }

    fn select(&mut self, to: Reg, mut test: Test, mut taken: Reg, mut other: Reg) {
        if to == taken {
            (test.relation, taken, other) = (test.relation.opposite(), other, taken);
        }
        let (to, taken) = (physical(to), physical(taken));
        self.set_flags(test.sides);
        self.mov(to, physical(other));
        conditional!(self, test, [cmove cmovne cmovb cmovae cmovl cmovge] Rq(to), Rq(taken));
    }

    fn cell_to_word(&mut self, to: Reg, from: Reg) {
        self.zero_extend(physical(to), physical(from));
    }

    fn advance(&mut self, to: Reg, pointer: Reg, cells: Operand) {
        let (is_move, to, pointer) = ((to, pointer) == (POINTER, POINTER), physical(to), physical(pointer));
        match (cells, self.bits) {
            (Operand::Constant(cells), _) => {
                let flagged = self.flagged_cell().filter(|_| is_move);
                self.lea(to, pointer, self.bytes(cells as Offset));
                self.flag_cell(flagged.map(|cell| cell - cells as Offset));
            }
            (Operand::Reg(cells), CellBits::B8) => {
                asm!(self.ops; lea Rq(to), [Rq(pointer) + Rq(physical(cells))])
            }
            (Operand::Reg(cells), CellBits::B16) => {
                asm!(self.ops; lea Rq(to), [Rq(pointer) + Rq(physical(cells)) * 2])
            }
            (Operand::Reg(cells), CellBits::B32) => {
                asm!(self.ops; lea Rq(to), [Rq(pointer) + Rq(physical(cells)) * 4])
            }
            (Operand::Reg(cells), CellBits::B64) => {
                asm!(self.ops; lea Rq(to), [Rq(pointer) + Rq(physical(cells)) * 8])
            }
        }
    }

    fn distance(&mut self, to: Reg, end: Reg, start: Reg) {
        self.sum(Type::Word, physical(to), Operand::Reg(end), Operand::Reg(start), u64::MAX);
        if self.bits != CellBits::B8 {
            asm!(self.ops; sar Rq(physical(to)), self.bits.bytes().ilog2() as i8);
        }
    }

    /// Where it does not exist, `tzcnt` runs as `bsf`, which agrees on nonzero input.
    fn first_bit(&mut self, to: Reg, mask: Reg) {
        asm!(self.ops; tzcnt Rd(physical(to)), Rd(physical(mask)));
    }

    fn last_bit(&mut self, to: Reg, mask: Reg) {
        let (to, mask) = (physical(to), physical(mask));
        if is_x86_feature_detected!("lzcnt") {
            asm!(self.ops; lzcnt Rd(to), Rd(mask); xor Rd(to), 31);
        } else {
            asm!(self.ops; bsr Rd(to), Rd(mask));
        }
    }

    fn equal_lanes(&mut self, to: Reg, first: Offset, bytes: u8, mask: u32, sought: u32) {
        self.find(sought, first, bytes);
        asm!(self.ops; and eax, mask as i32; mov Rd(physical(to)), eax);
    }

    fn load_vector(&mut self, to: u8, first: Offset) {
        self.load_cells(to, first);
    }

    fn constant_vector(&mut self, to: u8, bytes: [u8; VECTOR_BYTES]) {
        self.load_lanes(to, bytes);
    }

    fn store_vector(&mut self, first: Offset, from: u8) {
        self.store_cells(first, from);
    }

    fn combine_vectors(&mut self, op: Option<Op>, to: u8) {
        self.combine(op, to, to + 1);
    }

    fn call_host(&mut self, function: *const (), arguments: &[Operand]) {
        for (index, &argument) in arguments.iter().enumerate().rev() {
            let from = self.in_register(argument, RDX);
            match index {
                0 => self.mov(RDX, from),
                _ => {
                    asm!(self.ops; mov [r15 + (offset_of!(State, arguments) + 8 * (index - 1)) as i32], Rq(from))
                }
            }
        }
        asm!(self.ops; mov rax, QWORD function as i64; call QWORD [r15 + offset_of!(State, call_host) as i32]);
    }

    fn answer(&mut self, to: Reg) {
        self.mov(physical(to), RAX);
    }

    fn note_entry(&mut self, function: usize) {
        asm!(self.ops; mov QWORD [r15 + offset_of!(State, entered) as i32], function as i32);
    }

    fn call(&mut self, address: Reg) {
        asm!(self.ops; call Rq(physical(address)));
    }

    fn call_compiled(&mut self, address: Reg) {
        asm!(self.ops; mov rax, Rq(physical(address)); call QWORD [r15 + offset_of!(State, call_compiled) as i32]);
    }
}
