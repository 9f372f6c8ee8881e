//! What a `#` shows under `--dump`. The support code in C does the same.

use std::ops::Range;

use super::contract::DUMP_REACH;
use crate::options::{Extent, Machine};
use crate::source::Source;

pub struct Dump {
    origin: u32,
    pointer: i64,
    first: i64,
    values: Vec<u64>,
}

impl Dump {
    /// Of the cells near `pointer` that are among `cells`.
    pub fn new(origin: u32, pointer: i64, cells: Range<i64>, value_of: impl Fn(i64) -> u64) -> Self {
        let first = cells.start.max(pointer - DUMP_REACH);
        let values = (first..cells.end.min(pointer + DUMP_REACH + 1)).map(value_of).collect();
        Self { origin, pointer, first, values }
    }

    /// Of the tape of optimized code, without its margins. `pointer` and `zero`, which is where cell 0 is, count
    /// from the start of `tape`.
    pub fn of_tape(origin: u32, tape: &[u8], machine: Machine, pointer: i64, zero: i64) -> Self {
        let size = machine.bits.bytes();
        let count = (tape.len() / size) as i64;
        let value_of = |cell: i64| {
            let mut bytes = [0; 8];
            let start = if cfg!(target_endian = "big") { 8 - size } else { 0 };
            bytes[start..][..size].copy_from_slice(&tape[((zero + cell) % count) as usize * size..][..size]);
            u64::from_ne_bytes(bytes)
        };
        match machine.extent {
            Extent::Ring(_) => Self::new(origin, (pointer - zero).rem_euclid(count), 0..count, value_of),
            _ => Self::new(origin, pointer - zero, -zero..count - zero, value_of),
        }
    }

    pub fn line(&self, source: &Source) -> String {
        let (line, column) = source.position_of(self.origin);
        let mut text = format!("# {line}:{column}, pointer at {}", self.pointer);
        if !self.values.is_empty() {
            text += &format!(", from cell {}:", self.first);
        }
        for (cell, value) in (self.first..).zip(&self.values) {
            text += &if cell == self.pointer { format!(" [{value}]") } else { format!(" {value}") };
        }
        text + "\n"
    }
}
