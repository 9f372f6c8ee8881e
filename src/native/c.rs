//! Builds generated C with the system's compiler.

use std::fs;
use std::path::Path;

use super::scratch::Scratch;
use super::toolchain::{self, Artifact};
use crate::error::Error;
use crate::options::OptLevel;

pub fn build(
    source: &str,
    level: OptLevel,
    artifact: Artifact,
    target: Option<&str>,
    output: &Path,
) -> Result<(), Error> {
    let folder = Scratch::new()?;
    let file = folder.path().join("program.c");
    fs::write(&file, source).map_err(Error::io("write the C file"))?;
    let level = if level == OptLevel::O0 { "-O0" } else { "-O2" };
    let stage = match artifact {
        Artifact::Exe => None,
        Artifact::Obj => Some("-c"),
        Artifact::Asm => Some("-S"),
    };
    let target = target.map(|triple| format!("--target={triple}"));
    let options =
        ["-std=c99", "-pipe", level].into_iter().chain(stage).chain(target.as_deref()).map(Path::new);
    toolchain::run_compiler(options.chain([file.as_path(), Path::new("-o"), output]))
}
