//! Runs a built program as a child process.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::process::{Command, Stdio};

use super::toolchain;
use crate::error::{Error, Fault};
use crate::runtime::Streams;

pub fn build_and_run(build: impl FnOnce(&Path) -> Result<(), Error>, streams: Streams) -> Result<(), Error> {
    let folder = toolchain::scratch_folder()?;
    let executable = folder.path().join("program");
    build(&executable)?;
    let mut command = Command::new(executable);
    if !streams.standard {
        let path = folder.path().join("input");
        let saved = File::create(&path).and_then(|mut file| io::copy(streams.input, &mut file));
        command
            .stdin(saved.and_then(|_| File::open(path)).map_err(Error::io("read the input"))?)
            .stdout(Stdio::piped());
    }
    let mut child = command.stderr(Stdio::piped()).spawn().map_err(Error::io("run the compiled program"))?;
    // Removed now, so that nothing is left if the run is interrupted.
    drop(folder);
    let copied = child.stdout.take().map_or(Ok(0), |mut output| io::copy(&mut output, streams.output));
    let mut complaint = String::new();
    let _ = child.stderr.take().map(|mut errors| errors.read_to_string(&mut complaint));
    let status = child.wait().map_err(Error::io("run the compiled program"))?;
    copied.map_err(Error::io("write the output"))?;
    match status.code() {
        Some(0) => Ok(()),
        Some(3) if complaint.contains(&Fault::DivisionByZero.to_string()) => {
            Err(Fault::DivisionByZero.into())
        }
        Some(3) => Err(Fault::OutsideTape.into()),
        Some(1) => Err(Error::Tool(complaint.trim().trim_start_matches("error: ").to_owned())),
        _ => Err(Error::Tool(format!("the compiled program failed ({status})"))),
    }
}
