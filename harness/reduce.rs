//! `harness reduce`: removes parts of a program and its input for as long as a backend still
//! disagrees with the reference on it.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use crate::case::{Case, Settings, read};
use crate::outside::Machines;
use crate::process::{self, End, Finished};
use crate::route::{REFERENCE, Route, Runner};
use crate::run::Routes;
use crate::{Launch, Outcome, say};

#[derive(Args)]
pub struct Reduce {
    /// The failing program; its input and settings are found beside it
    file: PathBuf,
    /// The folder to save the case in [default: the program's own]
    #[arg(short, long, visible_alias = "into", value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    routes: Routes,
    #[command(flatten)]
    launch: Launch,
}

struct Reducer<'a> {
    runner: &'a Runner,
    route: &'a Route,
    routes: &'a Routes,
    machines: &'a Machines,
    /// Where each attempt is written.
    path: PathBuf,
    settings: Settings,
}

impl Reduce {
    pub fn run(&self) -> Outcome {
        let (case, mut runner) = (Case::load(&self.file)?, Runner::new(&self.launch)?);
        let (text, input) = (read(&case.path)?, case.input.as_deref().map_or(Ok(Vec::new()), read)?);
        let (folder, original_length) = (runner.folder()?, text.len());
        let path = folder.path().join("attempt").with_extension(case.path.extension().unwrap_or_default());
        let settings = Settings { exit: None, line: None, slow: None, ..case.settings.clone() };

        let routes: Vec<_> = self
            .routes
            .resolve()
            .into_iter()
            .filter_map(|(route, usable)| usable.ok().map(|()| route))
            .collect();
        let machines = self.routes.machines(&runner)?;
        let reducer = |runner, route| Reducer {
            runner,
            route,
            routes: &self.routes,
            machines: &machines,
            path: path.clone(),
            settings: settings.clone(),
        };
        let first = routes
            .iter()
            .find_map(|route| Some((route, reducer(&runner, route).disagreement(&text, &input)?)));
        let (route, (reference, actual)) =
            first.ok_or("no backend disagrees with the reference on this case")?;
        // Many attempts never end, so they get little more time than the original needs.
        let usual =
            if actual.end == End::TimedOut { reference.time } else { reference.time.max(actual.time) };
        runner.timeout = runner.timeout.min(3 * usual + Duration::from_millis(300));

        let reducer = Reducer {
            runner: &runner,
            route,
            routes: &self.routes,
            machines: &machines,
            path: path.clone(),
            settings: settings.clone(),
        };
        let by_lines_only = matches!(case.language, bfx::Language::Fbf | bfx::Language::Bfasm);
        let (text, input) = shrink_case(text, input, by_lines_only, |text, input| {
            reducer.disagreement(text, input).is_some()
        });

        let (reference, _) =
            reducer.disagreement(&text, &input).ok_or("the failure does not repeat reliably")?;
        let exit = (reference.end == End::Exited(3)).then_some(3);
        let saved = self.free_name(&case.path);
        Case::save(&saved, &text, &input, Some(&reference.output), &Settings { exit, ..settings })?;
        say(format!(
            "{route} still disagrees after shrinking {original_length} bytes to {}; saved {}",
            text.len(),
            saved.display()
        ));
        Ok(true)
    }

    fn free_name(&self, original: &Path) -> PathBuf {
        let folder = self.output.as_deref().or(original.parent()).unwrap_or(Path::new("."));
        let (stem, extension) = (
            original.file_stem().unwrap_or_default().display(),
            original.extension().unwrap_or_default().display(),
        );
        let suffixes = std::iter::once(String::new()).chain((2..).map(|number| format!("-{number}")));
        suffixes
            .map(|suffix| folder.join(format!("{stem}-reduced{suffix}.{extension}")))
            .find(|path| !path.exists())
            .unwrap_or_default()
    }
}

impl Reducer<'_> {
    /// What the reference and the route did, if the program is valid, ends, and they differ.
    fn disagreement(&self, text: &[u8], input: &[u8]) -> Option<(Finished, Finished)> {
        Case::save(&self.path, text, input, None, &self.settings).ok()?;
        let mut case = Case::load(&self.path).ok()?;
        let reference = self.runner.follow(&REFERENCE, &case).ok()?;
        let End::Exited(status @ (0 | 3)) = reference.end else { return None };
        case.settings.exit = Some(status);
        if self.routes.objection(self.route, &case).is_some()
            || self.machines.misfit(self.route, &case, &reference.output, self.runner).ok()?.is_some()
        {
            return None;
        }
        let actual = self.runner.follow(self.route, &case).ok()?;
        let differs = actual.end != reference.end || actual.output != reference.output;
        (differs && !matches!(actual.end, End::NotStarted(_)) && !process::is_interrupted())
            .then_some((reference, actual))
    }
}

/// Shrinks a program and its input in turn, for as long as either gets shorter.
pub fn shrink_case(
    mut text: Vec<u8>,
    mut input: Vec<u8>,
    by_lines_only: bool,
    fails: impl Fn(&[u8], &[u8]) -> bool,
) -> (Vec<u8>, Vec<u8>) {
    loop {
        let size = text.len() + input.len();
        let lines = text.split_inclusive(|&byte| byte == b'\n').map(<[u8]>::to_vec).collect();
        text = shrink(lines, |lines| fails(&lines.concat(), &input)).concat();
        if !by_lines_only {
            text = shrink(text, |text| fails(text, &input));
        }
        input = shrink(input, |input| fails(&text, input));
        if text.len() + input.len() == size {
            return (text, input);
        }
    }
}

/// Removes ever smaller stretches, and then nearby pairs such as brackets, while `fails` holds.
fn shrink<T: Clone>(mut items: Vec<T>, fails: impl Fn(&[T]) -> bool) -> Vec<T> {
    const PAIRS_WITHIN: usize = 40;
    let halves = std::iter::successors(Some(items.len()), |&length| (length > 4).then_some(length / 2));
    for length in halves.filter(|&length| length > 4).chain([4, 3, 2, 1]) {
        let mut start = 0;
        while start < items.len() && !process::is_interrupted() {
            let shorter = [&items[..start], &items[items.len().min(start + length)..]].concat();
            if fails(&shorter) {
                items = shorter;
            } else {
                start += if length > 4 { length } else { 1 };
            }
        }
    }
    let pairs = (0..items.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
    let without = |(first, second): (usize, usize)| {
        [&items[..first], &items[first + 1..second], &items[second + 1..]].concat()
    };
    let shorter = pairs
        .take_while(|_| items.len() <= PAIRS_WITHIN && !process::is_interrupted())
        .map(without)
        .find(|it| fails(it));
    shorter.unwrap_or(items)
}
