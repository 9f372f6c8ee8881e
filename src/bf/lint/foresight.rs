//! What can be told of a run without making it.
//!
//! The program is followed from its start, with no input, for as long as that is cheap; a loop on an
//! unknown cell is followed once, knowing nothing. A loop met with a nonzero cell, and with no means to
//! change that cell, is certain to hang. A comment loop is never entered, so nothing in it is reached.

use rustc_hash::FxHashMap;

use crate::bf::{Argument, Code, Command, Extended, Op, Origin};
use crate::options::CellBits;

const BUDGET: usize = 1_000_000;

/// What is known of the tape: `None` is a cell that could hold anything.
struct Tape {
    cells: FxHashMap<i64, Option<u64>>,
    rest: Option<u64>,
    position: i64,
}

impl Tape {
    fn here(&mut self) -> &mut Option<u64> {
        self.cells.entry(self.position).or_insert(self.rest)
    }

    fn forget(&mut self) {
        *self = Self { cells: FxHashMap::default(), rest: None, position: 0 };
    }
}

pub struct Foresight {
    /// For each command, whether some run may get to it.
    pub may_run: Vec<bool>,
    /// The first loop that never ends, if cells wrap and the tape is a line.
    pub endless_loop: Option<Origin>,
}

pub fn foresee(code: &Code, bits: CellBits) -> Foresight {
    let mut found = Foresight { may_run: vec![false; code.commands.len()], endless_loop: None };
    let mut tape = Tape { cells: FxHashMap::default(), rest: Some(0), position: 0 };
    let (mut next, mut spent) = (0, 0);
    let mut followed_once = Vec::new();
    while let Some(command) = code.commands.get(next) {
        found.may_run[next] = true;
        next += 1;
        spent += 1;
        match command.op {
            Op::Add(amount) => {
                let cell = tape.here();
                *cell = cell.map(|value| value.wrapping_add(amount as u64) & bits.mask());
            }
            Op::Move(distance) => tape.position += i64::from(distance),
            Op::Input => *tape.here() = None,
            Op::Extended(Extended::Set, Argument::Number(value)) => *tape.here() = Some(value.into()),
            Op::Extended(Extended::Left | Extended::Right | Extended::Jump, _) | Op::Compute(_) => {
                tape.forget()
            }
            Op::Extended(..) => *tape.here() = None,
            Op::Open(close) => match *tape.here() {
                Some(0) => next = close as usize + 1,
                Some(value) if never_reaches_zero(&code.commands[next..close as usize], value, bits) => {
                    found.endless_loop.get_or_insert(command.origin);
                    followed_once.push(next as u32 - 1);
                    tape.forget();
                }
                Some(_) if spent < BUDGET => {}
                _ => {
                    followed_once.push(next as u32 - 1);
                    tape.forget();
                }
            },
            Op::Close(open) if followed_once.pop_if(|last| *last == open).is_some() => {
                tape.forget();
                *tape.here() = Some(0);
            }
            Op::Close(open) => next = open as usize,
            Op::Output | Op::Breakpoint | Op::Dump | Op::Remark(_) => {}
        }
    }
    found
}

/// Whether a short straight body stays in place and steps its cell by an amount that misses zero.
fn never_reaches_zero(body: &[Command], value: u64, bits: CellBits) -> bool {
    let (mut position, mut step) = (0, 0_i64);
    for (index, command) in body.iter().enumerate() {
        match command.op {
            _ if index > 200 => return false,
            Op::Add(amount) if position == 0 => step += i64::from(amount),
            Op::Move(distance) => position += distance,
            Op::Input if position != 0 => {}
            Op::Add(_) | Op::Output | Op::Breakpoint | Op::Dump | Op::Remark(_) => {}
            _ => return false,
        }
    }
    position == 0 && value.trailing_zeros() < (step as u64 & bits.mask()).trailing_zeros()
}
