//! The names of cells in C. A program without a tape has a variable or a pointer for each of its own.

use std::collections::{BTreeMap, BTreeSet};

use super::functions::Writer;
use super::helpers::Helper;
use crate::bf::{Storage, Table};
use crate::ir::{Offset, Place};

/// The symbols that the functions have named.
#[derive(Default)]
pub struct Named {
    /// Each with whether anything reads it.
    variables: BTreeMap<usize, bool>,
    tables: BTreeSet<usize>,
}

impl Writer<'_> {
    /// The number keeps it apart from every other name, the user's or C's.
    fn identifier(&self, letter: char, symbol: usize) -> String {
        let name = self.module.memory.symbols[symbol].name.chars();
        let name: String = name.filter(|&it| it.is_ascii_alphanumeric() || it == '_').take(24).collect();
        format!("{}{letter}{symbol}_{name}", self.prefix)
    }

    fn table(&mut self, symbol: usize) -> String {
        self.named.tables.insert(symbol);
        self.identifier('t', symbol)
    }

    /// A cell that is to be written.
    pub fn target(&mut self, cell: Offset) -> String {
        match self.module.memory.place(cell) {
            Place::Tape(cell) => format!("p[{cell}]"),
            Place::Element(table, index) => format!("{}[{index}]", self.table(table)),
            Place::Variable(symbol) => {
                self.named.variables.entry(symbol).or_default();
                self.identifier('v', symbol)
            }
        }
    }

    /// A cell that is to be read.
    pub fn cell(&mut self, cell: Offset) -> String {
        if let Place::Variable(symbol) = self.module.memory.place(cell) {
            self.named.variables.insert(symbol, true);
        }
        self.target(cell)
    }

    pub fn element(&mut self, table: Table, index: &str) -> String {
        match self.module.memory.place(table.first) {
            Place::Element(symbol, _) => format!("{}[{index}]", self.table(symbol)),
            _ => format!("p[{} + (ptrdiff_t){index} * {}]", table.first, table.stride),
        }
    }

    /// Definitions of the variables named so far: static ones, or locals of the only function.
    pub fn define_variables(&self, are_local: bool) -> String {
        let mut text = String::new();
        for (&symbol, &is_read) in &self.named.variables {
            let name = self.identifier('v', symbol);
            text += &match (are_local, is_read) {
                (true, true) => format!("    cell {name} = 0;\n"),
                (true, false) => format!("    cell {name} = 0; (void){name};\n"),
                (false, _) => format!("static cell {name};\n"),
            };
        }
        text
    }

    /// Definitions of the tables named so far, and the statements that give them their memory.
    pub fn define_tables(&mut self) -> (String, Vec<String>) {
        let (mut definitions, mut start, mut cells) = (String::new(), Vec::new(), 0);
        let symbols = &self.module.memory.symbols;
        for &symbol in &self.named.tables {
            let Storage::Table { table, .. } = symbols[symbol].storage else { continue };
            let name = self.identifier('t', symbol);
            definitions += &format!("static cell *{name};\n");
            start.push(format!("{name} = memory + {};", table.first));
            cells = table.first as u64 + u64::from(table.last_index) + 1;
        }
        if cells > 0 {
            start.insert(0, format!("{}({cells}u);", self.helpers.name(Helper::Allocate)));
        }
        (definitions, start)
    }
}
