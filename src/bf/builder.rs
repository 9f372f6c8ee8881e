//! Collects commands into [`Code`], matching brackets and enforcing the limits as they arrive.

use super::lexer::run_of;
use super::{Code, Command, Op, Origin, Token};
use crate::diagnostic::{Problem, Report, quoted};
use crate::limits;
use crate::source::{Source, Span};

/// Past this many entries, runs merge across origins: memory then matters more than exact places.
pub const EXACT_ORIGINS: usize = 1 << 21;

#[derive(Clone, Copy)]
enum Mistake {
    StrayClose,
    Unclosed,
    TooDeep,
    TooLong,
}

#[derive(Default)]
pub struct Builder {
    pub code: Code,
    /// Given to the commands pushed next.
    pub origin: Origin,
    /// How the source spells `[` and `]`, if not so.
    pub brackets: Option<[String; 2]>,
    open: Vec<u32>,
    count: u64,
    mistakes: Vec<(Mistake, Origin)>,
    stopped: bool,
    /// Keeps only the brackets that are open, which is enough to find every mistake.
    is_rehearsal: bool,
}

impl Builder {
    pub fn rehearsal() -> Self {
        Self { is_rehearsal: true, ..Self::default() }
    }

    pub fn is_rehearsal(&self) -> bool {
        self.is_rehearsal
    }

    /// The commands that have been pushed.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The program is refused already, so further commands are dropped.
    pub fn stopped(&self) -> bool {
        self.stopped
    }

    #[inline]
    pub fn push(&mut self, mut op: Op) {
        self.count += op.count() + u64::from(op == Op::Dump);
        if self.stopped || self.count > limits::COMMANDS {
            return self.stop(Mistake::TooLong);
        }
        let index = self.code.commands.len();
        match op {
            Op::Open(_) if self.open.len() == limits::NESTING => return self.stop(Mistake::TooDeep),
            Op::Open(_) => self.open.push(index as u32),
            Op::Close(_) => {
                let Some(open) = self.open.pop() else { return self.stray_close() };
                self.code.commands[open as usize].op = Op::Open(index as u32);
                op = Op::Close(open);
                if self.is_rehearsal {
                    return self.code.commands.truncate(open as usize);
                }
            }
            _ if self.is_rehearsal => return,
            _ => {
                if let Some(last) = self.code.commands.last_mut()
                    && (last.origin == self.origin || index > EXACT_ORIGINS)
                    && let Some(run) = last.op.joined(op)
                {
                    last.op = run;
                    return;
                }
            }
        }
        self.code.commands.push(Command { op, origin: self.origin });
    }

    /// Says that a statement starts here, with the pointer at this cell if that is known.
    pub fn note_position(&mut self, position: Option<i32>) {
        self.code.positions.push((self.code.commands.len(), position));
    }

    pub fn open(&mut self) {
        self.push(Op::Open(0));
    }

    pub fn close(&mut self) {
        self.push(Op::Close(0));
    }

    /// Pushes the plain command `character`; any other character is a comment.
    pub fn push_character(&mut self, character: u8) {
        if let Some(op) = run_of(character, 1) {
            self.push(op);
        }
    }

    /// Pushes a fixed idiom written in Brainfuck.
    pub fn push_text(&mut self, text: &str) {
        for character in text.bytes() {
            self.push_character(character);
        }
    }

    /// Pushes the commands of Brainfuck source, each with its own origin.
    pub fn push_tokens(&mut self, tokens: impl Iterator<Item = Token>) {
        for token in tokens {
            if let Some(op) = token.op {
                self.origin.offset = token.start;
                self.push(op);
            }
            if self.stopped {
                return;
            }
        }
    }

    /// Pushes a dump for each `#` of a comment that starts at `offset`.
    pub fn push_dumps(&mut self, comment: &str, offset: u32) {
        for at in memchr::memchr_iter(b'#', comment.as_bytes()) {
            self.origin.offset = offset + at as u32;
            self.push(Op::Dump);
        }
    }

    fn stray_close(&mut self) {
        self.mistakes.push((Mistake::StrayClose, self.origin));
        self.stopped = self.mistakes.len() >= limits::DIAGNOSTICS;
    }

    fn stop(&mut self, mistake: Mistake) {
        if !std::mem::replace(&mut self.stopped, true) {
            self.mistakes.push((mistake, self.origin));
        }
    }

    /// The code, which is whole only if no error was added to `report`.
    pub fn finish(mut self, source: &Source, report: &mut Report) -> Code {
        if !self.stopped {
            let unclosed = self.open.iter().take(limits::DIAGNOSTICS);
            self.mistakes
                .extend(unclosed.map(|&at| (Mistake::Unclosed, self.code.commands[at as usize].origin)));
        }
        for &(mistake, origin) in &self.mistakes {
            report.add(self.describe(mistake, origin, source));
        }
        self.code
    }

    /// Brackets need only match after expansion, so the error is at the outermost use.
    fn describe(&self, mistake: Mistake, origin: Origin, source: &Source) -> Problem {
        let mut notes: Vec<_> = self.code.frames.notes(origin.frame, source).collect();
        let written = Span::point(origin.offset);
        let span = notes.pop().map_or(written, |(span, _)| span);
        let [open, close] =
            self.brackets.as_ref().map_or(["[", "]"], |[open, close]| [open, close]).map(quoted);
        let problem = match mistake {
            Mistake::StrayClose => Problem::error(
                span,
                format!("unmatched {close}"),
                format!("remove it, or add a {open} before it"),
            ),
            Mistake::Unclosed => {
                Problem::error(span, format!("unmatched {open}"), format!("add a {close} to close the loop"))
                    .unfinished()
            }
            Mistake::TooDeep => Problem::nested_too_deeply(span),
            Mistake::TooLong => Problem::too_many_commands(span),
        };
        if span == written { problem } else { problem.note(written, "from this definition").notes(notes) }
    }
}
