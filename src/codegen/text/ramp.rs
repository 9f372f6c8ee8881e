//! A setup that fills many cells with evenly spaced values, in few commands. Each iteration adds a step to the cells
//! that there are, and starts one more:
//!
//! ```text
//! >++++[>[+++++>]++[<]>-]        leaves 17, 12, 7 and 2
//! ```
//!
//! Every character is then near some cell, which suits a text that is too short to pay for a palette made to measure.

use super::Palette;
use super::printer::MAX_CELLS;

/// All that stay within a byte.
pub fn all() -> impl Iterator<Item = Palette> {
    let shapes = (6..MAX_CELLS - 4).flat_map(|count| (3..=16).map(move |step| (count, step)));
    shapes.flat_map(|(count, step)| {
        let fits =
            move |&(seed, extra): &(usize, usize)| (seed + step * (count - 1)).max(extra * count) < 256;
        let variants = (1..=4).flat_map(|seed| (0..=4).map(move |extra| (seed, extra)));
        variants.filter(fits).map(move |(seed, extra)| ramp(count, step, seed, extra))
    })
}

/// Unless `extra` is 0, one cell before the ramp gains that much in each iteration.
fn ramp(count: usize, step: usize, seed: usize, extra: usize) -> Palette {
    let plus = |amount: usize| "+".repeat(amount);
    let product = format!("{}[>{}<-]>{}", plus(4), plus(count / 4), plus(count % 4));
    let counter = if product.len() <= count { product } else { format!(">{}", plus(count)) };
    let before = if extra > 0 { format!(">{}", plus(extra)) } else { String::new() };
    let setup = format!("{counter}[{before}>[{}>]{}[<]>-]", plus(step), plus(seed));

    let mut contents = vec![0];
    contents.extend((extra > 0).then_some((extra * count) as u8));
    contents.extend((0..count).rev().map(|steps| (seed + steps * step) as u8));
    contents.push(0);
    Palette { setup, skipped: 1, contents, pointer: 0 }
}
