use bfx::{CellBits, Format, Language, OptLevel, Options, RunOptions, Source};

use crate::support::*;

/// Runs the Brainfuck emitted for `text` on `input`, which must give the same with and without `-Os`. The emitted text never
/// depends on the width.
fn as_plain_brainfuck(text: &str, language: Language, bits: CellBits, input: &[u8]) -> Vec<u8> {
    let [usual, shortest] = [OptLevel::O2, OptLevel::Os].map(|level| {
        let mut options = Options::default();
        // This cuts the search short, and an odd number also scrambles the choices that it starts from.
        (options.opt_level, options.shrink_thresholds) = (level, Some(text.len() as u16 + level as u16 / 4));
        let program = bfx::compile(Source::new("test", text), language, &options).unwrap();
        let brainfuck = Source::new("emitted", program.emit(Format::Brainfuck).unwrap());
        let (mut options, mut output) = (Options::default(), Vec::new());
        options.cell_bits = bits;
        let program = bfx::compile(brainfuck, Language::Brainfuck, &options).unwrap();
        program.run(&RunOptions::default(), input, &mut output).unwrap();
        output
    });
    assert!(usual == shortest, "-Os differs at {bits:?}:\n{text}");
    usual
}

fn all_pairs() -> impl Iterator<Item = [u64; 3]> {
    (0..1 << 16).map(|pair| [pair >> 8, pair & 255, 77])
}

/// Every way to fill `count` places with variables, up to their renaming.
fn aliasings(count: usize) -> Vec<Vec<usize>> {
    let extend = |chosen: Vec<usize>| {
        (0..=chosen.iter().max().map_or(0, |most| most + 1)).map(move |next| [&chosen[..], &[next]].concat())
    };
    (0..count).fold(vec![Vec::new()], |all, _| all.into_iter().flat_map(extend).collect())
}

/// Runs `command` on variables `v0` and `v1` holding each pair, with the others holding 77. `effect`
/// changes the variables as it should, or says that the pair has no result.
fn check(
    language: Language,
    bits: CellBits,
    prelude: &str,
    command: &str,
    shown: &[usize],
    effect: impl Fn(&mut [u64]) -> Option<()>,
) {
    let (mut input, mut expected) = (vec![1], Vec::new());
    for [a, b, other] in all_pairs() {
        let mut variables = [a, b, other, other, other];
        if effect(&mut variables).is_some() {
            input.extend([a as u8, b as u8, 1]);
            expected.extend(shown.iter().map(|&at| variables[at] as u8));
        }
    }
    *input.last_mut().unwrap() = 0;
    let text = if language == Language::Fbf {
        let prints: String = shown.iter().map(|at| format!("print v{at}\n")).collect();
        let fill = "set v2 77\nset v3 77\nset v4 77";
        format!(
            "#dim go v0 v1 v2 v3 v4\n{prelude}\nread go\nuneq go 0\nread v0 v1\n{fill}\n{command}\n{prints}set v0 0\nset v1 0\nread go\nend"
        )
    } else {
        let prints: String = shown.iter().map(|at| format!("out %v{at}\n")).collect();
        let fill = "set %v2 77\nset %v3 77\nset %v4 77";
        format!(
            "inp %go\nwhile %go\ninp %v0\ninp %v1\n{fill}\n{command}\n{prints}set %v0 0\nset %v1 0\ninp %go\nend"
        )
    };
    assert!(as_plain_brainfuck(&text, language, bits, &input) == expected, "wrong at {bits:?}:\n{text}");
}

type Operation = fn(u64, u64) -> Option<u64>;

const FBF_ARITHMETIC: [(&str, Operation); 6] = [
    ("add", |a, b| Some(a + b)),
    ("sub", |a, b| Some(a.wrapping_sub(b))),
    ("multi", |a, b| Some(a * b)),
    ("div", |a, b| a.checked_div(b).or((a == 0).then_some(0))),
    ("mod", |a, b| a.checked_rem(b).or((a == 0).then_some(0))),
    ("comp", |a, b| Some(u64::from(a <= b) + u64::from(a < b))),
];

/// The last is the documented memory map, which has code of its own.
const FBF_MODES: [(CellBits, &str); 4] =
    [(CellBits::B8, "#bytecells"), (CellBits::B8, ""), (CellBits::B16, ""), (CellBits::B16, "moveto 0")];

fn names(prefix: &str, places: &[usize]) -> String {
    places.iter().map(|at| format!(" {prefix}v{at}")).collect()
}

#[test]
fn fbf_arithmetic_on_all_pairs() {
    for ((name, operation), (bits, prelude)) in
        FBF_ARITHMETIC.into_iter().flat_map(|it| FBF_MODES.map(|mode| (it, mode)))
    {
        for at in aliasings(3) {
            let effect = |variables: &mut [u64]| {
                operation(variables[at[0]], variables[at[1]]).map(|value| variables[at[2]] = value)
            };
            // With the operands wanted afterwards, and with them dead.
            for shown in [&[0, 1, 2], &at[2..]] {
                check(Language::Fbf, bits, prelude, &format!("{name}{}", names("", &at)), shown, effect);
            }
        }
    }
}

#[test]
fn fbf_arithmetic_with_literals() {
    for ((name, operation), literal) in
        FBF_ARITHMETIC.into_iter().flat_map(|it| [0, 1, 7, 200].map(|literal| (it, literal)))
    {
        for bits in [CellBits::B8, CellBits::B16] {
            let effect = |variables: &mut [u64]| {
                (variables[2], variables[3]) =
                    operation(variables[0], literal).zip(operation(literal, variables[1]))?;
                Some(())
            };
            check(
                Language::Fbf,
                bits,
                "",
                &format!("{name} v0 {literal} v2\n{name} {literal} v1 v3"),
                &[0, 1, 2, 3],
                effect,
            );
        }
    }
}

#[test]
fn fbf_tests_and_digits_on_all_pairs() {
    for (bits, prelude) in FBF_MODES {
        for at in aliasings(2) {
            let tests = format!(
                "ifeq{0}\ninc v2 1\nend\nifnoteq{0}\ninc v3 1\nend\nuneq{0}\ncopy v1 v0\ninc v4 1\nend",
                names("", &at)
            );
            check(Language::Fbf, bits, prelude, &tests, &[0, 1, 2, 3, 4], |variables| {
                let differ = u64::from(variables[at[0]] != variables[at[1]]);
                variables.copy_from_slice(&[
                    variables[at[1]],
                    variables[1],
                    78 - differ,
                    77 + differ,
                    77 + differ,
                ]);
                Some(())
            });
        }
        for at in aliasings(4) {
            check(
                Language::Fbf,
                bits,
                prelude,
                &format!("byte2ascii{}", names("", &at)),
                &[0, 1, 2, 3],
                |variables| {
                    let number = variables[0];
                    for (digit, value) in [(3, number % 10), (2, number / 10 % 10), (1, number / 100)] {
                        variables[at[digit]] = 48 + value;
                    }
                    Some(())
                },
            );
            check(
                Language::Fbf,
                bits,
                prelude,
                &format!("ascii2byte{}", names("", &at)),
                &[0, 1, 2, 3],
                |variables| {
                    variables[at[3]] = (100 * variables[at[0]] + 10 * variables[at[1]] + variables[at[2]])
                        .wrapping_sub(111 * 48);
                    Some(())
                },
            );
        }
    }
}

#[test]
fn fbf_tables_on_all_pairs() {
    for (bits, prelude) in FBF_MODES {
        let (prelude, accesses) = (
            format!("#table t 256\n{prelude}"),
            "ifeq go 1\nifeq go 1\nwtable t v0 v1\nrtable t v0 v2\nend\nend\nifeq go 2\nmsg no\nend",
        );
        check(Language::Fbf, bits, &prelude, accesses, &[0, 1, 2], |variables| {
            variables[2] = variables[1];
            Some(())
        });
    }
}

#[test]
fn bfasm_on_all_pairs() {
    let divisions: [(&str, Operation); 2] =
        [("div", |a, b| a.checked_div(b).or(Some(0))), ("mod", |a, b| a.checked_rem(b).or(Some(a)))];
    for (name, operation) in
        [FBF_ARITHMETIC[0], FBF_ARITHMETIC[1], ("mul", FBF_ARITHMETIC[2].1)].into_iter().chain(divisions)
    {
        for at in aliasings(3) {
            let effect = |variables: &mut [u64]| {
                operation(variables[at[0]], variables[at[1]]).map(|value| variables[at[2]] = value)
            };
            check(
                Language::Bfasm,
                CellBits::B8,
                "",
                &format!("{name}{}", names("%", &at)),
                &[0, 1, 2],
                effect,
            );
        }
    }
    for at in aliasings(5) {
        check(
            Language::Bfasm,
            CellBits::B8,
            "",
            &format!("cmp{}", names("%", &at)),
            &[0, 1, 2, 3, 4],
            |variables| {
                let (a, b) = (variables[at[0]], variables[at[1]]);
                for (&at, flag) in at[2..].iter().zip([a == b, a > b, a < b]) {
                    variables[at] = flag.into();
                }
                Some(())
            },
        );
    }
}

#[test]
fn ezfuck_arithmetic_on_all_pairs() {
    let input: Vec<u8> = (0..=255).flat_map(|value| [value; 2]).collect();
    for argument in 1..=255_u8 {
        let expected: Vec<u8> =
            (0..=255_u8).flat_map(|value| [value.wrapping_mul(argument), value / argument]).collect();
        let text = format!("^[>,*{argument}.,/{argument}.<-]^255[>,*{argument}.,/{argument}.<-]");
        assert_eq!(as_plain_brainfuck(&text, Language::Ezfuck, CellBits::B8, &input), expected, "{text}");
    }
}

#[test]
fn it_runs_on_an_outside_interpreter() {
    let cases = ["fbf/rpn.fbf", "fbf/roman.fbf", "bfasm/collatz.bfasm", "ezfuck/squares.ez", "bfs/words.bfs"]
        .map(corpus)
        .join(" ");
    let beef = tool("beef");
    Folder::new()
        .harness(&format!("run {cases} --external 'beef={beef} --store=same {{file}}'"))
        .exits(0)
        .prints("5 passed, 0 failed");
}

#[test]
fn brainfuck_is_minified() {
    let minified = |text: &str| bfx(&format!("transpile --to bf -e '{text}'"), "").exits(0).out;
    assert_eq!(minified("[a comment.] ++-><+ . [-][dead.] >+++[-] , .>>+"), "++.[-]>[-],.\n");
    assert_eq!(bfx("transpile --to bf --tape 3 -e '<+->.'", "").out, "<+->.\n");
}

#[test]
fn ezfuck_keeps_the_plain_layout_when_it_can() {
    assert_eq!(bfx("transpile --to bf --lang ezfuck -e ',>2^3.@1,-V.'", "").out, ",>>+++.<,[-].\n");
}

#[test]
fn variables_that_need_no_scratch_stand_side_by_side() {
    let cat = "set %go 1\nwhile %go\ninp %byte\nout %byte\nend";
    assert_eq!(bfx("transpile --to bf --lang bfasm -", cat).exits(0).out, "+[>,.<]\n");
}

#[test]
fn annotations_hold_no_commands() {
    let folder = Folder::with("a.fbf", "#dim a\nread a\nmsg [1.5, +-<>]\nprint a");
    let annotated = folder
        .bfx("transpile --to bf --annotate --memory-map a.fbf", "")
        .exits(0)
        .prints("line 2: read a")
        .complains("  a\n");
    let commands = |text: &str| text.matches(|it| "+-<>[].,".contains(it)).collect::<String>();
    assert_eq!(commands(&annotated.out), commands(&folder.bfx("transpile --to bf a.fbf", "").out));
}

#[test]
fn line_breaks_and_remarks_are_kept() {
    let ran =
        bfx("fbf", "#linebreaks 20\nbrainfuck +. keep me -\nmsg Some text").exits(0).complains("8 cells");
    assert!(ran.out.replace('\n', "").contains("keep me") && ran.out.lines().all(|line| line.len() <= 20));
}

#[test]
fn loops_in_the_source_stay_loops() {
    let length =
        |passes| bfx("fbf", format!("#dim i\nuneq i {passes}\ninc i 1\nprint i\nend")).exits(0).out.len();
    // Unrolled, each pass would take at least `+.`.
    assert!(length(200) < 200);
}

fn commands(level: &str, language: &str, text: &str) -> usize {
    bfx(&format!("transpile --to bf -O{level} --lang {language} -"), text).exits(0).out.trim_end().len()
}

#[test]
fn a_number_that_is_known_to_be_small_is_printed_in_fewer_commands() {
    let count_to = |end| format!("#dim i h t o\nuneq i {end}\nbyte2ascii i h t o\nprint t o\ninc i 1\nend");
    assert!(commands("3", "fbf", &count_to(90)) + 25 < commands("3", "fbf", &count_to(120)));
    // Steps of two may pass the end, and then the number is not small.
    let passing = count_to(91).replace("inc i 1", "inc i 2\nifeq i 200\nset i 91\nend");
    let output = as_plain_brainfuck(&passing, Language::Fbf, CellBits::B8, b"");
    assert_eq!(
        output,
        (0..100).flat_map(|half| format!("{:02}", 2 * half % 100).into_bytes()).collect::<Vec<_>>()
    );
}

#[test]
fn a_loop_on_two_variables_counts_their_difference_unless_one_is_overwritten() {
    let with = |step| format!("#dim i n\nread i n\nuneq i n\nprint i\n{step}\nend");
    assert!(commands("3", "fbf", &with("inc i 1")) + 15 < commands("3", "fbf", &with("read i")));
}

#[test]
fn os_shares_code_that_repeats_if_it_is_long_enough() {
    let thrice =
        |block| format!("#dim a b c d\n#block work\n{block}\n#endblock\nwork\nread b\nwork\nread c\nwork");
    let long = thrice("read a\nbyte2ascii a b c d\nprint b c d");
    let reads = |level: &str, text: &str| {
        bfx(&format!("transpile --to bf -O{level} --lang fbf -"), text).out.matches(',').count()
    };
    assert_eq!((reads("3", &long), reads("s", &long)), (5, 3));
    assert_eq!(reads("s", &thrice("read a\nprint a")), 5);
    assert_eq!(reads("s", &format!("{long}\nbrainfuck +-")), 5);
}

#[test]
fn os_has_short_constants() {
    assert_eq!(commands("s", "fbf", "#bytecells\n#dim a\nset a 255\nprint a"), 2);
    assert!(commands("s", "ezfuck", "+72.") < 20);
    // The pointer is not known here, so the cells are spread out.
    assert!(commands("s", "ezfuck", ",[>,]+100.>+110.") < 60);
    assert_eq!(commands("3", "ezfuck", "+72."), 73);
}

#[test]
fn os_still_computes_what_the_program_does() {
    let text = "#dim i\nuneq i 3\ninc i 1\nend\nprint i";
    assert!(bfx("transpile --to bf -Os --lang fbf -", text).out.contains('['));
}

#[test]
fn text_takes_an_argument_or_any_bytes() {
    let program = bfx("text Hi!", "").exits(0).out;
    assert_eq!(bfx("text", "Hi!").out, program);
    assert_eq!(bfx("run -", program).exits(0).out, "Hi!");
    assert_eq!(bfx("text ''", "unread").exits(0).out, "");
    assert_eq!(bfx("text --bytecells", [255_u8, 0]).out, "-.+.\n");
    bfx("text", vec![0; (16 << 20) + 1]).exits(1).complains("limit of 16 MiB");
}
