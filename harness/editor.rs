//! Just enough of an editor to have one document open in `bfx lsp`.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use bfx::Language;
use serde_json::{Value, json};

use crate::case::name_of;

const URI: &str = "untitled:document";

pub struct Editor {
    server: Child,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
    /// Serves for ids and versions.
    count: u64,
}

fn lost(error: std::io::Error) -> String {
    format!("the language server is lost: {error}")
}

impl Editor {
    /// Also gives the first diagnostics.
    pub fn open(bfx: &Path, language: Language, text: &str) -> Result<(Self, Value), String> {
        let mut server = Command::new(bfx)
            .arg("lsp")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .map_err(lost)?;
        let (requests, replies) =
            server.stdin.take().zip(server.stdout.take()).ok_or("the server has no pipes")?;
        let mut editor = Self { server, requests, replies: BufReader::new(replies), count: 0 };
        editor.ask("initialize", json!({ "capabilities": {} }))?;
        let item = json!({ "uri": URI, "languageId": name_of(language), "version": 0, "text": text });
        editor.send(json!({ "method": "textDocument/didOpen", "params": { "textDocument": item } }))?;
        let diagnostics = editor.diagnostics()?;
        Ok((editor, diagnostics))
    }

    fn send(&mut self, mut message: Value) -> Result<(), String> {
        message["jsonrpc"] = json!("2.0");
        let body = message.to_string();
        self.requests
            .write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())
            .map_err(lost)
    }

    fn receive(&mut self) -> Result<Value, String> {
        let mut header = String::new();
        for _ in 0..2 {
            self.replies.read_line(&mut header).map_err(lost)?;
        }
        let length = header.strip_prefix("Content-Length: ").and_then(|length| length.trim().parse().ok());
        let mut body = vec![0; length.ok_or(format!("the language server sent the header {header:?}"))?];
        self.replies.read_exact(&mut body).map_err(lost)?;
        serde_json::from_slice(&body).map_err(|error| error.to_string())
    }

    fn diagnostics(&mut self) -> Result<Value, String> {
        let mut message = self.receive()?;
        if message["method"] != "textDocument/publishDiagnostics" {
            return Err(format!("expected diagnostics, not {message}"));
        }
        Ok(message["params"]["diagnostics"].take())
    }

    /// A request about the document. The server's refusal is an error.
    pub fn ask(&mut self, method: &str, mut params: Value) -> Result<Value, String> {
        self.count += 1;
        params["textDocument"] = json!({ "uri": URI });
        self.send(json!({ "id": self.count, "method": method, "params": params }))?;
        let mut response = self.receive()?;
        response.get_mut("result").map(Value::take).ok_or_else(|| format!("{method}: {}", response["error"]))
    }

    /// Gives the diagnostics that follow.
    pub fn change(&mut self, change: Value) -> Result<Value, String> {
        self.count += 1;
        let params =
            json!({ "textDocument": { "uri": URI, "version": self.count }, "contentChanges": [change] });
        self.send(json!({ "method": "textDocument/didChange", "params": params }))?;
        self.diagnostics()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

/// Makes a list of text edits, or a workspace edit, in a text whose lines end in LF.
pub fn apply(edits: &Value, text: &str) -> Result<String, String> {
    let edits = edits.as_array().or(edits["changes"][URI].as_array()).ok_or(format!("{edits} is no edit"))?;
    let mut lines: Vec<Vec<u16>> = text.split('\n').map(|line| line.encode_utf16().collect()).collect();
    for edit in edits.iter().rev() {
        let number = |end: &str, key: &str| edit["range"][end][key].as_u64().unwrap_or(u64::MAX) as usize;
        let (line, columns) =
            (number("start", "line"), number("start", "character")..number("end", "character"));
        let fits =
            |units: &&mut Vec<u16>| number("end", "line") == line && units.get(columns.clone()).is_some();
        let units = lines.get_mut(line).filter(fits).ok_or(format!("{edit} is not within a line"))?;
        units.splice(columns, edit["newText"].as_str().unwrap_or_default().encode_utf16());
    }
    Ok(lines.iter().map(|line| String::from_utf16_lossy(line)).collect::<Vec<_>>().join("\n"))
}
