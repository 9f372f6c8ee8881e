//! What the optimizer made of a loop that is still a loop. `bfx profile --remarks` puts these into words.

use super::Offset;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Remark {
    /// No rule was tried, as at a low level of optimization.
    #[default]
    None,
    /// No rule could replace it.
    Left(Obstacle),
    /// A rule does its work under a guard, and the loop is the fallback.
    Guarded(Rule),
    /// It has no closed form, but skips the iterations that only count.
    Accelerated,
    /// It only looks for a marker.
    Search,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    ClosedForm,
    IndexedMove,
    TrailLaying,
}

impl Rule {
    #[cfg(test)]
    pub const ALL: [Self; 3] = [Self::ClosedForm, Self::IndexedMove, Self::TrailLaying];

    pub fn name(self) -> &'static str {
        match self {
            Self::ClosedForm => "closed_form",
            Self::IndexedMove => "indexed_move",
            Self::TrailLaying => "trail_laying",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    InputOrOutput,
    /// It has bounds checks, traps or turns of a ring, which the machine's options ask for.
    Checks,
    TableAccess,
    InnerLoop,
    TooLarge,
    /// No path through the body was found that ends where it began.
    Unbalanced,
    /// The tested cell does not change by one constant in each iteration.
    NoCounter,
    /// Whether an iteration ends where it began depends on cells that the loop changes.
    UnsteadyPath,
    /// The cell this far from the tested one neither settles nor gains steadily.
    Recurrence(Offset),
    /// It changes a cell that one of its own scans tests.
    ChangesTrail,
}
