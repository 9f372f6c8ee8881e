//! Analysed statements and a layout in, the eight plain commands out.
//!
//! The pointer's cell is always known. Every scratch cell is zero between statements, inside a
//! structure too, so nesting needs no cells. Unless cells are bytes, no loop counts down a value that
//! the source did not make negative, since on wide cells that would take ages.

mod arithmetic;
mod cells;
mod comparison;
mod control;
mod division;
mod scratch;
mod tables;
mod text;
mod variables;

use smallvec::SmallVec;

use super::layout::Layout;
use super::liveness::Analysed;
use super::text::Plan;
use super::{Action, Routine, Set};
use crate::bf::{Builder, Lexer, Op};
use crate::source::{Source, Span};
use control::Structure;
use variables::State;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// Nothing is carried from one statement to the next.
    Faithful,
    /// Few commands and few steps.
    Balanced,
    /// Few commands.
    Shortest,
}

/// All that is settled before a layout is searched for.
pub struct Job<'a> {
    pub routine: &'a Routine,
    pub source: &'a Source,
    pub steps: &'a [Analysed],
    /// Those that the routine declares, and any that were added.
    pub variables: usize,
    pub text: &'a Plan,
    pub aim: Aim,
}

/// Where there are two right ways to emit something, which is taken.
#[derive(Clone)]
pub struct Choices {
    /// For each statement, two bits that each ask for something other than the usual.
    pub variants: Vec<u8>,
    /// Variables that a loop clears after their last use, and not before their next. Meanwhile they serve as scratch.
    pub cleared_early: Set,
}

impl Choices {
    pub fn usual(statements: usize) -> Self {
        Self { variants: vec![0; statements], cleared_early: Set::ALL }
    }

    pub fn matter_to(action: &Action) -> bool {
        use Action::*;
        matches!(
            action,
            If(_) | While(..) | Divide(_) | Compare { .. } | Multiply { .. } | Load { .. } | Store { .. }
        )
    }
}

struct Emitter<'a> {
    layout: &'a Layout,
    aim: Aim,
    bytes: bool,
    /// Inline code may have left the pointer anywhere, and any cell in use.
    exposes_memory: bool,
    out: Builder,
    position: i32,
    /// One for each tracked variable.
    states: Vec<State>,
    /// The variables that outlive the current statement.
    live: Set,
    cleared_early: Set,
    /// The current statement's bits of [`Choices::variants`].
    variant: [bool; 2],
    /// Cells that the current statement has in use.
    taken: SmallVec<[i32; 12]>,
    structures: Vec<Structure>,
    loop_depth: usize,
    /// The palette's first cell, and what it and the others hold.
    palette_start: i32,
    palette: Vec<u8>,
    /// For each text still to come, the palette's cell for each byte.
    texts: std::slice::Iter<'a, Vec<u8>>,
    /// Table accesses that may still take the long form. There is one for every two costly statements, which
    /// keeps the growth in proportion to the rest of the code.
    long_forms_left: usize,
    /// A guess at the index of the current table access.
    trail_length: f64,
    /// How often the code being emitted is guessed to run.
    weight: f64,
    commands: f64,
    steps: f64,
}

pub fn emit(job: &Job, layout: &Layout, choices: &Choices) -> Builder {
    run(job, layout, choices, layout.builder(job.routine, job.source)).out
}

/// The cost of the code, by the job's aim, and its commands.
pub fn measure(job: &Job, layout: &Layout, choices: &Choices) -> (f64, usize) {
    let Emitter { commands, steps, .. } = run(job, layout, choices, Builder::rehearsal());
    // A geometric mean in which the guessed steps count three times.
    let balanced = ((commands * steps).sqrt() * steps).sqrt();
    (if job.aim == Aim::Shortest { commands } else { balanced }, commands as usize)
}

fn run<'a>(job: &Job<'a>, layout: &'a Layout, choices: &Choices, out: Builder) -> Emitter<'a> {
    let &Job { routine, source, steps, aim, .. } = job;
    let is_costly = |step: &&Analysed| match &step.statement.action {
        Action::Divide(_) | Action::Compare { .. } | Action::Multiply { .. } => true,
        Action::Assign(_, sum) => sum.terms.len() > 1,
        action => action.opens(),
    };
    let mut emitter = Emitter {
        layout,
        aim,
        bytes: routine.bytes,
        exposes_memory: routine.exposes_memory,
        out,
        position: 0,
        states: vec![State::ZERO; if aim == Aim::Faithful { 0 } else { job.variables.min(Set::TRACKED) }],
        live: Set::ALL,
        cleared_early: choices.cleared_early,
        variant: [false; 2],
        taken: SmallVec::new(),
        structures: Vec::new(),
        loop_depth: 0,
        palette_start: 0,
        palette: Vec::new(),
        texts: job.text.cells.iter(),
        long_forms_left: steps.iter().filter(is_costly).count() / 2,
        trail_length: 0.0,
        weight: 1.0,
        commands: 1.0,
        steps: 1.0,
    };
    let first_text = steps.iter().find(|step| step.statement.action.text().is_some());
    emitter.out.origin = first_text.map(|step| step.statement.origin).unwrap_or_default();
    emitter.fill_palette(&job.text.palette);
    for (step, variant) in steps.iter().zip(&choices.variants) {
        if emitter.out.stopped() {
            break;
        }
        emitter.out.origin = step.statement.origin;
        (emitter.live, emitter.variant) = (step.live, [variant & 1 != 0, variant & 2 != 0]);
        if aim == Aim::Faithful {
            emitter.out.note_position(step.statement.action.starts_at_home().then_some(emitter.position));
        }
        emitter.step(step, source);
    }
    if aim == Aim::Faithful {
        emitter.go(0);
    }
    emitter
}

impl Emitter<'_> {
    fn step(&mut self, step: &Analysed, source: &Source) {
        let action = &step.statement.action;
        let mut mentioned = action.reads();
        mentioned.extend(action.writes());
        self.taken = mentioned.iter().map(|&variable| self.cell(variable)).collect();
        match *action {
            Action::Assign(result, ref sum) => self.assign(result, sum),
            Action::Multiply { left, right, result } => self.multiply(left, right, result),
            Action::Divide(division) => self.divide(division),
            Action::Compare { left, right, ref results } => self.compare(left, right, results),
            Action::Load { table, index, result } => self.load_element(table, index, result),
            Action::Store { table, index, value } => self.store_element(table, index, value),
            Action::Read(variable) => {
                self.touch(variable, Op::Input);
                self.record(variable, State::UNKNOWN);
            }
            Action::Print(variable) => self.touch(variable, Op::Output),
            Action::Text(ref text) => self.print(text),
            Action::If(condition) => return self.begin_if(condition, step),
            Action::While(left, right) => return self.begin_while(left, right, step.inside),
            Action::End => self.end(),
            Action::Inline(span) => {
                self.hand_over();
                push_inline(&mut self.out, span, source);
            }
            Action::Shift(distance) => {
                self.hand_over();
                self.out.push(Op::Move(distance));
            }
        }
        for variable in mentioned {
            if self.loop_depth > 0 && self.is_cleared_early(variable) {
                self.zero(variable);
            }
        }
    }

    /// Puts the tape as inline code expects it, and forgets what that code could change.
    fn hand_over(&mut self) {
        for variable in 0..self.states.len() {
            self.set_bias(variable, 0);
            self.states[variable] = State::UNKNOWN;
        }
        self.go(0);
    }
}

/// Inline Brainfuck with the remarks between its commands.
pub fn push_inline(out: &mut Builder, span: Span, source: &Source) {
    let is_command = |byte: &u8| b"+-<>[].,".contains(byte);
    let text = source.slice(span);
    let mut start = 0;
    for stretch in text.as_bytes().chunk_by(|a, b| is_command(a) == is_command(b)) {
        let offset = span.start + start as u32;
        if is_command(&stretch[0]) {
            out.push_tokens(Lexer::new(&text[start..][..stretch.len()], offset));
        } else if !stretch.trim_ascii().is_empty() {
            out.origin.offset = offset;
            out.push(Op::Remark(stretch.len() as u32));
        }
        start += stretch.len();
    }
}
