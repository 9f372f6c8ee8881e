//! Reading a source from a file or a stream, within the limit on its size.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::error::Error;
use crate::limits;
use crate::source::Source;

impl Source {
    /// Reads and decodes a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        let file = File::open(path).map_err(Error::io(format!("read {name}")))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        Self::read_from(name, file, size)
    }

    pub(crate) fn read_from(name: String, reader: impl Read, size: u64) -> Result<Self, Error> {
        match read_within_limit(reader, size) {
            Ok(bytes) => Ok(Self::new(name, bytes)),
            Err(source) => Err(Error::Io { action: format!("read {name}"), source }),
        }
    }
}

fn read_within_limit(reader: impl Read, size: u64) -> io::Result<Vec<u8>> {
    let too_large = || io::Error::other("it is larger than the limit of 256 MiB of source");
    if size > limits::SOURCE_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size as usize)?;
    let mut reader = reader.take(limits::SOURCE_BYTES);
    reader.read_to_end(&mut bytes)?;
    if bytes.len() as u64 == limits::SOURCE_BYTES && reader.into_inner().read(&mut [0])? > 0 {
        return Err(too_large());
    }
    Ok(bytes)
}
