//! The server's copy of an open file, and places in it as the protocol gives them.

use std::cell::OnceCell;
use std::path::Path;

use clap::ValueEnum;
use lsp_types::{Position, Range, TextDocumentContentChangeEvent, TextEdit};
use serde_json::{Value, json};

use super::{Refusal, field};
use crate::analysis::{Analysis, Edit, Utf16};
use crate::diagnostic::Diagnostics;
use crate::lang::Language;
use crate::limits;
use crate::options::Options;
use crate::source::{Source, Span};

pub struct Document {
    uri: String,
    language_id: String,
    pub version: i32,
    /// Without their ends. There is always one.
    lines: Vec<String>,
    snapshot: OnceCell<Option<Snapshot>>,
    pub is_published: bool,
}

/// One version of a document.
pub struct Snapshot {
    pub uri: String,
    pub analysis: Analysis,
    utf16: Utf16,
    /// 1 if the editor's text starts with a byte-order mark, which the source leaves out.
    first_column: u32,
    diagnostics: OnceCell<Diagnostics>,
}

/// A `#!` line knows better than the editor, which has only guessed.
fn language_of(identifier: &str, uri: &str, source: &Source) -> Language {
    // An editor may have one file type for the whole family, and call that Brainfuck.
    let named =
        Language::from_str(identifier, false).ok().filter(|&language| language != Language::Brainfuck);
    let path = Path::new(uri.split(['?', '#']).next().unwrap_or(uri));
    let language =
        Language::named_by_script_line(source).or(named).or_else(|| Language::detect(path, source));
    language.unwrap_or(Language::Brainfuck)
}

fn lines_of(text: &str) -> Vec<String> {
    text.replace("\r\n", "\n").split(['\r', '\n']).map(str::to_owned).collect()
}

impl Document {
    pub fn open(item: &Value) -> Result<Self, Refusal> {
        let uri: String = field(item, "uri")?;
        Ok(Self {
            language_id: field(item, "languageId").unwrap_or_default(),
            version: field(item, "version").unwrap_or(0),
            lines: lines_of(&field::<String>(item, "text")?),
            snapshot: OnceCell::new(),
            is_published: false,
            uri,
        })
    }

    pub fn change(&mut self, params: &Value) -> Result<(), Refusal> {
        for change in field::<Vec<TextDocumentContentChangeEvent>>(params, "contentChanges")? {
            let Some(range) = change.range else {
                self.lines = lines_of(&change.text);
                continue;
            };
            let (start, end) =
                (self.locate(range.start.min(range.end)), self.locate(range.start.max(range.end)));
            let joined =
                [&self.lines[start.0][..start.1], &change.text, &self.lines[end.0][end.1..]].concat();
            self.lines.splice(start.0..=end.0, lines_of(&joined));
        }
        self.version = field(&params["textDocument"], "version").unwrap_or(self.version);
        (self.snapshot, self.is_published) = (OnceCell::new(), false);
        Ok(())
    }

    /// The index of a line, and of a byte in it.
    fn locate(&self, position: Position) -> (usize, usize) {
        let Some(line) = self.lines.get(position.line as usize) else {
            let last = self.lines.len() - 1;
            return (last, self.lines[last].len());
        };
        let mut units = 0;
        for (at, character) in line.char_indices() {
            units += character.len_utf16();
            if units > position.character as usize {
                return (position.line as usize, at);
            }
        }
        (position.line as usize, line.len())
    }

    /// `None` if it is past the limit on a source's size.
    pub fn snapshot(&self) -> Option<&Snapshot> {
        let take = || {
            let text =
                Some(self.lines.join("\n")).filter(|text| text.len() as u64 <= limits::SOURCE_BYTES)?;
            let first_column = text.starts_with('\u{FEFF}').into();
            let source = Source::new(self.uri.rsplit('/').next().unwrap_or_default(), text);
            let language = language_of(&self.language_id, &self.uri, &source);
            Some(Snapshot {
                uri: self.uri.clone(),
                utf16: Utf16::new(&source),
                analysis: Analysis::new(source, language),
                first_column,
                diagnostics: OnceCell::new(),
            })
        };
        self.snapshot.get_or_init(take).as_ref()
    }
}

impl Snapshot {
    pub fn diagnostics(&self) -> &Diagnostics {
        self.diagnostics.get_or_init(|| self.analysis.diagnostics(&Options::default()))
    }

    pub fn offset(&self, Position { line, character }: Position) -> u32 {
        let column = if line == 0 { character.saturating_sub(self.first_column) } else { character };
        self.utf16.offset_at(line, column, &self.analysis.source)
    }

    pub fn position(&self, offset: u32) -> Position {
        let (line, column) = self.utf16.position(offset, &self.analysis.source);
        Position::new(line, if line == 0 { column + self.first_column } else { column })
    }

    pub fn span(&self, range: Range) -> Span {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        Span { start: start.min(end), end: start.max(end) }
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    pub fn location(&self, span: Span) -> Value {
        json!({ "uri": self.uri, "range": self.range(span) })
    }

    pub fn text_edits(&self, edits: Vec<Edit>) -> Vec<TextEdit> {
        edits.into_iter().map(|edit| TextEdit::new(self.range(edit.span), edit.text)).collect()
    }

    pub fn workspace_edit(&self, edits: Vec<Edit>) -> Value {
        json!({ "changes": { &self.uri: self.text_edits(edits) } })
    }
}
