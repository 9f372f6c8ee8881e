//! One generated program, with its input and its machine.

use std::path::{Path, PathBuf};

use bfx::{CellBits, Eof, Hex, Language, Options, Overflow, Source};
use clap::ValueEnum;
use fastrand::Rng;

use super::compare::Behaviour;
use super::{brainfuck, ezfuck, mangle, pick, respelling, spelling};
use crate::case::{Case, Settings, name_of};

pub struct Sample {
    pub language: Language,
    pub text: Vec<u8>,
    /// The file for `--words`.
    pub words: Option<String>,
    /// The Brainfuck that Ook! or the words were made from.
    pub original: Option<String>,
    pub input: Vec<u8>,
    pub options: Options,
    /// What a direct evaluation of the generator's own tree gives, where there is one.
    pub evaluated: Option<Behaviour>,
}

impl Sample {
    /// In one of `languages`, or in any if that is empty.
    pub fn generate(
        random: &mut Rng,
        languages: &[Language],
        is_mangled: bool,
        may_have_words: bool,
    ) -> Self {
        // The optimizer's loop rules are where most can go wrong, so Brainfuck gets the largest share.
        let usual = [Language::value_variants(), &[Language::Fbf], &[Language::Brainfuck; 6]].concat();
        let mut language = pick(random, if languages.is_empty() { &usual } else { languages });
        let mut options = Options::default();
        if !matches!(language, Language::Ezfuck | Language::Bfasm) && random.bool() {
            options.cell_bits = pick(random, CellBits::value_variants());
        }
        if random.bool() {
            options.eof = Some(pick(random, Eof::value_variants()));
        }
        if random.u8(..5) == 0 {
            options.shrink_thresholds = Some(pick(random, &[1, 2, 3, 4, 6, 9, 14, 24]));
        }
        if language == Language::Brainfuck && random.u8(..40) == 0 {
            options.hex = Some(pick(random, &[Hex::Lower, Hex::Upper]));
        }
        if !matches!(language, Language::Fbf | Language::Bfasm) && random.u8(..12) == 0 {
            options.overflow = Overflow::Fault;
        }
        let input = random_input(random);
        let (mut text, evaluated) = match language {
            Language::Ezfuck => ezfuck::generate(random, &mut options, &input),
            Language::Fbf | Language::Bfasm => spelling::generate(random, language, &mut options, &input),
            Language::Ook => (brainfuck::generate(random, Language::Brainfuck, &mut options), None),
            _ => (brainfuck::generate(random, language, &mut options), None),
        };
        let (mut words, original) = (None, (language == Language::Ook).then(|| text.clone()));
        if language == Language::Ook && may_have_words && random.bool() {
            let (respelled, file) = respelling::words(random, &text);
            (language, text, words) = (Language::Words, respelled, Some(file));
        } else if language == Language::Ook {
            text = respelling::ook(random, &text);
        }
        if matches!(language, Language::Brainfuck | Language::Ezfuck) && random.u8(..8) == 0 {
            (options.dumps, text) = (true, with_dumps(random, &text));
        }
        let text = if is_mangled { mangle::damage(random, text.into_bytes()) } else { text.into_bytes() };
        Self { language, text, words, original, input, options, evaluated }
    }

    pub fn source(&self) -> Source {
        let source = Source::new("sample", self.text.as_slice());
        match &self.words {
            Some(words) => source.with_words(&Source::new("words", words.as_str())).expect("there are eight"),
            None => source,
        }
    }

    /// Writes it as a case, and gives the path of the program.
    pub fn save(&self, stem: &Path, expected: Option<&Behaviour>) -> Result<PathBuf, String> {
        let path = stem.with_extension(match self.language {
            Language::Brainfuck | Language::Words => "b".to_owned(),
            Language::BfsVerbose => "bfs".to_owned(),
            other => name_of(other),
        });
        let words_path = stem.with_extension("words");
        let settings = Settings {
            words: self.words.as_ref().and(words_path.file_name()).map(PathBuf::from),
            lang: (self.language == Language::BfsVerbose).then(|| name_of(self.language)),
            cell_bits: Some(self.options.cell_bits.count()).filter(|&bits| bits != 8),
            eof: self.options.eof.map(name_of),
            tape: self.options.tape,
            ring: self.options.ring,
            overflow: (self.options.overflow != Overflow::Wrap).then(|| name_of(self.options.overflow)),
            hex: self.options.hex.map(|hex| if hex == Hex::Upper { "upper" } else { "lower" }.to_owned()),
            shrink_thresholds: self.options.shrink_thresholds,
            exit: expected.and_then(|expected| expected.fault).map(|_| 3),
            ..Settings::default()
        };
        let output = expected.map(|expected| expected.output.as_slice());
        Case::save(&path, &self.text, &self.input, output, &settings)?;
        if let Some(words) = &self.words {
            crate::case::write(&words_path, words)?;
        }
        Ok(path)
    }
}

/// Mostly small numbers, so that loops on them are short.
pub fn random_input(random: &mut Rng) -> Vec<u8> {
    let mut input = Vec::new();
    for _ in 0..random.usize(..16) {
        input.push(if random.u8(..4) == 0 { random.u8(..) } else { random.u8(..12) });
    }
    input
}

/// Puts a `#` before a few of the commands.
fn with_dumps(random: &mut Rng, text: &str) -> String {
    let mut dumping = String::new();
    for character in text.chars() {
        if "+-<>[].,".contains(character) && random.usize(..text.len()) < 3 {
            dumping.push('#');
        }
        dumping.push(character);
    }
    dumping
}
