//! What a running program needs around it: the shape of its memory, buffered streams, and their contract.

pub mod cells;
pub mod contract;
mod dump;
pub mod geometry;
mod io;
mod outbox;
pub mod ring;
pub mod support;

pub use cells::Cells;
pub use dump::Dump;
pub use geometry::Geometry;
pub use io::{Io, Streams};
pub use outbox::Outbox;
