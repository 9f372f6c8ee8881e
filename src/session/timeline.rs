//! A run that can go backwards: the reference interpreter, with a record of what each command undid.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use crate::backend::reference::Processor;
use crate::bf::{Code, Command, Op, Origin, cleanup};
use crate::error::Error;
use crate::lang::Language;
use crate::program::Program;
use crate::runtime::Io;

/// Commands that can be undone.
const HISTORY: usize = 1 << 21;
/// In a program of more commands than this, a run such as `+++` is stepped as one.
const SPLIT_RUNS: u64 = 1 << 22;

/// The cells that the pointer has been on.
#[derive(Clone, Copy, Default)]
pub struct Visited {
    pub low: i64,
    pub high: i64,
}

impl Visited {
    #[inline]
    pub fn include(&mut self, cell: i64) {
        (self.low, self.high) = (self.low.min(cell), self.high.max(cell));
    }

    pub fn range(self) -> RangeInclusive<i64> {
        self.low..=self.high
    }
}

struct Undo {
    next: u32,
    pointer: i64,
    cell: u64,
    input: Option<u8>,
}

pub struct Timeline<'a> {
    pub code: Code,
    pub processor: Processor<'a>,
    pub visited: Visited,
    pub io: Io<'a>,
    history: VecDeque<Undo>,
}

impl<'a> Timeline<'a> {
    pub fn new(program: &Program, memory: &'a mut [u8], io: Io<'a>) -> Result<Self, Error> {
        let mut code = program.faithful()?;
        code.commands = single_commands(&code.commands, program);
        let mut visited = Visited::default();
        visited.include(code.cells.saturating_sub(1) as i64);
        Ok(Self {
            code,
            processor: Processor::new(program.machine, memory),
            visited,
            io,
            history: VecDeque::new(),
        })
    }

    /// `None` once the program has ended.
    pub fn next(&self) -> Option<Command> {
        self.code.commands.get(self.processor.next).copied()
    }

    /// The command that ran last, if it can be undone.
    pub fn previous(&self) -> Option<Command> {
        self.history.back().map(|undo| self.code.commands[undo.next as usize])
    }

    /// After a fault nothing has changed.
    pub fn forward(&mut self, op: Op) -> Result<(), Error> {
        let input = if op == Op::Input { self.io.read()? } else { None };
        if let Some(byte) = input {
            self.io.unread(byte);
        }
        let Processor { next, pointer, .. } = self.processor;
        let undo = Undo { next: next as u32, pointer, cell: self.processor.get(pointer).unwrap_or(0), input };
        self.processor.execute(op, &mut self.io)?;
        self.visited.include(self.processor.pointer);
        if self.history.len() == HISTORY {
            self.history.pop_front();
        }
        self.history.push_back(undo);
        Ok(())
    }

    /// Input is put back; output stays written.
    pub fn backward(&mut self) {
        if let Some(undo) = self.history.pop_back() {
            (self.processor.next, self.processor.pointer) = (undo.next as usize, undo.pointer);
            // Outside the tape there was nothing to change.
            let _ = self.processor.set(undo.pointer, undo.cell);
            if let Some(byte) = undo.input {
                self.io.unread(byte);
            }
        }
    }
}

/// The commands with runs taken apart, and in Brainfuck with a breakpoint for each `#`.
fn single_commands(commands: &[Command], program: &Program) -> Vec<Command> {
    let is_brainfuck = program.language == Language::Brainfuck;
    let splits = program.language != Language::Ezfuck
        && commands.iter().map(|it| it.op.count()).sum::<u64>() <= SPLIT_RUNS;
    let mut single = Vec::new();
    for &command in commands {
        let (op, count) = match command.op {
            Op::Remark(_) => continue,
            Op::Add(amount) if splits => (Op::Add(amount.signum()), amount.unsigned_abs()),
            Op::Move(distance) if splits => (Op::Move(distance.signum()), distance.unsigned_abs()),
            op => (op, 1),
        };
        let origin = |at: u32| Origin {
            offset: command.origin.offset + if is_brainfuck { at } else { 0 },
            ..command.origin
        };
        single.extend((0..count).map(|at| Command { op, origin: origin(at) }));
    }
    if is_brainfuck {
        let marks = memchr::memchr_iter(b'#', program.source.text().as_bytes());
        let marks = marks.filter(|&at| at >= program.source.start());
        single.extend(
            marks.map(|at| Command { op: Op::Breakpoint, origin: Origin { offset: at as u32, frame: 0 } }),
        );
        single.sort_by_key(|command| command.origin.offset);
    }
    cleanup::relink(&mut single);
    single
}
