//! Running the program in a session, and deciding where it stops.

use std::ops::Range;

use super::reverse::{Goal, Search};
use super::script::{shared_lines, shared_offsets};
use super::timeline::Pause;
use super::{Change, Complaint, Levels, Session};
use crate::error::Cause;

/// The commands in one call of [`Session::advance`]: a few milliseconds' worth.
const SLICE: u64 = 1 << 20;
/// Each look at the breakpoints and watchpoints counts as this many.
const LOOK: u64 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Continue,
    /// To the next line, going into blocks.
    Step,
    /// To the next line, passing over blocks.
    Next,
    /// Out of the innermost loop or block.
    Finish,
    /// Out of the innermost block or, at the top level, loop.
    Return,
    Commands(u64),
    /// To the last moment at which a breakpoint or a watchpoint applies.
    ReverseContinue,
    /// To the start of the line before.
    ReverseStep,
    ReverseCommands(u64),
}

/// A reason for stopping other than that the motion is complete.
pub enum Stop {
    /// With its number.
    Breakpoint(usize),
    /// A breakpoint written in the source.
    Written,
    Watch(Change),
    Interrupted,
    Fault(Cause),
    NoHistory,
}

pub enum Progress {
    Running,
    /// The motion goes on after [`Session::give_input`].
    NeedsInput,
    Stopped(Vec<Stop>),
}

/// What is left of a motion.
pub enum Travel {
    Forward {
        within: Range<usize>,
        until: u64,
        /// Where a step began, which decides how many levels are shown after it.
        start: Option<Levels>,
    },
    Searching(Search),
    /// Running up to a time that a search has found.
    Landing(u64, Goal),
    Done(Vec<Stop>),
}

impl Session<'_> {
    /// Takes the place of any motion under way. Only one out of something can be refused.
    pub fn start(&mut self, motion: Motion) -> Result<(), Complaint> {
        self.refresh_marks();
        self.travel = match motion {
            Motion::ReverseContinue => self.plan_reverse_continue(),
            Motion::ReverseStep => self.plan_reverse_step(),
            Motion::ReverseCommands(count) => self.plan_reverse_commands(count),
            _ => self.plan_forward(motion)?,
        };
        self.has_started = true;
        Ok(())
    }

    fn plan_forward(&mut self, motion: Motion) -> Result<Travel, Complaint> {
        let (levels, next, shown) = (self.levels(), self.timeline.processor.next, self.depth);
        if levels.is_empty() || motion == Motion::Commands(0) {
            return Ok(Travel::Done(Vec::new()));
        }
        if motion == Motion::Step && shown < levels.len() {
            self.depth += 1;
            return Ok(Travel::Done(Vec::new()));
        }
        let everywhere = 0..self.code().commands.len();
        let within = match motion {
            Motion::Commands(count) => {
                let until = self.timeline.now.time.saturating_add(count);
                return Ok(Travel::Forward { within: everywhere, until, start: None });
            }
            Motion::Continue => everywhere,
            Motion::Finish | Motion::Return => {
                self.enclosure(&levels, motion).ok_or("This is not inside a loop or a block.")?
            }
            _ => self.script.stretch(next, |other| shared_lines(&levels, other) >= shown),
        };
        // The first `continue` may stop where it stands; any later one has been shown that place.
        let seen = if self.has_started || motion != Motion::Continue { shown } else { 0 };
        Ok(match self.hits().into_iter().find(|&(depth, _)| depth > seen) {
            Some(hit) => Travel::Done(vec![self.stop_for(hit)]),
            None => Travel::Forward { within, until: u64::MAX, start: Some(levels) },
        })
    }

    /// The commands of the loop or the block that the motion leaves.
    fn enclosure(&self, levels: &Levels, motion: Motion) -> Option<Range<usize>> {
        let (next, calls) = (self.timeline.processor.next, self.depth.min(levels.len()) - 1);
        let block =
            (calls > 0).then(|| self.script.stretch(next, |other| shared_offsets(levels, other) >= calls));
        if motion == Motion::Return && block.is_some() {
            return block;
        }
        let innermost_loop = self.script.enclosing_loop(next);
        innermost_loop.filter(|it| block.as_ref().is_none_or(|block| it.start >= block.start)).or(block)
    }

    /// Does a slice of the motion that was started.
    pub fn advance(&mut self) -> Progress {
        // A front may set breakpoints while the program runs.
        self.refresh_marks();
        let mut spent = 0;
        while spent < SLICE {
            let time = self.timeline.now.time;
            let horizon = time + (SLICE - spent);
            match &mut self.travel {
                Travel::Done(stops) => return Progress::Stopped(std::mem::take(stops)),
                Travel::Forward { within, until, .. } => {
                    match self.timeline.run(&self.script.code.commands, within.clone(), horizon.min(*until)) {
                        Pause::Arrived => self.look_around(),
                        Pause::NeedsInput => return Progress::NeedsInput,
                        Pause::Fault(cause) => self.arrive(vec![Stop::Fault(cause)]),
                    }
                }
                Travel::Searching(_) | Travel::Landing(..) => self.go_back(horizon),
            }
            spent += LOOK + self.timeline.now.time.saturating_sub(time);
        }
        Progress::Running
    }

    /// Ends the motion with all levels shown.
    pub(super) fn arrive(&mut self, stops: Vec<Stop>) {
        self.depth = self.levels().len().max(1);
        self.travel = Travel::Done(stops);
    }

    /// After at least one command forward: ends the motion if it is complete, or if anything stops it.
    fn look_around(&mut self) {
        let mut stops = self.take_changes();
        if stops.is_empty() && self.is_after_written_breakpoint() {
            stops.push(Stop::Written);
        }
        if let Some(&hit) = self.hits().first() {
            stops.push(self.stop_for(hit));
            self.travel = Travel::Done(stops);
            return;
        }
        let Travel::Forward { within, until, start } = &self.travel else { return };
        let is_complete = !within.contains(&self.timeline.processor.next) || self.timeline.now.time == *until;
        match start {
            Some(start) if is_complete && stops.is_empty() => {
                let levels = self.levels();
                self.depth = levels.len().clamp(1, shared_lines(start, &levels) + 1);
                self.travel = Travel::Done(stops);
            }
            _ if is_complete || !stops.is_empty() => self.arrive(stops),
            _ => {}
        }
    }

    /// Ends the motion. A statement under way is finished first, unless that takes long, so that its variables
    /// are back in their cells.
    pub fn interrupt(&mut self) -> Vec<Stop> {
        if self.is_mid_statement() {
            let (levels, until) = (self.levels(), self.timeline.now.time + 16 * SLICE);
            let is_same = |other: &[_]| shared_offsets(&levels, other) == levels.len();
            let within = self.script.stretch(self.timeline.processor.next, is_same);
            while within.contains(&self.timeline.processor.next)
                && self.timeline.now.time < until
                && let Pause::Arrived = self.timeline.run(&self.script.code.commands, within.clone(), until)
            {
            }
        }
        self.arrive(Vec::new());
        let mut stops = self.take_changes();
        stops.push(Stop::Interrupted);
        stops
    }
}
