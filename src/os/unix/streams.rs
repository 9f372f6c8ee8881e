//! The standard streams, as plain bytes.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;

use rustix::event::{PollFd, PollFlags, Timespec, poll};

/// A file that shares its position with a standard stream, and has no buffer. Unlike the standard library's handles, it does
/// not take a stream that is closed for an empty one.
pub fn duplicate(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

/// Puts a file in the place of standard input, where a child process finds it too.
pub fn replace_input(file: File) -> io::Result<()> {
    Ok(rustix::stdio::dup2_stdin(file)?)
}

/// Whether a read would return at once.
pub fn has_input() -> bool {
    poll(&mut [PollFd::new(&io::stdin(), PollFlags::IN)], Some(&Timespec::default())) != Ok(0)
}

/// A stream that waits until it is ready, even if another process has made it non-blocking. It allocates nothing, so a signal
/// handler may use it.
pub struct Blocking<T>(pub T);

impl<T: AsFd> Blocking<T> {
    fn when_ready(
        &mut self,
        event: PollFlags,
        mut call: impl FnMut(&mut T) -> io::Result<usize>,
    ) -> io::Result<usize> {
        loop {
            match call(&mut self.0) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    poll(&mut [PollFd::new(&self.0, event)], None)?;
                }
                outcome => return outcome,
            }
        }
    }
}

impl<T: AsFd + Read> Read for Blocking<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.when_ready(PollFlags::IN, |stream| stream.read(buffer))
    }
}

impl<T: AsFd + Write> Write for Blocking<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.when_ready(PollFlags::OUT, |stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
