//! What `--show-tape` writes. A tape may have millions of cells, so nothing here holds its text whole.

use std::io::{self, BufWriter, Write};

use super::args::TapeForm;
use crate::Tape;
use crate::os::streams::Blocking;
use crate::source::printable;

/// `ended_early` says that the run did not get to the program's end.
pub fn show(tape: &Tape, form: TapeForm, ended_early: bool) {
    let out = &mut BufWriter::new(Blocking(io::stderr()));
    let _ = if form == TapeForm::Json { json(tape, out) } else { plain(tape, form, ended_early, out) }
        .and_then(|()| out.flush());
}

fn cells(tape: &Tape) -> impl Iterator<Item = u64> {
    tape.used().map(|cell| tape.cell(cell))
}

fn plain(tape: &Tape, form: TapeForm, ended_early: bool, out: &mut impl Write) -> io::Result<()> {
    if tape.has_cells {
        let pointer = match tape.pointer {
            Some(cell) => format!("pointer {} {cell}", if tape.is_exact { "at" } else { "near" }),
            None => "pointer unknown".to_owned(),
        };
        if tape.used().is_empty() {
            writeln!(out, "tape: {pointer}, every cell is 0")?;
        } else {
            writeln!(out, "tape: {pointer}, cells {} to {}:", tape.used().start, tape.used().end - 1)?;
            values(cells(tape), form, tape.cell_size, out)?;
            writeln!(out)?;
        }
    }
    for variable in &tape.variables {
        let [open, close] = if variable.stack_size.is_some() { ["[", "]"] } else { ["", ""] };
        write!(out, "{} = {open}", printable(&variable.name))?;
        values(variable.values.iter().copied(), form, tape.cell_size, out)?;
        let stack = variable.stack_size.filter(|&size| size > 0).map(|size| format!(" (stack size {size})"));
        writeln!(out, "{close}{}", stack.unwrap_or_default())?;
    }
    let note = match tape.is_exact {
        true if !ended_early => return Ok(()),
        true => "this is exact: it is the tape just before the command that was stopped",
        false if tape.variables.is_empty() => {
            "this is approximate: optimized code makes some stores early or late; `--backend reference` is exact"
        }
        false => {
            "this is approximate: the variables of the latest statements may be half written, or not yet"
        }
    };
    writeln!(out, "note: {note}")
}

fn values(
    values: impl Iterator<Item = u64>,
    form: TapeForm,
    cell_size: usize,
    out: &mut impl Write,
) -> io::Result<()> {
    if form == TapeForm::Text {
        return if cell_size == 1 {
            utf8(&values.map(|value| value as u8).collect::<Vec<_>>(), out)
        } else {
            wide_text(values, out)
        };
    }
    for (index, value) in values.enumerate() {
        let gap = match form {
            _ if index == 0 => "",
            TapeForm::Json => ",",
            _ => " ",
        };
        match form {
            TapeForm::Hex => write!(out, "{gap}{value:0digits$x}", digits = 2 * cell_size)?,
            _ => write!(out, "{gap}{value}")?,
        }
    }
    Ok(())
}

fn utf8(bytes: &[u8], out: &mut impl Write) -> io::Result<()> {
    for chunk in bytes.utf8_chunks() {
        wide_text(chunk.valid().chars().map(u64::from), out)?;
        for byte in chunk.invalid() {
            write!(out, "\\x{byte:02x}")?;
        }
    }
    Ok(())
}

/// Each value is taken for a character's number.
fn wide_text(values: impl Iterator<Item = u64>, out: &mut impl Write) -> io::Result<()> {
    for value in values {
        match u32::try_from(value).ok().and_then(char::from_u32) {
            Some('\\') => write!(out, r"\\")?,
            Some('\n') => write!(out, r"\n")?,
            Some('\t') => write!(out, r"\t")?,
            Some(character) if !character.is_control() => write!(out, "{character}")?,
            _ => write!(out, "\\x{value:02x}")?,
        }
    }
    Ok(())
}

fn json(tape: &Tape, out: &mut impl Write) -> io::Result<()> {
    write!(out, r#"{{"exact":{}"#, tape.is_exact)?;
    if tape.has_cells {
        write!(out, r#","pointer":{},"first":{},"cells":["#, serde_json::json!(tape.pointer), tape.first)?;
        values(cells(tape), TapeForm::Json, tape.cell_size, out)?;
        write!(out, "]")?;
    }
    write!(out, r#","variables":{{"#)?;
    for (index, variable) in tape.variables.iter().enumerate() {
        let [open, close] = if variable.stack_size.is_some() { ["[", "]"] } else { ["", ""] };
        write!(out, "{}{}:{open}", if index == 0 { "" } else { "," }, serde_json::json!(variable.name))?;
        values(variable.values.iter().copied(), TapeForm::Json, tape.cell_size, out)?;
        write!(out, "{close}")?;
    }
    writeln!(out, "}}}}")
}
