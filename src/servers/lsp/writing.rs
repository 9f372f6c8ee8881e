//! What changes the text: completion, renaming and formatting.

use lsp_types::{CompletionItem, CompletionItemKind, Documentation, TextEdit};
use serde_json::{Value, json};

use super::{Answer, Question, Refusal, field};
use crate::error::Error;
use crate::lang::outline::Kind;

pub fn completion(question: &Question) -> Answer {
    let some = |text: &str| (!text.is_empty()).then(|| text.to_owned());
    let mut items = Vec::new();
    for completion in question.document.analysis.completions(question.offset()?) {
        let kind = match completion.kind {
            None => CompletionItemKind::KEYWORD,
            Some(Kind::Variable | Kind::Table | Kind::Ghost) => CompletionItemKind::VARIABLE,
            Some(Kind::Block | Kind::Definition) => CompletionItemKind::FUNCTION,
        };
        items.push(CompletionItem {
            label: completion.text.to_owned(),
            kind: Some(kind),
            detail: some(completion.detail),
            documentation: some(completion.meaning).map(Documentation::String),
            text_edit: Some(
                TextEdit::new(question.document.range(completion.span), completion.text.to_owned()).into(),
            ),
            ..CompletionItem::default()
        });
    }
    Ok(json!(items))
}

pub fn prepare_rename(question: &Question) -> Answer {
    let found = question.document.analysis.name_at(question.offset()?);
    Ok(json!(found.map(|(span, _)| question.document.range(span))))
}

pub fn rename(question: &Question) -> Answer {
    let (analysis, new) = (&question.document.analysis, field::<String>(question.params, "newName")?);
    let (_, name) =
        analysis.name_at(question.offset()?).ok_or(Refusal::failed("there is no name here".to_owned()))?;
    Ok(question.document.workspace_edit(analysis.rename(name, &new).map_err(Refusal::failed)?))
}

/// The client's choice of indentation is not taken, so that `bfx fmt --check` agrees with the editor.
pub fn formatting(question: &Question) -> Answer {
    match question.document.analysis.format() {
        Ok(edits) => Ok(json!(question.document.text_edits(edits))),
        // The errors are on show already.
        Err(Error::Rejected(_)) => Ok(Value::Null),
        Err(error) => Err(Refusal::failed(error.to_string())),
    }
}
