//! The low-level IR (LIR): how a machine does what the IR says. It has loads, stores, arithmetic, calls and structured
//! control flow, and knows nothing of scans, sweeps or bounds checks. A backend only selects instructions for it.
//!
//! A [`Value`] is a tree of operations without side effects, evaluated where an instruction uses it. What is needed
//! twice is kept in a [`Variable`]. The tape pointer is the variable [`POINTER`], and addresses count cells from it.

mod builder;
mod function;
mod inst;
mod print;
mod value;
mod verify;

pub use builder::Builder;
pub use function::{Function, Purpose};
pub use inst::{Alignment, Body, Inst, Label, LoopId, Odds};
pub use print::text;
pub use value::{
    Bound, Flag, Node, Op, POINTER, Place, Relation, Type, VECTOR_BYTES, Value, Variable, splat,
};
pub use verify::verify;
