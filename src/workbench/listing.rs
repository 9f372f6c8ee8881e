//! A program in another form, and which parts of that a line of the source became.
//!
//! The text is just what `bfx transpile` writes. Optimized code remembers only where its loops came from, so what
//! lies between two of those is credited to all the commands between them.

use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::Deserialize;

use crate::backend::{self, Executable};
use crate::bf::{self, Code, Op};
use crate::error::Error;
use crate::opt::Functions;
use crate::program::Program;
use crate::source::Source;

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Form {
    Bf,
    Ir,
    C,
}

#[derive(Clone)]
enum Credit {
    /// By their indexes in the code.
    Commands(Range<usize>),
    Line(usize),
}

pub struct Listing {
    pub form: Form,
    pub text: String,
    source: Source,
    code: Code,
    /// In order, each with its units of the text.
    pieces: Vec<(Range<usize>, Credit)>,
}

/// A line of structured code.
struct Row {
    index: usize,
    depth: usize,
    opens: Option<u32>,
}

impl Listing {
    pub fn new(program: &Program, form: Form) -> Result<Self, Error> {
        let source = program.source.clone();
        if form == Form::Bf {
            let code = program.plain()?;
            let text = bf::text::compact(&code.commands, code.line_width, &source);
            return Ok(Self { form, pieces: pieces_of_brainfuck(&text, &code, &source), text, source, code });
        }
        let code = program.marked()?.clone();
        let (text, credits) = if form == Form::Ir { ir(program, &code)? } else { c(program, &code)? };
        let mut starts = vec![0];
        for line in text.split_inclusive('\n') {
            starts.push(starts[starts.len() - 1] + line.encode_utf16().count());
        }
        let mut pieces: Vec<_> =
            credits.into_iter().map(|(row, credit)| (starts[row]..starts[row + 1], credit)).collect();
        pieces.sort_by_key(|(units, _)| units.start);
        Ok(Self { form, text, source, code, pieces })
    }

    /// The starts and ends of what the line became, by itself or through what it calls.
    pub fn marks(&self, line: usize) -> Vec<[usize; 2]> {
        let is_on_line = |offset| self.source.line_of(offset) == line;
        let mut own = Vec::new();
        for (index, command) in self.code.commands.iter().enumerate() {
            let mut calls = self.code.frames.chain(command.origin.frame);
            if is_on_line(command.origin.offset) || calls.any(|(_, frame)| is_on_line(frame.call.start)) {
                own.push(index);
            }
        }
        let mut marks: Vec<[usize; 2]> = Vec::new();
        for (units, credit) in &self.pieces {
            let is_marked = match credit {
                Credit::Line(other) => *other == line,
                Credit::Commands(commands) => own
                    .get(own.partition_point(|&index| index < commands.start))
                    .is_some_and(|&it| it < commands.end),
            };
            match marks.last_mut() {
                _ if !is_marked => {}
                Some([_, end]) if *end == units.start => *end = units.end,
                _ => marks.push([units.start, units.end]),
            }
        }
        marks
    }
}

fn pieces_of_brainfuck(text: &str, code: &Code, source: &Source) -> Vec<(Range<usize>, Credit)> {
    let (mut pieces, mut characters, mut first, mut units) = (Vec::new(), text.chars(), 0, 0);
    for group in code.commands.chunk_by(|one, next| one.origin == next.origin) {
        let start = units;
        let mut left = bf::text::compact(group, None, source).chars().count() - 1;
        while left > 0
            && let Some(character) = characters.next()
        {
            units += character.len_utf16();
            left -= usize::from(character != '\n');
        }
        pieces.push((start..units, Credit::Commands(first..first + group.len())));
        first += group.len();
    }
    pieces
}

type Credited = (String, Vec<(usize, Credit)>);

fn ir(program: &Program, code: &Code) -> Result<Credited, Error> {
    let (mut text, mut rows) = (String::new(), Vec::new());
    program.ir(Functions::Whole)?.each_line(&mut |line| {
        rows.push(Row { index: rows.len(), depth: line.depth, opens: line.opens });
        text += &line.to_string();
    });
    Ok((text, credit_by_loops(&rows, code)))
}

fn c(program: &Program, code: &Code) -> Result<Credited, Error> {
    let listing = backend::c::listing(Executable::One(&program.member(false)?));
    let statements = listing.placed.iter().filter(|line| line.source_line.is_some() || line.depth == 0);
    let credits = if code.has_statements {
        // C keeps them apart.
        statements.filter_map(|line| Some((line.row, Credit::Line(line.source_line?)))).collect()
    } else {
        let rows: Vec<_> =
            statements.map(|line| Row { index: line.row, depth: line.depth, opens: line.opens }).collect();
        credit_by_loops(&rows, code)
    };
    Ok((listing.finish(), credits))
}

/// A loop of the source that is still there, or a function.
struct Scope {
    depth: usize,
    /// The commands of its body that no loop has been found after.
    rest: Range<usize>,
    /// The rows since the last loop.
    waiting: Vec<usize>,
}

impl Scope {
    fn settle(&mut self, end: usize, credits: &mut Vec<(usize, Credit)>) {
        credits.extend(self.waiting.drain(..).map(|row| (row, Credit::Commands(self.rest.start..end))));
    }
}

fn credit_by_loops(rows: &[Row], code: &Code) -> Vec<(usize, Credit)> {
    // A block or a definition has its loops once for each use.
    let mut loops: FxHashMap<u32, Vec<Range<usize>>> = FxHashMap::default();
    for (index, command) in code.commands.iter().enumerate() {
        if let Op::Open(close) = command.op {
            loops.entry(code.place_of(command.origin)).or_default().push(index..close as usize);
        }
    }
    let (mut credits, mut scopes) = (Vec::new(), Vec::<Scope>::new());
    let single = |row: &Row, command: usize| (row.index, Credit::Commands(command..command + 1));
    for row in rows {
        if let Some(mut scope) = scopes.pop_if(|scope| row.depth <= scope.depth) {
            scope.settle(scope.rest.end, &mut credits);
            // At the outermost depth it may be the next function's heading, and no closing brace.
            if row.depth > 0 {
                credits.push(single(row, scope.rest.end));
                continue;
            }
        }
        let from = scopes.last().map_or(0, |scope| scope.rest.start);
        let found = row
            .opens
            .and_then(|origin| loops.get(&origin))
            .map(|uses| uses[uses.partition_point(|it| it.start < from).min(uses.len() - 1)].clone());
        match (found, scopes.last_mut()) {
            (Some(brackets), outer) => {
                if let Some(outer) = outer {
                    // A statement's test comes just before its bracket.
                    let origin = code.commands[brackets.start].origin;
                    let test =
                        code.commands[..brackets.start].iter().rev().take_while(|it| it.origin == origin);
                    outer.settle(brackets.start - test.count(), &mut credits);
                    outer.rest.start = outer.rest.start.max(brackets.end + 1);
                    credits.push(single(row, brackets.start));
                }
                scopes.push(Scope {
                    depth: row.depth,
                    rest: brackets.start + 1..brackets.end,
                    waiting: Vec::new(),
                });
            }
            (None, Some(scope)) => scope.waiting.push(row.index),
            (None, None) => {
                scopes.push(Scope { depth: 0, rest: 0..code.commands.len(), waiting: Vec::new() })
            }
        }
    }
    credits
}
