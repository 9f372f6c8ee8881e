//! Printing constant text: from the layout's palette, as planned, or else from the bench. Beside inline code no cell can be
//! spared even for that.

use super::Emitter;
use crate::bf::Op;
use crate::codegen::text::Palette;

/// A guess at the steps of a setup for each of its commands.
const SETUP_PASSES: f64 = 8.0;
/// About the most commands that changing a cell takes, with a loop.
const DEAREST_CHANGE: u32 = 20;

impl Emitter<'_> {
    pub(super) fn fill_palette(&mut self, palette: &Palette) {
        let Some(start) = self.layout.palette else { return };
        self.go(start);
        self.out.push_text(&palette.setup);
        self.commands += palette.setup.len() as f64;
        self.steps += palette.setup.len() as f64 * SETUP_PASSES;
        self.palette_start = start + palette.skipped as i32;
        self.position = self.palette_start + palette.pointer as i32;
        self.palette.clone_from(&palette.contents);
    }

    pub(super) fn print(&mut self, text: &[u8]) {
        if self.exposes_memory {
            return self.print_in_place(text);
        }
        let Some(cells) = self.texts.next() else { return self.print_from_bench(text) };
        for (&byte, &at) in text.iter().zip(cells) {
            self.change(at.into(), byte);
            self.at(self.palette_start + i32::from(at), Op::Output);
        }
    }

    /// Raises the cell under the pointer to each byte in turn, and puts it back, as the original does.
    fn print_in_place(&mut self, text: &[u8]) {
        let mut raised = 0;
        for &byte in text {
            self.add(0, self.signed(difference(raised, byte)) as i32);
            self.at(0, Op::Output);
            raised = byte;
        }
        self.add(0, self.signed(difference(raised, 0)) as i32);
    }

    /// Prints each byte from the cell that is nearest to it, and clears them all afterwards.
    fn print_from_bench(&mut self, text: &[u8]) {
        let mut cells = self.take_bench::<7>().map(|cell| (cell, 0_u8));
        for &byte in text {
            let cost = |&(cell, content): &(i32, u8)| {
                let change = if content == 0 { DEAREST_CHANGE / 2 } else { content.abs_diff(byte).into() };
                cell.abs_diff(self.position).min(7) + change.min(DEAREST_CHANGE)
            };
            let at = (0..cells.len()).min_by_key(|&at| cost(&cells[at])).unwrap_or(0);
            let (cell, content) = &mut cells[at];
            self.add_constant(*cell, difference(std::mem::replace(content, byte), byte));
            self.at(*cell, Op::Output);
        }
        for (cell, _) in cells.into_iter().rev().filter(|(_, content)| *content != 0) {
            self.clear(cell);
        }
    }

    fn change(&mut self, at: usize, to: u8) {
        self.add_constant(self.palette_start + at as i32, difference(self.palette[at], to));
        self.palette[at] = to;
    }

    /// Brings the palette back to `contents`, which the other path into this point has, unless nothing more is printed.
    pub(super) fn restore_palette(&mut self, contents: &[u8]) {
        if self.loop_depth == 0 && self.texts.len() == 0 {
            return self.palette.clear();
        }
        for (at, &content) in contents.iter().enumerate() {
            self.change(at, content);
        }
    }
}

fn difference(from: u8, to: u8) -> u64 {
    u64::from(to).wrapping_sub(from.into())
}
