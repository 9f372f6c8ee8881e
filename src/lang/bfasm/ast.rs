//! A line of BFASM as it was written.

use crate::lang::{Nesting, Word};

pub struct Line<'a> {
    /// With its first word.
    pub statement: Option<(Word<'a>, Statement<'a>)>,
    pub comment: Option<Word<'a>>,
}

#[derive(Clone, Copy)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

pub enum Statement<'a> {
    Set(Word<'a>, u8),
    Arithmetic {
        operator: Operator,
        left: Word<'a>,
        right: Word<'a>,
        result: Word<'a>,
    },
    Compare {
        left: Word<'a>,
        right: Word<'a>,
        equal: Word<'a>,
        greater: Word<'a>,
        less: Word<'a>,
    },
    Output(Word<'a>),
    Input(Word<'a>),
    If(Word<'a>),
    While(Word<'a>),
    End(Option<Word<'a>>),
    /// Has been reported. It still opens or closes a block, and names its variables, so that one
    /// mistake is not reported twice.
    Mistake {
        nesting: Nesting,
        variables: Vec<Word<'a>>,
    },
}

impl<'a> Statement<'a> {
    pub fn nesting(&self) -> Nesting {
        match self {
            Self::If(_) | Self::While(_) => Nesting::Opens,
            Self::End(_) => Nesting::Closes,
            Self::Mistake { nesting, .. } => *nesting,
            _ => Nesting::Neither,
        }
    }

    pub fn results(&self) -> Vec<Word<'a>> {
        match *self {
            Self::Set(result, _) | Self::Arithmetic { result, .. } | Self::Input(result) => vec![result],
            Self::Compare { equal, greater, less, .. } => vec![equal, greater, less],
            _ => Vec::new(),
        }
    }
}
