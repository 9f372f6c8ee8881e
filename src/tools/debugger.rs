//! The terminal's face of a debugging session: its commands, and what they print.

use std::collections::HashMap;
use std::io::{self, IsTerminal, Read, Write};
use std::path::Path;

use super::terminal::{self, Entry, Interrupt, Prompt, SharedInput, SharedOutput};
use super::view;
use crate::diagnostic::{did_you_mean, quoted};
use crate::runtime::contract::{INPUT_BUFFER, READING, WRITING};
use crate::session::{Breakpoint, Change, Complaint, Level, Motion, Progress, Session, Stop, Target};
use crate::source::excerpt;
use crate::{Error, Program};

const SHOWN_ELEMENTS: u64 = 256;
const SHOWN_CELLS: i64 = 100_000;

/// Each command's name, its short form, its argument and what it does.
const COMMANDS: [[&str; 4]; 20] = [
    ["break", "b", "PLACE [if C]", "stop at LINE or LINE:COLUMN, if the condition holds there"],
    ["watch", "w", "NAME", "stop whenever a variable, table or cell changes"],
    ["delete", "d", "[N]", "remove breakpoint or watchpoint N, or all of them"],
    ["continue", "c", "[N]", "run until something stops the program"],
    ["step", "s", "[N]", "run to the next line, going into blocks"],
    ["next", "n", "[N]", "run to the next line, passing over blocks"],
    ["finish", "f", "[N]", "run until the innermost loop or block is left"],
    ["stepi", "si", "[N]", "run one Brainfuck command"],
    ["reverse-continue", "rc", "[N]", "go back until something stops the program"],
    ["reverse-step", "rs", "[N]", "go back to the start of the line before"],
    ["reverse-stepi", "rsi", "[N]", "undo one Brainfuck command"],
    ["restart", "", "", "go back to the start, and keep the breakpoints"],
    ["print", "p", "[NAME]", "show a variable, a table, TABLE[I] or cell N; alone, all variables"],
    ["set", "", "NAME VALUE", "change a variable, TABLE[I] or cell N"],
    ["tape", "t", "[FROM [TO]]", "show those cells, or the cells around the pointer"],
    ["backtrace", "bt", "", "show the block calls that led here"],
    ["list", "l", "[LINE]", "show the source around a line"],
    ["run", "r", "[N]", "the same as continue"],
    ["help", "h", "[COMMAND]", "show this list; an empty line repeats the last motion"],
    ["quit", "q", "", "leave"],
];

struct Debugger<'a> {
    session: Session<'a>,
    input: Box<dyn Read>,
    /// The program reads from the terminal, so a new run may be given something else.
    is_input_typed: bool,
    interrupt: Interrupt,
    /// By the number of each watchpoint, what it watches and what it last showed.
    watched: HashMap<usize, (Target, String)>,
}

pub fn run(program: &Program, input: Option<Box<dyn Read>>) -> Result<(), Error> {
    let is_input_typed = input.is_none() && io::stdin().is_terminal();
    let input =
        input.unwrap_or_else(|| if is_input_typed { Box::new(SharedInput) } else { Box::new(io::empty()) });
    let mut memory = program.reference_memory()?;
    let session = Session::new(program, &mut memory)?;
    let mut debugger =
        Debugger { session, input, is_input_typed, interrupt: Interrupt::catch()?, watched: HashMap::new() };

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
        if word.is_empty() {
            continue;
        }
        let name =
            COMMANDS.iter().find(|command| command[..2].contains(&word)).map_or(word, |command| command[0]);
        let takes_nothing = COMMANDS.iter().any(|command| command[0] == name && command[2].is_empty());
        match (name, motion_named(name)) {
            _ if takes_nothing && !argument.is_empty() => {
                terminal::say(format!("`{name}` takes no argument."))?
            }
            ("quit", _) => return Ok(()),
            ("restart", _) => debugger.restart()?,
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
        "finish" => Motion::Finish,
        "stepi" => Motion::Commands(1),
        "reverse-continue" => Motion::ReverseContinue,
        "reverse-step" => Motion::ReverseStep,
        "reverse-stepi" => Motion::ReverseCommands(1),
        _ => return None,
    })
}

/// On one command, or with no argument on all.
fn help(argument: &str) -> Result<String, Complaint> {
    let row = |[name, short, argument, meaning]: [&str; 4]| {
        format!("{:<21}{short:<5}{meaning}", format!("{name} {argument}"))
    };
    let wanted =
        COMMANDS.into_iter().filter(|command| argument.is_empty() || command[..2].contains(&argument));
    let rows: Vec<_> = wanted.map(row).collect();
    if rows.is_empty() { Err(unknown_command(argument)) } else { Ok(rows.join("\n")) }
}

fn unknown_command(name: &str) -> Complaint {
    let help =
        did_you_mean(name, COMMANDS.map(|command| command[0])).unwrap_or_else(|| "try `help`.".to_owned());
    format!("Unknown command {}; {help}", quoted(name))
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
        match name {
            "break" => self.add_breakpoint(argument),
            "set" => self.set(argument),
            "watch" => self.add_watch(argument),
            "delete" => match self.session.delete(number(argument)?) {
                0 => Err("No such breakpoint or watchpoint.".to_owned()),
                count => Ok(format!("Deleted {count}.")),
            },
            "print" if argument.is_empty() && !self.session.code().symbols.is_empty() => {
                Ok(self.variables().join("\n"))
            }
            "print" => {
                self.find(argument).map(|target| format!("{} = {}", target.name, self.value_of(&target)))
            }
            "tape" => self.tape(argument),
            "backtrace" => self.backtrace(),
            "list" => self.list(number(argument)?),
            "help" => help(argument),
            _ => Err(unknown_command(name)),
        }
    }

    fn tape(&self, argument: &str) -> Result<String, Complaint> {
        let cell = |word: &str| word.parse::<i64>().ok().filter(|cell| cell.unsigned_abs() < 1 << 60);
        let (from, to) = match argument.split_whitespace().map(cell).collect::<Vec<_>>()[..] {
            [] => return Ok(view::tape(self.session.processor(), self.session.visited())),
            [Some(only)] => (only, only),
            [Some(from), Some(to)] if from <= to => (from, to),
            _ => return Err("Give the numbers of the first and the last cell, as in `tape 0 20`.".to_owned()),
        };
        if to - from >= SHOWN_CELLS {
            return Err(format!("At most {SHOWN_CELLS} cells are shown at once."));
        }
        Ok(view::cells(self.session.processor(), from..=to))
    }

    fn go(&mut self, motion: Motion, count: usize) -> Result<(), Error> {
        let (motion, count) = match motion {
            Motion::Commands(_) => (Motion::Commands(count as u64), count.min(1)),
            Motion::ReverseCommands(_) => (Motion::ReverseCommands(count as u64), count.min(1)),
            _ => (motion, count),
        };
        self.interrupt.take();
        for _ in 0..count {
            if let Err(complaint) = self.session.start(motion) {
                return terminal::say(complaint);
            }
            let stops = self.travel()?;
            for stop in &stops {
                terminal::say(self.describe(stop))?;
            }
            if !stops.is_empty() || self.session.current().is_none() {
                break;
            }
        }
        self.show_place()
    }

    /// Sees the motion through, with the program's input and output.
    fn travel(&mut self) -> Result<Vec<Stop>, Error> {
        loop {
            let mut progress = self.session.advance();
            if !matches!(&progress, Progress::Stopped(stops) if !stops.is_empty()) && self.interrupt.take() {
                progress = Progress::Stopped(self.session.interrupt());
            }
            SharedOutput::default().write_all(&self.session.take_output()).map_err(Error::io(WRITING))?;
            match progress {
                Progress::Running => {}
                Progress::Stopped(stops) => return Ok(stops),
                Progress::NeedsInput => {
                    let mut buffer = [0; INPUT_BUFFER];
                    match self.input.read(&mut buffer) {
                        Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                        count => self.session.give_input(&buffer[..count.map_err(Error::io(READING))?]),
                    }
                }
            }
        }
    }

    fn restart(&mut self) -> Result<(), Error> {
        self.session.restart(!self.is_input_typed);
        self.refresh_watched();
        self.show_place()
    }

    /// After a change that no watchpoint reports.
    fn refresh_watched(&mut self) {
        for (target, shown) in self.watched.values_mut() {
            *shown = view::storage(self.session.processor(), target.storage, SHOWN_ELEMENTS);
        }
    }

    fn describe(&mut self, stop: &Stop) -> String {
        match stop {
            Stop::Breakpoint(number) => {
                let breakpoint = self.session.breakpoints().iter().find(|it| it.number == *number);
                format!("Breakpoint {number}, {}", breakpoint.map(|it| self.place_of(it)).unwrap_or_default())
            }
            Stop::Written => "Breakpoint in the source.".to_owned(),
            Stop::Watch(Change { number, target }) => {
                let new = self.value_of(target);
                let old = self.watched.insert(*number, (target.clone(), new.clone()));
                let old = old.map(|(_, shown)| shown).unwrap_or_default();
                format!("Watchpoint {number}: {}\nOld value = {old}\nNew value = {new}", target.name)
            }
            Stop::Interrupted => "Interrupted.".to_owned(),
            Stop::Fault(cause) => {
                let line = self.session.current().map_or(0, |level| level.line);
                format!("Fault at {}:{line}: {cause}", self.session.source().name())
            }
            Stop::NoHistory => "No more history to go back through.".to_owned(),
        }
    }

    fn place_of(&self, breakpoint: &Breakpoint) -> String {
        let source = self.session.source();
        let column = breakpoint.has_column.then(|| format!(":{}", source.column_of(breakpoint.offset)));
        format!("{}:{}{}", source.name(), breakpoint.line, column.unwrap_or_default())
    }

    fn find(&self, text: &str) -> Result<Target, Complaint> {
        self.session.find(text, self.session.frame())
    }

    fn value_of(&self, target: &Target) -> String {
        view::storage(self.session.processor(), target.storage, SHOWN_ELEMENTS)
    }

    fn variables(&self) -> Vec<String> {
        view::variables(self.session.processor(), &self.session.symbols(self.session.frame()))
    }

    /// `NAME VALUE` or, as in gdb, `NAME = VALUE`. Only a value in quotes can have a space.
    fn set(&mut self, argument: &str) -> Result<String, Complaint> {
        let parts = match argument.strip_suffix("' '") {
            Some(name) => Some((name, "' '")),
            None => argument.split_once(" = ").or(argument.rsplit_once(' ')).or(argument.split_once('=')),
        };
        let (name, value) = parts.ok_or("Give a name and a value, as in `set count 3`.")?;
        let target = self.find(name.trim().trim_end_matches(" ="))?;
        self.session.set(&target, value.trim(), self.session.frame())?;
        self.refresh_watched();
        Ok(format!("{} = {}", target.name, self.value_of(&target)))
    }

    fn add_watch(&mut self, text: &str) -> Result<String, Complaint> {
        let target = self.find(text)?;
        let number = self.session.add_watch(target.clone());
        let reply = format!("Watchpoint {number}: {}", target.name);
        self.watched.insert(number, (target.clone(), self.value_of(&target)));
        Ok(reply)
    }

    /// `[FILE:]LINE[:COLUMN] [if CONDITION]`, or with no place for the current line.
    fn add_breakpoint(&mut self, argument: &str) -> Result<String, Complaint> {
        let argument = format!(" {argument}");
        let (place, condition) = argument.split_once(" if ").unwrap_or((&argument, ""));
        let (mut file, mut numbers) = (place.trim(), Vec::new());
        while numbers.len() < 2
            && let (before, last) = file.rsplit_once(':').unwrap_or(("", file))
            && let Ok(number) = last.parse::<usize>()
        {
            numbers.insert(0, number);
            file = before;
        }
        if !file.is_empty() && numbers.is_empty() {
            return Err(format!("{} is not a number.", quoted(file)));
        } else if !Path::new(self.session.source().name()).ends_with(file.trim_start_matches("./")) {
            return Err(format!("{} is not the program's file.", quoted(file)));
        }
        let (line, column) = (numbers.first().copied(), numbers.get(1).copied());
        let line =
            line.or(self.session.current().map(|level| level.line)).ok_or("Name a line to stop at.")?;
        let added = self.session.add_breakpoint(line, column, condition)?.clone();
        Ok(format!("Breakpoint {} at {}", added.number, self.place_of(&added)))
    }

    fn backtrace(&self) -> Result<String, Complaint> {
        let (source, shown) = (self.session.source(), self.session.stack());
        if shown.is_empty() {
            return Err("The program has ended.".to_owned());
        }
        let row = |(level, place): (usize, &Level)| {
            format!("#{level}  {} at {}:{}", self.session.name_of(*place), source.name(), place.line)
        };
        Ok(shown.iter().rev().enumerate().map(row).collect::<Vec<_>>().join("\n"))
    }

    fn list(&self, around: Option<usize>) -> Result<String, Complaint> {
        let (source, current) = (self.session.source(), self.session.current().map(|place| place.line));
        let centre = around.or(current).unwrap_or(1);
        if centre > source.line_count() {
            return Err(format!("The file has only {} lines.", source.line_count()));
        }
        let row = |line: usize| {
            let has_breakpoint = self.session.breakpoints().iter().any(|breakpoint| breakpoint.line == line);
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
            Some(place) => terminal::say(view::marked_line(self.session.source(), place.offset))?,
            None => terminal::say("The program has ended.")?,
        }
        self.variables().iter().try_for_each(|line| terminal::say(format!("        {line}")))
    }
}
