//! Fuzzing the parsers: a well-formed program is damaged, and every stage must then accept it or
//! reject it, without a panic.

use bfx::{Backend, Format, OptLevel, RunOptions};
use fastrand::Rng;

use super::compare::Finding;
use super::{Sample, pick};

/// Pieces that mean something to a grammar or to the decoder.
const PIECES: [&[u8]; 40] = [
    b"\n",
    b"\r",
    b"\r\n",
    b" ",
    b"\t",
    b"\0",
    b"\xff",
    b"\xc3",
    "é".as_bytes(),
    "İ".as_bytes(),
    "𝔘".as_bytes(),
    b"\xef\xbb\xbf",
    b"\xff\xfe",
    b"[",
    b"]",
    b"=",
    b"V",
    b"!",
    b"%",
    b"'",
    b"' '",
    b"--",
    b"256",
    b"0",
    b"99999999999999999999999",
    b"\nend\n",
    b"\n#block a a\n",
    b"\n#endblock\n",
    b"\n#table t 0\n",
    b"\n#dim 1\n",
    b"\nmsg",
    b"\nbrainfuck [",
    b"\nbrainfuck ]<",
    b"\nmoveto 9",
    b"\n#custom ",
    b"\n#linebreaks ",
    b"\nmsgclear ",
    b"\nwhile ",
    b"\nuneq ",
    b"\na",
];

pub fn damage(random: &mut Rng, mut text: Vec<u8>) -> Vec<u8> {
    for _ in 0..random.u8(1..5) {
        let start = if random.u8(..16) == 0 { 0 } else { random.usize(..=text.len()) };
        let end = text.len().min(start + random.usize(..12));
        let other = random.usize(..=text.len());
        match random.u8(..8) {
            0 => drop(text.drain(start..end)),
            1 => drop(text.splice(start..end, [random.u8(..)])),
            2 => drop(text.splice(start..start, text[other..text.len().min(other + 40)].to_vec())),
            3 if random.u8(..4) == 0 => text.truncate(start),
            _ => drop(text.splice(start..start, pick(random, &PIECES).iter().copied())),
        }
    }
    text
}

pub fn survive(sample: &Sample) -> Finding {
    let (source, mut options) = (sample.source(), sample.options.clone());
    options.opt_level = OptLevel::O1;
    let diagnostics = bfx::check(source.clone(), sample.language, &options);
    if let Some(diagnostic) =
        diagnostics.iter().find(|diagnostic| !diagnostic.to_string().contains("--> sample:"))
    {
        return Finding::Failed(format!("a diagnostic has no place: {diagnostic}"), None);
    }
    if let Ok(program) = bfx::compile(source, sample.language, &options) {
        let mut limited = RunOptions::default();
        (limited.backend, limited.max_steps) = (Backend::Reference, Some(2000));
        // Any result will do, as long as there is one.
        let _ = program.run(&limited, sample.input.as_slice(), std::io::sink());
        let _ = [Format::Brainfuck, Format::C, Format::Ir].map(|format| program.emit(format));
        let _ = program.wasm();
    }
    Finding::Agreed(None)
}
