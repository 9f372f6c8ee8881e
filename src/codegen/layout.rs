//! Which cells hold what.
//!
//! A program that cannot see its memory gets a layout of its own. Variables stand in pairs around
//! two zero cells (`a 0 0 b`), so each can be tested and copied where it is. Tables come last,
//! interleaved if they fit so, which leaves all unbounded and within reach. The order of the variables, the bench
//! and the palette is searched for, as is which variables need no pads, with the generated code as
//! the measure.

use super::liveness::Analysed;
use super::palette::Palette;
use super::{Action, Routine, SCRATCH_CELLS, Variable, below};
use crate::bf::{Builder, Storage, Symbol, Table};
use crate::options::{CellBits, OPEN_TAPE_CELLS};
use crate::source::Source;

const LONG_TABLE: u64 = 32;
/// Rows past a table's end that an access may use.
const SPARE_ROWS: u64 = 8;
/// Cells between large tables, so that equal indexes do not compete for one set of the cache.
const CACHE_SKEW: u64 = 80;

#[derive(Clone, Copy, Debug)]
pub struct Home {
    pub cell: i32,
    /// The direction, 1 or -1, in which the next two cells are scratch.
    pub pads: Option<i32>,
}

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
    pub homes: Vec<Option<Home>>,
    pub lanes: Vec<Option<Lane>>,
    /// The first of [`SCRATCH_CELLS`] cells for arithmetic, zero between statements.
    pub bench: i32,
    /// Cells kept for printing text, and the zero cell before them.
    pub palette: Option<(i32, Palette)>,
    pub cells: u64,
}

#[derive(Clone, Copy)]
enum Slot {
    Variable(Variable),
    /// A variable that does without pads, and is nearer its neighbours for it.
    Bare(Variable),
    Bench,
    Palette,
}

impl Layout {
    pub fn documented(routine: &Routine) -> Self {
        let declarations = routine.declarations.iter();
        let home = |cell, is_table| Some(Home { cell: cell + i32::from(is_table), pads: None });
        let lane = |cell| Lane { table: Table::on_tape(cell + 3, 2), start: cell + 2, is_long: false };
        Self {
            homes: declarations.clone().map(|it| home(it.cell, it.table_size.is_some())).collect(),
            lanes: declarations.map(|it| it.table_size.map(|_| lane(it.cell))).collect(),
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
            layout.homes[at] = Some(Home { cell: at as i32, pads: None });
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
        Self { homes: vec![None; count], lanes: vec![None; count], bench: 0, palette: None, cells: 0 }
    }

    fn arranged(routine: &Routine, order: &[Slot], tables: &[Variable], palette: &Palette) -> Self {
        let mut layout = Self::empty(routine.declarations.len());
        let (mut next, mut after_pads) = (0, false);
        for &slot in order {
            let width = match slot {
                Slot::Variable(variable) => {
                    layout.homes[variable] =
                        Some(Home { cell: next, pads: Some(if after_pads { -1 } else { 1 }) });
                    if after_pads { 1 } else { 3 }
                }
                Slot::Bare(variable) => {
                    layout.homes[variable] = Some(Home { cell: next, pads: None });
                    1
                }
                Slot::Bench => {
                    layout.bench = next;
                    SCRATCH_CELLS
                }
                Slot::Palette => {
                    layout.palette = Some((next, palette.clone()));
                    palette.multiples.len() as i32 + 1
                }
            };
            after_pads = matches!(slot, Slot::Variable(_)) && !after_pads;
            next += width;
        }
        layout.cells = next as u64;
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

    pub fn home(&self, variable: Variable) -> Home {
        self.homes[variable].expect("every variable in use has a cell")
    }

    pub fn lane(&self, table: Variable) -> Lane {
        self.lanes[table].expect("every table in use has a lane")
    }

    /// A builder that knows everything of the routine but its commands.
    pub fn builder(&self, routine: &Routine, source: &Source) -> Builder {
        let mut builder = Builder::default();
        let symbols = routine.declarations.iter().enumerate().map(|(at, declaration)| {
            let cell = self.homes[at].map(|home| home.cell);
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

/// Climbs from the order of first use by changing one slot at a time, until `budget` commands have
/// been generated. `emit` gives the code and its cost.
pub fn search(
    routine: &Routine,
    steps: &[Analysed],
    palette: &Palette,
    budget: usize,
    emit: impl Fn(&Layout) -> (Builder, f64),
) -> Builder {
    let (mut order, tables) = slots_in_use(routine, steps);
    let (mut best, mut best_cost) = emit(&Layout::arranged(routine, &order, &tables, palette));
    let size = best.code.commands.len() + routine.declarations.len() + routine.frames.len() + 1;
    let mut random = fastrand::Rng::with_seed(0);
    for _ in 0..(budget / size).min(24 * order.len() * (order.len() - 1)) {
        let mut changed = order.clone();
        let at = below(&mut random, order.len());
        match changed[at] {
            Slot::Variable(variable) if random.u8(..5) == 0 => changed[at] = Slot::Bare(variable),
            Slot::Bare(variable) if random.bool() => changed[at] = Slot::Variable(variable),
            _ => {
                let slot = changed.remove(at);
                changed.insert(below(&mut random, order.len()), slot);
            }
        }
        let (code, cost) = emit(&Layout::arranged(routine, &changed, &tables, palette));
        if cost <= best_cost {
            (order, best, best_cost) = (changed, code, cost);
        }
    }
    best
}

fn slots_in_use(routine: &Routine, steps: &[Analysed]) -> (Vec<Slot>, Vec<Variable>) {
    let (mut order, mut tables) = (Vec::new(), Vec::new());
    let mut has_cell = vec![false; routine.declarations.len()];
    let mut has_lane = has_cell.clone();
    for action in steps.iter().map(|step| &step.statement.action) {
        let variables = action.reads().into_iter().chain(action.writes());
        order.extend(variables.filter(|&at| !std::mem::replace(&mut has_cell[at], true)).map(Slot::Variable));
        if let Action::Load { table, .. } | Action::Store { table, .. } = *action
            && !std::mem::replace(&mut has_lane[table], true)
        {
            tables.push(table);
        }
    }
    order.insert(order.len().div_ceil(2), Slot::Bench);
    if steps.iter().any(|step| step.statement.action.text().is_some()) {
        order.insert(0, Slot::Palette);
    }
    (order, tables)
}
