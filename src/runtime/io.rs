//! A program's input and output. [`contract`] says how they behave.

use std::io::{self, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::contract;
use crate::error::Error;
use crate::options::Hex;

pub struct Streams<'a> {
    pub input: &'a mut dyn Read,
    pub output: &'a mut dyn Write,
    /// Someone is watching, so output is shown at once.
    pub interactive: bool,
    /// These are the process's own, so a child process can inherit them.
    pub standard: bool,
    /// Another thread raises this when the run has had its time.
    pub is_out_of_time: &'a AtomicBool,
}

impl<'a> Streams<'a> {
    pub fn new(input: &'a mut dyn Read, output: &'a mut dyn Write) -> Self {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Self { input, output, interactive: false, standard: false, is_out_of_time: &NEVER }
    }
}

pub struct Io<'a> {
    streams: Streams<'a>,
    hex: Option<Hex>,
    written: Vec<u8>,
    flush_at: usize,
    /// Input not yet consumed, last byte first.
    unread: Vec<u8>,
    ended: bool,
}

impl<'a> Io<'a> {
    pub fn new(streams: Streams<'a>, hex: Option<Hex>) -> Self {
        let flush_at = if streams.interactive { 1 } else { contract::OUTPUT_BUFFER };
        Self { streams, hex, written: Vec::new(), flush_at, unread: Vec::new(), ended: false }
    }

    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        match self.hex.map(|hex| hex.digits().as_bytes()) {
            None => self.written.extend_from_slice(bytes),
            Some(digits) => {
                let spelled =
                    |byte: &u8| [digits[usize::from(byte >> 4)], digits[usize::from(byte & 15)], b' '];
                self.written.extend(bytes.iter().flat_map(spelled));
            }
        }
        if self.written.len() >= self.flush_at { self.flush() } else { Ok(()) }
    }

    /// Writes a byte if that takes no more than buffering it, and says whether it did.
    #[inline]
    pub fn write_to_buffer(&mut self, byte: u8) -> bool {
        let has_room = self.hex.is_none() && self.written.len() + 1 < self.flush_at;
        if has_room {
            self.written.push(byte);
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
        if base == 0 {
            self.write(bytes)
        } else {
            bytes.iter().try_for_each(|byte| self.write(&[byte.wrapping_add(base)]))
        }
    }

    pub fn flush(&mut self) -> Result<(), Error> {
        let output = &mut self.streams.output;
        let result = output.write_all(&self.written).and_then(|()| output.flush());
        self.written.clear();
        result.map_err(|source| Error::Io { action: contract::WRITING.to_owned(), source })
    }

    /// `None` once the input has ended.
    #[inline]
    pub fn read(&mut self) -> Result<Option<u8>, Error> {
        if self.unread.is_empty() && !self.ended {
            self.refill()?;
        }
        Ok(self.unread.pop())
    }

    /// Makes `byte` the next to be read.
    pub fn unread(&mut self, byte: u8) {
        self.unread.push(byte);
    }

    fn refill(&mut self) -> Result<(), Error> {
        self.flush()?;
        let mut buffer = [0; contract::INPUT_BUFFER];
        let count = loop {
            match self.streams.input.read(&mut buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => break result.map_err(Error::io(contract::READING))?,
            }
        };
        self.unread.extend(buffer[..count].iter().rev());
        self.ended = count == 0;
        Ok(())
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
        self.flush()?;
        outcome
    }
}
