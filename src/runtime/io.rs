//! A program's input and output. [`contract`] says how they behave.

use std::io::{self, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Cells, Dump, Outbox, contract};
use crate::error::{Error, Fault};
use crate::options::Hex;

pub struct Streams<'a> {
    pub input: &'a mut dyn Read,
    pub output: &'a mut dyn Write,
    /// Someone is watching, so output is shown at once.
    pub interactive: bool,
    /// The output is the process's own, so a child process can inherit it.
    pub standard: bool,
    /// Is given how many bytes of input were fetched but never read. `None` unless the input is the process's own.
    pub put_back: Option<fn(usize)>,
    /// Another thread raises this when the run has had its time.
    pub is_out_of_time: &'a AtomicBool,
    /// Writing more bytes than this is a fault.
    pub max_output: u64,
    pub outbox: Arc<Outbox>,
    pub show_dump: &'a dyn Fn(Dump),
    /// Is given the tape as the run leaves it, on a machine that keeps it.
    pub show_tape: &'a dyn Fn(Cells),
}

impl<'a> Streams<'a> {
    pub fn new(input: &'a mut dyn Read, output: &'a mut dyn Write) -> Self {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Self {
            input,
            output,
            interactive: false,
            standard: false,
            put_back: None,
            is_out_of_time: &NEVER,
            max_output: u64::MAX,
            outbox: Arc::new(Outbox::new()),
            show_dump: &drop,
            show_tape: &|_| {},
        }
    }

    /// The same streams, for no longer than `show_tape` lives.
    pub fn showing_tape<'b>(self, show_tape: &'b dyn Fn(Cells)) -> Streams<'b>
    where
        'a: 'b,
    {
        let Self {
            input,
            output,
            interactive,
            standard,
            put_back,
            is_out_of_time,
            max_output,
            outbox,
            show_dump,
            ..
        } = self;
        Streams {
            input,
            output,
            interactive,
            standard,
            put_back,
            is_out_of_time,
            max_output,
            outbox,
            show_dump,
            show_tape,
        }
    }

    /// Whether a child process can inherit the input.
    pub fn has_standard_input(&self) -> bool {
        self.put_back.is_some()
    }
}

pub struct Io<'a> {
    streams: Streams<'a>,
    hex: Option<Hex>,
    flush_at: usize,
    /// Input not yet consumed, last byte first.
    unread: Vec<u8>,
    ended: bool,
    /// Room for the output while it is written.
    outgoing: Vec<u8>,
}

impl<'a> Io<'a> {
    pub fn new(streams: Streams<'a>, hex: Option<Hex>) -> Self {
        let mut io =
            Self { streams, hex, flush_at: 0, unread: Vec::new(), ended: false, outgoing: Vec::new() };
        io.buffer_output(!io.streams.interactive);
        io
    }

    /// The first byte past the limit on output flushes in any case, and so is the fault.
    fn buffer_output(&mut self, is_buffered: bool) {
        let room = if is_buffered { contract::OUTPUT_BUFFER as u64 } else { 1 };
        self.flush_at = room.min(self.streams.max_output.saturating_add(1)) as usize;
    }

    #[inline]
    pub fn write(&mut self, byte: u8) -> Result<(), Error> {
        let Some(hex) = self.hex else { return self.put(byte) };
        hex.spell(byte).into_iter().try_for_each(|byte| self.put(byte))
    }

    #[inline]
    fn put(&mut self, byte: u8) -> Result<(), Error> {
        self.streams.outbox.push(byte);
        if self.streams.outbox.len() >= self.flush_at { self.flush() } else { Ok(()) }
    }

    /// Writes a byte if that takes no more than buffering it, and says whether it did.
    #[inline]
    pub fn write_to_buffer(&mut self, byte: u8) -> bool {
        let has_room = self.hex.is_none() && self.streams.outbox.len() + 1 < self.flush_at;
        if has_room {
            self.streams.outbox.push(byte);
        }
        has_room
    }

    /// The next byte, if it has been fetched already.
    #[inline]
    pub fn read_from_buffer(&mut self) -> Option<u8> {
        self.unread.pop()
    }

    /// Writes each byte plus `base`.
    pub fn write_raised(&mut self, bytes: &[u8], base: u8) -> Result<(), Error> {
        // Even someone who is watching is given a text in one piece.
        self.buffer_output(true);
        let outcome = bytes.iter().try_for_each(|byte| self.write(byte.wrapping_add(base)));
        self.buffer_output(!self.streams.interactive);
        if outcome.is_ok() && self.streams.interactive { self.flush() } else { outcome }
    }

    pub fn flush(&mut self) -> Result<(), Error> {
        let Streams { output, outbox, max_output, .. } = &mut self.streams;
        let write = |bytes: &[u8]| {
            let allowed = (*max_output).min(bytes.len() as u64);
            *max_output -= allowed;
            output.write_all(&bytes[..allowed as usize])?;
            output.flush().map(|()| allowed == bytes.len() as u64)
        };
        let is_whole = outbox.deliver(&mut self.outgoing, write);
        self.buffer_output(!self.streams.interactive);
        match is_whole {
            Ok(true) => Ok(()),
            Ok(false) => Err(Fault::OutputLimit.into()),
            Err(source) => Err(Error::Io { action: contract::WRITING.to_owned(), source }),
        }
    }

    /// `None` once the input has ended.
    #[inline]
    pub fn read(&mut self) -> Result<Option<u8>, Error> {
        if self.unread.is_empty() && !self.ended {
            self.refill()?;
        }
        Ok(self.unread.pop())
    }

    fn refill(&mut self) -> Result<(), Error> {
        self.flush()?;
        let mut buffer = [0; contract::INPUT_BUFFER];
        let count = loop {
            match self.streams.input.read(&mut buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {
                    if self.is_out_of_time() {
                        return Err(Fault::TimeLimit.into());
                    }
                }
                result => break result.map_err(Error::io(contract::READING))?,
            }
        };
        self.unread.extend(buffer[..count].iter().rev());
        self.ended = count == 0;
        Ok(())
    }

    /// Shows it after the output so far.
    #[cold]
    pub fn dump(&mut self, dump: Dump) -> Result<(), Error> {
        self.flush().map(|()| (self.streams.show_dump)(dump))
    }

    pub fn show_tape(&self, cells: Cells) {
        (self.streams.show_tape)(cells)
    }

    pub fn time_flag(&self) -> &'a AtomicBool {
        self.streams.is_out_of_time
    }

    #[inline]
    pub fn is_out_of_time(&self) -> bool {
        self.streams.is_out_of_time.load(Relaxed)
    }

    /// Flushes what was written before `outcome`.
    pub fn finish<T, E: From<Error>>(&mut self, outcome: Result<T, E>) -> Result<T, E> {
        if let Some(put_back) = self.streams.put_back.filter(|_| !self.unread.is_empty()) {
            put_back(self.unread.len());
        }
        self.flush()?;
        outcome
    }
}
