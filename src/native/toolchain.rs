//! The system's C compiler, which is also the linker.

use std::env::VarError;
use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};

use clap::ValueEnum;

use super::scratch::{Child, Scratch};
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
    let words = match std::env::var("CC") {
        Ok(text) => shell_words::split(&text).map_err(|error| error.to_string()),
        Err(VarError::NotPresent) => Ok(Vec::new()),
        Err(error) => Err(error.to_string()),
    };
    let words =
        words.map_err(|reason| Error::Unavailable(format!("cannot split CC into words: {reason}")))?;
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
    // The compiler's own temporary files go with this folder, even if it is killed.
    let folder = Scratch::new()?;
    command
        .args(arguments)
        .env("TMPDIR", folder.path())
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::piped());
    let (status, complaint) =
        Child::spawn(&mut command).and_then(Child::finish).map_err(Error::io(format!("run {name}")))?;
    if status.success() {
        return Ok(());
    }
    let complaint: Vec<_> = complaint.lines().take(20).collect();
    Err(Error::Tool(format!(
        "the C compiler or linker `{name}` failed ({status}):\n{}",
        complaint.join("\n")
    )))
}
