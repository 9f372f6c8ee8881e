use crate::support::*;

#[test]
fn the_corpus_passes_on_every_backend() {
    Folder::new().harness(&format!("run {}", corpus(""))).exits(0).prints(" 0 failed, 0 skipped");
}

#[test]
fn generated_programs_agree_in_process() {
    Folder::new().harness("fuzz --seed 1 --count 3000").exits(0).prints("3000 passed, 0 failed");
    Folder::new()
        .harness("fuzz --seed 2 --count 4000 --lang bf --backend interp")
        .exits(0)
        .prints("4000 passed, 0 failed");
}

#[test]
fn generated_programs_agree_through_the_compilers() {
    let backends = if cfg!(feature = "llvm") { "c,llvm" } else { "c" };
    Folder::new()
        .harness(&format!("fuzz --seed 3 --count 1200 --backend {backends}"))
        .exits(0)
        .prints("1200 passed, 0 failed");
}

#[test]
fn damaged_programs_never_panic() {
    Folder::new().harness("fuzz --seed 4 --count 5000 --mangle").exits(0).prints("5000 passed, 0 failed");
}

const VARIED: [&str; 13] = [
    "bf/empty.b",
    "bf/awkward-text.b",
    "bf/divide.b --cell-bits 16",
    "bf/decimal-chain.b --cell-bits 64 --eof zero",
    "bf/long-scan.b --cell-bits 32 --hex",
    "bf/ferry.b",
    "bf/triangle.b --cell-bits 16",
    "bf/fault-right.b --tape 4",
    "ezfuck/pointer.ez",
    "ezfuck/product-as-test.ez",
    "ezfuck/fault-divide.ez",
    "fbf/rpn.fbf",
    "fbf/rule90.fbf --cell-bits 32",
];

fn in_corpus(case: &str) -> String {
    let (name, options) = case.split_once(' ').unwrap_or((case, ""));
    format!("{} {options}", corpus(name))
}

#[test]
fn c_is_clean_and_free_of_undefined_behaviour() {
    let (folder, input) = (Folder::new(), "34+ .\0\0");
    for case in VARIED.map(in_corpus) {
        let expected =
            folder.bfx(&format!("run --backend interp --eof zero {}", case.replace("--eof zero", "")), input);
        folder
            .bfx(&format!("transpile --to c --eof zero {} -o out.c", case.replace("--eof zero", "")), "")
            .exits(0);
        let strict = "-std=c99 -pedantic -Wall -Wextra -Werror -O1 out.c";
        let sanitized = "-fsanitize=undefined -fno-sanitize-recover=all".to_owned();
        // Clang takes the portable scans here, so that both kinds are run.
        for (compiler, extra) in [(tool("gcc"), sanitized), (tool("clang"), "-U__SSE2__".to_owned())] {
            finish(&mut folder.command(&compiler, &format!("{strict} {extra} -o out")), "").exits(0);
            let actual = finish(&mut folder.command(folder.path("out").to_str().unwrap(), ""), input);
            assert_eq!(
                (actual.status, &actual.bytes),
                (expected.status, &expected.bytes),
                "{case}: {}",
                actual.err
            );
        }
    }
}

/// The only call of a helper is on a line with a string in it, or its name is only in a string.
#[test]
fn c_has_just_the_helpers_that_it_calls() {
    for (name, text, expected) in
        [("p.b", ",[[-]>+<]>..", "\x01\x01"), ("p.fbf", "msg get(choose(", "get(choose(")]
    {
        let folder = Folder::with(name, text);
        let script =
            format!("\"$BFX\" transpile --to c {name} -o p.c && cc -Wall -Werror p.c && echo | ./a.out");
        assert_eq!(folder.shell(&script).exits(0).out, expected);
    }
}

#[test]
fn c_compiles_whatever_the_nesting() {
    let folder = Folder::with("deep.b", format!(",{}.[-]{}", "[>,".repeat(2000), "<[-]]".repeat(2000)));
    folder.bfx("transpile --to c deep.b -o deep.c", "").exits(0);
    finish(
        &mut folder.command(&tool("clang"), "-std=c99 -pedantic -Wall -Wextra -Werror deep.c -o deep"),
        "",
    )
    .exits(0);
    assert_eq!(folder.shell("head -c 2001 /dev/zero | tr '\\0' x | ./deep").exits(0).out, "x");
}

#[test]
#[cfg(feature = "llvm19")]
fn llvm_ir_runs_under_lli_and_clang() {
    let (folder, input) = (Folder::new(), "34+ .");
    for case in ["fbf/rpn.fbf", "bf/long-scan.b --hex", "bf/fault-right.b --tape 4"].map(in_corpus) {
        let expected = folder.bfx(&format!("run --backend reference {case}"), input);
        folder.bfx(&format!("llvm {case} -o out.ll"), "").exits(0);
        finish(&mut folder.command(&tool("clang"), "-O2 out.ll -o out"), "").exits(0);
        for mut command in
            [folder.command(&tool("lli"), "out.ll"), folder.command(folder.path("out").to_str().unwrap(), "")]
        {
            let actual = finish(&mut command, input);
            assert_eq!((actual.status, &actual.bytes), (expected.status, &expected.bytes), "{case}");
        }
    }
}

#[test]
fn endless_loops_stay_endless() {
    for (name, text) in [
        ("empty.b", "+[]+."),
        ("even.b", ",+[-->+<]+."),
        ("zero.fbf", "#dim a b\nread a\ninc a 1\ndiv a b b\nmsg x"),
    ] {
        let folder = Folder::with(name, text);
        let waits = every_way_to_run(&folder, name)
            .into_iter()
            .map(|command| format!("(timeout 1 {command}; echo $?) </dev/null &"));
        let ran = folder.shell(&(waits.collect::<String>() + "wait"));
        assert!(
            ran.out.lines().count() > 4 && ran.out.lines().all(|status| status == "124"),
            "{name}: {}",
            ran.out
        );
    }
}

/// Far too many steps for the reference, so the value is worked out here.
#[test]
fn closed_forms_hold_for_huge_counts() {
    let triangle = "-[[->+>+<<]>>[-<<+>>]<<-]>[>+<[-]]>.";
    let divide = "->+++++++<[->>+<-[>>>]>[[<+>-]>+>>]<<<<<]>>.>.";
    for backend in backends().filter(|&backend| backend != bfx::Backend::Reference) {
        assert_eq!(
            bfx(&format!("run --backend {backend} --cell-bits 64 -e '{triangle}'"), "").exits(0).bytes,
            [1]
        );
        let expected = [u64::MAX % 7, u64::MAX / 7].map(|value| value as u8);
        assert_eq!(
            bfx(&format!("run --backend {backend} --cell-bits 64 -e '{divide}'"), "").exits(0).bytes,
            expected
        );
    }
}

/// Large enough to be compiled piece by piece, and for part of it to count as cold.
#[test]
fn large_programs_run_in_pieces() {
    let room = format!(",[>{}<[-]]", ",[->+>++<<]>[>.<[-]]>>+[[-]>]<<<<".repeat(40));
    let folder = Folder::with("case/large.b", format!(">>>{}", room.repeat(30)))
        .and("case/large.in", [3, 0, 7, 1].repeat(300));
    folder.harness("run case").exits(0).prints("1 passed");
}

/// The count of an indexed move is defined at one end of the trail and used at the other, wherever the cuts fall.
#[test]
fn a_wide_ferry_keeps_its_count() {
    let far = format!("<{}{}>", "+<<".repeat(1000), ">>".repeat(1000));
    let folder = Folder::with("wide.b", format!(">>+>>+>>>,[-<<<[<<]{far}>>[>>]>]<<<<<<<<.<<."));
    for options in ["", "--shrink-thresholds 2", "--shrink-thresholds 5"] {
        for command in every_way_to_run(&folder, &format!("{options} wide.b")) {
            assert_eq!(folder.shell(&format!("printf A | {command}")).exits(0).out, "AA", "{command}");
        }
    }
}

/// When the hand-over happens by itself depends on the machine's load, so the loop is run longer until it does.
#[test]
#[cfg(feature = "llvm")]
fn a_hot_loop_is_handed_over_and_gives_the_same() {
    let text = "#dim go i j k x\nread go\nuneq go 0\ninc i 1\nset j 0\nuneq j 255\ninc j 1\nset k 0\nuneq k 255\n\
                inc k 1\nadd x i x\nmod x k x\nadd x j x\nend\nend\nprint x\nread go\nend";
    let program =
        bfx::compile(bfx::Source::new("hot", text), bfx::Language::Fbf, &Default::default()).unwrap();
    let run = |rounds: usize, backend, force_handover| {
        let (mut x, mut expected) = (0_u8, Vec::new());
        for i in 1..=rounds {
            for j in 1..=255 {
                for k in 1..=255 {
                    x = (x.wrapping_add(i as u8) % k).wrapping_add(j);
                }
            }
            expected.push(x);
        }
        let (mut options, mut output) = (bfx::RunOptions::default(), Vec::new());
        (options.backend, options.force_handover) = (backend, force_handover);
        let stats =
            program.run(&options, [vec![1; rounds], vec![0]].concat().as_slice(), &mut output).unwrap();
        assert_eq!(output, expected);
        stats.handovers
    };
    assert_eq!(run(3, bfx::Backend::Jit, false), 0);
    assert_eq!(run(3, bfx::Backend::Auto, true), 3);
    assert!(run(3, bfx::Backend::Interp, true) > 0);
    assert!([500, 2000, 8000, 32_000].into_iter().any(|rounds| run(rounds, bfx::Backend::Auto, false) > 0));
}

/// A loop that never runs is dropped, and with it the functions that its nest had become.
#[test]
fn c_has_no_function_that_nothing_calls() {
    let text =
        bfx(&format!("transpile --to c -e '{}.{}'", "[>,".repeat(200), "]".repeat(200)), "").exits(0).out;
    assert!(text.contains("*run(") && !text.contains("part1"), "{text}");
}

/// As plain Brainfuck each would walk past 2^28 cells, which is no reason to refuse it on other backends.
#[test]
fn distance_between_variables_costs_nothing() {
    let far = format!("#table t 300000\n#dim x\nbrainfuck +-\nread x\n{}", "print x\n".repeat(500));
    let many: String = (0..20_000).map(|n| format!("inp %v{n}\nadd %v{n} %v0 %v0\n")).collect();
    for (name, text, expected) in
        [("far.fbf", far, vec![b'!'; 500]), ("many.bfasm", many + "out %v0", vec![66])]
    {
        let folder = Folder::with(name, text);
        for backend in ["auto", "interp"] {
            assert_eq!(folder.bfx(&format!("run --backend {backend} {name}"), "!").exits(0).bytes, expected);
        }
        let c = folder.bfx(&format!("transpile --to c {name}"), "").exits(0).out;
        assert!(!c.contains("p += "), "{name}");
    }
}

/// A count can be far more strides than the tape has, and a sweep must not leap past its end.
#[test]
fn a_counted_walk_off_the_tape_faults() {
    for (forth, back) in [(">", "<"), ("<", ">")] {
        let (forth, back) = (forth.repeat(50_000), back.repeat(50_000));
        let folder = Folder::with("p.b", format!(",.[-]-[{forth}[-]{back}[-{forth}+{back}]{forth}-]+."));
        for command in every_way_to_run(&folder, "--cell-bits 16 p.b") {
            assert_eq!(folder.shell(&format!("printf A | {command}")).exits(3).out, "A", "{command}");
        }
    }
}

/// Each selector finds its case among some hundreds, in a row and in a nest.
#[test]
fn a_long_dispatch_finds_every_case() {
    let case = |number: usize| format!(">+<[>-]>[-<<{}.[-]>>>]<<", "+".repeat(number));
    let row: String = (0..200).map(|number| case(number) + "-").collect();
    let nest: String = (1..200).map(|number| format!("[-{}", case(number))).collect();
    let input: Vec<u8> = (1..=255).collect();
    for cases in [row, nest + "[-]" + &"]".repeat(199)] {
        let folder = Folder::with("case/p.b", format!(">,[{cases}[-],]")).and("case/p.in", &input);
        folder
            .and("case/p.out", &input[..199])
            .harness("run case --backend jit,interp,c,llvm")
            .exits(0)
            .prints("1 passed");
    }
}

#[test]
fn only_cold_llvm_functions_widen_their_loads() {
    let module = Folder::with("large.b", ",[.>]".repeat(2000)).bfx("llvm large.b", "").exits(0).out;
    let cold = module.lines().find(|line| line.contains("optnone")).unwrap().split(' ').nth(1).unwrap();
    let parts = module.split("\ndefine ").filter(|function| function.contains("ptr @part"));
    let mut seen = [false; 2];
    for part in parts.filter(|part| part.contains("load i8")) {
        let is_cold = part.lines().next().unwrap().contains(cold);
        assert_eq!(part.contains("trunc i32"), is_cold, "{part}");
        seen[usize::from(is_cold)] = true;
    }
    assert_eq!(seen, [true; 2]);
}
