//! The tape of optimized code: the cells, and a zero margin on each side for unchecked accesses.
//! A program without a tape has just the cells of its variables.

use crate::ir::Memory;
use crate::options::{Extent, Machine, OPEN_TAPE_CELLS};

/// Positions in cells from the start of the left margin.
#[derive(Clone, Copy, Debug)]
pub struct Geometry {
    /// The first cell of the tape proper, which is also the width of each margin.
    pub first: u64,
    /// Where the pointer starts.
    pub origin: u64,
    /// One past the tape's last cell.
    pub end: u64,
    pub total: u64,
}

impl Geometry {
    pub fn new(machine: Machine, memory: &Memory) -> Self {
        let Some(reach) = memory.tape else {
            let cells = memory.cells.max(1);
            return Self { first: 0, origin: 0, end: cells, total: cells };
        };
        // From a checked pointer, writes reach 2 drifts; a walk over those ends within 3, writes within
        // 4, and tests within 5. A vector scan reads a little further. Whole pages suit the guards.
        let first = (5 * reach.drift + 2 * reach.tables + 256).next_multiple_of(1 << 16);
        let (left, right) = match machine.extent {
            Extent::Open => {
                let side = (OPEN_TAPE_CELLS + reach.drift).next_multiple_of(1 << 16);
                (side, side)
            }
            // No machine maps this much, so the attempt fails just as it would for more.
            Extent::Exact(cells) => (0, cells.min(1 << 56)),
            // Cell 0 starts in the middle, so that a program which keeps near it never turns the ring.
            Extent::Ring(cells) => (cells.min(1 << 56) / 2, cells.min(1 << 56).div_ceil(2)),
        };
        Self { first, origin: first + left, end: first + left + right, total: 2 * first + left + right }
    }
}
