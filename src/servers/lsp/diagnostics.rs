//! Errors and warnings, and their quick fixes.

use lsp_types::{DiagnosticSeverity, Range};
use serde_json::{Value, json};

use super::document::{Document, Snapshot};
use super::{Answer, Question};
use crate::analysis::Edit;
use crate::diagnostic::{Diagnostic, Severity, quoted};
use crate::limits;

pub const APPLY_FIX: &str = "bfx.applyFix";

pub fn of(document: &Document) -> Vec<Value> {
    let Some(snapshot) = document.snapshot() else {
        let message =
            format!("the file is larger than the limit of {} MiB of source", limits::SOURCE_BYTES >> 20);
        return vec![
            json!({ "range": Range::default(), "severity": DiagnosticSeverity::ERROR, "source": "bfx", "message": message }),
        ];
    };
    snapshot.diagnostics().iter().map(|diagnostic| convert(snapshot, diagnostic)).collect()
}

fn convert(document: &Snapshot, diagnostic: &Diagnostic) -> Value {
    let severity = match diagnostic.severity() {
        Severity::Error => DiagnosticSeverity::ERROR,
        Severity::Warning => DiagnosticSeverity::WARNING,
    };
    let notes = diagnostic
        .notes()
        .map(|(text, place)| json!({ "location": document.location(place.span), "message": text }));
    json!({
        "range": document.range(diagnostic.span()),
        "severity": severity,
        "source": "bfx",
        "message": format!("{}\nhelp: {}", diagnostic.message(), diagnostic.help()),
        "relatedInformation": notes.collect::<Vec<_>>(),
    })
}

pub fn quick_fixes(question: &Question) -> Answer {
    let (document, wanted) = (question.document, question.span()?);
    let mut fixes = Vec::new();
    if question.params["context"]["only"].as_array().is_some_and(|kinds| !kinds.contains(&json!("quickfix")))
    {
        return Ok(json!(fixes));
    }
    for diagnostic in document.diagnostics().iter() {
        let span = diagnostic.span();
        if let Some(text) =
            diagnostic.replacement().filter(|_| span.start <= wanted.end && wanted.start <= span.end)
        {
            fixes.push(json!({
                "title": format!("Change to {}", quoted(text)),
                "kind": "quickfix",
                "isPreferred": true,
                "diagnostics": [convert(document, diagnostic)],
                "edit": document.workspace_edit(vec![Edit { span, text: text.to_owned() }]),
            }));
        }
    }
    Ok(json!(fixes))
}

/// For a client that has not announced code action literals.
pub fn quick_fixes_as_commands(question: &Question) -> Answer {
    let as_command =
        |fix: &Value| json!({ "title": fix["title"], "command": APPLY_FIX, "arguments": [fix["edit"]] });
    Ok(quick_fixes(question)?.as_array().into_iter().flatten().map(as_command).collect())
}
