//! From a launch configuration to a session.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::Value;

use super::client::Client;
use super::running::Debuggee;
use super::undebugged::Run;
use crate::driver::reading;
use crate::error::Error;
use crate::lang::Language;
use crate::program::compile;
use crate::session::{Complaint, Session};
use crate::settings::Settings;
use crate::source::Source;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Configuration {
    program: Option<String>,
    /// What relative paths start from.
    cwd: PathBuf,
    words: Option<String>,
    input: Option<String>,
    input_text: Option<String>,
    ask_for_input: bool,
    stop_on_entry: bool,
    no_debug: bool,
    #[serde(flatten)]
    settings: Settings,
}

pub enum Launched {
    Debuggee(Box<Debuggee>),
    Run(Run),
}

fn read(path: &Path) -> Result<Vec<u8>, Complaint> {
    // A pipe could be the protocol's own, as `/dev/stdin` is, and would in any case hold up the adapter.
    if path != Path::new("/dev/null") && path.metadata().is_ok_and(|found| !found.is_file()) {
        return Err(format!("{} is not a file", path.display()));
    }
    reading::bytes_of_file(path).map_err(|error| error.to_string())
}

pub fn launch(arguments: &Value, client: &mut Client) -> Result<Launched, Complaint> {
    let configuration = Configuration::deserialize(arguments)
        .map_err(|error| format!("the launch configuration: {error}"))?;
    let resolve = |given: &str| {
        std::path::absolute(configuration.cwd.join(client.path(given)))
            .map_err(|error| format!("`{given}`: {error}"))
    };
    let path =
        resolve(configuration.program.as_deref().ok_or("the launch configuration names no `program`")?)?;
    let input = match (&configuration.input, &configuration.input_text) {
        (Some(_), Some(_)) => return Err("give `input` or `inputText`, not both".to_owned()),
        (Some(file), None) => Some(
            read(&resolve(file)?)
                .map_err(|reason| format!("{reason}; `input` names a file, and `inputText` takes text"))?,
        ),
        (None, Some(text)) => Some(text.clone().into_bytes()),
        (None, None) => (!configuration.ask_for_input).then(Vec::new),
    };
    let mut source = Source::new(path.display().to_string(), read(&path)?);
    let mut language = configuration.settings.language()?.or(Language::detect(&path, &source));
    if let Some(file) = &configuration.words {
        let words = Source::new(file, read(&resolve(file)?)?);
        (source, language) =
            (source.with_words(&words).map_err(|error| error.to_string())?, Some(Language::Words));
    }
    let language = language.ok_or(format!("{} has an unknown extension; give `lang`", path.display()))?;

    let program = match compile(source, language, &configuration.settings.options()?) {
        Ok(program) => program,
        Err(Error::Rejected(diagnostics)) => {
            client.say("stderr", &diagnostics.to_string());
            let first = diagnostics.iter().find(|it| it.severity() == crate::diagnostic::Severity::Error);
            return Err(first
                .map(|it| format!("{}:{}: {}", path.display(), it.line(), it.message()))
                .unwrap_or_default());
        }
        Err(error) => return Err(error.to_string()),
    };
    client.say("console", &program.warnings().to_string());
    // An adapter serves one launch and ends with it, so neither this nor the memory is ever freed.
    let program = &*Box::leak(Box::new(program));
    if configuration.no_debug {
        match Run::start(program, input.clone()) {
            Ok(run) => return Ok(Launched::Run(run)),
            Err(error) => client
                .say("console", &format!("The program is debugged, since no thread can run it: {error}\n")),
        }
    }
    let memory = Box::leak(Box::new(program.reference_memory().map_err(|error| error.to_string())?));
    let mut session = Session::new(program, memory).map_err(|error| error.to_string())?;
    if let Some(bytes) = input {
        session.give_input(&bytes);
        session.give_input(&[]);
    }
    Ok(Launched::Debuggee(Box::new(Debuggee::new(session, path, language, configuration.stop_on_entry))))
}
