//! A source as an editor sees it: what each word is, which words are one name, and what nests in what.
//!
//! Every front end gives one for any text at all. It reports nothing: that is the job of expansion.

use crate::bf::{Lexer, Op};
use crate::source::{Source, Span};

#[derive(Default)]
pub struct Outline {
    /// In order, and each within one line.
    pub tokens: Vec<Token>,
    pub names: Vec<Name>,
    pub regions: Vec<Region>,
    /// Text in which, and next to which, a blank may have a meaning.
    pub verbatim: Vec<Span>,
}

#[derive(Clone, Copy)]
pub struct Token {
    pub span: Span,
    pub class: Class,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Comment,
    Keyword,
    Number,
    Text,
    Arithmetic,
    Move,
    Bracket,
    /// Input or output.
    Transfer,
    /// With its index in [`Outline::names`].
    Name(u32),
    /// A word that nothing declares.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Variable,
    Table,
    Block,
    Ghost,
    /// Of Brainfuck Substitutor.
    Definition,
}

pub struct Name {
    pub kind: Kind,
    /// Where it is declared.
    pub span: Span,
    /// That, with all of a block's or a definition's body.
    pub extent: Span,
    /// The block that a ghost belongs to.
    pub block: Option<usize>,
    /// The first of the names that must be spelled as this one is, because one word may mean any of them.
    pub family: usize,
    /// How a block is called, or what a definition expands to.
    pub detail: String,
}

/// A loop, a conditional or a block, by the offsets of what opens and what closes it.
#[derive(Clone, Copy)]
pub struct Region {
    pub open: u32,
    pub close: u32,
}

/// How a command is written, and what it does.
#[derive(Clone, Copy)]
pub struct Form {
    pub pattern: &'static str,
    pub meaning: &'static str,
}

impl Form {
    pub const fn new(pattern: &'static str, meaning: &'static str) -> Self {
        Self { pattern, meaning }
    }

    pub fn keyword(&self) -> &'static str {
        self.pattern.split(' ').next().unwrap_or(self.pattern)
    }
}

/// What may be written at some place.
#[derive(Clone, Copy, Default)]
pub struct Wanted {
    /// The bytes of it that are there already.
    pub typed: usize,
    pub takes_command: bool,
    pub kinds: &'static [Kind],
    pub words: &'static [&'static str],
}

impl Outline {
    pub(super) fn add(&mut self, span: Span, class: Class) {
        if span.start < span.end {
            self.tokens.push(Token { span, class });
        }
    }

    /// Gives the new name's index.
    pub(super) fn declare(&mut self, kind: Kind, span: Span) -> usize {
        let family = self.names.len();
        self.names.push(Name { kind, span, extent: span, block: None, family, detail: String::new() });
        family
    }

    /// The commands of a stretch of Brainfuck.
    pub(super) fn add_brainfuck(&mut self, text: &str, offset: u32, nest: &mut Nest) {
        for token in Lexer::new(text, offset) {
            let Some(op) = token.op else { continue };
            self.add(Span { start: token.start, end: token.start + token.length }, Class::of(op));
            nest.pass(token.start, Imbalance::of(op));
        }
    }

    /// Puts the tokens in order, and makes comments of the text between them.
    pub(super) fn finish(mut self, source: &Source) -> Self {
        let mut code = std::mem::take(&mut self.tokens);
        code.sort_by_key(|token| token.span.start);
        let mut covered = 0;
        for token in code {
            self.add_comments(source, Span { start: covered, end: token.span.start });
            self.tokens.push(token);
            covered = token.span.end;
        }
        self.add_comments(source, Span { start: covered, end: source.text().len() as u32 });
        self.regions.sort_by_key(|region| (region.open, std::cmp::Reverse(region.close)));
        self
    }

    fn add_comments(&mut self, source: &Source, gap: Span) {
        if gap.start == gap.end {
            return;
        }
        let mut offset = gap.start as usize;
        for line in source.slice(gap).split_inclusive('\n') {
            let start = offset + line.len() - line.trim_start().len();
            self.add(Span::new(start, start + line.trim().len()), Class::Comment);
            offset += line.len();
        }
    }
}

impl Class {
    pub(super) fn of(op: Op) -> Self {
        match op {
            Op::Move(_) => Self::Move,
            Op::Open(_) | Op::Close(_) => Self::Bracket,
            Op::Input | Op::Output => Self::Transfer,
            _ => Self::Arithmetic,
        }
    }

    pub(super) fn name(index: usize) -> Self {
        Self::Name(index as u32)
    }
}

/// What a piece of code does to the structure around it: it closes some regions, and then opens others.
#[derive(Clone, Copy, Default)]
pub(super) struct Imbalance {
    closes: u64,
    opens: u64,
}

impl Imbalance {
    pub const OPENS: Self = Self { closes: 0, opens: 1 };
    pub const CLOSES: Self = Self { closes: 1, opens: 0 };

    pub fn of(op: Op) -> Self {
        match op {
            Op::Open(_) => Self::OPENS,
            Op::Close(_) => Self::CLOSES,
            _ => Self::default(),
        }
    }
}

/// Pairs what opens with what closes.
#[derive(Default)]
pub(super) struct Nest {
    pub regions: Vec<Region>,
    /// Each offset that has regions open, with their number. A name may open very many.
    open: Vec<(u32, u64)>,
    stray_closes: u64,
}

impl Nest {
    pub fn pass(&mut self, offset: u32, Imbalance { mut closes, opens }: Imbalance) {
        while closes > 0
            && let Some((open, count)) = self.open.pop()
        {
            self.regions.push(Region { open, close: offset });
            if count > closes {
                self.open.push((open, count - closes));
            }
            closes = closes.saturating_sub(count);
        }
        self.stray_closes = self.stray_closes.saturating_add(closes);
        if opens > 0 {
            self.open.push((offset, opens));
        }
    }

    /// Of all that has been passed.
    pub fn imbalance(&self) -> Imbalance {
        let opens = self.open.iter().fold(0_u64, |sum, &(_, count)| sum.saturating_add(count));
        Imbalance { closes: self.stray_closes, opens }
    }
}
