//! Which cells hold what.
//!
//! A program that cannot see its memory gets a layout of its own: its variables, zero cells among them, the bench and the
//! palette, in an order that `search.rs` chooses. Tables come last, interleaved if they fit so, which leaves all
//! unbounded and within reach.

use super::text::Palette;
use super::{Routine, SCRATCH_CELLS, Variable};
use crate::bf::{Builder, Storage, Symbol, Table};
use crate::options::{CellBits, OPEN_TAPE_CELLS};
use crate::source::Source;

const LONG_TABLE: u64 = 32;
/// Rows past a table's end that an access may use.
const SPARE_ROWS: u64 = 8;
/// Cells between large tables, so that equal indexes do not compete for one set of the cache.
const CACHE_SKEW: u64 = 80;

/// Where a table's elements are, and the zero cells between them that an access walks along.
#[derive(Clone, Copy, Debug)]
pub struct Lane {
    pub table: Table,
    /// The lane cell before element 0. There is one more before it, and one after each element.
    pub start: i32,
    /// The table is large, and its lane goes on past its end.
    pub is_long: bool,
}

pub struct Layout {
    /// The cell of each variable.
    pub homes: Vec<Option<i32>>,
    pub lanes: Vec<Option<Lane>>,
    /// What each of the first cells is for.
    pub slots: Vec<Slot>,
    /// The first of [`SCRATCH_CELLS`] zero cells in a row, so that there is always room to work.
    pub bench: i32,
    /// Where the palette's setup starts.
    pub palette: Option<i32>,
    pub cells: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Slot {
    Variable(Variable),
    /// A cell that is zero between statements.
    Zero,
    Bench,
    Palette,
}

impl Layout {
    pub fn documented(routine: &Routine) -> Self {
        let declarations = routine.declarations.iter();
        let lane = |cell| Lane { table: Table::on_tape(cell + 3, 2), start: cell + 2, is_long: false };
        Self {
            homes: declarations
                .clone()
                .map(|it| Some(it.cell + i32::from(it.table_size.is_some())))
                .collect(),
            lanes: declarations.map(|it| it.table_size.map(|_| lane(it.cell))).collect(),
            slots: vec![Slot::Bench; SCRATCH_CELLS as usize],
            bench: 0,
            palette: None,
            cells: routine.cells,
        }
    }

    /// For marked computations: declaration `n` is cell `n`, and the tables follow, each in one piece.
    ///
    /// An index past a table's size is not defined, but programs get away with it. So the tables share
    /// a tape's worth of room to spare, and the one that has no upper bound gets another to itself.
    pub fn tapeless(routine: &Routine, bits: CellBits) -> Self {
        let count = routine.declarations.len();
        let tables = routine.declarations.iter().filter(|it| it.table_size.is_some()).count();
        let mut layout = Self { cells: count as u64, ..Self::empty(count) };
        for (at, declaration) in routine.declarations.iter().enumerate() {
            layout.homes[at] = Some(at as i32);
            let Some(size) = declaration.table_size else { continue };
            let share = OPEN_TAPE_CELLS / if at + 1 == count { 1 } else { tables as u64 };
            let last_index = share.max(size).min(bits.mask()) as u32;
            let table = Table { first: layout.cells as i32, stride: 1, last_index };
            layout.lanes[at] = Some(Lane { table, start: 0, is_long: false });
            layout.cells += u64::from(last_index) + 1 + if last_index > 4000 { CACHE_SKEW } else { 0 };
        }
        layout
    }

    fn empty(count: usize) -> Self {
        let (homes, lanes) = (vec![None; count], vec![None; count]);
        Self { homes, lanes, slots: Vec::new(), bench: 0, palette: None, cells: 0 }
    }

    /// There may be more `variables` than the routine declares.
    pub fn arranged(
        routine: &Routine,
        variables: usize,
        order: &[Slot],
        tables: &[Variable],
        palette: &Palette,
    ) -> Self {
        let mut layout = Self::empty(variables);
        for &slot in order {
            let (next, mut width) = (layout.slots.len() as i32, 1);
            match slot {
                Slot::Variable(variable) => layout.homes[variable] = Some(next),
                Slot::Zero => {}
                Slot::Bench => (layout.bench, width) = (next, SCRATCH_CELLS as usize),
                Slot::Palette => {
                    (layout.palette, width) = (Some(next), palette.skipped + palette.contents.len())
                }
            }
            layout.slots.extend(std::iter::repeat_n(slot, width));
        }
        layout.cells = layout.slots.len() as u64;
        layout.place_tables(routine, tables);
        layout
    }

    /// Interleaves the tables, but for as many of the smallest as keep the others from fitting the tape.
    fn place_tables(&mut self, routine: &Routine, tables: &[Variable]) {
        let size = |table: Variable| routine.declarations[table].table_size.unwrap_or(0);
        let rows = tables.iter().map(|&table| size(table)).max().unwrap_or(0) + SPARE_ROWS;
        let fit =
            |count: usize, before: u64| count <= 1 || before + rows * (count as u64 + 1) <= OPEN_TAPE_CELLS;
        let mut tables = tables.to_vec();
        if !fit(tables.len(), self.cells) {
            // The one without an upper bound must come last.
            tables.sort_by_key(|&table| (table + 1 == routine.declarations.len(), size(table)));
        }
        let mut rest = tables.as_slice();
        while !fit(rest.len(), self.cells) {
            self.interleave(routine, &rest[..1]);
            self.cells += 2 * SPARE_ROWS;
            rest = &rest[1..];
        }
        self.interleave(routine, rest);
    }

    /// Puts tables after all that there is so far, in rows of a lane cell and one element of each.
    fn interleave(&mut self, routine: &Routine, tables: &[Variable]) {
        let (before, stride) = (self.cells, tables.len() as i32 + 1);
        let start = before as i32 + stride;
        for (first, &at) in (start + 1..).zip(tables) {
            let size = routine.declarations[at].table_size.unwrap_or(0);
            let is_long = size >= LONG_TABLE;
            self.lanes[at] = Some(Lane { table: Table::on_tape(first, stride), start, is_long });
            let rows = size + if is_long { 5 } else { 1 };
            self.cells = self.cells.max(before + rows * stride as u64 + 1);
        }
    }

    pub fn home(&self, variable: Variable) -> i32 {
        self.homes[variable].expect("every variable in use has a cell")
    }

    pub fn lane(&self, table: Variable) -> Lane {
        self.lanes[table].expect("every table in use has a lane")
    }

    /// A builder that knows everything of the routine but its commands.
    pub fn builder(&self, routine: &Routine, source: &Source) -> Builder {
        let mut builder = Builder::default();
        let symbols = routine.declarations.iter().enumerate().map(|(at, declaration)| {
            let cell = self.homes[at];
            let storage = match (declaration.table_size, self.lanes[at], cell) {
                (Some(size), Some(lane), stack_pointer) => {
                    Storage::Table { table: lane.table, size, stack_pointer }
                }
                (None, _, Some(cell)) => Storage::Cell(cell),
                _ => Storage::Nowhere,
            };
            Symbol { name: declaration.name.clone(), line: source.line_of(declaration.span.start), storage }
        });
        builder.code.symbols = symbols.collect();
        builder.code.frames = routine.frames.clone();
        builder.code.aliases = routine.aliases.clone();
        builder.code.cells = self.cells;
        builder.code.has_statements = true;
        builder.code.line_width = routine.line_width;
        builder
    }
}
