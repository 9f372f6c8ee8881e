//! `harness fuzz`: seeded programs in every language, run in this process on every backend and level.
//! Program `n` of a seed is the same whatever else is generated, and however many threads there are.

mod brainfuck;
mod compare;
mod ezfuck;
mod mangle;
mod model;
mod spelling;
mod statements;

use std::num::NonZeroUsize;
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use bfx::{Backend, CellBits, Eof, Language, Options};
use clap::{Args, ValueEnum};
use fastrand::Rng;
use indicatif::ProgressBar;

use crate::case::{Case, Settings, name_of};
use crate::{Outcome, process, say};
use compare::{Behaviour, Finding};

/// The run stops after this many failures.
const FAILURES: usize = 10;
/// A program that the reference finishes at once, and a backend not in this time, has hung.
const PATIENCE: Duration = Duration::from_secs(30);

#[derive(Args)]
pub struct Fuzz {
    /// Chooses the programs
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Programs to compare; one that runs too long for the oracles is not counted
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    count: u64,
    /// Stop early after this many seconds
    #[arg(long, value_name = "S", value_parser = crate::seconds)]
    seconds: Option<Duration>,
    /// The languages to generate [default: all]
    #[arg(long, value_name = "L,...", value_delimiter = ',')]
    lang: Vec<Language>,
    /// What to compare with the reference; llvm adds the forced hand-over [default: interp,jit,auto]
    #[arg(long, value_name = "B,...", value_delimiter = ',')]
    backend: Vec<Backend>,
    /// Damage each program's text, and only require that nothing panics
    #[arg(long)]
    mangle: bool,
    /// Where failing programs are saved, as cases
    #[arg(long, value_name = "DIR", default_value = "fuzz-failures")]
    save: PathBuf,
    /// Programs to run at once [default: one for each processor]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

pub struct Sample {
    language: Language,
    text: Vec<u8>,
    input: Vec<u8>,
    options: Options,
    /// What a direct evaluation of the generator's own tree gives, where there is one.
    evaluated: Option<Behaviour>,
}

/// Shared by the threads of one run.
#[derive(Default)]
struct Tally {
    next: AtomicU64,
    claimed: AtomicU64,
    passed: AtomicU64,
    skipped: AtomicU64,
    failures: Mutex<Vec<(u64, String)>>,
    /// The programs being run, and since when.
    running: Mutex<Vec<(u64, Instant)>>,
}

fn locked<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

impl Fuzz {
    pub fn run(&self) -> Outcome {
        let usual = [Backend::Interp, Backend::Jit, Backend::Auto].into_iter();
        let is_usable = |backend: &Backend| {
            backend.availability().inspect_err(|why| say(format!("not run: {backend}: {why}"))).is_ok()
        };
        let backends: Vec<_> =
            if self.backend.is_empty() { usual.filter(is_usable).collect() } else { self.backend.clone() };
        backends.iter().try_for_each(|backend| backend.availability()).map_err(|error| error.to_string())?;

        let (tally, progress, is_done) =
            (Tally::default(), ProgressBar::new(self.count), AtomicBool::new(false));
        let (pool, started) = (crate::pool(self.jobs)?, Instant::now());
        std::thread::scope(|scope| {
            scope.spawn(|| self.watch_for_hangs(&tally, &is_done));
            pool.broadcast(|_| self.work(&backends, &tally, &progress, started));
            is_done.store(true, Relaxed);
        });
        progress.finish_and_clear();

        let mut failures = locked(&tally.failures);
        failures.sort();
        for failure in failures.iter() {
            say(&failure.1);
        }
        let passed = tally.passed.load(Relaxed);
        say(format!("{passed} passed, {} failed, {} skipped", failures.len(), tally.skipped.load(Relaxed)));
        Ok(passed > 0 && failures.is_empty())
    }

    fn work(&self, backends: &[Backend], tally: &Tally, progress: &ProgressBar, started: Instant) {
        let must_stop = || {
            process::is_interrupted()
                || self.seconds.is_some_and(|limit| started.elapsed() > limit)
                || locked(&tally.failures).len() >= FAILURES
        };
        while !must_stop() && tally.claimed.fetch_add(1, Relaxed) < self.count {
            while !self.try_one(tally.next.fetch_add(1, Relaxed), backends, tally) {
                tally.skipped.fetch_add(1, Relaxed);
            }
            progress.inc(1);
        }
    }

    /// False if the program ran too long to say anything.
    fn try_one(&self, number: u64, backends: &[Backend], tally: &Tally) -> bool {
        let sample = self.generate(number);
        locked(&tally.running).push((number, Instant::now()));
        let check =
            || if self.mangle { mangle::survive(&sample) } else { compare::check(&sample, backends, number) };
        let finding = panic::catch_unwind(AssertUnwindSafe(check))
            .unwrap_or_else(|_| Finding::Failed("panicked".to_owned(), None));
        locked(&tally.running).retain(|entry| entry.0 != number);
        match finding {
            Finding::Agreed => drop(tally.passed.fetch_add(1, Relaxed)),
            Finding::TooLong => return false,
            Finding::Failed(reason, expected) => {
                locked(&tally.failures).push((number, self.save(number, &reason, expected)))
            }
        }
        true
    }

    /// A thread cannot be stopped from outside, so a hang is reported and ends the whole run.
    fn watch_for_hangs(&self, tally: &Tally, is_done: &AtomicBool) {
        while !is_done.load(Relaxed) {
            std::thread::sleep(Duration::from_millis(20));
            if let Some(&(number, _)) =
                locked(&tally.running).iter().find(|entry| entry.1.elapsed() > PATIENCE)
            {
                for failure in locked(&tally.failures).iter() {
                    say(&failure.1);
                }
                say(self.save(number, "a backend hung", None));
                signal_hook::low_level::exit(1);
            }
        }
    }

    fn generate(&self, number: u64) -> Sample {
        let random = &mut Rng::with_seed(
            Rng::with_seed(self.seed).u64(..).wrapping_add(Rng::with_seed(number).u64(..)),
        );
        // The optimizer's loop rules are where most can go wrong, so Brainfuck gets the largest share.
        let usual = [Language::value_variants(), &[Language::Brainfuck; 6]].concat();
        let language = pick(random, if self.lang.is_empty() { &usual } else { &self.lang });
        let mut options = Options::default();
        if !matches!(language, Language::Ezfuck | Language::Bfasm) && random.bool() {
            options.cell_bits = pick(random, CellBits::value_variants());
        }
        options.eof = random.bool().then(|| pick(random, Eof::value_variants()));
        let input: Vec<_> = (0..random.usize(..16))
            .map(|_| if random.u8(..4) == 0 { random.u8(..) } else { random.u8(..12) })
            .collect();
        let (text, evaluated) = match language {
            Language::Ezfuck => ezfuck::generate(random, &mut options, &input),
            Language::Fbf | Language::Bfasm => spelling::generate(random, language, &mut options, &input),
            _ => (brainfuck::generate(random, language, &mut options), None),
        };
        let text = if self.mangle { mangle::damage(random, text.into_bytes()) } else { text.into_bytes() };
        Sample { language, text, input, options, evaluated }
    }

    /// Saves the program as a case, and gives the report of its failure.
    fn save(&self, number: u64, reason: &str, expected: Option<Behaviour>) -> String {
        let Sample { language, text, input, options, .. } = self.generate(number);
        let extension = match language {
            Language::Brainfuck => "b".to_owned(),
            Language::BfsVerbose => "bfs".to_owned(),
            other => name_of(other),
        };
        let settings = Settings {
            lang: (language == Language::BfsVerbose).then(|| name_of(language)),
            cell_bits: Some(options.cell_bits.count()).filter(|&bits| bits != 8),
            eof: options.eof.map(name_of),
            tape: options.tape,
            exit: expected.as_ref().and_then(|expected| expected.fault).map(|_| 3),
            ..Settings::default()
        };
        let path = self.save.join(format!("seed{}-{number}.{extension}", self.seed));
        match Case::save(
            &path,
            &text,
            &input,
            expected.as_ref().map(|expected| expected.output.as_slice()),
            &settings,
        ) {
            Ok(()) => format!("FAIL {0}: {reason}\n    shrink it: harness reduce {0}", path.display()),
            Err(error) => format!("FAIL program {number}: {reason}\n    {error}"),
        }
    }
}
