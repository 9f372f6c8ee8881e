//! What running code needs around it: a tape, buffered streams, and ways to call back into Rust.

pub mod context;
#[cfg(has_jit)]
pub mod guard;
mod io;
mod tape;

pub use context::Context;
pub use io::{Io, Streams};
pub use tape::{Geometry, Tape, zeroed};
