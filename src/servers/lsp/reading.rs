//! What helps in reading: colours, folds, hovers and hints.

use lsp_types::{FoldingRange, Hover, HoverContents, MarkupContent, MarkupKind, Position};
use serde_json::{Value, json};

use super::{Answer, Question};
use crate::analysis::{STYLES, Subject};
use crate::source::Span;

/// More tokens or hints than this would stall the editor. It can still ask for those in view.
const MOST_TOKENS: usize = 1 << 20;
const MOST_HINTS: usize = 1 << 17;

pub fn legend() -> Value {
    json!({ "tokenTypes": STYLES, "tokenModifiers": ["declaration"] })
}

pub fn all_tokens(question: &Question) -> Answer {
    Ok(tokens(question, Span { start: 0, end: u32::MAX }))
}

pub fn tokens_in_range(question: &Question) -> Answer {
    Ok(tokens(question, question.span()?))
}

fn tokens(Question { document, .. }: &Question, within: Span) -> Value {
    let (mut data, mut previous) = (Vec::new(), Position::default());
    for &token in document.analysis.tokens_in(within).iter().take(MOST_TOKENS) {
        let name = document.analysis.name_of(token);
        let style = document.analysis.style_of(token);
        let Some(token_type) = STYLES.iter().position(|&it| Some(it) == style) else { continue };
        let lsp_types::Range { start, end } = document.range(token.span);
        let column = start.character - if start.line == previous.line { previous.character } else { 0 };
        let is_declaration = name.is_some_and(|name| name.span == token.span);
        data.extend([
            start.line - previous.line,
            column,
            end.character - start.character,
            token_type as u32,
            is_declaration.into(),
        ]);
        previous = start;
    }
    json!({ "data": data })
}

pub fn folds(question: &Question) -> Answer {
    let mut ranges = Vec::new();
    for lines in question.document.analysis.folds() {
        let (start_line, end_line) = (*lines.start() as u32 - 1, *lines.end() as u32 - 1);
        ranges.push(FoldingRange { start_line, end_line, ..FoldingRange::default() });
    }
    Ok(json!(ranges))
}

pub fn hover(question: &Question) -> Answer {
    let Some(description) = question.document.analysis.describe(question.offset()?) else {
        return Ok(Value::Null);
    };
    let (code, prose) = (description.code, description.prose);
    let formats = question.client["hover"]["contentFormat"].as_array();
    let contents = if formats.is_some_and(|formats| formats.contains(&json!("markdown"))) {
        // A name may have backticks of its own.
        let fence = "`".repeat(3 + code.matches('`').count());
        MarkupContent { kind: MarkupKind::Markdown, value: format!("{fence}\n{code}\n{fence}\n{prose}") }
    } else {
        MarkupContent { kind: MarkupKind::PlainText, value: format!("{code}\n\n{prose}") }
    };
    Ok(json!(Hover {
        contents: HoverContents::Markup(contents),
        range: Some(question.document.range(description.span))
    }))
}

pub fn hints(question: &Question) -> Answer {
    let hint = |(offset, subject)| {
        let (label, tooltip) = match subject {
            Subject::Length(length) => (format!("×{length}"), "The length of this run"),
            Subject::Cell(cell) => (format!("@{cell}"), "The cell that the pointer is on"),
        };
        json!({ "position": question.document.position(offset), "label": label, "tooltip": tooltip })
    };
    Ok(question.document.analysis.hints(question.span()?).into_iter().take(MOST_HINTS).map(hint).collect())
}
