use crate::support::*;

/// The cap on processor time only keeps a runaway from hanging the suite.
#[track_caller]
fn refused_in_256_mib(name: &str, text: impl AsRef<[u8]>, reason: &str) {
    let ran = Folder::with(name, text)
        .shell(&format!("ulimit -v 262144 -t 60; \"$BFX\" run {name}"))
        .exits(1)
        .complains(reason);
    assert!(ran.err.len() < 20_000, "{} bytes of complaint", ran.err.len());
}

fn doubling_blocks(innermost: &str, levels: usize) -> String {
    let blocks: String =
        (1..=levels).map(|level| format!("#block b{level}\nb{0}\nb{0}\n#endblock\n", level - 1)).collect();
    format!("#dim a\n#block b0\n{innermost}\n#endblock\n{blocks}b{levels}\n")
}

#[test]
fn explosions_are_refused() {
    for innermost in ["", "inc a 1"] {
        refused_in_256_mib("p.fbf", doubling_blocks(innermost, 80), "limit of 2^21 statements");
    }
    refused_in_256_mib("p.fbf", doubling_blocks(&format!("msg {}", "x".repeat(1 << 20)), 10), "limit");
    refused_in_256_mib("p.fbf", doubling_blocks("moveto 60000000", 4), "limit of 2^28 commands");
    let names: Vec<_> = ('α'..='ω').chain('a'..='z').collect();
    let doublings: String = names.windows(2).map(|pair| format!("{1}{0}{0}", pair[0], pair[1])).collect();
    refused_in_256_mib("p.bfs", format!("α+.{doublings}\nz"), "limit of 2^28 commands");
}

#[test]
fn long_programs_are_refused_before_they_are_built() {
    refused_in_256_mib(
        "p.fbf",
        format!("#dim a\n{}", "inc a 1\n".repeat(1 << 21)),
        "limit of 2^21 statements",
    );
    refused_in_256_mib("p.bfasm", "inp %a\n".repeat(3 << 20), "limit of 2^21 statements");
    refused_in_256_mib("p.b", "+[-]".repeat(5 << 20) + "]", "unmatched `]`");
    refused_in_256_mib("p.ez", "+-".repeat(5 << 20) + "+999", "too large");
}

#[test]
fn an_explosion_of_nothing_is_nothing() {
    let text = format!("a=comment\n{}a+.", "a=aaaaaaaa\n".repeat(100));
    assert_eq!(bfx("run --lang bfs-verbose -", text).exits(0).bytes, [1]);
}

#[test]
fn nesting_past_the_limit_is_refused() {
    refused_in_256_mib("p.b", "[".repeat(20 << 20), "limit of 100000 levels");
    refused_in_256_mib("p.ez", "[".repeat(20 << 20), "limit of 100000 levels");
    refused_in_256_mib(
        "p.fbf",
        format!("#dim a\n{}", "uneq a 1\n".repeat(200_000)),
        "limit of 100000 levels",
    );
    refused_in_256_mib("p.bfasm", "while %a\n".repeat(200_000), "limit of 100000 levels");
}

#[test]
fn deep_nesting_runs() {
    let depth = 10_000;
    let calls: String =
        (1..=depth).map(|level| format!("#block b{level} x\nb{} x\n#endblock\n", level - 1)).collect();
    let programs = [
        ("bf", format!(",{}.[-]{}", "[".repeat(depth), "]".repeat(depth))),
        (
            "fbf",
            format!("#dim a\nread a\n{}print a\n{}", "ifnoteq a 0\n".repeat(depth), "end\n".repeat(depth)),
        ),
        ("fbf", format!("#dim a\n#block b0 x\nread x\nprint x\n#endblock\n{calls}b{depth} a")),
        (
            "bfasm",
            format!("inp %a\n{}out %a\nset %a 0\n{}", "while %a\n".repeat(depth), "end\n".repeat(depth)),
        ),
    ];
    for (language, text) in programs {
        let folder = Folder::with("deep", text);
        for backend in ["auto", "reference", "interp"] {
            assert_eq!(
                folder.bfx(&format!("run --lang {language} --backend {backend} -O2 deep"), "q").exits(0).out,
                "q"
            );
        }
    }
}

#[test]
fn huge_literals_and_tables() {
    let digits = "9".repeat(1 << 20);
    assert_eq!(bfx("run --lang fbf -", format!("#dim a\nset a {digits}\nprint a")).exits(0).bytes, [255]);
    refused_in_256_mib("p.ez", format!("+{digits}"), "too large");
    refused_in_256_mib("p.bfasm", format!("set %a {digits}"), "0 to 255");
    refused_in_256_mib("p.fbf", format!("#table t {digits}"), "limit of 2^26 cells");
    refused_in_256_mib("p.fbf", "#custom 18446744073709551616", "limit of 2^26 cells");
    refused_in_256_mib("p.fbf", "msgclear 4000000000", "limit");
    let far = "#dim i\n#table t 1\nset i 4000000000\nwtable t i 1\nrtable t i i\nprint i";
    bfx("run --lang fbf --cell-bits 32 -", far).exits(3).complains("outside the tape");
}

#[test]
fn long_lines_give_short_errors() {
    let padding = "x".repeat(4 << 20);
    refused_in_256_mib("p.b", format!("{padding}]{padding}"), &format!("p.b:1:{}", padding.len() + 1));
    refused_in_256_mib("p.b", "]".repeat(4 << 20), "unmatched");
    refused_in_256_mib("p.fbf", &padding, "unknown command");
    refused_in_256_mib("p.fbf", format!("add{}", " a".repeat(1 << 20)), "takes no more arguments");
    refused_in_256_mib("p.bfasm", format!("out{}", " %a".repeat(1 << 20)), "takes 1 argument");
}

#[test]
fn an_oversized_file_is_refused_unread() {
    let script = "truncate -s 257M big.b; ulimit -v 262144; \"$BFX\" run big.b";
    Folder::new().shell(script).exits(1).complains("limit of 256 MiB");
}
