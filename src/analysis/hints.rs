//! What a reader of Brainfuck has to count: the length of a run, and the cell that the pointer is on.

use rustc_hash::FxHashSet;

use super::Analysis;
use crate::bf::{Lexer, Op, Token};
use crate::lang::Language;
use crate::source::Span;

/// A shorter run is taken in at a glance.
const LONG_RUN: u32 = 5;

/// What is said after a run of commands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Length(u32),
    Cell(i64),
}

impl Analysis {
    /// Each with its offset.
    pub fn hints(&self, within: Span) -> Vec<(u32, Subject)> {
        if self.language != Language::Brainfuck {
            return Vec::new();
        }
        let start = self.source.start();
        let tokens = || Lexer::new(&self.source.text()[start..], start as u32);
        let balanced = balanced_loops(running(tokens()));

        let mut hints = Vec::new();
        let mut cell = Some(0);
        for (token, op, may_run) in running(tokens()).take_while(|(token, ..)| token.start < within.end) {
            match op {
                Op::Move(distance) if may_run => cell = cell.map(|cell| cell + i64::from(distance)),
                Op::Open(_) if may_run && !balanced.contains(&token.start) => cell = None,
                _ => {}
            }
            let end = token.start + token.length;
            if (within.start..=within.end).contains(&end) {
                if token.length >= LONG_RUN {
                    hints.push((end, Subject::Length(token.length)));
                }
                if let (Op::Move(_), Some(cell), true) = (op, cell, may_run) {
                    hints.push((end, Subject::Cell(cell)));
                }
            }
        }
        hints
    }
}

/// Each command, with whether it may run. A loop cannot on a cell that is plainly 0, which is how comments are written.
fn running(tokens: Lexer<'_>) -> impl Iterator<Item = (Token, Op, bool)> {
    let (mut is_tape_clean, mut is_zero, mut dead_depth) = (true, true, 0_usize);
    tokens.filter_map(move |token| {
        let op = token.op?;
        let may_run = dead_depth == 0 && !(is_zero && matches!(op, Op::Open(_)));
        match op {
            Op::Open(_) if !may_run => dead_depth += 1,
            Op::Close(_) if !may_run => dead_depth -= 1,
            _ if !may_run => {}
            Op::Close(_) => is_zero = true,
            Op::Move(_) => is_zero = is_tape_clean,
            Op::Add(_) | Op::Input => (is_tape_clean, is_zero) = (false, false),
            _ => {}
        }
        Some((token, op, may_run))
    })
}

/// The offsets of the loops that end each pass where they began it, and have no other kind inside.
fn balanced_loops(commands: impl Iterator<Item = (Token, Op, bool)>) -> FxHashSet<u32> {
    let (mut balanced, mut open, mut position) = (FxHashSet::default(), Vec::new(), 0_i64);
    // Any loop that was open at this offset has lost its place.
    let mut lost_at = 0;
    for (token, op, _) in commands.filter(|&(.., may_run)| may_run) {
        match op {
            Op::Move(distance) => position += i64::from(distance),
            Op::Open(_) => open.push((token.start, position)),
            Op::Close(_) => match open.pop() {
                Some((start, first)) if first == position && lost_at <= start => _ = balanced.insert(start),
                _ => lost_at = token.start,
            },
            _ => {}
        }
    }
    balanced
}
