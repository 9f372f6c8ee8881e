//! Finding names: their definitions, their uses, and a list of them all.

use lsp_types::{DocumentHighlight, DocumentHighlightKind, SymbolKind};
use serde_json::{Value, json};

use super::{Answer, Question, Refusal};
use crate::lang::outline::Kind;
use crate::source::Span;

pub fn definition(question: &Question) -> Answer {
    let found = question.document.analysis.name_at(question.offset()?);
    Ok(json!(found.map(|(_, name)| question.document.location(name.span))))
}

/// Each with whether it is a declaration.
fn mentions(question: &Question) -> Result<Vec<(Span, bool)>, Refusal> {
    let analysis = &question.document.analysis;
    Ok(analysis.name_at(question.offset()?).map(|(_, name)| analysis.mentions(name)).unwrap_or_default())
}

pub fn references(question: &Question) -> Answer {
    let mut found = mentions(question)?;
    if question.params["context"]["includeDeclaration"] == false {
        found.retain(|&(_, is_declaration)| !is_declaration);
    }
    Ok(found.iter().map(|&(span, _)| question.document.location(span)).collect())
}

pub fn highlights(question: &Question) -> Answer {
    let highlight = |(span, _)| {
        json!(DocumentHighlight {
            range: question.document.range(span),
            kind: Some(DocumentHighlightKind::TEXT)
        })
    };
    Ok(mentions(question)?.into_iter().map(highlight).collect())
}

pub fn symbols(question: &Question) -> Answer {
    let Question { document, client, .. } = question;
    let takes_tree = client["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true;
    let (source, names) = (&document.analysis.source, &document.analysis.outline().names);
    let mut symbols: Vec<Value> = Vec::new();
    for name in names {
        let text = source.slice(name.span);
        let kind = match name.kind {
            Kind::Variable | Kind::Ghost => SymbolKind::VARIABLE,
            Kind::Table => SymbolKind::ARRAY,
            Kind::Block | Kind::Definition => SymbolKind::FUNCTION,
        };
        // The protocol forbids a name of blanks, which Brainfuck Substitutor allows.
        let mut symbol = json!({ "name": if text.trim().is_empty() { format!("{text:?}") } else { text.to_owned() }, "kind": kind });
        if !takes_tree {
            symbol["location"] = document.location(name.extent);
            if let Some(block) = name.block {
                symbol["containerName"] = json!(source.slice(names[block].span));
            }
            symbols.push(symbol);
            continue;
        }
        symbol["detail"] = json!(name.detail);
        symbol["range"] = json!(document.range(name.extent));
        symbol["selectionRange"] = json!(document.range(name.span));
        symbol["children"] = json!([]);
        // Ghosts come straight after their block.
        match symbols
            .last_mut()
            .filter(|_| name.block.is_some())
            .and_then(|block| block["children"].as_array_mut())
        {
            Some(ghosts) => ghosts.push(symbol),
            None => symbols.push(symbol),
        }
    }
    Ok(Value::Array(symbols))
}
