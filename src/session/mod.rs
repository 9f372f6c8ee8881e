//! A debugging session: a run that stops, steps and goes back, with names for what is on its tape.
//! It answers with data and prints nothing, so that any front can show it.

mod motion;
mod names;
mod timeline;

use std::collections::BTreeSet;

pub use motion::{Motion, Stop};
pub use names::{Target, Unknown};
pub use timeline::Visited;

use crate::bf::{FrameId, Origin};
use crate::error::Error;
use crate::program::Program;
use crate::runtime::Io;
use names::Watch;
use timeline::Timeline;

#[derive(Clone, Copy)]
pub struct Breakpoint {
    /// Shared with the watchpoints.
    pub number: usize,
    pub line: usize,
}

/// A line within one expansion of a block.
#[derive(Clone, Copy)]
pub struct Level {
    pub frame: FrameId,
    pub line: usize,
    pub offset: u32,
}

pub struct Session<'a> {
    pub program: &'a Program,
    pub timeline: Timeline<'a>,
    pub breakpoints: Vec<Breakpoint>,
    watches: Vec<Watch>,
    numbered: usize,
    /// The lines that give code, or call something that does.
    lines_with_code: BTreeSet<usize>,
    /// How many levels of the next command are shown: a call is stopped at before it is entered.
    depth: usize,
    has_started: bool,
}

impl<'a> Session<'a> {
    /// `memory` is as the reference interpreter needs it.
    pub fn new(program: &'a Program, memory: &'a mut [u8], io: Io<'a>) -> Result<Self, Error> {
        let timeline = Timeline::new(program, memory, io)?;
        let mut lines_with_code = BTreeSet::new();
        for command in &timeline.code.commands {
            lines_with_code.insert(program.source.line_of(command.origin.offset));
        }
        for frame in timeline.code.frames.iter() {
            lines_with_code.insert(program.source.line_of(frame.call.start));
        }
        let (breakpoints, watches) = (Vec::new(), Vec::new());
        Ok(Self {
            program,
            timeline,
            breakpoints,
            watches,
            numbered: 0,
            lines_with_code,
            depth: 1,
            has_started: false,
        })
    }

    /// The calls that lead to `origin`, outermost first, and then its own line.
    fn levels_of(&self, origin: Origin) -> Vec<Level> {
        let level = |frame, offset| Level { frame, line: self.program.source.line_of(offset), offset };
        let mut levels = vec![level(origin.frame, origin.offset)];
        for (_, frame) in self.timeline.code.frames.chain(origin.frame) {
            levels.push(level(frame.parent, frame.call.start));
        }
        levels.reverse();
        levels
    }

    /// Of the next command; none once the program has ended.
    fn levels(&self) -> Vec<Level> {
        self.timeline.next().map(|command| self.levels_of(command.origin)).unwrap_or_default()
    }

    /// The calls that have been entered, outermost first, and then the current line.
    pub fn stack(&self) -> Vec<Level> {
        let mut levels = self.levels();
        levels.truncate(self.depth);
        levels
    }

    /// `None` once the program has ended.
    pub fn current(&self) -> Option<Level> {
        self.stack().pop()
    }

    /// Stops at the first line from this one on that has code, if there is one.
    pub fn add_breakpoint(&mut self, line: usize) -> Option<Breakpoint> {
        let line = *self.lines_with_code.range(line..).next()?;
        self.numbered += 1;
        let breakpoint = Breakpoint { number: self.numbered, line };
        self.breakpoints.push(breakpoint);
        Some(breakpoint)
    }

    /// Removes one breakpoint or watchpoint, or all of them, and says how many went.
    pub fn delete(&mut self, number: Option<usize>) -> usize {
        let before = self.breakpoints.len() + self.watches.len();
        self.breakpoints.retain(|breakpoint| number.is_some_and(|number| number != breakpoint.number));
        self.watches.retain(|watch| number.is_some_and(|number| number != watch.number));
        before - self.breakpoints.len() - self.watches.len()
    }
}
