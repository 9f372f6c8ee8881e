//! Counts the steps of a run by source line and by loop. For FBF and BFASM they are the steps of the
//! emitted Brainfuck, so they agree with `--stats`.

mod page;

use std::collections::BTreeMap;
use std::fmt::Write;
use std::io::Read;

use super::terminal::{self, Interrupt, SharedOutput};
use crate::backend::reference::Processor;
use crate::bf::{Code, Op, Origin};
use crate::error::Halt;
use crate::runtime::Io;
use crate::session::Visited;
use crate::source::{Source, excerpt};
use crate::{Error, Fault, Program};

/// Use is counted for this many cells each side of the start; the outermost stand for all beyond.
const COUNTED_CELLS: i64 = 1 << 16;
const SHOWN_LINES: usize = 20;
const SHOWN_LOOPS: usize = 10;

pub struct Profile<'a> {
    source: &'a Source,
    code: &'a Code,
    steps: u64,
    by_line: BTreeMap<usize, u64>,
    /// Hottest first.
    loops: Vec<Loop>,
    /// How often each cell was read or written, from cell `-COUNTED_CELLS` on.
    cell_use: Vec<u64>,
    touched: Visited,
}

#[derive(Default)]
struct Loop {
    line: usize,
    column: usize,
    last_line: usize,
    /// Inner loops included.
    steps: u64,
    passes: u64,
}

/// The profile of as much as ran, and how the run ended. Ctrl-C ends it early.
pub fn measure<'a>(
    program: &'a Program,
    input: &mut dyn Read,
    max_steps: Option<u64>,
) -> Result<(Profile<'a>, Result<(), Halt>), Error> {
    let (code, source) = (program.spelled_out()?, &program.source);
    let mut memory = program.reference_memory()?;
    let (mut processor, interrupt, mut output) =
        (Processor::new(program.machine, &mut memory), Interrupt::catch()?, SharedOutput::default());
    let mut io = Io::new(terminal::shared_streams(input, &mut output), program.machine.hex);
    let (by_line, loops, touched) = Default::default();
    let mut profile = Profile {
        source,
        code,
        steps: 0,
        by_line,
        loops,
        cell_use: vec![0; 2 * COUNTED_CELLS as usize + 1],
        touched,
    };
    let mut runs = vec![0_u64; code.commands.len()];
    let mut run = || {
        while let Some(command) = code.commands.get(processor.next).filter(|_| !interrupt.take()) {
            if max_steps.is_some_and(|limit| profile.steps + command.op.count() > limit) {
                return Err(Fault::StepLimit.into());
            }
            let Processor { next, pointer, .. } = processor;
            processor.execute(command.op, &mut io)?;
            runs[next] += 1;
            profile.steps += command.op.count();
            if !matches!(command.op, Op::Move(_) | Op::Breakpoint | Op::Remark(_)) {
                profile.touched.include(pointer);
                profile.cell_use[(pointer.clamp(-COUNTED_CELLS, COUNTED_CELLS) + COUNTED_CELLS) as usize] +=
                    1;
            }
        }
        Ok(())
    };
    let outcome = run().map_err(|error| processor.explain(error, code));
    let outcome = io.finish(outcome);
    terminal::fresh_line()?;
    profile.attribute(&runs);
    Ok((profile, outcome))
}

impl Profile<'_> {
    fn attribute(&mut self, runs: &[u64]) {
        let commands = &self.code.commands;
        let mut before = vec![0];
        for (command, &runs) in commands.iter().zip(runs) {
            let steps = runs * command.op.count();
            before.push(before[before.len() - 1] + steps);
            if steps > 0 {
                *self.by_line.entry(self.source.line_of(command.origin.offset)).or_default() += steps;
            }
        }

        // By where they are written, so that the expansions of a block count together.
        let mut loops: BTreeMap<u32, Loop> = BTreeMap::new();
        let mut outer: Option<(Origin, usize)> = None;
        for (open, command) in commands.iter().enumerate() {
            let Op::Open(close) = command.op else { continue };
            let close = close as usize;
            if runs[close] == 0 || !self.is_source_loop(command.origin, commands[close].origin) {
                continue;
            }
            let entry = loops.entry(command.origin.offset).or_default();
            entry.passes += runs[close];
            match outer.filter(|&(origin, end)| origin == command.origin && open < end) {
                // A loop on two variables has one bracket around its test and another around its body.
                Some((_, end)) => entry.passes -= runs[end],
                None => {
                    outer = Some((command.origin, close));
                    entry.steps += before[close + 1] - before[open];
                    entry.last_line = self.source.line_of(commands[close].origin.offset);
                }
            }
        }
        let mut loops: Vec<_> = loops.into_iter().collect();
        loops.sort_by_key(|(_, entry)| std::cmp::Reverse(entry.steps));
        let located = |(offset, entry): (u32, Loop)| {
            let line = self.source.line_of(offset);
            Loop {
                line,
                column: self.source.text()[self.source.line_start(line)..offset as usize].chars().count() + 1,
                ..entry
            }
        };
        self.loops = loops.into_iter().take(SHOWN_LOOPS).map(located).collect();
    }

    /// As opposed to one of the loops that any statement is made of.
    fn is_source_loop(&self, open: Origin, close: Origin) -> bool {
        let text = &self.source.text().as_bytes()[open.offset as usize..];
        open != close
            && ["[", "uneq", "while"]
                .iter()
                .any(|word| text.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word.as_bytes())))
    }

    fn share(&self, steps: u64) -> f64 {
        100.0 * steps as f64 / self.steps.max(1) as f64
    }

    fn summary(&self) -> String {
        let cells = self.touched.range();
        format!("{} steps, on cells {} to {}", self.steps, cells.start(), cells.end())
    }

    fn loop_text(&self, entry: &Loop) -> String {
        excerpt(&self.source.line(entry.line).chars().skip(entry.column - 1).take(41).collect::<String>(), 40)
    }

    pub fn report(&self) -> String {
        let mut lines: Vec<_> = self.by_line.iter().collect();
        lines.sort_by_key(|entry| std::cmp::Reverse(entry.1));
        let mut text = format!(
            "{}: {}\n\nHottest lines\n{:>14} {:>6} {:>6}  source\n",
            self.source.name(),
            self.summary(),
            "steps",
            "share",
            "line"
        );
        for (&line, &steps) in lines.into_iter().take(SHOWN_LINES) {
            let _ = writeln!(
                text,
                "{steps:>14} {:>5.1}% {line:>6}  {}",
                self.share(steps),
                excerpt(self.source.line(line).trim(), 46)
            );
        }
        if !self.loops.is_empty() {
            let _ = writeln!(
                text,
                "\nHottest loops\n{:>14} {:>6} {:>12} {:>9}  source",
                "steps", "share", "passes", "at"
            );
        }
        for entry in &self.loops {
            let (steps, passes, at) = (entry.steps, entry.passes, format!("{}:{}", entry.line, entry.column));
            let _ = writeln!(
                text,
                "{steps:>14} {:>5.1}% {passes:>12} {at:>9}  {}",
                self.share(steps),
                self.loop_text(entry)
            );
        }
        text
    }
}
