use crate::support::*;

/// Each prints `A` and has an error to be found on line 3 when `]` is put there.
const PROGRAMS: [(&str, &str); 5] = [
    ("b", "é ++++++++\n[>++++++++<-]\n>+.\n"),
    ("bfs", "é++++++++\né[>é<-]\n>+.\n"),
    ("ez", "é +64\n+\n.\n"),
    ("fbf", "-- é\n#dim a\nmsg A\n"),
    ("bfasm", "! é\nset %é 65\nout %é\n"),
];

fn ways_to_save(text: &str) -> Vec<Vec<u8>> {
    let endings =
        [text.to_owned(), text.replace('\n', "\r\n"), text.replace('\n', "\r"), text.trim_end().to_owned()];
    let encodings = |text: String| {
        let marked = format!("\u{feff}{text}");
        let wide = |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect();
        [wide(u16::to_le_bytes), wide(u16::to_be_bytes), marked.clone().into_bytes(), text.into_bytes()]
    };
    endings.into_iter().flat_map(encodings).collect()
}

#[test]
fn encodings_and_line_ends_make_no_difference() {
    for (extension, text) in PROGRAMS {
        let name = format!("my prógram.{}", extension.to_uppercase());
        for bytes in ways_to_save(text) {
            assert_eq!(Folder::with(&name, bytes).bfx(&format!("run '{name}'"), "").exits(0).out, "A");
        }
        let broken: String = text.lines().take(2).chain(["]"]).map(|line| format!("{line}\n")).collect();
        for bytes in ways_to_save(&broken) {
            Folder::with(&name, bytes)
                .bfx(&format!("run '{name}'"), "")
                .exits(1)
                .complains(&format!("{name}:3:1"));
        }
    }
}

#[test]
fn bytes_that_are_not_utf8_are_fine_in_comments() {
    for (extension, text) in PROGRAMS {
        let comment: &[u8] = match extension {
            "fbf" => b"rem \xe9\xff\0",
            "bfasm" => b"! \xe9\xff\0",
            _ => b"\xe9\xff\0",
        };
        let ran = Folder::with(&format!("p.{extension}"), [text.as_bytes(), comment].concat())
            .bfx(&format!("run p.{extension}"), "");
        assert_eq!((ran.out.as_str(), ran.err.as_str()), ("A", ""));
    }
}

#[test]
fn settings_files_may_be_saved_the_same_ways() {
    for bytes in ways_to_save("# é\nhex = \"upper\"\neof = \"minus-one\"\n") {
        let folder =
            Folder::with("mes cas/é 1.B", ",.").and("mes cas/é 1.toml", bytes).and("mes cas/é 1.out", "FF ");
        folder.harness("run 'mes cas' --backend interp,bf").exits(0).prints("1 passed");
    }
}

#[test]
fn files_that_are_not_programs() {
    let folder = Folder::with("notes.doc", "+.").and("folder.b/inside", "");
    folder.bfx("run gone.b", "").exits(1).complains("cannot read gone.b: No such file");
    folder.bfx("run folder.b", "").exits(1).complains("directory");
    folder.bfx("run notes.doc", "").exits(2).complains("unknown extension").complains("--lang");
    folder.bfx("run --lang bf notes.doc", "").exits(0);
    for language in ["bf", "bfs-verbose", "ezfuck", "fbf", "bfasm"] {
        assert_eq!(bfx(&format!("run --lang {language} -"), "").exits(0).out, "");
    }
    bfx("run --lang bfs -", "").exits(1).complains("two lines");
}

#[test]
fn a_script_s_first_line_is_skipped_and_counted() {
    for (language, text, mistake) in [
        ("bf", "+++++++[>+++++++++<-]>++.", "]"),
        ("bfs", "s+++++++\ns[>s++<-]>++.", "]"),
        ("bfs-verbose", "s=+++++++\ns[>s++<-]>++.", "]"),
        ("ezfuck", "+65.", "]"),
        ("fbf", "msg A", "end"),
        ("bfasm", "set %a 65\nout %a", "end"),
    ] {
        let script = format!("#! /usr/bin/env -S bfx --lang={language} -O3\r\n{text}\n");
        let folder = Folder::with("right", &script).and("wrong", format!("{script}{mistake}"));
        let ran = folder.shell("cp right script; chmod +x script; sed -i 's/\\r//' script; PATH=$(dirname \"$BFX\"):$PATH ./script");
        assert_eq!(ran.exits(0).out, "A");
        assert_eq!(folder.bfx(&format!("right --lang {language}"), "").exits(0).out, "A");
        let line = script.lines().count() + 1;
        folder.bfx(&format!("wrong --lang {language}"), "").exits(1).complains(&format!("wrong:{line}:1"));
        folder
            .bfx(&format!("debug right --lang {language}"), "c\n")
            .exits(0)
            .prints("A\nThe program has ended.");
    }
}

#[test]
fn a_file_needs_no_subcommand_and_no_extension() {
    let folder = Folder::with("star", "+++++++[>++++++<-]>.").and("check", "+.");
    assert_eq!(folder.bfx("star --hex", "").exits(0).out, "2a ");
    assert_eq!(folder.bfx("./check", "").exits(0).bytes, [1]);
    folder.bfx("check", "").exits(2);
    folder.bfx("biuld star", "").exits(2).complains("'build'");
    folder.bfx("missing.b", "").exits(1).complains("cannot read missing.b");
    folder.bfx("ezfuck --version", "").exits(0).prints(env!("CARGO_PKG_VERSION"));
}
