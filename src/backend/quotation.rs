//! The source's text in comments.

use crate::ir::Statement;
use crate::source::{Source, excerpt};

const WIDTH: usize = 60;

/// Such as `5: dec value '0' (in accumulate)`.
pub fn of_statement(statement: Statement, source: &Source) -> String {
    let line = source.line_of(statement.offset);
    let text = harmless(&excerpt(source.line(line).trim(), WIDTH));
    match statement.block {
        Some(name) => format!("{line}: {text} (in {})", harmless(&excerpt(source.slice(name), WIDTH))),
        None => format!("{line}: {text}"),
    }
}

pub fn of_place(offset: u32, source: &Source) -> String {
    format!("line {}, column {}", source.line_of(offset), source.column_of(offset))
}

pub fn of_file(source: &Source) -> String {
    harmless(&excerpt(source.name(), 4 * WIDTH))
}

/// Without the characters that could end a line, or reorder on the screen what follows them.
fn harmless(text: &str) -> String {
    let is_hidden = |c: char| matches!(c, '\t' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    text.replace(is_hidden, " ")
}
