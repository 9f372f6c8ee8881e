//! The interactive tools. All run on the reference interpreter, and find their way by source spans.

pub mod debugger;
pub mod profile;
pub mod repl;
pub mod stepper;
pub mod terminal;
pub mod view;
