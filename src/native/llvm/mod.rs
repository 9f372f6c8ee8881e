//! LIR in, a verified LLVM module out: as text, as a file for some target, or run in this process.
//!
//! A part of the program is `ptr (ptr pointer, ptr context)`, or `void (ptr context)` if its locals are all that it
//! needs. A stand-alone module brings its own support code; a hosted one calls back into Rust.

#[cfg(defers_constructors)]
mod constructors;
mod debug_info;
mod engine;
mod functions;
mod generator;
mod instructions;
mod lines;
mod output;
mod setup;
mod stand_alone;
mod values;
mod variables;

pub use engine::{Code, Compiler};
pub use output::{build, text};
