//! Ezfuck's own debugger, as its manual has it: `!` pauses, Enter steps, typed code runs on the tape,
//! and `!` resumes.

use super::terminal::{self, Entry, Prompt, SharedInput, SharedOutput};
use super::view;
use crate::backend::reference::Processor;
use crate::bf::{Command, Op};
use crate::error::Halt;
use crate::runtime::Io;
use crate::session::Visited;
use crate::source::excerpt;
use crate::{Error, Language, Options, Program, Source};

/// Instructions listed on each side of the next.
const CONTEXT: usize = 3;

pub fn run(program: &Program) -> Result<(), Halt> {
    let (mut input, mut output) = (SharedInput, SharedOutput::default());
    let mut io = Io::new(terminal::shared_streams(&mut input, &mut output), None);
    let outcome = step_through(program, &mut io);
    io.finish(outcome)
}

fn step_through(program: &Program, io: &mut Io) -> Result<(), Halt> {
    let code = program.spelled_out()?;
    let commands = &code.commands;
    let mut memory = program.reference_memory()?;
    let (mut processor, mut visited) = (Processor::new(program.machine, &mut memory), Visited::default());
    let (mut prompt, mut paused, mut can_pause) = (Prompt::new(), false, true);
    while let Some(command) = commands.get(processor.next) {
        while paused {
            io.flush()?;
            terminal::say(view::tape(&processor, visited))?;
            terminal::say(listing(commands, processor.next, &program.source))?;
            match prompt.read("EZ> ")? {
                Entry::Line(line) if line.trim().is_empty() => break,
                Entry::Line(line) if line.trim() == "!" => paused = false,
                Entry::Line(line) => aside(&line, &mut processor, &mut visited, io)?,
                Entry::Cancelled => return Ok(()),
                Entry::End => (paused, can_pause) = (false, false),
            }
        }
        paused |= can_pause && command.op == Op::Breakpoint;
        processor.execute(command.op, io).map_err(|error| processor.explain(error, code))?;
        visited.include(processor.pointer);
    }
    if paused {
        io.flush()?;
        terminal::say(view::tape(&processor, visited))?;
    }
    Ok(())
}

/// Runs typed code on the tape, and puts both pointers back.
fn aside(line: &str, processor: &mut Processor, visited: &mut Visited, io: &mut Io) -> Result<(), Error> {
    let saved = (processor.pointer, std::mem::take(&mut processor.next));
    let outcome = crate::compile(Source::new("<typed>", line), Language::Ezfuck, &Options::default())
        .and_then(|typed| {
            let commands = &typed.spelled_out()?.commands;
            while let Some(command) = commands.get(processor.next) {
                processor.execute(command.op, io)?;
                visited.include(processor.pointer.max(0));
            }
            Ok(())
        });
    (processor.pointer, processor.next) = saved;
    match outcome {
        Err(error @ (Error::Rejected(_) | Error::Fault(_))) => {
            io.flush().map(|()| terminal::complain(&error))
        }
        other => other,
    }
}

/// The instructions around `next` as they were written, then its source line with the place marked.
fn listing(commands: &[Command], next: usize, source: &Source) -> String {
    let shown = next.saturating_sub(CONTEXT)..commands.len().min(next + CONTEXT + 1);
    let width = (shown.end - 1).to_string().len();
    let row = |index: usize| {
        let end =
            commands.get(index + 1).map_or(source.text().len(), |following| following.origin.offset as usize);
        let written = &source.text()[commands[index].origin.offset as usize..end];
        let written = excerpt(written.lines().next().unwrap_or("").trim_end(), 40);
        format!("{index:<width$} {} {written}\n", if index == next { '>' } else { ' ' })
    };
    shown.map(row).collect::<String>() + &view::marked_line(source, commands[next].origin.offset)
}
