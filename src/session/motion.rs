//! Running the program in a session, and deciding where it stops.

use super::names::Change;
use super::{Breakpoint, Level, Session};
use crate::bf::{Op, Origin};
use crate::error::{Error, Fault};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Motion {
    Continue,
    /// To the next line, going into blocks.
    Step,
    /// To the next line, passing over blocks.
    Next,
    Command,
    /// To the start of the line before.
    Back,
}

/// A reason for stopping other than that the motion is complete.
pub enum Stop {
    Breakpoint(Breakpoint),
    /// A breakpoint written in the source.
    Written,
    Watch(Change),
    Interrupted,
    Fault(Fault),
    NoHistory,
}

/// How many levels two places have in common.
fn shared_levels(a: &[Level], b: &[Level]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| (a.frame, a.line) == (b.frame, b.line)).count()
}

impl Session<'_> {
    /// `is_interrupted` is asked after every command.
    pub fn go(&mut self, motion: Motion, is_interrupted: impl Fn() -> bool) -> Result<Vec<Stop>, Error> {
        let stops =
            if motion == Motion::Back { self.go_back() } else { self.go_forward(motion, is_interrupted)? };
        self.timeline.io.flush()?;
        Ok(stops)
    }

    /// The first breakpoint on one of the levels from `first` on, which then becomes the one shown.
    fn breakpoint_in(&mut self, levels: &[Level], first: usize) -> Option<Stop> {
        for (depth, level) in levels.iter().enumerate().skip(first) {
            if let Some(&breakpoint) = self.breakpoints.iter().find(|it| it.line == level.line) {
                self.depth = depth + 1;
                return Some(Stop::Breakpoint(breakpoint));
            }
        }
        None
    }

    fn go_forward(&mut self, motion: Motion, is_interrupted: impl Fn() -> bool) -> Result<Vec<Stop>, Error> {
        let start = self.levels();
        // The first `continue` may stop where it stands; any later one has been shown that place.
        let first_unseen = if self.has_started || motion != Motion::Continue { self.depth } else { 0 };
        self.has_started = true;
        if motion == Motion::Step && self.depth < start.len() {
            self.depth += 1;
            return Ok(Vec::new());
        }
        if motion != Motion::Command
            && let Some(stop) = self.breakpoint_in(&start, first_unseen)
        {
            return Ok(vec![stop]);
        }
        let must_locate = motion != Motion::Continue || !self.breakpoints.is_empty();
        let (shown, mut here, mut stops) = (self.depth, start.clone(), Vec::new());
        while let Some(command) = self.timeline.next() {
            match self.timeline.forward(command.op) {
                Err(Error::Fault(fault)) => {
                    self.depth = self.levels().len();
                    return Ok(vec![Stop::Fault(fault)]);
                }
                other => other?,
            }
            let next_origin = self.timeline.next().map(|next| next.origin);
            let has_moved_on = next_origin != Some(command.origin);
            // In the middle of a statement its variables may be on their way somewhere.
            if has_moved_on || self.timeline.code.symbols.is_empty() {
                self.note_changes(&mut stops);
            }
            if stops.is_empty() && command.op == Op::Breakpoint {
                stops.push(Stop::Written);
            } else if stops.is_empty() && is_interrupted() {
                stops.push(Stop::Interrupted);
            }
            let mut is_complete = motion == Motion::Command;
            if must_locate && has_moved_on && next_origin.is_some() {
                let before = std::mem::replace(&mut here, self.levels());
                is_complete |= motion != Motion::Continue && shared_levels(&start, &here) < shown;
                if let Some(stop) = self.breakpoint_in(&here, shared_levels(&before, &here)) {
                    stops.push(stop);
                    break;
                }
            }
            if is_complete || !stops.is_empty() {
                self.depth = self.levels().len().max(1);
                if stops.is_empty() && motion != Motion::Command {
                    self.depth = self.depth.min(shared_levels(&start, &here) + 1);
                }
                break;
            }
        }
        Ok(stops)
    }

    /// Undoes the line before, or the part of this one that has run.
    fn go_back(&mut self) -> Vec<Stop> {
        let Some(last) = self.timeline.previous() else { return vec![Stop::NoHistory] };
        let line_of = |origin: Origin| (origin.frame, self.program.source.line_of(origin.offset));
        while self.timeline.previous().is_some_and(|command| line_of(command.origin) == line_of(last.origin))
        {
            self.timeline.backward();
        }
        self.depth = self.levels().len();
        let mut stops = Vec::new();
        self.note_changes(&mut stops);
        stops
    }
}
