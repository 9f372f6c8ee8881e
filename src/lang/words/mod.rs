//! Brainfuck in any eight words, which a file of their own gives. They are known only then, so there is no grammar.

use std::sync::Arc;

use super::outline::Outline;
use super::respelled::{self, COMMANDS, Commands, Spelled};
use super::{Expansion, Request};
use crate::diagnostic::{Problem, Report, quoted};
use crate::error::Error;
use crate::source::{Source, Span, Spellings};

impl Source {
    /// This source, to be compiled as [`Language::Words`](super::Language::Words). `words` has a line for each of
    /// `> < + - . , [ ]`, in that order; if it does not, the error is [`Error::Rejected`].
    pub fn with_words(mut self, words: &Source) -> Result<Self, Error> {
        self.spellings = Some(parse(words)?);
        Ok(self)
    }
}

/// Each run of blanks in a spelling becomes one space.
pub fn parse(file: &Source) -> Result<Spellings, Error> {
    let (mut found, mut report) = (Vec::<(String, Span)>::new(), Report::default());
    let order = "give one a line, for `>`, `<`, `+`, `-`, `.`, `,`, `[` and `]` in that order";
    for number in 1..=file.line_count() {
        let line = file.line(number);
        let start = file.line_start(number) + line.len() - line.trim_start().len();
        let (spelling, span) = (
            line.split_whitespace().collect::<Vec<_>>().join(" "),
            Span::new(start, start + line.trim().len()),
        );
        if spelling.is_empty() {
            continue;
        } else if found.len() == COMMANDS.len() {
            report.add(Problem::error(span, "there are more than eight spellings", order));
            break;
        } else if let Some((_, earlier)) = found.iter().find(|entry| entry.0 == spelling) {
            let problem = Problem::error(
                span,
                format!("{} is given twice", quoted(&spelling)),
                "spell each command differently",
            );
            report.add(problem.note(*earlier, "it is first given here"));
        }
        found.push((spelling, span));
    }
    if found.len() < COMMANDS.len() {
        let last = found.last().map_or(Span::default(), |entry| entry.1);
        report.add(Problem::error(last, format!("the spellings end after {} of eight", found.len()), order));
    }
    if report.failed() {
        return Err(Error::Rejected(report.locate(file)));
    }
    Ok(Arc::new(std::array::from_fn(|index| found[index].0.clone())))
}

/// A source that was given no words has the usual ones.
fn spellings(source: &Source) -> [&str; 8] {
    std::array::from_fn(|index| source.spellings.as_ref().map_or(&COMMANDS[index..=index], |all| &all[index]))
}

pub fn expand(request: Request, report: &mut Report) -> Expansion {
    let [.., open, close] = spellings(request.source);
    respelled::expand(request, report, commands, [open, close])
}

pub fn outline(source: &Source) -> Outline {
    respelled::outline(source, commands(source, source.start()))
}

pub fn commands(source: &Source, mut at: usize) -> Commands<'_> {
    let (text, spellings) = (source.text(), spellings(source));
    Box::new(std::iter::from_fn(move || {
        while let Some(&first) = text.as_bytes().get(at) {
            // A spelling starts with the first byte of a character, so `at` is then a boundary.
            let candidates = (0..spellings.len()).filter(|&index| spellings[index].as_bytes()[0] == first);
            let matches =
                candidates.filter_map(|index| Some((matched_length(spellings[index], &text[at..])?, index)));
            let Some((length, index)) = matches.max() else {
                at += 1;
                continue;
            };
            at += length;
            return Some(Ok(Spelled {
                pieces: [Span::new(at - length, at), Span::new(at, at)],
                index: Some(index),
            }));
        }
        None
    }))
}

/// How much of the start of `text` is the spelling, in which a space stands for any run of white space.
fn matched_length(spelling: &str, text: &str) -> Option<usize> {
    let mut rest = text;
    for (index, word) in spelling.split(' ').enumerate() {
        if index > 0 {
            rest = rest.strip_prefix(char::is_whitespace)?.trim_start();
        }
        rest = rest.strip_prefix(word)?;
    }
    Some(text.len() - rest.len())
}
