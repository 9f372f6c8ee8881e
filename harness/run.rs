//! `harness run`: every case along every route, in parallel, judged against its expectation.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use indicatif::ProgressBar;
use rayon::prelude::*;

use crate::case::Case;
use crate::complaint::{Complaint, FAULTED};
use crate::outside::Machines;
use crate::process::{self, End, Finished};
use crate::report::{self, CaseResult, Check, Failure, Verdict, diff};
use crate::route::{Group, REFERENCE, Route, Runner};
use crate::template::Template;
use crate::{Launch, Outcome, Selection, say};

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    routes: Routes,
    /// Cases to run at once [default: one for each processor]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Write a JUnit report
    #[arg(long, value_name = "F")]
    junit: Option<PathBuf>,
    /// Write a JSON report
    #[arg(long, value_name = "F")]
    json: Option<PathBuf>,
    /// Only the Ith of N equal shares of the cases, counting from 1
    #[arg(long, value_name = "I/N", value_parser = shard, default_value = "1/1")]
    shard: (usize, usize),
    #[command(flatten)]
    launch: Launch,
}

#[derive(Args)]
pub struct Routes {
    /// Some of auto, reference, interp, jit, llvm, c, handover, exe, bf, wasm [default: all, or none with --external]
    #[arg(long, value_name = "B,...", value_delimiter = ',')]
    backend: Vec<Group>,
    #[command(flatten)]
    externals: Externals,
    /// Give slow cases to outside implementations too
    #[arg(long)]
    slow: bool,
}

#[derive(Args)]
pub struct Externals {
    /// An outside Brainfuck interpreter, as 'NAME=COMMAND {file}'; may be repeated
    #[arg(long, value_name = "NAME=COMMAND")]
    external: Vec<Template>,
    /// An outside compiler, as 'NAME=COMMAND {file} -o {exe}'; may be repeated
    #[arg(long, value_name = "NAME=COMMAND")]
    built_external: Vec<Template>,
    /// Find out each outside implementation's machine, and skip the cases that it cannot run; `fuzz` always does
    #[arg(long)]
    probe: bool,
}

impl Externals {
    pub fn routes(&self) -> Vec<Route> {
        let compilers = self.built_external.iter().map(|build| Route::ExternalBuilt(build.clone(), None));
        self.external.iter().cloned().map(Route::External).chain(compilers).collect()
    }
}

fn shard(text: &str) -> Result<(usize, usize), String> {
    let parsed = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    parsed
        .filter(|&(index, count)| (1..=count).contains(&index))
        .ok_or_else(|| "expected I/N, with I from 1 to N".to_owned())
}

impl Routes {
    /// Each route, with what keeps it from running here. That is said at once.
    pub fn resolve(&self) -> Vec<(Route, Result<(), String>)> {
        let groups = if self.backend.is_empty() && self.externals.routes().is_empty() {
            Group::all()
        } else {
            self.backend.clone()
        };
        let routes = groups.into_iter().flat_map(|group| group.0).chain(self.externals.routes());
        let routes: Vec<_> = routes.map(|route| (route.clone(), route.availability())).collect();
        for (route, availability) in &routes {
            let _ = availability.as_ref().map_err(|reason| say(format!("not run: {route}: {reason}")));
        }
        routes
    }

    pub fn machines(&self, runner: &Runner) -> Result<Machines, String> {
        if self.externals.probe {
            Machines::probe(self.externals.routes(), runner)
        } else {
            Ok(Machines::default())
        }
    }

    pub fn objection(&self, route: &Route, case: &Case) -> Option<&'static str> {
        let is_too_slow = route.template().is_some() && case.is_slow() && !self.slow;
        route.objection(case, self.externals.probe).or(is_too_slow.then_some("the case is slow; see --slow"))
    }
}

impl Run {
    pub fn run(&self) -> Outcome {
        let (index, count) = self.shard;
        let all = self.selection.find()?;
        let is_spare_shard = (1..index).contains(&all.len());
        let paths: Vec<_> = all.into_iter().skip(index - 1).step_by(count).collect();
        let (runner, routes) = (Runner::new(&self.launch)?, self.routes.resolve());
        let machines = self.routes.machines(&runner)?;
        let progress = ProgressBar::new(paths.len() as u64);
        let check = |path: &PathBuf| {
            let result = self.check_case(path, &routes, &machines, &runner);
            progress.inc(1);
            result
        };
        let results: Vec<_> =
            crate::pool(self.jobs)?.install(|| paths.par_iter().with_max_len(1).map(check).collect());
        progress.finish_and_clear();
        if process::is_interrupted() {
            return Ok(false);
        }
        let written = report::write_files(&results, self.junit.as_deref(), self.json.as_deref());
        if is_spare_shard {
            say("there are fewer cases than shards, and none is left for this one");
        }
        let passed = report::print(&results) || is_spare_shard;
        written.map(|()| passed)
    }

    fn check_case(
        &self,
        path: &Path,
        routes: &[(Route, Result<(), String>)],
        machines: &Machines,
        runner: &Runner,
    ) -> CaseResult {
        let started = Instant::now();
        let checks = Case::load(path)
            .and_then(|case| self.checks(&case, routes, machines, runner))
            .unwrap_or_else(|reason| {
                vec![Check {
                    route: "set-up".to_owned(),
                    verdict: Verdict::Failed(Failure { reason, ..Failure::default() }),
                }]
            });
        // A case has not passed if a backend that was asked for by name could not run it.
        let is_complete = self.routes.backend.is_empty() || routes.iter().all(|route| route.1.is_ok());
        CaseResult { name: path.to_string_lossy().into_owned(), checks, is_complete, time: started.elapsed() }
    }

    fn checks(
        &self,
        case: &Case,
        routes: &[(Route, Result<(), String>)],
        machines: &Machines,
        runner: &Runner,
    ) -> Result<Vec<Check>, String> {
        let excuse = |(route, availability): &(Route, Result<(), String>)| {
            availability.clone().err().or(self.routes.objection(route, case).map(str::to_owned))
        };
        let (mut expected, mut complaint) = (case.output.clone(), None);
        if (expected.is_none() || case.exit() == FAULTED)
            && routes.iter().any(|route| excuse(route).is_none())
        {
            // On a slow case the portable interpreter is the nearest thing to an oracle.
            let oracle =
                if case.is_slow() { Route::Run(bfx::Backend::Interp, bfx::OptLevel::O3) } else { REFERENCE };
            let finished = runner.follow(&oracle, case)?;
            complaint =
                Complaint::in_errors(&finished.errors).filter(|_| finished.end == End::Exited(FAULTED));
            if expected.is_none() {
                if let Some(failure) = judge(case, &oracle, &finished.output, &finished) {
                    let failure = Failure { command: runner.reproduction(&oracle, case), ..failure };
                    return Ok(vec![Check { route: oracle.to_string(), verdict: Verdict::Failed(failure) }]);
                }
                expected = Some(finished.output);
            }
        }
        let (mut checks, mut timeouts) = (Vec::new(), 0);
        for entry @ (route, _) in routes.iter().filter(|_| !process::is_interrupted()) {
            let excuse = match excuse(entry) {
                None => machines.misfit(route, case, expected.as_deref().unwrap_or_default(), runner)?,
                reason => reason,
            };
            let verdict = match excuse {
                Some(reason) => Verdict::Skipped(reason),
                None if timeouts >= 2 => Verdict::Skipped("the case has timed out twice".to_owned()),
                None => {
                    let finished = runner.follow(route, case)?;
                    timeouts += usize::from(finished.end == End::TimedOut);
                    let failure = judge(case, route, expected.as_deref().unwrap_or_default(), &finished)
                        .or_else(|| complaint.as_ref()?.judge(case, route, &finished.errors));
                    failure.map_or(Verdict::Passed, |it| {
                        Verdict::Failed(Failure { command: runner.reproduction(route, case), ..it })
                    })
                }
            };
            checks.push(Check { route: route.to_string(), verdict });
        }
        Ok(checks)
    }
}

/// The lines that the errors in `diagnostics` point at, leaving out warnings and notes.
pub fn error_lines(diagnostics: &str) -> Vec<usize> {
    let lines: Vec<_> = diagnostics.lines().collect();
    let place = |pair: &[&str]| pair[1].trim_start().strip_prefix("--> ")?.rsplit(':').nth(1)?.parse().ok();
    lines.windows(2).filter(|pair| pair[0].starts_with("error")).filter_map(place).collect()
}

fn judge(case: &Case, route: &Route, expected: &[u8], finished: &Finished) -> Option<Failure> {
    let (reason, detail) = match &finished.end {
        End::Exited(status) if *status != case.exit() => {
            (format!("exited with {status}, not {}", case.exit()), diff::excerpt(&finished.errors))
        }
        End::Exited(_) if finished.output != expected => {
            ("the output differs".to_owned(), diff::between(expected, &finished.output))
        }
        // Emitted Brainfuck has lines of its own.
        End::Exited(FAULTED) if matches!(route, Route::ThroughBrainfuck(_)) => return None,
        End::Exited(_) => {
            let line = case.settings.line.filter(|line| !error_lines(&finished.errors).contains(line))?;
            (format!("no error points at line {line}"), diff::excerpt(&finished.errors))
        }
        other => (other.to_string(), diff::excerpt(&finished.errors)),
    };
    Some(Failure { reason, detail, command: String::new() })
}
