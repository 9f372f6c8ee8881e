//! The memory of a run. Under a limit on memory, an open tape is halved until it fits.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::backend::reference;
use crate::error::Error;
use crate::ir::Memory;
use crate::options::{Extent, Machine};
use crate::os::memory::{self, Zeroed};
use crate::runtime::geometry::SHORTEST_SIDE;
use crate::runtime::{Geometry, contract};

/// A tape that could shrink leaves three times its size for the compiler, up to this.
const SPARE_BYTES: u64 = 64 << 20;

/// The limit belongs to the process, and so does this.
static WAS_SHORTENED: AtomicBool = AtomicBool::new(false);

/// Whether a tape has had to shrink, here or in a built program that was run from here.
pub fn was_shortened() -> bool {
    WAS_SHORTENED.load(Relaxed)
}

pub fn note_shortened() {
    WAS_SHORTENED.store(true, Relaxed);
}

/// Memory for the first of `tape` and its halves that fits.
fn fit<T: Copy>(
    mut tape: T,
    bytes: impl Fn(T) -> u64,
    halved: impl Fn(T) -> Option<T>,
) -> Result<(Zeroed, T), Error> {
    loop {
        match (memory::zeroed(bytes(tape)), halved(tape)) {
            (Ok(mapped), None) => return Ok((mapped, tape)),
            (Ok(mapped), _) if memory::has_room((3 * bytes(tape)).min(SPARE_BYTES)) => {
                return Ok((mapped, tape));
            }
            (Err(source), None) => {
                return Err(Error::Io {
                    action: format!("{} (a smaller `--tape` may fit)", contract::MAPPING),
                    source,
                });
            }
            (_, Some(half)) => tape = half,
        }
        note_shortened();
    }
}

/// Memory for a [`reference::Processor`].
pub fn for_reference(machine: Machine) -> Result<Zeroed, Error> {
    let size = machine.bits.bytes() as u64;
    let halved =
        |cells: u64| (machine.extent == Extent::Open && cells > 2 * SHORTEST_SIDE).then_some(cells / 2);
    Ok(fit(reference::memory_needed(machine) / size, |cells| cells * size, halved)?.0)
}

pub struct Tape {
    memory: Zeroed,
    pub geometry: Geometry,
    /// Bytes set aside for a guard outside each margin.
    guard: usize,
}

impl Tape {
    /// Makes every cell zero. False if only a new tape can do that.
    pub fn clear(&mut self) -> bool {
        memory::clear(&mut self.memory)
    }

    pub fn new(machine: Machine, memory: &Memory) -> Result<Self, Error> {
        let (whole, size) = (Geometry::new(machine, memory), machine.bits.bytes() as u64);
        let guard = if machine.extent == Extent::Open { whole.first * size } else { 0 };
        let (memory, geometry) = fit(whole, |tape| tape.total * size + 2 * guard, Geometry::halved)?;
        Ok(Self { memory, geometry, guard: guard as usize })
    }

    /// The margins and the tape between them.
    pub fn bytes(&mut self) -> &mut [u8] {
        let end = self.memory.len() - self.guard;
        &mut self.memory[self.guard..end]
    }

    /// The tape without its margins, all of which is about to be read.
    pub fn for_search(&mut self) -> &[u8] {
        memory::expect_search(&self.memory);
        let Geometry { first, end, total, .. } = self.geometry;
        let size = self.bytes().len() / total as usize;
        &self.bytes()[first as usize * size..end as usize * size]
    }

    /// The addresses of the two guards, which are empty on a tape of exact size.
    #[cfg(has_jit)]
    pub fn guards(&self) -> [std::ops::Range<usize>; 2] {
        let whole = self.memory.as_ptr_range();
        let (start, end) = (whole.start as usize, whole.end as usize);
        [start..start + self.guard, end - self.guard..end]
    }
}
