//! Builds generated C with the system's compiler.

use std::fs;
use std::path::Path;

use super::scratch::Scratch;
use super::targets;
use super::toolchain::{self, Artifact, Order};
use crate::backend::{self, Debugging, Executable};
use crate::error::Error;
use crate::options::OptLevel;

pub fn build(executable: Executable, level: OptLevel, order: Order) -> Result<(), Error> {
    let folder = Scratch::new()?;
    let file = folder.path().join("program.c");
    fs::write(&file, backend::c::source(executable)).map_err(Error::io("write the C file"))?;
    let mut options = vec!["-std=c99", "-pipe", if level == OptLevel::O0 { "-O0" } else { "-O2" }];
    match order.artifact {
        Artifact::Exe => {}
        Artifact::Obj => options.push("-c"),
        Artifact::Asm => options.push("-S"),
    }
    if executable.first().debugging != Debugging::Nothing {
        options.push("-g");
    }
    let target = match order.target {
        Some(triple) if !toolchain::is_gcc_for(triple)? => Some(format!("--target={triple}")),
        _ => None,
    };
    options.extend(target.as_deref());
    let arguments = options.into_iter().map(Path::new).chain([file.as_path(), Path::new("-o"), order.output]);
    toolchain::run_compiler(arguments, order.target).map_err(|error| match error {
        Error::Tool(reason) if target.is_some() => {
            Error::Tool(format!("{reason}\nset CC to clang or to the target's gcc; {}", targets::supported()))
        }
        other => other,
    })
}
