//! The backends that need no operating system, and what all backends share. Each is given IR (the
//! reference, BF) and the machine, and knows no source language.

pub mod c;
pub mod interp;
pub mod reference;
pub mod scan;
