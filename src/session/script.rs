//! The commands that a session steps through, and how they lie in the source's lines, blocks and loops.

use std::ops::Range;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use crate::bf::{Code, Command, EXACT_ORIGINS, FrameId, Op, Origin, cleanup};
use crate::error::Error;
use crate::lang::Language;
use crate::program::Program;

/// In a program of more commands than this, a run such as `+++` is stepped as one.
const SPLIT_RUNS: u64 = 1 << 22;

/// A line within one expansion of a block.
#[derive(Clone, Copy)]
pub struct Level {
    pub frame: FrameId,
    pub line: usize,
    pub offset: u32,
}

/// The calls that lead to a command, outermost first, and then its own line.
pub type Levels = SmallVec<[Level; 4]>;

/// How many levels two places have on the same lines.
pub fn shared_lines(a: &[Level], b: &[Level]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| (a.frame, a.line) == (b.frame, b.line)).count()
}

/// How many levels two places have at the very same offsets.
pub fn shared_offsets(a: &[Level], b: &[Level]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| (a.frame, a.offset) == (b.frame, b.offset)).count()
}

pub struct Script<'a> {
    pub program: &'a Program,
    pub code: Code,
    /// Every offset that gives code, or calls something that does, in order.
    places: Vec<u32>,
}

impl<'a> Script<'a> {
    pub fn new(program: &'a Program) -> Result<Self, Error> {
        let mut code = program.faithful()?;
        code.commands = single_commands(&code.commands, program);
        let mut places: Vec<u32> = code.commands.iter().map(|command| command.origin.offset).collect();
        places.extend(code.frames.iter().map(|frame| frame.call.start));
        places.sort_unstable();
        places.dedup();
        Ok(Self { program, code, places })
    }

    /// The first offset from this one on that has code.
    pub fn place_from(&self, offset: u32) -> Option<u32> {
        self.places.get(self.places.partition_point(|&place| place < offset)).copied()
    }

    /// There are none past the last command.
    pub fn levels(&self, index: usize) -> Levels {
        let Some(&Command { origin, .. }) = self.code.commands.get(index) else { return Levels::new() };
        let level = |frame, offset| Level { frame, line: self.program.source.line_of(offset), offset };
        let mut levels: Levels = smallvec![level(origin.frame, origin.offset)];
        for (_, frame) in self.code.frames.chain(origin.frame) {
            levels.push(level(frame.parent, frame.call.start));
        }
        levels.reverse();
        levels
    }

    fn origin(&self, index: usize) -> Option<Origin> {
        self.code.commands.get(index).map(|command| command.origin)
    }

    /// Whether going from one command to the other stays inside a statement, whose variables may then be
    /// on their way somewhere.
    pub fn is_mid_statement(&self, from: usize, to: usize) -> bool {
        self.code.has_statements && self.origin(from) == self.origin(to)
    }

    /// The longest stretch of commands around `index` whose levels all pass the test.
    pub fn stretch(&self, index: usize, belongs: impl Fn(&[Level]) -> bool) -> Range<usize> {
        let joins = |other: usize, member: usize| {
            self.origin(other) == self.origin(member) || belongs(&self.levels(other))
        };
        let (mut start, mut end) = (index, index + 1);
        while start > 0 && joins(start - 1, start) {
            start -= 1;
        }
        while end < self.code.commands.len() && joins(end, end - 1) {
            end += 1;
        }
        start..end
    }

    /// The commands of the innermost loop around `index` that the source has. Statements bring brackets of
    /// their own, and those do not count.
    pub fn enclosing_loop(&self, index: usize) -> Option<Range<usize>> {
        let loop_statements: FxHashSet<u32> = self.program.loop_statements().collect();
        let text = self.program.source.text().as_bytes();
        let mut found: Option<Range<usize>> = None;
        let mut at = index;
        while at > 0 {
            at -= 1;
            let Command { op, origin } = self.code.commands[at];
            match (op, &found) {
                (Op::Close(open), _) => at = open as usize,
                // A loop statement may open two brackets.
                (Op::Open(_), Some(inner)) if self.origin(inner.start) != Some(origin) => break,
                (Op::Open(close), _)
                    if text[origin.offset as usize] == b'[' || loop_statements.contains(&origin.offset) =>
                {
                    found = Some(at..close as usize + 1);
                }
                _ => {}
            }
        }
        let mut found = found?;
        while self.is_mid_statement(found.end - 1, found.end) {
            found.end += 1;
        }
        Some(found)
    }
}

/// The commands with runs taken apart, and in Brainfuck with a breakpoint for each `#`.
fn single_commands(commands: &[Command], program: &Program) -> Vec<Command> {
    let is_brainfuck = program.language == Language::Brainfuck;
    let splits = program.language != Language::Ezfuck
        && commands.iter().map(|it| it.op.count()).sum::<u64>() <= SPLIT_RUNS
        && commands.len() <= EXACT_ORIGINS;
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
