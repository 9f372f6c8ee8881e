//! Plans how a program prints its constant texts.
//!
//! A *palette* is a row of cells that some loop fills with values near the characters in use. Each character is then
//! printed from one of those cells, which is first adjusted to it. `setup.rs`, `ramp.rs` and `drift.rs` propose palettes,
//! `printer.rs` finds the cell for each character, and this file searches for the pair that takes fewest commands.

mod drift;
mod printer;
mod ramp;
mod setup;

use fastrand::Rng;

use super::below;
use printer::Printer;
use setup::Setup;

/// Bytes of text that a palette is fitted to.
const SAMPLE: usize = 3000;
/// Palettes that the last, widest search chooses among.
const FINALISTS: usize = 6;
/// Palettes of one kind that a narrow beam chooses those among.
const SHORT_LIST: usize = 100;
/// About how many ramps there are.
const RAMPS: usize = 5000;

/// What a program does, as far as that matters to its palette.
#[derive(Clone, Copy)]
pub enum Event<'a> {
    Text(&'a [u8]),
    /// The pointer goes to the variables, which are taken to lie right of the palette.
    Away,
    /// A conditional or a loop starts. Where it ends, the palette must be as it is here.
    Enter,
    Leave,
}

#[derive(Clone, Debug, Default)]
pub struct Palette {
    /// Brainfuck that fills the cells, starting on cell 0 of a tape of zeros.
    pub setup: String,
    /// Cells that the setup has used and left behind. The palette's own follow them.
    pub skipped: usize,
    pub contents: Vec<u8>,
    /// Which of the palette's cells the setup ends on.
    pub pointer: usize,
}

#[derive(Clone, Copy)]
pub struct Goal {
    /// Cells are bytes that wrap. Otherwise every value stays from 0 to 255.
    pub wraps: bool,
    /// The setup may take many steps to save a command.
    pub is_shortest: bool,
    /// About how many characters the search may try to print.
    pub budget: usize,
}

#[derive(Debug, Default)]
pub struct Plan {
    pub palette: Palette,
    /// For each text, the cell of the palette that prints each byte.
    pub cells: Vec<Vec<u8>>,
}

/// A palette, and how firmly its cells are kept near their first values; see [`Printer::pull`].
#[derive(Clone)]
struct Candidate {
    setup: Setup,
    pull: u32,
}

struct Search<'a> {
    goal: Goal,
    sample: Vec<Event<'a>>,
    /// The sample's bytes.
    bytes: Vec<u8>,
    /// The whole is this many times the sample, in sixteenths.
    scale: usize,
    printer: Printer,
    random: Rng,
}

pub fn plan(events: &[Event], goal: Goal) -> Plan {
    let length: usize = texts(events).map(<[u8]>::len).sum();
    if length == 0 {
        return Plan { cells: texts(events).map(|_| Vec::new()).collect(), ..Plan::default() };
    }
    let sample = sample(events, length);
    let bytes: Vec<u8> = texts(&sample).flatten().copied().collect();
    let (scale, printer) = (16 * length / bytes.len(), Printer::new(goal.wraps));
    let mut search = Search { goal, sample, bytes, scale, printer, random: Rng::with_seed(0) };
    let mut finalists = search.finalists();
    if length > 4 * SAMPLE {
        // One wide search of a long text gains more than several narrow ones.
        finalists.sort_by_cached_key(|(palette, pull, _)| {
            search.printer.pull = *pull;
            search.printer.estimate(&palette.contents, palette.pointer, &search.sample, 8)
        });
        finalists.truncate(1);
    }

    let (mut printer, events) = (search.printer, without_idle_structures(events.iter().copied()));
    let width = (goal.budget / (12 * length * finalists.len())).clamp(1, 400);
    let mut best = (usize::MAX, Plan::default());
    for (palette, pull, fixed_cost) in finalists {
        printer.pull = pull;
        let (commands, cells) = printer.plan(&palette, &events, width);
        if fixed_cost + commands < best.0 {
            best = (fixed_cost + commands, Plan { palette, cells });
        }
    }
    best.1
}

fn texts<'a>(events: &[Event<'a>]) -> impl Iterator<Item = &'a [u8]> {
    events.iter().filter_map(|event| if let Event::Text(text) = *event { Some(text) } else { None })
}

/// The events with only some pieces of their texts, evenly spread.
fn sample<'a>(events: &[Event<'a>], length: usize) -> Vec<Event<'a>> {
    const PIECE: usize = 150;
    if length <= SAMPLE {
        return without_idle_structures(events.iter().copied());
    }
    let (mut sample, mut seen, mut kept) = (Vec::new(), 0, 0);
    for &event in events {
        let Event::Text(text) = event else {
            sample.push(event);
            continue;
        };
        for piece in text.chunks(PIECE) {
            if kept as u64 * length as u64 <= seen as u64 * SAMPLE as u64 {
                sample.push(Event::Text(piece));
                kept += piece.len();
            }
            seen += piece.len();
        }
    }
    without_idle_structures(sample.into_iter())
}

/// Leaves out the structures that print nothing, and repeats of [`Event::Away`].
fn without_idle_structures<'a>(events: impl Iterator<Item = Event<'a>>) -> Vec<Event<'a>> {
    let mut kept = Vec::new();
    for event in events {
        let is_idle =
            matches!(event, Event::Leave) && kept.pop_if(|last| matches!(last, Event::Enter)).is_some();
        let event = if is_idle { Event::Away } else { event };
        if !matches!((event, kept.last()), (Event::Away, Some(Event::Away | Event::Enter | Event::Leave))) {
            kept.push(event);
        }
    }
    kept
}

impl Search<'_> {
    /// The most promising palettes, each with its pull and the cost of its setup.
    fn finalists(&mut self) -> Vec<(Palette, u32, usize)> {
        let length = self.bytes.len();
        // A round costs about as much as twenty characters besides those that it prints.
        let rounds = (self.goal.budget / (length + 20)).min(30_000 * length);
        let starts = (rounds / (300 * length.min(150))).clamp(1, 60);
        let mut found: Vec<_> = (0..starts)
            .map(|_| {
                let setup = Setup::first_guess(&self.bytes, self.goal.wraps, &mut self.random);
                let first = Candidate { setup, pull: if length > 100 { 2 } else { 0 } };
                self.anneal(first, rounds / starts / 2, 1, 30)
            })
            .collect();
        found.sort_by_key(|entry| entry.0);
        found.truncate(FINALISTS);

        let (mut finalists, width) = (Vec::new(), 4);
        let rounds = rounds / found.len() / (6 * width);
        for (_, candidate) in found {
            let (_, Candidate { setup, pull }) = self.anneal(candidate, rounds, width, 3);
            finalists.push((setup.palette(), pull, self.cost_of(&setup)));
        }
        if self.goal.is_shortest && (10..=300).contains(&length) && self.goal.budget >= RAMPS * length {
            finalists.extend(self.best_of(ramp::all()));
        }
        if self.goal.is_shortest && self.goal.wraps && length <= drift::LONGEST_TEXT {
            finalists.extend(self.best_of(drift::some(self.goal.budget / 12, &self.bytes)));
        }
        finalists
    }

    /// Sifts the palettes by the greedy choice of cells, and what is left of them by a narrow beam.
    fn best_of(&mut self, palettes: impl Iterator<Item = Palette>) -> Vec<(Palette, u32, usize)> {
        self.printer.pull = 0;
        let mut cost = |palette: &Palette, width| {
            palette.setup.len()
                + self.printer.estimate(&palette.contents, palette.pointer, &self.sample, width)
        };
        let (mut kept, mut worst) = (Vec::new(), usize::MAX);
        for palette in palettes {
            let greedy = cost(&palette, 1);
            if greedy < worst {
                kept.push((greedy, palette));
            }
            if kept.len() == 2 * SHORT_LIST {
                kept.sort_by_key(|entry| entry.0);
                kept.truncate(SHORT_LIST);
                worst = kept[SHORT_LIST - 1].0;
            }
        }
        kept.sort_by_cached_key(|(_, palette)| cost(palette, 16));
        kept.into_iter()
            .take(FINALISTS / 2)
            .map(|(_, palette)| (palette.clone(), 0, palette.setup.len()))
            .collect()
    }

    fn cost_of(&self, setup: &Setup) -> usize {
        setup.length() + if self.goal.is_shortest { 0 } else { setup.steps() / 10 }
    }

    /// In sixteenths of a command, for the whole text.
    fn cost(&mut self, candidate: &Candidate, width: usize) -> usize {
        self.printer.pull = candidate.pull;
        let contents = candidate.setup.contents();
        16 * self.cost_of(&candidate.setup)
            + self.scale * self.printer.estimate(&contents, 0, &self.sample, width)
    }

    /// Simulated annealing, from a temperature of `heat` tenths of a command for the shortest texts.
    fn anneal(
        &mut self,
        mut current: Candidate,
        rounds: usize,
        width: usize,
        heat: usize,
    ) -> (usize, Candidate) {
        let mut current_cost = self.cost(&current, width);
        let mut best = (current_cost, current.clone());
        let hottest = (heat * self.scale * (self.bytes.len() + 40).isqrt() / 70) as u64;
        for round in 0..rounds {
            let mut changed = current.clone();
            if self.random.u8(..40) == 0 {
                changed.pull = self.random.u32(..4);
            } else {
                changed.setup.mutate(&self.bytes, &mut self.random);
            }
            let cost = self.cost(&changed, width);
            // Leading zeros are geometrically distributed, which stands in for a logarithm that could differ by platform.
            let temperature = hottest * (rounds - round) as u64 / rounds as u64;
            let draw = u64::from(self.random.u32(..).leading_zeros());
            let tolerance = (temperature * draw) as usize + below(&mut self.random, temperature as usize + 1);
            if cost <= current_cost + tolerance {
                (current, current_cost) = (changed, cost);
                if cost < best.0 {
                    best = (cost, current.clone());
                }
            }
        }
        best
    }
}
