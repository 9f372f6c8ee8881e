//! Finds what repeats in a sequence, in time that grows in step with it.

use rustc_hash::FxHashMap;

use super::Item;

/// `count` copies in a row of the `period` items at `start`.
pub struct Run {
    pub start: usize,
    pub period: usize,
    pub count: usize,
}

/// Copies of `length` items, none of which overlap.
pub struct Phrase {
    pub length: usize,
    pub starts: Vec<usize>,
}

/// Items that a period is guessed from.
const SEED: usize = 8;
/// Bounds the table of those.
const SEEDS_KEPT: usize = 1 << 16;
const LENGTHS: [usize; 12] = [1, 2, 3, 5, 8, 12, 18, 27, 40, 64, 100, 200];
/// What a phrase costs besides its uses: its flag, and its share of the loop.
const PHRASE_COST: usize = 30;

fn hash(items: &[Item]) -> u64 {
    items.iter().fold(0, mix)
}

const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

fn mix(hash: u64, item: &Item) -> u64 {
    hash.wrapping_mul(MULTIPLIER).wrapping_add(u64::from(item.kind) + 1)
}

/// From left to right, and apart. The distance back to the last place that looked the same is tried as a period.
pub fn runs(items: &[Item]) -> Vec<Run> {
    let (mut runs, mut last_seen) = (Vec::new(), FxHashMap::default());
    // A match that was too short to be a run is not measured again at each of its items.
    let (mut at, mut done, mut measured) = (0, 0, 0);
    while at < items.len() {
        // A statement says more than a byte does.
        let seed = if items[at].kind < 256 { SEED } else { 1 };
        if last_seen.len() == SEEDS_KEPT {
            last_seen.clear();
        }
        let earlier = last_seen.insert(hash(&items[at..items.len().min(at + seed)]), at);
        if let Some(start) = earlier.filter(|&start| start >= done && at >= measured) {
            let period = at - start;
            let ahead = items[at..].iter().zip(&items[start..]).take_while(|(a, b)| a.kind == b.kind).count();
            let behind = (done..start)
                .rev()
                .take(period)
                .take_while(|&it| items[it].kind == items[it + period].kind)
                .count();
            let count = 1 + (ahead + behind) / period;
            if count >= 2 {
                runs.push(Run { start: start - behind, period, count });
                done = start - behind + count * period;
                at = at.max(done - 1);
            } else if ahead > 4 * SEED {
                measured = at + ahead / 2;
            }
        }
        at += 1;
    }
    runs
}

/// Takes the phrase that saves most, again and again, from what the earlier ones have left.
pub fn phrases(
    items: &[Item],
    weights: &[usize],
    use_cost: usize,
    most: usize,
    most_uses: usize,
) -> Vec<Phrase> {
    let mut totals = vec![0];
    for (at, weight) in weights.iter().enumerate() {
        totals.push(totals[at] + weight);
    }
    let mut finder =
        Finder { items, totals, is_taken: vec![false; items.len()], use_cost, uses_left: most_uses };
    let mut found = Vec::new();
    while found.len() < most {
        let candidates = LENGTHS.iter().filter_map(|&length| finder.best_from(length));
        let Some(phrase) = candidates.max_by_key(|it| finder.gain(it.starts[0], it.length, it.starts.len()))
        else {
            break;
        };
        if finder.gain(phrase.starts[0], phrase.length, phrase.starts.len()) <= 0 {
            break;
        }
        for &start in &phrase.starts {
            finder.is_taken[start..][..phrase.length].fill(true);
        }
        finder.uses_left -= phrase.starts.len();
        found.push(phrase);
    }
    found
}

struct Finder<'a> {
    items: &'a [Item],
    /// The weight of all items before each.
    totals: Vec<usize>,
    is_taken: Vec<bool>,
    use_cost: usize,
    uses_left: usize,
}

impl Finder<'_> {
    fn gain(&self, start: usize, length: usize, uses: usize) -> i64 {
        let weight = self.totals[start + length] - self.totals[start];
        // The first use needs no case of its own.
        ((uses - 1) as i64) * (weight as i64 - self.use_cost as i64) - PHRASE_COST as i64
    }

    /// Calls `visit` with the start and the hash of every `length` items in a row that are all still free.
    fn each_window(&self, length: usize, mut visit: impl FnMut(usize, u64)) {
        let (oldest, mut hash, mut free) = (MULTIPLIER.wrapping_pow(length as u32), 0, 0);
        for (at, item) in self.items.iter().enumerate() {
            hash = mix(hash, item);
            if at >= length {
                hash = hash.wrapping_sub(oldest.wrapping_mul(mix(0, &self.items[at - length])));
            }
            free = if self.is_taken[at] { 0 } else { free + 1 };
            if free >= length {
                visit(at + 1 - length, hash);
            }
        }
    }

    /// The most promising repeat of this length, made as long as all its copies allow.
    fn best_from(&self, mut length: usize) -> Option<Phrase> {
        // For each hash, its copies and the end of the last.
        let (mut counts, mut best) = (FxHashMap::<u64, (usize, usize)>::default(), None);
        self.each_window(length, |start, hash| {
            let (count, end) = counts.entry(hash).or_default();
            if start >= *end && *count < self.uses_left {
                (*count, *end) = (*count + 1, start + length);
                best = best.max((*count > 1).then(|| (self.gain(start, length, *count), start, hash)));
            }
        });
        let (_, model, wanted) = best?;
        let mut starts: Vec<usize> = Vec::new();
        self.each_window(length, |start, hash| {
            let is_copy = hash == wanted
                && (0..length).all(|at| self.items[start + at].kind == self.items[model + at].kind);
            if is_copy
                && starts.len() < self.uses_left
                && starts.last().is_none_or(|last| last + length <= start)
            {
                starts.push(start);
            }
        });
        let room = starts.windows(2).map(|pair| pair[1] - pair[0]).min()?;
        while length < room && self.agree(starts.iter().map(|start| start + length)) {
            length += 1;
        }
        while length < room && starts[0] > 0 && self.agree(starts.iter().map(|start| start - 1)) {
            starts = starts.into_iter().map(|start| start - 1).collect();
            length += 1;
        }
        Some(Phrase { length, starts })
    }

    /// Whether the items at these places are free, and alike.
    fn agree(&self, places: impl Iterator<Item = usize>) -> bool {
        let mut kinds =
            places.map(|at| self.items.get(at).filter(|_| !self.is_taken[at]).map(|item| item.kind));
        kinds.next().flatten().is_some_and(|first| kinds.all(|kind| kind == Some(first)))
    }
}
