//! What could be written at a place.

use rustc_hash::FxHashSet;

use super::Analysis;
use crate::lang::outline::{Kind, Name};
use crate::source::Span;

pub struct Completion<'a> {
    pub text: &'a str,
    /// What it takes the place of: as much of it as has been typed.
    pub span: Span,
    /// `None` for a word of the language.
    pub kind: Option<Kind>,
    pub detail: &'a str,
    pub meaning: &'a str,
}

impl Analysis {
    /// They are not narrowed to what has been typed, which editors do in their own ways.
    pub fn completions(&self, offset: u32) -> Vec<Completion<'_>> {
        let before = &self.source.text()[..offset as usize];
        let before = &before[before.rfind('\n').map_or(0, |end| end + 1)..];
        let front_end = self.language.front_end();
        let wanted = (front_end.wanted_after)(before);
        let typed = |length: usize| Span { start: offset - length as u32, end: offset };
        let word = |text| Completion { text, span: typed(wanted.typed), kind: None, detail: "", meaning: "" };

        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        if !wanted.kinds.is_empty() {
            // Backwards, so that of two definitions the one in force is taken.
            for name in self.outline().names.iter().rev() {
                let text = self.source.slice(name.span);
                if wanted.kinds.contains(&name.kind) && self.is_in_reach(name, offset) && seen.insert(text) {
                    let length =
                        if name.kind == Kind::Definition { overlap(before, text) } else { wanted.typed };
                    found.push(Completion {
                        span: typed(length),
                        kind: Some(name.kind),
                        detail: &name.detail,
                        ..word(text)
                    });
                }
            }
            found.reverse();
        }
        found.extend(wanted.words.iter().map(|text| word(text)));
        if wanted.takes_command {
            for form in front_end.forms {
                found.push(Completion {
                    detail: form.pattern,
                    meaning: form.meaning,
                    ..word(form.keyword())
                });
            }
        }
        found
    }

    fn is_in_reach(&self, name: &Name, offset: u32) -> bool {
        match name.block {
            Some(block) => {
                let Span { start, end } = self.outline().names[block].extent;
                // A block that is still being typed goes on past its last word.
                let after = self.source.text().get(end as usize..offset as usize).unwrap_or_default();
                let is_closed = || self.outline().regions.iter().any(|region| region.open == start);
                start < offset && (offset <= end || (after.trim().is_empty() && !is_closed()))
            }
            None if name.kind == Kind::Definition => name.extent.end <= offset,
            // In BFASM the word being typed declares a variable of its own.
            None => name.span.end != offset,
        }
    }
}

/// The length of the longest start of `name` that `before` ends with. Nothing else parts the names of
/// Brainfuck Substitutor.
fn overlap(before: &str, name: &str) -> usize {
    (0..=name.len())
        .rev()
        .find(|&end| name.get(..end).is_some_and(|start| before.ends_with(start)))
        .unwrap_or(0)
}
