//! `harness reuse`: what preparing a program once saves over compiling it for each run.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use bfx::{Language, Options, RunOptions, Source};
use clap::{Args, ValueEnum};

use crate::case::{Case, name_of, read};
use crate::process::{self, End, Limits};
use crate::{Outcome, say};

#[derive(Args)]
pub struct Reuse {
    /// A small case, on the default machine
    file: PathBuf,
    /// Runs in one process
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    runs: u64,
    /// Only make the runs, in this way; each way is measured in a process of its own
    #[arg(long, hide = true)]
    only: Option<Way>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Way {
    Run,
    Prepared,
}

impl Reuse {
    pub fn run(&self) -> Outcome {
        if let Some(way) = self.only {
            return self.make_runs(way);
        }
        let (harness, scratch) =
            (std::env::current_exe().map_err(|error| error.to_string())?, std::env::temp_dir());
        let limits = Limits { time: Duration::from_secs(600), output_bytes: 1 << 20, scratch: &scratch };
        say(format!("{:<10}{:>10}{:>14}{:>8}{:>10}", "way", "runs", "µs for each", "ratio", "peak MiB"));
        let mut first = None;
        for (way, runs) in
            [(Way::Run, self.runs), (Way::Prepared, self.runs), (Way::Prepared, 10 * self.runs)]
        {
            let words = ["reuse", "--only", &name_of(way), "--runs", &runs.to_string()].map(OsString::from);
            let command = [&[harness.clone().into()], &words[..], &[self.file.clone().into()]].concat();
            let finished = process::run(&command, None, &limits);
            if finished.end != End::Exited(0) {
                return Err(format!("the runs {}: {}", finished.end, finished.errors.trim()));
            }
            let each = finished.time.as_secs_f64() * 1e6 / runs as f64;
            let (ratio, peak) =
                (each / *first.get_or_insert(each), finished.usage.peak_bytes as f64 / f64::from(1 << 20));
            say(format!("{:<10}{runs:>10}{each:>14.1}{ratio:>8.3}{peak:>10.1}", name_of(way)));
        }
        Ok(true)
    }

    fn make_runs(&self, way: Way) -> Outcome {
        let case = Case::load(&self.file)?;
        let input = case.input.as_deref().map_or(Ok(Vec::new()), read)?;
        let outputs = outputs(case.language, Source::new("", read(&case.path)?), &input, way, self.runs);
        match outputs.map_err(|error| error.to_string())? {
            Some(output) if case.output.is_none_or(|expected| expected == output) => Ok(true),
            _ => Err("an output is wrong".to_owned()),
        }
    }
}

/// The output, if every run has given the same.
fn outputs(
    language: Language,
    source: Source,
    input: &[u8],
    way: Way,
    runs: u64,
) -> Result<Option<Vec<u8>>, bfx::Error> {
    let (program, options) = (bfx::compile(source, language, &Options::default())?, RunOptions::default());
    let (prepared, mut first) = (program.prepare(&options)?, None);
    for _ in 0..runs {
        let mut output = Vec::new();
        match way {
            Way::Run => _ = program.run(&options, input, &mut output)?,
            Way::Prepared => _ = prepared.run(input, &mut output)?,
        }
        if *first.get_or_insert_with(|| output.clone()) != output {
            return Ok(None);
        }
    }
    Ok(first)
}
