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
        let path = path.as_ref();
        Ok(Self::new(path.display().to_string(), bytes_of_file(path)?))
    }
}

pub fn bytes_of_file(path: &Path) -> Result<Vec<u8>, Error> {
    let read = |file: File| read_within_limit(&file, file.metadata().map_or(0, |metadata| metadata.len()));
    File::open(path).and_then(read).map_err(Error::io(format!("read {}", path.display())))
}

/// `size` is how many bytes are expected, or 0.
pub fn read_within_limit(reader: impl Read, size: u64) -> io::Result<Vec<u8>> {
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
