//! A program that is run without debugging: as `bfx run` does it, on a thread of its own.

use std::io::{self, Read, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use super::client::{Client, typed_input};
use super::{Answer, field};
use crate::driver::RunOptions;
use crate::error::Halt;
use crate::program::Program;
use crate::runtime::Streams;
use crate::runtime::contract::{FAILED, FAULTED};

/// How often output is passed on, and requests are looked for.
const SLICE: Duration = Duration::from_millis(10);
/// The program waits while this much output has not been passed on.
const BACKLOG: usize = 1 << 20;

enum News {
    NeedsInput,
    Ended(Result<(), Halt>),
}

#[derive(Clone, Default)]
struct Output(Arc<Mutex<Vec<u8>>>);

impl Output {
    fn waiting(&self) -> MutexGuard<'_, Vec<u8>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        while self.waiting().len() > BACKLOG {
            thread::sleep(SLICE);
        }
        self.waiting().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The lines that are typed in the debug console.
struct Typed {
    news: Sender<News>,
    lines: Receiver<Vec<u8>>,
    line: io::Cursor<Vec<u8>>,
}

impl Read for Typed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.line.position() == self.line.get_ref().len() as u64 {
            let _ = self.news.send(News::NeedsInput);
            self.line = io::Cursor::new(self.lines.recv().unwrap_or_default());
        }
        self.line.read(buffer)
    }
}

pub struct Run {
    program: &'static Program,
    output: Output,
    news: Receiver<News>,
    lines: Sender<Vec<u8>>,
    pub has_ended: bool,
}

impl Run {
    /// With no `input`, it asks. The thread ends with the adapter, if not before.
    pub fn start(program: &'static Program, input: Option<Vec<u8>>) -> io::Result<Self> {
        let (output, (tell, news), (lines, typed)) = (Output::default(), mpsc::channel(), mpsc::channel());
        let mut written = output.clone();
        thread::Builder::new().stack_size(8 << 20).spawn(move || {
            let mut input: Box<dyn Read> = match input {
                Some(bytes) => Box::new(io::Cursor::new(bytes)),
                None => Box::new(Typed { news: tell.clone(), lines: typed, line: io::Cursor::default() }),
            };
            let streams = Streams { interactive: true, ..Streams::new(&mut input, &mut written) };
            let _ = tell.send(News::Ended(program.run_on(&RunOptions::default(), None, streams).outcome));
        })?;
        Ok(Self { program, output, news, lines, has_ended: false })
    }

    /// Waits a moment, and tells the client what has happened meanwhile.
    pub fn advance(&mut self, client: &mut Client) {
        let news = self.news.recv_timeout(SLICE);
        let output = std::mem::take(&mut *self.output.waiting());
        client.print(&output, false);
        let source = &self.program.source;
        let (status, complaint) = match news {
            Err(RecvTimeoutError::Timeout) => return,
            Ok(News::NeedsInput) => return client.ask_for_input(),
            Ok(News::Ended(Ok(()))) => (0, String::new()),
            Ok(News::Ended(Err(Halt::Fault(cause, origin)))) => (
                FAULTED,
                format!("error: {cause}\n --> {}:{}\n", source.name(), source.line_of(origin.unwrap_or(0))),
            ),
            Ok(News::Ended(Err(Halt::Failure(error)))) => (FAILED, format!("error: {error}\n")),
            Err(RecvTimeoutError::Disconnected) => {
                (FAILED, "error: bfx has met a bug of its own\n".to_owned())
            }
        };
        client.say("stderr", &complaint);
        self.end(Some(status), client);
    }

    fn end(&mut self, status: Option<i32>, client: &mut Client) {
        if !std::mem::replace(&mut self.has_ended, true) {
            client.tell_of_end(status);
        }
    }

    pub fn answer(&mut self, command: &str, arguments: &Value, client: &mut Client) -> Answer {
        match command {
            "terminate" => self.end(None, client),
            "evaluate" if arguments["context"] == "repl" => {
                let _ = self.lines.send(typed_input(&field::<String>(arguments, "expression")?));
                return Ok(json!({ "result": "", "variablesReference": 0 }));
            }
            _ => return Err("The program runs without debugging.".to_owned()),
        }
        Ok(json!({}))
    }
}
