//! Checkpoints of a run. Any earlier moment is reached by running again from the last one before it.

use super::timeline::Moment;

const PAGE: usize = 1 << 12;
/// Past this many bytes, older checkpoints go. That makes going back slower, and loses nothing.
const BUDGET: usize = 256 << 20;

pub struct Checkpoint {
    pub moment: Moment,
    pub next: usize,
    pub pointer: i64,
    /// Running from an earlier one would not lead here: it is the start, or a cell was set by hand.
    pub is_pinned: bool,
    /// The pages of the visited cells that are not all zero, by number.
    pub pages: Vec<(usize, Box<[u8]>)>,
}

fn is_zero(page: &[u8]) -> bool {
    page == &[0; PAGE][..page.len()]
}

pub fn pages_of(memory: &[u8]) -> Vec<(usize, Box<[u8]>)> {
    let pages = memory.chunks(PAGE).enumerate();
    pages.filter(|(_, page)| !is_zero(page)).map(|(number, page)| (number, page.into())).collect()
}

/// Leaves alone the pages that are zero already, since they may cost no memory yet.
pub fn clear(memory: &mut [u8]) {
    for page in memory.chunks_mut(PAGE) {
        if !is_zero(page) {
            page.fill(0);
        }
    }
}

impl Checkpoint {
    pub fn copy_to(&self, memory: &mut [u8]) {
        for (number, page) in &self.pages {
            memory[number * PAGE..][..page.len()].copy_from_slice(page);
        }
    }
}

/// In order of time.
#[derive(Default)]
pub struct History(Vec<Checkpoint>);

impl History {
    /// Thins out the others, so that the gaps grow with age. There are then a few for each doubling of the
    /// run's length, and going back some way costs no more than a fraction of that way.
    pub fn add(&mut self, checkpoint: Checkpoint) {
        let now = checkpoint.moment.time;
        self.0.pop_if(|last| last.moment.time == now);
        self.0.push(checkpoint);
        let mut bytes = 0;
        for index in (1..self.0.len() - 1).rev() {
            let (before, after) = (self.0[index - 1].moment.time, self.0[index + 1].moment.time);
            let size = self.0[index].pages.len() * PAGE;
            if !self.0[index].is_pinned && (after - before <= (now - after) / 2 || bytes + size > BUDGET) {
                self.0.remove(index);
            } else {
                bytes += size;
            }
        }
    }

    /// Forgets those after `time`, and gives the last that is left.
    pub fn back_to(&mut self, time: u64) -> &Checkpoint {
        self.0.truncate(self.0.partition_point(|checkpoint| checkpoint.moment.time <= time));
        self.0.last().expect("the one at the start is never removed")
    }
}
