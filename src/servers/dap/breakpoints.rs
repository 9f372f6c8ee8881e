//! Breakpoints as the client has them, and their numbers in the session.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Value, json};

use super::client::Client;
use super::running::Debuggee;
use super::{Answer, field};
use crate::session::{Change, Complaint, Stop, Target};

#[derive(Deserialize)]
struct Request {
    line: u32,
    column: Option<u32>,
    condition: Option<String>,
}

struct InSource {
    id: usize,
    path: PathBuf,
    /// As the client has named it.
    source: Value,
    request: Request,
    /// `None` before the launch, and if it could not be placed.
    number: Option<usize>,
}

#[derive(Default)]
pub struct Breakpoints {
    in_source: Vec<InSource>,
    /// The id and the number of each.
    on_data: Vec<(usize, usize)>,
    /// By `dataId`.
    offered: Vec<Target>,
    last_id: usize,
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    one == other || one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}

fn unverified(id: usize, reason: &str, message: &str) -> Value {
    json!({ "id": id, "verified": false, "reason": reason, "message": message })
}

impl InSource {
    /// Clients find the breakpoint that is meant by its line, so one that cannot be set keeps the line that it was given.
    fn unverified(&self, reason: &str, message: &str) -> Value {
        let mut told = unverified(self.id, reason, message);
        (told["line"], told["source"]) = (json!(self.request.line), self.source.clone());
        told
    }

    /// Gives what the client is told of it.
    fn place(&mut self, debuggee: &mut Debuggee, client: &Client) -> Value {
        if !is_same_file(&self.path, &debuggee.path) {
            return self.unverified("failed", "This is not the program that was launched.");
        }
        let (line, column) = client.locate(debuggee, self.request.line, self.request.column);
        match debuggee
            .session
            .add_breakpoint(line, column, self.request.condition.as_deref().unwrap_or_default())
            .cloned()
        {
            Ok(placed) => {
                self.number = Some(placed.number);
                let mut told = client.place(debuggee, placed.offset);
                if let (None, Some(fields)) = (column, told.as_object_mut()) {
                    fields.remove("column");
                }
                (told["id"], told["verified"]) = (json!(self.id), json!(true));
                told
            }
            Err(complaint) => self.unverified("failed", &complaint),
        }
    }
}

impl Breakpoints {
    fn next_id(&mut self) -> usize {
        self.last_id += 1;
        self.last_id
    }

    /// Replaces those of one file.
    pub fn set(&mut self, arguments: &Value, mut debuggee: Option<&mut Debuggee>, client: &Client) -> Answer {
        let path = client.path(&field::<String>(&arguments["source"], "path")?);
        let requests = match field::<Option<Vec<Request>>>(arguments, "breakpoints")? {
            Some(requests) => requests,
            None => {
                let lines = field::<Option<Vec<u32>>>(arguments, "lines")?.unwrap_or_default();
                lines.into_iter().map(|line| Request { line, column: None, condition: None }).collect()
            }
        };
        for old in self.in_source.extract_if(.., |old| is_same_file(&old.path, &path)) {
            if let (Some(debuggee), Some(number)) = (&mut debuggee, old.number) {
                debuggee.session.delete(Some(number));
            }
        }
        let mut told = Vec::new();
        for request in requests {
            let source = json!({ "path": arguments["source"]["path"] });
            let mut breakpoint =
                InSource { id: self.next_id(), path: path.clone(), source, request, number: None };
            told.push(match &mut debuggee {
                Some(debuggee) => breakpoint.place(debuggee, client),
                None => breakpoint.unverified("pending", "No program is being debugged."),
            });
            self.in_source.push(breakpoint);
        }
        Ok(json!({ "breakpoints": told }))
    }

    /// Those that were set before the launch.
    pub fn place_waiting(&mut self, debuggee: &mut Debuggee, client: &mut Client) {
        for breakpoint in &mut self.in_source {
            let told = breakpoint.place(debuggee, client);
            client.event("breakpoint", json!({ "reason": "changed", "breakpoint": told }));
        }
    }

    pub fn offer_data(&mut self, arguments: &Value, debuggee: &Debuggee) -> Answer {
        let target = match debuggee.target_of(arguments) {
            Ok(target) => target,
            Err(complaint) => return Ok(json!({ "dataId": null, "description": complaint })),
        };
        let told = json!({ "dataId": self.offered.len().to_string(), "description": target.name, "accessTypes": ["write"] });
        self.offered.push(target);
        Ok(told)
    }

    fn offered(&self, request: &Value) -> Result<Target, Complaint> {
        if request["accessType"].as_str().is_some_and(|access| access != "write") {
            return Err("Only a change can be watched for.".to_owned());
        }
        if request["condition"].as_str().is_some_and(|condition| !condition.trim().is_empty()) {
            return Err("Only a breakpoint in the source takes a condition.".to_owned());
        }
        let target = request["dataId"].as_str().and_then(|id| self.offered.get(id.parse::<usize>().ok()?));
        target.cloned().ok_or("This `dataId` is not from this run.".to_owned())
    }

    /// Replaces them all.
    pub fn set_data(&mut self, arguments: &Value, debuggee: &mut Debuggee) -> Answer {
        let requests: Vec<Value> = field(arguments, "breakpoints")?;
        for (_, number) in self.on_data.drain(..) {
            debuggee.session.delete(Some(number));
        }
        let mut told = Vec::new();
        for request in &requests {
            let id = self.next_id();
            told.push(match self.offered(request) {
                Ok(target) => {
                    self.on_data.push((id, debuggee.session.add_watch(target)));
                    json!({ "id": id, "verified": true })
                }
                Err(complaint) => unverified(id, "failed", &complaint),
            });
        }
        Ok(json!({ "breakpoints": told }))
    }

    pub fn id_of(&self, stop: &Stop) -> Option<usize> {
        match *stop {
            Stop::Breakpoint(number) => {
                self.in_source.iter().find(|it| it.number == Some(number)).map(|it| it.id)
            }
            Stop::Watch(Change { number, .. }) => {
                self.on_data.iter().find(|it| it.1 == number).map(|it| it.0)
            }
            _ => None,
        }
    }
}
