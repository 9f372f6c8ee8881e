//! A portable interpreter of the LIR, in safe Rust.
//!
//! Its time goes to dispatch, so it dispatches seldom: most stores, moves, tests and whole walks are fused into
//! superinstructions. The bounds checks that safe indexing needs anyway stand in for those of an open tape.

mod bytecode;
mod compiler;
mod fused;
mod machine;
mod operations;
mod threading;

pub use machine::{Compiled, Interpreter};
