use std::cell::RefCell;
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::Duration;

use bfx::{Backend, Error, Fault, Language, Options, Prepared, RunOptions, Source};

use crate::support::*;

fn prepare(text: &str, backend: Backend, choose: impl FnOnce(&mut Options, &mut RunOptions)) -> Prepared {
    let (mut options, mut limits) = (Options::default(), RunOptions::default());
    limits.backend = backend;
    choose(&mut options, &mut limits);
    bfx::compile(Source::new("p.b", text), Language::Brainfuck, &options).unwrap().prepare(&limits).unwrap()
}

#[test]
fn several_threads_run_one_program_each_on_a_fresh_tape() {
    for backend in backends() {
        // The threshold has the JIT compile each loop when some thread first gets to it.
        let text = ">,[>,]<[.>+<<]>[>]+.";
        let program = prepare(text, backend, |options, _| {
            (options.shrink_thresholds, options.eof) = (Some(1), Some(bfx::Eof::Zero))
        });
        std::thread::scope(|scope| {
            for thread in 1..5_u8 {
                let program = &program;
                scope.spawn(move || {
                    for run in 1..20 {
                        let mut output = Vec::new();
                        assert_eq!(program.run(&[thread, run][..], &mut output).unwrap().fault, None);
                        assert_eq!(output, [run, thread, 1], "{backend}");
                    }
                });
            }
        });
    }
}

#[test]
fn a_fault_has_its_place_and_spoils_no_later_run() {
    for backend in backends() {
        let program = prepare(",\n[<+]", backend, |options, _| options.tape = Some(9));
        for _ in 0..2 {
            let outcome = program.run(&b"a"[..], io::sink()).unwrap();
            assert_eq!((outcome.fault, outcome.place), (Some(Fault::OutsideTape), Some((2, 3))), "{backend}");
            assert_eq!(program.run(io::empty(), io::sink()).unwrap().fault, None);
        }
    }
}

#[test]
fn output_is_capped_at_the_very_byte() {
    for backend in backends() {
        for (text, most, fault) in [
            ("+[.]", 70_000, Some(Fault::OutputLimit)),
            ("...", 3, None),
            ("....", 3, Some(Fault::OutputLimit)),
            (".", 0, Some(Fault::OutputLimit)),
        ] {
            let (program, mut output) =
                (prepare(text, backend, |_, limits| limits.max_output = Some(most)), Vec::new());
            assert_eq!(
                (program.run(io::empty(), &mut output).unwrap().fault, output.len() as u64),
                (fault, most),
                "{backend}"
            );
        }
    }
}

#[test]
fn the_time_limit_is_for_each_run() {
    for backend in backends() {
        let program =
            prepare(",[]", backend, |_, limits| limits.time_limit = Some(Duration::from_millis(700)));
        assert_eq!(program.run(&b"a"[..], io::sink()).unwrap().fault, Some(Fault::TimeLimit));
        assert_eq!(program.run(io::empty(), io::sink()).unwrap().fault, None);
    }
}

#[test]
fn the_tape_is_kept_if_asked_for() {
    for backend in backends().filter(|&backend| backend != Backend::C) {
        let tape = prepare("<<+>>>,>", backend, |_, limits| limits.keep_tape = true)
            .run(&b"a"[..], io::sink())
            .unwrap()
            .tape
            .unwrap();
        assert_eq!(
            (tape.used(), tape.cell(1), tape.cell(i64::MIN), tape.pointer(), tape.is_exact()),
            (-2..2, 97, 0, Some(2), true)
        );
        assert!(prepare("+", backend, |_, _| {}).run(io::empty(), io::sink()).unwrap().tape.is_none());
    }
    let mut limits = RunOptions::default();
    (limits.backend, limits.keep_tape) = (Backend::C, true);
    let program = bfx::compile(Source::new("p.b", "+"), Language::Brainfuck, &Options::default()).unwrap();
    assert!(matches!(program.prepare(&limits), Err(Error::Unavailable(_))));
}

/// Answers each prompt with the next byte, for ever; so it can only be read on demand.
struct Dialogue<'a>(&'a RefCell<Vec<u8>>);

impl Read for Dialogue<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        buffer[0] = self.0.borrow().last().expect("the prompt comes first") + 1;
        Ok(1)
    }
}

impl Write for Dialogue<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn input_is_read_only_when_the_program_asks_for_it() {
    for backend in backends() {
        let heard = RefCell::default();
        prepare("+.,.,.", backend, |_, _| {}).run(Dialogue(&heard), Dialogue(&heard)).unwrap();
        assert_eq!(heard.take(), [1, 2, 3], "{backend}");
        let (long, mut copy) = (vec![7; 100_000], Vec::new());
        prepare(",[.[-],]", backend, |_, _| {}).run(&long[..], &mut copy).unwrap();
        assert!(copy == long, "{backend}");
    }
}

#[test]
fn a_diagnostic_s_range_is_whole_characters() {
    let source = Source::new("p.bfs", "é[\né");
    let diagnostics = bfx::check(source.clone(), Language::Bfs, &Options::default());
    assert_eq!(&source.text()[diagnostics[0].range()], "é");
}

#[test]
fn the_judge_gives_each_verdict() {
    // Each first byte has it do something else.
    let text = ",-[-[-[-[<+]+[]]+[.]]+.[-]]+++.";
    let mut folder = Folder::with("p.b", text);
    for byte in 1..=5_u8 {
        folder = folder.and(&format!("{byte}.in"), [byte]).and(&format!("{byte}.out"), [3]);
    }
    let judge = Path::new(BFX).with_file_name("examples").join("judge");
    assert!(judge.exists(), "`cargo test` builds the examples, unless it is given targets");
    let ran =
        finish(&mut folder.command(judge.to_str().unwrap(), "p.b 1.in 2.in 3.in 4.in 5.in"), "").exits(1);
    let verdicts: Vec<_> = ran.out.lines().map(|line| &line[6..]).collect();
    assert_eq!(verdicts[..4], ["accepted", "wrong answer", "output limit exceeded", "time limit exceeded"]);
    assert!(verdicts[4].starts_with("run-time error at 1:11"), "{}", ran.out);
}

#[test]
fn the_benchmark_runs() {
    Folder::new().harness(&format!("reuse --runs 3 {}", corpus("bf/hello.b"))).exits(0).prints("prepared");
}
