//! What is known at one point of a program, counted from the pointer there.

use crate::ir::{Effects, Expr, Offset};
use crate::options::Extent;

/// Past this many known cells, the oldest are forgotten.
const KNOWN_CELLS: usize = 64;
/// Keeps the ends of ranges far from overflow.
const FAR: Offset = 1 << 29;

#[derive(Clone, Default)]
pub struct Facts {
    constants: Vec<(Offset, Expr)>,
    /// Cells outside this range, which may be empty, have never been written.
    written: Option<(Offset, Offset)>,
    /// Cells in this range are on the tape.
    checked: Option<(Offset, Offset)>,
}

impl Facts {
    pub fn at_start(extent: Extent) -> Self {
        let checked = match extent {
            Extent::Open => None,
            Extent::Exact(cells) => Some((0, cells.min(FAR as u64) as Offset - 1)),
        };
        Self { constants: Vec::new(), written: Some((0, -1)), checked }
    }

    pub fn get(&self, cell: Offset) -> Option<Expr> {
        match self.constants.iter().rev().find(|entry| entry.0 == cell) {
            Some(&(_, constant)) => Some(constant),
            None if self.is_untouched(cell) => Some(Expr::ZERO),
            None => None,
        }
    }

    fn is_untouched(&self, cell: Offset) -> bool {
        self.written.is_some_and(|(low, high)| cell < low || cell > high)
    }

    /// Records that `cell` now holds a constant, or something unknown.
    pub fn set(&mut self, cell: Offset, constant: Option<Expr>) {
        self.count_as_written(cell);
        if let Some(at) = self.constants.iter().rposition(|entry| entry.0 == cell) {
            self.constants.remove(at);
        }
        if let Some(constant) = constant {
            self.remember(cell, constant);
        }
    }

    fn remember(&mut self, cell: Offset, constant: Expr) {
        if self.constants.len() == KNOWN_CELLS {
            self.constants.drain(..KNOWN_CELLS / 4);
        }
        self.constants.push((cell, constant));
    }

    /// Widens the written range, listing the zero cells that it swallows if they are few.
    fn count_as_written(&mut self, cell: Offset) {
        let Some((low, high)) = self.written else { return };
        let swallowed = if cell < low { cell + 1..low } else { high + 1..cell };
        if swallowed.len() <= KNOWN_CELLS / 2 {
            for zero in swallowed {
                self.remember(zero, Expr::ZERO);
            }
        }
        self.written = Some((low.min(cell), high.max(cell)));
    }

    pub fn forget_from(&mut self, first: Offset) {
        self.count_as_written(first);
        self.written = self.written.map(|(low, _)| (low, FAR));
        self.constants.retain(|entry| entry.0 < first);
    }

    pub fn shift(&mut self, distance: Offset) {
        let moved = |(low, high): (Offset, Offset)| (low - distance, high - distance);
        for entry in &mut self.constants {
            entry.0 -= distance;
        }
        self.written = self.written.map(moved);
        self.checked = self.checked.map(moved);
    }

    /// Notes that `low..=high` has been checked, and says whether that was news.
    pub fn check(&mut self, low: Offset, high: Offset) -> bool {
        let wider = Some(self.checked.map_or((low, high), |known| (known.0.min(low), known.1.max(high))));
        std::mem::replace(&mut self.checked, wider) != wider
    }

    /// What holds before every pass of a loop entered from here.
    pub fn through_loop(&self, effects: &Effects) -> Self {
        let mut facts = self.clone();
        if effects.writes_any {
            facts.written = None;
        }
        if effects.moves {
            facts.checked = None;
        }
        for &(cell, _) in &effects.cells {
            if facts.written.is_some() {
                facts.set(cell, facts.get(cell));
            }
        }
        if let Some(first) = effects.writes_from {
            facts.forget_from(first);
        }
        facts.constants.retain(|&(cell, constant)| effects.preserves(cell, constant));
        facts
    }

    /// What holds whichever of two paths was taken.
    pub fn meet(mut self, other: &Self) -> Self {
        // Cells that are listed as zero there, and have never been written here.
        let mut zeros = other.constants.clone();
        zeros.retain(|&(cell, constant)| constant == Expr::ZERO && self.is_untouched(cell));
        self.constants.retain(|&(cell, constant)| other.get(cell) == Some(constant));
        for (cell, zero) in zeros {
            self.remember(cell, zero);
        }
        self.written = self.written.zip(other.written).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1)));
        self.checked = self.checked.zip(other.checked).map(|(a, b)| (a.0.max(b.0), a.1.min(b.1)));
        self.checked = self.checked.filter(|(low, high)| low <= high);
        self
    }
}
