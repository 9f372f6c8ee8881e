//! The tape of optimized code: the cells, and a zero margin on each side for unchecked accesses.
//! Pages are paid for only when touched.

use std::io;

use memmap2::{MmapMut, MmapOptions};

use crate::error::Error;
use crate::ir::Reach;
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
    pub fn new(machine: Machine, reach: Reach) -> Self {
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
        };
        Self { first, origin: first + left, end: first + left + right, total: 2 * first + left + right }
    }
}

pub fn zeroed(bytes: u64) -> Result<MmapMut, Error> {
    let length = usize::try_from(bytes).map_err(io::Error::other);
    let mapped = length.and_then(|length| MmapOptions::new().len(length).no_reserve_swap().map_anon());
    mapped.map_err(|source| Error::Io {
        action: "map the tape (a smaller `--tape` may fit)".to_owned(),
        source,
    })
}

pub struct Tape {
    memory: MmapMut,
    pub geometry: Geometry,
    /// Bytes set aside for a guard outside each margin.
    guard: usize,
}

impl Tape {
    pub fn new(machine: Machine, reach: Reach) -> Result<Self, Error> {
        let (geometry, size) = (Geometry::new(machine, reach), machine.bits.bytes() as u64);
        let guard = if machine.extent == Extent::Open { geometry.first * size } else { 0 };
        Ok(Self { memory: zeroed(geometry.total * size + 2 * guard)?, geometry, guard: guard as usize })
    }

    /// The margins and the tape between them.
    pub fn bytes(&mut self) -> &mut [u8] {
        let end = self.memory.len() - self.guard;
        &mut self.memory[self.guard..end]
    }

    /// The addresses of the two guards, which are empty on a tape of exact size.
    #[cfg(has_jit)]
    pub fn guards(&self) -> [std::ops::Range<usize>; 2] {
        let whole = self.memory.as_ptr_range();
        let (start, end) = (whole.start as usize, whole.end as usize);
        [start..start + self.guard, end - self.guard..end]
    }
}
