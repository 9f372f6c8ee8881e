//! `bfx fmt`: files formatted in place, or only checked.

use std::path::Path;

use super::args::Fmt;
use super::{Failure, Outcome, files, output};
use crate::Error;
use crate::analysis::{Analysis, apply_to_saved};
use crate::tools::terminal;

/// A file that fails does not hold up the others.
pub fn run(args: &Fmt) -> Outcome {
    let mut outcome = Ok(());
    for path in &args.files {
        match format(path, args) {
            Ok(()) => {}
            Err(Failure::Error(error)) if !error.is_closed_pipe() => {
                terminal::complain(&error);
                outcome = Err(Failure::Reported);
            }
            Err(Failure::Usage(message)) if args.files.len() > 1 => {
                terminal::complain(&Error::Unavailable(message));
                outcome = Err(Failure::Reported);
            }
            Err(Failure::Reported) => outcome = Err(Failure::Reported),
            Err(failure) => return Err(failure),
        }
    }
    outcome
}

fn format(path: &Path, args: &Fmt) -> Outcome {
    let file = files::from_path(path, &args.dialect)?;
    let (source, language) = file.clone().decode();
    let analysis = Analysis::new(source, language);
    let formatted = analysis.format().map(|edits| apply_to_saved(&edits, &analysis.source, &file.bytes));
    if path == Path::new("-") && !args.check {
        // An editor puts the output in place of its text, so text with errors comes back as it was.
        terminal::print(formatted.as_ref().unwrap_or(&file.bytes))?;
        return Ok(formatted.map(drop)?);
    }
    let formatted = formatted?;
    if formatted == file.bytes {
        Ok(())
    } else if args.check {
        // The status must tell, even if no one reads this.
        let _ = terminal::print(format!("{} is not formatted\n", file.name));
        Err(Failure::Reported)
    } else {
        Ok(output::write(Some(path), formatted)?)
    }
}
