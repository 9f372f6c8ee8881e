//! `bfx lsp`: the life of the server, and which message goes where.

mod diagnostics;
mod document;
mod navigation;
mod reading;
mod writing;

use std::collections::{BTreeMap, VecDeque};

use lsp_types::error_codes::{REQUEST_CANCELLED, REQUEST_FAILED, SERVER_NOT_INITIALIZED};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::wire::{self, Received};
use crate::error::Error;
use document::{Document, Snapshot};

const PARSE_ERROR: i64 = -32700;
const INVALID_REQUEST: i64 = -32600;
const METHOD_NOT_FOUND: i64 = -32601;
const INVALID_PARAMS: i64 = -32602;
const INTERNAL_ERROR: i64 = -32603;

/// The most messages that are looked through for a cancellation.
const READ_AHEAD: usize = 1000;

/// An error's code and message.
struct Refusal(i64, String);

impl Refusal {
    fn failed(message: String) -> Self {
        Self(REQUEST_FAILED, message)
    }
}

type Answer = Result<Value, Refusal>;

/// A request about one document.
struct Question<'a> {
    document: &'a Snapshot,
    params: &'a Value,
    /// What the client has said that it can do with documents.
    client: &'a Value,
}

fn field<T: DeserializeOwned>(params: &Value, name: &str) -> Result<T, Refusal> {
    T::deserialize(&params[name]).map_err(|error| Refusal(INVALID_PARAMS, format!("`{name}`: {error}")))
}

impl Question<'_> {
    fn offset(&self) -> Result<u32, Refusal> {
        Ok(self.document.offset(field(self.params, "position")?))
    }

    fn span(&self) -> Result<crate::source::Span, Refusal> {
        Ok(self.document.span(field(self.params, "range")?))
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Starting,
    Serving,
    ShutDown,
}

pub enum End {
    Orderly,
    /// The protocol asks for the status 1 then.
    WithoutShutdown,
}

struct Server {
    inbox: wire::Inbox,
    /// Messages that were read ahead, to see whether a request has been cancelled.
    backlog: VecDeque<Received>,
    /// The client can be asked to make an edit.
    applies_edits: bool,
    requests_sent: u64,
    stage: Stage,
    client: Value,
    /// By the URI as the client spells it, which is never parsed.
    documents: BTreeMap<String, Document>,
}

pub fn serve() -> Result<End, Error> {
    let (backlog, applies_edits, requests_sent, stage, client, documents) = Default::default();
    let mut server = Server {
        inbox: wire::Inbox::open()?,
        backlog,
        applies_edits,
        requests_sent,
        stage,
        client,
        documents,
    };
    loop {
        // Changes that come in a row are checked once, after the last.
        let waiting = server.backlog.pop_front().or_else(|| server.inbox.waiting().ok());
        if !matches!(&waiting, Some(Ok(message)) if message["method"] == "textDocument/didChange") {
            server.publish()?;
        }
        let Some(received) = waiting.or_else(|| server.inbox.next()) else { return Ok(End::Orderly) };
        if matches!(&received, Ok(message) if message["method"] == "exit") {
            return Ok(if server.stage == Stage::ShutDown { End::Orderly } else { End::WithoutShutdown });
        }
        server.receive(received)?;
    }
}

fn respond(id: &Value, answer: Answer) -> Result<(), Error> {
    wire::send(&match answer {
        Ok(result) => json!({ "jsonrpc": "2.0", "id": id, "result": result }),
        Err(Refusal(code, message)) => {
            json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code, "message": message } })
        }
    })
}

fn notify(method: &str, params: Value) -> Result<(), Error> {
    wire::send(&json!({ "jsonrpc": "2.0", "method": method, "params": params }))
}

fn log_error(message: &str) -> Result<(), Error> {
    notify("window/logMessage", json!({ "type": lsp_types::MessageType::ERROR, "message": message }))
}

impl Server {
    fn receive(&mut self, received: Received) -> Result<(), Error> {
        let message = match received {
            Ok(message) => message,
            Err(reason) => return respond(&Value::Null, Err(Refusal(PARSE_ERROR, reason))),
        };
        let (id, params) = (&message["id"], &message["params"]);
        let has_usable_id = id.is_number() || id.is_string();
        match message["method"].as_str() {
            Some(method) if has_usable_id => {
                // Only a question about a document can be dropped without harm.
                let is_question = method.starts_with("textDocument/");
                let mut answer = Ok(Value::Null);
                if !(is_question && self.is_cancelled(id)) {
                    let shielded = wire::shielded(|| self.answer(method, params));
                    answer = shielded.unwrap_or_else(|reason| Err(Refusal(INTERNAL_ERROR, reason)));
                }
                if is_question && self.is_cancelled(id) {
                    answer = Err(Refusal(REQUEST_CANCELLED, "the request was cancelled".to_owned()));
                }
                respond(id, answer)
            }
            Some(method) if id.is_null() => self.take_note(method, params),
            // The only thing that this server asks for is an edit, and it has no use for the response.
            None if message.get("result").or(message.get("error")).is_some() => Ok(()),
            _ => {
                let refusal = Refusal(
                    INVALID_REQUEST,
                    "a request has a method, and a number or a string as its id".to_owned(),
                );
                respond(if has_usable_id { id } else { &Value::Null }, Err(refusal))
            }
        }
    }

    fn is_cancelled(&mut self, id: &Value) -> bool {
        while self.backlog.len() < READ_AHEAD
            && let Ok(received) = self.inbox.waiting()
        {
            self.backlog.push_back(received);
        }
        let cancels =
            |message: &Value| message["method"] == "$/cancelRequest" && message["params"]["id"] == *id;
        self.backlog.iter().flatten().any(cancels)
    }

    /// Carries out a quick fix for a client that takes those only as commands.
    fn execute(&mut self, params: &Value) -> Answer {
        if params["command"] != diagnostics::APPLY_FIX || !params["arguments"][0].is_object() {
            return Err(Refusal(
                INVALID_PARAMS,
                format!("the only command is `{}`, with an edit", diagnostics::APPLY_FIX),
            ));
        }
        self.requests_sent += 1;
        let params = json!({ "edit": params["arguments"][0] });
        let request = json!({ "jsonrpc": "2.0", "id": self.requests_sent, "method": "workspace/applyEdit", "params": params });
        wire::send(&request).map(|()| Value::Null).map_err(|error| Refusal::failed(error.to_string()))
    }

    fn answer(&mut self, method: &str, params: &Value) -> Answer {
        let refuse = |code, message: &str| Err(Refusal(code, message.to_owned()));
        let answer: fn(&Question) -> Answer = match (self.stage, method) {
            (Stage::Starting, "initialize") => return Ok(self.initialize(params)),
            (Stage::Starting, _) => return refuse(SERVER_NOT_INITIALIZED, "`initialize` comes first"),
            (Stage::ShutDown, _) => return refuse(INVALID_REQUEST, "only `exit` may follow `shutdown`"),
            (_, "initialize") => return refuse(INVALID_REQUEST, "`initialize` comes only once"),
            (_, "shutdown") => {
                self.stage = Stage::ShutDown;
                return Ok(Value::Null);
            }
            (_, "workspace/executeCommand") => return self.execute(params),
            (_, "textDocument/codeAction") if self.takes_literal_actions() => diagnostics::quick_fixes,
            (_, "textDocument/codeAction") if self.applies_edits => diagnostics::quick_fixes_as_commands,
            (_, "textDocument/codeAction") => |_| Ok(json!([])),
            (_, "textDocument/completion") => writing::completion,
            (_, "textDocument/definition") => navigation::definition,
            (_, "textDocument/documentHighlight") => navigation::highlights,
            (_, "textDocument/documentSymbol") => navigation::symbols,
            (_, "textDocument/foldingRange") => reading::folds,
            (_, "textDocument/formatting") => writing::formatting,
            (_, "textDocument/hover") => reading::hover,
            (_, "textDocument/inlayHint") => reading::hints,
            (_, "textDocument/prepareRename") => writing::prepare_rename,
            (_, "textDocument/references") => navigation::references,
            (_, "textDocument/rename") => writing::rename,
            (_, "textDocument/semanticTokens/full") => reading::all_tokens,
            (_, "textDocument/semanticTokens/range") => reading::tokens_in_range,
            _ => return refuse(METHOD_NOT_FOUND, &format!("there is no method `{method}`")),
        };
        let uri: String = field(&params["textDocument"], "uri")?;
        match self.documents.get(&uri).and_then(Document::snapshot) {
            Some(document) => answer(&Question { document, params, client: &self.client }),
            None => Ok(Value::Null),
        }
    }

    fn initialize(&mut self, params: &Value) -> Value {
        (self.stage, self.client) = (Stage::Serving, params["capabilities"]["textDocument"].clone());
        let prepares_renames = self.client["rename"]["prepareSupport"] == true;
        let takes_literal_actions = self.takes_literal_actions();
        self.applies_edits = params["capabilities"]["workspace"]["applyEdit"] == true;
        let mut answer = json!({
            "serverInfo": { "name": "bfx", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": "utf-16",
                "textDocumentSync": { "openClose": true, "change": lsp_types::TextDocumentSyncKind::INCREMENTAL },
                "codeActionProvider": if takes_literal_actions { json!({ "codeActionKinds": ["quickfix"] }) } else { json!(true) },
                "completionProvider": { "triggerCharacters": ["#", "%"] },
                "definitionProvider": true,
                "documentFormattingProvider": true,
                "documentHighlightProvider": true,
                "documentSymbolProvider": true,
                "foldingRangeProvider": true,
                "hoverProvider": true,
                "inlayHintProvider": true,
                "referencesProvider": true,
                "renameProvider": if prepares_renames { json!({ "prepareProvider": true }) } else { json!(true) },
                "semanticTokensProvider": { "legend": reading::legend(), "full": true, "range": true },
            },
        });
        if !takes_literal_actions && self.applies_edits {
            answer["capabilities"]["executeCommandProvider"] =
                json!({ "commands": [diagnostics::APPLY_FIX] });
        }
        answer
    }

    fn takes_literal_actions(&self) -> bool {
        self.client["codeAction"]["codeActionLiteralSupport"].is_object()
    }

    fn take_note(&mut self, method: &str, params: &Value) -> Result<(), Error> {
        let item = &params["textDocument"];
        let uri = item["uri"].as_str().unwrap_or_default();
        let outcome = match method {
            _ if self.stage != Stage::Serving => Ok(()),
            "textDocument/didOpen" => {
                Document::open(item).map(|document| _ = self.documents.insert(uri.to_owned(), document))
            }
            "textDocument/didChange" => {
                self.documents.get_mut(uri).map_or(Ok(()), |document| document.change(params))
            }
            "textDocument/didClose" if self.documents.remove(uri).is_some() => {
                return notify("textDocument/publishDiagnostics", json!({ "uri": uri, "diagnostics": [] }));
            }
            _ => Ok(()),
        };
        outcome.or_else(|Refusal(_, reason)| log_error(&format!("{method} is ignored: {reason}")))
    }

    /// Sends the diagnostics of each document that has changed.
    fn publish(&mut self) -> Result<(), Error> {
        for (uri, document) in &mut self.documents {
            if std::mem::replace(&mut document.is_published, true) {
                continue;
            }
            match wire::shielded(|| diagnostics::of(document)) {
                Ok(found) => {
                    let params = json!({ "uri": uri, "version": document.version, "diagnostics": found });
                    notify("textDocument/publishDiagnostics", params)?;
                }
                Err(reason) => log_error(&reason)?,
            }
        }
        Ok(())
    }
}
