//! What Ook! and `--words` share: each is Brainfuck with another spelling for its eight commands.

use super::outline::{Class, Imbalance, Nest, Outline};
use super::{Expansion, Request};
use crate::bf::{Lexer, Op};
use crate::diagnostic::{Problem, Report};
use crate::source::{Source, Span};

/// The order in which spellings are listed.
pub const COMMANDS: &str = "><+-.,[]";

/// A command as it is written: in one piece, and then the second is empty, or in two with comment between them.
#[derive(Clone, Copy)]
pub struct Spelled {
    pub pieces: [Span; 2],
    /// Its place in [`COMMANDS`]; `None` if it does nothing.
    pub index: Option<usize>,
}

impl Spelled {
    pub fn op(self) -> Option<Op> {
        Lexer::new(&COMMANDS[self.index?..][..1], 0).next()?.op
    }
}

pub type Commands<'a> = Box<dyn Iterator<Item = Result<Spelled, Problem>> + 'a>;

/// `brackets` are the spellings of `[` and `]`.
pub fn expand(
    request: Request,
    report: &mut Report,
    commands: fn(&Source, usize) -> Commands,
    brackets: [&str; 2],
) -> Expansion {
    let Request { source, from, dumps } = request;
    super::commands(request, report, |builder, report| {
        builder.brackets = Some(brackets.map(str::to_owned));
        let mut done = from as u32;
        for command in commands(source, from) {
            let Ok(command) = command.map_err(|problem| report.add(problem)) else { continue };
            for piece in command.pieces.into_iter().filter(|_| dumps) {
                builder.push_dumps(source.slice(Span { start: done, end: piece.start }), done);
                done = piece.end;
            }
            builder.origin.offset = command.pieces[0].start;
            if let Some(op) = command.op() {
                builder.push(op);
            }
            if builder.stopped() {
                return;
            }
        }
        if dumps {
            builder.push_dumps(&source.text()[done as usize..], done);
        }
    })
}

pub fn outline(source: &Source, commands: Commands) -> Outline {
    let (mut outline, mut nest) = (Outline::default(), Nest::default());
    for command in commands.flatten() {
        let Some(op) = command.op() else { continue };
        nest.pass(command.pieces[0].start, Imbalance::of(op));
        for piece in command.pieces {
            // A token keeps to one line.
            let mut start = piece.start as usize;
            for line in source.slice(piece).split_inclusive('\n') {
                let first = start + line.len() - line.trim_start().len();
                outline.add(Span::new(first, first + line.trim().len()), Class::of(op));
                start += line.len();
            }
        }
    }
    outline.regions = nest.regions;
    outline.finish(source)
}
