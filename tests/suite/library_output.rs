//! `--library`, through both backends.

use crate::support::*;

#[test]
fn the_host_in_the_manual_links_two_programs() {
    for compiler in compilers() {
        let folder = Folder::with("host.c", block_of_manual("output", "c", "int main"));
        for (name, case) in [("rpn", "fbf/rpn.fbf"), ("reverse", "bf/reverse.b --eof zero")] {
            let (file, options) = case.split_once(' ').unwrap_or((case, ""));
            let build = format!("build --backend {compiler} --library {name} {} {options}", corpus(file));
            folder.bfx(&build, "").exits(0);
        }
        folder.shell(&format!("cc {STRICT_C} host.c rpn.o reverse.o && ./a.out")).exits(0).prints("035\nxfb");
        let symbols = folder.shell("nm -g --format=just-symbols rpn.o reverse.o | sort -u").exits(0).out;
        let allowed = ["rpn", "reverse", "calloc", "free", "memset", "memmove", "memcpy", "__stack_chk_fail"];
        assert!(
            symbols.split_whitespace().all(|name| allowed.contains(&name) || name.ends_with(':')),
            "{symbols}"
        );
    }
}

/// Runs the library that its argument chooses twice, the second time from inside the first's first callback.
const HOST: &str = r#"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef int program(int (*)(void *), int (*)(int, void *), void *);
program NAMES;
static program *programs[] = {NAMES}, *chosen;
static unsigned char input[1 << 16];
static size_t input_length, limit = 1 << 20;
struct run { size_t read, written; int status, ends; unsigned char output[1 << 20]; };
static struct run outer, inner;
static void nest(struct run *run);
static int get(void *context) {
    struct run *run = context;
    nest(run);
    if (run->read < input_length) return input[run->read++];
    if (run->ends++) abort();
    return -1;
}
static int put(int byte, void *context) {
    struct run *run = context;
    nest(run);
    if (run->written > limit) abort();
    if (run->written++ == limit) return -1;
    return run->output[run->written - 1] = byte;
}
static void nest(struct run *run) {
    static int has_nested;
    if (run == &outer && !has_nested++) inner.status = chosen(get, put, &inner);
}
int main(int count, char **arguments) {
    input_length = fread(input, 1, sizeof input, stdin);
    chosen = programs[atoi(arguments[1])];
    if (count > 2) limit = atoi(arguments[2]);
    outer.status = chosen(get, put, &outer);
    nest(&outer);
    if (memcmp(&outer, &inner, sizeof outer)) abort();
    fwrite(outer.output, 1, outer.written > limit ? limit : outer.written, stdout);
    return outer.status;
}
"#;

const PROGRAMS: [(&str, &str); 12] = [
    ("bf/empty.b", ""),
    ("bf/hello.b", "--hex"),
    ("bf/long-scan.b", "--cell-bits 16"),
    ("bf/ferry.b", "--shrink-thresholds 2"),
    ("bf/fault-right.b", "--tape 4"),
    ("bf/fault-open-tape.b", "--shrink-thresholds 1"),
    ("bf/hello.b", "--tape 18446744073709551615"),
    ("ezfuck/fault-divide.ez", ""),
    ("fbf/rpn.fbf", "-g -O0"),
    ("fbf/rule90.fbf", "--cell-bits 32"),
    ("fbf/roman.fbf", "--shrink-thresholds 3"),
    ("fbf/inline.fbf", ""),
];

#[test]
fn a_library_is_reentrant_and_returns_what_the_program_exits_with() {
    let names: Vec<_> = ["run", "part1", "text", "status"]
        .map(str::to_owned)
        .into_iter()
        .chain((4..PROGRAMS.len()).map(|at| format!("program{at}")))
        .collect();
    let mut ways =
        vec![("c", "c", format!("gcc {STRICT_C} -O2")), ("c", "c", format!("{} {STRICT_C}", tool("clang")))];
    if cfg!(feature = "llvm19") {
        ways.push(("llvm", "ll", tool("clang")));
    }
    for (format, extension, compiler) in ways {
        let folder = Folder::with("host", HOST.replace("NAMES", &names.join(", ")));
        for ((case, options), name) in PROGRAMS.iter().zip(&names) {
            let arguments = format!("{} {options} --library {name} -o {name}.{extension}", corpus(case));
            folder.bfx(&format!("transpile --to {format} {arguments}"), "").exits(0);
        }
        folder.shell(&format!("{compiler} -c *.{extension} && cc *.o -x c host")).exits(0);
        for (index, (case, options)) in PROGRAMS.iter().enumerate() {
            let input =
                std::fs::read(std::path::Path::new(ROOT).join("corpus").join(case).with_extension("in"))
                    .unwrap_or_default();
            let expected = folder.bfx(&format!("run {} {}", corpus(case), options.replace("-g", "")), &input);
            let host = |arguments: String| {
                finish(&mut folder.command(folder.path("a.out").to_str().unwrap(), &arguments), &input)
            };
            let actual = host(index.to_string());
            assert_eq!(
                (actual.status, &actual.bytes, &*actual.err),
                (expected.status, &expected.bytes, ""),
                "{case}"
            );
            if expected.bytes.len() > 1 {
                assert_eq!(host(format!("{index} 1")).exits(1).bytes, expected.bytes[..1], "{case}");
            }
        }
    }
}

#[test]
fn a_name_that_cannot_work_is_refused() {
    for name in ["main", "int", "a-b", "1st", "''", "_x", "cell", "write_byte", "free"] {
        bfx(&format!("transpile --to c --library {name} -e +."), "").exits(2).complains("--library");
    }
    bfx("transpile --to bf --library x -e +.", "").exits(2);
    bfx("build --library x --emit exe -e +.", "").exits(2).complains("no `main`");
}
