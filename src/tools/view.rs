//! The tape and the variables as text.

use std::ops::RangeInclusive;

use super::terminal;
use crate::backend::reference::Processor;
use crate::bf::{Storage, Symbol};
use crate::session::Visited;
use crate::source::{Source, printable};

const SHOWN_ELEMENTS: u64 = 32;

fn character(value: u64) -> Option<char> {
    u8::try_from(value).ok().filter(|byte| (b' '..=b'~').contains(byte)).map(char::from)
}

/// Ezfuck's cell table: as many of the visited cells as fit the terminal, around the pointer.
pub fn tape(processor: &Processor, mut visited: Visited) -> String {
    visited.include(processor.pointer);
    let mut columns = (terminal::width() / 6).max(1) as i64;
    loop {
        let first = (processor.pointer - columns / 2).min(visited.high - columns + 1).max(visited.low);
        let table = table(processor, first..=visited.high.min(first + columns - 1));
        if columns == 1 || table.lines().all(|line| line.len() <= terminal::width()) {
            return table;
        }
        columns -= 1;
    }
}

/// The same for any cells, in as many tables as they need.
pub fn cells(processor: &Processor, cells: RangeInclusive<i64>) -> String {
    let (mut tables, mut first) = (Vec::new(), *cells.start());
    while first <= *cells.end() {
        let (mut last, room) = ((first + terminal::width() as i64 / 6).min(*cells.end()), terminal::width());
        while last > first && table(processor, first..=last).lines().any(|line| line.len() > room) {
            last -= 1;
        }
        tables.push(table(processor, first..=last));
        first = last + 1;
    }
    tables.join("\n")
}

fn table(processor: &Processor, cells: RangeInclusive<i64>) -> String {
    let mut rows = ["  ", "i ", "d ", "a "].map(str::to_owned);
    for cell in cells {
        let value = processor.get(cell).ok();
        let (index, decimal) =
            (format!("{cell:03}"), value.map_or("---".to_owned(), |value| format!("{value:03}")));
        let width = index.len().max(decimal.len());
        if cell <= processor.pointer {
            rows[0] += &format!("  {:^width$} ", if cell == processor.pointer { "V" } else { "" });
        }
        rows[1] += &format!("| {index:>width$} ");
        rows[2] += &format!("| {decimal:>width$} ");
        rows[3] += &format!("| {:^width$} ", value.and_then(character).unwrap_or(' '));
    }
    format!("{}\n{}|\n{}|\n{}|", rows[0], rows[1], rows[2], rows[3])
}

/// With its character, if it has one.
pub fn number(value: u64) -> String {
    character(value).map_or_else(|| value.to_string(), |character| format!("{value} '{character}'"))
}

pub fn cell(processor: &Processor, cell: i64) -> String {
    processor.get(cell).map_or_else(|_| "outside the tape".to_owned(), number)
}

/// A variable's value, or a table's first `limit` elements.
pub fn storage(processor: &Processor, storage: Storage, limit: u64) -> String {
    match storage {
        Storage::Cell(at) => cell(processor, at.into()),
        Storage::Nowhere => "unused".to_owned(),
        Storage::Table { table, size, stack_pointer } => {
            let number = |at: i64| processor.get(at).map_or("?".to_owned(), |value| value.to_string());
            let element =
                |index: u64| number(i64::from(table.first) + index as i64 * i64::from(table.stride));
            let elements: Vec<_> =
                (0..size.min(limit)).map(element).chain((size > limit).then(|| "...".to_owned())).collect();
            let stack = stack_pointer.map(|at| number(at.into())).filter(|depth| depth != "0");
            format!(
                "[{}]{}",
                elements.join(", "),
                stack.map(|depth| format!(" (stack size {depth})")).unwrap_or_default()
            )
        }
    }
}

/// Every variable on one line, and each table on a line of its own.
pub fn variables(processor: &Processor, symbols: &[Symbol]) -> Vec<String> {
    let describe = |symbol: &Symbol| {
        format!("{} = {}", printable(&symbol.name), storage(processor, symbol.storage, SHOWN_ELEMENTS / 4))
    };
    let (tables, cells): (Vec<_>, Vec<_>) = symbols
        .iter()
        .take(SHOWN_ELEMENTS as usize)
        .partition(|it| matches!(it.storage, Storage::Table { .. }));
    let cells: Vec<_> = cells.into_iter().map(describe).collect();
    (!cells.is_empty())
        .then(|| cells.join(", "))
        .into_iter()
        .chain(tables.into_iter().map(describe))
        .collect()
}

/// The source line that holds `offset`, cut to fit, with a caret under the place.
pub fn marked_line(source: &Source, offset: u32) -> String {
    let line = source.line_of(offset);
    let text = source.line(line);
    let column = text[..(offset as usize - source.line_start(line)).min(text.len())].chars().count();
    let room = terminal::width().saturating_sub(16).max(20);
    let skipped = if column < room { 0 } else { column - room / 2 };
    let shown: String =
        text.chars().skip(skipped).take(room).map(|it| if it == '\t' { ' ' } else { it }).collect();
    format!("=> {line:>4} | {}\n        | {}^", printable(&shown), " ".repeat(column - skipped))
}
