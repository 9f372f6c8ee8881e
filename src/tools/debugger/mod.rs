//! The source-level debugger: its commands, and what they print.

mod motion;
mod names;
mod timeline;

use std::collections::BTreeSet;
use std::io::{self, IsTerminal, Read};

use super::terminal::{self, Entry, Interrupt, Prompt, SharedInput, SharedOutput};
use super::view;
use crate::diagnostic::{did_you_mean, quoted};
use crate::runtime::Io;
use crate::source::excerpt;
use crate::{Error, Program};
use motion::{Motion, Place};
use names::Watch;
use timeline::Timeline;

/// Each command's name, its short form, its argument and what it does.
const COMMANDS: [[&str; 4]; 15] = [
    ["break", "b", "LINE", "stop whenever the line is reached"],
    ["watch", "w", "NAME", "stop whenever a variable, table or cell changes"],
    ["delete", "d", "[N]", "remove breakpoint or watchpoint N, or all of them"],
    ["continue", "c", "", "run until something stops the program"],
    ["step", "s", "[N]", "run to the next line, going into blocks"],
    ["next", "n", "[N]", "run to the next line, passing over blocks"],
    ["stepi", "si", "[N]", "run one Brainfuck command"],
    ["reverse-step", "rs", "[N]", "go back to the start of the line before"],
    ["print", "p", "[NAME]", "show a variable, a table, TABLE[I] or cell N; alone, all variables"],
    ["tape", "t", "", "show the cells around the pointer"],
    ["backtrace", "bt", "", "show the block calls that led here"],
    ["list", "l", "[LINE]", "show the source around a line"],
    ["run", "r", "", "the same as continue"],
    ["help", "h", "", "show this list; an empty line repeats the last motion"],
    ["quit", "q", "", "leave"],
];

struct Debugger<'a> {
    program: &'a Program,
    timeline: Timeline<'a>,
    interrupt: Interrupt,
    /// The lines that give code, or call something that does.
    lines_with_code: BTreeSet<usize>,
    /// Each with its number, which it shares with the watchpoints.
    breakpoints: Vec<(usize, usize)>,
    watches: Vec<Watch>,
    numbered: usize,
    /// How many levels of the current place are shown: a call is stopped at before it is entered.
    depth: usize,
    has_started: bool,
}

/// A mistake in a command, which is shown and then forgotten.
type Complaint = String;

pub fn run(program: &Program, input: Option<Box<dyn Read>>) -> Result<(), Error> {
    let mut input = input.unwrap_or_else(|| {
        if io::stdin().is_terminal() { Box::new(SharedInput) } else { Box::new(io::empty()) }
    });
    let mut output = SharedOutput::default();
    let mut memory = program.reference_memory()?;
    let timeline = Timeline::new(
        program,
        &mut memory,
        Io::new(terminal::shared_streams(&mut input, &mut output), program.machine.hex),
    )?;
    let (source, frames) = (&program.source, &timeline.code.frames);
    let written = timeline.code.commands.iter().map(|command| command.origin.offset);
    let calls =
        (1..=frames.len()).flat_map(|id| frames.chain(id as u32).take(1)).map(|(_, frame)| frame.call.start);
    let lines_with_code = written.chain(calls).map(|offset| source.line_of(offset)).collect();
    let (breakpoints, watches, interrupt) = (Vec::new(), Vec::new(), Interrupt::catch()?);
    let mut debugger = Debugger {
        program,
        timeline,
        interrupt,
        lines_with_code,
        breakpoints,
        watches,
        numbered: 0,
        depth: 1,
        has_started: false,
    };

    debugger.show_place()?;
    let (mut prompt, mut last_motion) = (Prompt::new(), String::new());
    loop {
        let line = match prompt.read("(bfx) ")? {
            Entry::Line(line) if line.trim().is_empty() => last_motion.clone(),
            Entry::Line(line) => line,
            Entry::Cancelled => continue,
            Entry::End => return Ok(()),
        };
        let (word, argument) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
        let name =
            COMMANDS.iter().find(|command| command[..2].contains(&word)).map_or(word, |command| command[0]);
        match (name, Motion::named(name)) {
            ("", _) => {}
            ("quit", _) => return Ok(()),
            (_, Some(motion)) => {
                match number(argument.trim()) {
                    Ok(count) => debugger.go(motion, count.unwrap_or(1))?,
                    Err(complaint) => terminal::say(complaint)?,
                }
                last_motion = line;
            }
            _ => terminal::say(debugger.answer(name, argument.trim()).unwrap_or_else(|complaint| complaint))?,
        }
    }
}

fn number(argument: &str) -> Result<Option<usize>, Complaint> {
    (!argument.is_empty())
        .then(|| argument.parse().map_err(|_| format!("{} is not a number.", quoted(argument))))
        .transpose()
}

impl Debugger<'_> {
    /// Carries out a command that does not run the program.
    fn answer(&mut self, name: &str, argument: &str) -> Result<String, Complaint> {
        let processor = &self.timeline.processor;
        match name {
            "break" => self.add_breakpoint(number(argument.rsplit(':').next().unwrap_or(argument))?),
            "watch" => self.add_watch(argument),
            "delete" => self.delete(number(argument)?),
            "print" if argument.is_empty() && !self.timeline.code.symbols.is_empty() => {
                Ok(self.variables().join("\n"))
            }
            "print" => {
                self.find(argument).map(|target| format!("{} = {}", target.name, target.show(processor)))
            }
            "tape" => Ok(view::tape(processor, self.timeline.visited)),
            "backtrace" => self.backtrace(),
            "list" => self.list(number(argument)?),
            "help" => {
                let row = |[name, short, argument, meaning]: [&str; 4]| {
                    format!("{:<21}{short:<4}{meaning}", format!("{name} {argument}"))
                };
                Ok(COMMANDS.map(row).join("\n"))
            }
            _ => {
                let help = did_you_mean(name, COMMANDS.map(|command| command[0]))
                    .unwrap_or_else(|| "try `help`.".to_owned());
                Err(format!("Unknown command {}; {help}", quoted(name)))
            }
        }
    }

    fn current(&self) -> Option<Place> {
        self.places().get(self.depth - 1).copied()
    }

    fn add_breakpoint(&mut self, line: Option<usize>) -> Result<String, Complaint> {
        let wanted = line.or(self.current().map(|place| place.line)).ok_or("Name a line to stop at.")?;
        let line = *self
            .lines_with_code
            .range(wanted..)
            .next()
            .ok_or(format!("No code at or after line {wanted}."))?;
        self.numbered += 1;
        self.breakpoints.push((self.numbered, line));
        Ok(format!("Breakpoint {} at {}:{line}", self.numbered, self.program.source.name()))
    }

    fn delete(&mut self, number: Option<usize>) -> Result<String, Complaint> {
        let before = self.breakpoints.len() + self.watches.len();
        self.breakpoints.retain(|breakpoint| number.is_some_and(|number| number != breakpoint.0));
        self.watches.retain(|watch| number.is_some_and(|number| number != watch.number));
        match before - self.breakpoints.len() - self.watches.len() {
            0 => Err("No such breakpoint or watchpoint.".to_owned()),
            count => Ok(format!("Deleted {count}.")),
        }
    }

    fn backtrace(&self) -> Result<String, Complaint> {
        let (source, places) = (&self.program.source, self.places());
        let shown = places.get(..self.depth).ok_or("The program has ended.")?;
        let row = |(level, place): (usize, &Place)| {
            let frame = self.timeline.code.frames.chain(place.frame).next();
            let name = frame.map_or("(top level)".to_owned(), |(_, frame)| excerpt(frame.name(source), 40));
            format!("#{level}  {name} at {}:{}", source.name(), place.line)
        };
        Ok(shown.iter().rev().enumerate().map(row).collect::<Vec<_>>().join("\n"))
    }

    fn list(&self, around: Option<usize>) -> Result<String, Complaint> {
        let (source, current) = (&self.program.source, self.current().map(|place| place.line));
        let centre = around.or(current).unwrap_or(1);
        if centre > source.line_count() {
            return Err(format!("The file has only {} lines.", source.line_count()));
        }
        let row = |line: usize| {
            let has_breakpoint = self.breakpoints.iter().any(|breakpoint| breakpoint.1 == line);
            let mark = if Some(line) == current {
                "=>"
            } else if has_breakpoint {
                " *"
            } else {
                "  "
            };
            format!("{mark} {line:>4} | {}", excerpt(source.line(line), 100)).trim_end().to_owned()
        };
        Ok((centre.saturating_sub(4).max(1)..=source.line_count().min(centre + 4))
            .map(row)
            .collect::<Vec<_>>()
            .join("\n"))
    }

    fn show_place(&mut self) -> Result<(), Error> {
        self.timeline.io.flush()?;
        match self.current() {
            Some(place) => terminal::say(view::marked_line(&self.program.source, place.offset))?,
            None => terminal::say("The program has ended.")?,
        }
        self.variables().iter().try_for_each(|line| terminal::say(format!("        {line}")))
    }
}
