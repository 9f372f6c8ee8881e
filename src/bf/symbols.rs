//! The names that a source gave to cells.

use super::FrameId;
use crate::options::OPEN_TAPE_CELLS;
use crate::source::Span;

/// Element `i` is the cell `first + i * stride`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Table {
    pub first: i32,
    pub stride: i32,
    /// The greatest index that there is room for, which may be more than was declared.
    pub last_index: u32,
}

impl Table {
    /// A table that runs on for as long as the tape does.
    pub fn on_tape(first: i32, stride: i32) -> Self {
        Self { first, stride, last_index: (OPEN_TAPE_CELLS as u32 / stride as u32).max(255) }
    }
}

/// Where a variable or a table lives.
#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    /// Where it is declared.
    pub line: usize,
    pub storage: Storage,
}

#[derive(Clone, Copy, Debug)]
pub enum Storage {
    Cell(i32),
    Table {
        table: Table,
        size: u64,
        stack_pointer: Option<i32>,
    },
    /// Nothing is left of it in the emitted code.
    Nowhere,
}

impl Storage {
    /// A variable's cell, or that of a table's stack pointer.
    pub fn cell(self) -> Option<i32> {
        match self {
            Self::Cell(cell) => Some(cell),
            Self::Table { stack_pointer, .. } => stack_pointer,
            Self::Nowhere => None,
        }
    }
}

/// A ghost variable: within `frame`, `name` means the symbol at this index.
#[derive(Clone, Debug)]
pub struct Alias {
    pub frame: FrameId,
    pub name: Span,
    pub symbol: usize,
}
