//! A multiplication loop that fills a palette, or two of them nested:
//!
//! ```text
//! ++++++++[>++++>+++++++++<<-]            8 × 4 and 8 × 9
//! ++++++++[>++++[>+>+++<<-]>>+<<<-]       8 × (4 × 1) and 8 × (4 × 3 + 1)
//! -[>+>--<<-------]                       on bytes the counter may wrap: 73 iterations
//! ```

use fastrand::Rng;
use smallvec::SmallVec;

use super::Palette;
use super::printer::MAX_CELLS;
use crate::bf::constants::Counter;
use crate::codegen::below;

/// What a cell gains in an iteration of each loop.
#[derive(Clone, Copy, Default)]
struct Gain {
    inner: i32,
    outer: i32,
}

fn random_counter(wraps: bool, random: &mut Rng) -> Counter {
    let mut signed = |most: i32| random.i32(1..=most) * if random.bool() { 1 } else { -1 };
    let wrapping = Counter::wrapping(signed(4), signed(9)).filter(|_| wraps && random.u8(..3) == 0);
    wrapping.unwrap_or_else(|| Counter::plain(random.i32(2..18)))
}

#[derive(Clone)]
pub struct Setup {
    wraps: bool,
    /// The outer loop's.
    counter: Counter,
    /// The iterations of the inner loop, or 0 if there is none.
    inner: i32,
    gains: SmallVec<[Gain; MAX_CELLS]>,
}

/// `amount` times `up`, or for a negative one `down`.
pub fn run_of(amount: i32, up: char, down: char) -> impl Iterator<Item = char> {
    std::iter::repeat_n(if amount < 0 { down } else { up }, amount.unsigned_abs() as usize)
}

impl Setup {
    /// A cell for each block of 16 values that the text uses.
    pub fn first_guess(text: &[u8], wraps: bool, random: &mut Rng) -> Self {
        let inner = if random.bool() { 0 } else { random.i32(2..7) };
        let counter = if inner == 0 { Counter::plain(10) } else { Counter::plain(random.i32(4..12)) };
        let mut setup = Self { wraps, counter, inner, gains: SmallVec::new() };
        let mut blocks = [false; 16];
        for &byte in text {
            if !std::mem::replace(&mut blocks[usize::from(byte / 16)], true) {
                setup.gains.push(setup.nearest(byte));
            }
        }
        setup
    }

    fn value(&self, gain: Gain) -> i32 {
        self.counter.iterations * (self.inner * gain.inner + gain.outer)
    }

    /// The gain that takes fewest commands, with those that then adjust the cell to `target`.
    fn nearest(&self, target: u8) -> Gain {
        let (target, iterations) = (i32::from(target), self.counter.iterations);
        let split = |total: i32| {
            let inner =
                if self.inner == 0 { 0 } else { (total + total.signum() * self.inner / 2) / self.inner };
            Gain { inner, outer: total - inner * self.inner }
        };
        let cost = |&gain: &Gain| {
            let error = self.value(gain) - target;
            gain.inner.abs()
                + gain.outer.abs()
                + if self.wraps { i32::from(error as i8).abs() } else { error.abs() }
        };
        let totals = match (self.wraps, self.counter.step == -1 && self.counter.start > 0) {
            (true, false) => -8 * self.inner.max(2)..=8 * self.inner.max(2),
            (true, true) if target > 150 => (target - 256) / iterations - 1..=(target - 256) / iterations,
            _ => target / iterations..=(target / iterations + 1).min(255 / iterations),
        };
        totals.map(split).min_by_key(cost).unwrap_or_default()
    }

    pub fn mutate(&mut self, text: &[u8], random: &mut Rng) {
        let (at, count) = (below(random, self.gains.len()), self.gains.len());
        let character = text[below(random, text.len())];
        let sign = if random.bool() { 1 } else { -1 };
        match random.u8(..16) {
            0 | 1 => {
                let values: SmallVec<[u8; MAX_CELLS]> =
                    self.gains.iter().map(|&it| self.value(it) as u8).collect();
                if random.u8(..3) > 0 {
                    self.counter = random_counter(self.wraps, random);
                }
                if random.bool() {
                    self.inner = if random.u8(..3) == 0 { 0 } else { random.i32(2..12) };
                }
                self.gains = values.into_iter().map(|value| self.nearest(value)).collect();
            }
            2 | 3 if count + 3 < MAX_CELLS => {
                self.gains.insert(below(random, count + 1), self.nearest(character))
            }
            4 | 5 if count > 1 => drop(self.gains.remove(at)),
            6..=8 => {
                let moved = self.gains.remove(at);
                self.gains.insert(below(random, count), moved);
            }
            9 => self.gains.swap(at, below(random, count)),
            10 => self.gains[at.min(count - 1 - at)..=at.max(below(random, count))].reverse(),
            11 | 12 => self.gains[at] = self.nearest(if random.u8(..8) == 0 { 0 } else { character }),
            choice => {
                let Gain { inner, outer } = self.gains[at];
                let gain = match choice {
                    13 if self.inner > 0 => Gain { inner: inner + sign, outer: outer - sign * self.inner },
                    _ => Gain { inner, outer: outer + sign },
                };
                // Within an iteration a cell is highest after the inner loop, or at the end.
                let peak = self.value(gain) - gain.outer.min(0);
                if self.wraps || (gain.inner >= 0 && self.value(gain) >= 0 && peak <= 255) {
                    self.gains[at] = gain;
                }
            }
        }
    }

    fn is_empty(&self) -> bool {
        self.gains.iter().all(|gain| gain.inner == 0 && gain.outer == 0)
    }

    /// The cells up to the last that a loop adds to.
    fn reach(&self, gain: fn(&Gain) -> i32) -> usize {
        self.gains.iter().rposition(|it| gain(it) != 0).map_or(0, |last| last + 1)
    }

    /// Whether `[<]` would go from the last of `reach` cells past the first, in every iteration.
    fn can_scan_back(&self, reach: usize, gain: fn(&Gain) -> i32) -> bool {
        // Nothing wraps to zero if it does not wrap at all.
        let stays_nonzero = |it: &Gain| {
            gain(it) > 0
                && it.inner >= 0
                && (1..256).contains(&(self.value(*it) - it.outer.min(0)))
                && self.value(*it) > 0
        };
        self.gains[..reach].iter().all(stays_nonzero)
    }

    /// Whether the loop that runs most often scans back to its counter, which then needs a zero on its left.
    fn has_margin(&self) -> bool {
        if self.inner == 0 {
            let reach = self.reach(|it| it.outer);
            reach > 5 && self.can_scan_back(reach, |it| it.outer)
        } else {
            let reach = self.reach(|it| it.inner);
            reach > 6 && self.can_scan_back(reach, |it| it.inner)
        }
    }

    /// Hands over the code in runs: how many, of which command or, if negative, of which other.
    fn write(&self, mut run: impl FnMut(i32, char, char)) {
        if self.is_empty() {
            return;
        }
        let text = |run: &mut dyn FnMut(i32, char, char), text: &str| {
            for command in text.chars() {
                run(1, command, command);
            }
        };
        let row = |run: &mut dyn FnMut(i32, char, char), gain: fn(&Gain) -> i32| {
            let reach = self.reach(gain);
            for it in &self.gains[..reach] {
                run(1, '>', '<');
                run(gain(it), '+', '-');
            }
            reach
        };
        let has_margin = self.has_margin();
        run(has_margin.into(), '>', '<');
        run(self.counter.start, '+', '-');
        text(&mut run, "[");
        if self.inner > 0 {
            text(&mut run, ">");
            run(self.inner, '+', '-');
            text(&mut run, "[");
            let reach = row(&mut run, |it| it.inner);
            if has_margin {
                text(&mut run, "[<]>>")
            } else {
                run(reach as i32, '<', '>')
            }
            text(&mut run, "-]");
        }
        let reach = row(&mut run, |it| it.outer);
        match self.inner {
            0 if has_margin => text(&mut run, "[<]>"),
            0 => run(reach as i32, '<', '>'),
            _ if reach > 3 && self.can_scan_back(reach, |_| 1) => text(&mut run, "[<]<"),
            _ => run(reach as i32 + 1, '<', '>'),
        }
        run(self.counter.step, '+', '-');
        text(&mut run, "]");
    }

    pub fn length(&self) -> usize {
        let mut length = 0;
        self.write(|amount, _, _| length += amount.unsigned_abs() as usize);
        length
    }

    /// Roughly.
    pub fn steps(&self) -> usize {
        let row = |gain: fn(&Gain) -> i32| {
            2 + 2 * self.reach(gain) as i32 + self.gains.iter().map(|it| gain(it).abs()).sum::<i32>()
        };
        let iteration = self.inner * (1 + row(|it| it.inner)) + row(|it| it.outer) + self.counter.step.abs();
        if self.is_empty() { 0 } else { (self.counter.iterations * iteration) as usize }
    }

    /// The counters, which end as zero, and then the cells that were filled.
    pub fn contents(&self) -> SmallVec<[u8; MAX_CELLS]> {
        if self.is_empty() {
            return self.gains.iter().map(|_| 0).collect();
        }
        let counters = std::iter::repeat_n(0, 1 + usize::from(self.inner > 0));
        counters.chain(self.gains.iter().map(|&gain| self.value(gain) as u8)).collect()
    }

    pub fn palette(&self) -> Palette {
        let mut setup = String::new();
        self.write(|amount, up, down| setup.extend(run_of(amount, up, down)));
        Palette { setup, skipped: self.has_margin().into(), contents: self.contents().to_vec(), pointer: 0 }
    }
}
