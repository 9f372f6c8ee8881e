//! A backend's memory, read by the numbers that the program gives its cells.

use std::ops::Range;

use crate::options::{CellBits, Extent, Machine};

#[derive(Clone, Copy)]
pub struct Cells<'a> {
    /// The tape without its margins.
    bytes: &'a [u8],
    pub bits: CellBits,
    is_ring: bool,
    /// Where in `bytes` cell 0 is, in cells.
    zero: i64,
    /// The number of the pointer's cell, if that is known.
    pub pointer: Option<i64>,
}

/// Of a cell that is all of `bytes`.
pub fn value_of(bytes: &[u8]) -> u64 {
    let mut wide = [0; 8];
    let start = if cfg!(target_endian = "big") { 8 - bytes.len() } else { 0 };
    wide[start..][..bytes.len()].copy_from_slice(bytes);
    u64::from_ne_bytes(wide)
}

impl<'a> Cells<'a> {
    /// `zero` and `pointer` count from the start of `bytes`.
    pub fn new(bytes: &'a [u8], machine: Machine, zero: i64, pointer: Option<i64>) -> Self {
        let mut cells = Self {
            bytes,
            bits: machine.bits,
            is_ring: matches!(machine.extent, Extent::Ring(_)),
            zero,
            pointer,
        };
        cells.pointer =
            pointer.map(|at| if cells.is_ring { (at - zero).rem_euclid(cells.count()) } else { at - zero });
        cells
    }

    fn count(&self) -> i64 {
        (self.bytes.len() / self.bits.bytes()) as i64
    }

    pub fn all(&self) -> Range<i64> {
        if self.is_ring { 0..self.count() } else { -self.zero..self.count() - self.zero }
    }

    /// The memory of those of `cells` that exist. On a ring it may be in two parts.
    pub fn memory(&self, cells: Range<i64>) -> [&'a [u8]; 2] {
        let (all, count) = (self.all(), self.count());
        let start = self.zero + cells.start.clamp(all.start, all.end);
        let end = (self.zero + cells.end.clamp(all.start, all.end)).max(start);
        let byte = |cell: i64| cell.clamp(0, count) as usize * self.bits.bytes();
        [&self.bytes[byte(start)..byte(end)], &self.bytes[byte(start - count)..byte(end - count)]]
    }

    /// Zero for a cell that does not exist.
    pub fn get(&self, cell: i64) -> u64 {
        self.memory(cell..cell + 1).into_iter().map(value_of).sum()
    }

    /// `cells` without the zeros at its two ends.
    pub fn trimmed(&self, cells: Range<i64>) -> Range<i64> {
        const ZEROS: [u8; 1 << 12] = [0; 1 << 12];
        let (mut found, mut before) = (None::<Range<usize>>, 0);
        for block in self.memory(cells.clone()).into_iter().flat_map(|part| part.chunks(ZEROS.len())) {
            // Comparing whole blocks is many times quicker than searching them.
            if *block != ZEROS[..block.len()] {
                let is_set = |byte: &u8| *byte != 0;
                let first =
                    found.map_or_else(|| before + block.iter().position(is_set).unwrap_or(0), |it| it.start);
                found = Some(first..before + block.iter().rposition(is_set).unwrap_or(0));
            }
            before += block.len();
        }
        let cell = |byte: usize| cells.start.max(self.all().start) + (byte / self.bits.bytes()) as i64;
        found.map_or(0..0, |bytes| cell(bytes.start)..cell(bytes.end) + 1)
    }
}
