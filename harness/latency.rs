//! `harness latency`: how long after an edit the language server's diagnostics come.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Instant;

use bfx::{Language, Options, Source};
use clap::Args;
use serde_json::json;

use crate::editor::Editor;
use crate::route::Runner;
use crate::{Launch, Outcome, say};

const LINES: usize = 5000;

#[derive(Args)]
pub struct Latency {
    /// Programs to edit, besides one of 5,000 lines of FBF
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Edits to each
    #[arg(long, value_name = "N", default_value = "21")]
    runs: NonZeroUsize,
    #[command(flatten)]
    launch: Launch,
}

/// Blocks with a loop, arithmetic, a table and text, each called twice.
fn long_fbf() -> Source {
    let mut text = "#dim total\n#table seen 16\n".to_owned();
    for n in 0..LINES.div_ceil(16) {
        text += &format!(
            "-- Part {n}\n#dim count{n} rest{n}\n#block part{n} limit\n    read count{n}\n    uneq count{n} limit\n        \
             mod count{n} 16 rest{n}\n        wtable seen rest{n} count{n}\n        add total rest{n} total\n        \
             inc count{n} 1\n    end\n    msg Part {n} is done\n    print total\n#endblock\npart{n} 10\npart{n} total\n\n"
        );
    }
    Source::new("5,000 lines of FBF", text)
}

impl Latency {
    pub fn run(&self) -> Outcome {
        let runner = Runner::new(&self.launch)?;
        let mut programs = vec![(long_fbf(), Language::Fbf)];
        for path in &self.files {
            let language =
                Language::from_path(path).ok_or(format!("{} has an unknown extension", path.display()))?;
            programs.push((Source::read(path).map_err(|error| error.to_string())?, language));
        }
        say(format!("{:>10}{:>10}{:>12}  program", "median ms", "worst ms", "over check"));
        for (source, language) in programs {
            let (mut editor, first) = Editor::open(&runner.bfx, language, source.text())?;
            let (mut waits, mut checks) = (Vec::new(), Vec::new());
            // A blank at the end of the middle line leaves a whole program, for which every lint runs.
            let place = json!({ "line": source.text().lines().count() / 2, "character": u32::MAX });
            for _ in 0..self.runs.get() {
                let started = Instant::now();
                let diagnostics =
                    editor.change(json!({ "range": { "start": place, "end": place }, "text": " " }))?;
                waits.push(started.elapsed().as_secs_f64() * 1000.0);

                let started = Instant::now();
                let expected = bfx::check(source.clone(), language, &Options::default()).len();
                checks.push(started.elapsed().as_secs_f64() * 1000.0);
                if [&first, &diagnostics].iter().any(|found| found.as_array().map(Vec::len) != Some(expected))
                {
                    return Err(format!("{}: the diagnostics are not those of `bfx check`", source.name()));
                }
            }
            waits.sort_by(f64::total_cmp);
            checks.sort_by(f64::total_cmp);
            let (median, worst) = (waits[waits.len() / 2], waits[waits.len() - 1]);
            say(format!(
                "{median:>10.1}{worst:>10.1}{:>12.2}  {}",
                median / checks[checks.len() / 2],
                source.name()
            ));
        }
        Ok(true)
    }
}
