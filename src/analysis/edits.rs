//! Changes to a source: making them in its text or in the file's own bytes, and telling that they are harmless.

use super::Analysis;
use crate::error::Error;
use crate::options::Options;
use crate::program::{Meaning, compile};
use crate::source::{Source, Span};

/// Edits come in order, and do not overlap.
pub struct Edit {
    pub span: Span,
    pub text: String,
}

impl Analysis {
    pub(super) fn edited(&self, edits: &[Edit]) -> Self {
        let (old, mut new, mut copied) = (self.source.text(), String::new(), 0);
        for edit in edits {
            new += &old[copied..edit.span.start as usize];
            new += &edit.text;
            copied = edit.span.end as usize;
        }
        new += &old[copied..];
        Self::new(self.source.with_text(new), self.language)
    }

    pub(super) fn meaning(&self) -> Result<Meaning, Error> {
        Ok(compile(self.source.clone(), self.language, &Options::default())?.into_meaning())
    }
}

/// How a file has its characters.
#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Utf16(fn(u16) -> [u8; 2]),
}

impl Encoding {
    fn encode(self, text: &str) -> Vec<u8> {
        match self {
            Self::Utf8 => text.into(),
            Self::Utf16(bytes_of) => text.encode_utf16().flat_map(bytes_of).collect(),
        }
    }

    /// How many bytes at the start of `saved` were decoded to `text`.
    fn length_of(self, text: &str, saved: &[u8]) -> usize {
        let (two_part_line_end, mut length) = (self.encode("\r\n"), 0);
        for character in text.chars() {
            let rest = saved.get(length..).unwrap_or_default();
            length += match self {
                _ if rest.starts_with(&two_part_line_end) => two_part_line_end.len(),
                Self::Utf16(_) => 2 * character.len_utf16(),
                Self::Utf8 if rest.starts_with(character.encode_utf8(&mut [0; 4]).as_bytes()) => {
                    character.len_utf8()
                }
                // A lone CR, or a byte that is not UTF-8.
                Self::Utf8 => 1,
            };
        }
        length.min(saved.len())
    }
}

/// Makes the edits in the bytes that `source` was decoded from, and leaves every other byte as it is.
pub fn apply_to_saved(edits: &[Edit], source: &Source, saved: &[u8]) -> Vec<u8> {
    let (encoding, mark) = match encoding_rs::Encoding::for_bom(saved) {
        Some((found, mark)) if found == encoding_rs::UTF_16LE => (Encoding::Utf16(u16::to_le_bytes), mark),
        Some((found, mark)) if found == encoding_rs::UTF_16BE => (Encoding::Utf16(u16::to_be_bytes), mark),
        other => (Encoding::Utf8, other.map_or(0, |(_, mark)| mark)),
    };
    let [carriage_return, line_feed] = ["\r", "\n"].map(|text| encoding.encode(text));
    let (mut result, mut rest, mut done) = (saved[..mark].to_vec(), &saved[mark..], 0);
    for edit in edits {
        let kept;
        (kept, rest) =
            rest.split_at(encoding.length_of(source.slice(Span { start: done, end: edit.span.start }), rest));
        result.extend_from_slice(kept);
        let old;
        (old, rest) = rest.split_at(encoding.length_of(source.slice(edit.span), rest));
        // Emptying a line between a CR and an LF would make one line end of the two.
        if edit.text.is_empty() && result.ends_with(&carriage_return) && rest.starts_with(&line_feed) {
            result.extend_from_slice(old);
        }
        result.extend(encoding.encode(&edit.text));
        done = edit.span.end;
    }
    result.extend_from_slice(rest);
    result
}
