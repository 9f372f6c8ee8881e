//! Offsets as editors count them, in units of UTF-16.

use crate::source::Source;

/// For each character beyond ASCII, the offsets of its end in bytes and in units. Between two, both run alike.
pub struct Utf16(Vec<(u32, u32)>);

impl Utf16 {
    pub fn new(source: &Source) -> Self {
        let (mut ends, mut saved) = (vec![(0, 0)], 0);
        if !source.text().is_ascii() {
            for (at, character) in source.text().char_indices().filter(|(_, it)| !it.is_ascii()) {
                let end = at + character.len_utf8();
                saved += character.len_utf8() - character.len_utf16();
                ends.push((end as u32, (end - saved) as u32));
            }
        }
        Self(ends)
    }

    pub fn units_before(&self, offset: u32) -> u32 {
        let (bytes, units) = self.0[self.0.partition_point(|end| end.0 <= offset) - 1];
        units + (offset - bytes)
    }

    /// A place within a character, or past the end, stands for the one before.
    pub fn offset_of(&self, units: u32, source: &Source) -> u32 {
        let (bytes, units_there) = self.0[self.0.partition_point(|end| end.1 <= units) - 1];
        let mut offset = (bytes as usize + (units - units_there) as usize).min(source.text().len());
        while !source.text().is_char_boundary(offset) {
            offset -= 1;
        }
        offset as u32
    }

    /// The line and the column, both from 0.
    pub fn position(&self, offset: u32, source: &Source) -> (u32, u32) {
        let (text, line) = (source.text(), source.line_of(offset));
        if offset as usize >= text.len() && text.ends_with('\n') {
            return (line as u32, 0);
        }
        let column = self.units_before(offset) - self.units_before(source.line_start(line) as u32);
        (line as u32 - 1, column)
    }

    /// A column past the end of its line stands for that end.
    pub fn offset_at(&self, line: u32, column: u32, source: &Source) -> u32 {
        let line = line as usize + 1;
        if line > source.line_count() {
            return source.text().len() as u32;
        }
        let start = source.line_start(line) as u32;
        let offset = self.offset_of(self.units_before(start).saturating_add(column), source);
        offset.min(start + source.line(line).len() as u32)
    }
}
