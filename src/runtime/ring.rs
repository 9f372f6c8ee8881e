//! Turning a ring. The support code in C, LLVM IR and WebAssembly does the same.

use crate::ir::Offset;

/// Positions in a ring, counted from its first cell in memory.
pub struct Positions {
    /// It may be outside.
    pub pointer: i64,
    /// Where cell 0 is.
    pub origin: i64,
}

/// Brings the cells `low..=high` from the pointer to the middle. From there the pointer has half the spare room to go
/// before the next turn, which pays for this one. A cell is `size` bytes.
pub fn turn(ring: &mut [u8], size: usize, at: Positions, low: Offset, high: Offset) -> Positions {
    let (cells, low, high) = ((ring.len() / size) as i64, i64::from(low), i64::from(high));
    let pointer = (cells - (high - low + 1)) / 2 - low;
    let distance = (pointer - at.pointer).rem_euclid(cells);
    ring.rotate_right(distance as usize * size);
    Positions { pointer, origin: (at.origin + distance) % cells }
}
