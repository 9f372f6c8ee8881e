//! Runs a program as machine code made on the spot. `control.rs` and `values.rs` select instructions for the LIR and
//! allocate registers in one pass, for any processor. A processor is a folder that implements `encoder.rs`.

#![allow(unsafe_code)]

#[cfg(target_arch = "aarch64")]
mod aarch64;
mod control;
mod encoder;
mod generator;
mod lifetimes;
pub mod observer;
mod perf_map;
mod processor;
#[cfg(test)]
mod properties;
mod registers;
mod session;
mod state;
mod values;
#[cfg(target_arch = "x86_64")]
mod x64;

pub use perf_map::PerfMap;
pub use session::Code;
