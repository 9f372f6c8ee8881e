//! Reading the program that the command line names.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use super::Failure;
use super::args::{Input, Settings};
use crate::lang::FRONT_ENDS;
use crate::tools::terminal;
use crate::{Error, Language, Options, Program, Source};

pub fn standard_input() -> Result<Source, Error> {
    Source::read_from("<stdin>".to_owned(), terminal::input()?, 0)
}

pub fn from_argument(code: &OsStr, settings: &Settings) -> (Source, Language) {
    (Source::new("<code>", code.as_encoded_bytes()), settings.lang.unwrap_or(Language::Brainfuck))
}

pub fn from_path(path: &Path, settings: &Settings) -> Result<(Source, Language), Failure> {
    if path == Path::new("-") {
        return Ok((standard_input()?, settings.lang.unwrap_or(Language::Brainfuck)));
    }
    let source = Source::read(path)?;
    let unknown = || {
        let known: Vec<_> = FRONT_ENDS.iter().flat_map(|end| end.extensions).copied().collect();
        Failure::Usage(format!(
            "{} has an unknown extension; pass `--lang`, or use one of .{}",
            path.display(),
            known.join(" .")
        ))
    };
    let by_name =
        || if path.extension().is_none() { Some(Language::Brainfuck) } else { Language::from_path(path) };
    Ok((source, settings.lang.or_else(by_name).ok_or_else(unknown)?))
}

/// Compiles, and shows any warnings.
pub fn compile(source: Source, language: Language, options: &Options) -> Result<Program, Error> {
    crate::compile(source, language, options).inspect(|program| terminal::show(program.warnings()))
}

impl Input {
    pub(super) fn compile(&self) -> Result<Program, Failure> {
        let (source, language) = match &self.file {
            Some(path) => from_path(path, &self.settings)?,
            None => from_argument(self.code.as_deref().unwrap_or_default(), &self.settings),
        };
        Ok(compile(source, language, &self.settings.options())?)
    }

    pub(super) fn refuse_to_overwrite(&self, output: Option<&Path>) -> Result<(), Failure> {
        let identity = |path: &Path| {
            let metadata = fs::metadata(path).ok().filter(|metadata| metadata.is_file())?;
            Some((metadata.dev(), metadata.ino()))
        };
        if let (Some(program), Some(output)) = (self.file.as_deref(), output)
            && identity(output).is_some_and(|output| identity(program) == Some(output))
        {
            let program = program.display();
            return Err(Failure::Usage(format!(
                "the output would overwrite the program, {program}; name another"
            )));
        }
        Ok(())
    }
}
