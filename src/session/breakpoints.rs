//! Breakpoints and watchpoints, and whether one stops the run here.

use super::condition::Condition;
use super::script::{Script, shared_lines, shared_offsets};
use super::{Complaint, Level, Session, Stop, Target};
use crate::bf::Op;

#[derive(Clone)]
pub struct Breakpoint {
    /// Shared with the watchpoints.
    pub number: usize,
    pub line: usize,
    /// Of the first code that it is on.
    pub offset: u32,
    /// It is for that code alone, and not for the whole line.
    pub has_column: bool,
    condition: Option<Condition>,
}

pub struct Watch {
    number: usize,
    target: Target,
    contents: Vec<Option<u64>>,
}

/// What a watchpoint watches has changed.
pub struct Change {
    pub number: usize,
    pub target: Target,
}

/// The breakpoints that are reached on going from one command to another, each with the number of levels
/// down to its own, outermost first. Conditions are not looked at.
fn reached<'b>(
    breakpoints: &'b [Breakpoint],
    script: &Script,
    from: Option<usize>,
    to: usize,
) -> Vec<(usize, Level, &'b Breakpoint)> {
    let mut found = Vec::new();
    if breakpoints.is_empty() || from.is_some_and(|from| script.is_mid_statement(from, to)) {
        return found;
    }
    let (before, after) = (from.map(|from| script.levels(from)).unwrap_or_default(), script.levels(to));
    let same_lines = shared_lines(&before, &after);
    // The `]` of an empty loop follows itself.
    let same_offsets = shared_offsets(&before, &after) - usize::from(from == Some(to));
    for (index, &level) in after.iter().enumerate() {
        for breakpoint in breakpoints {
            let is_reached = if breakpoint.has_column {
                index >= same_offsets && breakpoint.offset == level.offset
            } else {
                index >= same_lines && breakpoint.line == level.line
            };
            if is_reached {
                found.push((index + 1, level, breakpoint));
            }
        }
    }
    found
}

impl Session<'_> {
    pub fn breakpoints(&self) -> &[Breakpoint] {
        &self.breakpoints
    }

    /// Stops at the first code from this place on. `condition` may be empty.
    pub fn add_breakpoint(
        &mut self,
        line: usize,
        column: Option<usize>,
        condition: &str,
    ) -> Result<&Breakpoint, Complaint> {
        let source = self.source();
        let wanted = source.offset_at(line.max(1), column.unwrap_or(1));
        let Some(offset) = wanted.and_then(|offset| self.script.place_from(offset)) else {
            let column = column.map(|column| format!(", column {column}")).unwrap_or_default();
            return Err(format!("No code at or after line {line}{column}."));
        };
        let condition = (!condition.trim().is_empty()).then(|| Condition::parse(condition)).transpose()?;
        if let Some(condition) = &condition {
            // A misspelt name is found now, among those that the place's first use can see.
            let mut levels = (0..self.script.code.commands.len()).flat_map(|index| self.script.levels(index));
            condition
                .check(self, levels.find(|level| level.offset == offset).map_or(0, |level| level.frame))?;
        }
        let (number, line) = (self.next_number(), source.line_of(offset));
        self.breakpoints.push(Breakpoint { number, line, offset, has_column: column.is_some(), condition });
        Ok(&self.breakpoints[self.breakpoints.len() - 1])
    }

    /// Gives the new watchpoint's number.
    pub fn add_watch(&mut self, target: Target) -> usize {
        let (number, contents) = (self.next_number(), target.contents(self.processor()).collect());
        self.watches.push(Watch { number, target, contents });
        number
    }

    fn next_number(&mut self) -> usize {
        self.has_stale_marks = true;
        self.numbered += 1;
        self.numbered
    }

    /// Removes one breakpoint or watchpoint, or all of them, and says how many went.
    pub fn delete(&mut self, number: Option<usize>) -> usize {
        let before = self.breakpoints.len() + self.watches.len();
        self.breakpoints.retain(|breakpoint| number.is_some_and(|number| number != breakpoint.number));
        self.watches.retain(|watch| number.is_some_and(|number| number != watch.number));
        self.has_stale_marks = true;
        before - self.breakpoints.len() - self.watches.len()
    }

    /// Marks every way between two commands on which something could stop the run. The rest go at full speed.
    pub(super) fn refresh_marks(&mut self) {
        if !std::mem::take(&mut self.has_stale_marks) {
            return;
        }
        let Self { script, breakpoints, watches, .. } = self;
        self.timeline.mark(&script.code.commands, |from, to| {
            script.code.commands[from].op == Op::Breakpoint
                || (!watches.is_empty() && !script.is_mid_statement(from, to))
                || !reached(breakpoints, script, Some(from), to).is_empty()
        });
    }

    /// The breakpoints that stop the run at this moment, each as its depth and its number, outermost first.
    pub(super) fn hits(&self) -> Vec<(usize, usize)> {
        let (from, to) = (self.timeline.now.previous, self.timeline.processor.next);
        let mut hits = Vec::new();
        for (depth, level, breakpoint) in reached(&self.breakpoints, &self.script, from, to) {
            if breakpoint.condition.as_ref().is_none_or(|condition| condition.holds(self, level.frame)) {
                hits.push((depth, breakpoint.number));
            }
        }
        hits
    }

    /// Shows the level of a hit.
    pub(super) fn stop_for(&mut self, (depth, number): (usize, usize)) -> Stop {
        self.depth = depth;
        Stop::Breakpoint(number)
    }

    pub(super) fn is_after_written_breakpoint(&self) -> bool {
        self.timeline.now.previous.is_some_and(|index| self.script.code.commands[index].op == Op::Breakpoint)
    }

    pub(super) fn is_mid_statement(&self) -> bool {
        let previous = self.timeline.now.previous;
        previous.is_some_and(|from| self.script.is_mid_statement(from, self.timeline.processor.next))
    }

    pub(super) fn has_changes(&self) -> bool {
        let differs =
            |watch: &Watch| !watch.target.contents(self.processor()).eq(watch.contents.iter().copied());
        !self.is_mid_statement() && self.watches.iter().any(differs)
    }

    /// A stop for each watched thing that has changed since the last call.
    pub(super) fn take_changes(&mut self) -> Vec<Stop> {
        let mut stops = Vec::new();
        if !self.has_changes() {
            return stops;
        }
        for watch in &mut self.watches {
            let contents: Vec<_> = watch.target.contents(&self.timeline.processor).collect();
            if contents != watch.contents {
                watch.contents = contents;
                stops.push(Stop::Watch(Change { number: watch.number, target: watch.target.clone() }));
            }
        }
        stops
    }
}
