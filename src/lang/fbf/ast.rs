//! A line of FBF as it was written. What its words mean is settled in expansion.

use super::parse::starts_a_remark;
use crate::diagnostic::Problem;
use crate::lang::{Nesting, Word};

pub struct Line<'a> {
    /// The first word, or all of a comment.
    pub head: Word<'a>,
    /// Every word after it. The text of `MSG` or `BRAINFUCK` is one.
    pub arguments: Vec<Word<'a>>,
    pub statement: Statement<'a>,
    /// A warning or an error that waits for expansion, since a block of the user's may yet take the line as a call.
    pub complaint: Option<Box<Problem>>,
}

pub enum Statement<'a> {
    Comment,
    /// `#BLOCK`, whose arguments are its name and its ghost variables. One without a name has been reported.
    Block,
    EndBlock,
    Instruction(Instruction<'a>),
    Command(Command<'a>),
    /// The head is no keyword, so it names a block.
    Call,
    /// A keyword with too few arguments.
    Mistake(Nesting),
}

/// A direction to the compiler.
#[derive(Clone, Copy)]
pub enum Instruction<'a> {
    /// Of each of the line's arguments.
    Dim,
    Table {
        name: Word<'a>,
        size: Word<'a>,
    },
    Custom {
        cells: Word<'a>,
    },
    ByteCells,
    Echo,
    LineBreaks {
        width: Word<'a>,
    },
    LineMode {
        mode: Word<'a>,
    },
}

#[derive(Clone, Copy)]
pub enum Command<'a> {
    Set {
        variable: Word<'a>,
        value: Word<'a>,
    },
    Inc {
        variable: Word<'a>,
        amount: Word<'a>,
    },
    Dec {
        variable: Word<'a>,
        amount: Word<'a>,
    },
    Copy {
        from: Word<'a>,
        to: Word<'a>,
    },
    Open {
        structure: Structure,
        variable: Word<'a>,
        operand: Word<'a>,
    },
    End,
    Arithmetic {
        operator: Operator,
        left: Word<'a>,
        right: Word<'a>,
        result: Word<'a>,
    },
    /// The digits start with the hundreds.
    AsciiToByte {
        digits: [Word<'a>; 3],
        result: Word<'a>,
    },
    ByteToAscii {
        number: Word<'a>,
        digits: [Word<'a>; 3],
    },
    /// Of each of the line's arguments.
    Read,
    /// Of each of the line's arguments.
    Print,
    Msg {
        text: Word<'a>,
    },
    MsgClear {
        count: Word<'a>,
    },
    Line,
    /// `BELL`, `SPACE` and `TAB`.
    Character(u8),
    ReadTable {
        table: Word<'a>,
        index: Word<'a>,
        result: Word<'a>,
    },
    WriteTable {
        table: Word<'a>,
        index: Word<'a>,
        value: Word<'a>,
    },
    Push {
        table: Word<'a>,
        value: Word<'a>,
    },
    Pop {
        table: Word<'a>,
        result: Word<'a>,
    },
    CopySize {
        table: Word<'a>,
        result: Word<'a>,
    },
    ClearStack {
        table: Word<'a>,
    },
    Brainfuck {
        code: Word<'a>,
    },
    MoveTo {
        place: Word<'a>,
    },
    ReturnFrom {
        place: Word<'a>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Structure {
    IfEqual,
    IfUnequal,
    Until,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Sub,
    Multi,
    Div,
    Mod,
    Comp,
}

impl<'a> Line<'a> {
    /// The name and the ghost variables of a `#BLOCK`. One without a name goes by its keyword.
    pub fn block_header(&self) -> (Word<'a>, &[Word<'a>]) {
        let (name, rest) = self.arguments.split_first().unwrap_or((&self.head, &[]));
        (*name, &rest[..rest.iter().position(starts_a_remark).unwrap_or(rest.len())])
    }
}

impl Statement<'_> {
    pub fn nesting(&self) -> Nesting {
        match self {
            Self::Command(Command::Open { .. }) => Nesting::Opens,
            Self::Command(Command::End) => Nesting::Closes,
            Self::Mistake(nesting) => *nesting,
            _ => Nesting::Neither,
        }
    }
}
