//! Strides, marks and checkpoints must not show: a session behaves as if it took one command at a time, and
//! remembered every moment.

use proptest::prelude::*;

use super::timeline::Recording;
use super::*;
use crate::testing::seeded;
use crate::{Language, Options, compile};

const CELLS: i64 = 6;
const INPUT: &[u8] = b"\x03\x01\x04";
const LONGEST: u64 = 600;

/// The next command, the pointer and the tape.
type State = (usize, i64, Vec<u64>);

fn state(processor: &Processor) -> State {
    (processor.next, processor.pointer, (0..CELLS).map(|cell| processor.get(cell).unwrap()).collect())
}

fn programs() -> impl Strategy<Value = Program> {
    let text = "[-+<>.,\n]{0,3}\\+{0,4}>{0,2}".prop_recursive(3, 24, 4, |inner| {
        prop_oneof![
            proptest::collection::vec(inner.clone(), 2..5).prop_map(|parts| parts.join("\n")),
            inner.prop_map(|body| format!("++[{body}-]")),
        ]
    });
    let options = Options { ring: Some(CELLS as u64), ..Options::default() };
    text.prop_map(move |text| compile(Source::new("p.b", text), Language::Brainfuck, &options).unwrap())
}

/// Every state of a plain run, to its end or for long enough, and what it wrote.
fn plain_run(program: &Program, code: &Code) -> (Vec<State>, Vec<u8>) {
    let (mut memory, mut ports) = ([0; CELLS as usize], Recording::default());
    (ports.input, ports.input_has_ended) = (INPUT.to_vec(), true);
    let mut processor = Processor::new(program.machine, &mut memory);
    let mut states = vec![state(&processor)];
    while let Some(command) = code.commands.get(processor.next).filter(|_| states.len() as u64 <= LONGEST) {
        assert!(processor.execute(command.op, &mut ports).is_ok());
        states.push(state(&processor));
    }
    (states, ports.output)
}

/// Gives the stops. The input comes a byte at a time, when it is asked for.
fn go(session: &mut Session, motion: Motion) -> Vec<Stop> {
    session.start(motion).unwrap();
    loop {
        match session.advance() {
            Progress::Running => {}
            Progress::NeedsInput => {
                let rest = &INPUT[session.timeline.recording.input.len()..];
                session.give_input(&rest[..rest.len().min(1)]);
            }
            Progress::Stopped(stops) => return stops,
        }
    }
}

fn time(session: &Session) -> usize {
    session.timeline.now.time as usize
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_way_to_a_moment_gives_the_same_state(
        program in programs(),
        times in proptest::collection::vec(0..LONGEST as usize, 1..12),
    ) {
        let mut memory = [0; CELLS as usize];
        let mut session = Session::new(&program, &mut memory).unwrap();
        let (states, output) = plain_run(&program, session.code());
        go(&mut session, Motion::Commands(LONGEST));
        prop_assert_eq!(session.take_output(), output);
        for wanted in times.into_iter().map(|time| time % states.len()) {
            let distance = wanted.abs_diff(time(&session)) as u64;
            let is_ahead = wanted >= time(&session);
            go(&mut session, if is_ahead { Motion::Commands(distance) } else { Motion::ReverseCommands(distance) });
            prop_assert_eq!(&state(session.processor()), &states[wanted]);
        }
    }

    #[test]
    fn a_breakpoint_stops_at_the_same_moments_in_both_directions(
        program in programs(),
        place: proptest::sample::Index,
        has_condition: bool,
    ) {
        let mut memory = [0; CELLS as usize];
        let mut session = Session::new(&program, &mut memory).unwrap();
        prop_assume!(!session.code().commands.is_empty());
        let (states, _) = plain_run(&program, session.code());
        let index = place.index(session.code().commands.len());
        let (line, column) = program.source.position_of(session.code().commands[index].origin.offset);
        session.add_breakpoint(line, Some(column), if has_condition { "[1] > 1" } else { "" }).unwrap();
        let applies = |&time: &usize| states[time].0 == index && (!has_condition || states[time].2[1] > 1);
        let expected: Vec<usize> = (0..states.len()).filter(applies).collect();

        for &moment in &expected {
            prop_assert!(matches!(go(&mut session, Motion::Continue)[..], [Stop::Breakpoint(1)]));
            prop_assert_eq!(time(&session), moment);
        }
        for &moment in expected.iter().rev().skip(1) {
            prop_assert!(matches!(go(&mut session, Motion::ReverseContinue)[..], [Stop::Breakpoint(1)]));
            prop_assert_eq!(&state(session.processor()), &states[moment]);
            prop_assert_eq!(time(&session), moment);
        }
        prop_assert!(matches!(go(&mut session, Motion::ReverseContinue)[..], [Stop::NoHistory]));
    }

    #[test]
    fn a_watchpoint_stops_at_each_change_in_both_directions(program in programs(), cell in 0..3_usize) {
        let mut memory = [0; CELLS as usize];
        let mut session = Session::new(&program, &mut memory).unwrap();
        let (states, _) = plain_run(&program, session.code());
        session.add_watch(session.find(&cell.to_string(), 0).unwrap());
        let changes: Vec<usize> =
            (1..states.len()).filter(|&time| states[time].2[cell] != states[time - 1].2[cell]).collect();

        for &moment in &changes {
            prop_assert!(matches!(go(&mut session, Motion::Continue)[..], [Stop::Watch(_)]));
            prop_assert_eq!(time(&session), moment);
        }
        for &moment in changes.iter().rev() {
            prop_assert!(matches!(go(&mut session, Motion::ReverseContinue)[..], [Stop::Watch(_)]));
            prop_assert_eq!(time(&session), moment - 1);
        }
    }
}
