//! Warnings about commands that are legal but probably not meant.

mod foresight;
mod prose;

use super::Code;
use crate::diagnostic::{Problem, Report};
use crate::options::{Extent, Machine, Overflow};
use crate::source::{Source, Span};

/// `digits_are_code` is for Ezfuck, where they are arguments.
pub fn run(code: &Code, machine: Machine, digits_are_code: bool, source: &Source, report: &mut Report) {
    let foresight = foresight::foresee(code, machine.bits);
    // On any other machine a loop may end in a fault, or change its cell from the far side of the ring.
    let is_usual = machine.overflow == Overflow::Wrap && !matches!(machine.extent, Extent::Ring(_));
    // Statements have a check of their own, which knows their variables.
    if let Some(origin) = foresight.endless_loop.filter(|_| is_usual && !code.has_statements) {
        let help = "its cell is not zero here, and the body can never make it zero";
        let problem = Problem::warning(Span::point(origin.offset), "this loop never ends", help);
        report.add(problem.notes(code.frames.notes(origin.frame, source)));
    }
    prose::warn(code, &foresight.may_run, digits_are_code, source, report);
}
