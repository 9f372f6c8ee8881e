//! Plain BF in, Brainfuck text, Ook! or a memory map out.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::{Code, Command, Op, Storage};
use crate::source::{Source, excerpt, printable};

fn is_command(character: char) -> bool {
    "+-<>[].,".contains(character)
}

fn spell(text: &mut String, command: &Command, source: &Source) {
    let character = match command.op {
        Op::Add(amount) if amount < 0 => '-',
        Op::Add(_) => '+',
        Op::Move(distance) if distance < 0 => '<',
        Op::Move(_) => '>',
        Op::Open(_) => '[',
        Op::Close(_) => ']',
        Op::Output => '.',
        Op::Input => ',',
        Op::Remark(length) => {
            let remark = &source.text()[command.origin.offset as usize..][..length as usize];
            return text.push_str(&printable(remark));
        }
        Op::Breakpoint | Op::Dump => return,
        Op::Extended(..) | Op::Compute(_) => unreachable!("only plain code is written as text"),
    };
    text.extend(std::iter::repeat_n(character, command.op.count() as usize));
}

/// The commands as lines of at most `width` characters.
pub fn compact(commands: &[Command], width: Option<usize>, source: &Source) -> String {
    let mut text = String::new();
    for command in commands.iter() {
        spell(&mut text, command, source);
    }
    if let Some(width) = width {
        let mut wrapped = String::with_capacity(text.len());
        for (index, character) in text.chars().enumerate() {
            if index > 0 && index % width == 0 {
                wrapped.push('\n');
            }
            wrapped.push(character);
        }
        text = wrapped;
    }
    // A remark must not make the first line a script line, whose commands would be skipped.
    if text.trim_start_matches('\u{FEFF}').starts_with("#!") {
        text.insert(0, '\n');
    }
    text + "\n"
}

/// The marks of Ook!'s two words for each of `> < + - . , [ ]`.
pub const OOK_PAIRS: [&str; 8] = [".?", "?.", "..", "!!", "!.", ".!", "!?", "?!"];

/// Eight commands to a line.
pub fn ook(commands: &[Command], source: &Source) -> String {
    let mut brainfuck = compact(commands, None, source);
    brainfuck.retain(is_command);
    let mut text = String::with_capacity(10 * brainfuck.len());
    for line in brainfuck.as_bytes().chunks(8) {
        let indexes = line.iter().filter_map(|&command| "><+-.,[]".find(char::from(command)));
        for mark in indexes.flat_map(|index| OOK_PAIRS[index].chars()) {
            text.extend(["Ook", mark.encode_utf8(&mut [0; 4]), " "]);
        }
        text.pop();
        text.push('\n');
    }
    text
}

/// Each source line, stripped of command characters, above the commands that came from it, if any did.
pub fn annotated(code: &Code, source: &Source) -> String {
    let line_of = |command: &Command| source.line_of(command.origin.offset);
    let comment = |line: usize| {
        let stripped = excerpt(source.line(line), 200).replace(is_command, " ");
        format!("line {line}: {}", stripped.trim()).trim_end().to_owned() + "\n"
    };
    let groups: Vec<_> = code.commands.chunk_by(|a, b| line_of(a) == line_of(b)).collect();
    let with_code: FxHashSet<_> = groups.iter().map(|group| line_of(&group[0])).collect();
    let has_only_text = |line: &usize| !with_code.contains(line) && !source.line(*line).trim().is_empty();
    let mut without_code = (1..=source.line_count()).filter(has_only_text).peekable();
    let mut text = String::new();
    for group in groups {
        let line = line_of(&group[0]);
        text.extend(std::iter::from_fn(|| without_code.next_if(|&earlier| earlier < line)).map(comment));
        text += &(comment(line) + &compact(group, code.line_width, source));
    }
    text.extend(without_code.map(comment));
    text
}

pub fn memory_map(code: &Code) -> String {
    let mut text = format!("{} cells\n", code.cells);
    let mut symbols: Vec<_> = code.symbols.iter().collect();
    symbols.sort_by_key(|symbol| match symbol.storage {
        Storage::Cell(cell) => cell,
        Storage::Table { table, .. } => table.first,
        Storage::Nowhere => i32::MAX,
    });
    for symbol in symbols {
        let name = printable(&symbol.name);
        let _ = match symbol.storage {
            Storage::Cell(cell) => writeln!(text, "{cell:>6}  {name}"),
            Storage::Nowhere => writeln!(text, "{:>6}  {name} (needs no cell)", "-"),
            Storage::Table { table, size, stack_pointer } => {
                let stack =
                    stack_pointer.map(|cell| format!(", stack pointer at {cell}")).unwrap_or_default();
                let (first, stride) = (table.first, table.stride);
                writeln!(text, "{first:>6}  {name}[{size}], element i at {first} + {stride}i{stack}")
            }
        };
    }
    text
}
