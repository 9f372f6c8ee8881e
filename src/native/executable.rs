//! Runs a built program as a child process.

use std::fs::File;
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};

use super::scratch::{Child, Scratch};
use crate::error::{Error, Fault};
use crate::runtime::Streams;

pub fn build_and_run(build: impl FnOnce(&Path) -> Result<(), Error>, streams: Streams) -> Result<(), Error> {
    let folder = Scratch::new()?;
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
    let mut child =
        Child::spawn(command.stderr(Stdio::piped())).map_err(Error::io("run the compiled program"))?;
    // Removed now, so that nothing is left if the run is interrupted.
    drop(folder);
    if let Some(output) = &mut child.process.stdout {
        io::copy(output, streams.output)
            .and_then(|_| streams.output.flush())
            .map_err(Error::io("write the output"))?;
    }
    let (status, complaint) = child.finish().map_err(Error::io("run the compiled program"))?;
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
