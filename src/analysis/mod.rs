//! What an editor wants to know of a source, whatever state it is in. `bfx fmt`, the language server and the
//! playground all ask here. Every place is an offset into the decoded text.

mod completion;
mod edits;
mod formatting;
mod hints;
mod hover;
mod names;
mod positions;
#[cfg(test)]
mod properties;
mod styles;

use std::cell::OnceCell;
use std::ops::RangeInclusive;

pub use edits::{Edit, apply_to_saved};
pub use formatting::format;
pub use hints::Subject;
pub use positions::Utf16;
pub use styles::STYLES;

use crate::diagnostic::{Diagnostics, Report};
use crate::lang::Language;
use crate::lang::outline::{Outline, Token};
use crate::options::Options;
use crate::program::diagnose;
use crate::source::{Source, Span};

pub struct Analysis {
    pub source: Source,
    pub language: Language,
    outline: OnceCell<Outline>,
}

impl Analysis {
    /// Does no work until something is asked.
    pub fn new(source: Source, language: Language) -> Self {
        Self { source, language, outline: OnceCell::new() }
    }

    pub fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| (self.language.front_end().outline)(&self.source))
    }

    /// As `bfx check` gives them, but that errors hide fewer lints, and a source past a limit gets just the one.
    pub fn diagnostics(&self, options: &Options) -> Diagnostics {
        diagnose(self.source.clone(), self.language, options, Report::linting_despite_errors()).limit_alone()
    }

    /// Those that overlap the span.
    pub fn tokens_in(&self, span: Span) -> &[Token] {
        let tokens = &self.outline().tokens;
        let rest = &tokens[tokens.partition_point(|token| token.span.end <= span.start)..];
        &rest[..rest.partition_point(|token| token.span.start < span.end)]
    }

    /// The token after the offset, and then the one before it, as far as they touch it.
    fn tokens_at(&self, offset: u32) -> impl Iterator<Item = Token> {
        self.tokens_in(Span { start: offset.saturating_sub(1), end: offset + 1 }).iter().rev().copied()
    }

    /// The lines, from 1, that can be folded into the first of them. A line that starts by closing stays in view.
    pub fn folds(&self) -> Vec<RangeInclusive<usize>> {
        let mut folds: Vec<RangeInclusive<usize>> = Vec::new();
        for region in &self.outline().regions {
            let (first, mut last) = (self.source.line_of(region.open), self.source.line_of(region.close));
            if first == last || folds.last().is_some_and(|outer| *outer.start() == first) {
                continue;
            }
            let before = &self.source.text()[self.source.line_start(last)..region.close as usize];
            if before.trim_end().is_empty() {
                last -= 1;
            }
            if first < last {
                folds.push(first..=last);
            }
        }
        folds
    }
}
