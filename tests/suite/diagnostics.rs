use std::fs;

use crate::support::*;

fn programs(folder: &str) -> Vec<String> {
    let entries =
        fs::read_dir(format!("{ROOT}/corpus/{folder}")).unwrap().map(|entry| entry.unwrap().file_name());
    let mut names: Vec<_> = entries
        .filter(|name| bfx::Language::from_path(name).is_some())
        .map(|name| name.into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn every_diagnostic_in_the_corpus_reads_as_it_did() {
    for language in ["bf", "bfs", "ezfuck", "fbf", "bfasm", "ook"] {
        let mut all = String::new();
        for name in programs(language) {
            let path = std::path::Path::new(ROOT).join("corpus").join(language).join(&name);
            let settings =
                fs::read_to_string(path.with_extension("toml")).unwrap_or_default().replace('"', "");
            let options =
                settings.lines().filter(|line| line.starts_with("cell-bits") || line.starts_with("lang"));
            let options: String = options.map(|line| format!(" --{}", line.replace(" = ", " "))).collect();
            let mut command = Folder::new().command(BFX, &format!("check {name}{options}"));
            let report = finish(command.current_dir(path.parent().unwrap()), "").err;
            let expects_one = name.starts_with("error-") || name.starts_with("warning-");
            assert_eq!(!report.is_empty(), expects_one, "{name}: {report}");
            all += &report;
        }
        insta::assert_snapshot!(language, all);
    }
}

#[test]
fn several_errors_come_in_one_run() {
    let ran = bfx("check --lang fbf -", "#dim a\nprnt a\nset b 1\nend\n").exits(1);
    assert_eq!(ran.err.matches("error: ").count(), 3, "{}", ran.err);
}

#[test]
fn check_writes_json() {
    let folder = Folder::with("a.fbf", "#dim é unused\nprint é").and("b.b", "+\n é]");
    let report: serde_json::Value =
        serde_json::from_str(&folder.bfx("check --format json a.fbf b.b gone.b", "").exits(1).out).unwrap();
    let fields =
        |at: usize| ["file", "severity", "line", "column"].map(|key| report[at][key].to_string()).join(" ");
    assert_eq!(fields(0), "\"a.fbf\" \"warning\" 1 8");
    assert_eq!(fields(1), "\"b.b\" \"error\" 2 3");
    assert_eq!(fields(2), "\"gone.b\" \"error\" null null");
}

#[test]
fn endless_loops_are_found_wherever_they_are_certain() {
    for (language, text) in
        [("bf", "+[--]"), ("bf", ",[>[-]+[.]]"), ("ezfuck", ",*2^3[]"), ("bfasm", "set %a 1\nwhile %a\nend")]
    {
        bfx(&format!("check --lang {language} -"), text).exits(0).complains("never ends");
    }
}

#[test]
fn punctuation_that_runs_is_found() {
    for (language, text, place) in [
        ("bf", "+ Add one, then stop", "1:10"),
        ("bf", ",[ see the manual (page two). -]", "1:29"),
        ("bf", "+ version 1.2", "1:12"),
        ("bf", "+ go to cell 3.", "1:15"),
        ("bf", "+ e.g", "1:4"),
        ("bf", "+ déjà.", "1:7"),
        ("ezfuck", "+ done.", "1:7"),
        ("bfs", "%+\n% first, second", "2:8"),
        ("fbf", "brainfuck +- all done.", "1:22"),
    ] {
        let ran = bfx(&format!("check --lang {language} -"), text).exits(0).complains("reads as punctuation");
        ran.complains(&format!("<stdin>:{place}\n"));
    }
}

#[test]
fn near_misses_draw_no_warning() {
    let innocent = [
        ("bf", "[ comment, with a loop: +[] ]+."),
        ("bf", ",[]"),
        ("bf", ",[-][ never entered, so safe. ]"),
        ("bf", "+ print . x. next.>"),
        ("ezfuck", "+65. +V. >2,"),
        ("bfs", "out.in,\nin out"),
        ("bfs-verbose", "five=+++++\nfive five."),
        ("fbf", "msg Hello, world."),
        ("bf", "++[--]"),
        ("bf", "+[,.]"),
        ("fbf", "#dim a\nread a\nuneq a 0\nprint a\nend"),
        ("fbf", "#dim a\nset a 1\nuneq a 0\nmoveto a\nbrainfuck -\nreturnfrom a\nend"),
        ("fbf", "#dim a\n#table t 2\nrtable t 9 a\nprint a"),
        ("fbf", "brainfuck >+>+[<]"),
        ("bfasm", "inp %a\ncmp %a %a %x %y %z\nout %x"),
    ];
    for (language, text) in innocent {
        assert_eq!(bfx(&format!("check --lang {language} -"), text).exits(0).err, "", "{text}");
    }
}

#[test]
fn signs_in_prose_are_found_but_labelled_code_is_left_alone() {
    let warnings = |line: &str| {
        bfx("check -", format!(",\n{line}\n.")).exits(0).err.matches("part of a comment").count()
    };
    for line in [
        "it is non-zero here",
        "an 8-bit cell",
        "cell 0 -> 65",
        "so x => y",
        "that is 8*8+1",
        "makes 64 + 1",
        "only if a<b holds",
    ] {
        assert_eq!(warnings(line), 1, "{line}");
    }
    for line in [
        "add one + then > next - down",
        "x[temp0+y-]",
        "loop ->+< done",
        "copy a+ b-",
        "a-b",
        "[-][ a dead non-loop ]",
        "count ++ twice",
    ] {
        assert_eq!(warnings(line), 0, "{line}");
    }
}
