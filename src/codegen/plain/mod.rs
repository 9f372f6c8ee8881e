//! Analysed statements and a layout in, the eight plain commands out.
//!
//! The pointer's cell is always known. Every scratch cell is zero between statements, inside a
//! structure too, so nesting needs no cells. Unless cells are bytes, no loop counts down a value that
//! the source did not make negative, since on wide cells that would take ages.

mod arithmetic;
mod cells;
mod control;
mod tables;
mod text;
mod variables;

use super::layout::Layout;
use super::liveness::Analysed;
use super::{Action, Routine, Set};
use crate::bf::{Builder, Lexer, Op};
use crate::source::{Source, Span};
use control::Structure;
use variables::State;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// Nothing is carried from one statement to the next.
    Faithful,
    Tuned {
        effort: usize,
    },
}

struct Emitter<'a> {
    layout: &'a Layout,
    bytes: bool,
    /// Inline code may have left the pointer anywhere, and any cell in use.
    exposes_memory: bool,
    out: Builder,
    position: i32,
    /// One for each tracked variable.
    states: Vec<State>,
    /// The variables that outlive the current statement.
    live: Set,
    structures: Vec<Structure>,
    /// What the layout's palette cells hold.
    palette: Vec<i32>,
    /// Characters that the search may look at, for each character of a text printed from the bench.
    text_effort: usize,
    /// Table accesses that may still take the long form. There is one for every two costly statements, which
    /// keeps the growth in proportion to the rest of the code.
    long_forms_left: usize,
    /// How often the code being emitted is guessed to run.
    weight: f64,
    commands: f64,
    steps: f64,
}

/// The code and its cost, in which guessed steps count for more than length.
pub fn emit(
    routine: &Routine,
    steps: &[Analysed],
    layout: &Layout,
    style: Style,
    source: &Source,
) -> (Builder, f64) {
    let text_length: usize =
        steps.iter().filter_map(|step| step.statement.action.text()).map(<[u8]>::len).sum();
    let (tracked, effort) = match style {
        Style::Faithful => (0, 1),
        Style::Tuned { effort } => (routine.declarations.len().min(Set::TRACKED), effort),
    };
    let is_costly = |step: &&Analysed| match &step.statement.action {
        Action::Divide(_) | Action::Compare { .. } | Action::Multiply { .. } => true,
        Action::Assign(_, sum) => sum.terms.len() > 1,
        action => action.opens(),
    };
    let mut emitter = Emitter {
        layout,
        bytes: routine.bytes,
        exposes_memory: routine.exposes_memory,
        out: layout.builder(routine, source),
        position: 0,
        states: vec![State::ZERO; tracked],
        live: Set::ALL,
        structures: Vec::new(),
        palette: Vec::new(),
        text_effort: effort * 30_000 / text_length.max(1),
        long_forms_left: steps.iter().filter(is_costly).count() / 2,
        weight: 1.0,
        commands: 1.0,
        steps: 1.0,
    };
    let first_text = steps.iter().find(|step| step.statement.action.text().is_some());
    emitter.out.origin = first_text.map(|step| step.statement.origin).unwrap_or_default();
    emitter.fill_palette();
    for step in steps {
        if emitter.out.stopped() {
            break;
        }
        emitter.out.origin = step.statement.origin;
        emitter.live = step.live;
        if style == Style::Faithful {
            emitter.out.note_position(step.statement.action.starts_at_home().then_some(emitter.position));
        }
        emitter.step(step, source);
    }
    if style == Style::Faithful {
        emitter.go(0);
    }
    (emitter.out, emitter.commands.ln() + 3.0 * emitter.steps.ln())
}

impl Emitter<'_> {
    fn step(&mut self, step: &Analysed, source: &Source) {
        match step.statement.action {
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
            Action::If(condition) => self.begin_if(condition, step.inside),
            Action::While(left, right) => self.begin_while(left, right, step.inside),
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
    }

    /// Puts the tape as inline code expects it, and forgets what that code could change.
    fn hand_over(&mut self) {
        self.forget(Set::ALL);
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
