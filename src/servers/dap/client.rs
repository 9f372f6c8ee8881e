//! The editor's end: what is sent to it, and how it names places.

use std::path::PathBuf;

use encoding_rs::Decoder;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde_json::{Value, json};

use super::running::Debuggee;
use super::{Answer, THREAD};
use crate::error::Error;
use crate::os::paths;
use crate::servers::wire;

const ESCAPED_IN_PATHS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b':').remove(b'.').remove(b'-').remove(b'_');

/// Typed alone in the debug console, it ends the input.
const END_OF_INPUT: &str = "^D";

/// The input that a line of the debug console gives; none at its end.
pub fn typed_input(line: &str) -> Vec<u8> {
    if line == END_OF_INPUT { Vec::new() } else { format!("{line}\n").into_bytes() }
}

#[derive(Default)]
pub struct Client {
    sent: u64,
    /// They wait for the response to the request that caused them.
    events: Vec<Value>,
    lines_start_at_0: bool,
    columns_start_at_0: bool,
    paths_are_uris: bool,
    /// Holds a character of the output of which only some bytes have been written.
    decoder: Option<Decoder>,
}

impl Client {
    /// Gives the adapter's capabilities.
    pub fn initialize(&mut self, arguments: &Value) -> Value {
        self.lines_start_at_0 = arguments["linesStartAt1"] == false;
        self.columns_start_at_0 = arguments["columnsStartAt1"] == false;
        self.paths_are_uris = arguments["pathFormat"] == "uri";
        self.event("initialized", json!({}));
        json!({
            "supportsConfigurationDoneRequest": true,
            "supportsConditionalBreakpoints": true,
            "supportsDataBreakpoints": true,
            "supportsEvaluateForHovers": true,
            "supportsExceptionInfoRequest": true,
            "supportsSetExpression": true,
            "supportsSetVariable": true,
            "supportsStepBack": true,
            "supportsSteppingGranularity": true,
            "supportsTerminateRequest": true,
        })
    }

    fn send(&mut self, mut message: Value) -> Result<(), Error> {
        self.sent += 1;
        message["seq"] = json!(self.sent);
        wire::send(&message)
    }

    pub fn respond(&mut self, number: i64, command: &str, answer: Answer) -> Result<(), Error> {
        let mut response = json!({ "type": "response", "request_seq": number, "command": command, "success": answer.is_ok() });
        response["body"] = answer.unwrap_or_else(|complaint| {
            response["message"] = json!(complaint);
            json!({})
        });
        self.send(response)
    }

    pub fn event(&mut self, name: &str, body: Value) {
        self.events.push(json!({ "type": "event", "event": name, "body": body }));
    }

    pub fn say(&mut self, category: &str, text: &str) {
        if !text.is_empty() {
            self.event("output", json!({ "category": category, "output": text }));
        }
    }

    /// The program's output.
    pub fn print(&mut self, bytes: &[u8], is_last: bool) {
        let decoder =
            self.decoder.get_or_insert_with(|| encoding_rs::UTF_8.new_decoder_without_bom_handling());
        let mut text = String::with_capacity(decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(0));
        let _ = decoder.decode_to_string(bytes, &mut text, is_last);
        self.say("stdout", &text);
    }

    pub fn ask_for_input(&mut self) {
        self.say(
            "console",
            &format!("The program waits for input. Type a line here, or {END_OF_INPUT} to end it.\n"),
        );
    }

    /// Helix learns of a thread from nothing else, and cannot step without one.
    pub fn tell_of_start(&mut self) {
        self.event("thread", json!({ "reason": "started", "threadId": THREAD }));
    }

    /// There is no status if the client has cut the program short.
    pub fn tell_of_end(&mut self, status: Option<i32>) {
        self.print(&[], true);
        self.event("thread", json!({ "reason": "exited", "threadId": THREAD }));
        if let Some(status) = status {
            self.event("exited", json!({ "exitCode": status }));
        }
        self.event("terminated", json!({}));
    }

    pub fn send_events(&mut self) -> Result<(), Error> {
        std::mem::take(&mut self.events).into_iter().try_for_each(|event| self.send(event))
    }

    pub fn path(&self, given: &str) -> PathBuf {
        match given.strip_prefix("file://") {
            Some(path) => paths::from_uri(percent_decode_str(path).collect()),
            None => given.into(),
        }
    }

    /// The `source`, `line` and `column` of a frame or a breakpoint.
    pub fn place(&self, debuggee: &Debuggee, offset: u32) -> Value {
        let (line, column) = debuggee.utf16.position(offset, debuggee.session.source());
        let path = if self.paths_are_uris {
            format!("file://{}", percent_encode(&paths::to_uri(&debuggee.path), ESCAPED_IN_PATHS))
        } else {
            debuggee.path.display().to_string()
        };
        json!({
            "source": { "name": debuggee.path.file_name().unwrap_or_default().to_string_lossy(), "path": path },
            "line": line + u32::from(!self.lines_start_at_0),
            "column": column + u32::from(!self.columns_start_at_0),
        })
    }

    /// A line and perhaps a column, as a session counts them.
    pub fn locate(&self, debuggee: &Debuggee, line: u32, column: Option<u32>) -> (usize, Option<usize>) {
        let (source, line) =
            (debuggee.session.source(), line.saturating_sub(u32::from(!self.lines_start_at_0)));
        let in_characters = |column: u32| {
            let units = column.saturating_sub(u32::from(!self.columns_start_at_0));
            source.column_of(debuggee.utf16.offset_at(line, units, source))
        };
        (line as usize + 1, column.map(in_characters))
    }
}
