//! Finds zero cells to work in, as near as can be. Any cell that is known to be zero will do, a variable's too, since it is
//! zero again by the end of the statement. The bench always has enough.

use super::Emitter;
use crate::codegen::layout::Slot;
use crate::codegen::{SCRATCH_CELLS, Set};

/// How far a cell is looked for before the bench is taken.
const REACH: i32 = 16;
/// The widest spacing of pads.
const MAX_PADS: i32 = 3;

impl Emitter<'_> {
    /// A cell that a structure keeps in use must not be one that its body, which mentions `inside`, could change.
    fn is_free(&self, cell: i32, inside: Option<Set>) -> bool {
        let is_zero = match self.layout.slots.get(cell as usize) {
            Some(Slot::Zero | Slot::Bench) => true,
            Some(&Slot::Variable(variable)) => {
                self.state(variable).content == Some(0) && inside.is_none_or(|it| !it.contains(variable))
            }
            Some(Slot::Palette) => {
                inside.is_none() && self.palette.get((cell - self.palette_start) as usize) == Some(&0)
            }
            None => false,
        };
        is_zero && !self.taken.contains(&cell)
    }

    /// The cells around `cell`, and then the bench's. One on the way to `toward` counts as half as far.
    fn around(&self, cell: i32, toward: i32) -> impl Iterator<Item = i32> + use<> {
        let side = if toward < cell { -1 } else { 1 };
        let near = (1..=REACH).flat_map(move |distance| {
            let is_on_the_way = distance <= (toward - cell).abs();
            let behind = if toward == cell { distance } else { distance / 2 + i32::from(!is_on_the_way) };
            [cell + side * distance, cell - side * behind]
        });
        let (bench, is_right) = (self.layout.bench, cell > self.layout.bench);
        let benches =
            (0..SCRATCH_CELLS).map(move |at| bench + if is_right { SCRATCH_CELLS - 1 - at } else { at });
        near.chain(benches).filter(move |&found| found != cell)
    }

    /// A zero cell near `cell`, which is in use until the statement ends or [`Self::release`] is called.
    pub(super) fn take_near(&mut self, cell: i32, toward: i32) -> i32 {
        self.take(cell, toward, None)
    }

    pub(super) fn take(&mut self, cell: i32, toward: i32, inside: Option<Set>) -> i32 {
        let found =
            self.around(cell, toward).find(|&it| self.is_free(it, inside)).expect("the bench has room");
        self.taken.push(found);
        found
    }

    pub(super) fn release(&mut self, cell: i32) {
        self.taken.retain(|taken| *taken != cell);
    }

    /// Takes two zero cells in line with `cell`, by which it can be tested where it is. Gives their spacing.
    pub(super) fn take_pads(&mut self, cell: i32, inside: Option<Set>) -> Option<i32> {
        let mut spacings = (1..=MAX_PADS).flat_map(|spacing| [spacing, -spacing]);
        let pads = spacings
            .find(|pads| self.is_free(cell + pads, inside) && self.is_free(cell + 2 * pads, inside))?;
        self.taken.extend([cell + pads, cell + 2 * pads]);
        Some(pads)
    }

    /// A zero cell near `cell`, and its pads.
    pub(super) fn take_with_pads(&mut self, cell: i32) -> (i32, i32) {
        for found in self.around(cell, cell) {
            if self.is_free(found, None)
                && let Some(pads) = self.take_pads(found, None)
            {
                self.taken.push(found);
                return (found, pads);
            }
        }
        unreachable!("the bench has room")
    }

    /// Takes the first cells of the bench, for an idiom that needs them in a row.
    pub(super) fn take_bench<const N: usize>(&mut self) -> [i32; N] {
        let cells = std::array::from_fn(|at| self.layout.bench + at as i32);
        self.taken.extend(cells);
        cells
    }
}
