use crate::support::*;

#[test]
fn ezfuck_shows_its_table_and_leaves_at_a_bang() {
    let ran = bfx("ezfuck", "^72.>^10.\n!\n^33.\n").exits(0);
    let expected = "     V  \ni | 000 |\nd | 000 |\na |     |\nEZ> ^72.>^10.\nOutput: H\n\n           V  \n\
                    i | 000 | 001 |\nd | 072 | 010 |\na |  H  |     |\nEZ> !\n";
    assert_eq!(ran.out, expected);
}

#[test]
fn state_lasts_and_open_structures_continue() {
    let sessions = [
        ("bf", "++++++++[>++++++++\n<-]>\n+.\n"),
        ("bfs", "e++++++++\ne[>e\n<-]>+.\n"),
        ("bfs-verbose", "e=++++++++\ne[>e<-]\n>+.\n"),
        ("ezfuck", "+8[>+8\n<-]>\n+.\n"),
        ("fbf", "#dim a\n#block up x\ninc x 5\n#endblock\nuneq a 65\nup a\nend\nprint a\n"),
        (
            "bfasm",
            "set %n 5\nset %one 1\nwhile %n\nset %step 13\nadd %a %step %a\nsub %n %one %n\nend\nout %a\n",
        ),
    ];
    for (language, entries) in sessions {
        assert_eq!(bfx(&format!("repl --lang {language}"), entries).exits(0).prints("Output: A\n").err, "");
    }
}

#[test]
fn errors_and_faults_leave_the_session_alive() {
    bfx("repl --lang ezfuck", "^65\n+999\n<+\n/0\n.\n")
        .exits(0)
        .complains("too large")
        .complains("outside")
        .complains("zero")
        .prints("Output: A");
    bfx("repl --lang fbf", "#dim a\nset a 66\n#dim a\nprnt a\nprint a\n")
        .exits(0)
        .complains("twice")
        .prints("Output: B");
    bfx("repl", "+[\n").exits(0).complains("unmatched `[`");
}

#[test]
fn the_tape_view_fits_and_follows_the_pointer() {
    let ran = bfx("repl --lang ezfuck", ">200+7\n").exits(0).prints("| 200 |").prints("| 007 |");
    assert!(ran.out.lines().all(|line| line.len() <= 80));
}

#[test]
fn on_a_terminal_there_is_history_and_ctrl_c_stops_a_loop() {
    let folder = Folder::new();
    let mut session = folder.terminal("repl --lang fbf");
    for (keys, reply) in [
        ("#dim a b", "a = 0"),
        ("inc a 21", "a = 21"),
        ("\x1b[A", "a = 42"),
        ("uneq a 0", "..> "),
        ("ifeq b 0", "..> "),
    ] {
        session.exp_string("\x1b[?2004h").unwrap();
        session.send_line(keys).unwrap();
        session.exp_string(if reply == "..> " { "\x1b[?2004l" } else { reply }).unwrap();
    }
    for line in ["set b 1", "print a", "end", "end"] {
        session.exp_string("...> ").unwrap();
        session.send_line(line).unwrap();
        session.exp_string("\x1b[?2004l").unwrap();
    }
    session.exp_string("Output: *").unwrap();
    session.send_control('c').unwrap();
    session.exp_string("Interrupted.").unwrap();
    session.exp_string("a = 42").unwrap();
    session.exp_string("FBF> ").unwrap();
    session.send_control('d').unwrap();
    session.exp_eof().unwrap();
}
