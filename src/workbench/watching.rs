//! The playground's face of a debugging session. Each order does a few milliseconds' work, and gets a picture back.

use rustc_hash::FxHashMap;
use self_cell::{MutBorrow, self_cell};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Document, Refusal, Reply, memory_for};
use crate::bf::Storage;
use crate::codegen::SCRATCH_CELLS;
use crate::lang::Language;
use crate::program::Program;
use crate::session::{Motion, Progress, Session, Stop};
use crate::source::Span;

/// Cells in a picture.
const PAGE: i64 = 96;
const MOST_VARIABLES: usize = 64;

self_cell!(
    struct Running {
        owner: MutBorrow<(Program, Vec<u8>)>,
        #[not_covariant]
        dependent: Session,
    }
);

pub struct Watch {
    running: Running,
    /// The lines that have been asked to have breakpoints.
    breakpoints: Vec<usize>,
    /// The first cell of the last picture.
    first: i64,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Order {
    #[serde(flatten)]
    action: Action,
    breakpoints: Vec<usize>,
}

#[derive(Deserialize)]
#[serde(tag = "action", rename_all = "camelCase")]
enum Action {
    /// With no input, the program asks for it.
    Start {
        input: Option<String>,
    },
    /// A step is a statement in a language that has them, and otherwise a command.
    Step {
        count: u64,
    },
    Back,
    Continue,
    /// Goes on with a motion that was not done.
    Resume,
    Pause,
    /// No text at all ends the input.
    Input {
        text: String,
    },
    /// Shows cells further along, by whole pictures.
    Scroll {
        pages: i64,
    },
}

impl Document {
    pub(super) fn watch(&mut self, order: Order) -> Result<Reply, Refusal> {
        let mut watch = match self.watch.take() {
            Some(watch) if !matches!(order.action, Action::Start { .. }) => watch,
            old => {
                drop(old);
                let program = self.compile()?;
                let memory = memory_for(&program)?;
                let running = Running::try_new(MutBorrow::new((program, memory)), |owner| {
                    let (program, memory) = owner.borrow_mut();
                    Session::new(program, memory)
                });
                Watch { running: running?, breakpoints: Vec::new(), first: 0 }
            }
        };
        let Watch { running, breakpoints, first } = &mut watch;
        let reply = running.with_dependent_mut(|_, session| {
            if *breakpoints != order.breakpoints {
                session.delete(None);
                for &line in &order.breakpoints {
                    // A line with no code at or after it can never be reached.
                    let _ = session.add_breakpoint(line, None, "");
                }
                *breakpoints = order.breakpoints;
            }
            let mut picture = state_of(carry_out(&order.action, session), session);
            let pointer = session.processor().pointer;
            if let Action::Scroll { pages } = order.action {
                *first += pages.signum() * PAGE;
            } else if !(*first..*first + PAGE).contains(&pointer) {
                *first = window_around(pointer);
            }
            self.draw(session, *first, &mut picture);
            Reply(picture, session.take_output())
        });
        self.watch = Some(watch);
        Ok(reply)
    }

    fn draw(&self, session: &Session, first: i64, picture: &mut Value) {
        let processor = session.processor();
        let mut names = names_of_cells(session, first);
        let cell = |index: i64| {
            // As text, since JavaScript's numbers cannot hold 64 bits.
            let value = processor.get(index).ok()?.to_string();
            Some(json!({ "index": index, "value": value, "name": names.remove(&index) }))
        };
        picture["cells"] = (first..first + PAGE).filter_map(cell).collect();
        picture["hasMore"] = json!([first - 1, first + PAGE].map(|index| processor.get(index).is_ok()));
        picture["pointer"] = json!(processor.pointer);
        picture["commands"] = json!(session.time());
        picture["outputLength"] = json!(session.output_length());
        picture["scratch"] = json!(if session.code().has_statements { SCRATCH_CELLS } else { 0 });
        picture["calls"] = session.stack().iter().skip(1).map(|&level| session.name_of(level)).collect();

        let mut variables = Vec::new();
        for symbol in session.symbols(session.frame()).iter().take(MOST_VARIABLES) {
            if let Storage::Cell(cell) = symbol.storage {
                variables
                    .push(json!([symbol.name, processor.get(cell.into()).ok().map(|it| it.to_string())]));
            }
        }
        picture["variables"] = Value::Array(variables);

        let place = session.current().map(|level| {
            // A run of Brainfuck is one word, but is stepped a command at a time.
            let is_brainfuck = self.analysis.language == Language::Brainfuck;
            let span = if is_brainfuck { Span::point(level.offset) } else { self.extent_at(level.offset) };
            self.placed(span, json!({ "line": level.line }))
        });
        picture["place"] = json!(place);
    }
}

/// Cell 0 starts a picture where it can. Elsewhere the pointer is near the middle, so that the picture stays still.
fn window_around(pointer: i64) -> i64 {
    if (0..PAGE).contains(&pointer) { 0 } else { (pointer - PAGE / 2).div_euclid(8) * 8 }
}

fn carry_out(action: &Action, session: &mut Session) -> Progress {
    let has_statements = session.code().has_statements;
    let (motion, count) = match *action {
        Action::Start { ref input } => {
            if let Some(text) = input {
                session.give_input(text.as_bytes());
                session.give_input(&[]);
            }
            return Progress::Stopped(Vec::new());
        }
        Action::Input { ref text } => {
            session.give_input(text.as_bytes());
            return session.advance();
        }
        Action::Resume => return session.advance(),
        Action::Pause => return Progress::Stopped(session.interrupt()),
        Action::Scroll { .. } => return Progress::Stopped(Vec::new()),
        Action::Continue => (Motion::Continue, 1),
        Action::Step { count } if has_statements => (Motion::Step, count),
        Action::Step { count } => (Motion::Commands(count), 1),
        Action::Back if has_statements => (Motion::ReverseStep, 1),
        Action::Back => (Motion::ReverseCommands(1), 1),
    };
    let mut progress = Progress::Stopped(Vec::new());
    for _ in 0..count {
        if matches!(&progress, Progress::Stopped(stops) if stops.is_empty()) && session.start(motion).is_ok()
        {
            progress = session.advance();
        }
    }
    progress
}

fn state_of(progress: Progress, session: &Session) -> Value {
    let state = match progress {
        Progress::Running => "busy",
        Progress::NeedsInput => "input",
        _ if session.current().is_none() => "ended",
        Progress::Stopped(stops) => match stops.last() {
            Some(Stop::Fault(cause)) => return json!({ "state": "fault", "fault": cause.to_string() }),
            Some(Stop::Breakpoint(_) | Stop::Written) => "breakpoint",
            _ => "paused",
        },
    };
    json!({ "state": state })
}

/// Of those in the picture that starts at `first`.
fn names_of_cells(session: &Session, first: i64) -> FxHashMap<i64, String> {
    let mut names = FxHashMap::default();
    for symbol in &session.code().symbols {
        match symbol.storage {
            Storage::Cell(cell) => _ = names.insert(cell.into(), symbol.name.clone()),
            Storage::Table { table, size, stack_pointer } => {
                names.extend(stack_pointer.map(|cell| (cell.into(), format!("{}.size", symbol.name))));
                let (start, stride) = (i64::from(table.first), i64::from(table.stride));
                let shown =
                    ((first - start) / stride).max(0)..((first + PAGE - start) / stride + 1).min(size as i64);
                names
                    .extend(shown.map(|index| (start + index * stride, format!("{}[{index}]", symbol.name))));
            }
            Storage::Nowhere => {}
        }
    }
    names
}
