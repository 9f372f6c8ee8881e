//! Values, their types, and the places that hold them.

use crate::ir::Offset;

pub const VECTOR_BYTES: usize = 16;

/// A vector with `value` in each of its lanes, which are little-endian.
pub fn splat(value: u32, lane_bytes: usize) -> [u8; VECTOR_BYTES] {
    std::array::from_fn(|byte| u64::from(value).to_le_bytes()[byte % lane_bytes])
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    /// Unsigned, and wraps at the machine's cell width.
    Cell,
    /// Signed, of 64 bits: a count, a distance in cells, or a mask of lanes.
    Word,
    /// The address of a cell.
    Pointer,
    /// As many cells as fill [`VECTOR_BYTES`], each in its own *lane*.
    Vector,
}

/// An index into its function's nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value(pub(super) u32);

/// An index into its function's variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variable(pub(super) u32);

/// Every function takes the tape pointer in this variable.
pub const POINTER: Variable = Variable(0);

impl Variable {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What can be read and assigned. Offsets count from [`POINTER`]; without a tape they name the source's variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Variable(Variable),
    Cell(Offset),
    /// The cell at `first + stride * index`.
    Element {
        first: Offset,
        stride: Offset,
        index: Value,
    },
    /// The vector that starts at this cell.
    Vector(Offset),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    /// A cell or a word.
    Constant(u64),
    /// An index into the function's constant vectors.
    Lanes(usize),
    Get(Place),
    /// An element of one of the IR's lookup tables.
    Lookup(usize, Value),
    /// `base + term * factor`. On vectors the factor is 1.
    AddMultiple {
        base: Value,
        term: Value,
        factor: u64,
    },
    Binary(Op, Value, Value),
    /// The cell 1 if the relation holds, and otherwise 0.
    Compare(Relation, Value, Value),
    /// The cell 1 if the value is zero, and otherwise 0.
    Not(Value),
    /// The second if the first is not zero, else the third, without a branch. All three are cells.
    Select(Value, Value, Value),
    /// A cell as a word, or a word wrapped to a cell.
    Convert(Value),
    Bound(Bound),
    /// The pointer that is a word's count of cells further right.
    Advance(Value, Value),
    /// The same pointer, but an optimizer must compute it here. Left alone, gcc and LLVM move each addition of an unrolled
    /// scan behind the next test, and then every step takes two jumps.
    Opaque(Value),
    /// The cells from the second pointer to the first, as a word.
    Distance(Value, Value),
    /// A word that is zero just if these 1, 2, 4 or 8 bytes are.
    AnyOf {
        first: Offset,
        bytes: u8,
    },
    /// Of the cells that fill 16 or 32 bytes, a word with bit `i` set if cell `first + i` is `sought` and `mask` has that bit.
    EqualLanes {
        first: Offset,
        bytes: u8,
        mask: u32,
        sought: u32,
    },
    /// The index of the lowest set bit of a nonzero mask of lanes.
    FirstBit(Value),
    /// The same for the highest.
    LastBit(Value),
    /// A word that another thread may raise at any time.
    Flag(Flag),
}

/// On two cells; but `Or` takes vectors too, and `And` only those.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Multiply,
    /// The divisor is never 0.
    Divide,
    Remainder,
    /// `x / 0` is 0.
    DivideOrZero,
    /// `x % 0` is `x`.
    RemainderOrAll,
    Min,
    Or,
    And,
}

/// Words are compared as signed numbers, and cells and pointers as unsigned ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Unequal,
    Less,
    AtLeast,
}

impl Relation {
    pub fn opposite(self) -> Self {
        match self {
            Self::Equal => Self::Unequal,
            Self::Unequal => Self::Equal,
            Self::Less => Self::AtLeast,
            Self::AtLeast => Self::Less,
        }
    }
}

/// The pointers that the runtime keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bound {
    First,
    /// Just past the last cell.
    End,
    /// Cell 0, which moves when a ring turns or the tape grows.
    Origin,
}

/// Only a host in the same process has these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flag {
    OutOfTime,
    /// The second tier wants to hear from this loop.
    Loop(usize),
}

impl Node {
    /// Calls `visit` on each operand, in the order of evaluation.
    #[inline]
    pub fn each_operand(self, mut visit: impl FnMut(Value)) {
        match self {
            Self::Constant(_)
            | Self::Lanes(_)
            | Self::Get(Place::Variable(_) | Place::Cell(_) | Place::Vector(_))
            | Self::Bound(_)
            | Self::AnyOf { .. }
            | Self::EqualLanes { .. }
            | Self::Flag(_) => {}
            Self::Get(Place::Element { index: only, .. })
            | Self::Lookup(_, only)
            | Self::Not(only)
            | Self::Convert(only)
            | Self::Opaque(only)
            | Self::FirstBit(only)
            | Self::LastBit(only) => visit(only),
            Self::AddMultiple { base: left, term: right, .. }
            | Self::Binary(_, left, right)
            | Self::Compare(_, left, right)
            | Self::Advance(left, right)
            | Self::Distance(left, right) => {
                visit(left);
                visit(right);
            }
            Self::Select(test, taken, other) => {
                visit(test);
                visit(taken);
                visit(other);
            }
        }
    }
}
