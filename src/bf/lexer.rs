//! Brainfuck text as tokens, at the speed that megabytes of generated code need. A property test
//! holds it equal to `brainfuck.pest`.

use super::Op;

/// A run of one command, or the comment between two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub start: u32,
    pub length: u32,
    /// `None` for a comment.
    pub op: Option<Op>,
}

pub struct Lexer<'a> {
    rest: &'a [u8],
    offset: u32,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, offset: u32) -> Self {
        Self { rest: text.as_bytes(), offset }
    }
}

impl Iterator for Lexer<'_> {
    type Item = Token;

    #[inline]
    fn next(&mut self) -> Option<Token> {
        let first = *self.rest.first()?;
        let length = match first {
            b'+' | b'-' | b'>' | b'<' => run_length(self.rest),
            b'[' | b']' | b'.' | b',' => 1,
            _ => self.rest.iter().take_while(|&&next| run_of(next, 1).is_none()).count(),
        };
        let token = Token { start: self.offset, length: length as u32, op: run_of(first, length as i32) };
        self.rest = &self.rest[length..];
        self.offset += token.length;
        Some(token)
    }
}

/// How often the first byte repeats. Generated code has runs of many thousands, so it goes by words.
#[inline]
fn run_length(bytes: &[u8]) -> usize {
    let (words, _) = bytes.as_chunks::<8>();
    let repeated = u64::from_le_bytes([bytes[0]; 8]);
    for (index, &word) in words.iter().enumerate() {
        let differences = u64::from_le_bytes(word) ^ repeated;
        if differences != 0 {
            return 8 * index + differences.trailing_zeros() as usize / 8;
        }
    }
    8 * words.len() + bytes[8 * words.len()..].iter().take_while(|&&next| next == bytes[0]).count()
}

#[inline]
pub fn run_of(character: u8, length: i32) -> Option<Op> {
    Some(match character {
        b'+' => Op::Add(length),
        b'-' => Op::Add(-length),
        b'>' => Op::Move(length),
        b'<' => Op::Move(-length),
        b'[' => Op::Open(0),
        b']' => Op::Close(0),
        b'.' => Op::Output,
        b',' => Op::Input,
        _ => return None,
    })
}
