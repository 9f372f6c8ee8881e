//! Brainfuck Substitutor text in, lines that are definitions or code out.

use crate::lang::{Word, tokens};
use crate::source::{Source, Span};

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/bfs.pest"]
struct Grammar;

pub enum Line<'a> {
    Definition { name: Word<'a>, body: Word<'a> },
    Code(Word<'a>),
}

pub fn verbose(source: &Source) -> impl Iterator<Item = Line<'_>> {
    source.lines().map(|(base, text)| {
        let pairs = tokens::<Grammar, _>(Rule::verbose_line, text).flatten();
        let mut sides = pairs.filter(|pair| pair.as_rule() == Rule::side).map(|pair| Word::of(&pair, base));
        match (sides.next(), sides.next()) {
            (Some(name), Some(body)) => Line::Definition { name: without_blanks(name), body },
            _ => Line::Code(Word::new(text, base)),
        }
    })
}

/// A name of nothing but blanks stays as it is.
fn without_blanks(name: Word<'_>) -> Word<'_> {
    let blanks = [' ', '\t'];
    let indent = name.text.len() - name.text.trim_start_matches(blanks).len();
    match name.text.trim_matches(blanks) {
        "" => name,
        trimmed => Word::new(trimmed, name.span.start as usize + indent),
    }
}

/// The first of the first `lines` lines that reads as `name=body`. A succinct `a+++=---` does not:
/// there the `=` follows a body, and so is a name.
pub fn looks_verbose(source: &Source, lines: usize) -> Option<Span> {
    let is_command = |character| "+-<>[].,".contains(character);
    verbose(source).take(lines).find_map(|line| {
        let Line::Definition { name, body } = line else { return None };
        let plain_name = !name.text.contains(is_command) || name.text.len() == 1;
        (plain_name && body.text.contains(is_command))
            .then_some(Span { start: name.span.start, end: body.span.end })
    })
}
