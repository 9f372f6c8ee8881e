//! The outline of BFASM. A variable counts as declared where it is first written, or else first read.

use rustc_hash::FxHashMap;

use super::{COMMENT_MARKS, FORMS, parse};
use crate::diagnostic::Report;
use crate::lang::outline::{Class, Kind, Nest, Outline, Wanted};
use crate::lang::{Word, has_too_many_lines, is_blank};
use crate::source::Source;

pub fn outline(source: &Source) -> Outline {
    let (mut outline, mut nest, mut ignored) = (Outline::default(), Nest::default(), Report::default());
    if has_too_many_lines(source, &COMMENT_MARKS, &mut ignored) {
        return outline;
    }
    let (mut written, mut mentioned) = (Vec::new(), Vec::new());
    for (base, text) in source.lines() {
        let Some((head, statement)) = parse::line(base, text, &mut ignored).statement else { continue };
        nest.pass(head.span.start, statement.nesting().imbalance());
        written.extend(statement.results());
        for (word, is_variable) in parse::words(Word::new(text, base)) {
            if is_variable {
                mentioned.push(word);
            } else if word.span == head.span && FORMS.iter().any(|form| form.keyword() == word.text) {
                outline.add(word.span, Class::Keyword);
            } else if word.text.bytes().all(|byte| byte.is_ascii_digit()) {
                outline.add(word.span, Class::Number);
            } else {
                outline.add(word.span, Class::Unknown);
            }
        }
    }
    let mut variables = FxHashMap::default();
    for word in written.iter().chain(&mentioned) {
        variables.entry(word.text).or_insert_with(|| outline.declare(Kind::Variable, word.span));
    }
    for word in mentioned {
        outline.add(word.span, Class::name(variables[word.text]));
    }
    outline.regions = nest.regions;
    outline.finish(source)
}

pub fn wanted_after(start: &str) -> Wanted {
    let typed = start.rsplit(is_blank).next().unwrap_or_default().len();
    if start.contains('!') {
        Wanted::default()
    } else if start.trim_start_matches(is_blank).len() == typed {
        Wanted { typed, takes_command: true, ..Wanted::default() }
    } else {
        Wanted { typed, kinds: &[Kind::Variable], ..Wanted::default() }
    }
}
