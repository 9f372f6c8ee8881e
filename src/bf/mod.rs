//! BF, the meeting point of the front ends: run-length commands, each with its place in the source.
//!
//! Ezfuck's extra commands stay whole here until [`plain`] rewrites them to the usual eight. FBF and
//! BFASM arrive either as plain commands or as whole [`Computation`]s.

mod builder;
pub mod cleanup;
pub mod lint;
pub mod plain;
pub mod text;

pub use builder::Builder;

use crate::diagnostic::quoted;
use crate::source::{Source, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Add(i32),
    Move(i32),
    /// `[`, with the index of its `]`.
    Open(u32),
    /// `]`, with the index of its `[`.
    Close(u32),
    Output,
    Input,
    /// Stops a debugger, and otherwise does nothing.
    Breakpoint,
    /// An Ezfuck command that is more than a run of plain ones.
    Extended(Extended, Argument),
    /// An index into [`Code::computations`].
    Compute(u32),
    /// Source text of this length at the command's origin, to be kept in emitted Brainfuck.
    Remark(u32),
}

impl Op {
    /// The commands that this stands for, which is also the steps that it takes.
    pub fn count(self) -> u64 {
        match self {
            Self::Add(amount) | Self::Move(amount) => amount.unsigned_abs().into(),
            Self::Breakpoint | Self::Remark(_) => 0,
            _ => 1,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extended {
    Add,
    Subtract,
    Multiply,
    Divide,
    Set,
    Left,
    Right,
    Jump,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    Number(u8),
    /// Ezfuck's `V`.
    CurrentCell,
}

/// What a stretch of plain commands would compute. Cells are counted from the pointer, which stays.
#[derive(Clone, Debug)]
pub enum Computation {
    /// Reads every operand, then writes the results in order.
    Assign(Vec<(i32, Formula)>),
    Load {
        cell: i32,
        table: Table,
        index: Operand,
    },
    Store {
        table: Table,
        index: Operand,
        value: Operand,
    },
}

/// Arithmetic on unsigned cells. Dividing by 0 gives 0 and leaves the dividend as remainder.
#[derive(Clone, Debug)]
pub enum Formula {
    /// A constant plus multiples of cells.
    Sum(u64, Vec<(i32, u64)>),
    Product(Operand, Operand),
    Quotient(Operand, Operand),
    Remainder(Operand, Operand),
    Order(Operand, Operand, Outcomes),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Cell(i32),
    Constant(u64),
}

/// The value that a comparison gives for each order of its left operand to its right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outcomes {
    pub less: u8,
    pub equal: u8,
    pub greater: u8,
}

/// Element `i` is the cell `first + i * stride`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Table {
    pub first: i32,
    pub stride: i32,
}

/// Where a command was written, and through which calls it got into the program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Origin {
    pub offset: u32,
    pub frame: FrameId,
}

/// One more than an index into [`Frames`]; 0 is the top level.
pub type FrameId = u32;

/// One expansion of a block or a definition.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub parent: FrameId,
    /// The name where it was called.
    pub call: Span,
}

#[derive(Clone, Debug, Default)]
pub struct Frames(Vec<Frame>);

impl Frames {
    pub fn enter(&mut self, parent: FrameId, call: Span) -> FrameId {
        self.0.push(Frame { parent, call });
        self.0.len() as FrameId
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Frame> {
        self.0.iter()
    }

    /// The frame `id` and its callers, innermost first.
    pub fn chain(&self, mut id: FrameId) -> impl Iterator<Item = (FrameId, Frame)> {
        std::iter::from_fn(move || {
            let frame = *self.0.get((id as usize).checked_sub(1)?)?;
            Some((std::mem::replace(&mut id, frame.parent), frame))
        })
    }

    /// The chain as notes for a diagnostic.
    pub fn notes(&self, id: FrameId, source: &Source) -> impl Iterator<Item = (Span, String)> {
        self.chain(id)
            .map(|(_, frame)| (frame.call, format!("in this use of {}", quoted(frame.name(source)))))
    }
}

impl Frame {
    pub fn name<'a>(&self, source: &'a Source) -> &'a str {
        source.slice(self.call)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Command {
    pub op: Op,
    pub origin: Origin,
}

/// Where a variable or a table lives.
#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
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

/// A ghost variable: within `frame`, `name` means the symbol at this index.
#[derive(Clone, Debug)]
pub struct Alias {
    pub frame: FrameId,
    pub name: Span,
    pub symbol: usize,
}

/// A whole program, its brackets matched.
#[derive(Clone, Debug, Default)]
pub struct Code {
    pub commands: Vec<Command>,
    pub computations: Vec<Computation>,
    pub frames: Frames,
    pub symbols: Vec<Symbol>,
    pub aliases: Vec<Alias>,
    /// Cells that the variables, tables and scratch space take.
    pub cells: u64,
    /// Characters in a line of emitted Brainfuck, if the program asks for line breaks.
    pub line_width: Option<usize>,
}
