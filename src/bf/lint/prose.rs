//! Finds a sign that was written as part of a comment, and runs as a command: the `.` that ends a sentence, the `-` in
//! `non-zero`, or the `>` of an arrow.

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
            Op::Add(1) => ("+", "adds 1 to the cell"),
            Op::Add(-1) => ("-", "takes 1 from the cell"),
            Op::Move(1) => (">", "moves the pointer"),
            Op::Move(-1) => ("<", "moves the pointer"),
            _ => continue,
        };
        let offset = command.origin.offset;
        let (before, rest) = text.split_at(offset as usize);
        // A generated command has the place of its statement.
        let Some(after) = rest.strip_prefix(mark) else { continue };
        let is_beside_a_name = name_ends.contains(&offset) || name_starts.contains(&(offset + 1));
        // The body of a definition may come straight after its name.
        let is_in_a_definition = command.origin.frame != 0 && !code.has_statements && !after.starts_with(' ');
        let is_prose = match command.op {
            Op::Output | Op::Input => is_punctuation(before, after, digits_are_code),
            // Which words around it are names is more than this can tell.
            _ => {
                (code.has_statements || name_starts.is_empty())
                    && is_in_a_phrase(before, rest, digits_are_code)
            }
        };
        if is_prose && !is_beside_a_name && !is_in_a_definition && warned_lines.insert(source.line_of(offset))
        {
            let role = if ".,".contains(mark) { "punctuation" } else { "part of a comment" };
            let message = format!("this `{mark}` reads as {role}, but it {effect}");
            let help = "reword the comment, or set the command off with a space if it is meant";
            report.add(Problem::warning(Span::point(offset), message, help));
        }
    }
}

/// For one of `+ - < >`, which starts `rest`. People do write those with labels around them, as in `x+ temp-` or `go > next`,
/// so it must be inside a word, or an arrow or a sum that stands between words; and a plain word must be near it.
fn is_in_a_phrase(before: &str, rest: &str, digits_are_code: bool) -> bool {
    const REACH: usize = 60;
    // This is asked of nearly every command of a large program, and most follow another.
    if !before.ends_with(|last: char| last.is_alphanumeric() || last == ' ' || last == '=') {
        return false;
    }
    let is_on_line = |it: &char| *it != '\n';
    let before: String = before
        .chars()
        .rev()
        .take(REACH)
        .take_while(is_on_line)
        .collect::<Vec<_>>()
        .into_iter()
        .rev()
        .collect();
    let after: String = rest.chars().skip(1).take(REACH).take_while(is_on_line).collect();
    let (earlier, left) = before.rsplit_once(char::is_whitespace).unwrap_or(("", &before));
    let (right, later) = after.split_once(char::is_whitespace).unwrap_or((&after, ""));
    let (previous, next) =
        (earlier.split_whitespace().next_back().unwrap_or(""), later.split_whitespace().next().unwrap_or(""));

    let is_comment =
        |it: char| it.is_alphanumeric() && !(digits_are_code && (it == 'V' || it.is_ascii_digit()));
    let has_code = |word: &str| word.contains(|it| "+<>[]".contains(it)) || word.starts_with(['-', '.', ',']);
    let is_label = |word: &str| word.contains(is_comment) && !has_code(word) && !word.contains('-');
    let is_plain = |word: &str| is_label(word) && word.chars().filter(|it| it.is_alphabetic()).count() >= 2;
    let is_number =
        |word: &str| !digits_are_code && !word.is_empty() && word.chars().all(|it| it.is_ascii_digit());
    let has_plain_word = earlier.split_whitespace().rev().take(3).chain([next]).any(is_plain);
    let sign = [left, &rest[..1], right].concat();
    has_plain_word
        && match sign.as_str() {
            "->" | "=>" | "<=" | ">=" | "<-" => is_label(previous) && is_label(next),
            "+" | "-" | "<" | ">" => is_number(previous) && is_number(next),
            _ => {
                left.ends_with(is_comment)
                    && right.starts_with(is_comment)
                    && !has_code(left)
                    && !has_code(right)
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
