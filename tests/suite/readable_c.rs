//! What C and LLVM IR look like, and that the user's text stays text in them.

use crate::support::*;

fn program_of(c: &str) -> &str {
    c.split("/* ---- The program ---- */").nth(1).unwrap().split("/* ---- Its support").next().unwrap().trim()
}

#[test]
fn the_corpus_examples_read_as_their_sources() {
    for case in
        ["fbf/rpn.fbf", "fbf/inline.fbf", "bfasm/collatz.bfasm", "bf/reverse.b", "ezfuck/fault-divide.ez"]
    {
        let c = bfx(&format!("transpile --to c {}", corpus(case)), "").exits(0).out;
        insta::assert_snapshot!(case.replace(['/', '.'], "-"), program_of(&c));
    }
}

#[test]
fn only_the_support_that_is_used_is_there() {
    let c = |text: &str| bfx("transpile --to c --lang fbf -", text).exits(0).out;
    for (text, absent) in [
        ("msg hi", &["read_byte", "tape", "calloc", "fault", "#define while", "emmintrin"][..]),
        ("#dim a\nread a", &["write_byte", "tape", "calloc"]),
        ("#dim a\nset a 1", &["stdio", "output"]),
    ] {
        let c = c(text);
        assert!(absent.iter().all(|word| !c.contains(word)), "{c}");
    }
}

#[test]
fn cells_are_named_on_a_tape_of_chosen_size() {
    let text = "#dim total digit\nread digit\nadd total digit total\nprint total";
    bfx("transpile --to c --lang fbf --tape 100 -", text)
        .exits(0)
        .prints("p[digit] = read_byte(p[digit]);")
        .prints("write_byte(p[total]);");
}

#[test]
fn a_loop_of_billions_of_passes_is_still_solved() {
    let text = "#dim n sum\nread n\ndec n 99\nuneq n 0\nadd sum n sum\ndec n 1\nend\nprint sum";
    let folder = Folder::with("p.fbf", text);
    for compiler in compilers() {
        folder.bfx(&format!("build --backend {compiler} --cell-bits 64 p.fbf"), "").exits(0);
        // 1 + 2 + … + (2^64 - 2) is 2^63 + 1 in 64 bits.
        assert_eq!(folder.shell("printf a | ./p").exits(0).bytes, [1]);
    }
}

#[test]
fn endless_loops_stay_endless_under_later_standards() {
    let folder = Folder::with("p.fbf", "#dim a\nread a\nuneq a 1\ninc a 2\nend\nmsg ended");
    folder.bfx("transpile --to c p.fbf -o p.c", "").exits(0);
    for compiler in [tool("gcc"), tool("clang")] {
        folder.shell(&format!("{compiler} -std=c17 -pedantic -Wall -Wextra -Werror -O2 p.c")).exits(0);
        folder.shell("timeout 0.5 ./a.out </dev/null").exits(124);
    }
}

const AWKWARD_NAMES: &str = "int errno EOF NULL while main cell p io vars run part1 t1 count1 mark1 lookup0 stop \
    write_byte read_byte scan_right_1 output memory fault size_t uint8_t INT8_MAX linux __FILE__ _ a-b a_b a+b a_b_31 \
    t_size 1 2x δ имя 名前 🙂 é */ /* ??/ ??= x\\ \"q\" $a @run %0 a.1 e\u{301} \u{202e}x entry index \
    a_name_so_long_that_it_is_cut_short_well_before_it_ends_with_one \
    a_name_so_long_that_it_is_cut_short_well_before_it_ends_with_two";

/// Gives each name a value of its own, and prints them all.
fn awkward_program(inline: &str) -> (String, Vec<u8>) {
    let names: Vec<_> = AWKWARD_NAMES.split(' ').collect();
    let mut text =
        format!("#dim {}\n#table t 4\n#table char 4\n#block */ ??)\nprint ??)\n#endblock\n", names.join(" "));
    // `1` is a declared name, so it is not used as a number.
    for (index, name) in names.iter().enumerate() {
        text += &format!("read {name}\ninc {name} {}\n", index + 10);
    }
    text += &format!(
        "{inline}\npush t int\npop t int\nwtable char 0 int\nbyte2ascii int t1 stop count1\nset t1 22\nset stop 26\nset count1 23\n"
    );
    for name in &names {
        text += &format!("*/ {name}\n");
    }
    text += "msg */ ??/ /* ??! \"\\";
    let values = (10..10 + names.len() as u8).chain(*b"*/ ??/ /* ??! \"\\");
    (text, values.collect())
}

#[test]
fn any_name_and_any_file_name_works() {
    let file = "a */ \"??/ é\n\\.fbf";
    for (inline, options) in [
        ("", ""),
        ("", "-g -O0"),
        ("", "-g --cell-bits 32"),
        ("", "--shrink-thresholds 9"),
        ("brainfuck >+[>]<[-]<", "--shrink-thresholds 9"),
        ("brainfuck >+[>]<[-]<", "-g -O0"),
    ] {
        let (text, expected) = awkward_program(inline);
        let (folder, file) = (Folder::with(file, text), shell_words::quote(file));
        folder.bfx(&format!("transpile --to c {options} {file} -o p.c"), "").exits(0);
        let mut builds = vec![
            format!("gcc {STRICT_C} p.c"),
            format!("{} {STRICT_C} p.c", tool("clang")),
            "gcc p.c".to_owned(),
        ];
        if cfg!(feature = "llvm19") {
            builds.push(format!("\"$BFX\" llvm {options} {file} -o p.ll && {} p.ll", tool("clang")));
            builds.push(format!("\"$BFX\" build {options} {file} -o a.out"));
        }
        for build in builds {
            assert_eq!(
                folder.shell(&format!("{build} && ./a.out </dev/null")).exits(0).bytes,
                expected,
                "{build}"
            );
        }
    }
}

#[test]
fn blocks_nest_no_deeper_than_c99_allows() {
    let text = format!("#dim a\n{}print a\n{}", "read a\nuneq a 0\n".repeat(300), "end\n".repeat(300));
    for options in ["", "-g -O0"] {
        let (mut depth, mut deepest) = (0, 0);
        for character in bfx(&format!("transpile --to c --lang fbf {options} -"), &text).exits(0).out.chars()
        {
            depth += i32::from(character == '{') - i32::from(character == '}');
            deepest = deepest.max(depth);
        }
        // To C99 a `while` is one block and its body another.
        assert!(2 * deepest <= 127, "{deepest}");
    }
}

#[test]
#[cfg(feature = "llvm")]
fn llvm_ir_has_the_names_and_the_lines() {
    let ir = bfx(&format!("llvm {}", corpus("fbf/rpn.fbf")), "")
        .exits(0)
        .prints("%key = alloca i8")
        .prints("%stack = alloca [256 x i8]")
        .prints("; 6: pop stack b (in operands)");
    assert!(!ir.out.contains("calloc") && !ir.out.contains("bfx.fault") && !ir.out.contains("bfx.comment"));
}
