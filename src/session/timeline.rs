//! A run that can go backwards: the reference interpreter, with checkpoints and a record of its input.

use std::ops::{Range, RangeInclusive};

use super::history::{self, Checkpoint, History};
use crate::backend::reference::{Ports, Processor};
use crate::bf::{Code, Command, Op};
use crate::error::{Cause, Fault};
use crate::options::Machine;

/// The fewest commands between two checkpoints. Tests want many of those.
const INTERVAL: u64 = if cfg!(test) { 16 } else { 1 << 16 };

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

/// How far a run has got.
#[derive(Clone, Copy, Default)]
pub struct Moment {
    /// The commands that have run.
    pub time: u64,
    /// The index of the last of them.
    pub previous: Option<usize>,
    pub visited: Visited,
    pub bytes_read: usize,
    pub bytes_written: u64,
}

/// Why [`Timeline::run`] has returned.
pub enum Pause {
    /// The time has come, the commands have been left, or the way just taken was marked.
    Arrived,
    /// The next command reads, and no input is there.
    NeedsInput,
    Fault(Cause),
}

/// Why a command could not be done.
pub enum Hitch {
    NeedsInput,
    Fault(Fault),
}

impl From<Fault> for Hitch {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

#[derive(Default)]
pub struct Recording {
    /// All that has been given, since going back reads it again.
    pub input: Vec<u8>,
    pub input_has_ended: bool,
    /// What has not been collected.
    pub output: Vec<u8>,
    bytes_read: usize,
    bytes_written: u64,
}

impl Ports for Recording {
    type Error = Hitch;

    fn read(&mut self) -> Result<Option<u8>, Hitch> {
        let byte = self.input.get(self.bytes_read).copied();
        self.bytes_read += usize::from(byte.is_some());
        if byte.is_some() || self.input_has_ended { Ok(byte) } else { Err(Hitch::NeedsInput) }
    }

    fn write(&mut self, byte: u8) -> Result<(), Hitch> {
        self.output.push(byte);
        self.bytes_written += 1;
        Ok(())
    }
}

/// A command and the like ones after it, done at once.
#[derive(Clone, Copy)]
struct Stride {
    op: Op,
    length: u16,
    /// Whether to pause on going on to the next command, and on jumping.
    marks: [bool; 2],
}

pub struct Timeline<'a> {
    pub processor: Processor<'a>,
    pub now: Moment,
    pub recording: Recording,
    /// One starts at each command.
    strides: Vec<Stride>,
    history: History,
    next_checkpoint: u64,
}

impl<'a> Timeline<'a> {
    /// It cannot run before [`Self::mark`].
    pub fn new(code: &Code, machine: Machine, memory: &'a mut [u8]) -> Self {
        let mut timeline = Self {
            processor: Processor::new(machine, memory),
            now: Moment::default(),
            recording: Recording::default(),
            strides: Vec::new(),
            history: History::default(),
            next_checkpoint: 0,
        };
        timeline.now.visited.include(code.cells.saturating_sub(1) as i64);
        timeline.save(true);
        timeline
    }

    /// Has runs pause on each way from one command to another that `is_marked`.
    pub fn mark(&mut self, commands: &[Command], is_marked: impl Fn(usize, usize) -> bool) {
        self.strides.clear();
        for (index, command) in commands.iter().enumerate().rev() {
            let is_jump_marked = match command.op {
                Op::Open(partner) | Op::Close(partner) => is_marked(index, partner as usize + 1),
                _ => false,
            };
            let mut stride =
                Stride { op: command.op, length: 1, marks: [is_marked(index, index + 1), is_jump_marked] };
            if let Some(rest) = self.strides.last().filter(|rest| rest.length < u16::MAX && !stride.marks[0])
                && let Some(op) = command.op.joined(rest.op)
            {
                stride = Stride { op, length: rest.length + 1, marks: rest.marks };
            }
            self.strides.push(stride);
        }
        self.strides.reverse();
    }

    /// Runs while the next command is `within` these, and no further than the time `until`. After a fault
    /// nothing has changed.
    pub fn run(&mut self, commands: &[Command], within: Range<usize>, until: u64) -> Pause {
        let until = until.min(self.next_checkpoint);
        let mut outcome = Ok(());
        if !self.take_strides(within.clone(), until)
            && self.now.time < until
            && within.contains(&self.processor.next)
        {
            // The next stride is too long, or something in it goes wrong.
            outcome = self.take_command(commands[self.processor.next].op);
        }
        self.now.bytes_read = self.recording.bytes_read;
        self.now.bytes_written = self.recording.bytes_written;
        if self.now.time == self.next_checkpoint {
            self.save(false);
        }
        match outcome {
            Ok(()) => Pause::Arrived,
            Err(Hitch::NeedsInput) => Pause::NeedsInput,
            Err(Hitch::Fault(fault)) => {
                Pause::Fault(self.processor.cause(fault, commands[self.processor.next].op))
            }
        }
    }

    /// Says whether it stopped for a mark.
    fn take_strides(&mut self, within: Range<usize>, until: u64) -> bool {
        let Self { processor, recording, strides, .. } = self;
        let (strides, mut now, mut is_at_mark) = (&strides[..within.end], self.now, false);
        while !is_at_mark && let Some(stride) = strides.get(processor.next) {
            let (first, length) = (processor.next, usize::from(stride.length));
            let fits =
                first >= within.start && first + length <= within.end && now.time + length as u64 <= until;
            if !fits || processor.execute(stride.op, recording).is_err() {
                break;
            }
            is_at_mark = stride.marks[usize::from(processor.next != first + 1)];
            processor.next += length - 1;
            now.time += length as u64;
            now.previous = Some(first + length - 1);
            now.visited.include(processor.pointer);
        }
        self.now = now;
        is_at_mark
    }

    fn take_command(&mut self, op: Op) -> Result<(), Hitch> {
        let index = self.processor.next;
        self.processor.execute(op, &mut self.recording)?;
        self.now.time += 1;
        self.now.previous = Some(index);
        self.now.visited.include(self.processor.pointer);
        Ok(())
    }

    /// Runs over ground that has been covered before, without output.
    pub fn replay(&mut self, commands: &[Command], within: Range<usize>, until: u64) {
        let length = self.recording.output.len();
        let pause = self.run(commands, within, until);
        assert!(matches!(pause, Pause::Arrived), "the same commands on the same input take the same course");
        self.recording.output.truncate(length);
    }

    fn save(&mut self, is_pinned: bool) {
        let Processor { next, pointer, .. } = self.processor;
        let pages = history::pages_of(self.processor.memory_of(self.now.visited.range()));
        self.history.add(Checkpoint { moment: self.now, next, pointer, is_pinned, pages });
        self.plan_checkpoint();
    }

    /// Copying the tape stays a small part of the work.
    fn plan_checkpoint(&mut self) {
        let bytes = self.processor.memory_of(self.now.visited.range()).len() as u64;
        self.next_checkpoint = self.now.time + INTERVAL.max(bytes);
    }

    /// Goes to the last checkpoint at or before `time`.
    pub fn rewind(&mut self, time: u64) {
        history::clear(self.processor.memory_of(self.now.visited.range()));
        let checkpoint = self.history.back_to(time);
        checkpoint.copy_to(self.processor.memory_of(checkpoint.moment.visited.range()));
        (self.processor.next, self.processor.pointer) = (checkpoint.next, checkpoint.pointer);
        (self.now, self.recording.bytes_read) = (checkpoint.moment, checkpoint.moment.bytes_read);
        self.recording.bytes_written = self.now.bytes_written;
        self.plan_checkpoint();
    }

    /// Goes to the start, and forgets even what was set there.
    pub fn restart(&mut self) {
        self.rewind(0);
        history::clear(self.processor.memory_of(self.now.visited.range()));
        self.save(true);
    }

    pub fn set(&mut self, cell: i64, value: u64) -> Result<(), Fault> {
        self.processor.set(cell, value)?;
        self.now.visited.include(cell);
        self.save(true);
        Ok(())
    }
}
