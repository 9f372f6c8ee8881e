//! The terminal's face of a debugging session: its commands, and what they print.

use std::collections::HashMap;
use std::io::{self, IsTerminal, Read};

use super::terminal::{self, Entry, Interrupt, Prompt, SharedInput, SharedOutput};
use super::view;
use crate::diagnostic::{did_you_mean, quoted};
use crate::runtime::Io;
use crate::session::{Level, Motion, Session, Stop, Target, Unknown};
use crate::source::excerpt;
use crate::{Error, Program};

const SHOWN_ELEMENTS: u64 = 256;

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
    session: Session<'a>,
    interrupt: Interrupt,
    /// What each watchpoint last showed, by its number.
    watched: HashMap<usize, String>,
}

/// A mistake in a command, which is shown and then forgotten.
type Complaint = String;

pub fn run(program: &Program, input: Option<Box<dyn Read>>) -> Result<(), Error> {
    let mut input = input.unwrap_or_else(|| {
        if io::stdin().is_terminal() { Box::new(SharedInput) } else { Box::new(io::empty()) }
    });
    let mut output = SharedOutput::default();
    let mut memory = program.reference_memory()?;
    let io = Io::new(terminal::shared_streams(&mut input, &mut output), program.machine.hex);
    let session = Session::new(program, &mut memory, io)?;
    let mut debugger = Debugger { session, interrupt: Interrupt::catch()?, watched: HashMap::new() };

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
        match (name, motion_named(name)) {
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

fn motion_named(name: &str) -> Option<Motion> {
    Some(match name {
        "continue" | "run" => Motion::Continue,
        "step" => Motion::Step,
        "next" => Motion::Next,
        "stepi" => Motion::Command,
        "reverse-step" => Motion::Back,
        _ => return None,
    })
}

fn number(argument: &str) -> Result<Option<usize>, Complaint> {
    if argument.is_empty() {
        return Ok(None);
    }
    argument.parse().map(Some).map_err(|_| format!("{} is not a number.", quoted(argument)))
}

impl Debugger<'_> {
    /// Carries out a command that does not run the program.
    fn answer(&mut self, name: &str, argument: &str) -> Result<String, Complaint> {
        let processor = &self.session.timeline.processor;
        match name {
            "break" => self.add_breakpoint(number(argument.rsplit(':').next().unwrap_or(argument))?),
            "watch" => self.add_watch(argument),
            "delete" => match self.session.delete(number(argument)?) {
                0 => Err("No such breakpoint or watchpoint.".to_owned()),
                count => Ok(format!("Deleted {count}.")),
            },
            "print" if argument.is_empty() && !self.session.timeline.code.symbols.is_empty() => {
                Ok(self.variables().join("\n"))
            }
            "print" => {
                self.find(argument).map(|target| format!("{} = {}", target.name, self.value_of(&target)))
            }
            "tape" => Ok(view::tape(processor, self.session.timeline.visited)),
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

    fn go(&mut self, motion: Motion, count: usize) -> Result<(), Error> {
        self.interrupt.take();
        for _ in 0..count {
            let stops = self.session.go(motion, || self.interrupt.take())?;
            for stop in &stops {
                terminal::say(self.describe(stop))?;
            }
            if !stops.is_empty() || self.session.current().is_none() {
                break;
            }
        }
        self.show_place()
    }

    fn describe(&mut self, stop: &Stop) -> String {
        let file = self.session.program.source.name();
        match stop {
            Stop::Breakpoint(breakpoint) => {
                format!("Breakpoint {}, {file}:{}", breakpoint.number, breakpoint.line)
            }
            Stop::Written => "Breakpoint in the source.".to_owned(),
            Stop::Watch(change) => {
                let new = self.value_of(&change.target);
                let old = self.watched.insert(change.number, new.clone()).unwrap_or_default();
                format!(
                    "Watchpoint {}: {}\nOld value = {old}\nNew value = {new}",
                    change.number, change.target.name
                )
            }
            Stop::Interrupted => "Interrupted.".to_owned(),
            Stop::Fault(fault) => {
                format!("Fault at {file}:{}: {fault}", self.session.current().map_or(0, |level| level.line))
            }
            Stop::NoHistory => "No more history to go back through.".to_owned(),
        }
    }

    fn find(&self, text: &str) -> Result<Target, Complaint> {
        self.session.find(text).map_err(|Unknown { suggestion }| {
            let help = suggestion.unwrap_or_else(|| "a cell is named by its number.".to_owned());
            format!("Nothing here is called {}; {help}", quoted(text))
        })
    }

    fn value_of(&self, target: &Target) -> String {
        view::storage(&self.session.timeline.processor, target.storage, SHOWN_ELEMENTS)
    }

    fn variables(&self) -> Vec<String> {
        view::variables(&self.session.timeline.processor, &self.session.symbols())
    }

    fn add_watch(&mut self, text: &str) -> Result<String, Complaint> {
        let target = self.find(text)?;
        let number = self.session.add_watch(target.clone());
        self.watched.insert(number, self.value_of(&target));
        Ok(format!("Watchpoint {number}: {}", target.name))
    }

    fn add_breakpoint(&mut self, line: Option<usize>) -> Result<String, Complaint> {
        let wanted =
            line.or(self.session.current().map(|level| level.line)).ok_or("Name a line to stop at.")?;
        let added =
            self.session.add_breakpoint(wanted).ok_or(format!("No code at or after line {wanted}."))?;
        Ok(format!("Breakpoint {} at {}:{}", added.number, self.session.program.source.name(), added.line))
    }

    fn backtrace(&self) -> Result<String, Complaint> {
        let (source, shown) = (&self.session.program.source, self.session.stack());
        if shown.is_empty() {
            return Err("The program has ended.".to_owned());
        }
        let row = |(level, place): (usize, &Level)| {
            let frame = self.session.timeline.code.frames.chain(place.frame).next();
            let name = frame.map_or("(top level)".to_owned(), |(_, frame)| excerpt(frame.name(source), 40));
            format!("#{level}  {name} at {}:{}", source.name(), place.line)
        };
        Ok(shown.iter().rev().enumerate().map(row).collect::<Vec<_>>().join("\n"))
    }

    fn list(&self, around: Option<usize>) -> Result<String, Complaint> {
        let (source, current) =
            (&self.session.program.source, self.session.current().map(|place| place.line));
        let centre = around.or(current).unwrap_or(1);
        if centre > source.line_count() {
            return Err(format!("The file has only {} lines.", source.line_count()));
        }
        let row = |line: usize| {
            let has_breakpoint = self.session.breakpoints.iter().any(|breakpoint| breakpoint.line == line);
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
        match self.session.current() {
            Some(place) => terminal::say(view::marked_line(&self.session.program.source, place.offset))?,
            None => terminal::say("The program has ended.")?,
        }
        self.variables().iter().try_for_each(|line| terminal::say(format!("        {line}")))
    }
}
