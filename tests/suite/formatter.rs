use std::fs;

use crate::support::*;

#[track_caller]
fn formats(language: &str, before: &str, after: &str) {
    for text in [before, after] {
        assert_eq!(bfx(&format!("fmt --lang {language} -"), text).exits(0).out, after);
    }
}

#[track_caller]
fn keeps(language: &str, text: &str) {
    formats(language, text, text);
}

#[test]
fn statements_are_indented_by_structure() {
    formats(
        "fbf",
        " #dim a\n#block b x\n-- why\nUNEQ x 3 \ninc  x 1   // here\n \n\t\tEND\n  #endblock\n\u{A0}b a",
        "#dim a\n#block b x\n    -- why\n    UNEQ x 3\n        inc  x 1   // here\n\n    END\n#endblock\nb a",
    );
    formats(
        "bfasm",
        "inp %a\nwhile %a ! go\nif %a\n! note\nend\n  end %a\n",
        "inp %a\nwhile %a ! go\n    if %a\n        ! note\n    end\nend %a\n",
    );
}

#[test]
fn a_block_may_open_what_its_caller_closes() {
    let block = "#dim a\n#block when x\n    ifeq x 0\n#endblock\n";
    formats("fbf", &format!("{block}when a\nline\nend\n"), &format!("{block}when a\n    line\nend\n"));
}

#[test]
fn commands_are_indented_by_their_brackets() {
    formats("bf", " +[[\n>+[\n-\n]<\n-]]\n\t.\n", "+[[\n  >+[\n    -\n  ]<\n  -]]\n.\n");
    formats("ezfuck", "^3[\n- by\n   1\n ]\n", "^3[\n  - by\n  1\n]\n");
    formats("bfs", "([)]\n+(\n-\n)\n", "([)]\n+(\n  -\n)\n");
}

#[test]
fn a_drawing_in_a_comment_moves_as_one() {
    formats("bf", "+[\n    a b c\n        ^\n-]", "+[\n  a b c\n      ^\n  -]");
}

#[test]
fn blanks_that_mean_something_stay() {
    formats("fbf", "  msg   a  b\u{3000} \n", "msg   a  b\u{3000}\n");
    keeps("bfs", " +a. \n[\na\n ]\n");
    keeps("bfs", "a+\n ");
    keeps("bfs-verbose", " =+\n+[\n .\n]\n");
    for mode in ["bfs", "bfs-verbose"] {
        formats(mode, "x=+\na= \n+[\n=-\n-]", "x=+\na= \n+[\n=-\n  -]");
    }
    keeps("bf", " #!/not a script -\n");
    formats("bf", "#!/bin/bfx [ \n +", "#!/bin/bfx [ \n+");
    // The input of `--bang`.
    formats("bf", ",[\n.,]! one \n two ", ",[\n  .,]! one \n two ");
    formats("bf", "Hello!\n+[\n-]", "Hello!\n+[\n  -]");
}

#[test]
fn deep_nesting_stops_moving_right() {
    let formatted = bfx("fmt -", "[\n".repeat(20_000) + &"]\n".repeat(20_000)).exits(0).out;
    assert_eq!(formatted.lines().map(str::len).max(), Some(81));
}

#[test]
fn the_encoding_and_each_line_end_stay() {
    let (before, after) = ("\u{FEFF}+[ 𝔘 \r\n-\r]\n \r\n.", "\u{FEFF}+[ 𝔘\r\n  -\r]\n\r\n.");
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| [&b"caf\xe9"[..], &text.as_bytes()[3..]].concat(),
    ];
    for encode in encodings {
        let folder = Folder::with("p.b", encode(before));
        folder.bfx("fmt p.b", "").exits(0);
        assert_eq!(fs::read(folder.path("p.b")).unwrap(), encode(after));
    }
}

#[test]
fn check_names_the_files_that_would_change() {
    let folder = Folder::with("tidy.b", "+\n").and("untidy.b", " +\n");
    assert_eq!(folder.bfx("fmt --check tidy.b untidy.b", "").exits(1).out, "untidy.b is not formatted\n");
    assert_eq!(folder.read("untidy.b"), " +\n");
    assert_eq!(folder.bfx("fmt --check tidy.b -", "+").exits(0).out, "");
}

#[test]
fn a_file_with_errors_is_left_and_the_others_are_done() {
    let folder = Folder::with("bad.fbf", " print a\n").and("good.b", " +\n").and("odd.txt", " +");
    let ran = folder.bfx("fmt bad.fbf missing.b odd.txt good.b", "").exits(1);
    ran.complains("`a` is not declared").complains("missing.b").complains("odd.txt is not plainly");
    assert_eq!([folder.read("bad.fbf"), folder.read("good.b")], [" print a\n", "+\n"]);
    assert_eq!(bfx("fmt -", " [").exits(1).complains("unmatched").out, " [");
}

#[test]
fn formatting_and_renaming_keep_what_the_fuzzer_s_programs_do() {
    for mode in ["--seed 13", "--seed 14 --mangle"] {
        Folder::new().harness(&format!("fuzz --edit --count 400 {mode}")).exits(0).prints("400 passed");
    }
}

#[test]
fn the_latency_benchmark_has_a_row_for_each_program() {
    let ran = Folder::with("p.b", "+[\n]").harness("latency --runs 1 p.b");
    ran.exits(0).prints("5,000 lines of FBF").prints("p.b");
}
