//! The outline of Brainfuck Substitutor. Only the expander can tell where a name ends, so it does the reading.

use super::parse::{self, Line};
use super::{Body, Expander, Piece};
use crate::diagnostic::Report;
use crate::lang::Word;
use crate::lang::outline::{Class, Imbalance, Kind, Nest, Outline, Wanted};
use crate::source::{Source, Span};

/// The commands of an expansion that are shown.
const SHOWN: usize = 240;

struct Reader<'a> {
    source: &'a Source,
    expander: Expander<'a>,
    outline: Outline,
    /// Of each definition.
    imbalances: Vec<Imbalance>,
    program: Nest,
}

pub fn verbose(source: &Source) -> Outline {
    let mut reader = Reader::new(source);
    for line in parse::verbose(source) {
        match line {
            Line::Definition { name, body } => {
                let mut resolved = Body::default();
                reader.expander.resolve(body, &mut resolved);
                reader.expander.define(name, resolved, &mut Report::default());
                reader.add_definitions(body.span.end);
                reader.outline.add(Span::point(body.span.start - 1), Class::Keyword);
            }
            Line::Code(text) => reader.add_code(text),
        }
    }
    reader.finish()
}

pub fn succinct(source: &Source) -> Outline {
    let mut reader = Reader::new(source);
    let mut lines = source.lines().map(|(offset, text)| Word::new(text, offset));
    if let Some(first) = lines.next() {
        reader.expander.define_succinctly(first, &mut Report::default());
        reader.add_definitions(first.span.end);
        reader.outline.verbatim.push(first.span);
    }
    let lines: Vec<_> = lines.collect();
    // Without its second line the file would be refused.
    if let [only] = lines[..]
        && only.text.trim().is_empty()
    {
        reader.outline.verbatim.push(only.span);
    }
    for line in lines {
        reader.add_code(line);
    }
    reader.finish()
}

pub fn wanted_after(_: &str) -> Wanted {
    Wanted { kinds: &[Kind::Definition], ..Wanted::default() }
}

impl<'a> Reader<'a> {
    fn new(source: &'a Source) -> Self {
        let expander = Expander { uses: Some(Vec::new()), ..Expander::default() };
        Self {
            source,
            expander,
            outline: Outline::default(),
            imbalances: Vec::new(),
            program: Nest::default(),
        }
    }

    /// Those that the expander has made since the last call, on a line that ends at `line_end`.
    fn add_definitions(&mut self, line_end: u32) {
        let definitions = &self.expander.definitions;
        for (index, definition) in definitions.iter().enumerate().skip(self.imbalances.len()) {
            let mut nest = Nest::default();
            add_body(&definition.body, &self.imbalances, &mut nest, &mut self.outline);
            self.imbalances.push(nest.imbalance());

            let detail = expansion(&definition.body, &self.outline);
            self.outline.declare(Kind::Definition, definition.name.span);
            self.outline.add(definition.name.span, Class::name(index));
            let name = &mut self.outline.names[index];
            name.detail = detail;
            name.extent.end = definitions.get(index + 1).map_or(line_end, |next| next.name.span.start);
        }
    }

    fn add_code(&mut self, text: Word) {
        let mut body = Body::default();
        self.expander.resolve(text, &mut body);
        add_body(&body, &self.imbalances, &mut self.program, &mut self.outline);
    }

    /// Both modes have one extension, so blanks are kept wherever they could matter in either.
    fn keep_blanks(&mut self) {
        let has_outer_blank =
            |name: Word| name.text.starts_with([' ', '\t']) || name.text.ends_with([' ', '\t']);
        let mut is_blank_a_name = self.expander.definitions.iter().any(|it| has_outer_blank(it.name));
        for line in parse::verbose(self.source) {
            is_blank_a_name |= matches!(line, Line::Definition { name, .. } if has_outer_blank(name));
        }
        for (offset, text) in self.source.lines() {
            if is_blank_a_name || text.contains('=') {
                self.outline.verbatim.push(Word::new(text, offset).span);
            }
        }
    }

    fn finish(mut self) -> Outline {
        self.keep_blanks();
        for (index, span) in self.expander.uses.unwrap_or_default() {
            self.outline.add(span, Class::name(index));
        }
        self.outline.regions = self.program.regions;
        self.outline.finish(self.source)
    }
}

fn add_body(body: &Body, imbalances: &[Imbalance], nest: &mut Nest, outline: &mut Outline) {
    for &piece in &body.pieces {
        match piece {
            Piece::Command(command, offset) => {
                outline.add_brainfuck(char::from(command).encode_utf8(&mut [0; 4]), offset, nest);
            }
            Piece::Use(index, span) => nest.pass(span.start, imbalances[index]),
        }
    }
}

/// A long one is cut short, and says how long it is.
fn expansion(body: &Body, outline: &Outline) -> String {
    let mut text = String::new();
    for &piece in &body.pieces {
        match piece {
            _ if text.len() >= SHOWN => break,
            Piece::Command(command, _) => text.push(command.into()),
            Piece::Use(index, _) => text += &outline.names[index].detail,
        }
    }
    if body.commands > SHOWN as u64 {
        text.truncate(SHOWN);
        let at_least = if body.commands == u64::MAX { "at least " } else { "" };
        text += &format!(" … ({at_least}{} commands)", body.commands);
    }
    text
}
