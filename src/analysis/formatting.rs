//! The formatter. It changes only the blanks at the two ends of a line, so every word, comment and line end stays.

use super::{Analysis, Edit};
use crate::error::Error;
use crate::lang::outline::{Class, Region};
use crate::lang::{Language, is_blank};
use crate::source::{Source, Span, invalid_byte, script_line_length};

/// Lines go no further in than this, or deep nesting would make a file grow with the square of its length.
const DEEPEST: usize = 40;

/// A line without its outer blanks. An empty one has them all in `trailing`.
struct Line {
    leading: Span,
    trailing: Span,
    /// It has text, and none of it is code.
    is_prose: bool,
    level: usize,
}

/// The source's text as `bfx fmt` lays it out, with `\n` line ends. The error for a bad program is [`Error::Rejected`].
pub fn format(source: Source, language: Language) -> Result<String, Error> {
    let analysis = Analysis::new(source, language);
    Ok(analysis.edited(&analysis.format()?).source.text().to_owned())
}

impl Analysis {
    /// The error for a source that has errors is [`Error::Rejected`].
    pub fn format(&self) -> Result<Vec<Edit>, Error> {
        let meaning = self.meaning()?;
        let edits = self.layout();
        if !edits.is_empty() && self.edited(&edits).meaning().ok() != Some(meaning) {
            let name = self.source.name();
            return Err(Error::Unavailable(format!(
                "{name} cannot be formatted without changing what it does"
            )));
        }
        Ok(edits)
    }

    fn layout(&self) -> Vec<Edit> {
        let has_statements = self.language.front_end().has_statements;
        let unit = if has_statements { "    " } else { "  " };
        let mut verbatim = self.outline().verbatim.clone();
        verbatim.extend(self.guarded_start());
        verbatim.sort_by_key(|span| (span.start, span.end));
        let is_free = |span: Span| {
            let before = &verbatim[..verbatim.partition_point(|kept| kept.start <= span.end)];
            before.last().is_none_or(|kept| kept.end < span.start)
        };

        let mut edits = Vec::new();
        let mut replace = |span: Span, text: String| {
            if is_free(span) && self.source.slice(span) != text {
                edits.push(Edit { span, text });
            }
        };
        // A comment among commands has no mark to line up, and may be a drawing. Its lines move as one.
        let moves_with_others = |line: &Line| !has_statements && line.is_prose && is_free(line.leading);
        for paragraph in self.lines().chunk_by(|one, next| moves_with_others(one) && moves_with_others(next))
        {
            let shared = self.shared_indentation(paragraph);
            for line in paragraph {
                if line.leading.end < line.trailing.start {
                    let start = line.leading.start;
                    replace(Span { start, end: start + shared }, unit.repeat(line.level.min(DEEPEST)));
                }
                replace(line.trailing, String::new());
            }
        }
        edits
    }

    /// Blanks at the very start, if what they hold off would be a script's line or a byte-order mark there.
    fn guarded_start(&self) -> Option<Span> {
        let text = self.source.text().trim_start_matches(is_blank);
        let may_be_a_mark = text.starts_with(|first| first == '\u{FEFF}' || invalid_byte(first).is_some());
        (may_be_a_mark || script_line_length(text.as_bytes()) > 0).then_some(Span::default())
    }

    fn shared_indentation(&self, paragraph: &[Line]) -> u32 {
        let first = self.source.slice(paragraph[0].leading).as_bytes();
        let shared_with = |line: &Line| {
            first.iter().zip(self.source.slice(line.leading).bytes()).take_while(|(a, b)| *a == b).count()
        };
        paragraph.iter().map(shared_with).min().unwrap_or(0) as u32
    }

    fn lines(&self) -> Vec<Line> {
        let has_statements = self.language.front_end().has_statements;
        let is_indentation = |it: char| matches!(it, ' ' | '\t') || (has_statements && is_blank(it));
        let mut levels = Levels { waiting: &self.outline().regions, open: Vec::new(), last: 0 };
        let mut lines = Vec::new();
        for (base, text) in self.source.lines() {
            let inner = text.trim_start_matches(is_indentation);
            // A wide space at the end of a message is part of it.
            let inner_length = inner.trim_end_matches(|it: char| it.is_ascii() && is_indentation(it)).len();
            let start = if inner.is_empty() { base } else { base + text.len() - inner.len() };
            let tokens = self.tokens_in(Span::new(start, start + inner_length));
            lines.push(Line {
                leading: Span::new(base, start),
                trailing: Span::new(start + inner_length, base + text.len()),
                is_prose: !inner.is_empty() && tokens.iter().all(|token| token.class == Class::Comment),
                level: levels.of_next_line(start as u32),
            });
        }
        lines
    }
}

/// A line goes one level further in than the line that opened its region, or as far if it starts by closing it.
struct Levels<'a> {
    waiting: &'a [Region],
    /// Where each closes, and the level of the line that opened it.
    open: Vec<(u32, usize)>,
    last: usize,
}

impl Levels<'_> {
    /// `start` is the offset of its first word.
    fn of_next_line(&mut self, start: u32) -> usize {
        while self.open.pop_if(|(close, _)| *close < start).is_some() {}
        while let Some((region, rest)) = self.waiting.split_first().filter(|(region, _)| region.open < start)
        {
            if region.close >= start {
                self.open.push((region.close, self.last));
            }
            self.waiting = rest;
        }
        self.last = self.open.last().map_or(0, |&(close, level)| level + usize::from(close != start));
        self.last
    }
}
