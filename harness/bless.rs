//! `harness bless`: writes what the reference interpreter does as each case's expectation.

use std::fs;
use std::path::PathBuf;

use clap::Args;
use rayon::prelude::*;

use crate::case::{self, Case};
use crate::process::{self, End};
use crate::route::{REFERENCE, Runner};
use crate::run::error_lines;
use crate::{Launch, Outcome, Selection, say};

#[derive(Args)]
pub struct Bless {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    launch: Launch,
}

enum Blessing {
    Written,
    Unchanged,
    TooSlow,
}

impl Bless {
    pub fn run(&self) -> Outcome {
        let (paths, runner) = (self.selection.find()?, Runner::new(&self.launch)?);
        let bless = |path: &PathBuf| Case::load(path).and_then(|case| bless(&case, &runner));
        let results: Vec<_> = paths.par_iter().with_max_len(1).map(bless).collect();
        let (mut written, mut unchanged, mut failed, mut skipped) = (0, 0, 0, 0);
        for (path, result) in paths.iter().zip(results).filter(|_| !process::is_interrupted()) {
            let (count, remark) = match result {
                Ok(Blessing::Written) => (&mut written, Some("blessed".to_owned())),
                Ok(Blessing::Unchanged) => (&mut unchanged, None),
                Ok(Blessing::TooSlow) => {
                    (&mut skipped, Some("skipped, as too slow for the reference".to_owned()))
                }
                Err(reason) => (&mut failed, Some(format!("failed: {reason}"))),
            };
            *count += 1;
            if let Some(remark) = remark {
                say(format!("{}: {remark}", path.display()));
            }
        }
        say(format!("{written} blessed, {unchanged} unchanged, {failed} failed, {skipped} skipped"));
        Ok(failed == 0 && written + unchanged > 0)
    }
}

fn bless(case: &Case, runner: &Runner) -> Result<Blessing, String> {
    if case.is_slow() {
        return Ok(Blessing::TooSlow);
    }
    let finished = runner.follow(&REFERENCE, case)?;
    let End::Exited(status @ (0 | 1 | 3)) = finished.end else {
        return Err(format!("the reference {}", finished.end));
    };
    let lines = error_lines(&finished.errors);
    if status == 1 && lines.is_empty() {
        return Err(finished.errors.trim().to_owned());
    }
    let line = case.settings.line.filter(|line| lines.contains(line)).or(lines.first().copied());
    let settings_differ = (status, line) != (case.exit(), case.settings.line);
    if settings_differ {
        rewrite_settings(case, status, line)?;
    }
    // A rejected program has no output to keep.
    let output_differs = case.output.as_ref().map_or(status != 1, |output| *output != finished.output);
    if output_differs {
        case::write(&case.path.with_extension("out"), &finished.output)?;
    }
    Ok(if settings_differ || output_differs { Blessing::Written } else { Blessing::Unchanged })
}

/// Replaces the `exit` and `line` lines, and keeps all others, comments included.
fn rewrite_settings(case: &Case, status: i32, line: Option<usize>) -> Result<(), String> {
    let path = case.path.with_extension("toml");
    let old = bfx::Source::new("", fs::read(&path).unwrap_or_default());
    let is_replaced = |text: &&str| {
        text.split_once('=').is_some_and(|(key, _)| ["exit", "line"].contains(&key.trim().trim_matches('"')))
    };
    let mut text: String =
        old.text().lines().filter(|text| !is_replaced(text)).map(|text| format!("{text}\n")).collect();
    text.extend((status != 0).then(|| format!("exit = {status}\n")));
    text.extend(line.map(|line| format!("line = {line}\n")));
    case::write(&path, text)
}
