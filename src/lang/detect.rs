//! The language of a file that comes without `--lang`.

use std::path::Path;

use clap::ValueEnum;

use super::respelled::COMMANDS;
use super::{Language, ook};
use crate::source::Source;

/// The bytes that a text is judged by.
const SAMPLE: usize = 1 << 12;

impl Language {
    /// By the `#!` line, or else the extension. A file without one is Brainfuck, and a `.txt` file what it plainly is.
    pub(crate) fn detect(path: &Path, source: &Source) -> Option<Self> {
        let named = Self::named_by_script_line(source).or_else(|| Self::from_path(path));
        match path.extension() {
            _ if named.is_some() => named,
            None => Some(Self::Brainfuck),
            Some(extension) if !extension.eq_ignore_ascii_case("txt") => None,
            Some(_) if looks_like_ook(source) => Some(Self::Ook),
            Some(_) => is_plainly_brainfuck(sample(source)).then_some(Self::Brainfuck),
        }
    }

    /// As in `#!/usr/bin/env -S bfx --lang fbf`, or in `#!/usr/bin/env -S bfx bfs -v`.
    pub(crate) fn named_by_script_line(source: &Source) -> Option<Self> {
        let line = &source.text()[..source.start()];
        let words: Vec<_> = line
            .split(|it: char| it.is_whitespace() || "='\"".contains(it))
            .filter(|it| !it.is_empty())
            .collect();
        let after = |is_wanted: fn(&str) -> bool| {
            words.iter().position(|word| is_wanted(word)).map(|at| &words[at + 1..])
        };
        match (after(|word| word == "--lang"), after(|word| word.ends_with("bfx"))) {
            (Some([name, ..]), _) => Self::from_str(name, false).ok(),
            (_, Some(["bfs", options @ ..]))
                if options.iter().any(|it| !it.starts_with("--") && it.contains('v')) =>
            {
                Some(Self::BfsVerbose)
            }
            (_, Some(["bfs", ..])) => Some(Self::Bfs),
            (_, Some(["ezfuck", ..])) => Some(Self::Ezfuck),
            _ => None,
        }
    }
}

fn sample(source: &Source) -> &str {
    let text = &source.text()[source.start()..];
    let end = (SAMPLE..text.len()).find(|&at| text.is_char_boundary(at));
    &text[..end.unwrap_or(text.len())]
}

pub fn looks_like_ook(source: &Source) -> bool {
    // This spares nearly every Brainfuck program a parse.
    sample(source).contains(['!', '?']) && ook::is_plainly_ook(sample(source))
}

fn is_plainly_brainfuck(text: &str) -> bool {
    let written = text.chars().filter(|character| !character.is_whitespace()).count();
    let commands = text.matches(|character| COMMANDS.contains(character)).count();
    // Rules and ellipses are made of commands too, but of only one.
    let kinds = COMMANDS.chars().filter(|&command| text.contains(command)).count();
    4 * commands >= 3 * written && kinds > 1
}
