//! Delivering a result to where `-o` says, and losing nothing else on the way.
//!
//! A descriptor or a device is written to, and a link is followed. A file is replaced in one step, so
//! that a failure leaves it as it was, unless a new file could not be all that the old one is.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::ending;
use crate::Error;
use crate::os::files;
use crate::os::streams::Blocking;
use crate::tools::terminal;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

pub struct Output {
    name: PathBuf,
    destination: Destination,
}

enum Destination {
    Standard,
    Descriptor(File),
    /// A device or a pipe, which is opened only when there is something to write.
    Stream,
    /// Each where the links lead.
    NewFile(PathBuf),
    OldFile(PathBuf),
}

/// Writes to a file, or to standard output for none or `-`.
pub fn write(path: Option<&Path>, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    Output::new(path.unwrap_or(Path::new("-")))?.deliver(contents.as_ref(), false)
}

impl Output {
    /// Changes nothing yet, but fails early if the result would have nowhere to go.
    pub fn new(name: &Path) -> Result<Self, Error> {
        let destination = follow(name).map_err(Error::io(format!("write {}", name.display())))?;
        Ok(Self { name: name.to_owned(), destination })
    }

    pub fn deliver(self, bytes: &[u8], is_executable: bool) -> Result<(), Error> {
        let written = match self.destination {
            Destination::Standard => return terminal::print(bytes),
            Destination::Descriptor(file) => Blocking(file).write_all(bytes),
            Destination::Stream => {
                File::options().append(true).open(&self.name).and_then(|mut it| it.write_all(bytes))
            }
            Destination::NewFile(path) => undisturbed(|| replace(&path, None, bytes, is_executable)),
            Destination::OldFile(path) => undisturbed(|| rewrite(&path, bytes, is_executable)),
        };
        written.map_err(Error::io(format!("write {}", self.name.display())))
    }
}

fn folder_of(path: &Path) -> PathBuf {
    Path::new(".").join(path.parent().unwrap_or(path))
}

fn follow(name: &Path) -> io::Result<Destination> {
    if name == Path::new("-") {
        return Ok(Destination::Standard);
    }
    let mut path = name.to_owned();
    for _ in 0..MAX_LINKS {
        let folder = folder_of(&path);
        if let Some(stream) = files::named_stream(&folder, &path) {
            return stream.map(Destination::Descriptor);
        }
        match fs::symlink_metadata(&path) {
            Ok(found) if found.is_symlink() => path = folder.join(fs::read_link(&path)?),
            Ok(found) if found.is_dir() => return Err(ErrorKind::IsADirectory.into()),
            Ok(found) if !found.is_file() => return Ok(Destination::Stream),
            Ok(found) if found.permissions().readonly() => {
                return Err(io::Error::other("the file is read-only"));
            }
            Ok(_) => return Ok(Destination::OldFile(path)),
            Err(error) if error.kind() == ErrorKind::NotFound && folder.is_dir() => {
                return Ok(Destination::NewFile(path));
            }
            Err(error) => return Err(error),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

/// No signal ends the process in the middle of the work.
fn undisturbed(work: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    let _hold = ending::hold();
    files::survive_size_limit();
    work()
}

fn rewrite(path: &Path, bytes: &[u8], is_executable: bool) -> io::Result<()> {
    let mut file = match File::options().write(true).open(path) {
        Err(error) if error.kind() == ErrorKind::ExecutableFileBusy => {
            return replace(path, Some(path), bytes, is_executable);
        }
        opened => opened?,
    };
    if !files::has_other_names(&file)? {
        drop(file);
        // The folder, the owner or an attribute is not ours to change, or the file is a mount of its own.
        let obstacles = [ErrorKind::PermissionDenied, ErrorKind::ReadOnlyFilesystem, ErrorKind::ResourceBusy];
        match replace(path, Some(path), bytes, is_executable) {
            Err(error) if obstacles.contains(&error.kind()) => {}
            outcome => return outcome,
        }
        file = File::options().write(true).open(path)?;
    }
    overwrite(&mut file, &fs::read(path).unwrap_or_default(), bytes)?;
    if is_executable { files::make_executable(&file) } else { Ok(()) }
}

fn replace(path: &Path, old: Option<&Path>, bytes: &[u8], is_executable: bool) -> io::Result<()> {
    let mut draft = files::draft(&folder_of(path), old, is_executable)?;
    draft.as_file_mut().write_all(bytes)?;
    // Otherwise a crash could leave the name to an empty file, with the old contents gone.
    if old.is_some() {
        draft.as_file().sync_all()?;
    }
    files::put_in_place(draft, path)
}

/// What lies past the old end goes first, since that is where a disk fills up. If the rest fails, `old` is written back, which
/// gets as far as the new bytes did.
fn overwrite(file: &mut File, old: &[u8], bytes: &[u8]) -> io::Result<()> {
    let old_length = file.metadata()?.len();
    let (head, tail) = bytes.split_at(bytes.len().min(old_length as usize));
    let mut write_at =
        |start: u64, bytes: &[u8]| file.seek(SeekFrom::Start(start)).and_then(|_| file.write_all(bytes));
    let outcome =
        write_at(old_length, tail).and_then(|()| write_at(0, head).inspect_err(|_| _ = write_at(0, old)));
    let length = if outcome.is_ok() { bytes.len() as u64 } else { old_length };
    outcome.and(file.set_len(length)).and_then(|()| file.sync_all())
}
