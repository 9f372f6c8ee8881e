//! The system's C compiler, which is also the linker.

use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};

use clap::ValueEnum;

use crate::error::Error;

/// What `bfx build` makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Artifact {
    /// An executable.
    Exe,
    /// An object file that defines `main`.
    Obj,
    /// Assembly text.
    Asm,
}

/// `$CC`, which may carry arguments, or else the first usual compiler on the path.
pub fn compiler() -> Result<Command, Error> {
    let words = std::env::var("CC").ok().and_then(|text| shell_words::split(&text).ok()).unwrap_or_default();
    let (candidates, arguments) = match words.split_first() {
        Some((program, arguments)) => (vec![program.as_str()], arguments),
        None => (vec!["cc", "gcc", "clang"], &[][..]),
    };
    let path = std::env::var_os("PATH").unwrap_or_default();
    let exists = |name: &&&str| {
        (name.contains('/') && Path::new(name).is_file())
            || std::env::split_paths(&path).any(|folder| folder.join(name).is_file())
    };
    let missing = || {
        let tried = candidates.join(", ");
        Error::Unavailable(format!(
            "no C compiler or linker was found (tried {tried}); install gcc or clang, or set CC"
        ))
    };
    let mut command = Command::new(candidates.iter().find(exists).ok_or_else(missing)?);
    command.args(arguments);
    Ok(command)
}

pub fn run_compiler<S: AsRef<OsStr>>(arguments: impl IntoIterator<Item = S>) -> Result<(), Error> {
    let mut command = compiler()?;
    let name = command.get_program().to_string_lossy().into_owned();
    let output =
        command.args(arguments).stdin(Stdio::null()).output().map_err(Error::io(format!("run {name}")))?;
    if output.status.success() {
        return Ok(());
    }
    let complaint = String::from_utf8_lossy(&output.stderr);
    let complaint: Vec<_> = complaint.lines().take(20).collect();
    Err(Error::Tool(format!(
        "the C compiler or linker `{name}` failed ({}):\n{}",
        output.status,
        complaint.join("\n")
    )))
}

pub fn scratch_folder() -> Result<tempfile::TempDir, Error> {
    tempfile::Builder::new().prefix("bfx-").tempdir().map_err(Error::io("make a temporary folder"))
}
