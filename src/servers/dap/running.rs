//! The launched program: moving it, and telling where and why it has stopped.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::breakpoints::Breakpoints;
use super::client::{Client, typed_input};
use super::variables::Container;
use super::{Answer, THREAD, field};
use crate::analysis::Utf16;
use crate::error::Cause;
use crate::lang::Language;
use crate::runtime::contract::FAULTED;
use crate::session::{Complaint, Motion, Progress, Session, Stop};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    Unstarted,
    Running,
    WaitingForInput,
    Stopped,
    /// Stopped at a fault. Going on from there ends the program.
    Faulted(Cause),
    Ended,
}

pub struct Debuggee {
    pub session: Session<'static>,
    pub path: PathBuf,
    pub utf16: Utf16,
    pub state: State,
    /// What the client may open, by `variablesReference` less 1. They last while the program is stopped.
    pub containers: Vec<Container>,
    has_statements: bool,
    stops_on_entry: bool,
    /// The last motion forwards was of one command, so a step back is too.
    steps_by_commands: bool,
}

impl Debuggee {
    pub fn new(session: Session<'static>, path: PathBuf, language: Language, stops_on_entry: bool) -> Self {
        Self {
            utf16: Utf16::new(session.source()),
            session,
            path,
            state: State::Unstarted,
            containers: Vec::new(),
            has_statements: language.front_end().has_statements,
            stops_on_entry,
            steps_by_commands: false,
        }
    }

    pub fn require_stop(&self) -> Result<(), Complaint> {
        match self.state {
            State::Stopped | State::Faulted(_) => Ok(()),
            State::Ended => Err("The program has ended.".to_owned()),
            // The protocol's own word, on which a client may try again.
            _ => Err("notStopped".to_owned()),
        }
    }

    /// Without statements or calls a line has nothing to step into but its commands.
    pub fn step_in(&self, granularity: Option<&str>) -> Motion {
        let has_only_commands = !self.has_statements && self.session.code().frames.len() == 0;
        match granularity {
            Some("instruction") => Motion::Commands(1),
            None | Some("statement") if has_only_commands => Motion::Commands(1),
            _ => Motion::Step,
        }
    }

    pub fn step_back(&self, granularity: Option<&str>) -> Motion {
        match granularity {
            Some("instruction") => Motion::ReverseCommands(1),
            None | Some("statement") if self.steps_by_commands => Motion::ReverseCommands(1),
            _ => Motion::ReverseStep,
        }
    }

    pub fn resume(&mut self, motion: Motion, client: &mut Client) -> Answer {
        self.require_stop()?;
        if !matches!(motion, Motion::ReverseContinue | Motion::ReverseStep | Motion::ReverseCommands(_)) {
            if let State::Faulted(_) = self.state {
                return Ok(self.end(Some(FAULTED), client));
            }
            self.steps_by_commands = motion == Motion::Commands(1);
        }
        self.set_off(motion);
        Ok(json!({}))
    }

    fn set_off(&mut self, motion: Motion) {
        // Out of the top level is to the end.
        if self.session.start(motion).is_err() {
            return self.set_off(Motion::Continue);
        }
        self.containers.clear();
        self.state = State::Running;
    }

    /// Starts the program, or runs a slice of it, unless it is stopped.
    pub fn advance(&mut self, client: &mut Client, breakpoints: &Breakpoints) {
        if self.state == State::Unstarted && self.stops_on_entry && self.session.current().is_some() {
            // A motion of no length, so that a breakpoint on the first line counts as shown.
            self.set_off(Motion::Commands(0));
            return self.stop(json!({ "reason": "entry" }), client);
        }
        if self.state == State::Unstarted {
            self.set_off(Motion::Continue);
        }
        if self.state != State::Running {
            return;
        }
        let progress = self.session.advance();
        client.print(&self.session.take_output(), false);
        match progress {
            Progress::Running => {}
            Progress::NeedsInput => {
                self.state = State::WaitingForInput;
                client.ask_for_input();
            }
            Progress::Stopped(stops) => self.arrive(&stops, client, breakpoints),
        }
    }

    fn arrive(&mut self, stops: &[Stop], client: &mut Client, breakpoints: &Breakpoints) {
        let Some(level) = self.session.current() else { return drop(self.end(Some(0), client)) };
        let mut body = match stops.last() {
            Some(&Stop::Fault(cause)) => {
                client
                    .say("stderr", &format!("error: {cause}\n --> {}:{}\n", self.path.display(), level.line));
                self.stop(
                    json!({ "reason": "exception", "description": "Fault", "text": cause.to_string() }),
                    client,
                );
                self.state = State::Faulted(cause);
                return;
            }
            Some(Stop::Interrupted) => json!({ "reason": "pause" }),
            Some(Stop::Breakpoint(_) | Stop::Written) if stops.len() == 1 => {
                json!({ "reason": "breakpoint" })
            }
            Some(Stop::NoHistory) => json!({ "reason": "entry", "description": "At the start" }),
            Some(_) => json!({ "reason": "data breakpoint" }),
            None => json!({ "reason": "step" }),
        };
        body["hitBreakpointIds"] = stops.iter().filter_map(|stop| breakpoints.id_of(stop)).collect();
        self.stop(body, client);
    }

    fn stop(&mut self, mut body: Value, client: &mut Client) {
        self.state = State::Stopped;
        body["threadId"] = json!(THREAD);
        body["allThreadsStopped"] = json!(true);
        client.event("stopped", body);
    }

    pub fn pause(&mut self, client: &mut Client, breakpoints: &Breakpoints) -> Value {
        if matches!(self.state, State::Running | State::WaitingForInput) {
            let stops = self.session.interrupt();
            client.print(&self.session.take_output(), false);
            self.arrive(&stops, client, breakpoints);
        }
        json!({})
    }

    /// There is no status if the client has cut the program short.
    pub fn end(&mut self, status: Option<i32>, client: &mut Client) -> Value {
        if std::mem::replace(&mut self.state, State::Ended) != State::Ended {
            client.print(&self.session.take_output(), false);
            client.tell_of_end(status);
        }
        json!({})
    }

    /// A line from the debug console.
    pub fn take_typed(&mut self, line: &str) -> Value {
        self.session.give_input(&typed_input(line));
        self.state = State::Running;
        json!({ "result": "", "variablesReference": 0 })
    }

    pub fn fault(&self) -> Answer {
        let State::Faulted(cause) = self.state else { return Err("There has been no fault.".to_owned()) };
        Ok(json!({ "exceptionId": cause.name(), "description": cause.to_string(), "breakMode": "always" }))
    }

    /// A frame's id is its depth, from 1 for the top level.
    pub fn stack_trace(&self, arguments: &Value, client: &Client) -> Answer {
        self.require_stop()?;
        let (stack, mut frames) = (self.session.stack(), Vec::new());
        let skipped = field::<Option<usize>>(arguments, "startFrame")?.unwrap_or(0);
        let count =
            field::<Option<usize>>(arguments, "levels")?.filter(|&count| count > 0).unwrap_or(usize::MAX);
        for (index, &level) in stack.iter().enumerate().rev().skip(skipped).take(count) {
            let mut frame = client.place(self, level.offset);
            frame["id"] = json!(index + 1);
            frame["name"] = json!(self.session.name_of(level));
            frames.push(frame);
        }
        Ok(json!({ "stackFrames": frames, "totalFrames": stack.len() }))
    }
}
