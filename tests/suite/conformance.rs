//! `harness conform`, and the rest of the harness on outside implementations. `planted.c` plays those.

use crate::support::*;

/// The words that plant a bug, and the case that must be the first to fail.
const BUGS: [(&str, &str); 61] = [
    ("prints-numbers", "print-a-newline"),
    ("adds-newline", "print-a-newline"),
    ("merges-prints", "print-twice"),
    ("drops-first-byte", "first-command"),
    ("drops-last-byte", "last-command"),
    ("needs-a-command", "empty-program"),
    ("tests-only-at-end", "skipped-loop"),
    ("plain skips-one-more", "skipped-loop"),
    ("plain skips-to-first-bracket", "skipped-nested-loop"),
    ("refuses-empty-loops", "empty-loop"),
    ("input-adds", "input-replaces"),
    ("merges-reads", "input-twice"),
    ("drops-zeros", "output-zero"),
    ("plain tests-positive", "loop-on-128"),
    ("wraps-modulo-255", "cell-holds-255"),
    ("prints-utf-8", "output-high"),
    ("skips-blanks", "input-blanks"),
    ("skips-newlines", "input-newlines"),
    ("skips-returns", "input-carriage-return"),
    ("zero-ends-input", "input-zero"),
    ("26-ends-input", "input-control"),
    ("input-of-seven-bits", "input-high"),
    ("255-ends-input", "input-255"),
    ("bits=16 eof-minus-one 255-ends-input", "input-255-value"),
    ("underflow-gives-254", "wrap-down"),
    ("run-stops-at-wrap", "wrap-in-a-run"),
    ("eof-zero end-only-once", "end-of-input-zero"),
    ("refuses-letters", "words"),
    ("reads-one-line", "lines"),
    ("bang-ends-source", "bang"),
    ("hash-hides-line", "hash"),
    ("semicolon-hides-line", "other-languages-comments"),
    ("zero-ends-source", "zero-byte"),
    ("source-of-seven-bits", "utf-8"),
    ("255-ends-source", "byte-255"),
    ("cells=256 ring", "cell-256"),
    ("cells=29999", "fresh-cells"),
    ("cells=4096 grows growth-loses-cells", "cells-keep-values"),
    ("grows growth-is-dirty", "growth"),
    ("cells=1024 grows grows-only-once", "far-move"),
    ("additions-capped", "run-of-321-plus"),
    ("moves-in-signed-byte", "run-of-128-moves"),
    ("depth-limit=256", "nesting-300"),
    ("depth-limit=1024", "nesting-2100"),
    ("source-limit=65536", "long-comment"),
    ("jumps-in-16-bits", "long-program"),
    ("output-limit", "long-output"),
    ("input-limit", "long-input"),
    ("plain step-limit=1000000", "long-run"),
    ("dead-after-input", "loop-after-input"),
    ("copies-overwrite", "move-adds"),
    ("copies-only-add", "subtract"),
    ("copies-ignore-step", "step-of-two"),
    ("copies-ignore-sign", "step-upwards"),
    ("copies-run-on-zero", "skipped-move-at-the-edge"),
    ("copies-may-drift", "move-that-drifts"),
    ("copies-overlook-input", "move-with-input"),
    ("scans-move-first", "scan-from-zero"),
    ("scans-drop-stride", "scan-by-two"),
    ("runs-ignore-signs", "mixed-additions"),
    ("bits=16 plain repeats-on-low-byte", "wide-loop-on-256"),
];

fn with_planted() -> Folder {
    let folder = Folder::with("planted.c", include_str!("planted.c"));
    folder.shell("cc -O1 -Wall -Wextra -Werror planted.c -o planted").exits(0);
    folder
}

/// Builds an "executable" that runs `planted` with the words after its two arguments.
const COMPILER: &str = "file=$1 exe=$2; shift 2; cp \"$file\" \"$exe.b\"; printf '#!/bin/sh\\nexec ./planted %s.b %s' \"$exe\" \"$*\" > \"$exe\"; chmod +x \"$exe\"";

#[test]
fn each_planted_bug_is_named_by_the_first_failure() {
    let (folder, mut misnamed) = (with_planted(), Vec::new());
    for (words, case) in BUGS {
        let report = folder.harness(&format!("conform './planted {{file}} {words}'")).exits(1).out;
        let first = report.lines().find(|line| line.starts_with("FAIL ")).unwrap_or_default();
        if first.split_once('/').and_then(|(_, name)| name[3..].split(':').next()) != Some(case) {
            misnamed.push(format!("{words}: {first}"));
        }
    }
    assert!(misnamed.is_empty(), "{misnamed:#?}");
}

#[test]
fn a_sound_interpreter_passes_on_any_machine_and_that_is_found() {
    let folder = with_planted();
    for (words, facts) in [
        (
            "plain eof-zero",
            &[
                "8 bits",
                "overflow      wraps",
                "gives zero",
                "30000 cells; past the end, the run stops",
                "left   0 cells",
            ][..],
        ),
        (
            "bits=16 cells=65536 ring eof-minus-one",
            &["16 bits", "minus one", "65536 cells; past the end, the pointer wraps"],
        ),
        (
            "bits=32 grows grows-left",
            &["32 bits or more", "keeps the cell", "left   150000 cells or more; no end"],
        ),
        (
            "plain saturates clamps cells=41234",
            &["saturates", "41234 cells; past the end, the pointer stays"],
        ),
        ("plain traps eof-stops crashes-off-tape", &["overflow      fails", "stops the run", "it crashes"]),
        (
            "left=20000 eof-minus-one",
            &["8 bits", "minus one", "left   20000 cells; past the end, the run stops"],
        ),
        ("plain bits=16 saturates grows", &["16 bits", "saturates", "right  150000 cells or more"]),
    ] {
        let mut ran =
            folder.harness(&format!("conform './planted {{file}} {words}'")).exits(0).prints(" 0 failed");
        for fact in facts {
            ran = ran.prints(fact);
        }
    }
}

#[test]
fn bfx_conforms_and_every_case_of_the_corpus_is_built_in() {
    let folder = Folder::new();
    folder.harness(&format!("conform '{BFX} run --lang bf' --json r.json --junit r.xml")).exits(0);
    let report: serde_json::Value = serde_json::from_str(&folder.read("r.json")).unwrap();
    let files = walkdir::WalkDir::new(format!("{ROOT}/corpus/conformance")).into_iter().flatten();
    let programs = files.filter(|entry| entry.path().extension().is_some_and(|it| it == "b")).count();
    assert_eq!((report["cases"].as_array().unwrap().len(), &report["format_version"]), (programs, &1.into()));
    assert!(folder.read("r.xml").contains("1-basics/11-loop") && !folder.path("conform-failures").exists());
}

#[test]
fn a_failure_explains_itself_and_its_command_repeats_it() {
    let folder = with_planted();
    let ran = folder.harness("conform './planted {file} 255-ends-input'").exits(1);
    let report = ran
        .prints("likely cause: the result of `getchar`")
        .prints("expected:     \"\\xffA\"")
        .prints("1 more failed")
        .out;
    assert_eq!(report.matches("FAIL ").count(), 1, "{report}");
    let command = report.lines().find_map(|line| line.trim().strip_prefix("reproduce:")).unwrap();
    assert_eq!(folder.shell(command).bytes, b"\x01A");

    let two_bugs = folder.harness("conform './planted {file} 255-ends-input bang-ends-source'").out;
    assert_eq!(two_bugs.matches("FAIL ").count(), 2, "{two_bugs}");
    folder.harness("conform './planted {file} fails-at-exit'").exits(1).prints("the status must be 0");
}

#[test]
fn a_compiler_is_checked_like_an_interpreter() {
    let folder = with_planted().and_script("compile", COMPILER);
    folder.harness("conform --build './compile {file} {exe}' --filter basics").exits(0).prints("28 passed");
    folder
        .harness("conform 'sh {exe}' --build './compile {file} {exe} bang-ends-source' --filter comments")
        .exits(1)
        .prints("-bang: ");
    let run = |words: &str| {
        folder.harness(&format!(
            "run {} --built-external 'mine=./compile {{file}} {{exe}} {words}'",
            corpus("bf/hello.b")
        ))
    };
    run("").exits(0);
    run("merges-prints").exits(1).prints("[mine]: the output differs");
}

#[test]
fn a_command_that_cannot_start_is_one_error() {
    for arguments in ["./missing", "'sh ./missing {file}'", "--build ./missing", "--build true"] {
        let ran = Folder::new().harness(&format!("conform {arguments}")).exits(1).complains("error: ");
        assert_eq!((ran.out.as_str(), ran.err.matches("error: ").count()), ("", 1), "{}", ran.err);
    }
    Folder::new().harness("conform").exits(2);
}

#[test]
fn a_hang_a_crash_a_flood_or_a_child_costs_only_its_case() {
    let script = r#"if grep -q 'Mind the mark' "$1"; then sleep 600; fi
        if grep -q 'quick brown' "$1"; then kill -SEGV $$; fi
        if grep -q '0123456789' "$1"; then yes; fi
        if grep -q ' # ' "$1"; then setsid sh -c 'echo $$ > escaped; exec sleep 600' > /dev/null 2>&1 & sleep 0.3; fi
        exec ./planted "$1""#;
    let folder = with_planted().and_script("unruly", script);
    folder.harness("conform ./unruly --filter comments --json r.json").exits(1).prints("14 passed, 3 failed");
    for reason in ["timed out", "crashed with signal 11", "wrote too much output"] {
        assert!(folder.read("r.json").contains(reason), "{reason}");
    }
    if cfg!(target_os = "linux") {
        folder.shell("kill -0 $(cat escaped)").exits(1);
    }
}

#[test]
fn probing_skips_the_cases_that_a_machine_cannot_run() {
    let (folder, command) =
        (with_planted(), format!("run {} --external 'mine=./planted {{file}} eof-zero'", corpus("bf")));
    folder.harness(&command).exits(1);
    let ran = folder
        .harness(&format!("{command} --probe"))
        .exits(0)
        .prints("left-of-start.b [mine: it needs more cells on the left]");
    let report = ran
        .prints("wide-16.b [mine: it needs cells of 16 bits]")
        .prints("end of the input keeps the cell")
        .out;
    assert!(!report.contains("eof-zero.b"), "{report}");
}

#[test]
fn fuzzing_keeps_to_the_machine_and_reduces_what_it_finds() {
    let folder = with_planted().and_script("compile", COMPILER);
    for words in ["", "plain bits=16 traps eof-stops"] {
        folder
            .harness(&format!("fuzz --count 200 --external 'mine=./planted {{file}} {words}'"))
            .exits(0)
            .prints("200 passed");
    }
    let report = folder
        .harness("fuzz --built-external 'mine=./compile {file} {exe} copies-only-add' -j 1")
        .exits(1)
        .out;
    let program = report.lines().find_map(|line| line.trim().strip_prefix("program: ")).unwrap();
    assert!(program.len() < 30, "{report}");
    folder.harness("run fuzz-failures --external 'mine=./planted {file} copies-only-add'").exits(1);
    folder.harness("run fuzz-failures --backend reference").exits(0);
}
