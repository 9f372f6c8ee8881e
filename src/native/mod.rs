//! The backends that need an operating system: those that make machine code, and the system's compiler.

pub mod c;
mod context;
pub mod executable;
pub mod interpreted;
#[cfg(has_jit)]
pub mod jit;
#[cfg(feature = "llvm")]
pub mod llvm;
#[cfg(has_jit)]
pub mod sampler;
pub mod scratch;
pub mod tape;
mod tape_pool;
pub mod targets;
pub mod tiers;
pub mod timer;
pub mod toolchain;

use context::Context;
use tape::Tape;
use tape_pool::TapePool;
