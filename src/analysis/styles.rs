//! How each token is coloured.

use super::Analysis;
use crate::lang::outline::{Class, Kind, Token};

/// Standard token types of the language server protocol, which every theme colours.
pub const STYLES: [&str; 12] = [
    "comment",
    "keyword",
    "number",
    "string",
    "operator",
    "type",
    "method",
    "variable",
    "property",
    "function",
    "parameter",
    "macro",
];

impl Analysis {
    /// One of [`STYLES`], unless the word means nothing.
    pub fn style_of(&self, token: Token) -> Option<&'static str> {
        Some(match token.class {
            Class::Comment => "comment",
            Class::Keyword | Class::Bracket => "keyword",
            Class::Number => "number",
            Class::Text => "string",
            Class::Arithmetic => "operator",
            Class::Move => "type",
            Class::Transfer => "method",
            Class::Name(_) | Class::Unknown => match self.name_of(token)?.kind {
                Kind::Variable => "variable",
                Kind::Table => "property",
                Kind::Block => "function",
                Kind::Ghost => "parameter",
                Kind::Definition => "macro",
            },
        })
    }
}
