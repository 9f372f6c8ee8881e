//! The code generation library that FBF and BFASM share: statements in, BF out.
//!
//! [`native`] marks what each statement computes, for the optimizer. [`plain`] spells it out in the
//! eight commands, for people and for `reference`; [`tuned`] first simplifies the statements and
//! searches for a layout. The harness holds the two meanings equal.

mod countdown;
mod fold;
mod layout;
mod lift;
mod liveness;
mod native;
mod plain;
mod ranges;
mod routine;
mod search;
mod sharing;
mod text;

pub use fold::endless_loops;
pub use lift::lift;
pub use native::native;
pub use routine::*;

use crate::bf::Builder;
use crate::options::{OptLevel, Thresholds};
use crate::source::Source;
use layout::Layout;
use liveness::Analysed;
use plain::{Aim, Choices, Job};
use text::Event;

/// Guesses at what a use of shared code costs. Which is right depends on the layout, so each is tried.
const USE_COSTS: [usize; 2] = [40, 75];

/// Plain code in FBF's documented memory map, with every variable up to date between statements
/// and the pointer back at cell 0 in the end: what the debugger and the REPL need.
pub fn faithful(routine: &Routine, source: &Source) -> Builder {
    let (steps, text) = (&liveness::all_live(routine.statements.clone()), &text::Plan::default());
    let job = Job { routine, source, steps, variables: routine.declarations.len(), text, aim: Aim::Faithful };
    plain::emit(&job, &Layout::documented(routine), &Choices::usual(steps.len()))
}

/// The best plain code found with the effort that `level` allows: the shortest for `-Os`, and otherwise short and quick.
pub fn tuned(routine: &Routine, level: OptLevel, thresholds: Thresholds, source: &Source) -> Builder {
    let (aim, effort) = match level {
        OptLevel::Os => (Aim::Shortest, thresholds.shortening_effort),
        OptLevel::O3 => (Aim::Balanced, 100),
        _ => (Aim::Balanced, level as usize),
    };
    let generate = |steps: &[Analysed], variables: usize, effort: usize| {
        let text = &plan_text(routine, steps, aim, effort * 20_000);
        search::best_code(
            &Job { routine, source, steps, variables, text, aim },
            effort * 30_000,
            thresholds.scrambles_layouts,
        )
    };
    if level == OptLevel::O0 {
        return generate(&liveness::all_live(routine.statements.clone()), routine.declarations.len(), effort);
    }
    let (statements, variables) = simplified(routine);
    let mut versions = Vec::new();
    for use_cost in USE_COSTS.into_iter().filter(|_| aim == Aim::Shortest && !routine.exposes_memory) {
        let mut more = variables;
        let shared = sharing::share(&statements, &mut more, use_cost);
        if more > variables {
            versions.push((liveness::prune(shared), more));
        }
    }
    versions.dedup_by_key(|(steps, _)| steps.len());
    versions.push((liveness::prune(statements), variables));
    if versions.len() > 1 {
        versions.sort_by_cached_key(|(steps, variables)| generate(steps, *variables, effort / 16).count());
    }
    generate(&versions[0].0, versions[0].1, effort)
}

/// Also gives the number of variables, which may have grown.
fn simplified(routine: &Routine) -> (Vec<Statement>, usize) {
    let mut variables = routine.declarations.len();
    let mut statements = fold::fold(routine, &routine.statements, variables);
    statements = ranges::narrow(&statements, variables, routine.bytes);
    if !routine.exposes_memory {
        statements = countdown::introduce(&statements, &mut variables, routine.bytes);
    }
    (fold::fold(routine, &statements, variables), variables)
}

/// Beside inline code no cells can be spared for a palette.
fn plan_text(routine: &Routine, steps: &[Analysed], aim: Aim, budget: usize) -> text::Plan {
    if routine.exposes_memory {
        return text::Plan::default();
    }
    let events = steps.iter().map(|step| match &step.statement.action {
        Action::Text(text) => Event::Text(text),
        Action::If(_) | Action::While(..) => Event::Enter,
        Action::End => Event::Leave,
        _ => Event::Away,
    });
    let goal = text::Goal { wraps: routine.bytes, is_shortest: aim == Aim::Shortest, budget };
    text::plan(&events.collect::<Vec<_>>(), goal)
}

/// The same number where `usize` has 32 bits, so that a search gives the same code in a browser.
fn below(random: &mut fastrand::Rng, bound: usize) -> usize {
    random.u64(..bound as u64) as usize
}
