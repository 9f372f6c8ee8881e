//! Printing constant text from a palette: the layout's own, which lasts the whole program, or else
//! one made on the bench for the occasion. Beside inline code no cell can be spared for either.

use super::Emitter;
use crate::bf::Op;
use crate::codegen::SCRATCH_CELLS;
use crate::codegen::palette::{Palette, SAMPLE, cheapest_cell};

impl Emitter<'_> {
    pub(super) fn fill_palette(&mut self) {
        if let Some((counter, palette)) = &self.layout.palette {
            self.palette = self.fill(*counter, palette);
        }
    }

    /// Fills the cells after `counter`, and gives their contents.
    fn fill(&mut self, counter: i32, palette: &Palette) -> Vec<i32> {
        if palette.needs_filling() {
            self.add(counter, palette.factor.into());
            self.bracket(counter, counter, palette.factor.into(), |this| {
                this.add(counter, -1);
                for (cell, &multiple) in (counter + 1..).zip(&palette.multiples) {
                    this.add(cell, multiple.into());
                }
            });
        }
        palette.contents()
    }

    pub(super) fn print(&mut self, text: &[u8]) {
        if self.exposes_memory {
            return self.print_in_place(text);
        }
        if let Some((counter, _)) = self.layout.palette {
            let contents = std::mem::take(&mut self.palette);
            self.palette = self.print_from(counter, contents, text);
            return;
        }
        let counter = self.bench(0);
        let sample = &text[..text.len().min(SAMPLE)];
        let palette = Palette::plan(sample, SCRATCH_CELLS as usize - 1, self.text_effort * text.len());
        let contents = self.fill(counter, &palette);
        let contents = self.print_from(counter, contents, text);
        for (at, _) in contents.iter().enumerate().rev().filter(|(_, content)| **content != 0) {
            self.clear(counter + 1 + at as i32);
        }
    }

    /// Raises the cell under the pointer to each byte in turn, and puts it back, as the original does.
    fn print_in_place(&mut self, text: &[u8]) {
        let mut raised = 0;
        for &byte in text {
            self.add(0, i32::from(byte) - raised);
            self.at(0, Op::Output);
            raised = byte.into();
        }
        self.add(0, -raised);
    }

    fn print_from(&mut self, counter: i32, mut contents: Vec<i32>, text: &[u8]) -> Vec<i32> {
        for &byte in text {
            let (at, _) = cheapest_cell(&contents, self.position - counter - 1, byte);
            self.change(counter, at, std::mem::replace(&mut contents[at], byte.into()), byte.into());
            self.at(counter + 1 + at as i32, Op::Output);
        }
        contents
    }

    fn change(&mut self, counter: i32, at: usize, from: i32, to: i32) {
        self.add_constant(counter + 1 + at as i32, i64::from(to - from) as u64, [counter, counter]);
    }

    /// Brings the palette back to `contents`, which the other path into this point has.
    pub(super) fn restore_palette(&mut self, contents: &[i32]) {
        let Some((counter, _)) = self.layout.palette else { return };
        for (at, &content) in contents.iter().enumerate() {
            let current = std::mem::replace(&mut self.palette[at], content);
            self.change(counter, at, current, content);
        }
    }
}
