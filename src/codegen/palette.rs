//! Text in, a plan for printing it out: a row of cells, filled by one multiplication loop with values
//! near the characters in use. Each character is then printed from whichever cell is cheapest.

use super::below;

/// Bytes of text that a plan is fitted to.
pub const SAMPLE: usize = 2000;

/// Cell `i` starts as `factor * multiples[i]`.
#[derive(Clone, Debug)]
pub struct Palette {
    pub factor: u8,
    pub multiples: Vec<u8>,
}

impl Palette {
    /// Anneals a plan of at most `max_cells`, looking at about `budget` characters in all.
    pub fn plan(text: &[u8], max_cells: usize, budget: usize) -> Self {
        let mut current = Self::first_guess(text, max_cells);
        if text.is_empty() {
            return current;
        }
        let mut current_cost = current.cost(text);
        let (mut best, mut best_cost) = (current.clone(), current_cost);
        let mut random = fastrand::Rng::with_seed(0);
        let rounds = (budget / (text.len() + 100)).min(400 * text.len());
        for round in 0..rounds {
            let changed = current.mutated(text, max_cells, &mut random);
            let cost = changed.cost(text);
            let tolerance = (4 + best_cost / 50) * (rounds - round) / rounds;
            if cost <= current_cost + below(&mut random, tolerance + 1) {
                (current, current_cost) = (changed, cost);
            }
            if current_cost < best_cost {
                (best, best_cost) = (current.clone(), current_cost);
            }
        }
        best
    }

    /// A cell for each block of 16 values that the text uses.
    fn first_guess(text: &[u8], max_cells: usize) -> Self {
        let mut multiples = Vec::new();
        for multiple in text.iter().map(|byte| byte / 16 * 2 + 1) {
            if multiples.len() < max_cells && !multiples.contains(&multiple) {
                multiples.push(multiple);
            }
        }
        Self { factor: 8, multiples }
    }

    fn mutated(&self, text: &[u8], max_cells: usize, random: &mut fastrand::Rng) -> Self {
        let Self { mut factor, mut multiples } = self.clone();
        let nearest = |value: u32, factor: u8| ((value + u32::from(factor) / 2) / u32::from(factor)) as u8;
        let at = below(random, multiples.len());
        let like_a_character = nearest(text[below(random, text.len())].into(), factor);
        match random.u8(..8) {
            0 => {
                factor = random.u8(2..=20);
                for multiple in &mut multiples {
                    *multiple = nearest(u32::from(*multiple) * u32::from(self.factor), factor);
                }
            }
            1 if multiples.len() < max_cells => {
                multiples.insert(below(random, multiples.len() + 1), like_a_character)
            }
            2 if multiples.len() > 1 => drop(multiples.remove(at)),
            3 | 4 => {
                let moved = multiples.remove(at);
                multiples.insert(below(random, multiples.len() + 1), moved);
            }
            5 => multiples[at] = if random.u8(..4) == 0 { 0 } else { like_a_character },
            _ => multiples[at] = multiples[at].saturating_add_signed(if random.bool() { 1 } else { -1 }),
        }
        Self { factor, multiples }
    }

    pub fn contents(&self) -> Vec<i32> {
        self.multiples.iter().map(|&multiple| i32::from(multiple) * i32::from(self.factor)).collect()
    }

    pub fn needs_filling(&self) -> bool {
        self.multiples.iter().any(|&multiple| multiple > 0)
    }

    /// Commands to fill the cells and print `text`.
    fn cost(&self, text: &[u8]) -> usize {
        let filling = self.multiples.iter().map(|&multiple| usize::from(multiple) + 2).sum::<usize>();
        let mut cost = if self.needs_filling() { usize::from(self.factor) + 3 + filling } else { 0 };
        let (mut contents, mut position) = (self.contents(), -1);
        for &byte in text {
            let (cell, commands) = cheapest_cell(&contents, position, byte);
            (contents[cell], position) = (byte.into(), cell as i32);
            cost += commands;
        }
        cost
    }
}

/// The cell to print `byte` from when the pointer is at `position`, and the commands that takes.
pub fn cheapest_cell(contents: &[i32], position: i32, byte: u8) -> (usize, usize) {
    let commands = |cell: usize| (cell as i32).abs_diff(position) + contents[cell].abs_diff(byte.into());
    let (commands, cell) = (0..contents.len()).map(|cell| (commands(cell), cell)).min().unwrap_or_default();
    (cell, commands as usize)
}
