//! Going back. The time between two checkpoints is a window. Windows are run again, the latest first, until
//! one has a moment that is looked for; the run then lands on the last such moment in it.

use std::ops::Range;

use super::motion::Travel;
use super::script::shared_lines;
use super::{Session, Stop};

#[derive(Clone)]
pub enum Goal {
    /// A moment at which a breakpoint applies, or a watched thing is not as it is now.
    Stop,
    /// A moment at which these commands are entered.
    EntryTo(Range<usize>),
    /// A time that is known.
    Time,
}

pub struct Search {
    goal: Goal,
    window: Range<u64>,
    found: Option<u64>,
}

impl Session<'_> {
    pub(super) fn plan_reverse_continue(&mut self) -> Travel {
        // A call and the first line of its block are the same moment.
        match self.hits().into_iter().rfind(|&(depth, _)| depth < self.depth) {
            Some(hit) => Travel::Done(vec![self.stop_for(hit)]),
            None => self.search_before(self.timeline.now.time, Goal::Stop),
        }
    }

    /// Undoes the line before, or the part of this one that has run.
    pub(super) fn plan_reverse_step(&mut self) -> Travel {
        let Some(previous) = self.timeline.now.previous else { return Travel::Done(vec![Stop::NoHistory]) };
        let levels = self.script.levels(previous);
        let is_on_line =
            |other: &[_]| other.len() == levels.len() && shared_lines(&levels, other) == other.len();
        self.search_before(self.timeline.now.time, Goal::EntryTo(self.script.stretch(previous, is_on_line)))
    }

    pub(super) fn plan_reverse_commands(&mut self, count: u64) -> Travel {
        match self.timeline.now.time.checked_sub(count) {
            Some(time) => self.land_at(time, Goal::Time),
            None => self.run_out_of_history(),
        }
    }

    fn search_before(&mut self, end: u64, goal: Goal) -> Travel {
        if end == 0 {
            return self.run_out_of_history();
        }
        self.timeline.rewind(end - 1);
        Travel::Searching(Search { goal, window: self.timeline.now.time..end, found: None })
    }

    fn land_at(&mut self, time: u64, goal: Goal) -> Travel {
        self.timeline.rewind(time);
        Travel::Landing(time, goal)
    }

    fn run_out_of_history(&mut self) -> Travel {
        self.timeline.rewind(0);
        self.depth = 1;
        let mut stops = self.take_changes();
        stops.push(Stop::NoHistory);
        Travel::Done(stops)
    }

    /// Goes on with a search or a landing, no further than the time `horizon`.
    pub(super) fn go_back(&mut self, horizon: u64) {
        match std::mem::replace(&mut self.travel, Travel::Done(Vec::new())) {
            Travel::Searching(search) => self.travel = self.search(search, horizon),
            Travel::Landing(time, goal) if self.timeline.now.time < time => {
                let commands = &self.script.code.commands;
                self.timeline.replay(commands, 0..commands.len(), time.min(horizon));
                self.travel = Travel::Landing(time, goal);
            }
            Travel::Landing(_, goal) => self.land(&goal),
            other => self.travel = other,
        }
    }

    fn search(&mut self, mut search: Search, horizon: u64) -> Travel {
        let (now, next) = (self.timeline.now, self.timeline.processor.next);
        let all = self.code().commands.len();
        // The run pauses at every mark, and for an entry also wherever it crosses an end of the commands.
        let (is_here, within) = match &search.goal {
            Goal::EntryTo(line) if next < line.start => (false, 0..line.start),
            Goal::EntryTo(line) if next >= line.end => (false, line.end..all),
            Goal::EntryTo(line) => (now.previous.is_none_or(|from| !line.contains(&from)), line.clone()),
            _ => {
                (self.is_after_written_breakpoint() || self.has_changes() || !self.hits().is_empty(), 0..all)
            }
        };
        if is_here {
            search.found = Some(now.time);
        }
        if now.time + 1 < search.window.end {
            self.timeline.replay(&self.script.code.commands, within, horizon.min(search.window.end - 1));
            return Travel::Searching(search);
        }
        match search.found {
            Some(time) => self.land_at(time, search.goal),
            None => self.search_before(search.window.start, search.goal),
        }
    }

    fn land(&mut self, goal: &Goal) {
        let mut stops = self.take_changes();
        self.depth = self.levels().len().max(1);
        if let Goal::Stop = goal {
            if stops.is_empty() && self.is_after_written_breakpoint() {
                stops.push(Stop::Written);
            }
            stops.extend(self.hits().pop().map(|hit| self.stop_for(hit)));
        }
        self.travel = Travel::Done(stops);
    }
}
