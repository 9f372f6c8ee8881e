//! FBF source in, statements out.
//!
//! Lines take effect in order, and a call pastes its block's lines in. Expansion ends because each
//! call is measured first, which finds recursion and explosive growth.

mod ast;
mod bindings;
mod blocks;
mod commands;
pub mod forms;
mod lint;
mod numbers;
pub mod outline;
mod parse;
mod scope;
mod spellings;

use std::rc::Rc;

use super::{Expansion, Nesting, Request, Word, arguments, too_many_statements, unknown_word};
use crate::bf::{Alias, FrameId, Origin};
use crate::codegen::Routine;
use crate::diagnostic::{Problem, Report, quoted};
use crate::limits;
use crate::source::Span;
use ast::{Instruction, Line, Statement};
use blocks::{Block, Blocks};
use scope::{Meaning, Scope};

const COMMENT_MARKS: [&str; 3] = ["--", "//", "rem "];

struct Expander<'a, 'r> {
    request: Request<'a>,
    report: &'r mut Report,
    routine: Routine,
    scope: Scope,
    blocks: Blocks<'a>,
    /// The block between `#BLOCK` and `#ENDBLOCK`.
    defining: Option<Block<'a>>,
    /// Each open `IFEQ`, `IFNOTEQ` or `UNEQ`.
    open: Vec<(Word<'a>, FrameId)>,
    origin: Origin,
    size: u64,
    past_a_limit: bool,
    echo: bool,
    line_end: &'static [u8],
    lints: lint::Lints,
}

pub fn expand(request: Request, report: &mut Report) -> Expansion {
    if super::has_too_many_lines(request.source, &COMMENT_MARKS, report) {
        return Expansion::Statements(Routine::default());
    }
    let mut expander = Expander {
        request,
        report,
        routine: Routine::default(),
        scope: Scope::new(),
        blocks: Blocks::default(),
        defining: None,
        open: Vec::new(),
        origin: Origin::default(),
        size: 0,
        past_a_limit: false,
        echo: false,
        line_end: b"\n",
        lints: lint::Lints::default(),
    };
    for (base, text) in request.source.lines() {
        let Some(line) = parse::line(base, text, expander.report) else { continue };
        expander.origin.frame = 0;
        expander.top_level(line).unwrap_or_else(|problem| expander.report.add(problem));
        if base < request.from {
            expander.routine.statements.clear();
        }
        if expander.gave_up() {
            return Expansion::Statements(Routine::default());
        }
    }
    Expansion::Statements(expander.finish())
}

impl<'a> Expander<'a, '_> {
    fn gave_up(&self) -> bool {
        self.past_a_limit || self.report.is_full()
    }

    /// Reports a problem of the current line, with the calls that led to it.
    fn add(&mut self, problem: Problem) {
        self.report.add(problem.notes(self.routine.frames.notes(self.origin.frame, self.request.source)));
    }

    fn grow(&mut self, statements: u64, span: Span) -> Result<(), Problem> {
        self.size = self.size.saturating_add(statements);
        self.past_a_limit |= self.size > limits::STATEMENTS;
        if self.past_a_limit { Err(too_many_statements(span)) } else { Ok(()) }
    }

    fn top_level(&mut self, line: Line<'a>) -> Result<(), Problem> {
        match (&line.statement, &mut self.defining) {
            (Statement::Comment, _) => Ok(()),
            (Statement::Block, Some(outer)) => {
                let problem = Problem::error(
                    line.head.span,
                    "a block cannot be defined inside another",
                    "add `#endblock` first",
                );
                Err(problem.note(outer.name.span, "this block is still open"))
            }
            (Statement::Block, None) => {
                let (name, ghosts) = line.block_header();
                let ghosts = ghosts.to_vec();
                self.defining = Some(Block { name, ghosts, lines: Vec::new() });
                if !line.arguments.is_empty()
                    && forms::form_of(name.text).is_some()
                    && !parse::yields_to_a_block(name.text)
                {
                    let message =
                        format!("{} is a command, so this block can never be called", quoted(name.text));
                    return Err(Problem::warning(name.span, message, "rename the block"));
                }
                Ok(())
            }
            (Statement::EndBlock, defining) => {
                let stray = || Problem::error(line.head.span, "this `#endblock` closes nothing", "remove it");
                self.blocks.define(defining.take().ok_or_else(stray)?);
                Ok(())
            }
            (_, Some(block)) => {
                let span = line.head.span;
                block.lines.push(line);
                self.grow(1, span)
            }
            (_, None) => {
                let size = self.blocks.size(&line)?;
                self.grow(size, line.head.span)?;
                self.paste(&line);
                Ok(())
            }
        }
    }

    fn paste(&mut self, line: &Line<'a>) {
        let mut calls: Vec<(Rc<Block<'a>>, usize, FrameId)> = Vec::new();
        calls.extend(self.line(line));
        while let Some((block, next_line, frame)) = calls.last_mut().filter(|_| !self.gave_up()) {
            let block = Rc::clone(block);
            self.origin.frame = *frame;
            *next_line += 1;
            match block.lines.get(*next_line - 1) {
                Some(line) => calls.extend(self.line(line)),
                None => {
                    for &ghost in block.ghosts.iter() {
                        self.scope.unbind(ghost);
                    }
                    calls.pop();
                }
            }
        }
    }

    /// Carries out one line. For a call, gives the block to paste, its first line and its frame.
    fn line(&mut self, line: &Line<'a>) -> Option<(Rc<Block<'a>>, usize, FrameId)> {
        self.origin.offset = line.head.span.start;
        if matches!(line.statement, Statement::Call) || self.blocks.callee(line).is_some() {
            return self.enter(line).map_err(|problem| self.add(problem)).ok();
        }
        if let Some(complaint) = &line.complaint {
            self.add((**complaint).clone());
        }
        if let Err(problem) = self.statement(line) {
            self.add(problem);
        }
        None
    }

    fn statement(&mut self, line: &Line<'a>) -> Result<(), Problem> {
        self.match_structure(line)?;
        match line.statement {
            Statement::Command(command) => self.command(command, &line.arguments),
            Statement::Instruction(instruction) => self.instruction(instruction, &line.arguments),
            _ => Ok(()),
        }
    }

    fn enter(&mut self, line: &Line<'a>) -> Result<(Rc<Block<'a>>, usize, FrameId), Problem> {
        let name = || quoted(line.head.text);
        let Some(block) = self.blocks.call(line.head) else {
            let help = "a block must be defined with `#block` before it is called";
            let known = forms::keywords().chain(self.blocks.names());
            return Err(unknown_word(line.head, format!("unknown command {}", name()), help, known));
        };
        if block.ghosts.len() > line.arguments.len() {
            let message =
                format!("{} takes {}, not {}", name(), arguments(block.ghosts.len()), line.arguments.len());
            let problem =
                Problem::error(line.head.span, message, "give one argument for each ghost variable");
            return Err(problem.note(block.name.span, "the block is defined here"));
        }
        let (given, surplus) = line.arguments.split_at(block.ghosts.len());
        if let Some(warning) =
            parse::surplus_warning(line.head, surplus, "start a remark with `--`".to_owned())
        {
            self.add(warning.note(block.name.span, "the block is defined here"));
        }
        let meanings: Vec<_> =
            given.iter().map(|&word| self.scope.meaning(word)).collect::<Result<_, _>>()?;
        let frame = self.routine.frames.enter(self.origin.frame, line.head.span);
        for (&ghost, meaning) in block.ghosts.iter().zip(meanings) {
            self.scope.bind(ghost, meaning);
            if let Meaning::Variable(symbol) | Meaning::Table(symbol) = meaning {
                self.routine.aliases.push(Alias { frame, name: ghost.span, symbol });
            }
        }
        Ok((block, 0, frame))
    }

    fn match_structure(&mut self, line: &Line<'a>) -> Result<(), Problem> {
        match line.statement.nesting() {
            Nesting::Opens if self.open.len() == limits::NESTING => {
                self.past_a_limit = true;
                return Err(Problem::nested_too_deeply(line.head.span));
            }
            Nesting::Opens => self.open.push((line.head, self.origin.frame)),
            Nesting::Closes if self.open.pop().is_none() => {
                let help = "remove it, or open a structure with `ifeq`, `ifnoteq` or `uneq`";
                return Err(Problem::error(line.head.span, "this `end` closes nothing", help));
            }
            _ => {}
        }
        Ok(())
    }

    fn instruction(&mut self, instruction: Instruction, arguments: &[Word]) -> Result<(), Problem> {
        match instruction {
            Instruction::Dim => {
                for &name in arguments {
                    self.scope.declare(name, None).unwrap_or_else(|problem| self.add(problem));
                }
            }
            Instruction::Table { name, size } => {
                let size = self.scope.count(size);
                self.scope.declare(name, Some(*size.as_ref().unwrap_or(&0)))?;
                size?;
            }
            Instruction::Custom { cells } => {
                let count = self.scope.count(cells)?;
                self.scope.reserve(count, cells.span)?;
            }
            Instruction::ByteCells => self.routine.bytes = true,
            Instruction::Echo => self.echo = true,
            Instruction::LineBreaks { width } => {
                self.routine.line_width =
                    usize::try_from(self.scope.count(width)?).ok().filter(|&width| width > 0);
            }
            Instruction::LineMode { mode } => {
                self.line_end = match mode.text.to_lowercase().as_str() {
                    "linux" => b"\n",
                    "dos" => b"\r\n",
                    "mac" => b"\r",
                    _ => {
                        let message = format!("unknown line mode {}", quoted(mode.text));
                        return Err(Problem::error(mode.span, message, "the modes are LINUX, DOS and MAC"));
                    }
                }
            }
        }
        Ok(())
    }

    fn finish(mut self) -> Routine {
        if let Some(block) = &self.defining {
            let problem =
                Problem::error(block.name.span, "this block is never closed", "close it with `#endblock`");
            self.report.add(problem.unfinished());
        }
        for (opener, frame) in std::mem::take(&mut self.open).into_iter().take(limits::DIAGNOSTICS) {
            self.origin.frame = frame;
            let message = format!("this {} is never closed", quoted(opener.text));
            self.add(Problem::error(opener.span, message, "close it with `end`").unfinished());
        }
        if self.routine.exposes_memory && !self.report.failed() {
            self.note_crossing_bracket();
        }
        if self.report.wants_local_lints() {
            self.lint();
        }
        Routine { declarations: self.scope.declarations, cells: self.scope.next_cell, ..self.routine }
    }
}
