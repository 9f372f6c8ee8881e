//! Reading programs, and writing results so that a failure leaves an existing file as it was.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::Path;

use super::Failure;
use super::args::{Input, Settings};
use crate::lang::FRONT_ENDS;
use crate::tools::terminal;
use crate::{Error, Language, Options, Program, Source};

pub fn standard_input() -> Result<Source, Error> {
    Source::read_from("<stdin>".to_owned(), io::stdin().lock(), 0)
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
    Ok((source, settings.lang.or_else(|| Language::from_path(path)).ok_or_else(unknown)?))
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
        let resolved = |path: Option<&Path>| path.filter(|path| path.is_file())?.canonicalize().ok();
        match resolved(output).filter(|output| resolved(self.file.as_deref()).as_ref() == Some(output)) {
            Some(path) => Err(Failure::Usage(format!(
                "the output would overwrite the program, {}; name another",
                path.display()
            ))),
            None => Ok(()),
        }
    }
}

/// Writes to a file, or to standard output for none or `-`.
pub fn write(path: Option<&Path>, text: &str) -> Result<(), Error> {
    match path {
        None => terminal::print(text),
        Some(path) => replace(path, |draft| {
            let written = fs::write(draft, text).and_then(|()| keep_permissions(path, draft));
            written.map_err(Error::io(format!("write {}", path.display())))
        }),
    }
}

fn keep_permissions(old: &Path, new: &Path) -> io::Result<()> {
    match fs::metadata(old) {
        Ok(metadata) if metadata.is_file() => fs::set_permissions(new, metadata.permissions()),
        _ => Ok(()),
    }
}

/// Has `make` write a draft, which then takes the place of `path` in one step.
pub fn replace(path: &Path, make: impl FnOnce(&Path) -> Result<(), Error>) -> Result<(), Error> {
    let failed = || Error::io(format!("write {}", path.display()));
    let is_standard_output = path == Path::new("-");
    // A device or a pipe is written to, not replaced; a link leads to the file to replace.
    let is_stream = is_standard_output || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file());
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let beside = if is_stream {
        std::env::temp_dir()
    } else {
        Path::new(".").join(target.parent().unwrap_or(&target))
    };
    fs::metadata(&beside).map_err(failed())?;
    let folder = tempfile::Builder::new().prefix(".bfx-").tempdir_in(beside).map_err(failed())?;
    let draft = folder.path().join("draft");
    make(&draft)?;
    if is_standard_output {
        terminal::print(fs::read(draft).map_err(failed())?)
    } else if is_stream {
        File::open(draft)
            .and_then(|mut from| io::copy(&mut from, &mut File::create(path)?))
            .map(drop)
            .map_err(failed())
    } else {
        fs::rename(draft, target).map_err(failed())
    }
}
