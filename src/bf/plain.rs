//! BF with Ezfuck's extra commands in, the eight plain commands out.
//!
//! A program that needs no scratch cells keeps its layout. Any other is spread out: cell `i` moves
//! to `1 + 2i`, the even cells to its right are zero between commands, and cell 0 holds a 1 by
//! which `@` finds its way home.

use super::constants::Product;
use super::{Argument, Builder, Code, Command, Extended, Op};

pub fn rewrite(code: &Code) -> Builder {
    let mut rewriter = Rewriter { pointer: Some(0), ..Rewriter::default() };
    if rewriter.run(&code.commands, &still_loops(&code.commands)) {
        rewriter.out
    } else {
        spread_out(code, false)
    }
}

/// Spreads any program out, so that a loop on a scratch cell can stand for a long run of additions.
pub fn rewrite_with_short_constants(code: &Code) -> Builder {
    spread_out(code, true)
}

fn spread_out(code: &Code, has_short_constants: bool) -> Builder {
    let mut rewriter =
        Rewriter { spread: true, has_short_constants, pointer: Some(0), ..Rewriter::default() };
    let finds_home = |command: &Command| matches!(command.op, Op::Extended(Extended::Jump, _));
    rewriter.out.push_text(if code.commands.iter().any(finds_home) { "+>" } else { ">" });
    rewriter.run(&code.commands, &still_loops(&code.commands));
    rewriter.out
}

/// For each `[`, whether every pass through its body leaves the pointer where it was.
fn still_loops(commands: &[Command]) -> Vec<bool> {
    let mut still = vec![false; commands.len()];
    let mut enclosing: Vec<Option<i64>> = Vec::new();
    let mut drift = Some(0);
    for command in commands {
        match command.op {
            Op::Move(distance) => drift = drift.map(|drift| drift + i64::from(distance)),
            Op::Extended(Extended::Left | Extended::Right | Extended::Jump, _) => drift = None,
            Op::Open(_) => enclosing.push(drift.replace(0)),
            Op::Close(open) => {
                still[open as usize] = drift == Some(0);
                drift = enclosing.pop().flatten().filter(|_| still[open as usize]);
            }
            _ => {}
        }
    }
    still
}

#[derive(Default)]
struct Rewriter {
    out: Builder,
    spread: bool,
    has_short_constants: bool,
    /// Moves wait for the next access, since going left of cell 0 and back is allowed in Ezfuck
    /// but not in every Brainfuck interpreter.
    pending: i32,
    /// The Ezfuck cell that the emitted code is at, where that is known.
    pointer: Option<i32>,
}

impl Rewriter {
    /// False if a command needs the spread layout and does not have it.
    fn run(&mut self, commands: &[Command], still: &[bool]) -> bool {
        let mut at_open = Vec::new();
        for (index, command) in commands.iter().enumerate() {
            self.out.origin = command.origin;
            match command.op {
                Op::Move(distance) => self.pending += distance,
                Op::Breakpoint => {}
                Op::Add(amount) => {
                    self.settle();
                    self.add_to_cell(amount as u8);
                }
                Op::Extended(Extended::Jump, Argument::Number(cell)) => {
                    if self.pointer.is_none() && !self.go_home() {
                        return false;
                    }
                    self.pending = i32::from(cell) - self.pointer.unwrap_or(0);
                }
                Op::Extended(extended, argument) => {
                    self.settle();
                    if !self.in_place(extended, argument) {
                        if !self.spread {
                            return false;
                        }
                        self.with_scratch(extended, argument, &commands[index + 1..]);
                    }
                }
                op => {
                    self.settle();
                    self.out.push(op);
                    if let Op::Open(_) = op {
                        self.pointer = self.pointer.filter(|_| still[index]);
                        at_open.push(self.pointer);
                    } else if let Op::Close(_) = op {
                        self.pointer = at_open.pop().flatten();
                    }
                }
            }
        }
        true
    }

    fn settle(&mut self) {
        let distance = std::mem::take(&mut self.pending);
        self.pointer = self.pointer.map(|cell| cell + distance);
        self.out.push(Op::Move(if self.spread { 2 * distance } else { distance }));
    }

    fn go_home(&mut self) -> bool {
        self.out.push_text("<-[+<<-]+>");
        self.pointer = Some(0);
        self.spread
    }

    /// Emits the command if it needs no other cell.
    fn in_place(&mut self, extended: Extended, argument: Argument) -> bool {
        use {Argument::*, Extended::*};
        match (extended, argument) {
            (Set, CurrentCell) | (Multiply | Divide, Number(1)) => {}
            // A program that divides by zero has no defined result here.
            (Subtract, CurrentCell) | (Multiply | Divide, Number(0)) => self.out.push_text("[-]"),
            (Divide, CurrentCell) => self.out.push_text("[-]+"),
            (Set, Number(value)) => {
                self.out.push_text("[-]");
                self.add_to_cell(value);
            }
            _ => return false,
        }
        true
    }

    fn add(&mut self, amount: u8) {
        if amount != 0 {
            self.out.push(Op::Add((amount as i8).into()));
        }
    }

    /// The same between commands, when the scratch cells are free.
    fn add_to_cell(&mut self, amount: u8) {
        let Some(product) = self.has_short_constants.then(|| Product::wrapping(amount)) else {
            return self.add(amount);
        };
        if product.length() + 4 >= (amount as i8).unsigned_abs().into() {
            return self.add(amount);
        }
        let Product { counter, gain, rest } = product;
        for (text, amount) in [(">", counter.start), ("[<", gain), (">", counter.step), ("]<", rest)] {
            self.out.push_text(text);
            self.add(amount as u8);
        }
    }

    fn with_scratch(&mut self, extended: Extended, argument: Argument, following: &[Command]) {
        // Leaves the cell's value in the scratch cell beside it too, and the pointer there.
        const COPY: &str = "[->+>>+<<<]>>>[-<<<+>>>]<<";
        const WALK_RIGHT: &str = "[-[->>+<<]>>]<";
        match (extended, argument) {
            (Extended::Add, _) => self.out.push_text("[->++<]>[-<+>]<"),
            (Extended::Multiply, Argument::Number(factor)) => {
                self.out.push_text("[->+<]>[-<");
                self.add(factor);
                self.out.push_text(">]<");
            }
            // A square is the sum of 2k + 1 for each k below its root.
            (Extended::Multiply, _) => self.out.push_text("[->+<]>[-[->>+<<<++>]>>[-<<+>>]<<<+>]<"),
            (Extended::Divide, Argument::Number(divisor)) => {
                // Scratch: the dividend, a countdown from the divisor, and two cells to test it with.
                self.out.push_text("[->+<]>>>");
                self.add(divisor);
                self.out.push_text("<<[->>>>+<<-[>>-]>>[-<<");
                self.add(divisor);
                self.out.push_text("<<<+>>>>>>>]<<<<<<]>>[-]<<<");
            }
            (Extended::Right, _) => {
                self.out.push_text(COPY);
                self.out.push_text(WALK_RIGHT);
                self.pointer = None;
            }
            (Extended::Left, _) => self.walk_left(following),
            (Extended::Jump, _) => {
                // Carries the count home a cell at a time, the marker ending the trip.
                self.out.push_text(COPY);
                self.out.push_text("<<-[+>>[-<<+>>]<<<<-]+>>");
                self.out.push_text(WALK_RIGHT);
                self.pointer = None;
            }
            (Extended::Subtract | Extended::Divide | Extended::Set, _) => unreachable!("done in place"),
        }
    }

    /// `<V`. Moves to the right that follow are made first, so that the walk stays on the tape.
    fn walk_left(&mut self, following: &[Command]) {
        let mut ahead = 0;
        let access = following.iter().find(|command| match command.op {
            Op::Move(distance) => {
                ahead += distance;
                false
            }
            op => op != Op::Breakpoint,
        });
        self.pointer = None;
        if let None | Some(Op::Extended(Extended::Jump, Argument::Number(_))) =
            access.map(|command| command.op)
        {
            return;
        }
        let ahead = ahead.max(0);
        self.out.push_text("[-");
        self.out.push(Op::Move(2 * ahead + 1));
        self.out.push_text("+>>+");
        self.out.push(Op::Move(-2 * ahead - 3));
        self.out.push_text("]");
        self.out.push(Op::Move(2 * ahead + 3));
        self.out.push_text("[-");
        self.out.push(Op::Move(-2 * ahead - 3));
        self.out.push_text("+");
        self.out.push(Op::Move(2 * ahead + 3));
        self.out.push_text("]<<[-[-<<+>>]<<]<");
        self.pending = -ahead;
    }
}
