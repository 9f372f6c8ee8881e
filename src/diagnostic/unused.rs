//! Which warnings of an unused name still hold in a source that has errors.

use rustc_hash::FxHashMap;

use super::Problem;
use crate::source::Source;

/// An error can hide a use, so any second mention counts as one, and so does a misspelling.
pub(super) fn drop_doubtful(problems: &mut Vec<&Problem>, source: &Source) {
    let name_in = |warning: &Problem| lowered(source.slice(warning.span)).collect::<String>();
    let mut mentions: FxHashMap<String, usize> =
        problems.iter().filter(|problem| problem.is_unused).map(|warning| (name_in(warning), 0)).collect();
    for meant in problems.iter().filter_map(|problem| problem.replacement.as_deref()) {
        mentions.remove(&lowered(meant).collect::<String>());
    }
    if !mentions.is_empty() {
        count(&mut mentions, source.text());
    }
    problems.retain(|problem| !problem.is_unused || mentions.get(&name_in(problem)) == Some(&1));
}

/// In one pass for all the names, as it happens at each keystroke.
fn count(mentions: &mut FxHashMap<String, usize>, text: &str) {
    let mut name = String::new();
    // BFASM's comments start at `!`, with no space needed before it.
    for word in text.split(|character: char| character.is_whitespace() || character == '!') {
        name.clear();
        name.extend(lowered(word));
        if let Some(count) = mentions.get_mut(&name) {
            *count += 1;
        }
    }
}

fn lowered(word: &str) -> impl Iterator<Item = char> {
    word.chars().flat_map(char::to_lowercase)
}
