//! What a module's cells are: places on a tape, or the source's own variables and tables.

use super::Offset;
use crate::bf::{Code, Computation, Op, Storage, Symbol};
use crate::options::{CellBits, Extent, Machine, OPEN_TAPE_CELLS};

/// An open tape with its margins is kept within this, so that it fits WebAssembly's memory.
const LARGEST_OPEN_BYTES: u64 = 15 << 28;
/// No offset or stride in the IR is so long that two of them together reach this far.
const CHECKED_REACH: u64 = 1 << 23;

#[derive(Debug, Default)]
pub struct Memory {
    /// `None` if there is no tape.
    pub tape: Option<Reach>,
    /// The cells that the symbols take.
    pub cells: u64,
    /// Without a tape, symbol `n` is cell `n`; for a table that is its stack pointer.
    pub symbols: Vec<Symbol>,
    /// The first element and the symbol of each table, in the order of both.
    tables: Vec<(Offset, usize)>,
}

/// How much memory a tape needs for the program's unchecked accesses, in cells.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reach {
    /// The zero cells beyond each end. They are whole pages, which suits the guard pages.
    pub margin: u64,
    /// The cells on each side of the start of an open tape.
    pub left: u64,
    pub right: u64,
    /// Every access has a bounds check, and not only every loop that moves.
    pub is_checked: bool,
}

impl Reach {
    fn of(code: &Code, machine: Machine) -> Self {
        let (drift, tables) = (drift(code), table_reach(code, machine.bits));
        let pages = |cells: u64| cells.next_multiple_of(1 << 16);
        // From a checked pointer, writes reach 2 drifts; a walk over those ends within 3, writes within
        // 4, and tests within 5. A vector scan or search reads a little further.
        let (margin, side) = (pages(5 * drift + 2 * tables + 256), pages(OPEN_TAPE_CELLS + drift));
        if machine.extent == Extent::Open
            && 2 * (margin + side) * machine.bits.bytes() as u64 <= LARGEST_OPEN_BYTES
        {
            return Self { margin, left: side, right: side, is_checked: false };
        }
        // With a check or a turn of the ring before each access, the program's size no longer matters.
        Self {
            margin: margin.min(pages(CHECKED_REACH + tables)),
            left: OPEN_TAPE_CELLS,
            right: pages(tables.max(OPEN_TAPE_CELLS + 1)),
            is_checked: !matches!(machine.extent, Extent::Ring(_)),
        }
    }
}

/// What a cell is. Each `usize` is an index into [`Memory::symbols`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Tape(Offset),
    Variable(usize),
    Element(usize, Offset),
}

impl Memory {
    pub fn of(code: &Code, machine: Machine) -> Self {
        let mut tables = Vec::new();
        for (index, symbol) in code.symbols.iter().enumerate() {
            if let Storage::Table { table, .. } = symbol.storage {
                tables.push((table.first, index));
            }
        }
        let tape = (!code.is_tapeless).then(|| Reach::of(code, machine));
        Self { tape, cells: code.cells, symbols: code.symbols.clone(), tables }
    }

    pub fn is_checked(&self) -> bool {
        self.tape.is_some_and(|reach| reach.is_checked)
    }

    /// The leftmost cell that has a name.
    pub fn first_named(&self) -> Option<Offset> {
        self.symbols.first()?.storage.cell()
    }

    /// The variable or the declared element that is this cell of the tape. The symbols there are in the order of their cells.
    pub fn named_on_tape(&self, cell: Offset) -> Option<Place> {
        let index =
            self.symbols.partition_point(|symbol| symbol.storage.cell() <= Some(cell)).checked_sub(1)?;
        match self.symbols[index].storage {
            storage if storage.cell() == Some(cell) => Some(Place::Variable(index)),
            Storage::Table { table, size, .. }
                if cell >= table.first && (cell - table.first) % table.stride == 0 =>
            {
                let element = (cell - table.first) / table.stride;
                ((element as u64) < size).then_some(Place::Element(index, element))
            }
            _ => None,
        }
    }

    /// Without a tape, the cells from a table's first element to the next table's.
    pub fn room_of(&self, symbol: usize) -> u64 {
        let at = self.tables.partition_point(|table| table.1 < symbol);
        self.tables.get(at + 1).map_or(self.cells, |next| next.0 as u64) - self.tables[at].0 as u64
    }

    pub fn place(&self, cell: Offset) -> Place {
        if self.tape.is_some() {
            return Place::Tape(cell);
        }
        match self.tables[..self.tables.partition_point(|table| table.0 <= cell)].last() {
            Some(&(first, symbol)) => Place::Element(symbol, cell - first),
            None => Place::Variable(cell as usize),
        }
    }
}

/// How far the pointer, or an access, can be from where the last check found the pointer.
///
/// Between two checks no loop that moves repeats, so no move is made twice: their sum is one bound.
///
/// The other is better where long moves cancel. If each loop ran once, the pointer would keep within
/// some `span`. Skipping a loop takes away its own net move, so the pointer keeps within `span` plus
/// the sum of those. The IR's pointer lags the source's by as much again, both at the check and after.
fn drift(code: &Code) -> u64 {
    let (mut travelled, mut skippable) = (0, 0);
    let (mut position, mut lowest, mut highest) = (0_i64, 0, 0);
    // The net move of the innermost open loop, and those of the loops around it.
    let (mut own, mut outer) = (0_i64, Vec::new());
    for command in &code.commands {
        match command.op {
            Op::Move(distance) => {
                travelled += u64::from(distance.unsigned_abs());
                own += i64::from(distance);
                position += i64::from(distance);
                (lowest, highest) = (position.min(lowest), position.max(highest));
            }
            Op::Open(_) => outer.push(std::mem::take(&mut own)),
            Op::Close(_) => skippable += std::mem::replace(&mut own, outer.pop().unwrap_or(0)).unsigned_abs(),
            _ => {}
        }
    }
    // Ezfuck's computed moves go up to 255 cells from a cell that has just been checked.
    travelled.min(3 * (highest.abs_diff(lowest) + skippable)) + 256
}

/// How far from the pointer a table access can be.
fn table_reach(code: &Code, bits: CellBits) -> u64 {
    let mut furthest = 0;
    for computation in &code.computations {
        if let Computation::Load { table, .. } | Computation::Store { table, .. } = *computation {
            let last_index = u64::from(table.last_index).min(bits.mask());
            furthest = furthest.max(table.first as u64 + last_index * table.stride as u64);
        }
    }
    furthest + code.cells
}
