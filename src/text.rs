//! Any bytes in, a short Brainfuck program that prints them out.

use std::sync::Arc;

use crate::bf::{self, Origin};
use crate::codegen::{self, Action, Routine, Statement};
use crate::diagnostic::Report;
use crate::error::Error;
use crate::limits;
use crate::options::{Extent, OptLevel, Options, Thresholds};
use crate::source::Source;

/// A long text is printed in parts, each from cells of its own, so that memory stays bounded.
const PART: usize = 128 << 10;
/// The longest repeated stretch that a part is not cut in.
const MAX_PERIOD: usize = 4096;

/// The program is right at every cell width, unless `bytecells` lets it assume bytes that wrap. It never goes left of its
/// first cell, and the same text always gives the same program.
pub fn program(text: &[u8], bytecells: bool) -> Result<String, Error> {
    if text.len() > limits::TEXT_BYTES {
        return Err(Error::Unavailable("the text is past the limit of 16 MiB".to_owned()));
    }
    Ok(generate(text, bytecells, Thresholds::new(&Options::default())))
}

fn generate(mut text: &[u8], bytecells: bool, thresholds: Thresholds) -> String {
    let (source, mut program) = (Source::new("text", ""), String::new());
    while !text.is_empty() {
        let part;
        (part, text) = text.split_at(part_length(text));
        let statement =
            Statement { action: Action::Text(Arc::new(part.to_vec())), origin: Origin::default() };
        let routine = Routine { statements: vec![statement], bytes: bytecells, ..Routine::default() };
        let code = codegen::tuned(&routine, OptLevel::Os, thresholds, &source)
            .finish(&source, &mut Report::default());
        let commands = bf::cleanup::shorten(&code.commands, Extent::Open, bytecells);
        program += bf::text::compact(&commands, None, &source).trim_end();
        if !text.is_empty() {
            // From wherever the part has ended, that is past all its cells.
            program += &">".repeat(code.cells as usize);
        }
    }
    program
}

/// A part that ends in repeats goes on for as long as they do, since more of them cost next to nothing.
fn part_length(text: &[u8]) -> usize {
    if text.len() <= PART {
        return text.len();
    }
    let is_period = |period: &usize| {
        text[PART - 2 * MAX_PERIOD..PART] == text[PART - 2 * MAX_PERIOD - period..PART - period]
    };
    let Some(period) = (1..=MAX_PERIOD).find(is_period) else { return PART };
    (PART..text.len()).find(|&at| text[at] != text[at - period]).unwrap_or(text.len())
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::Index;

    use super::*;
    use crate::testing::seeded;
    use crate::{Backend, CellBits, Language, RunOptions};

    /// With a hundredth of the usual search, or less.
    fn quickly(text: &[u8], bytecells: bool, shortening_effort: usize) -> String {
        generate(text, bytecells, Thresholds { shortening_effort, ..Thresholds::new(&Options::default()) })
    }

    /// The tape has no cells on the left.
    fn output(program: &str, cell_bits: CellBits) -> Vec<u8> {
        let options = Options { cell_bits, tape: Some(30_000), ..Options::default() };
        let program = crate::compile(Source::new("text", program), Language::Brainfuck, &options).unwrap();
        let (mut output, max_steps) = (Vec::new(), Some(200_000_000));
        let options = RunOptions { backend: Backend::Reference, max_steps, ..RunOptions::default() };
        program.run(&options, &b""[..], &mut output).unwrap();
        output
    }

    /// Any bytes; or a few words, which come again and again, in runs too.
    fn texts() -> impl Strategy<Value = Vec<u8>> {
        let words = vec(prop_oneof![vec(any::<u8>(), 1..4), vec(32..127_u8, 1..40)], 1..6);
        let uses =
            vec((any::<Index>(), prop_oneof![8 => 1..2_usize, 1 => 2..9_usize, 1 => 200..600_usize]), 0..14);
        let repeats = (words, uses).prop_map(|(words, uses)| {
            uses.iter().flat_map(|(word, times)| word.get(&words).repeat(*times)).collect()
        });
        prop_oneof![vec(any::<u8>(), 0..60), vec(32..127_u8, 0..30), repeats]
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn the_program_prints_the_text(text in texts(), effort in 1..9_usize) {
            let program = quickly(&text, false, effort);
            for bits in [CellBits::B8, CellBits::B16, CellBits::B32] {
                prop_assert_eq!(&output(&program, bits), &text);
            }
            prop_assert_eq!(output(&quickly(&text, true, effort), CellBits::B8), text);
        }
    }

    #[test]
    fn repeats_become_loops() {
        let line = "All work and no play makes Jack a dull boy.\n";
        let once = quickly(line.as_bytes(), false, 5).len();
        assert!(quickly(line.repeat(5000).as_bytes(), false, 5).len() < 3 * once);
        let numbered: String = (0..10).map(|number| format!("{number} {line}")).collect();
        assert!(quickly(numbered.as_bytes(), false, 5).len() < 4 * once);
        assert!(quickly(&[b'-'; 1 << 20], false, 5).len() < 400);
    }

    #[test]
    fn a_long_text_is_printed_in_parts() {
        let mut random = fastrand::Rng::with_seed(1);
        let text: Vec<u8> = (0..2 * PART + 7).map(|_| random.u8(b'a'..b'h')).collect();
        assert!(output(&quickly(&text, false, 1), CellBits::B16) == text);
    }

    #[test]
    fn wrapping_is_used_only_where_it_is_promised() {
        assert_eq!(quickly(&[255], true, 5), "-.");
        assert!(!quickly(&[255], false, 5).starts_with('-'));
    }
}
