//! Warnings about commands that are legal but probably not meant.

mod foresight;
mod prose;

pub use prose::warn as prose;

use super::Code;
use crate::diagnostic::{Problem, Report};
use crate::options::{Extent, Machine, Overflow};
use crate::source::{Source, Span};

/// Also gives, for each command, whether it may ever run.
pub fn endless_loop(code: &Code, machine: Machine, source: &Source, report: &mut Report) -> Vec<bool> {
    let foresight = foresight::foresee(code, machine.bits);
    // On any other machine a loop may end in a fault, or change its cell from the far side of the ring.
    let is_usual = machine.overflow == Overflow::Wrap && !matches!(machine.extent, Extent::Ring(_));
    // Statements have a check of their own, which knows their variables.
    if let Some(origin) = foresight.endless_loop.filter(|_| is_usual && !code.has_statements) {
        let help = "its cell is not zero here, and the body can never make it zero";
        let problem = Problem::warning(Span::point(origin.offset), "this loop never ends", help);
        report.add(problem.notes(code.frames.notes(origin.frame, source)));
    }
    foresight.may_run
}
