//! From a name to its declaration and its uses, and renaming them all.

use super::{Analysis, Edit};
use crate::diagnostic::quoted;
use crate::lang::Language;
use crate::lang::outline::{Class, Kind, Name, Token};
use crate::source::Span;

impl Analysis {
    /// The word at the offset, and the name that it means.
    pub fn name_at(&self, offset: u32) -> Option<(Span, &Name)> {
        self.tokens_at(offset).find_map(|token| Some((token.span, self.name_of(token)?)))
    }

    pub fn name_of(&self, token: Token) -> Option<&Name> {
        let Class::Name(index) = token.class else { return None };
        Some(&self.outline().names[index as usize])
    }

    /// Each word that may mean the name, with whether it is a declaration.
    pub fn mentions(&self, name: &Name) -> Vec<(Span, bool)> {
        let mut mentions = Vec::new();
        for &token in &self.outline().tokens {
            if let Some(meant) = self.name_of(token).filter(|meant| meant.family == name.family) {
                mentions.push((token.span, token.span == meant.span));
            }
        }
        mentions
    }

    /// The error says why the name will not do.
    pub fn rename(&self, name: &Name, new: &str) -> Result<Vec<Edit>, String> {
        let lacks_mark = self.language == Language::Bfasm && !new.starts_with('%') && !new.is_empty();
        let new = if lacks_mark { format!("%{new}") } else { new.to_owned() };
        let edits: Vec<_> =
            self.mentions(name).iter().map(|&(span, _)| Edit { span, text: new.clone() }).collect();

        // No rule about names is repeated here. The result is read afresh, and must read the same.
        let renamed = self.edited(&edits);
        let is_spelled_right = |(span, _): &(Span, bool)| renamed.source.slice(*span) == new;
        let is_sound = self.reading().eq(renamed.reading())
            && renamed.mentions(name).iter().all(is_spelled_right)
            && self.meaning().ok().is_none_or(|meaning| renamed.meaning().ok() == Some(meaning));
        if !is_sound || self.is_taken(name, &renamed) {
            let new = quoted(&new);
            return Err(format!("{new} is taken, is not a name here, or would change what other words mean"));
        }
        Ok(edits)
    }

    /// What each word of the code is. A name counts as its family.
    fn reading(&self) -> impl Iterator<Item = Class> {
        let code = self.outline().tokens.iter().filter(|token| token.class != Class::Comment);
        code.map(|&token| self.name_of(token).map_or(token.class, |name| Class::Name(name.family as u32)))
    }

    /// Whether the new spelling is a command's, or is declared twice. If it is never used, no word reads differently.
    fn is_taken(&self, name: &Name, renamed: &Self) -> bool {
        let names = &renamed.outline().names;
        let new = renamed.source.slice(names[name.family].span);
        let is_same = |other: &str| {
            if self.language == Language::Fbf { other.eq_ignore_ascii_case(new) } else { other == new }
        };
        let is_block = |name: &Name| name.kind == Kind::Block;
        let is_rival = |other: &Name| {
            other.family != name.family && other.block == name.block && is_block(other) == is_block(name)
        };
        names.iter().any(|other| is_rival(other) && is_same(renamed.source.slice(other.span)))
            || (is_block(name) && self.language.front_end().forms.iter().any(|form| is_same(form.keyword())))
    }
}
