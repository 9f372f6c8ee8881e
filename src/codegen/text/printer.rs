//! Chooses the cell of the palette that prints each character: a beam search over what the cells hold.
//!
//! The cheapest cell now may be dear later: the cell for spaces is the nearest to a full stop, and must then be brought
//! back. So a state's score adds a share of the distance of its cells from their *anchors*, the values that they should
//! return to. Where a structure ends they must return, and the share is all of it.

use super::{Event, Palette};

pub const MAX_CELLS: usize = 32;
/// Scores are in quarters of a command.
const WHOLE: u32 = 4;
/// A state that is this far behind the best is dropped.
const SLACK: u32 = 9 * WHOLE;

type Cells = [u8; MAX_CELLS];

#[derive(Clone, Copy)]
struct State {
    cells: Cells,
    pointer: u8,
    commands: u32,
    score: u32,
    /// Of `cells`.
    hash: u32,
}

/// A state of the beam, and a cell to print the next character from.
#[derive(Clone, Copy, Default)]
struct Choice {
    parent: u16,
    cell: u8,
}

pub struct Printer {
    /// The share of the distance from the anchors that counts in a score, in quarters.
    pub pull: u32,
    wraps: bool,
    count: usize,
    beam: Vec<State>,
    next: Vec<State>,
    /// The choices for one character, by how far their scores lie above the last best.
    ranked: Vec<Vec<Choice>>,
    /// A lossy set of the states in `next`.
    seen: Vec<u32>,
    /// The choices that made each beam, and where each beam starts among them.
    history: Vec<Choice>,
    starts: Vec<usize>,
    anchors: Vec<Cells>,
}

fn hash(cell: usize, value: u8) -> u32 {
    let mixed = ((cell as u32) << 8 | u32::from(value)).wrapping_mul(0x9E37_79B1);
    (mixed ^ mixed >> 15).wrapping_mul(0x85EB_CA6B)
}

impl Printer {
    pub fn new(wraps: bool) -> Self {
        let (beam, next, history, starts, anchors) = Default::default();
        let (ranked, seen) = (vec![Vec::new(); SLACK as usize + 1], vec![0; 1 << 12]);
        Self { pull: 0, wraps, count: 0, beam, next, ranked, seen, history, starts, anchors }
    }

    /// The commands that print the texts, without the dots.
    pub fn estimate(&mut self, contents: &[u8], pointer: usize, events: &[Event], width: usize) -> usize {
        self.run(contents, pointer, events, width, None)
    }

    /// The same, with the cell for each byte of each text.
    pub fn plan(&mut self, palette: &Palette, events: &[Event], width: usize) -> (usize, Vec<Vec<u8>>) {
        let mut cells = Vec::new();
        (self.run(&palette.contents, palette.pointer, events, width, Some(&mut cells)), cells)
    }

    fn run(
        &mut self,
        contents: &[u8],
        pointer: usize,
        events: &[Event],
        width: usize,
        mut chosen: Option<&mut Vec<Vec<u8>>>,
    ) -> usize {
        self.count = contents.len();
        let mut state =
            State { cells: [0; MAX_CELLS], pointer: pointer as u8, commands: 0, score: 0, hash: 0 };
        state.cells[..self.count].copy_from_slice(contents);
        let mut anchor = state.cells;
        self.anchors.clear();
        for (index, event) in events.iter().enumerate() {
            match *event {
                Event::Text(text) if width == 1 && chosen.is_none() => self.greedy(&mut state, &anchor, text),
                Event::Text(text) => {
                    let following = events[index + 1..].iter().take(8).find(|it| !matches!(it, Event::Away));
                    self.search(state, &anchor, text, width);
                    let total = |state: &State| match following {
                        None => state.commands * WHOLE,
                        Some(Event::Leave) => (state.commands + self.way_back(state, &anchor)) * WHOLE,
                        Some(_) => state.score + WHOLE * (self.count as u32 - u32::from(state.pointer)),
                    };
                    let best = (0..self.beam.len()).min_by_key(|&at| total(&self.beam[at])).unwrap_or(0);
                    state = self.beam[best];
                    if let Some(chosen) = &mut chosen {
                        chosen.push(self.path_to(best));
                    }
                }
                Event::Away | Event::Enter => {
                    state.commands += self.count as u32 - u32::from(state.pointer);
                    state.pointer = self.count as u8;
                    if let Event::Enter = event {
                        self.anchors.push(std::mem::replace(&mut anchor, state.cells));
                    }
                }
                Event::Leave => {
                    state.commands += self.way_back(&state, &anchor);
                    (state.cells, state.pointer) = (anchor, self.count as u8);
                    anchor = self.anchors.pop().unwrap_or(anchor);
                }
            }
        }
        state.commands as usize
    }

    #[inline]
    fn distance(&self, from: u8, to: u8) -> u32 {
        if self.wraps { (to.wrapping_sub(from) as i8).unsigned_abs() } else { from.abs_diff(to) }.into()
    }

    /// The commands that put the anchors back and leave the palette on its right.
    fn way_back(&self, state: &State, anchor: &Cells) -> u32 {
        let (mut commands, mut leftmost) = (0, usize::from(state.pointer));
        for cell in (0..self.count).filter(|&cell| state.cells[cell] != anchor[cell]) {
            commands += self.distance(state.cells[cell], anchor[cell]);
            leftmost = leftmost.min(cell);
        }
        commands + (usize::from(state.pointer) + self.count - 2 * leftmost) as u32
    }

    /// What printing `byte` from `cell` adds to the score. It is never less than the move's own share.
    #[inline]
    fn score(&self, state: &State, anchor: &Cells, cell: usize, byte: u8) -> u32 {
        let (old, anchor) = (state.cells[cell], anchor[cell]);
        let commands = u32::from(state.pointer.abs_diff(cell as u8)) + self.distance(old, byte);
        WHOLE * commands + self.pull * self.distance(byte, anchor) - self.pull * self.distance(old, anchor)
    }

    #[inline]
    fn print(&self, state: &mut State, cell: usize, byte: u8) {
        state.commands +=
            u32::from(state.pointer.abs_diff(cell as u8)) + self.distance(state.cells[cell], byte);
        (state.cells[cell], state.pointer) = (byte, cell as u8);
    }

    /// The best score and its cell, looking outward from the pointer until the move alone costs more.
    #[inline]
    fn cheapest(&self, state: &State, anchor: &Cells, byte: u8) -> (u32, usize) {
        let pointer = usize::from(state.pointer);
        let mut best = u32::MAX;
        let mut cell = pointer;
        while cell < self.count && (WHOLE * (cell - pointer) as u32) < best >> 8 {
            best = best.min(self.score(state, anchor, cell, byte) << 8 | cell as u32);
            cell += 1;
        }
        cell = pointer;
        while cell > 0 && (WHOLE * (pointer - cell + 1) as u32) < best >> 8 {
            cell -= 1;
            best = best.min(self.score(state, anchor, cell, byte) << 8 | cell as u32);
        }
        (best >> 8, best as usize & 255)
    }

    fn greedy(&self, state: &mut State, anchor: &Cells, text: &[u8]) {
        for &byte in text {
            let (_, cell) = self.cheapest(state, anchor, byte);
            self.print(state, cell, byte);
        }
    }

    /// Leaves in `beam` up to `width` ways to have printed the text, the best score first.
    fn search(&mut self, start: State, anchor: &Cells, text: &[u8], width: usize) {
        self.beam.clear();
        self.beam.push(State { score: 0, hash: 0, ..start });
        self.history.clear();
        self.starts.clear();
        for (index, &byte) in text.iter().enumerate() {
            let floor = self.rank(anchor, byte, width);
            self.starts.push(self.history.len());
            self.next.clear();
            for rank in 0..self.ranked.len() {
                for at in 0..self.ranked[rank].len() {
                    if self.next.len() == width {
                        break;
                    }
                    let choice = self.ranked[rank][at];
                    let (parent, cell) = (&self.beam[usize::from(choice.parent)], usize::from(choice.cell));
                    let cells_hash = parent.hash ^ hash(cell, parent.cells[cell]) ^ hash(cell, byte);
                    let key = cells_hash ^ hash(MAX_CELLS + index, choice.cell);
                    let slot = key as usize % self.seen.len();
                    if std::mem::replace(&mut self.seen[slot], key) == key && !self.next.is_empty() {
                        continue;
                    }
                    let mut state = State { score: floor + rank as u32, hash: cells_hash, ..*parent };
                    self.print(&mut state, cell, byte);
                    self.next.push(state);
                    self.history.push(choice);
                }
                self.ranked[rank].clear();
            }
            for state in &self.next {
                let key = state.hash ^ hash(MAX_CELLS + index, state.pointer);
                let slot = key as usize % self.seen.len();
                self.seen[slot] = 0;
            }
            std::mem::swap(&mut self.beam, &mut self.next);
        }
    }

    /// Fills `ranked`, and gives the score of its first row.
    fn rank(&mut self, anchor: &Cells, byte: u8, width: usize) -> u32 {
        let (mut floor, mut ceiling) = (u32::MAX, 0);
        for state in &self.beam {
            let best = state.score + self.cheapest(state, anchor, byte).0;
            (floor, ceiling) = (floor.min(best), ceiling.max(best));
        }
        // If every state of a full beam has a way on at some score, a worse way is hardly needed.
        let ceiling = if self.beam.len() < width { floor + SLACK } else { ceiling.min(floor + SLACK) };
        for (parent, state) in self.beam.iter().enumerate() {
            let Some(room) = ceiling.checked_sub(state.score) else { break };
            let (pointer, reach) = (usize::from(state.pointer), (room / WHOLE) as usize);
            for cell in pointer.saturating_sub(reach)..self.count.min(pointer + reach + 1) {
                let score = self.score(state, anchor, cell, byte);
                if score <= room {
                    let choice = Choice { parent: parent as u16, cell: cell as u8 };
                    self.ranked[(state.score + score - floor) as usize].push(choice);
                }
            }
        }
        floor
    }

    fn path_to(&self, mut at: usize) -> Vec<u8> {
        let mut cells = vec![0; self.starts.len()];
        for (cell, start) in cells.iter_mut().zip(&self.starts).rev() {
            let choice = self.history[start + at];
            (*cell, at) = (choice.cell, choice.parent.into());
        }
        cells
    }
}
