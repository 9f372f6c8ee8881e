//! Running the program under the debugger, and deciding where it stops.

use super::Debugger;
use crate::Error;
use crate::bf::{FrameId, Op, Origin};
use crate::tools::terminal;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Motion {
    Continue,
    Step,
    Next,
    Command,
    Back,
}

impl Motion {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "continue" | "run" => Self::Continue,
            "step" => Self::Step,
            "next" => Self::Next,
            "stepi" => Self::Command,
            "reverse-step" => Self::Back,
            _ => return None,
        })
    }
}

/// A line within one expansion of a block.
#[derive(Clone, Copy)]
pub struct Place {
    pub frame: FrameId,
    pub line: usize,
    pub offset: u32,
}

/// How many levels two places have in common.
fn shared_levels(a: &[Place], b: &[Place]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| (a.frame, a.line) == (b.frame, b.line)).count()
}

impl Debugger<'_> {
    /// The calls that lead to `origin`, outermost first, and then its own line.
    fn places_of(&self, origin: Origin) -> Vec<Place> {
        let place = |frame, offset| Place { frame, line: self.program.source.line_of(offset), offset };
        let calls = self
            .timeline
            .code
            .frames
            .chain(origin.frame)
            .map(|(_, frame)| place(frame.parent, frame.call.start));
        let mut places: Vec<_> = std::iter::once(place(origin.frame, origin.offset)).chain(calls).collect();
        places.reverse();
        places
    }

    /// Of the next command; none once the program has ended.
    pub(super) fn places(&self) -> Vec<Place> {
        self.timeline.next().map(|command| self.places_of(command.origin)).unwrap_or_default()
    }

    pub(super) fn go(&mut self, motion: Motion, count: usize) -> Result<(), Error> {
        self.interrupt.take();
        for _ in 0..count {
            let reason = if motion == Motion::Back { self.go_back() } else { self.go_forward(motion)? };
            self.timeline.io.flush()?;
            reason.iter().try_for_each(terminal::say)?;
            if reason.is_some() || self.timeline.next().is_none() {
                break;
            }
        }
        self.show_place()
    }

    /// The first breakpoint on one of the levels from `first` on, which then becomes the one shown.
    fn breakpoint_in(&mut self, places: &[Place], first: usize) -> Option<String> {
        let hit = |level: usize| {
            self.breakpoints.iter().find(|it| it.1 == places[level].line).map(|it| (level, *it))
        };
        let (level, (number, line)) = (first..places.len()).find_map(hit)?;
        self.depth = level + 1;
        Some(format!("Breakpoint {number}, {}:{line}", self.program.source.name()))
    }

    /// Gives the reason for stopping, unless it is just that the motion is complete.
    fn go_forward(&mut self, motion: Motion) -> Result<Option<String>, Error> {
        let start = self.places();
        let unseen = if std::mem::replace(&mut self.has_started, true) || motion != Motion::Continue {
            self.depth
        } else {
            0
        };
        if motion == Motion::Step && self.depth < start.len() {
            self.depth += 1;
            return Ok(None);
        }
        if motion != Motion::Command
            && let Some(reason) = self.breakpoint_in(&start, unseen)
        {
            return Ok(Some(reason));
        }
        let (shown, mut here) = (self.depth, start.clone());
        while let Some(command) = self.timeline.next() {
            match self.timeline.forward(command.op) {
                Err(Error::Fault(fault)) => {
                    let places = self.places();
                    self.depth = places.len();
                    let line = places.last().map_or(0, |place| place.line);
                    return Ok(Some(format!("Fault at {}:{line}: {fault}", self.program.source.name())));
                }
                other => other?,
            }
            let mut reason = (command.op == Op::Breakpoint).then(|| "Breakpoint in the source.".to_owned());
            reason = reason.or_else(|| self.interrupt.take().then(|| "Interrupted.".to_owned()));
            let mut is_complete = motion == Motion::Command;
            // In the middle of a statement its variables may be on their way somewhere.
            if self.timeline.code.symbols.is_empty()
                || self.timeline.next().is_none_or(|next| next.origin != command.origin)
            {
                reason = self.changed_watch().or(reason);
            }
            let must_locate = motion != Motion::Continue || !self.breakpoints.is_empty();
            if must_locate && self.timeline.next().is_some_and(|next| next.origin != command.origin) {
                let before = std::mem::replace(&mut here, self.places());
                let first_new = shared_levels(&before, &here);
                is_complete |= motion != Motion::Continue && shared_levels(&start, &here) < shown;
                if let Some(hit) = self.breakpoint_in(&here, first_new) {
                    return Ok(Some(reason.map_or(hit.clone(), |reason| format!("{reason}\n{hit}"))));
                }
            }
            if reason.is_some() || is_complete {
                let levels = self.places().len().max(1);
                let by_line = reason.is_none() && motion != Motion::Command;
                self.depth = if by_line { levels.min(shared_levels(&start, &here) + 1) } else { levels };
                return Ok(reason);
            }
        }
        Ok(None)
    }

    /// Undoes the line before, or the part of this one that has run.
    fn go_back(&mut self) -> Option<String> {
        let Some(last) = self.timeline.previous() else {
            return Some("No more history to go back through.".to_owned());
        };
        let line_of = |origin: Origin| (origin.frame, self.program.source.line_of(origin.offset));
        while self.timeline.previous().is_some_and(|command| line_of(command.origin) == line_of(last.origin))
        {
            self.timeline.backward();
        }
        self.depth = self.places().len();
        self.changed_watch()
    }
}
