//! `bfx check`: the diagnostics of several files, for people or as JSON.

use serde_json::{Value, json};

use super::args::{Check, CheckFormat};
use super::{Failure, Outcome, files};
use crate::tools::terminal;
use crate::{Diagnostic, Error, Severity};

pub fn run(args: &Check) -> Outcome {
    args.settings.dialect.resolve()?;
    let from_files = args
        .files
        .iter()
        .map(|path| (path.display().to_string(), files::from_path(path, &args.settings.dialect)));
    let from_argument = args
        .code
        .iter()
        .map(|code| ("<code>".to_owned(), files::from_argument(code, &args.settings.dialect)));
    let (mut entries, mut failed) = (Vec::new(), false);
    for (name, loaded) in from_files.chain(from_argument) {
        let error = match loaded {
            Ok(file) => {
                let (source, language) = file.decode();
                let diagnostics = crate::check(source, language, &args.settings.options());
                failed |= diagnostics.iter().any(|diagnostic| diagnostic.severity() == Severity::Error);
                entries.extend(diagnostics.iter().map(|diagnostic| entry(&name, diagnostic)));
                if args.format == CheckFormat::Human {
                    terminal::show(&diagnostics);
                }
                continue;
            }
            Err(Failure::Error(error)) => error,
            Err(Failure::Usage(message)) => Error::Unavailable(message),
            Err(failure) => return Err(failure),
        };
        failed = true;
        entries.push(json!({ "file": name, "severity": "error", "message": error.to_string() }));
        if args.format == CheckFormat::Human {
            terminal::complain(&error);
        }
    }
    if args.format == CheckFormat::Json {
        terminal::print(format!("{:#}\n", Value::Array(entries)))?;
    }
    if failed { Err(Failure::Reported) } else { Ok(()) }
}

fn entry(file: &str, diagnostic: &Diagnostic) -> Value {
    let notes = diagnostic
        .notes()
        .map(|(message, place)| json!({ "message": message, "line": place.line, "column": place.column }));
    json!({
        "file": file,
        "line": diagnostic.line(),
        "column": diagnostic.column(),
        "severity": if diagnostic.severity() == Severity::Error { "error" } else { "warning" },
        "message": diagnostic.message(),
        "help": diagnostic.help(),
        "notes": notes.collect::<Vec<_>>(),
    })
}
