use crate::support::*;

const BLOCKS: &str = "#dim total\n#table t 3\n#block add2 ghost\n\tinc ghost 1\n\tinc ghost 1\n#endblock\n\
                      read total\nadd2 total\nwtable t 1 total\nadd2 total\nprint total\n";

/// The reply to the last command.
fn last_reply(name: &str, text: &str, commands: &str) -> String {
    let ran = Folder::with(name, text)
        .and("input", "A")
        .bfx(&format!("debug {name} --input input"), commands)
        .exits(0);
    ran.out.rsplit("(bfx) ").nth(1).unwrap().split_once('\n').unwrap().1.to_owned()
}

#[track_caller]
fn replies(name: &str, text: &str, commands: &str, expected: &str) {
    let reply = last_reply(name, text, commands);
    assert!(reply.contains(expected), "{expected:?} is not in:\n{reply}");
}

#[test]
fn step_enters_blocks_and_next_passes_over_them() {
    replies("p.fbf", BLOCKS, "next\n", "=>    8 |");
    replies("p.fbf", BLOCKS, "next\nnext\n", "=>    9 |");
    replies("p.fbf", BLOCKS, "next\nstep\n", "=>    4 |");
    replies("p.fbf", BLOCKS, "next\nstep\n\nprint GHOST\n", "GHOST = 66 'B'");
    replies(
        "p.fbf",
        BLOCKS,
        "break 5\ncontinue\ncontinue\nbacktrace\n",
        "#0  add2 at p.fbf:5\n#1  (top level) at p.fbf:10\n",
    );
    replies("p.fbf", BLOCKS, "break 10\ncontinue\nprint t\n", "t = [0, 67, 0]");
    replies("p.fbf", BLOCKS, "break 10\ncontinue\nlist\n", "=>   10 | add2 total");
    replies("p.fbf", BLOCKS, "continue\n", "E\nThe program has ended.");
    replies("p.bfs", "a++\n+\na.\n", "step\nstep\nbt\n", "#0  a at p.bfs:1\n#1  (top level) at p.bfs:3\n");
}

#[test]
fn watch_stops_at_a_change_and_not_during_a_copy() {
    replies("p.fbf", BLOCKS, "watch t[1]\ncontinue\n", "Old value = 0\nNew value = 67 'C'");
    replies(
        "p.bfasm",
        "inp %a\nadd %a %a %b\nset %a 1\n",
        "next\nwatch %a\ncontinue\n",
        "Old value = 65 'A'\nNew value = 1",
    );
    replies("p.b", "+>\n++", "watch 1\ncontinue\n", "New value = 1");
}

#[test]
fn reverse_step_undoes_cells_and_input() {
    replies("p.fbf", BLOCKS, "next 2\nreverse-step\nprint total\n", "total = 66 'B'");
    replies("p.fbf", BLOCKS, "next\nreverse-step\nprint total\n", "total = 0");
    replies("p.fbf", BLOCKS, "next\nreverse-step\nnext\nprint total\n", "total = 65 'A'");
    replies("p.b", "+", "reverse-step\n", "No more history");
}

const SUM: &str = "#dim i sum\nuneq i 5\n\tinc i 1\n\tadd sum i sum\nend\nprint sum\n";

#[test]
fn set_changes_what_the_program_goes_on_with() {
    replies("p.fbf", BLOCKS, "next\nset total 'a'\ncontinue\n", "e\nThe program has ended.");
    replies("p.fbf", BLOCKS, "next\nstep\nset ghost = 0x30\ncontinue\n", "4\nThe program has ended.");
    replies("p.fbf", BLOCKS, "set t[2] 9\nprint t\n", "t = [0, 0, 9]");
    replies("p.b", ">.", "set 1 33\ncontinue\n", "!\n");
    replies("p.b", "+", "set 0 256\n", "A cell holds 0 to 255, not 256.");
    replies("p.fbf", BLOCKS, "set t 1\n", "`t` is a table");
    // Going back is running again, and that must not lose what was set.
    replies("p.b", "++++", "stepi\nset 0 10\nstepi 2\nreverse-stepi\nprint\n", "cell 0 = 11");
    replies("p.b", "++++", "stepi 2\nset 0 10\nreverse-stepi\nprint\n", "cell 0 = 1\n");
}

#[test]
fn finish_leaves_the_innermost_loop_or_block() {
    replies("p.fbf", SUM, "break 4\ncontinue\ndelete\nfinish\n", "i = 5, sum = 15");
    replies("p.fbf", SUM, "break 4\ncontinue\ndelete\nfinish\n", "=>    6 |");
    replies("p.fbf", BLOCKS, "next\nstep\nfinish\n", "=>    9 |");
    replies("p.b", "++[>+++[>+<-]<-]", "stepi 8\nfinish\ntape\n", "d | 002 | 000 | 003 |");
    replies("p.fbf", BLOCKS, "finish\n", "This is not inside a loop or a block.");
}

#[test]
fn restart_keeps_breakpoints_and_reads_the_input_again() {
    replies(
        "p.fbf",
        BLOCKS,
        "break 9\ncontinue\nset total 1\ncontinue\nrestart\ncontinue\n",
        "total = 67 'C'",
    );
}

#[test]
fn breakpoints_take_a_column_and_a_condition() {
    replies("p.b", "é+++>++", "break 1:6\ncontinue\ntape\n", "d | 003 | 000 |");
    replies("p.fbf", SUM, "break 4 if i == 3\ncontinue\n", "i = 3, sum = 3");
    replies("p.fbf", SUM, "break 3 if sum > 3 && i != 3 || i > 9\ncontinue\n", "i = 4, sum = 10");
    replies("p.fbf", BLOCKS, "break 5 if ghost >= 'D'\ncontinue\nbacktrace\n", "(top level) at p.fbf:10");
    replies("p.b", "+[>+]", "break 1:4 if pointer == 40\ncontinue\nprint\n", "cell 40 = 0");
    replies("p.fbf", SUM, "break 4 if sun == 3\n", "did you mean `sum`?");
}

#[test]
fn reverse_continue_goes_back_any_distance() {
    replies("p.fbf", SUM, "continue\nbreak 4\nreverse-continue\n\n", "i = 4, sum = 6");
    replies("p.fbf", SUM, "continue\nwatch i\nreverse-continue\n", "Old value = 5\nNew value = 4");
    let long = ",\n>-[>-[>-[-]<-]<-]\n";
    replies("p.b", long, "continue\nbreak 2\nreverse-continue\ntape\n", "d | 065 |");
    replies("p.b", long, "continue\nreverse-continue\n", "No more history");
}

#[test]
fn brainfuck_steps_by_command_and_stops_at_a_hash() {
    replies("p.b", "+++>+", "stepi 2\nprint 0\n", "cell 0 = 2");
    replies("p.b", "+++>+#+", "continue\ntape\n", "d | 003 | 001 |");
    replies("p.ez", "+5\n!*2", "continue\nprint\n", "cell 0 = 5");
}

#[test]
fn a_fault_stops_at_its_place() {
    replies(
        "p.ez",
        "+\n+/0\n+",
        "continue\n",
        "Fault at p.ez:2: division by zero\n=>    2 | +/0\n        |  ^",
    );
}

#[test]
fn mistakes_are_answered() {
    replies("p.fbf", BLOCKS, "print totl\n", "did you mean `total`?");
    replies("p.fbf", BLOCKS, "brake 3\n", "Unknown command");
    replies("p.fbf", BLOCKS, "break 99\n", "No code");
    replies("p.fbf", BLOCKS, "continue\nstep\nbt\nlist\nprint t[999999999]\nhelp\n", "reverse-step");
}

#[test]
fn on_a_terminal_ctrl_c_stops_the_program_and_not_the_debugger() {
    let folder = Folder::with("spin.b", "+++++++[>++++++<-]>.\n[]");
    let mut session = folder.terminal("debug spin.b");
    session.exp_string("(bfx) ").unwrap();
    session.send_line("continue").unwrap();
    session.exp_char('*').unwrap();
    session.send_control('c').unwrap();
    session.exp_string("Interrupted.").unwrap();
    session.exp_string("(bfx) ").unwrap();
    session.send_line("print 1").unwrap();
    session.exp_string("cell 1 = 42").unwrap();
    session.exp_string("(bfx) ").unwrap();
    session.send_line("quit").unwrap();
    session.exp_eof().unwrap();
}

#[test]
fn ezfucks_own_debugger() {
    let folder = Folder::with("hello.txt", "+64!+>2<2.!.").and("plain.txt", "^65.");
    assert_eq!(folder.bfx("ezfuck -p plain.txt", "").exits(0).out, "A");
    // Enter steps; the typed code changes the tape but not the pointer; `!` resumes until the next `!`.
    let ran =
        folder.bfx("ezfuck --path hello.txt", "\n+>5+\n!\n!\n").exits(0).prints("2 > +\n").prints("3 > >2\n");
    assert!(
        ran.prints("d | 066 | 000 | 000 | 000 | 000 | 001 |").prints("EZ> !\nB\n").out.ends_with("EZ> !\nB")
    );
}

#[test]
fn tape_shows_the_range_that_is_asked_for() {
    let ran = bfx("debug -e '+>++>+++'", "c\ntape 1 2\ntape -1\ntape 100 140\n").exits(0);
    let ran = ran
        .prints("i | 001 | 002 |\nd | 002 | 003 |")
        .prints("i | -01 |\n")
        .prints("| 100 |")
        .prints("| 140 |\n");
    assert!(!ran.out.contains("i | 000 | 001"), "{}", ran.out);
}

#[test]
fn no_command_ignores_an_argument() {
    for (command, complaint) in [
        ("tape x", "first and the last cell"),
        ("tape 5 1", "first and the last cell"),
        ("tape 1 2 3", "first and the last cell"),
        ("backtrace 2", "takes no argument"),
        ("restart now", "takes no argument"),
        ("quit 1", "takes no argument"),
        ("continue x", "not a number"),
        ("list 1 2", "not a number"),
        ("help nonsense", "Unknown command"),
        ("break other.b:1", "not the program's file"),
        ("break 1:1:1", "not the program's file"),
    ] {
        Folder::with("p.b", "+.").bfx("debug p.b", format!("{command}\n")).exits(0).prints(complaint);
    }
    let ran = Folder::with("p.b", "+.")
        .bfx("debug p.b", "help tape\nbreak p.b:1:2\n")
        .prints("FROM")
        .prints("at p.b:1:2");
    assert!(!ran.out.contains("backtrace"));
}
