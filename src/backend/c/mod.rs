//! IR in, one self-contained C99 file out; and running or building that with the system's compiler.

mod functions;
mod prelude;
mod values;

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;
use std::process::{Command, Stdio};

use super::toolchain::{self, Artifact};
use super::{Engine, RunOptions, Stats};
use crate::error::{Error, Fault};
use crate::opt::Functions;
use crate::options::OptLevel;
use crate::program::Program;
use crate::runtime::Streams;

pub struct C;

pub fn source(program: &Program) -> Result<String, Error> {
    let ir = program.ir(Functions::Split)?;
    let functions = functions::write(&ir, program.machine);
    Ok(prelude::around(&functions, &ir, program.machine))
}

pub fn build(
    program: &Program,
    artifact: Artifact,
    target: Option<&str>,
    output: &Path,
) -> Result<(), Error> {
    let folder = toolchain::scratch_folder()?;
    let file = folder.path().join("program.c");
    fs::write(&file, source(program)?).map_err(Error::io("write the C file"))?;
    let level = if program.level == OptLevel::O0 { "-O0" } else { "-O2" };
    let stage = match artifact {
        Artifact::Exe => None,
        Artifact::Obj => Some("-c"),
        Artifact::Asm => Some("-S"),
    };
    let target = target.map(|triple| format!("--target={triple}"));
    let options = ["-std=c99", level].into_iter().chain(stage).chain(target.as_deref()).map(Path::new);
    toolchain::run_compiler(options.chain([file.as_path(), Path::new("-o"), output]))
}

impl Engine for C {
    fn availability(&self) -> Result<(), Error> {
        toolchain::compiler().map(drop)
    }

    fn run(&self, program: &Program, _: &RunOptions, streams: Streams) -> Result<Stats, Error> {
        let folder = toolchain::scratch_folder()?;
        let executable = folder.path().join("program");
        build(program, Artifact::Exe, None, &executable)?;
        let mut command = Command::new(executable);
        if !streams.standard {
            let path = folder.path().join("input");
            let saved = File::create(&path).and_then(|mut file| io::copy(streams.input, &mut file));
            command
                .stdin(saved.and_then(|_| File::open(path)).map_err(Error::io("read the input"))?)
                .stdout(Stdio::piped());
        }
        let mut child =
            command.stderr(Stdio::piped()).spawn().map_err(Error::io("run the compiled program"))?;
        // Removed now, so that nothing is left if the run is interrupted.
        drop(folder);
        let copied = child.stdout.take().map_or(Ok(0), |mut output| io::copy(&mut output, streams.output));
        let mut complaint = String::new();
        let _ = child.stderr.take().map(|mut errors| errors.read_to_string(&mut complaint));
        let status = child.wait().map_err(Error::io("run the compiled program"))?;
        copied.map_err(Error::io("write the output"))?;
        match status.code() {
            Some(0) => Ok(Stats::default()),
            Some(3) if complaint.contains(&Fault::DivisionByZero.to_string()) => {
                Err(Fault::DivisionByZero.into())
            }
            Some(3) => Err(Fault::OutsideTape.into()),
            Some(1) => Err(Error::Tool(complaint.trim().trim_start_matches("error: ").to_owned())),
            _ => Err(Error::Tool(format!("the compiled program failed ({status})"))),
        }
    }
}
