//! Errors and warnings. The stages report a [`Problem`], which knows only spans; it becomes a
//! [`Diagnostic`], which stands alone, once it meets its source.

mod render;
mod unused;

use std::fmt;
use std::ops::Range;

use crate::limits;
use crate::source::{Source, Span, excerpt};
use render::Place;

/// Whether a diagnostic stops compilation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The program is rejected.
    Error,
    /// The program runs, but probably not as meant.
    Warning,
}

/// One error or warning. It displays in the style of rustc, with its source line.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    severity: Severity,
    message: String,
    help: String,
    /// What to write in place of the marked text.
    replacement: Option<String>,
    is_limit: bool,
    place: Place,
    range: Range<usize>,
    notes: Vec<(String, Place)>,
}

impl Diagnostic {
    /// Whether this is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// A way to mend it.
    pub fn help(&self) -> &str {
        &self.help
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.place.line
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> usize {
        self.place.column
    }

    /// The bytes of [`Source::text`] that it marks.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// What to write in place of [those bytes](Self::range), where the mistake has one likely mending.
    pub fn replacement(&self) -> Option<&str> {
        self.replacement.as_deref()
    }

    pub(crate) fn span(&self) -> Span {
        self.place.span
    }

    pub(crate) fn notes(&self) -> impl Iterator<Item = (&str, &Place)> {
        self.notes.iter().map(|(text, place)| (text.as_str(), place))
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

/// The diagnostics of one file, in source order.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics(Vec<Diagnostic>);

impl Diagnostics {
    /// Just the first that tells of a limit, if any does. Whatever else was found may follow from it.
    pub(crate) fn limit_alone(self) -> Self {
        match self.iter().find(|diagnostic| diagnostic.is_limit) {
            Some(limit) => Self(vec![limit.clone()]),
            None => self,
        }
    }
}

impl std::ops::Deref for Diagnostics {
    type Target = [Diagnostic];

    fn deref(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|diagnostic| writeln!(f, "{diagnostic}"))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    severity: Severity,
    span: Span,
    message: String,
    help: String,
    replacement: Option<Box<str>>,
    notes: Vec<(Span, String)>,
    /// More text could mend it, so a REPL asks for another line.
    unfinished: bool,
    is_limit: bool,
    /// It says that the word at the span is never used.
    is_unused: bool,
}

impl Problem {
    pub fn error(span: Span, message: impl Into<String>, help: impl Into<String>) -> Self {
        let (message, help) = (message.into(), help.into());
        Self {
            severity: Severity::Error,
            span,
            message,
            help,
            replacement: None,
            notes: Vec::new(),
            unfinished: false,
            is_limit: false,
            is_unused: false,
        }
    }

    pub fn warning(span: Span, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(span, message, help) }
    }

    pub fn unused(word: Span, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { is_unused: true, ..Self::warning(word, message, help) }
    }

    pub fn unfinished(self) -> Self {
        Self { unfinished: true, ..self }
    }

    /// Says what to write in place of the span.
    pub fn replace_with(self, text: &str) -> Self {
        Self { replacement: Some(text.into()), ..self }
    }

    /// If a candidate is near to `name`, the text of the span, it takes the place of the help.
    pub fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        match nearest(name, candidates) {
            Some(meant) => Self { help: question(meant), ..self.replace_with(meant) },
            None => self,
        }
    }

    pub fn note(self, span: Span, text: impl Into<String>) -> Self {
        self.notes([(span, text.into())])
    }

    /// Adds a chain of notes, of which only the first few are kept.
    pub fn notes(mut self, notes: impl IntoIterator<Item = (Span, String)>) -> Self {
        self.notes.extend(notes.into_iter().take(8));
        self
    }

    /// The source as a whole is too much.
    pub fn past_a_limit(span: Span, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { is_limit: true, ..Self::error(span, message, help) }
    }

    pub fn too_many_commands(span: Span) -> Self {
        Self::past_a_limit(
            span,
            "the program expands past the limit of 2^28 commands",
            "repeat with a loop instead",
        )
    }

    pub fn nested_too_deeply(span: Span) -> Self {
        let message = format!("nesting goes past the limit of {} levels", limits::NESTING);
        Self::past_a_limit(span, message, "close some of the enclosing structures first")
    }

    pub fn locate(&self, source: &Source) -> Diagnostic {
        // A point is one byte long, which may be part of a character, or past the end.
        let text = source.text();
        let boundary =
            |at: u32| (at as usize..text.len()).find(|&at| text.is_char_boundary(at)).unwrap_or(text.len());
        Diagnostic {
            range: boundary(self.span.start)..boundary(self.span.end),
            severity: self.severity,
            message: self.message.clone(),
            help: self.help.clone(),
            replacement: self.replacement.as_deref().map(str::to_owned),
            is_limit: self.is_limit,
            place: Place::new(source, self.span),
            notes: self.notes.iter().map(|(span, text)| (text.clone(), Place::new(source, *span))).collect(),
        }
    }
}

/// Collects the problems of one compilation, so that several are reported in one run.
#[derive(Debug, Default)]
pub(crate) struct Report {
    errors: Vec<Problem>,
    warnings: Vec<Problem>,
    /// Also look for what is legal but suspect.
    pub lint: bool,
    /// And do so in a source that has errors.
    despite_errors: bool,
    /// How many more errors are passed over, once no more are kept, before the search stops.
    patience: usize,
}

impl Report {
    pub fn linting() -> Self {
        Self { lint: true, ..Self::default() }
    }

    /// For an editor, whose warnings should not come and go with each half-typed line.
    pub fn linting_despite_errors() -> Self {
        Self { despite_errors: true, ..Self::linting() }
    }

    /// For one who wants what lies beyond the errors. Each costs a search for a near name, so there is still an end.
    pub fn thorough() -> Self {
        Self { patience: 500, ..Self::default() }
    }

    pub fn add(&mut self, problem: Problem) {
        if problem.severity == Severity::Error && self.errors.len() >= limits::DIAGNOSTICS {
            self.patience = self.patience.saturating_sub(1);
        }
        let list = match problem.severity {
            Severity::Error => &mut self.errors,
            Severity::Warning => &mut self.warnings,
        };
        // A line of a block is expanded once for each call.
        let repeated = |other: &Problem| other.span == problem.span && other.message == problem.message;
        if list.len() < limits::DIAGNOSTICS && !list.iter().any(repeated) {
            list.push(problem);
        }
    }

    pub fn failed(&self) -> bool {
        !self.errors.is_empty()
    }

    /// Whether to give the lints that do not follow the program's flow, and so need not have all of it.
    pub fn wants_local_lints(&self) -> bool {
        self.lint && (self.despite_errors || !self.failed())
    }

    /// No more errors will be kept, so the search for them can stop.
    pub fn is_full(&self) -> bool {
        self.errors.len() >= limits::DIAGNOSTICS && self.patience == 0
    }

    pub fn is_unfinished(&self) -> bool {
        self.failed() && self.errors.iter().all(|problem| problem.unfinished)
    }

    pub fn locate(&self, source: &Source) -> Diagnostics {
        let mut problems: Vec<&Problem> = self.errors.iter().chain(&self.warnings).collect();
        if self.despite_errors && self.failed() {
            unused::drop_doubtful(&mut problems, source);
        }
        problems.sort_by_key(|problem| problem.span.start);
        Diagnostics(problems.iter().map(|problem| problem.locate(source)).collect())
    }
}

/// A name from the source as a message shows it: in backticks, and short.
pub(crate) fn quoted(name: &str) -> String {
    format!("`{}`", excerpt(name, 40))
}

/// "did you mean ...?" for the candidate nearest to `name`, if one is near.
pub(crate) fn did_you_mean<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    nearest(name, candidates).map(question)
}

fn question(meant: &str) -> String {
    format!("did you mean {}?", quoted(meant))
}

fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > 64 {
        return None;
    }
    let name = name.to_lowercase();
    let allowed = name.chars().count().div_ceil(3);
    let plausible = candidates.into_iter().filter(|other| other.len().abs_diff(name.len()) <= allowed);
    let scored =
        plausible.take(2000).map(|other| (strsim::osa_distance(&name, &other.to_lowercase()), other));
    let (distance, nearest) = scored.min()?;
    (distance <= allowed).then_some(nearest)
}
