//! BF, the meeting point of the front ends: run-length commands, each with its place in the source.
//!
//! Ezfuck's extra commands stay whole here until [`plain`] rewrites them to the usual eight. FBF and
//! BFASM arrive either as plain commands or as whole [`Computation`]s.

mod builder;
pub mod cleanup;
mod computation;
pub mod constants;
mod landmarks;
mod lexer;
pub mod lint;
pub mod plain;
pub mod repeats;
mod symbols;
pub mod text;

pub use builder::{Builder, EXACT_ORIGINS};
pub use computation::{Computation, Formula, Outcomes, Quantity};
pub use landmarks::{Landmark, landmarks};
pub use lexer::{Lexer, Token};
pub use symbols::{Alias, Storage, Symbol, Table};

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
    /// A `#` under `--dump`, which shows the cells around the pointer.
    Dump,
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
            Self::Breakpoint | Self::Dump | Self::Remark(_) => 0,
            _ => 1,
        }
    }

    /// The two as one run. Opposite runs stay apart, so that steps are counted as written.
    #[inline]
    pub fn joined(self, next: Self) -> Option<Self> {
        match (self, next) {
            (Self::Add(a), Self::Add(b)) if (a < 0) == (b < 0) => Some(Self::Add(a + b)),
            (Self::Move(a), Self::Move(b)) if (a < 0) == (b < 0) => Some(Self::Move(a + b)),
            _ => None,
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
    /// Where the call is, at the top level, that led to this one.
    outermost: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Frames(Vec<Frame>);

impl Frames {
    pub fn enter(&mut self, parent: FrameId, call: Span) -> FrameId {
        let outermost = self.chain(parent).next().map_or(call.start, |(_, caller)| caller.outermost);
        self.0.push(Frame { parent, call, outermost });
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
    /// There is no tape: the commands are all computations, and the only cells are those of the symbols.
    pub is_tapeless: bool,
    /// It was generated from statements, one to a line.
    pub has_statements: bool,
    /// For each statement on a tape, the index of its first command and, unless it is inline code, the pointer's cell.
    pub positions: Vec<(usize, Option<i32>)>,
    /// Characters in a line of emitted Brainfuck, if the program asks for line breaks.
    pub line_width: Option<usize>,
}

impl Code {
    /// Where a reader would look for a command: at its statement, or else at the use of the name that gave it.
    pub fn place_of(&self, origin: Origin) -> u32 {
        match self.frames.chain(origin.frame).next() {
            Some((_, frame)) if !self.has_statements => frame.outermost,
            _ => origin.offset,
        }
    }
}
