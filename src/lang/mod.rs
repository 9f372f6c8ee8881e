//! The front ends. Each turns a source into BF, directly or by way of statements, and none knows
//! the IR. A new language is a grammar, a folder here and a line in [`FRONT_ENDS`].

mod bfasm;
mod bfs;
mod brainfuck;
mod detect;
mod ezfuck;
mod fbf;
mod ook;
pub(crate) mod outline;
mod respelled;
mod words;

use std::path::Path;

use clap::ValueEnum;
use pest::Parser;
use pest::iterators::{Pair, Pairs};

use crate::bf::{Builder, Code};
use crate::codegen::Routine;
use crate::diagnostic::{Problem, Report};
use crate::limits;
use crate::options::Eof;
use crate::source::{Source, Span};
pub(crate) use brainfuck::bang;
use outline::{Form, Imbalance, Outline, Wanted};
pub(crate) use words::parse as parse_words;

/// A source language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Language {
    /// Brainfuck.
    #[value(name = "bf")]
    Brainfuck,
    /// Brainfuck Substitutor in succinct mode.
    Bfs,
    /// Brainfuck Substitutor in verbose mode.
    BfsVerbose,
    /// Ezfuck.
    Ezfuck,
    /// FBF.
    Fbf,
    /// BFASM.
    Bfasm,
    /// Ook!, long or short.
    Ook,
    /// Brainfuck with other words for its commands, which [`Source::with_words`] gives.
    #[value(skip)]
    Words,
}

/// What a front end is asked to expand.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub source: &'a Source,
    /// Text before this offset gives its declarations but no code: a REPL has run it already.
    pub from: usize,
    /// A `#` that would be a comment is a command.
    pub dumps: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Expansion {
    Commands(Code),
    Statements(Routine),
}

pub(crate) struct FrontEnd {
    pub language: Language,
    pub title: &'static str,
    pub extensions: &'static [&'static str],
    pub eof: Eof,
    pub bytes_only: bool,
    /// Touching a cell left of the first is a fault.
    pub starts_at_zero: bool,
    /// The result is whole only if no error was reported.
    pub expand: fn(Request, &mut Report) -> Expansion,
    /// It is written a statement to a line.
    pub has_statements: bool,
    pub forms: &'static [Form],
    pub outline: fn(&Source) -> Outline,
    /// What may follow this start of a line.
    pub wanted_after: fn(&str) -> Wanted,
    /// For Brainfuck in another spelling, its commands from an offset on.
    pub respelled: Option<fn(&Source, usize) -> respelled::Commands>,
}

const BRAINFUCK: FrontEnd = FrontEnd {
    language: Language::Brainfuck,
    title: "Brainfuck",
    extensions: &["b", "bf"],
    eof: Eof::Keep,
    bytes_only: false,
    starts_at_zero: false,
    expand: brainfuck::expand,
    has_statements: false,
    forms: &brainfuck::FORMS,
    outline: brainfuck::outline,
    wanted_after: |_| Wanted::default(),
    respelled: None,
};

const BFS: FrontEnd = FrontEnd {
    language: Language::Bfs,
    title: "Brainfuck Substitutor",
    extensions: &["bfs"],
    eof: Eof::Zero,
    expand: bfs::expand_succinct,
    outline: bfs::outline::succinct,
    wanted_after: bfs::outline::wanted_after,
    ..BRAINFUCK
};

pub(crate) static FRONT_ENDS: [FrontEnd; 8] = [
    BRAINFUCK,
    BFS,
    FrontEnd {
        language: Language::BfsVerbose,
        extensions: &[],
        expand: bfs::expand_verbose,
        outline: bfs::outline::verbose,
        ..BFS
    },
    FrontEnd {
        language: Language::Ezfuck,
        title: "Ezfuck",
        extensions: &["ez", "ezfuck"],
        bytes_only: true,
        starts_at_zero: true,
        expand: ezfuck::expand,
        forms: &ezfuck::FORMS,
        outline: ezfuck::outline,
        ..BRAINFUCK
    },
    FrontEnd {
        language: Language::Fbf,
        title: "FBF",
        extensions: &["fbf"],
        expand: fbf::expand,
        has_statements: true,
        forms: &fbf::forms::FORMS,
        outline: fbf::outline::outline,
        wanted_after: fbf::outline::wanted_after,
        ..BRAINFUCK
    },
    FrontEnd {
        language: Language::Bfasm,
        title: "BFASM",
        extensions: &["bfasm"],
        bytes_only: true,
        expand: bfasm::expand,
        has_statements: true,
        forms: &bfasm::FORMS,
        outline: bfasm::outline::outline,
        wanted_after: bfasm::outline::wanted_after,
        ..BRAINFUCK
    },
    FrontEnd {
        language: Language::Ook,
        title: "Ook!",
        extensions: &["ook"],
        expand: ook::expand,
        outline: ook::outline,
        respelled: Some(ook::commands),
        ..BRAINFUCK
    },
    FrontEnd {
        language: Language::Words,
        extensions: &[],
        expand: words::expand,
        outline: words::outline,
        respelled: Some(words::commands),
        ..BRAINFUCK
    },
];

impl Language {
    /// The language of a file, by its extension in any letter case.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        let extension = path.as_ref().extension()?.to_str()?.to_ascii_lowercase();
        FRONT_ENDS.iter().find(|end| end.extensions.contains(&extension.as_str())).map(|end| end.language)
    }

    /// In a respelling of Brainfuck, the command that the word at `offset` is part of, as Brainfuck spells it.
    pub(crate) fn respelled_command(self, source: &Source, offset: u32) -> Option<&'static str> {
        let mut commands = self.front_end().respelled?(source, source.start()).flatten();
        let index = commands.find(|command| offset < command.pieces[1].end)?.index?;
        Some(&respelled::COMMANDS[index..=index])
    }

    pub(crate) fn front_end(self) -> &'static FrontEnd {
        FRONT_ENDS.iter().find(|end| end.language == self).expect("every language is in the table")
    }
}

/// A piece of source text with its place.
#[derive(Clone, Copy, Debug)]
struct Word<'a> {
    text: &'a str,
    span: Span,
}

impl<'a> Word<'a> {
    fn new(text: &'a str, offset: usize) -> Self {
        Self { text, span: Span::new(offset, offset + text.len()) }
    }

    /// `base` is the offset of the text that was parsed.
    fn of<R: pest::RuleType>(pair: &Pair<'a, R>, base: usize) -> Self {
        Self::new(pair.as_str(), base + pair.as_span().start())
    }

    fn first_word(self) -> Self {
        Self::new(self.text.split(is_blank).next().unwrap_or_default(), self.span.start as usize)
    }
}

/// What parts words in FBF and BFASM.
pub(crate) fn is_blank(character: char) -> bool {
    matches!(
        character,
        ' ' | '\t' | '\x0b' | '\x0c' | '\u{A0}' | '\u{2000}'..='\u{200A}' | '\u{202F}' | '\u{3000}'
    )
}

/// Help for a word that is not what it seems, since part of it does not show.
fn hidden_character(word: &str) -> Option<String> {
    let is_hidden = |c: char| {
        c.is_control()
            || c.is_whitespace()
            || matches!(c, '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}')
    };
    let hidden = word.chars().find(|&c| is_hidden(c) && c != ' ')?;
    Some(format!("it has the invisible character U+{:04X} in it; type it afresh", u32::from(hidden)))
}

/// The error for a word that means nothing, with the best help there is: a hidden character, a near name, or else `help`.
fn unknown_word<'a>(
    word: Word,
    message: String,
    help: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Problem {
    match hidden_character(word.text) {
        Some(help) => Problem::error(word.span, message, help),
        None => Problem::error(word.span, message, help).suggest(word.text, known),
    }
}

/// What a line with a mistake was meant to do to the structure around it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Nesting {
    Opens,
    Closes,
    Neither,
}

impl Nesting {
    fn imbalance(self) -> Imbalance {
        match self {
            Self::Opens => Imbalance::OPENS,
            Self::Closes => Imbalance::CLOSES,
            Self::Neither => Imbalance::default(),
        }
    }
}

/// The grammars accept any text, and leave it to the parsers to say exactly what is wrong with it.
fn tokens<P: Parser<R>, R: pest::RuleType>(rule: R, text: &str) -> Pairs<'_, R> {
    P::parse(rule, text).expect("the grammar accepts any text")
}

/// The first token of `whole`, then the first of what is left, and so on.
fn one_by_one<P: Parser<R>, R: pest::RuleType>(
    rule: R,
    whole: Word<'_>,
) -> impl Iterator<Item = (R, Word<'_>)> {
    let (mut text, mut base) = (whole.text, whole.span.start as usize);
    std::iter::from_fn(move || {
        let pair = tokens::<P, _>(rule, text).next()?;
        let (word, length) = (Word::of(&pair, base), pair.as_span().end());
        (text, base) = (&text[length..], base + length);
        Some((pair.as_rule(), word))
    })
}

/// `text[from..]` in pieces with their offsets, so that pest's token queue stays small. `can_end` is
/// asked of the bytes on each side of a cut.
fn pieces(
    text: &str,
    from: usize,
    can_end: impl Fn(&u8, &u8) -> bool,
) -> impl Iterator<Item = (usize, &str)> {
    let mut start = from;
    std::iter::from_fn(move || {
        let rest = text.get(start..).filter(|rest| !rest.is_empty())?;
        let is_cut = |&at: &usize| {
            rest.is_char_boundary(at) && can_end(&rest.as_bytes()[at - 1], &rest.as_bytes()[at])
        };
        let length = (1 << 16..rest.len()).find(is_cut).unwrap_or(rest.len());
        start += length;
        Some((start - length, &rest[..length]))
    })
}

/// "1 argument", "2 arguments".
fn arguments(count: usize) -> String {
    format!("{count} argument{}", if count == 1 { "" } else { "s" })
}

fn too_many_statements(span: Span) -> Problem {
    let message = "the program expands past the limit of 2^21 statements";
    Problem::past_a_limit(span, message, "repeat with a loop instead")
}

/// Refuses a source with too many lines of statements, before any memory is spent on them.
fn has_too_many_lines(source: &Source, comments: &[&str], report: &mut Report) -> bool {
    let is_statement = |(_, line): &(usize, &str)| {
        let line = line.trim_start();
        let starts_with =
            |mark: &&str| line.get(..mark.len()).is_some_and(|start| start.eq_ignore_ascii_case(mark));
        !line.is_empty() && !comments.iter().any(starts_with)
    };
    let excess = source.lines().filter(is_statement).nth(limits::STATEMENTS as usize);
    excess.inspect(|&(offset, line)| report.add(too_many_statements(Word::new(line, offset).span))).is_some()
}

/// Has `fill` push a source's commands. A large source is rehearsed first, so that refusing it takes
/// little memory.
fn commands(request: Request, report: &mut Report, fill: impl Fn(&mut Builder, &mut Report)) -> Expansion {
    let build = |mut builder: Builder, report: &mut Report| {
        fill(&mut builder, report);
        builder.finish(request.source, report)
    };
    if request.source.text().len() > 4 << 20 {
        build(Builder::rehearsal(), report);
    }
    Expansion::Commands(if report.failed() { Code::default() } else { build(Builder::default(), report) })
}
