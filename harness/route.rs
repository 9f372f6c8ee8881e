//! The ways from a case's source to its output, each as a few commands.

use std::env::consts::EXE_EXTENSION;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fmt};

use bfx::{Backend, Language, OptLevel};
use clap::ValueEnum;
use tempfile::TempDir;

use crate::Launch;
use crate::case::{Case, Settings, name_of};
use crate::engine;
use crate::os::jobs;
use crate::process::{self, End, Finished, Limits};
use crate::template::Template;

/// Output beyond what a case expects, after which it is taken to be endless.
const SPARE_OUTPUT: u64 = 16 << 20;

#[derive(Clone, PartialEq, Eq)]
pub enum Route {
    Run(Backend, OptLevel),
    /// A first tier that hands every loop to LLVM.
    Handover(Backend),
    /// An executable from `bfx build`.
    Built(Backend),
    /// `--to bf`, and the result run as Brainfuck.
    ThroughBrainfuck(OptLevel),
    /// `--to wasm`, and the result run by an engine.
    Wasm,
    External(Template),
    /// An outside compiler, which is to write `{exe}`; and the command that runs that, if it needs one.
    ExternalBuilt(Template, Option<Template>),
}

pub const REFERENCE: Route = Route::Run(Backend::Reference, OptLevel::O3);

/// A backend of `bfx run`, or WebAssembly.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    Run(Backend),
    Wasm,
}

impl std::str::FromStr for Way {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        if name == "wasm" {
            return Ok(Self::Wasm);
        }
        let names: Vec<_> = Backend::all().iter().map(Backend::to_string).collect();
        Backend::from_str(name, false)
            .map(Self::Run)
            .map_err(|_| format!("the backends are {}, wasm", names.join(", ")))
    }
}

/// The routes that one word of `--backend` stands for.
#[derive(Clone)]
pub struct Group(pub Vec<Route>);

impl Group {
    pub fn all() -> Vec<Self> {
        Self::names().filter_map(|name| name.parse().ok()).collect()
    }

    fn names() -> impl Iterator<Item = String> {
        Backend::all()
            .iter()
            .map(Backend::to_string)
            .chain(["handover", "exe", "bf", "wasm"].map(str::to_owned))
    }
}

impl std::str::FromStr for Group {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Ok(Self(match (name, Backend::from_str(name, false)) {
            (_, Ok(backend)) => vec![Route::Run(backend, OptLevel::O3), Route::Run(backend, OptLevel::O0)],
            ("handover", _) => vec![Route::Handover(Backend::Auto), Route::Handover(Backend::Interp)],
            ("exe", _) => vec![Route::Built(Backend::Llvm)],
            ("wasm", _) => vec![Route::Wasm],
            ("bf", _) => [OptLevel::O3, OptLevel::Os].map(Route::ThroughBrainfuck).to_vec(),
            _ => return Err(format!("the backends are {}", Self::names().collect::<Vec<_>>().join(", "))),
        }))
    }
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match self {
            Self::Run(backend, OptLevel::O3) => backend.to_string(),
            Self::Run(backend, level) => format!("{backend} -O{}", name_of(*level)),
            Self::Handover(backend) => format!("handover from {backend}"),
            Self::Built(backend) => format!("{backend} exe"),
            Self::Wasm => "wasm".to_owned(),
            Self::ThroughBrainfuck(OptLevel::O3) => "bf".to_owned(),
            Self::ThroughBrainfuck(level) => format!("bf -O{}", name_of(*level)),
            Self::External(template) | Self::ExternalBuilt(template, _) => template.name.clone(),
        })
    }
}

impl Route {
    pub fn availability(&self) -> Result<(), String> {
        let needs = match *self {
            Self::Run(backend, _) => vec![backend],
            Self::Handover(_) => vec![Backend::Llvm],
            // The C compiler is also the linker.
            Self::Built(backend) => vec![backend, Backend::C],
            Self::Wasm => return engine::find().map(drop),
            _ => Vec::new(),
        };
        needs.into_iter().try_for_each(Backend::availability).map_err(|error| error.to_string())
    }

    pub fn template(&self) -> Option<&Template> {
        if let Self::External(template) | Self::ExternalBuilt(template, _) = self {
            Some(template)
        } else {
            None
        }
    }

    /// Why this route says nothing of `case`, if it does not. With `is_probed`, the cells and the end of input are left
    /// for the probed machine to decide.
    pub fn objection(&self, case: &Case, is_probed: bool) -> Option<&'static str> {
        let settings = &case.settings;
        match self {
            Self::Run(Backend::Reference, _) | Self::Run(_, OptLevel::O0) if case.is_slow() => {
                Some("the case is slow")
            }
            Self::ThroughBrainfuck(OptLevel::Os) if !is_shortened(case.language) => {
                Some("-Os leaves this language as it is")
            }
            Self::ThroughBrainfuck(_) if case.language == Language::Ezfuck && case.exit() == 3 => {
                Some("a fault in Ezfuck has no defined result as Brainfuck")
            }
            Self::ThroughBrainfuck(_) if settings.is_beyond_brainfuck() => {
                Some("Brainfuck cannot express the case's machine")
            }
            Self::External(template) | Self::ExternalBuilt(template, _) => {
                let fails =
                    (case.exit() != 0).then_some("errors and faults are each interpreter's own affair");
                let unsaid = (settings.cell_bits.is_some_and(|bits| bits != 8)
                    && !template.mentions("{bits}"))
                    || (settings.eof.as_ref().is_some_and(|eof| eof != "keep")
                        && !template.mentions("{eof}"));
                let is_special = settings.hex.is_some() || settings.is_beyond_brainfuck();
                fails.or((is_special || (unsaid && !is_probed))
                    .then_some("the command cannot be told the case's machine"))
            }
            _ => None,
        }
    }
}

/// Whether `-Os` has anything to do.
pub fn is_shortened(language: Language) -> bool {
    matches!(language, Language::Fbf | Language::Bfasm | Language::Ezfuck)
}

/// Commands that get ready, and the one that then runs the program.
pub struct Plan {
    pub preparation: Vec<Vec<OsString>>,
    pub program: Vec<OsString>,
}

/// The one beside this program, or else the one on the path.
pub fn bfx_beside() -> PathBuf {
    let beside =
        env::current_exe().ok().map(|harness| harness.with_file_name("bfx").with_extension(EXE_EXTENSION));
    beside.filter(|path| path.is_file()).unwrap_or_else(|| "bfx".into())
}

pub struct Runner {
    pub bfx: PathBuf,
    pub timeout: Duration,
    /// A run whose length is known gets only as much of the timeout as it could need.
    pub adapts_timeout: bool,
    scratch: TempDir,
}

impl Runner {
    pub fn new(launch: &Launch) -> Result<Self, String> {
        let scratch = tempfile::Builder::new().prefix("harness-").tempdir();
        let scratch = scratch.map_err(|error| format!("cannot make a temporary folder: {error}"))?;
        Ok(Self {
            bfx: launch.bfx.clone().unwrap_or_else(bfx_beside),
            timeout: launch.timeout,
            adapts_timeout: true,
            scratch,
        })
    }

    pub fn folder(&self) -> Result<TempDir, String> {
        tempfile::tempdir_in(&self.scratch)
            .map_err(|error| format!("cannot make a temporary folder: {error}"))
    }

    fn bfx(
        &self,
        arguments: &[&str],
        settings: &Settings,
        file: &Path,
        output: Option<&Path>,
    ) -> Vec<OsString> {
        let words = arguments.iter().map(Into::into).chain(settings.arguments().into_iter().map(Into::into));
        let output = output.into_iter().flat_map(|path| ["-o".into(), path.into()]);
        std::iter::once(self.bfx.clone().into()).chain(words).chain([file.into()]).chain(output).collect()
    }

    /// What is made on the way goes in `folder`.
    pub fn plan(&self, route: &Route, case: &Case, folder: &Path) -> Plan {
        let (brainfuck, executable) =
            (folder.join("bfx-case.b"), folder.join("bfx-case").with_extension(EXE_EXTENSION));
        let on_case = |arguments: &[&str], output: Option<&Path>| {
            self.bfx(arguments, &case.settings, &case.path, output)
        };
        let to_brainfuck = |level: Option<String>| {
            let arguments: Vec<_> = ["transpile", "--to", "bf"].into_iter().chain(level.as_deref()).collect();
            on_case(&arguments, Some(&brainfuck))
        };
        let (preparation, program) = match route {
            Route::Run(backend, level) => (
                Vec::new(),
                on_case(&["run", "--backend", &backend.to_string(), &format!("-O{}", name_of(*level))], None),
            ),
            Route::Handover(backend) => {
                (Vec::new(), on_case(&["run", "--backend", &backend.to_string(), "--force-handover"], None))
            }
            Route::Built(backend) => (
                vec![on_case(&["build", "--backend", &backend.to_string()], Some(&executable))],
                vec![executable.clone().into()],
            ),
            Route::Wasm => {
                let module = folder.join("bfx-case.wasm");
                (vec![on_case(&["transpile", "--to", "wasm"], Some(&module))], engine::command(&module))
            }
            Route::ThroughBrainfuck(level) => {
                let mut settings = Settings { lang: None, words: None, ..case.settings.clone() };
                // Ezfuck may be spread over more cells than it had.
                settings.tape.take_if(|_| case.language == Language::Ezfuck);
                if matches!(case.language, Language::Bfs | Language::BfsVerbose)
                    && settings.cell_bits.is_some()
                {
                    settings.eof.get_or_insert_with(|| "zero".to_owned());
                }
                let level = (*level != OptLevel::O3).then(|| format!("-O{}", name_of(*level)));
                (vec![to_brainfuck(level)], self.bfx(&["run"], &settings, &brainfuck, None))
            }
            Route::External(template) | Route::ExternalBuilt(template, _) => {
                let needs_brainfuck = case.language != Language::Brainfuck && template.mentions("{file}");
                let (bits, stem) =
                    (case.settings.cell_bits.unwrap_or(8).to_string(), case.path.with_extension(""));
                let values = [
                    ("{file}", if needs_brainfuck { &brainfuck } else { &case.path }.as_os_str()),
                    ("{stem}", stem.as_os_str()),
                    ("{exe}", executable.as_os_str()),
                    ("{bits}", OsStr::new(&bits)),
                    ("{eof}", OsStr::new(case.settings.eof.as_deref().unwrap_or("keep"))),
                ];
                let command = template.fill(&values);
                let preparation = needs_brainfuck.then(|| to_brainfuck(None)).into_iter();
                match route {
                    Route::ExternalBuilt(_, run) => (
                        preparation.chain([command]).collect(),
                        run.as_ref().map_or_else(|| vec![executable.clone().into()], |run| run.fill(&values)),
                    ),
                    _ => (preparation.collect(), command),
                }
            }
        };
        Plan { preparation, program }
    }

    pub fn launch(&self, command: &[OsString], case: &Case, with_input: bool) -> Finished {
        self.launch_within(command, case, with_input, self.timeout)
    }

    fn launch_within(&self, command: &[OsString], case: &Case, with_input: bool, time: Duration) -> Finished {
        let output_bytes = SPARE_OUTPUT + case.output.as_ref().map_or(0, |expected| expected.len() as u64);
        let limits = Limits { time, output_bytes, scratch: self.scratch.path() };
        process::run(command, case.input.as_deref().filter(|_| with_input), &limits)
    }

    /// The result of the first command that fails, or else of the program.
    pub fn follow(&self, route: &Route, case: &Case) -> Result<Finished, String> {
        self.follow_within(route, case, self.timeout)
    }

    /// The same for a program that needs no more than `enough`, its preparation aside.
    pub fn follow_within(&self, route: &Route, case: &Case, enough: Duration) -> Result<Finished, String> {
        let folder = self.folder()?;
        let plan = self.plan(route, case, folder.path());
        let failed = plan
            .preparation
            .iter()
            .map(|command| self.launch(command, case, false))
            .find(|it| it.end != End::Exited(0));
        let time = if self.adapts_timeout { self.timeout.min(enough) } else { self.timeout };
        Ok(failed.unwrap_or_else(|| self.launch_within(&plan.program, case, true, time)))
    }

    /// The program as an outside implementation is given it.
    pub fn brainfuck_of(&self, case: &Case) -> Result<Vec<u8>, String> {
        if case.language == Language::Brainfuck {
            return crate::case::read(&case.path);
        }
        Ok(self
            .launch(&self.bfx(&["transpile", "--to", "bf"], &case.settings, &case.path, None), case, false)
            .output)
    }

    /// A line for a shell that does what [`Runner::follow`] does.
    pub fn reproduction(&self, route: &Route, case: &Case) -> String {
        let Plan { preparation, program } = self.plan(route, case, Path::new("."));
        let spell = |words: &Vec<OsString>| {
            words.iter().map(|word| jobs::quote(&word.to_string_lossy())).collect::<Vec<_>>().join(" ")
        };
        let commands: Vec<_> = preparation.iter().chain([&program]).map(spell).collect();
        let input = case.input.as_deref().unwrap_or(Path::new(jobs::NULL_DEVICE)).to_string_lossy();
        format!("{} < {}", commands.join(" && "), jobs::quote(&input))
    }
}
