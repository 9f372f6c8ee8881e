//! Reading the program that the command line names.

use std::ffi::OsStr;
use std::path::Path;

use super::Failure;
use super::args::{Dialect, Input};
use crate::driver::reading;
use crate::lang::{self, FRONT_ENDS};
use crate::source::Spellings;
use crate::tools::terminal;
use crate::{Error, Language, Options, Program, Source};

const STANDARD_INPUT: &str = "<stdin>";
/// Enough of a file to tell its language by, in any encoding.
const DETECTED_BYTES: usize = 1 << 14;

/// A program as it was read.
#[derive(Clone)]
pub struct ProgramFile {
    pub name: String,
    pub bytes: Vec<u8>,
    pub language: Language,
    spellings: Option<Spellings>,
}

impl ProgramFile {
    /// Unless `dialect` gives the language, the file's path and its text do.
    fn new(name: String, path: &Path, bytes: Vec<u8>, dialect: &Dialect) -> Result<Self, Failure> {
        let (given, spellings) = dialect.resolve()?;
        let start = || Source::new("", &bytes[..bytes.len().min(DETECTED_BYTES)]);
        let language =
            given.or_else(|| Language::detect(path, &start())).ok_or_else(|| unknown_language(path))?;
        Ok(Self { name, bytes, language, spellings })
    }

    pub fn decode(self) -> (Source, Language) {
        let mut source = Source::new(self.name, self.bytes);
        source.spellings = self.spellings;
        (source, self.language)
    }
}

impl Dialect {
    pub(super) fn resolve(&self) -> Result<(Option<Language>, Option<Spellings>), Error> {
        let Some(path) = &self.words else { return Ok((self.lang, None)) };
        Ok((Some(Language::Words), Some(lang::parse_words(&Source::read(path)?)?)))
    }
}

fn unknown_language(path: &Path) -> Failure {
    let known: Vec<_> = FRONT_ENDS.iter().flat_map(|end| end.extensions).copied().collect();
    let trouble = match path.extension() {
        Some(extension) if extension.eq_ignore_ascii_case("txt") => "is not plainly Brainfuck or Ook!",
        _ => "has an unknown extension",
    };
    Failure::Usage(format!(
        "{} {trouble}; pass `--lang`, or use one of .{}",
        path.display(),
        known.join(" .")
    ))
}

pub fn standard_input(dialect: &Dialect) -> Result<ProgramFile, Failure> {
    let bytes = reading::read_within_limit(terminal::input()?, 0)
        .map_err(Error::io(format!("read {STANDARD_INPUT}")))?;
    ProgramFile::new(STANDARD_INPUT.to_owned(), Path::new(""), bytes, dialect)
}

pub fn from_argument(code: &OsStr, dialect: &Dialect) -> Result<ProgramFile, Failure> {
    ProgramFile::new("<code>".to_owned(), Path::new(""), code.as_encoded_bytes().to_vec(), dialect)
}

pub fn from_path(path: &Path, dialect: &Dialect) -> Result<ProgramFile, Failure> {
    if path == Path::new("-") {
        return standard_input(dialect);
    }
    ProgramFile::new(path.display().to_string(), path, reading::bytes_of_file(path)?, dialect)
}

/// Compiles, and shows any warnings.
pub fn compile(source: Source, language: Language, options: &Options) -> Result<Program, Error> {
    crate::compile(source, language, options).inspect(|program| terminal::show(program.warnings()))
}

impl Input {
    pub(super) fn read(&self) -> Result<ProgramFile, Failure> {
        match &self.file {
            Some(path) => from_path(path, &self.settings.dialect),
            None => from_argument(self.code.as_deref().unwrap_or_default(), &self.settings.dialect),
        }
    }

    pub(super) fn compile(&self) -> Result<Program, Failure> {
        let (source, language) = self.read()?.decode();
        Ok(compile(source, language, &self.settings.options())?)
    }

    pub(super) fn refuse_to_overwrite(&self, output: Option<&Path>) -> Result<(), Failure> {
        if let (Some(program), Some(output)) = (self.file.as_deref(), output)
            && program.is_file()
            && output.is_file()
            && same_file::is_same_file(program, output).unwrap_or(false)
        {
            let program = program.display();
            return Err(Failure::Usage(format!(
                "the output would overwrite the program, {program}; name another"
            )));
        }
        Ok(())
    }
}
