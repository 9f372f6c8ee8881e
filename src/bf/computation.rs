//! What a stretch of plain commands would compute, for the optimizer to take in their place.

use std::sync::Arc;

use super::Table;

/// Cells are counted from the pointer, which stays.
#[derive(Clone, Debug, PartialEq)]
pub enum Computation {
    /// Reads every operand, then writes the results in order.
    Assign(Vec<(i32, Formula)>),
    Load {
        cell: i32,
        table: Table,
        index: Quantity,
    },
    Store {
        table: Table,
        index: Quantity,
        value: Quantity,
    },
    Read(i32),
    Print(i32),
    /// Writes each byte of `text` plus `base`.
    Text {
        base: Quantity,
        text: Arc<Vec<u8>>,
    },
    /// Comes just before a `[`, whose body then runs if this is not zero, whatever is under the pointer.
    If(Formula),
    /// Likewise, but the body repeats while this is not zero.
    While(Formula),
}

/// Arithmetic on unsigned cells. Dividing by 0 gives 0 and leaves the dividend as remainder.
#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    /// A constant plus multiples of cells.
    Sum(u64, Vec<(i32, u64)>),
    Product(Quantity, Quantity),
    Quotient(Quantity, Quantity),
    Remainder(Quantity, Quantity),
    Order(Quantity, Quantity, Outcomes),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Cell(i32),
    Constant(u64),
}

/// The value that a comparison gives for each order of its left operand to its right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Outcomes {
    pub less: u8,
    pub equal: u8,
    pub greater: u8,
}
