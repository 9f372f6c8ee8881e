//! The analysis, in the shapes that the page's editor takes.

use serde_json::{Value, json};

use super::Document;
use crate::analysis::Edit;
use crate::diagnostic::Severity;
use crate::source::Span;

impl Document {
    pub(super) fn diagnostics(&self) -> Value {
        let mut found = Vec::new();
        for diagnostic in self.analysis.diagnostics(&self.options).iter() {
            let notes = diagnostic.notes().map(|(text, place)| format!("line {}: {text}", place.line));
            let fields = json!({
                "severity": if diagnostic.severity() == Severity::Error { "error" } else { "warning" },
                "line": diagnostic.line(),
                "message": diagnostic.message(),
                "help": diagnostic.help(),
                "notes": notes.collect::<Vec<_>>(),
                "replacement": diagnostic.replacement(),
            });
            found.push(self.placed(diagnostic.span(), fields));
        }
        Value::Array(found)
    }

    /// Each as where it starts, where it ends, and its style.
    pub(super) fn tokens(&self, within: Span) -> Value {
        let mut tokens = Vec::new();
        for &token in self.analysis.tokens_in(within) {
            if let Some(style) = self.analysis.style_of(token) {
                tokens.push(json!([self.units(token.span.start), self.units(token.span.end), style]));
            }
        }
        Value::Array(tokens)
    }

    pub(super) fn edits(&self, edits: Vec<Edit>) -> Value {
        edits.iter().map(|edit| self.placed(edit.span, json!({ "insert": edit.text }))).collect()
    }

    pub(super) fn hover(&self, offset: u32) -> Value {
        let found = self.analysis.describe(offset);
        json!(found.map(|it| self.placed(it.span, json!({ "code": it.code, "prose": it.prose }))))
    }

    pub(super) fn completions(&self, offset: u32) -> Value {
        let found = self.analysis.completions(offset);
        found
            .iter()
            .map(|it| self.placed(it.span, json!({ "label": it.text, "detail": it.detail })))
            .collect()
    }
}
