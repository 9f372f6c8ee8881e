//! `bfx dap`: the life of the adapter, and which request goes where.
//!
//! The program runs in a session, a slice between two looks for requests. It has no streams of its own: its input
//! comes with the launch or from the debug console, and its output leaves as events.

mod breakpoints;
mod client;
mod launch;
mod running;
mod undebugged;
mod variables;

use std::sync::mpsc::TryRecvError;

use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::wire::{self, Received};
use crate::error::Error;
use crate::session::{Complaint, Motion};
use breakpoints::Breakpoints;
use client::Client;
use launch::Launched;
use running::{Debuggee, State};

/// The id of the only thread.
const THREAD: u32 = 1;

/// The body of a response.
type Answer = Result<Value, Complaint>;

fn field<T: DeserializeOwned>(arguments: &Value, name: &str) -> Result<T, Complaint> {
    T::deserialize(&arguments[name]).map_err(|error| format!("`{name}`: {error}"))
}

#[derive(Default)]
struct Adapter {
    client: Client,
    breakpoints: Breakpoints,
    debuggee: Option<Debuggee>,
    /// In place of the debuggee, if there is to be no debugging.
    run: Option<undebugged::Run>,
    is_configured: bool,
    is_disconnected: bool,
}

pub fn serve() -> Result<(), Error> {
    let (mut inbox, mut adapter) = (wire::Inbox::open()?, Adapter::default());
    while !adapter.is_disconnected {
        let is_running = adapter.debuggee.as_ref().is_some_and(|debuggee| debuggee.state == State::Running)
            || (adapter.is_configured && adapter.run.as_ref().is_some_and(|run| !run.has_ended));
        match if is_running { inbox.waiting() } else { inbox.next().ok_or(TryRecvError::Disconnected) } {
            Ok(received) => adapter.receive(received)?,
            Err(TryRecvError::Empty) => {}
            Err(TryRecvError::Disconnected) => break,
        }
        if adapter.is_configured && !adapter.is_disconnected {
            if let Some(debuggee) = &mut adapter.debuggee {
                debuggee.advance(&mut adapter.client, &adapter.breakpoints);
            } else if let Some(run) = adapter.run.as_mut().filter(|run| !run.has_ended) {
                run.advance(&mut adapter.client);
            }
        }
        adapter.client.send_events()?;
    }
    Ok(())
}

impl Adapter {
    fn receive(&mut self, received: Received) -> Result<(), Error> {
        let message = received.unwrap_or_else(Value::String);
        if let (Some(number), true) = (message["seq"].as_i64(), message["type"] == "request") {
            let command = message["command"].as_str().unwrap_or_default();
            let answer = wire::shielded(|| self.answer(command, &message["arguments"])).unwrap_or_else(Err);
            return self.client.respond(number, command, answer);
        }
        // There is nothing that a response could refer to.
        let reason = message.as_str().unwrap_or("it is not a request");
        self.client.say("console", &format!("A message is ignored: {reason}\n"));
        Ok(())
    }

    fn answer(&mut self, command: &str, arguments: &Value) -> Answer {
        let Self { client, breakpoints, debuggee, run, .. } = self;
        match command {
            "initialize" => return Ok(client.initialize(arguments)),
            "launch" if debuggee.is_some() || run.is_some() => {
                return Err("A program has been launched already.".to_owned());
            }
            "launch" => {
                match launch::launch(arguments, client)? {
                    Launched::Debuggee(launched) => {
                        breakpoints.place_waiting(debuggee.insert(*launched), client)
                    }
                    Launched::Run(launched) => *run = Some(launched),
                }
                client.tell_of_start();
            }
            "attach" => return Err("There is nothing to attach to; use `launch`.".to_owned()),
            "configurationDone" => self.is_configured = true,
            "disconnect" => self.is_disconnected = true,
            "threads" => return Ok(json!({ "threads": [{ "id": THREAD, "name": "main" }] })),
            "setBreakpoints" => return breakpoints.set(arguments, debuggee.as_mut(), client),
            // A fault always stops the program, so there is nothing to choose.
            "setExceptionBreakpoints" => {}
            _ => return self.answer_of_program(command, arguments),
        }
        Ok(json!({}))
    }

    fn answer_of_program(&mut self, command: &str, arguments: &Value) -> Answer {
        let Self { client, breakpoints, debuggee, run, .. } = self;
        if let Some(run) = run {
            return run.answer(command, arguments, client);
        }
        let debuggee =
            debuggee.as_mut().ok_or(format!("`{command}` is unknown, or needs a program to be launched."))?;
        let granularity = arguments["granularity"].as_str();
        match command {
            "continue" => {
                debuggee.resume(Motion::Continue, client).map(|_| json!({ "allThreadsContinued": true }))
            }
            "next" if granularity == Some("instruction") => debuggee.resume(Motion::Commands(1), client),
            "next" => debuggee.resume(Motion::Next, client),
            "stepIn" => debuggee.resume(debuggee.step_in(granularity), client),
            "stepOut" => debuggee.resume(Motion::Return, client),
            "stepBack" => debuggee.resume(debuggee.step_back(granularity), client),
            "reverseContinue" => debuggee.resume(Motion::ReverseContinue, client),
            "pause" => Ok(debuggee.pause(client, breakpoints)),
            "terminate" => Ok(debuggee.end(None, client)),
            "exceptionInfo" => debuggee.fault(),
            "stackTrace" => debuggee.stack_trace(arguments, client),
            "scopes" => debuggee.scopes(arguments),
            "variables" => debuggee.variables(arguments),
            "setVariable" => debuggee.set_variable(arguments),
            "setExpression" => debuggee.set_expression(arguments),
            "evaluate" if debuggee.state == State::WaitingForInput && arguments["context"] == "repl" => {
                Ok(debuggee.take_typed(&field::<String>(arguments, "expression")?))
            }
            "evaluate" => debuggee.evaluate(arguments),
            "dataBreakpointInfo" => breakpoints.offer_data(arguments, debuggee),
            "setDataBreakpoints" => breakpoints.set_data(arguments, debuggee),
            _ => Err(format!("There is no request `{command}`.")),
        }
    }
}
