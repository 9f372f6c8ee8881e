//! The instructions whose form depends on the cell width.
//!
//! `rbx` is the pointer, `r13` a local, `r14` zero and `r15` the session. `rax`, `rcx`
//! and `rdx` are scratch. A register holds a value in its low bits and anything above them, so only
//! comparisons, divisions and indexes need to mind the width.

use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynasmApi, VecAssembler};

use crate::ir::{Offset, Word};
use crate::options::CellBits;

pub type Ops = VecAssembler<X64Relocation>;
pub type Reg = u8;

pub const RAX: Reg = 0;
pub const RCX: Reg = 1;
pub const RDX: Reg = 2;
pub const POINTER: Reg = 3;
const ZERO: Reg = 14;

macro_rules! asm {
    ($ops:expr; $($code:tt)*) => {
        dynasmrt::dynasm!($ops; .arch x64; $($code)*)
    };
}
pub(super) use asm;

/// One instruction on a cell, with the short displacement where that fits.
macro_rules! on_cell {
    ($this:ident, $cell:expr, ($($before:tt)*) ($($after:tt)*)) => {{
        let displacement = $this.bytes($cell);
        match i8::try_from(displacement) {
            Ok(short) => asm!($this.ops; $($before)* [BYTE rbx + short] $($after)*),
            Err(_) => asm!($this.ops; $($before)* [rbx + displacement] $($after)*),
        }
    }};
}

/// `op cell, register` at the cell width.
macro_rules! cell_and_register {
    ($this:ident, $op:ident, $cell:expr, $reg:expr) => {
        match $this.bits {
            CellBits::B8 => on_cell!($this, $cell, ($op BYTE) (, Rb($reg))),
            CellBits::B16 => on_cell!($this, $cell, ($op WORD) (, Rw($reg))),
            CellBits::B32 => on_cell!($this, $cell, ($op DWORD) (, Rd($reg))),
            CellBits::B64 => on_cell!($this, $cell, ($op QWORD) (, Rq($reg))),
        }
    };
}

/// `op cell, constant` at the cell width, for a constant that fits 32 signed bits.
macro_rules! cell_and_constant {
    ($this:ident, $op:ident, $cell:expr, $value:expr) => {
        match $this.bits {
            CellBits::B8 => on_cell!($this, $cell, ($op BYTE) (, $value as i8)),
            CellBits::B16 => on_cell!($this, $cell, ($op WORD) (, $value as i16)),
            CellBits::B32 => on_cell!($this, $cell, ($op DWORD) (, $value)),
            CellBits::B64 => on_cell!($this, $cell, ($op QWORD) (, $value)),
        }
    };
}

/// `op register, register` at the cell width.
macro_rules! two_registers {
    ($this:ident, $op:ident, $left:expr, $right:expr) => {
        match $this.bits {
            CellBits::B8 => asm!($this.ops; $op Rb($left), Rb($right)),
            CellBits::B16 => asm!($this.ops; $op Rw($left), Rw($right)),
            CellBits::B32 => asm!($this.ops; $op Rd($left), Rd($right)),
            CellBits::B64 => asm!($this.ops; $op Rq($left), Rq($right)),
        }
    };
}

pub struct Assembler {
    pub ops: Ops,
    pub bits: CellBits,
}

impl Assembler {
    pub fn bytes(&self, cells: Offset) -> i32 {
        cells * self.bits.bytes() as i32
    }

    /// `value` as an immediate operand, if it can be one.
    pub fn immediate(&self, value: u64) -> Option<i32> {
        self.bits.signed(value).try_into().ok()
    }

    /// Leaves the flags alone, as do the next four.
    pub fn constant(&mut self, reg: Reg, value: u64) {
        match u32::try_from(value) {
            Ok(small) => asm!(self.ops; mov Rd(reg), small as i32),
            Err(_) => asm!(self.ops; mov Rq(reg), QWORD value as i64),
        }
    }

    pub fn copy(&mut self, to: Reg, from: Reg) {
        if to != from {
            asm!(self.ops; mov Rq(to), Rq(from));
        }
    }

    pub fn load(&mut self, reg: Reg, cell: Offset) {
        match self.bits {
            CellBits::B8 => on_cell!(self, cell, (movzx Rd(reg), BYTE) ()),
            CellBits::B16 => on_cell!(self, cell, (movzx Rd(reg), WORD) ()),
            CellBits::B32 => on_cell!(self, cell, (mov Rd(reg), DWORD) ()),
            CellBits::B64 => on_cell!(self, cell, (mov Rq(reg), QWORD) ()),
        }
    }

    pub fn store(&mut self, cell: Offset, reg: Reg) {
        cell_and_register!(self, mov, cell, reg);
    }

    pub fn store_constant(&mut self, cell: Offset, value: i32) {
        if value == 0 { self.store(cell, ZERO) } else { cell_and_constant!(self, mov, cell, value) }
    }

    pub fn add_constant_to_cell(&mut self, cell: Offset, value: i32) {
        cell_and_constant!(self, add, cell, value);
    }

    /// A comparison with a register can fuse with its branch, where one with a constant cannot.
    pub fn test_cell(&mut self, cell: Offset) {
        cell_and_register!(self, cmp, cell, ZERO);
    }

    pub fn test_word(&mut self, Word { first, bytes }: Word) {
        match bytes {
            1 => on_cell!(self, first, (cmp BYTE) (, Rb(ZERO))),
            2 => on_cell!(self, first, (cmp WORD) (, Rw(ZERO))),
            4 => on_cell!(self, first, (cmp DWORD) (, Rd(ZERO))),
            _ => on_cell!(self, first, (cmp QWORD) (, Rq(ZERO))),
        }
    }

    /// Fills a word from `distance` cells away, by way of `rax`.
    pub fn copy_word(&mut self, Word { first, bytes }: Word, distance: Offset) {
        let (to, from) = (self.bytes(first), self.bytes(first + distance));
        match bytes {
            1 => asm!(self.ops; movzx eax, BYTE [rbx + from]; mov [rbx + to], al),
            2 => asm!(self.ops; movzx eax, WORD [rbx + from]; mov [rbx + to], ax),
            4 => asm!(self.ops; mov eax, [rbx + from]; mov [rbx + to], eax),
            _ => asm!(self.ops; mov rax, [rbx + from]; mov [rbx + to], rax),
        }
    }

    pub fn test(&mut self, reg: Reg) {
        two_registers!(self, test, reg, reg);
    }

    pub fn compare(&mut self, left: Reg, right: Reg) {
        two_registers!(self, cmp, left, right);
    }

    pub fn zero_extend(&mut self, to: Reg, from: Reg) {
        match self.bits {
            CellBits::B8 => asm!(self.ops; movzx Rd(to), Rb(from)),
            CellBits::B16 => asm!(self.ops; movzx Rd(to), Rw(from)),
            CellBits::B32 => asm!(self.ops; mov Rd(to), Rd(from)),
            CellBits::B64 => self.copy(to, from),
        }
    }

    /// `to = from + amount`, leaving the flags alone.
    pub fn offset(&mut self, to: Reg, from: Reg, amount: i32) {
        match i8::try_from(amount) {
            Ok(0) => self.copy(to, from),
            Ok(short) => asm!(self.ops; lea Rq(to), [BYTE Rq(from) + short]),
            Err(_) => asm!(self.ops; lea Rq(to), [Rq(from) + amount]),
        }
    }

    /// Moves the pointer, leaving the flags alone.
    pub fn travel(&mut self, cells: Offset) {
        on_cell!(self, cells, (lea rbx,) ());
    }

    /// Loads the cell whose address is `first` cells from the pointer plus `rax`.
    pub fn load_indexed(&mut self, reg: Reg, first: Offset) {
        let displacement = self.bytes(first);
        match self.bits {
            CellBits::B8 => asm!(self.ops; movzx Rd(reg), BYTE [rbx + rax + displacement]),
            CellBits::B16 => asm!(self.ops; movzx Rd(reg), WORD [rbx + rax + displacement]),
            CellBits::B32 => asm!(self.ops; mov Rd(reg), [rbx + rax + displacement]),
            CellBits::B64 => asm!(self.ops; mov Rq(reg), [rbx + rax + displacement]),
        }
    }

    pub fn store_indexed(&mut self, first: Offset, reg: Reg) {
        let displacement = self.bytes(first);
        match self.bits {
            CellBits::B8 => asm!(self.ops; mov [rbx + rax + displacement], Rb(reg)),
            CellBits::B16 => asm!(self.ops; mov [rbx + rax + displacement], Rw(reg)),
            CellBits::B32 => asm!(self.ops; mov [rbx + rax + displacement], Rd(reg)),
            CellBits::B64 => asm!(self.ops; mov [rbx + rax + displacement], Rq(reg)),
        }
    }

    /// Pads to a multiple of `boundary` with the longest no-ops that every processor decodes quickly.
    pub fn align(&mut self, boundary: usize) {
        const NO_OPS: [&[u8]; 8] = [
            b"\x90",
            b"\x66\x90",
            b"\x0f\x1f\x00",
            b"\x0f\x1f\x40\x00",
            b"\x0f\x1f\x44\x00\x00",
            b"\x66\x0f\x1f\x44\x00\x00",
            b"\x0f\x1f\x80\x00\x00\x00\x00",
            b"\x0f\x1f\x84\x00\x00\x00\x00\x00",
        ];
        while let padding @ 1.. = self.ops.offset().0.wrapping_neg() % boundary {
            self.ops.extend(NO_OPS[padding.min(NO_OPS.len()) - 1]);
        }
    }
}
