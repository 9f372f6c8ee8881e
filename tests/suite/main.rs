//! Every test of the two commands, in one binary so that LLVM is linked once.

mod support;
mod surroundings;

mod backends;
mod command_line;
mod conformance;
mod contract;
mod cuts;
mod debug_info;
mod debugger;
mod diagnostics;
mod dialects;
mod docs;
mod emitted_brainfuck;
mod failures;
mod formatter;
mod harness;
mod layers;
mod library;
mod library_output;
mod limits;
mod output_files;
mod prepared;
mod readable_c;
mod repl;
mod show_tape;
mod signals;
mod source_files;
mod streams;
mod targets;
mod wasm;
