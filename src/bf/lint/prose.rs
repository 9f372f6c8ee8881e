//! Finds a `.` or `,` that was written as punctuation, and runs as a command.

use rustc_hash::FxHashSet;

use crate::bf::{Code, Op};
use crate::diagnostic::{Problem, Report};
use crate::source::{Source, Span};

/// Warns once a line. `digits_are_code` is for Ezfuck, where they are arguments.
pub fn warn(code: &Code, may_run: &[bool], digits_are_code: bool, source: &Source, report: &mut Report) {
    let text = source.text();
    // In Brainfuck Substitutor a word may be a name, and so code.
    let (mut name_starts, mut name_ends) = (FxHashSet::default(), FxHashSet::default());
    for frame in code.frames.iter() {
        name_starts.insert(frame.call.start);
        name_ends.insert(frame.call.end);
    }
    let mut warned_lines = FxHashSet::default();
    for (command, _) in code.commands.iter().zip(may_run).filter(|(_, may_run)| **may_run) {
        let (mark, effect) = match command.op {
            Op::Output => (".", "prints a byte"),
            Op::Input => (",", "reads a byte"),
            _ => continue,
        };
        let offset = command.origin.offset;
        let (before, rest) = text.split_at(offset as usize);
        // A generated command has the place of its statement.
        let Some(after) = rest.strip_prefix(mark) else { continue };
        let is_beside_a_name = name_ends.contains(&offset) || name_starts.contains(&(offset + 1));
        // The body of a definition may come straight after its name.
        let is_in_a_definition = command.origin.frame != 0 && !code.has_statements && !after.starts_with(' ');
        if is_punctuation(before, after, digits_are_code)
            && !is_beside_a_name
            && !is_in_a_definition
            && warned_lines.insert(source.line_of(offset))
        {
            let message = format!("this `{mark}` reads as punctuation, but it {effect}");
            let help = "reword the comment, or set the command off with a space if it is meant";
            report.add(Problem::warning(Span::point(offset), message, help));
        }
    }
}

fn is_punctuation(before: &str, after: &str, digits_are_code: bool) -> bool {
    let next = after.chars().next().unwrap_or('\n');
    // As in `print.>`: a label on code.
    if "+-<>[".contains(next) {
        return false;
    }
    let is_letter = |character: char| character.is_alphabetic() && !(digits_are_code && character == 'V');
    let ends_in_letters = |text: &str| text.chars().rev().take(2).take_while(|&it| is_letter(it)).count();
    let before = before.trim_end_matches([')', '"', '\'', '’', '”']);
    match ends_in_letters(before) {
        // A single letter is more often a cell's label than a word, unless it is as in `e.g` or `plan B, then`.
        1 => is_letter(next) || ends_a_phrase(before, is_letter, ends_in_letters),
        2 => true,
        _ if digits_are_code || !before.ends_with(|last: char| last.is_ascii_digit()) => false,
        _ => next.is_ascii_digit() || ends_a_phrase(before, |it| it.is_ascii_digit(), ends_in_letters),
    }
}

/// Whether the last word, made of such characters, comes after a word of letters.
fn ends_a_phrase(text: &str, is_in_word: impl Fn(char) -> bool, letters: impl Fn(&str) -> usize) -> bool {
    text.trim_end_matches(is_in_word).strip_suffix(' ').is_some_and(|earlier| letters(earlier) == 2)
}
