//! Plain BF in, shorter plain BF with the same output out.
//!
//! One pass: each command is cancelled against the last one kept, or dropped when the current cell
//! is known to be zero.

use rustc_hash::FxHashSet;

use super::{Command, Op};
use crate::options::Extent;

/// Which cells are certainly zero, relative to where the tracking began.
#[derive(Default)]
struct Zeros {
    position: i64,
    /// The zero cells; before the first loop that runs, the cells that are not.
    listed: FxHashSet<i64>,
    fresh_tape: bool,
}

impl Zeros {
    fn here(&self) -> bool {
        self.listed.contains(&self.position) != self.fresh_tape
    }

    fn write(&mut self) {
        if self.fresh_tape {
            self.listed.insert(self.position);
        } else {
            self.listed.remove(&self.position);
        }
    }
}

/// `bytes` promises 8-bit cells.
pub fn shorten(commands: &[Command], extent: Extent, bytes: bool) -> Vec<Command> {
    // On an exact tape every access may be the one that faults, so none can go.
    let may_drop_accesses = extent == Extent::Open;
    let mut kept: Vec<Command> = Vec::with_capacity(commands.len());
    let mut zeros = Zeros { fresh_tape: may_drop_accesses, ..Zeros::default() };
    let mut next = 0;
    while let Some(&command) = commands.get(next) {
        next += 1;
        match command.op {
            Op::Open(close) if zeros.here() => {
                next = close as usize + 1;
                continue;
            }
            Op::Open(_) => {
                // In a wider cell the addition may be what spares the loop billions of passes.
                if bytes && clears(&commands[next..]) {
                    kept.pop_if(|last| matches!(last.op, Op::Add(_)));
                }
                zeros = Zeros::default();
            }
            Op::Close(_) => zeros = Zeros { listed: [0].into_iter().collect(), ..Zeros::default() },
            Op::Move(distance) => zeros.position += i64::from(distance),
            Op::Add(_) | Op::Input => zeros.write(),
            Op::Breakpoint | Op::Dump => continue,
            _ => {}
        }
        append(&mut kept, command, may_drop_accesses);
    }
    let is_unseen = |last: &mut Command| match last.op {
        Op::Move(_) => true,
        Op::Add(_) => may_drop_accesses,
        _ => false,
    };
    while kept.pop_if(is_unseen).is_some() {}
    relink(&mut kept);
    kept
}

fn clears(body: &[Command]) -> bool {
    matches!(body, [Command { op: Op::Add(1 | -1), .. }, Command { op: Op::Close(_), .. }, ..])
}

fn append(kept: &mut Vec<Command>, mut command: Command, may_drop_accesses: bool) {
    let merged = match (kept.last().map(|last| last.op), command.op) {
        (Some(Op::Add(a)), Op::Add(b)) if may_drop_accesses || a + b != 0 => Some(Op::Add(a + b)),
        (Some(Op::Move(a)), Op::Move(b)) => Some(Op::Move(a + b)),
        _ => None,
    };
    if let Some(op) = merged
        && let Some(last) = kept.pop()
    {
        command = Command { op, origin: last.origin };
    }
    if !matches!(command.op, Op::Add(0) | Op::Move(0)) {
        kept.push(command);
    }
}

/// Points each bracket at its partner again, after commands were added or removed.
pub fn relink(commands: &mut [Command]) {
    let mut open = Vec::new();
    for index in 0..commands.len() {
        match commands[index].op {
            Op::Open(_) => open.push(index),
            Op::Close(_) => {
                let start = open.pop().expect("loops are kept or dropped whole");
                commands[start].op = Op::Open(index as u32);
                commands[index].op = Op::Close(start as u32);
            }
            _ => {}
        }
    }
}
