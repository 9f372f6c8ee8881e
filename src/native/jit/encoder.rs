//! What the JIT needs of a processor.
//!
//! A register holds a cell in its low bits and anything above them, so only comparisons, divisions and conversions
//! mind the width. A result may go to the register of any operand. An encoder has scratch registers of its own.

use crate::ir::Offset;
use crate::lir::{Alignment, Bound, Op, Relation, Type, VECTOR_BYTES};
use crate::options::CellBits;

/// One of the registers that the allocator gives out, numbered from 0; or [`POINTER`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reg(pub u8);

pub const MAX_REGISTERS: usize = 16;
/// Always holds the tape pointer.
pub const POINTER: Reg = Reg(MAX_REGISTERS as u8);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    Reg(Reg),
    Constant(u64),
}

#[derive(Clone, Copy)]
pub struct Test {
    pub relation: Relation,
    pub sides: Sides,
}

/// What a test compares. Where there is only one side, the other is 0.
#[derive(Clone, Copy)]
pub enum Sides {
    Values(Type, Reg, Operand),
    Bound(Reg, Bound),
    /// This many bytes of the tape, from this cell on.
    Memory(Offset, u8),
}

/// The cell at `first + stride * index`, where the index is a cell.
#[derive(Clone, Copy)]
pub struct Element {
    pub first: Offset,
    pub stride: Offset,
    pub index: Reg,
}

/// Machine code, and where in it the function is entered.
pub struct Code {
    pub bytes: Vec<u8>,
    pub entry: usize,
}

/// Some processors have no conditional branch that spans a large function. That is then generated again, with long jumps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Jumps {
    Short,
    Long,
}

/// The fixed code between Rust and generated functions, and where each piece of it starts.
pub struct Stubs {
    pub code: Vec<u8>,
    /// `extern "C" fn(state, pointer, function)`.
    pub enter: usize,
    /// Where a thread resumes after touching a guard page. It reports that, and returns from `enter`.
    pub escape: usize,
    /// Calls a Rust function with the state and three more arguments. Returns from `enter` if told to stop.
    pub call_host: usize,
    /// Calls LLVM's code with the pointer and the state, for the new pointer. Returns from `enter` if that is null.
    pub call_compiled: usize,
}

pub trait Encoder {
    type Label: Copy;
    /// How many registers the allocator may give out.
    const REGISTERS: usize;

    fn new(bits: CellBits, jumps: Jumps) -> Self;
    fn position(&self) -> usize;
    /// `slots` is how many words of stack the function has used. `None` if a jump does not reach.
    fn finish(self, slots: usize) -> Option<Code>;

    fn label(&mut self) -> Self::Label;
    fn bind(&mut self, label: Self::Label);
    fn align(&mut self, alignment: Alignment);
    fn jump(&mut self, target: Self::Label);
    fn branch(&mut self, test: Test, target: Self::Label);
    fn leave_function(&mut self);

    fn copy(&mut self, to: Reg, from: Operand);
    fn spill(&mut self, slot: usize, from: Reg);
    fn reload(&mut self, to: Reg, slot: usize);

    /// Loads this many bytes of the tape, and zeros above them.
    fn load(&mut self, to: Reg, first: Offset, bytes: u8);
    fn store(&mut self, cell: Offset, value: Operand);
    fn add_to_cell(&mut self, cell: Offset, constant: u64);
    fn copy_bytes(&mut self, to: Offset, from: Offset, bytes: u8);
    fn load_element(&mut self, to: Reg, element: Element);
    fn store_element(&mut self, element: Element, value: Reg);
    /// Loads the word at `address`, or the one that a cell's count of words after it.
    fn load_word(&mut self, to: Reg, address: usize, index: Option<Reg>);
    fn load_bound(&mut self, to: Reg, bound: Bound);
    fn load_time_flag(&mut self, to: Reg);

    /// `base + term * factor`
    fn add_multiple(&mut self, kind: Type, to: Reg, base: Operand, term: Operand, factor: u64);
    fn binary(&mut self, op: Op, to: Reg, left: Reg, right: Operand);
    /// 1 if the test holds, else 0.
    fn truth(&mut self, to: Reg, test: Test);
    fn select(&mut self, to: Reg, test: Test, taken: Reg, other: Reg);
    fn cell_to_word(&mut self, to: Reg, from: Reg);
    fn advance(&mut self, to: Reg, pointer: Reg, cells: Operand);
    fn distance(&mut self, to: Reg, end: Reg, start: Reg);
    fn first_bit(&mut self, to: Reg, mask: Reg);
    fn last_bit(&mut self, to: Reg, mask: Reg);

    /// Vector registers are used as a stack, and this leaves nothing in them.
    fn equal_lanes(&mut self, to: Reg, first: Offset, bytes: u8, mask: u32, sought: u32);
    fn load_vector(&mut self, to: u8, first: Offset);
    fn constant_vector(&mut self, to: u8, bytes: [u8; VECTOR_BYTES]);
    fn store_vector(&mut self, first: Offset, from: u8);
    /// Combines the vector register after `to` into `to`: by `op`, or without one by adding.
    fn combine_vectors(&mut self, op: Option<Op>, to: u8);

    /// Calls a Rust function with the session and up to three arguments, and keeps every register. It does not
    /// come back if the function says that the run is over.
    fn call_host(&mut self, function: *const (), arguments: &[Operand]);
    /// The result of that call.
    fn answer(&mut self, to: Reg);
    /// Stores a function's number in the state.
    fn note_entry(&mut self, function: usize);
    /// Calls generated code, which keeps only the pointer.
    fn call(&mut self, address: Reg);
    /// Calls LLVM's code for a loop, and keeps every register but the pointer.
    fn call_compiled(&mut self, address: Reg);
}
