//! `harness conform`: finds out an outside implementation's machine, runs the built-in cases that fit it, and explains
//! each failure.

mod cases;
mod findings;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use clap::Args;
use rayon::prelude::*;

use crate::case::Case;
use crate::outside::{Machine, Subject};
use crate::process::{self, End};
use crate::report::{self, CaseResult, Check, Verdict};
use crate::route::{Route, Runner};
use crate::template::Template;
use crate::{Launch, Outcome, say};
use cases::Behaviour;
use findings::Finding;

/// After this many hangs the remaining cases are skipped, since they would only take time.
const MAX_HANGS: usize = 6;
const MAX_STEPS: u64 = 10_000_000;

#[derive(Args)]
pub struct Conform {
    /// Runs a program, as 'COMMAND {file}'; with --build it may use {exe} [default with --build: {exe}]
    #[arg(value_name = "COMMAND", required_unless_present = "build", value_parser = Template::unnamed)]
    command: Option<Template>,
    /// For a compiler: builds a program first, as 'COMMAND {file} {exe}'
    #[arg(long, value_name = "COMMAND", value_parser = Template::unnamed)]
    build: Option<Template>,
    /// Only cases whose name contains this; may be repeated
    #[arg(long, value_name = "TEXT")]
    filter: Vec<String>,
    /// Where failing programs are saved, as cases
    #[arg(long, value_name = "DIR", default_value = "conform-failures")]
    save: PathBuf,
    /// Write a JUnit report
    #[arg(long, value_name = "F")]
    junit: Option<PathBuf>,
    /// Write a JSON report
    #[arg(long, value_name = "F")]
    json: Option<PathBuf>,
    /// Seconds that one command may take [default: 60 for a build, and a few for a run, by its length]
    #[arg(long, value_name = "S", value_parser = crate::seconds)]
    timeout: Option<Duration>,
    /// Cases to run at once [default: one for each processor]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

enum Standing<'a> {
    Passed,
    Skipped(String),
    Failed(Finding<'a>),
}

impl Conform {
    pub fn run(&self) -> Outcome {
        let route = match (self.build.clone(), self.command.clone()) {
            (Some(build), command) => Route::ExternalBuilt(build.with_program(), command),
            (None, command) => Route::External(command.ok_or("a command is needed")?.with_program()),
        };
        let mut runner =
            Runner::new(&Launch { timeout: self.timeout.unwrap_or(Duration::from_secs(60)), bfx: None })?;
        runner.adapts_timeout = self.timeout.is_none();
        let mut behaviours = cases::all()?;
        behaviours
            .retain(|it| self.filter.is_empty() || self.filter.iter().any(|text| it.name.contains(text)));

        let (pool, subject) = (crate::pool(self.jobs)?, Subject::new(&runner, &route)?);
        let machine = pool.install(|| subject.probe())?;
        if process::is_interrupted() {
            return Ok(false);
        }
        say(format!("The machine of `{route}`:\n{machine}\n"));
        let hangs = AtomicUsize::new(0);
        // In order, so that the most basic case to hang is always run.
        let check = |(index, behaviour)| {
            let started = Instant::now();
            Ok((index, check(behaviour, &subject, &machine, &hangs)?, started.elapsed()))
        };
        let mut checked: Vec<_> = pool.install(|| {
            behaviours.iter().enumerate().par_bridge().map(check).collect::<Result<_, String>>()
        })?;
        checked.sort_by_key(|entry| entry.0);
        if process::is_interrupted() {
            return Ok(false);
        }

        let (mut results, mut found, mut save) = (Vec::new(), Vec::new(), self.save.clone());
        for (index, standing, time) in checked {
            let verdict = match standing {
                Standing::Passed => Verdict::Passed,
                Standing::Skipped(reason) => Verdict::Skipped(reason),
                Standing::Failed(mut finding) => {
                    finding.command = runner.reproduction(&route, &save_case(finding.behaviour, &mut save)?);
                    let failure = finding.failure();
                    found.push(finding);
                    Verdict::Failed(failure)
                }
            };
            let checks = vec![Check { route: route.to_string(), verdict }];
            results.push(CaseResult {
                name: behaviours[index].name.clone(),
                checks,
                is_complete: true,
                time,
            });
        }
        let written = report::write_files(&results, self.junit.as_deref(), self.json.as_deref());
        for text in findings::folded(&found) {
            say(text);
        }
        let passed = report::print_totals(&results);
        written.map(|()| passed)
    }
}

fn check<'a>(
    behaviour: &'a Behaviour,
    subject: &Subject,
    machine: &Machine,
    hangs: &AtomicUsize,
) -> Result<Standing<'a>, String> {
    let Behaviour { source, input, output, ref settings, .. } = *behaviour;
    let own = settings.machine();
    let usual = own.run(source, input, MAX_STEPS).map_err(|misfit| misfit.to_string());
    let trace = match usual.and_then(|usual| machine.fit(&own, &usual, source, input, output)) {
        Ok(trace) => trace,
        Err(reason) => return Ok(Standing::Skipped(reason)),
    };
    if hangs.load(Relaxed) >= MAX_HANGS || process::is_interrupted() {
        return Ok(Standing::Skipped("too many earlier cases have hung".to_owned()));
    }
    let finished = subject.run(source, input, trace.steps)?;
    hangs.fetch_add(usize::from(finished.end == End::TimedOut), Relaxed);
    if finished.end == End::Exited(0) && finished.output == output {
        return Ok(Standing::Passed);
    }
    Ok(Standing::Failed(Finding { behaviour, uses: trace.uses, finished, command: String::new() }))
}

/// If the folder cannot be written, it becomes a temporary one that is kept.
fn save_case(behaviour: &Behaviour, folder: &mut PathBuf) -> Result<Case, String> {
    let name = behaviour
        .name
        .rsplit('/')
        .next()
        .unwrap_or_default()
        .trim_start_matches(|it: char| it.is_ascii_digit() || it == '-');
    let save = |folder: &PathBuf| {
        let path = folder.join(name).with_extension("b");
        Case::save(&path, behaviour.source, behaviour.input, Some(behaviour.output), &behaviour.settings)?;
        Case::load(&path)
    };
    save(folder).or_else(|reason| {
        *folder = tempfile::Builder::new().prefix("conform-failures-").tempdir().map_err(|_| reason)?.keep();
        save(folder)
    })
}
