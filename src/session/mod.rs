//! A debugging session: a run that stops, steps and goes back, with names for what is on its tape.
//!
//! It answers with data, and never waits or prints, so that any front can show it. A front [starts](Session::start)
//! a motion and has it [advance](Session::advance) a slice at a time, passing input and output in between.

mod breakpoints;
mod condition;
mod history;
mod motion;
mod names;
#[cfg(test)]
mod properties;
mod reverse;
mod script;
mod timeline;

pub use breakpoints::{Breakpoint, Change};
pub use motion::{Motion, Progress, Stop};
pub use names::Target;
pub use script::{Level, Levels};
pub use timeline::Visited;

use crate::backend::reference::Processor;
use crate::bf::Code;
use crate::error::Error;
use crate::program::Program;
use crate::source::{Source, excerpt};
use breakpoints::Watch;
use motion::Travel;
use script::Script;
use timeline::Timeline;

/// A sentence that says why a request makes no sense.
pub type Complaint = String;

pub struct Session<'a> {
    script: Script<'a>,
    timeline: Timeline<'a>,
    breakpoints: Vec<Breakpoint>,
    watches: Vec<Watch>,
    /// How many of those two there have been.
    numbered: usize,
    /// The timeline has not been told of a change to them.
    has_stale_marks: bool,
    travel: Travel,
    /// How many levels of the next command are shown: a call is stopped at before it is entered.
    depth: usize,
    has_started: bool,
}

impl<'a> Session<'a> {
    /// `memory` is as the reference interpreter needs it.
    pub fn new(program: &'a Program, memory: &'a mut [u8]) -> Result<Self, Error> {
        let script = Script::new(program)?;
        Ok(Self {
            timeline: Timeline::new(&script.code, program.machine, memory),
            script,
            breakpoints: Vec::new(),
            watches: Vec::new(),
            numbered: 0,
            has_stale_marks: true,
            travel: Travel::Done(Vec::new()),
            depth: 1,
            has_started: false,
        })
    }

    pub fn source(&self) -> &'a Source {
        &self.script.program.source
    }

    pub fn code(&self) -> &Code {
        &self.script.code
    }

    pub fn processor(&self) -> &Processor<'a> {
        &self.timeline.processor
    }

    pub fn visited(&self) -> Visited {
        self.timeline.now.visited
    }

    /// Of the next command; none once the program has ended.
    fn levels(&self) -> Levels {
        self.script.levels(self.timeline.processor.next)
    }

    /// The calls that have been entered, outermost first, and then the current line.
    pub fn stack(&self) -> Levels {
        let mut levels = self.levels();
        levels.truncate(self.depth);
        levels
    }

    /// `None` once the program has ended.
    pub fn current(&self) -> Option<Level> {
        self.stack().pop()
    }

    /// The block or the definition that a level is in.
    pub fn name_of(&self, level: Level) -> String {
        match self.script.code.frames.chain(level.frame).next() {
            Some((_, frame)) => excerpt(frame.name(self.source()), 40),
            None => "(top level)".to_owned(),
        }
    }

    /// Adds to the program's input. No bytes at all end it.
    pub fn give_input(&mut self, bytes: &[u8]) {
        let recording = &mut self.timeline.recording;
        if !recording.input_has_ended {
            recording.input.extend_from_slice(bytes);
            recording.input_has_ended = bytes.is_empty();
        }
    }

    /// What the program has written since the last call.
    pub fn take_output(&mut self) -> Vec<u8> {
        let bytes = std::mem::take(&mut self.timeline.recording.output);
        match self.script.program.machine.hex {
            Some(hex) => bytes.into_iter().flat_map(|byte| hex.spell(byte)).collect(),
            None => bytes,
        }
    }

    /// The length of all the output up to this moment. Going back makes it less.
    pub fn output_length(&self) -> u64 {
        let spelled = self.script.program.machine.hex.map_or(1, |hex| hex.spell(0).len());
        self.timeline.now.bytes_written * spelled as u64
    }

    /// The commands that have run up to this moment.
    pub fn time(&self) -> u64 {
        self.timeline.now.time
    }

    /// Goes back to the start with a clean tape. Breakpoints and watchpoints stay.
    pub fn restart(&mut self, keeps_input: bool) {
        self.timeline.restart();
        if !keeps_input {
            self.timeline.recording = Default::default();
        }
        (self.travel, self.depth, self.has_started) = (Travel::Done(Vec::new()), 1, false);
        self.take_changes();
    }
}
