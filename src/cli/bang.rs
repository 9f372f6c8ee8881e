//! A Brainfuck file with its input in it: all after the first `!` that is in no loop.

use crate::Source;
use crate::lang::bang;

/// The program, and its input if it has a `!`. The input keeps its very bytes, line ends included.
pub fn split(mut bytes: Vec<u8>) -> (Vec<u8>, Option<Vec<u8>>) {
    match encoding_rs::Encoding::for_bom(&bytes) {
        Some((encoding, mark)) if encoding == encoding_rs::UTF_8 => drop(bytes.drain(..mark)),
        Some(_) => bytes = Source::new("", bytes).text().into(),
        None => {}
    }
    let input = bang(&bytes).map(|at| bytes.split_off(at + 1));
    (bytes, input)
}
