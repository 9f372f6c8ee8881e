//! Ook! source in, BF out.

use super::outline::Outline;
use super::respelled::{self, Commands, Spelled};
use super::{Expansion, Request, Word, pieces, tokens};
use crate::bf::text::OOK_PAIRS;
use crate::diagnostic::{Problem, Report};
use crate::source::{Source, Span};

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/ook.pest"]
struct Grammar;

pub fn expand(request: Request, report: &mut Report) -> Expansion {
    let brackets = if is_long(request.source) { ["Ook! Ook?", "Ook? Ook!"] } else { ["!?", "?!"] };
    respelled::expand(request, report, commands, brackets)
}

pub fn outline(source: &Source) -> Outline {
    respelled::outline(source, commands(source, source.start()))
}

fn is_long(source: &Source) -> bool {
    words(Rule::long, source.text(), source.start()).next().is_some()
}

fn words(rule: Rule, text: &str, from: usize) -> impl Iterator<Item = Word<'_>> {
    let is_in_word = |byte: &u8| byte.is_ascii_alphabetic() || b".?!".contains(byte);
    // Words may follow one another with nothing between them, so a piece can end after any mark.
    let can_end = move |before: &u8, after: &u8| !before.is_ascii_alphabetic() || !is_in_word(after);
    pieces(text, from, can_end).flat_map(move |(base, piece)| {
        let found = tokens::<Grammar, _>(rule, piece).filter(|pair| pair.as_rule() != Rule::EOI);
        found.map(move |pair| Word::of(&pair, base))
    })
}

pub fn commands(source: &Source, from: usize) -> Commands<'_> {
    let mut words = words(if is_long(source) { Rule::long } else { Rule::short }, source.text(), from);
    Box::new(std::iter::from_fn(move || {
        let first = words.next()?;
        let Some(second) = words.next() else { return Some(Err(without_partner(first.span))) };
        let marks = [first, second].map(|word| word.text.as_bytes()[word.text.len() - 1]);
        let index = OOK_PAIRS.iter().position(|pair| pair.as_bytes() == marks);
        Some(Ok(Spelled { pieces: [first.span, second.span], index }))
    }))
}

fn without_partner(word: Span) -> Problem {
    let help = "a command is a pair of words, so one is missing or too many, here or earlier";
    Problem::error(word, "this word has no partner", help).unfinished()
}

/// Whether nearly all of the text is Ook!'s words, or its marks.
pub fn is_plainly_ook(text: &str) -> bool {
    let written = text.bytes().filter(|byte| !byte.is_ascii_whitespace()).count();
    let in_words = 4 * words(Rule::long, text, 0).count();
    let marks = text.bytes().filter(|byte| b".?!".contains(byte)).count();
    // A row of dots alone is Brainfuck too.
    let is_short = marks >= 8 && 10 * marks >= 9 * written && text.contains(['!', '?']);
    is_short || (in_words >= 8 && 2 * in_words >= written)
}
