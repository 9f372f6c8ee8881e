//! What is left after a signal: nothing.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use crate::support::*;

/// Leaves a file among the temporary ones, and has a child of its own.
const SLOW: &str = "touch \"$TMPDIR/litter\"; sleep 600 & echo $! > pid; wait";

#[track_caller]
fn eventually(holds: impl Fn() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !holds() {
        assert!(Instant::now() < deadline);
        std::thread::sleep(Duration::from_millis(10));
    }
}

fn has_ended(process: &str) -> bool {
    fs::read_to_string(format!("/proc/{}/stat", process.trim())).map_or(true, |state| state.contains(") Z "))
}

/// Starts a command with every signal at its default, and waits for it to write `pid`.
fn start(folder: &Folder, arguments: &str) -> Child {
    let mut command = folder.command("env", &format!("--default-signal {arguments}"));
    let child = command.env("TMPDIR", folder.path("tmp")).stdout(Stdio::null()).spawn().unwrap();
    eventually(|| fs::read(folder.path("pid")).is_ok_and(|text| !text.is_empty()));
    child
}

fn send(signal: &str, child: &Child) {
    Folder::new().shell(&format!("kill -{signal} {}", child.id())).exits(0);
}

fn with_slow_tool() -> Folder {
    Folder::with("cases/a.fbf", "msg a").and("cases/a.out", "a").and("tmp/.keep", "").and_script("slow", SLOW)
}

#[track_caller]
fn assert_nothing_is_left(folder: &Folder) {
    eventually(|| has_ended(&folder.read("pid")));
    assert_eq!(folder.shell("ls -A tmp; ls -A | grep bfx").out, ".keep\n");
}

#[test]
fn a_stopped_build_leaves_nothing() {
    for (signal, number) in [("INT", 2), ("TERM", 15), ("HUP", 1)] {
        for command in ["build", "build --backend c", "run --backend c"] {
            let folder = with_slow_tool();
            let mut child = start(&folder, &format!("CC=./slow '{BFX}' {command} cases/a.fbf"));
            send(signal, &child);
            assert_eq!(child.wait().unwrap().signal(), Some(number));
            assert_nothing_is_left(&folder);
        }
    }
}

#[test]
fn a_program_built_through_c_dies_with_bfx() {
    for signal in ["TERM", "KILL"] {
        // The "compiler" makes a program that says who it is, and then stays.
        let program = "#include <unistd.h>\nint main(void) { execlp(\"sh\", \"sh\", \"-c\", \"echo $$ > pid; exec sleep 600\", NULL); }";
        let compiler = "for last; do :; done; exec cc stay.c -o $last";
        let folder = with_slow_tool().and("stay.c", program).and_script("fake", compiler);
        let mut child = start(&folder, &format!("CC=./fake '{BFX}' run --backend c cases/a.fbf"));
        eventually(|| fs::read_dir(folder.path("tmp")).unwrap().count() == 1);
        send(signal, &child);
        child.wait().unwrap();
        assert_nothing_is_left(&folder);
    }
}

#[test]
fn a_stopped_harness_leaves_nothing() {
    for signal in ["INT", "QUIT", "TERM", "HUP"] {
        let folder = with_slow_tool();
        let mut child = start(&folder, &format!("'{HARNESS}' run cases --external slow=./slow"));
        send(signal, &child);
        assert_eq!(child.wait().unwrap().code(), Some(1));
        assert_nothing_is_left(&folder);
    }
}

#[test]
fn nohup_keeps_both_commands_going() {
    let wait = "echo $$ > pid; until [ -e go ]; do sleep 0.05; done";
    for command in [
        format!("'{HARNESS}' run cases --external late=./late"),
        format!("env CC=./late-cc '{BFX}' build cases/a.fbf"),
    ] {
        let folder = with_slow_tool()
            .and_script("late", &format!("{wait}; printf a"))
            .and_script("late-cc", &format!("{wait}; exec cc \"$@\""));
        let mut child = start(&folder, &format!("nohup {command}"));
        send("HUP", &child);
        fs::write(folder.path("go"), "").unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(0), "{command}");
    }
}
