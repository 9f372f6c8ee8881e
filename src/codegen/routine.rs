//! Statements over named variables: what FBF and BFASM expand to. The list is flat, with
//! [`Action::End`] closing a structure, so no pass over it recurses.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::bf::{Alias, Frames, Origin, Outcomes};
use crate::source::Span;

/// An index into [`Routine::declarations`]. Used as a variable, a table means its stack pointer.
pub type Variable = usize;

/// Scratch cells at the start of the documented memory map.
pub const SCRATCH_CELLS: i32 = 8;

#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: String,
    pub span: Span,
    /// Its first cell in the documented memory map.
    pub cell: i32,
    pub table_size: Option<u64>,
}

#[derive(Clone, Debug, Default)]
pub struct Routine {
    pub statements: Vec<Statement>,
    pub declarations: Vec<Declaration>,
    pub frames: Frames,
    pub aliases: Vec<Alias>,
    /// Cells in the documented memory map.
    pub cells: u64,
    /// Inline Brainfuck can see the tape, so the documented map must be used.
    pub exposes_memory: bool,
    /// An inline bracket pairs with one outside its structure, so the meaning is that of the plain code.
    pub has_crossing_bracket: bool,
    /// Cells are 8 bits; otherwise the code must be right at every width.
    pub bytes: bool,
    pub line_width: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub action: Action,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Variable(Variable),
    Constant(u64),
}

impl Value {
    pub fn variable(self) -> Option<Variable> {
        match self {
            Self::Variable(variable) => Some(variable),
            Self::Constant(_) => None,
        }
    }
}

/// A constant plus multiples of distinct variables, wrapping.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sum {
    pub constant: u64,
    pub terms: Vec<(Variable, u64)>,
}

impl Sum {
    pub fn of(value: Value) -> Self {
        Self::default().plus(value, 1)
    }

    pub fn plus(mut self, value: Value, factor: u64) -> Self {
        match value {
            Value::Constant(constant) => {
                self.constant = self.constant.wrapping_add(constant.wrapping_mul(factor))
            }
            Value::Variable(variable) => match self.terms.iter_mut().find(|term| term.0 == variable) {
                Some(term) => term.1 = term.1.wrapping_add(factor),
                None => self.terms.push((variable, factor)),
            },
        }
        self.terms.retain(|term| term.1 != 0);
        self
    }

    pub fn minus(self, value: Value) -> Self {
        self.plus(value, u64::MAX)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Condition {
    pub left: Value,
    pub right: Value,
    /// Holds when the two are equal, rather than when they differ.
    pub equal: bool,
    /// The only value that `left` can have besides `right`, if that is known.
    pub alternative: Option<u64>,
}

impl Condition {
    pub fn new(left: Value, right: Value, equal: bool) -> Self {
        Self { left, right, equal, alternative: None }
    }

    /// Tests a variable that is 0 or 1.
    pub fn flag(variable: Variable) -> Self {
        Self { alternative: Some(1), ..Self::new(Value::Variable(variable), Value::Constant(0), false) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Division {
    pub dividend: Value,
    pub divisor: Value,
    pub quotient: Option<Variable>,
    pub remainder: Option<Variable>,
    /// A divisor of 0 never ends unless the dividend is 0 too. Otherwise it gives 0, remainder the dividend.
    pub hangs_on_zero: bool,
}

impl Division {
    pub fn may_hang(&self) -> bool {
        // A constant whose low byte is not zero is not zero at any width.
        self.hangs_on_zero && !matches!(self.divisor, Value::Constant(divisor) if divisor as u8 != 0)
    }
}

/// Every action reads its operands before it writes, and its results are distinct variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Assign(Variable, Sum),
    Multiply {
        left: Value,
        right: Value,
        result: Variable,
    },
    Divide(Division),
    Compare {
        left: Value,
        right: Value,
        results: Vec<(Variable, Outcomes)>,
    },
    Load {
        table: Variable,
        index: Value,
        result: Variable,
    },
    Store {
        table: Variable,
        index: Value,
        value: Value,
    },
    Read(Variable),
    Print(Variable),
    Text(Arc<Vec<u8>>),
    If(Condition),
    /// Repeats while the two differ.
    While(Value, Value),
    End,
    /// Brainfuck source, written for a pointer at cell 0.
    Inline(Span),
    /// Moves the pointer without the generator's taking note, for the sake of inline code.
    Shift(i32),
}

pub type Variables = SmallVec<[Variable; 4]>;

impl Action {
    pub fn set(variable: Variable, constant: u64) -> Self {
        Self::Assign(variable, Sum::of(Value::Constant(constant)))
    }

    pub fn increase(variable: Variable, amount: u64) -> Self {
        Self::Assign(variable, Sum::of(Value::Variable(variable)).plus(Value::Constant(amount), 1))
    }

    /// The variable and the amount, if that is all that this does.
    pub fn as_increase(&self) -> Option<(Variable, u64)> {
        match self {
            Self::Assign(variable, sum) if sum.terms == [(*variable, 1)] => Some((*variable, sum.constant)),
            _ => None,
        }
    }

    pub fn reads(&self) -> Variables {
        let values = match *self {
            Self::Assign(_, ref sum) => return sum.terms.iter().map(|term| term.0).collect(),
            Self::Multiply { left, right, .. }
            | Self::Compare { left, right, .. }
            | Self::If(Condition { left, right, .. })
            | Self::While(left, right)
            | Self::Divide(Division { dividend: left, divisor: right, .. })
            | Self::Store { index: left, value: right, .. } => [left, right],
            Self::Load { index, .. } => [index, Value::Constant(0)],
            // At the end of input a read may keep the old value.
            Self::Read(variable) | Self::Print(variable) => [Value::Variable(variable), Value::Constant(0)],
            Self::Text(_) | Self::End | Self::Inline(_) | Self::Shift(_) => return Variables::new(),
        };
        values.into_iter().filter_map(Value::variable).collect()
    }

    pub fn writes(&self) -> Variables {
        match *self {
            Self::Assign(result, _)
            | Self::Multiply { result, .. }
            | Self::Load { result, .. }
            | Self::Read(result) => [result].into_iter().collect(),
            Self::Divide(division) => division.quotient.into_iter().chain(division.remainder).collect(),
            Self::Compare { ref results, .. } => results.iter().map(|result| result.0).collect(),
            _ => Variables::new(),
        }
    }

    pub fn opens(&self) -> bool {
        matches!(self, Self::If(_) | Self::While(..))
    }

    /// Raw actions may touch any cell, and their brackets may jump to any other raw action.
    pub fn is_raw(&self) -> bool {
        matches!(self, Self::Inline(_) | Self::Shift(_))
    }

    /// Whether the pointer must be where the generator left it. Text is printed from wherever it is.
    pub fn starts_at_home(&self) -> bool {
        !self.is_raw() && self.text().is_none()
    }

    pub fn text(&self) -> Option<&[u8]> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }
}

/// A set of variables. Only the first [`Set::TRACKED`] are analysed, which keeps every pass linear;
/// any later one counts as a member of every set.
#[derive(Clone, Copy, Debug, Default)]
pub struct Set(u128);

impl Set {
    pub const TRACKED: usize = 128;
    pub const ALL: Self = Self(u128::MAX);

    pub fn of(variables: Variables) -> Self {
        Self(
            variables
                .into_iter()
                .filter(|&variable| variable < Self::TRACKED)
                .fold(0, |bits, at| bits | 1 << at),
        )
    }

    pub fn contains(self, variable: Variable) -> bool {
        variable >= Self::TRACKED || self.0 >> variable & 1 == 1
    }

    pub fn one(variable: Variable) -> Self {
        Self::of([variable].into_iter().collect())
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

/// For each statement that opens a structure, the union of `members` over its body.
pub fn inside_structures<'a>(
    actions: impl ExactSizeIterator<Item = &'a Action>,
    members: impl Fn(&Action) -> Set,
) -> Vec<Set> {
    let mut sets = vec![Set::default(); actions.len()];
    let mut open: Vec<usize> = Vec::new();
    for (index, action) in actions.enumerate() {
        let found = match action {
            Action::End => open.pop().map_or(Set::default(), |start| sets[start]),
            _ if action.is_raw() => Set::ALL,
            _ => members(action),
        };
        if let Some(&start) = open.last() {
            sets[start] = sets[start].with(found);
        }
        if action.opens() {
            open.push(index);
        }
    }
    sets
}

/// The body of the structure that the first statement opens, unless it is too long to look through for each structure.
pub fn short_body(statements: &[Statement]) -> Option<&[Statement]> {
    let mut depth = 0;
    let length = statements.iter().take(500).position(|Statement { action, .. }| {
        depth += i32::from(action.opens()) - i32::from(*action == Action::End);
        depth == 0
    });
    Some(&statements[1..length?])
}
