//! Every test of the two commands, in one binary so that LLVM is linked once.

mod support;

mod backends;
mod command_line;
mod contract;
mod debugger;
mod diagnostics;
mod docs;
mod emitted_brainfuck;
mod failures;
mod harness;
mod layers;
mod library;
mod limits;
mod output_files;
mod repl;
mod signals;
mod source_files;
