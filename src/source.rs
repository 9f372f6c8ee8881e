//! Bytes as people save them in, text with plain line ends out.
//!
//! A byte that is not UTF-8 becomes a character of the last private-use block, so that the
//! grammars see valid text and FBF's `MSG` can still print the byte as it stood.

use std::sync::{Arc, OnceLock};

const ESCAPE_BASE: u32 = 0x10_FF00;
const STRETCH: usize = 256;

/// Other words for `> < + - . , [ ]`.
pub(crate) type Spellings = Arc<[String; 8]>;

/// A program's text and the name that diagnostics call it by.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    pub(crate) spellings: Option<Spellings>,
    line_starts: OnceLock<Vec<u32>>,
    /// The characters before each multiple of [`STRETCH`] bytes, so that a column on a huge line is quick to find.
    character_counts: OnceLock<Vec<u32>>,
}

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    pub fn point(offset: u32) -> Self {
        Self { start: offset, end: offset + 1 }
    }
}

impl Source {
    /// Decodes UTF-8, or UTF-16 with a byte-order mark, with any kind of line end.
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        let (line_starts, character_counts) = Default::default();
        Self { name: name.into(), text: decode(bytes.into()), spellings: None, line_starts, character_counts }
    }

    /// Another text of the same name, and in the same words.
    pub(crate) fn with_text(&self, text: String) -> Self {
        Self { spellings: self.spellings.clone(), ..Self::new(&self.name, text) }
    }

    /// The name given to [`Source::new`], or the path given to [`Source::read`].
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text, with `\n` line ends.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn slice(&self, span: Span) -> &str {
        &self.text[span.start as usize..span.end as usize]
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let breaks = memchr::memchr_iter(b'\n', self.text.as_bytes());
            let starts = breaks.map(|at| at + 1).filter(|&at| at < self.text.len());
            std::iter::once(0).chain(starts.map(|at| at as u32)).collect()
        })
    }

    pub(crate) fn line_count(&self) -> usize {
        self.line_starts().len()
    }

    /// The line, counted from 1, that holds `offset`.
    pub(crate) fn line_of(&self, offset: u32) -> usize {
        self.line_starts().partition_point(|&start| start <= offset)
    }

    /// The column of `offset`, in characters from 1.
    pub(crate) fn column_of(&self, offset: u32) -> usize {
        let start = self.line_start(self.line_of(offset));
        self.characters_before(offset as usize) - self.characters_before(start) + 1
    }

    /// The line and the column of `offset`.
    pub(crate) fn position_of(&self, offset: u32) -> (usize, usize) {
        (self.line_of(offset), self.column_of(offset))
    }

    /// The offset of a line and a column, both from 1. A column past the line's end stands for that end.
    pub(crate) fn offset_at(&self, line: usize, column: usize) -> Option<u32> {
        let text = (1..=self.line_count()).contains(&line).then(|| self.line(line))?;
        let within = text.char_indices().nth(column.saturating_sub(1)).map_or(text.len(), |(at, _)| at);
        Some((self.line_start(line) + within) as u32)
    }

    fn characters_before(&self, offset: usize) -> usize {
        let count = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count();
        let counts = self.character_counts.get_or_init(|| {
            let mut counts = vec![0];
            for stretch in self.text.as_bytes().chunks(STRETCH) {
                counts.push(counts[counts.len() - 1] + count(stretch) as u32);
            }
            counts
        });
        counts[offset / STRETCH] as usize + count(&self.text.as_bytes()[offset / STRETCH * STRETCH..offset])
    }

    pub(crate) fn line_start(&self, line: usize) -> usize {
        self.line_starts()[line - 1] as usize
    }

    /// A line without its line end.
    pub(crate) fn line(&self, line: usize) -> &str {
        let end = self.line_starts().get(line).map_or(self.text.len(), |&next| next as usize);
        let text = &self.text[self.line_start(line)..end];
        text.strip_suffix('\n').unwrap_or(text)
    }

    /// Where the program starts: after a first line such as `#!/usr/bin/env bfx`, if there is one.
    pub(crate) fn start(&self) -> usize {
        script_line_length(self.text.as_bytes())
    }

    /// Each line of the program with its offset, for parsing a line at a time in bounded memory.
    pub(crate) fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        self.text[self.start()..].split_terminator('\n').scan(self.start(), |next, line| {
            let start = std::mem::replace(next, *next + line.len() + 1);
            Some((start, line))
        })
    }
}

pub(crate) fn script_line_length(text: &[u8]) -> usize {
    if !text.starts_with(b"#!/") && !text.starts_with(b"#! /") {
        return 0;
    }
    memchr::memchr2(b'\n', b'\r', text).map_or(text.len(), |end| end + 1)
}

fn decode(mut bytes: Vec<u8>) -> String {
    match encoding_rs::Encoding::for_bom(&bytes) {
        Some((encoding, mark)) if encoding == encoding_rs::UTF_8 => drop(bytes.drain(..mark)),
        Some((encoding, mark)) => {
            bytes = encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned().into_bytes();
        }
        None => {}
    }
    normalize_line_ends(&mut bytes);
    String::from_utf8(bytes).unwrap_or_else(|error| escape_invalid(error.as_bytes()))
}

fn normalize_line_ends(bytes: &mut Vec<u8>) {
    let (mut read, mut kept) = (0, 0);
    while let Some(length) = memchr::memchr(b'\r', &bytes[read..]) {
        bytes.copy_within(read..read + length, kept);
        read += length + if bytes.get(read + length + 1) == Some(&b'\n') { 2 } else { 1 };
        bytes[kept + length] = b'\n';
        kept += length + 1;
    }
    bytes.drain(kept..read);
}

fn escape_invalid(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().filter_map(|&byte| char::from_u32(ESCAPE_BASE + u32::from(byte))));
    }
    text
}

/// The byte that `character` stands for, if it stands for one that was not UTF-8.
pub(crate) fn invalid_byte(character: char) -> Option<u8> {
    u32::from(character).checked_sub(ESCAPE_BASE + 0x80).map(|rest| 0x80 + rest as u8)
}

/// The bytes of `text`, with those that were not UTF-8 put back.
pub(crate) fn original_bytes(text: &str) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    for character in text.chars() {
        match invalid_byte(character) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    bytes
}

/// `text` made safe for a terminal, with as many characters as before.
pub(crate) fn printable(text: &str) -> String {
    let hidden = |c: char| invalid_byte(c).is_some() || (c.is_control() && c != '\t');
    text.chars().map(|c| if hidden(c) { char::REPLACEMENT_CHARACTER } else { c }).collect()
}

/// [`printable`], cut to `width` characters.
pub(crate) fn excerpt(text: &str, width: usize) -> String {
    match text.char_indices().nth(width) {
        Some((end, _)) => printable(&text[..end]) + "...",
        None => printable(text),
    }
}
