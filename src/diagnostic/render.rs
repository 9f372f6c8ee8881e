//! Draws a diagnostic in the style of rustc.

use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{Diagnostic, Severity};
use crate::source::{Source, Span, printable};

/// Characters shown on each side of the start of a mark, since a line may be megabytes long.
const CONTEXT: usize = 60;

/// A span, with as much of its line as is worth showing.
#[derive(Clone, Debug)]
pub struct Place {
    file: String,
    pub span: Span,
    pub line: usize,
    pub column: usize,
    shown: String,
    marked: Range<usize>,
}

impl Place {
    pub fn new(source: &Source, span: Span) -> Self {
        let text = source.text();
        let (before, after) = text.split_at(char_start(text, span.start as usize));
        let line = memchr::memchr_iter(b'\n', before.as_bytes()).count() + 1;
        let before = &before[before.rfind('\n').map_or(0, |at| at + 1)..];
        let after = after.split('\n').next().unwrap_or(after);
        let column = before.chars().count() + 1;

        let mut shown = match before.char_indices().nth_back(CONTEXT) {
            Some((start, _)) => format!("...{}", printable(&before[start..])),
            None => printable(before),
        };
        let visible = after.char_indices().nth(CONTEXT).map_or(after, |(end, _)| &after[..end]);
        let length = (span.end - span.start) as usize;
        let mark_end = visible.char_indices().map(|(at, _)| at).find(|&at| at >= length);
        let (inside, outside) = visible.split_at(mark_end.unwrap_or(visible.len()));
        let mark_start = shown.len();
        shown += &printable(inside);
        let marked = mark_start..shown.len();
        shown += &printable(outside);
        if visible.len() < after.len() {
            shown += "...";
        }
        Self { file: printable(source.name()), span, line, column, shown, marked }
    }

    fn show<'a>(&'a self, group: Group<'a>) -> Group<'a> {
        let mark: Annotation<'a> = AnnotationKind::Primary.span(self.marked.clone());
        let snippet = Snippet::source(&self.shown).line_start(self.line).annotation(mark);
        if self.column <= CONTEXT + 1 {
            return group.element(snippet.path(&self.file));
        }
        // The renderer would count the column from the cut.
        group.element(Origin::path(&self.file).line(self.line).char_column(self.column)).element(snippet)
    }
}

fn char_start(text: &str, offset: usize) -> usize {
    (0..=offset.min(text.len())).rev().find(|&at| text.is_char_boundary(at)).unwrap_or(0)
}

impl Diagnostic {
    pub(crate) fn render(&self, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let title = Group::with_title(level.primary_title(&self.message));
        let mut groups = vec![self.place.show(title).element(Level::HELP.message(&self.help))];
        for (text, place) in &self.notes {
            groups.push(place.show(Group::with_title(Level::NOTE.secondary_title(text))));
        }
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        let text = renderer.term_width(400).render(&groups);
        // A cut line has its place given apart, after which the renderer names no file for the line itself.
        let is_nameless = |line: &&str| line.contains("::: ") && !line.contains('|') && line.len() < 40;
        text.lines().filter(|line| !is_nameless(line)).map(|line| format!("{line}\n")).collect()
    }
}
