//! Runs a built program as a child process.

use std::env::consts::EXE_EXTENSION;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{self, Command, Stdio};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use super::scratch::{Child, Scratch};
use super::{tape, timer};
use crate::error::{Cause, Error, Halt};
use crate::os::children;
use crate::runtime::contract::{self, FAILED, FAULTED};
use crate::runtime::{Io, Streams};
use crate::source::Source;

/// An executable in a temporary folder. Unless it is to run on the standard streams, it must be built to relay its own.
pub struct Built {
    path: PathBuf,
    folder: Mutex<Option<Scratch>>,
}

impl Built {
    pub fn new(build: impl FnOnce(&Path) -> Result<(), Error>) -> Result<Self, Error> {
        let folder = Scratch::new()?;
        let path = folder.path().join("program").with_extension(EXE_EXTENSION);
        build(&path)?;
        Ok(Self { path, folder: Mutex::new(Some(folder)) })
    }

    pub fn run(&self, source: &Source, deadline: Option<Instant>, streams: Streams) -> Result<(), Halt> {
        let (child, is_late) = match streams.standard {
            true => (self.start_on_standard_streams(streams)?, false),
            false => self.run_relayed(deadline, streams)?,
        };
        let (status, mut complaint) = child.finish().map_err(Error::io("run the compiled program"))?;
        let dumps: usize =
            complaint.split_inclusive('\n').take_while(|line| line.starts_with("# ")).map(str::len).sum();
        let _ = io::stderr().write_all(complaint.drain(..dumps).as_str().as_bytes());
        match status.code() {
            Some(0) => Ok(()),
            Some(FAULTED) => {
                Err(fault_in(&complaint, source).unwrap_or_else(|| Error::Tool(complaint).into()))
            }
            Some(FAILED) => {
                Err(Error::Tool(complaint.trim().trim_start_matches("error: ").to_owned()).into())
            }
            _ if is_late => Err(Halt::Fault(Cause::TimeLimit, None)),
            _ => Err(Error::Tool(format!("the compiled program failed ({status})")).into()),
        }
    }

    /// This is the only run.
    fn start_on_standard_streams(&self, streams: Streams) -> Result<Child, Error> {
        let mut command = Command::new(&self.path);
        if !streams.has_standard_input() {
            let path = self.path.with_file_name("input");
            let saved = File::create(&path).and_then(|mut file| io::copy(streams.input, &mut file));
            command.stdin(saved.and_then(|_| File::open(path)).map_err(Error::io(contract::READING))?);
        }
        // The child writes its dumps itself, which keeps them in order with its output. If it cannot be lent the real
        // standard error, they come back ahead of its complaint.
        let lent = children::lend_errors();
        command.env(contract::DUMP_VARIABLE, lent.as_ref().map_or(2, |lent| lent.1).to_string());
        let child = start(&mut command)?;
        child.mark_as_program();
        // Removed now if the system allows, so that nothing is left if bfx is killed.
        if fs::remove_file(&self.path).is_ok() {
            self.folder.lock().unwrap_or_else(PoisonError::into_inner).take();
        }
        Ok(child)
    }

    /// Also says whether the child had to be stopped at the deadline.
    fn run_relayed(&self, deadline: Option<Instant>, streams: Streams) -> Result<(Child, bool), Error> {
        let mut child = start(Command::new(&self.path).stdin(Stdio::piped()).stdout(Stdio::piped()))?;
        let (process, mut is_late) = (child.process.id(), false);
        let stop = || {
            is_late = true;
            children::terminate(process);
        };
        timer::with_alarm(deadline, stop, || relay(&mut child.process, Io::new(streams, None)))??;
        Ok((child, is_late))
    }
}

fn start(command: &mut Command) -> Result<Child, Error> {
    Child::spawn(command.stderr(Stdio::piped())).map_err(Error::io("run the compiled program"))
}

/// Passes the child's output on, and gives it input only when it asks, so that nothing is read before its prompt is written.
fn relay(child: &mut process::Child, mut io: Io) -> Result<(), Error> {
    let (mut length, mut piece) = ([0; 4], Vec::new());
    while let Some(output) = &mut child.stdout
        && output.read_exact(&mut length).is_ok()
    {
        piece.clear();
        let length = u32::from_ne_bytes(length);
        if length > 0 {
            output
                .take(length.into())
                .read_to_end(&mut piece)
                .map_err(Error::io("read the compiled program's output"))?;
            io.write_raised(&piece, 0)?;
            io.flush()?;
            continue;
        }
        piece.extend(io.read()?);
        piece.extend(std::iter::from_fn(|| io.read_from_buffer()));
        // If the child has ended meanwhile, its status says why.
        child.stdin.take_if(|input| piece.is_empty() || input.write_all(&piece).is_err());
    }
    Ok(())
}

/// Reads back what the program has said of its fault.
fn fault_in(complaint: &str, source: &Source) -> Option<Halt> {
    let cause =
        Cause::RAISED.into_iter().find(|&cause| complaint.starts_with(&contract::complaint(cause)))?;
    let without_note = complaint.strip_suffix(contract::SHORT_TAPE).inspect(|_| tape::note_shortened());
    let mut numbers =
        without_note.unwrap_or(complaint).trim_end().rsplit(':').map_while(|number| number.parse().ok());
    let (column, line) = (numbers.next()?, numbers.next()?);
    Some(Halt::Fault(cause, source.offset_at(line, column)))
}
