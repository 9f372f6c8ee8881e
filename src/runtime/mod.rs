//! What a running program needs around it: the shape of its memory, and buffered streams.

mod geometry;
mod io;

pub use geometry::Geometry;
pub use io::{Io, Streams};
