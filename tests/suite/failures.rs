use std::io::{self, Read};

use bfx::{Language, Options, RunOptions, Source};

use crate::support::*;

#[test]
fn a_full_disk_is_an_error() {
    let folder = Folder::with("p.b", "+.");
    for command in every_way_to_run(&folder, "p.b") {
        folder.shell(&format!("{command} > /dev/full")).exits(1).complains("cannot write the output");
    }
    folder.bfx("transpile --to c p.b -o /dev/full", "").exits(1).complains("No space left");
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let folder = Folder::with("yes.b", "+[.]");
    for command in every_way_to_run(&folder, "yes.b") {
        let ran = folder.shell(&format!("set -o pipefail; {command} | head -c 1")).exits(0);
        assert_eq!((ran.bytes, ran.err), (vec![1], String::new()), "{command}");
    }
}

#[test]
fn unreadable_input_is_an_error() {
    let folder = Folder::with("p.b", ",.");
    for command in every_way_to_run(&folder, "p.b") {
        folder.shell(&format!("{command} < .")).exits(1).complains("cannot read the input");
    }
}

#[test]
fn output_is_flushed_before_a_read_that_blocks() {
    let folder = Folder::with("ask.b", "+++++++[>++++++<-]>.,.");
    for command in every_way_to_run(&folder, "ask.b") {
        let dialogue = format!(
            "coproc {{ {command}; }}; exec 3<&${{COPROC[0]}}; read -rn1 -t 30 a <&3; echo y >&${{COPROC[1]}}; echo \"$a\"; cat <&3"
        );
        assert_eq!(folder.shell(&dialogue).out, "*\ny", "{command}");
    }
}

struct InterruptedOnce(bool);

impl Read for InterruptedOnce {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if std::mem::take(&mut self.0) {
            Err(io::ErrorKind::Interrupted.into())
        } else {
            io::empty().read(buffer)
        }
    }
}

#[test]
fn an_interrupted_read_is_tried_again() {
    let program = bfx::compile(Source::new("p", ",."), Language::Brainfuck, &Options::default()).unwrap();
    for backend in backends() {
        let (mut options, mut output) = (RunOptions::default(), Vec::new());
        options.backend = backend;
        program.run(&options, InterruptedOnce(true).chain(&b"k"[..]), &mut output).unwrap();
        assert_eq!(output, b"k", "{backend}");
    }
}

#[test]
fn a_missing_compiler_or_linker_is_named() {
    let folder = Folder::with("p.b", "+.");
    for command in ["run --backend c", "build --backend c", "build"] {
        folder
            .shell(&format!("env -u CC PATH=/nowhere \"$BFX\" {command} p.b"))
            .exits(1)
            .complains("install gcc or clang");
    }
    folder.shell("CC=no-such-cc \"$BFX\" build p.b").exits(1).complains("no-such-cc");
}

#[test]
fn a_tape_that_cannot_be_mapped_is_an_error() {
    let folder = Folder::with("p.b", "+.");
    for command in every_way_to_run(&folder, "--tape 18446744073709551615 p.b") {
        folder.shell(&command).exits(1).complains("cannot map the tape");
    }
    folder
        .shell("ulimit -v 262144; \"$BFX\" run --cell-bits 64 p.b")
        .exits(1)
        .complains("cannot map the tape");
}

#[test]
#[cfg(not(feature = "llvm"))]
fn a_missing_llvm_is_explained() {
    for command in ["llvm", "run --backend llvm", "build --backend llvm"] {
        bfx(&format!("{command} -e +"), "").exits(1).complains("llvm-19-dev");
    }
}
