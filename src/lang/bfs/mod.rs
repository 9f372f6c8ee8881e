//! Brainfuck Substitutor source in, BF out.
//!
//! A body refers to earlier definitions instead of copying them, so the size of the result is known
//! before any of it is built. References only point backwards, which is why expansion ends.

mod names;
pub mod outline;
mod parse;

use super::{Expansion, Request, Word};
use crate::bf::{Builder, FrameId, Op};
use crate::diagnostic::{Problem, Report, quoted};
use crate::limits;
use crate::source::Span;
use names::Names;
use parse::Line;

/// Past this many frames, commands are credited to the enclosing use.
const TRACKED_USES: usize = 1 << 20;

#[derive(Clone, Copy)]
enum Piece {
    Command(u8, u32),
    Use(usize, Span),
}

#[derive(Default)]
struct Body {
    pieces: Vec<Piece>,
    commands: u64,
    /// Uses of definitions at any depth: the work of expanding, even where it gives few commands.
    uses: u64,
}

impl Body {
    fn add_command(&mut self, command: u8, offset: usize) {
        self.pieces.push(Piece::Command(command, offset as u32));
        self.commands = self.commands.saturating_add(1);
    }
}

struct Definition<'a> {
    name: Word<'a>,
    body: Body,
    used: bool,
}

#[derive(Default)]
struct Expander<'a> {
    names: Names,
    definitions: Vec<Definition<'a>>,
    program: Body,
    dumps: bool,
    /// For an outline: every use of a definition, even of one that has no commands.
    uses: Option<Vec<(usize, Span)>>,
}

pub fn expand_verbose(request: Request, report: &mut Report) -> Expansion {
    let mut expander = Expander { dumps: request.dumps, ..Expander::default() };
    for line in parse::verbose(request.source) {
        match line {
            Line::Definition { name, body } => {
                let mut resolved = Body::default();
                expander.resolve(body, &mut resolved);
                expander.define(name, resolved, report);
            }
            Line::Code(text) => expander.add_code(text, request.from, report),
        }
    }
    expander.finish(request, report)
}

pub fn expand_succinct(request: Request, report: &mut Report) -> Expansion {
    let mut expander = Expander { dumps: request.dumps, ..Expander::default() };
    let mut lines = request.source.lines().map(|(offset, text)| Word::new(text, offset)).peekable();
    let first = lines.next().unwrap_or(Word::new("", request.source.start()));
    if lines.peek().is_none() {
        let help = "the first line holds only definitions; put the program on a second line";
        report.add(
            Problem::error(first.span, "a succinct program needs at least two lines", help).unfinished(),
        );
    }
    expander.define_succinctly(first, report);
    let equals_is_a_name = expander.names.longest_prefix("=").is_some();
    if let Some(span) = parse::looks_verbose(request.source, if equals_is_a_name { 1 } else { 100 }) {
        let help = "run it with `--lang bfs-verbose`; in succinct mode `=` is part of a name";
        report.add(Problem::warning(span, "this looks like a verbose definition", help));
    }
    for line in lines {
        expander.add_code(line, request.from, report);
    }
    expander.finish(request, report)
}

impl<'a> Expander<'a> {
    /// Adds the name or the command at the start of `text` to `body`, and gives its length.
    fn take(&mut self, text: &str, offset: usize, body: &mut Body) -> Option<usize> {
        if let Some((length, index)) = self.names.longest_prefix(text) {
            let definition = &mut self.definitions[index];
            let span = Span::new(offset, offset + length);
            definition.used = true;
            if let Some(uses) = &mut self.uses {
                uses.push((index, span));
            }
            if definition.body.commands > 0 {
                body.pieces.push(Piece::Use(index, span));
                body.commands = body.commands.saturating_add(definition.body.commands);
                body.uses = body.uses.saturating_add(definition.body.uses).saturating_add(1);
            }
            return Some(length);
        }
        let command = text.bytes().next().filter(|byte| b"+-<>[].,".contains(byte))?;
        body.add_command(command, offset);
        Some(1)
    }

    fn resolve(&mut self, text: Word, body: &mut Body) {
        let mut at = 0;
        while let Some(character) = text.text[at..].chars().next() {
            let taken = self.take(&text.text[at..], text.span.start as usize + at, body);
            if taken.is_none() && character == '#' && self.dumps {
                body.add_command(b'#', text.span.start as usize + at);
            }
            at += taken.unwrap_or(character.len_utf8());
        }
    }

    fn define(&mut self, name: Word<'a>, body: Body, report: &mut Report) {
        if name.text.len() > limits::NAME_BYTES {
            let message = format!("this name is longer than the limit of {} bytes", limits::NAME_BYTES);
            return report.add(Problem::error(name.span, message, "shorten it"));
        }
        self.names.insert(name.text, self.definitions.len());
        self.definitions.push(Definition { name, body, used: false });
    }

    fn define_succinctly(&mut self, line: Word<'a>, report: &mut Report) {
        let base = line.span.start as usize;
        let (mut name_start, mut name_end, mut at) = (0, 0, 0);
        let mut body = Body::default();
        loop {
            let rest = &line.text[at..];
            if let Some(length) = self.take(rest, base + at, &mut body) {
                at += length;
                continue;
            }
            if at > name_end {
                let body = std::mem::take(&mut body);
                if name_end > name_start {
                    self.define(Word::new(&line.text[name_start..name_end], base + name_start), body, report);
                }
                name_start = at;
            }
            let Some(character) = rest.chars().next() else { break };
            at += character.len_utf8();
            name_end = at;
        }
    }

    fn add_code(&mut self, text: Word, from: usize, report: &mut Report) {
        if (text.span.start as usize) < from || report.failed() {
            return;
        }
        let mut program = std::mem::take(&mut self.program);
        self.resolve(text, &mut program);
        if program.commands > limits::COMMANDS || program.uses > 4 * limits::COMMANDS {
            report.add(Problem::too_many_commands(text.span));
        }
        self.program = program;
    }

    fn finish(self, request: Request, report: &mut Report) -> Expansion {
        let mut builder = Builder::default();
        if !report.failed() {
            self.emit(&mut builder);
        }
        if report.lint {
            for Definition { name, .. } in self.definitions.iter().filter(|definition| !definition.used) {
                let message = format!("the definition of {} is never used", quoted(name.text));
                report.add(Problem::warning(name.span, message, "use it or remove it"));
            }
        }
        Expansion::Commands(builder.finish(request.source, report))
    }

    fn emit(&self, builder: &mut Builder) {
        let mut stack: Vec<(&[Piece], FrameId)> = vec![(&self.program.pieces, 0)];
        while let Some((pieces, frame)) = stack.last_mut().filter(|_| !builder.stopped()) {
            let frame = *frame;
            match pieces.split_off_first() {
                None => drop(stack.pop()),
                Some(&Piece::Command(command, offset)) => {
                    builder.origin = crate::bf::Origin { offset, frame };
                    if command == b'#' {
                        builder.push(Op::Dump);
                    } else {
                        builder.push_character(command);
                    }
                }
                Some(&Piece::Use(index, span)) => {
                    let frames = &mut builder.code.frames;
                    let tracked = frame == 0 || frames.len() < TRACKED_USES;
                    let frame = if tracked { frames.enter(frame, span) } else { frame };
                    stack.push((&self.definitions[index].body.pieces, frame));
                }
            }
        }
    }
}
