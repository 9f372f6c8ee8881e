use bfx::Backend;

use crate::support::*;

fn in_process() -> impl Iterator<Item = Backend> {
    backends().filter(|&backend| backend != Backend::C)
}

#[test]
fn the_last_stores_and_the_pointer_are_shown() {
    for backend in in_process() {
        let shown = |options: &str| {
            bfx(&format!("run --backend {backend} --input-text 'H\\0é' {options} -e '<,>,>,>,>>>'"), "")
                .exits(0)
                .err
        };
        assert_eq!(shown("--show-tape dec"), "tape: pointer at 5, cells -1 to 2:\n72 0 195 169\n");
        assert!(shown("--show-tape hex --cell-bits 16").ends_with("\n0048 0000 00c3 00a9\n"));
        assert!(shown("--show-tape text").ends_with("\nH\\x00é\n"));
        assert_eq!(
            shown("--show-tape json --ring 5"),
            "{\"exact\":true,\"pointer\":0,\"first\":1,\"cells\":[195,169,0,72],\"variables\":{}}\n"
        );
        assert_eq!(
            bfx(&format!("run --backend {backend} --show-tape dec -e '+-<'"), "").err,
            "tape: pointer at -1, every cell is 0\n"
        );
    }
    bfx("run --backend c --show-tape dec -e +", "").exits(2).complains("this process");
}

#[test]
fn variables_are_shown_by_name() {
    let text = "#dim a unread\n#table t 2\nread a\nadd a 1 unread\npush t a\nwtable t 4 7";
    for backend in in_process() {
        for (machine, more, start) in
            [("", "", ""), ("--tape 99", "", ""), ("", "\nbrainfuck >", "tape: pointer at 1, cells 8 to 21:")]
        {
            let ran = bfx(
                &format!("run --backend {backend} --lang fbf --show-tape dec {machine} -e '{text}{more}'"),
                "A",
            )
            .exits(0);
            assert!(
                ran.err.ends_with("a = 65\nunread = 66\nt = [65 0 0 0 7] (stack size 1)\n"),
                "{backend}: {}",
                ran.err
            );
            assert!(
                ran.err.starts_with(if start.is_empty() { "a =" } else { start }),
                "{backend}: {}",
                ran.err
            );
        }
    }
    let json = bfx("run --lang bfasm --show-tape json -e 'set %a 5'", "").err;
    assert_eq!(json, "{\"exact\":true,\"variables\":{\"%a\":5}}\n");
}

#[test]
fn it_says_how_exact_the_picture_is_after_an_early_end() {
    for backend in in_process() {
        let note = if backend == Backend::Reference { "this is exact" } else { "this is approximate" };
        let run = format!("run --backend {backend} --show-tape dec");
        let ran = bfx(&format!("{run} --tape 3 -e '+[>+]'"), "").exits(3);
        ran.complains("past its right end").complains("cells 0 to 2:\n1 1 1\n").complains(note);
        let ran = bfx(&format!("{run} --time-limit 1 -e '+++>,[]'"), "A").exits(3);
        assert_eq!(ran.complains("3 65\n").complains(note).err.matches("time limit").count(), 1);
    }
    let ran = bfx("run --show-tape json -e '+[>+]'", "").exits(3);
    assert!(ran.err.len() > 1 << 27 && ran.err.contains("{\"exact\":false"));
}

#[test]
fn a_signal_or_a_wait_for_input_does_not_lose_the_report() {
    let folder = Folder::new();
    let script = "mkfifo in out; exec 3<> in; \"$BFX\" run --show-tape dec --stats -e '+++.>,' < in > out & head -c 1 out; kill $!; wait $!";
    folder.shell(script).exits(143).complains("steps: 5\n").complains("pointer at 1, cells 0 to 0:\n3\n");
}

#[test]
fn stats_are_given_after_a_fault_or_a_limit() {
    bfx("run --stats --tape 2 -e '+[>+]'", "").exits(3).complains("steps: 6\ncommands: 5\n");
    bfx("run --stats --max-steps 10 -e '+[]'", "").exits(3).complains("steps: 10\n");
    bfx("run --stats --time-limit 0.3 -e '+[]'", "")
        .exits(3)
        .complains("time limit")
        .complains("commands: 3\n");
}

#[test]
fn input_may_be_an_argument() {
    for backend in backends() {
        let ran = bfx(
            &format!("run --backend {backend} --input-text '-a\\n\\377' --eof zero -e ',[.,]'"),
            "unread",
        );
        assert_eq!(ran.exits(0).bytes, b"-a\n\xff");
    }
    bfx("debug --input-text A -e ',.'", "c\n").exits(0).prints("A");
    bfx("profile --input-text A -e ',.'", "").exits(0).prints("A");
    bfx("run --input-text '\\q' -e ''", "").exits(2).complains("no escape");
    for other in ["--bang", "--input f"] {
        bfx(&format!("run --input-text a {other} -e ''"), "").exits(2);
    }
}
