//! gdb on executables built with `-g`, through both backends.

use crate::support::*;

/// For each backend, the lines stopped at and the values printed.
fn sessions(name: &str, text: &str, options: &str, input: &str, commands: &[&str]) -> Vec<(String, String)> {
    let folder = Folder::with(name, text).and("input", input);
    let session = |compiler| {
        folder.bfx(&format!("build -g --backend {compiler} {options} {name} -o program"), "").exits(0);
        let mut gdb = folder.command(&tool("gdb"), "-nx -batch program");
        for command in commands {
            gdb.args(["-ex", &command.replace("run", "run <input >/dev/null")]);
        }
        let ran = finish(&mut gdb, "");
        let mut seen = Vec::new();
        for line in ran.out.lines() {
            match line.split_once(if line.starts_with('$') { " = " } else { "\t" }) {
                Some((_, value)) if line.starts_with('$') => seen.push(format!("={value}")),
                Some((number, _)) if number.parse::<usize>().is_ok() => seen.push(number.to_owned()),
                _ => {}
            }
        }
        (seen.join(" "), format!("through {compiler}:\n{}{}", ran.out, ran.err))
    };
    compilers().map(session).collect()
}

#[track_caller]
fn check(name: &str, text: &str, options: &str, input: &str, commands: &str, expected: &str) {
    for (seen, transcript) in sessions(name, text, options, input, &commands.split("; ").collect::<Vec<_>>())
    {
        assert_eq!(seen, expected, "{transcript}");
    }
}

const SUM: &str = "#dim total digit
#table seen 4
#block take value
  dec value '0'
  add total value total
#endblock
read digit
uneq digit 10
  take digit
  push seen total
  read digit
end
print total
";

#[test]
fn fbf_is_stepped_by_line_and_its_names_are_printed() {
    let commands = "break prog.fbf:9; run; p/d digit; next; next; p/d digit; next; p/d total; next; p/d seen_size; \
                    delete; break prog.fbf:13; continue; p/d total; p/d seen[1]";
    let start = "9 =52 4 5 =4 10 =4 11 =1 13 =6";
    for options in ["-O0", "-O0 --cell-bits 32"] {
        check("prog.fbf", SUM, options, "42\n", commands, &format!("{start} =6"));
    }
    // On a tape each element is followed by a scratch cell.
    check("prog.fbf", &format!("{SUM}brainfuck +-"), "-O0", "42\n", commands, &format!("{start} ={{6, 0}}"));
    check("prog.fbf", SUM, "-O0 --tape 100", "42\n", commands, &format!("{start} ={{6, 0}}"));
}

#[test]
fn a_variable_can_be_set() {
    check(
        "prog.fbf",
        SUM,
        "-O0",
        "42\n",
        "tbreak prog.fbf:5; run; set var total = 50; break 13; continue; p/d total",
        "5 13 =56",
    );
}

#[test]
fn bfasm_is_stepped_from_its_first_line() {
    let text = "inp %n\nset %one 1\nwhile %n\nsub %n %one %n\nend\nout %n\n";
    let commands = "break prog.bfasm:1; run; p/d one; next; p/d n; next; next; next; next; p/d n; next; next";
    check("prog.bfasm", text, "-O0", "\x02", commands, "1 =0 2 =2 3 4 3 4 =1 3 6");
}

#[test]
fn the_tape_languages_have_lines_and_a_pointer() {
    for (name, text, options) in [
        ("prog.b", "a remark\n+++\n>\n++\n<[-\n>+<]\n>.", "-O0"),
        ("prog.ez", "a remark\n+3\n>\n+2\n<[-\n>+<]\n>.", "-O0"),
        ("prog.bfs", "a=+++\na\n>\n++\n<[-\n>+<]\n>.", "-O0 --lang bfs-verbose"),
    ] {
        let commands = format!(
            "break {name}:2; run; next; p/d *p; next; next; p/d p[-1]; p/d *p; break 7; continue; p/d p[1]"
        );
        check(name, text, options, "", &commands, "2 3 =3 4 5 =3 =2 7 =5");
    }
}

#[test]
fn optimized_code_names_its_lines() {
    for (name, text, place) in [("prog.fbf", SUM, "prog.fbf:7"), ("prog.b", "\n\n+[\n-,.]", "prog.b:3")] {
        for (_, transcript) in
            sessions(name, text, "", "", &["set breakpoint pending on", "break read", "run", "backtrace"])
        {
            assert!(
                transcript.lines().any(|line| line.starts_with('#') && line.ends_with(place)),
                "{transcript}"
            );
        }
    }
}
