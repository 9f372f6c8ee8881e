//! The IR's instructions. What each reads, writes or may do is stated in `effects.rs`.

use super::{Assignments, Check, Effects, Expr, Local, Offset, Remark, Role, Side, Sweep};
use crate::bf::Table;
use crate::error::Cause;
use crate::source::Span;

#[derive(Clone, Debug)]
pub enum Inst {
    Assign(Assignments),
    Move(Offset),
    /// Moves the pointer by a computed distance.
    MoveBy(Direction, Expr),
    /// Writes the low byte.
    Output(Expr),
    /// Writes each byte of `text` plus the low byte of `base`.
    Write {
        base: Expr,
        text: Vec<u8>,
    },
    Input(Offset),
    /// Repeats while `test` is not zero.
    Loop {
        test: Expr,
        body: Box<Body>,
    },
    If {
        test: Expr,
        body: Box<Body>,
    },
    /// `[>>]`: moves by `stride` until `cell` is zero.
    Scan {
        cell: Offset,
        stride: Offset,
        /// Where in the source its bracket is.
        origin: Option<u32>,
    },
    Sweep(Box<Sweep>),
    /// Defines a local as this value.
    Let(Local, Expr),
    /// Moves the pointer to one that a local holds.
    SetPointer(Local),
    Load {
        cell: Offset,
        table: Table,
        index: Expr,
    },
    Store {
        table: Table,
        index: Expr,
        value: Expr,
    },
    /// Faults unless these accesses are on the tape.
    Check(Box<Check>),
    /// Faults if the pointer has left an open tape at this end. Guard pages may stand in for it.
    CheckPointer {
        side: Side,
        origin: u32,
    },
    /// On a ring: unless the cells `low..=high` are contiguous in memory, rotates the ring so that they are. The pointer
    /// and cell 0 move with their cells. An optimization barrier: afterwards nothing is known about any cell.
    Turn {
        low: Offset,
        high: Offset,
    },
    /// Faults if `test` is not zero.
    Trap {
        test: Expr,
        cause: Cause,
        origin: u32,
    },
    /// Faults if the time is up. Only in code that runs in the process of a host which has set a limit.
    Deadline,
    /// Shows the cells around the pointer. An optimization barrier, so that every cell is in memory by then.
    Dump {
        origin: u32,
    },
    /// Runs another function on the same pointer.
    Call(usize),
    /// Does nothing, but no work is merged across it. Only in IR that is to be read or stepped.
    Statement(Statement),
}

/// The start of a statement or a line of the source.
#[derive(Clone, Copy, Debug)]
pub struct Statement {
    pub offset: u32,
    /// The name of the block that it is in.
    pub block: Option<Span>,
    /// The pointer is at cell 0 of the memory map, so the cells around it can go by their names.
    pub is_home: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Left,
    Right,
    /// To the right of cell 0, wherever the pointer was.
    FromStart,
}

/// The instructions of a loop or a conditional, with a summary that spares passes a second look.
#[derive(Clone, Debug)]
pub struct Body {
    pub insts: Vec<Inst>,
    pub effects: Effects,
    /// Where in the source its bracket is, unless a pass made it.
    pub origin: Option<u32>,
    pub remark: Remark,
}

impl Inst {
    /// The origin of a [`Inst::Dump`] that shows nothing, and only tells the host where the pointer is as the run ends.
    pub const LAST_DUMP: u32 = u32::MAX;

    pub fn body(&self) -> Option<&Body> {
        if let Self::Loop { body, .. } | Self::If { body, .. } = self { Some(body) } else { None }
    }

    pub fn body_mut(&mut self) -> Option<&mut Body> {
        if let Self::Loop { body, .. } | Self::If { body, .. } = self { Some(body) } else { None }
    }

    /// Roughly the machine instructions that it becomes, in pairs.
    pub fn size(&self) -> usize {
        match self {
            Self::Assign(assignments) => assignments.len(),
            Self::Scan { .. } => 4,
            Self::Sweep(sweep) => 4 + sweep.zeros.len() + sweep.work.len(),
            Self::Check(check) => 1 + check.touches().len() / 8,
            Self::Let(Local { role: Role::Pointer, .. }, _)
            | Self::SetPointer(_)
            | Self::CheckPointer { .. }
            | Self::Statement(_)
            | Self::Deadline => 0,
            _ => 1 + self.body().map_or(0, |body| body.effects.size),
        }
    }
}

/// Calls `visit` on every instruction, outer before inner.
pub fn walk<'a>(insts: &'a [Inst], visit: &mut impl FnMut(&'a Inst)) {
    for inst in insts {
        visit(inst);
        if let Some(body) = inst.body() {
            walk(&body.insts, visit);
        }
    }
}
