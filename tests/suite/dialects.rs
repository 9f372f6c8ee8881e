use crate::support::*;

const BRAINFUCK: &str = "++++++++[>++++++++<-]>+.";

fn ook() -> String {
    bfx("transpile --to ook -", BRAINFUCK).exits(0).out
}

fn short_ook() -> String {
    ook().replace("Ook", "").replace(' ', "")
}

#[test]
fn ook_is_written_and_read_back() {
    assert_eq!(
        bfx("transpile --to ook -e ',[.>]'", "").out,
        "Ook. Ook! Ook! Ook? Ook! Ook. Ook. Ook? Ook? Ook!\n"
    );
    for text in [ook(), short_ook(), ook().to_uppercase().replace(' ', "")] {
        assert_eq!(bfx("transpile --to bf --lang ook -", text).out.trim_end(), BRAINFUCK);
    }
    // Long enough to be parsed in pieces, which must not part a word.
    let long = format!("{}Ook!Ook.", "Ook.Ook.book.".repeat(40 * 256 + 65));
    assert_eq!(bfx("run --lang ook -", long).out, "A");
}

#[test]
fn a_text_file_runs_if_its_language_is_plain() {
    for text in [BRAINFUCK.to_owned(), format!("one A\n{BRAINFUCK}"), ook(), short_ook()] {
        let ran = Folder::with("p.TXT", text).bfx("run p.TXT", "").exits(0);
        assert_eq!((&*ran.out, &*ran.err), ("A", ""));
    }
    for text in ["Dear all, this is a letter.", "-----------", "", "msg A"] {
        Folder::with("p.txt", text).bfx("run p.txt", "").exits(2).complains("`--lang`");
    }
}

#[test]
fn ook_that_is_taken_as_brainfuck_gets_a_warning() {
    for (name, text) in [("p", short_ook()), ("p.b", ook())] {
        for command in ["run", "run --lang bf", "check"] {
            Folder::with(name, &text)
                .bfx(&format!("{command} {name}"), "")
                .exits(0)
                .complains("`--lang ook`");
        }
    }
    assert_eq!(bfx("run -", format!("Really?! {BRAINFUCK}........")).err, "");
}

#[test]
fn a_script_line_names_the_language() {
    let untidy = "#!/usr/bin/env -S bfx --lang fbf\n#dim a\nuneq a 0\nprint a\nend\n";
    let folder =
        Folder::with("script", untidy).and("wrong.b", "#!/usr/bin/env -S bfx --lang=bfasm\nout %a\n");
    folder.bfx("fmt script", "").exits(0);
    assert!(folder.read("script").contains("\n    print a\n"));
    folder.bfx("check wrong.b", "").exits(1).complains("nothing writes it");
    folder.bfx("check --lang bf wrong.b", "").exits(0);
    assert_eq!(bfx("run -", "#!/usr/bin/env -S bfx bfs -v\nsix=++++++\nsix[>six six<-]>.").out, "H");
}

#[test]
fn a_file_of_words_has_eight_that_differ() {
    for (words, complaint, line) in [
        ("a\nb\n\nc\n", "end after 3 of eight", 4),
        ("a\nb\nc\nd\ne\nf\ng\nh\ni\n", "more than eight", 9),
        ("a\nb  c\nd\ne\nb c\nf\ng\nh\n", "`b c` is given twice", 5),
    ] {
        let folder = Folder::with("w", words);
        folder.bfx("run --words w -e a", "").exits(1).complains(complaint).complains(&format!("w:{line}:1"));
    }
    bfx("run --words w --lang bf -e a", "").exits(2);
}

#[test]
fn words_serve_wherever_a_program_is_read() {
    let folder = Folder::with("w", "r\nl\nup\ndown\nsay\nhear\ngo on\ngo back\n")
        .and("p.any", "hear go\non\nsay hear\ngo back\n");
    assert_eq!(folder.bfx("run --words w --eof zero p.any", "hi").out, "hi");
    assert_eq!(folder.bfx("transpile --to bf --words w p.any", "").out, ",[.,]\n");
    folder.bfx("check --words w -e 'go back'", "").exits(1).complains("unmatched `go back`");
    folder.bfx("debug --words w p.any", "si\n").exits(0).prints("hear go");
    folder.bfx("repl --words w", "up up\n").exits(0).prints("002");
    folder.bfx("fmt --words w p.any", "").exits(0);
    assert!(folder.read("p.any").contains("\n  say hear\ngo back"));
}
