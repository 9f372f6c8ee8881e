//! The tape, and the variables on it, as a run has left them.

use std::ops::Range;

use crate::bf::{Storage, Symbol};
use crate::runtime::Cells;
use crate::runtime::cells::value_of;

/// What a run has left in memory. [`RunOptions::keep_tape`](crate::RunOptions::keep_tape) asks for it.
#[derive(Clone, Debug)]
pub struct Tape {
    pub(crate) first: i64,
    /// Of the cells from `first` on, as the backend had them.
    pub(crate) bytes: Vec<u8>,
    pub(crate) cell_size: usize,
    pub(crate) pointer: Option<i64>,
    /// False if the program has only its variables.
    pub(crate) has_cells: bool,
    pub(crate) variables: Vec<Variable>,
    pub(crate) is_exact: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub values: Vec<u64>,
    /// For a table, how many elements it holds as a stack.
    pub stack_size: Option<u64>,
}

impl Variable {
    /// Only the last declaration `is_unbounded`.
    fn of(symbol: &Symbol, is_unbounded: bool, cells: Cells) -> Self {
        let (name, own) =
            (symbol.name.clone(), symbol.storage.cell().map_or(0, |cell| cells.get(cell.into())));
        let Storage::Table { table, size, .. } = symbol.storage else {
            return Self { name, values: vec![own], stack_size: None };
        };
        let (first, stride, room) =
            (i64::from(table.first), table.stride as usize, u64::from(table.last_index) + 1);
        let length = if is_unbounded { room } else { size.min(room) };
        let end = cells.trimmed(first..first + length as i64 * stride as i64).end;
        let mut values: Vec<_> = (first..end).step_by(stride).map(|cell| cells.get(cell)).collect();
        while values.pop_if(|last| *last == 0).is_some() {}
        Self { name, values, stack_size: Some(own) }
    }
}

impl Tape {
    pub(super) fn new(cells: Cells, symbols: &[Symbol], has_cells: bool) -> Self {
        let used = if has_cells { cells.trimmed(cells.all()) } else { 0..0 };
        let variable = |(index, symbol)| Variable::of(symbol, index + 1 == symbols.len(), cells);
        Self {
            first: used.start,
            bytes: cells.memory(used).concat(),
            cell_size: cells.bits.bytes(),
            pointer: cells.pointer.filter(|_| has_cells),
            has_cells,
            variables: symbols.iter().enumerate().map(variable).collect(),
            is_exact: true,
        }
    }

    /// The cells from the first to the last that is not zero. The program starts on cell 0. FBF without inline code and
    /// BFASM have no cells to show, but only [variables](Self::variable).
    pub fn used(&self) -> Range<i64> {
        self.first..self.first + (self.bytes.len() / self.cell_size) as i64
    }

    /// The value of any cell.
    pub fn cell(&self, cell: i64) -> u64 {
        if !self.used().contains(&cell) {
            return 0;
        }
        value_of(&self.bytes[(cell - self.first) as usize * self.cell_size..][..self.cell_size])
    }

    /// The pointer's cell. It may be unknown if the run ended in reading or writing.
    pub fn pointer(&self) -> Option<i64> {
        self.pointer
    }

    /// In FBF and BFASM: a variable's one value, or a table's elements up to the last that is not zero.
    pub fn variable(&self, name: &str) -> Option<&[u64]> {
        self.variables
            .iter()
            .find(|variable| variable.name == name)
            .map(|variable| variable.values.as_slice())
    }

    /// Always true if the program ran to its end. After a fault, optimized code may have made its latest stores early or not
    /// at all, and its pointer may be some cells off; [`Backend::Reference`](crate::Backend::Reference) is exact even then,
    /// except within a statement of FBF or BFASM.
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }
}
