//! What a word is, in a few lines.

use super::Analysis;
use crate::codegen::Declaration;
use crate::diagnostic::{Report, quoted};
use crate::lang::outline::{Class, Kind, Name, Token};
use crate::lang::{Expansion, Language, Request};
use crate::source::Span;

pub struct Description {
    pub span: Span,
    /// As it would be written in the language.
    pub code: String,
    /// Sentences, with any code in backticks.
    pub prose: String,
}

impl Analysis {
    pub fn describe(&self, offset: u32) -> Option<Description> {
        self.tokens_at(offset).find_map(|token| {
            let (code, prose) = match self.name_of(token) {
                Some(name) => self.describe_name(name),
                None => self.describe_command(token)?,
            };
            Some(Description { span: token.span, code, prose })
        })
    }

    fn describe_command(&self, token: Token) -> Option<(String, String)> {
        let (text, front_end) = (self.source.slice(token.span), self.language.front_end());
        let (forms, keyword) = match token.class {
            Class::Keyword => (front_end.forms, text),
            Class::Number if !front_end.has_statements => (front_end.forms, text),
            // Among statements, these are inline Brainfuck.
            Class::Arithmetic | Class::Move | Class::Bracket | Class::Transfer => {
                let language = if front_end.has_statements { Language::Brainfuck } else { self.language };
                match front_end.respelled {
                    Some(_) => {
                        let command = self.language.respelled_command(&self.source, token.span.start)?;
                        let form = front_end.forms.iter().find(|form| form.pattern == command)?;
                        return Some((command.to_owned(), form.meaning.to_owned()));
                    }
                    None => (language.front_end().forms, &text[..1]),
                }
            }
            _ => return None,
        };
        let form = forms.iter().find(|form| form.keyword().eq_ignore_ascii_case(keyword))?;
        let run =
            if text.len() > keyword.len() { format!(" Here {} times.", text.len()) } else { String::new() };
        Some((form.pattern.to_owned(), format!("{}{run}", form.meaning)))
    }

    fn describe_name(&self, name: &Name) -> (String, String) {
        let text = self.source.slice(name.span);
        match name.kind {
            Kind::Block => (
                format!("#block {}", name.detail),
                format!("A block, defined on line {}.", self.source.line_of(name.span.start)),
            ),
            Kind::Ghost => {
                let block =
                    name.block.map_or("", |block| self.source.slice(self.outline().names[block].span));
                (
                    text.to_owned(),
                    format!("A ghost variable of {}. It stands for what a call passes.", quoted(block)),
                )
            }
            Kind::Definition if name.detail.is_empty() => {
                (text.to_owned(), "It expands to nothing.".to_owned())
            }
            Kind::Definition => (name.detail.clone(), format!("What {} expands to.", quoted(text))),
            Kind::Variable | Kind::Table => {
                let prose = match self.declaration_of(text) {
                    Some(Declaration { cell, table_size: Some(size), .. }) => format!(
                        "A table of size {size} at cell {cell}, with its stack pointer in cell {} and element `i` in cell `{} + 2i`.",
                        cell + 1,
                        cell + 3
                    ),
                    Some(Declaration { cell, .. }) => format!("A variable, in cell {cell}."),
                    None => "Its cell is not known: errors are in the way, or its block is never called."
                        .to_owned(),
                };
                (text.to_owned(), prose)
            }
        }
    }

    /// Only expansion knows the cells, since a block may declare, and a ghost may give a size.
    fn declaration_of(&self, name: &str) -> Option<Declaration> {
        let request = Request { source: &self.source, from: usize::MAX, dumps: false };
        match (self.language.front_end().expand)(request, &mut Report::thorough()) {
            Expansion::Statements(routine) => routine.declarations.into_iter().find(|it| it.name == name),
            Expansion::Commands(_) => None,
        }
    }
}
