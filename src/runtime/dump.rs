//! What a `#` shows under `--dump`. The support code in C does the same.

use super::Cells;
use super::contract::DUMP_REACH;
use crate::source::Source;

pub struct Dump {
    origin: u32,
    pointer: i64,
    first: i64,
    values: Vec<u64>,
}

impl Dump {
    /// Of the cells near the pointer.
    pub fn new(origin: u32, cells: Cells) -> Self {
        let (pointer, all) = (cells.pointer.unwrap_or(0), cells.all());
        let first = all.start.max(pointer - DUMP_REACH);
        let values = (first..all.end.min(pointer + DUMP_REACH + 1)).map(|cell| cells.get(cell)).collect();
        Self { origin, pointer, first, values }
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
