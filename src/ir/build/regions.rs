//! Which stretches of BF become functions, and which nests are built as sequences.

use std::ops::Range;

use super::Sequence;
use crate::bf::{Code, Command, Landmark, Op};
use crate::ir::{Exprs, Inst};
use crate::options::{Extent, Machine};

/// The stretches of BF that are functions: the whole program, then those found while building others.
pub struct Regions<'a> {
    pub(super) code: &'a Code,
    pub(super) machine: Machine,
    pub(super) ranges: Vec<Range<usize>>,
    pub(super) limits: Limits,
    /// Each becomes an [`Inst::Statement`].
    pub landmarks: &'a [Landmark],
}

#[derive(Clone, Copy)]
pub struct Limits {
    /// A body deeper than this becomes a function.
    pub nesting: usize,
    /// So does that of a loop with more commands than this.
    pub inline: usize,
    /// A nest of this many cases, each the last thing in the one before, is built as a sequence.
    pub flattened: Option<usize>,
}

impl<'a> Regions<'a> {
    pub fn new(code: &'a Code, machine: Machine, limits: Limits) -> Self {
        Self {
            code,
            machine,
            ranges: std::iter::once(0..code.commands.len()).collect(),
            limits,
            landmarks: &[],
        }
    }

    pub fn len(&self) -> usize {
        self.ranges.len()
    }

    pub fn origin(&self, region: usize) -> Option<u32> {
        Some(self.code.place_of(self.code.commands[self.ranges[region].start.checked_sub(1)?].origin))
    }

    pub(super) fn landmarks_from(&self, command: usize) -> &'a [Landmark] {
        &self.landmarks[self.landmarks.partition_point(|landmark| landmark.command < command)..]
    }

    /// Whether a loop's body is worth leaving until it runs, in a parent of `parent` commands.
    pub(super) fn puts_off(&self, body: Range<usize>, parent: usize) -> bool {
        let limit = self.limits.inline;
        // A loop that is nearly all of its parent would gain nothing by waiting.
        if body.len() <= limit || body.len() + limit / 2 >= parent {
            return false;
        }
        // One that only moves values about is short as IR, and the rules for walks must see into it.
        body.len() > 4 * limit || !only_transfers(&self.code.commands[body])
    }

    pub fn build(&mut self, region: usize, exprs: &mut Exprs) -> Vec<Inst> {
        let range = self.ranges[region].clone();
        let insts =
            Sequence { runs_once: region == 0, ..Sequence::new(self, exprs, 0) }.block(range, 0, false);
        match self.machine.extent {
            Extent::Ring(cells) => super::ring::lower(insts, cells, exprs),
            _ => insts,
        }
    }
}

/// The start of the body of the plain loop that ends the body starting at `body`, if another loop comes before it.
/// Without one, this is a decrement chain, which has a better rule of its own.
pub(super) fn last_loop(code: &Code, body: usize) -> Option<usize> {
    let Op::Open(close) = code.commands[body - 1].op else { return None };
    let Op::Close(open) = code.commands[close as usize - 1].op else { return None };
    let before = &code.commands[body..open as usize];
    let is_plain = !matches!(before.last()?.op, Op::Compute(_));
    (is_plain && before.iter().any(|command| matches!(command.op, Op::Open(_)))).then_some(open as usize + 1)
}

/// Whether there is nothing but additions, moves, and loops of those.
fn only_transfers(commands: &[Command]) -> bool {
    let mut is_inside = false;
    for command in commands {
        match command.op {
            Op::Open(_) if !is_inside => is_inside = true,
            Op::Close(_) => is_inside = false,
            Op::Add(_) | Op::Move(_) => {}
            _ => return false,
        }
    }
    true
}
