//! The code generation library that FBF and BFASM share: statements in, BF out.
//!
//! [`native`] marks what each statement computes, for the optimizer. [`plain`] spells it out in the
//! eight commands, for people and for `reference`; [`tuned`] first simplifies the statements and
//! searches for a layout. The harness holds the two meanings equal.

mod fold;
mod layout;
mod liveness;
mod native;
mod palette;
mod plain;
mod routine;
mod text;

pub use fold::endless_loops;
pub use native::native;
pub use routine::*;

use crate::bf::Builder;
use crate::options::OptLevel;
use crate::source::Source;
use layout::Layout;
use palette::Palette;

/// Plain code in FBF's documented memory map, with every variable up to date between statements
/// and the pointer back at cell 0 in the end: what the debugger and the REPL need.
pub fn faithful(routine: &Routine, source: &Source) -> Builder {
    let analysed = liveness::all_live(routine.statements.clone());
    plain::emit(routine, &analysed, &Layout::documented(routine), plain::Style::Faithful, source).0
}

/// The shortest and quickest plain code found with the effort that `level` allows.
pub fn tuned(routine: &Routine, level: OptLevel, source: &Source) -> Builder {
    let analysed = match level {
        OptLevel::O0 => liveness::all_live(routine.statements.clone()),
        _ => liveness::prune(fold::fold(routine)),
    };
    let effort = if level == OptLevel::O3 { 100 } else { level as usize };
    let emit =
        |layout: &Layout| plain::emit(routine, &analysed, layout, plain::Style::Tuned { effort }, source);
    if routine.exposes_memory {
        return emit(&Layout::documented(routine)).0;
    }
    let text = analysed.iter().filter_map(|step| step.statement.action.text()).flatten().copied();
    let palette = Palette::plan(&text.take(palette::SAMPLE).collect::<Vec<_>>(), 12, effort * 30_000);
    layout::search(routine, &analysed, &palette, effort * 5_000, emit)
}

/// The same number where `usize` has 32 bits, so that a search gives the same code in a browser.
fn below(random: &mut fastrand::Rng, bound: usize) -> usize {
    random.u64(..bound as u64) as usize
}
