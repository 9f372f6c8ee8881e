//! The optimizer: IR in, faster IR with the same behaviour out. `pipeline.rs` lists the passes in their order.
//!
//! Each pass visits each instruction once, and everything that it keeps on the side has a fixed cap, so time grows
//! in step with the program. The first, `simplify.rs`, propagates constants and on the way offers each loop to the
//! rules that could replace it. The later ones remove dead stores, shorten walks along the tape and dispatch, and
//! add the bounds checks of an open tape.

mod analysis;
mod bounds_checks;
mod branchless;
mod deadlines;
mod flow;
mod guard;
mod jump_threading;
mod loops;
mod memory;
mod on_demand;
mod pipeline;
mod realignment;
mod simplify;
mod split;
mod temperature;
mod whole_program;

pub use on_demand::OnDemand;
pub use pipeline::{Functions, PASSES, Pass, Recipe};
pub use whole_program::module;
