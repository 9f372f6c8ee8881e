//! Cases on disk: `NAME.EXT`, with an optional `NAME.in`, `NAME.out` and `NAME.toml` beside it.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use bfx::{CellBits, Eof, Language, Overflow, Source};
use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use walkdir::WalkDir;

use crate::Selection;
use crate::outside::{EndOfInput, Machine};

#[derive(Clone, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    pub lang: Option<String>,
    /// In the file it is relative to the case; once that is loaded, absolute.
    pub words: Option<PathBuf>,
    pub cell_bits: Option<u32>,
    pub eof: Option<String>,
    pub tape: Option<u64>,
    pub ring: Option<u64>,
    pub overflow: Option<String>,
    pub hex: Option<String>,
    pub shrink_thresholds: Option<u16>,
    pub exit: Option<i32>,
    pub line: Option<usize>,
    pub slow: Option<bool>,
}

#[derive(Clone)]
pub struct Case {
    pub path: PathBuf,
    pub language: Language,
    pub settings: Settings,
    pub input: Option<PathBuf>,
    pub output: Option<Vec<u8>>,
}

/// A value as the command line spells it.
pub fn name_of(value: impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

impl Selection {
    /// The programs, each once, in a fixed order.
    pub fn find(&self) -> Result<Vec<PathBuf>, String> {
        let mut found = Vec::new();
        for entry in self.paths.iter().flat_map(|path| WalkDir::new(path).follow_links(true)) {
            let entry = entry.map_err(|error| format!("cannot search for cases: {error}"))?;
            let path = entry.path();
            let is_wanted = self.filter.is_empty()
                || self.filter.iter().any(|text| path.to_string_lossy().contains(text));
            if entry.file_type().is_file() && Language::from_path(path).is_some() && is_wanted {
                found.push(entry.into_path());
            }
        }
        found.sort();
        found.dedup();
        Ok(found)
    }
}

pub fn read(path: &Path) -> Result<Vec<u8>, String> {
    fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))
}

fn read_optional(path: &Path) -> Result<Option<Vec<u8>>, String> {
    match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        result => result.map(Some).map_err(|error| format!("cannot read {}: {error}", path.display())),
    }
}

pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), String> {
    fs::write(path, contents).map_err(|error| format!("cannot write {}: {error}", path.display()))
}

impl Settings {
    pub fn parse(text: &str) -> Result<Self, String> {
        let settings: Self = toml::from_str(text).map_err(|error| error.to_string())?;
        let checks = [
            ("lang", settings.lang.as_ref().is_none_or(|name| Language::from_str(name, false).is_ok())),
            (
                "cell-bits",
                settings.cell_bits.is_none_or(|bits| CellBits::from_str(&bits.to_string(), false).is_ok()),
            ),
            ("words", settings.words.is_none() || settings.lang.is_none()),
            ("eof", settings.eof.as_ref().is_none_or(|name| Eof::from_str(name, false).is_ok())),
            ("tape", settings.tape != Some(0)),
            ("ring", settings.ring.is_none_or(|cells| cells > 0 && settings.tape.is_none())),
            (
                "overflow",
                settings.overflow.as_ref().is_none_or(|name| Overflow::from_str(name, false).is_ok()),
            ),
            ("hex", matches!(settings.hex.as_deref(), None | Some("lower" | "upper"))),
            ("exit", matches!(settings.exit, None | Some(0 | 1 | 3))),
        ];
        checks
            .iter()
            .find(|check| !check.1)
            .map_or(Ok(settings), |(key, _)| Err(format!("`{key}` has an invalid value")))
    }

    /// Whether the machine is one that plain Brainfuck cannot express.
    pub fn is_beyond_brainfuck(&self) -> bool {
        self.ring.is_some() || self.overflow.as_deref() == Some("fault")
    }

    /// The cells and the end of input, as Brainfuck has them.
    pub fn machine(&self) -> Machine {
        Machine::unlimited(self.cell_bits.unwrap_or(8), EndOfInput::named(self.eof.as_deref()))
    }

    /// The machine's options for `bfx`.
    pub fn arguments(&self) -> Vec<String> {
        let valued = [
            ("--lang", self.lang.clone()),
            ("--words", self.words.as_ref().map(|path| path.display().to_string())),
            ("--cell-bits", self.cell_bits.map(|bits| bits.to_string())),
            ("--eof", self.eof.clone()),
            ("--tape", self.tape.map(|cells| cells.to_string())),
            ("--ring", self.ring.map(|cells| cells.to_string())),
            ("--overflow", self.overflow.clone()),
            ("--shrink-thresholds", self.shrink_thresholds.map(|size| size.to_string())),
        ];
        let hex =
            self.hex.as_deref().map(|case| if case == "upper" { "--hex-upper" } else { "--hex" }.to_owned());
        valued
            .into_iter()
            .filter_map(|(option, value)| Some([option.to_owned(), value?]))
            .flatten()
            .chain(hex)
            .collect()
    }
}

impl Case {
    pub fn load(path: &Path) -> Result<Self, String> {
        let settings_path = path.with_extension("toml");
        // A settings file may be saved in any of the ways that a program may.
        let text = Source::new("", read_optional(&settings_path)?.unwrap_or_default());
        let mut settings = Settings::parse(text.text())
            .map_err(|reason| format!("{}: {}", settings_path.display(), reason.trim()))?;
        let mut named = settings.lang.as_ref().and_then(|name| Language::from_str(name, false).ok());
        if let Some(words) = &mut settings.words {
            let beside = path.parent().unwrap_or(path).join(&*words);
            (*words, named) = (std::path::absolute(&beside).unwrap_or(beside), Some(Language::Words));
        }
        Ok(Self {
            // So that no command takes it for an option.
            path: if path.as_os_str().as_encoded_bytes().starts_with(b"-") {
                Path::new(".").join(path)
            } else {
                path.to_owned()
            },
            language: named
                .or_else(|| Language::from_path(path))
                .ok_or_else(|| format!("{} is not a program", path.display()))?,
            settings,
            input: Some(path.with_extension("in")).filter(|input| input.exists()),
            output: read_optional(&path.with_extension("out"))?,
        })
    }

    pub fn is_slow(&self) -> bool {
        self.settings.slow == Some(true)
    }

    pub fn exit(&self) -> i32 {
        self.settings.exit.unwrap_or(0)
    }

    /// Writes a whole case, replacing any of that name.
    pub fn save(
        path: &Path,
        text: &[u8],
        input: &[u8],
        output: Option<&[u8]>,
        settings: &Settings,
    ) -> Result<(), String> {
        let folder = path.parent().unwrap_or(path);
        fs::create_dir_all(folder).map_err(|error| format!("cannot make {}: {error}", folder.display()))?;
        write(path, text)?;
        let settings = toml::to_string(settings).map_err(|error| error.to_string())?;
        let present = |bytes: &&[u8]| !bytes.is_empty();
        for (extension, contents) in [
            ("in", Some(input).filter(present)),
            ("out", output),
            ("toml", Some(settings.as_bytes()).filter(present)),
        ] {
            match contents {
                Some(contents) => write(&path.with_extension(extension), contents)?,
                None => drop(fs::remove_file(path.with_extension(extension))),
            }
        }
        Ok(())
    }
}
