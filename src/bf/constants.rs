//! Short ways to add a constant, by a loop on a second cell: `++++++++[->+++++++++<]` adds 72, and so, on bytes that
//! wrap, does `-[------->+<]>-`.

use std::sync::LazyLock;

/// A cell that is set to `start`, and changes by `step` until it is zero.
#[derive(Clone, Copy, Debug)]
pub struct Counter {
    pub start: i32,
    pub step: i32,
    pub iterations: i32,
}

impl Counter {
    pub fn plain(iterations: i32) -> Self {
        Self { start: iterations, step: -1, iterations }
    }

    /// `None` if a byte never gets to zero by those steps.
    pub fn wrapping(start: i32, step: i32) -> Option<Self> {
        let iterations = (1..256).find(|iterations| (start + iterations * step) as u8 == 0)?;
        Some(Self { start, step, iterations })
    }
}

/// Adds `gain` in each iteration of the counter, and then `rest`.
#[derive(Clone, Copy, Debug)]
pub struct Product {
    pub counter: Counter,
    pub gain: i32,
    pub rest: i32,
}

impl Product {
    /// The commands, but for moves.
    pub fn length(self) -> u32 {
        2 + [self.counter.start, self.counter.step, self.gain, self.rest]
            .map(i32::unsigned_abs)
            .iter()
            .sum::<u32>()
    }

    /// The shortest that is right at every width, for an amount of at most [`LARGEST`] either way.
    pub fn exact(amount: i32) -> Self {
        static TABLE: LazyLock<Vec<Product>> = LazyLock::new(|| {
            let product = |size: i32, gain: i32| {
                let iterations = (size + (gain - 1) / 2) / gain;
                Product { counter: Counter::plain(iterations), gain, rest: size - iterations * gain }
            };
            (0..=LARGEST).map(|size| shortest((2..=32).map(|gain| product(size, gain)))).collect()
        });
        let product = TABLE[amount.unsigned_abs() as usize];
        Self { gain: product.gain * amount.signum(), rest: product.rest * amount.signum(), ..product }
    }

    /// The shortest on bytes, which may take up to 255 iterations.
    pub fn wrapping(amount: u8) -> Self {
        static TABLE: LazyLock<Vec<Product>> = LazyLock::new(|| {
            let mut table: Vec<_> =
                (0..=255_u8).map(|amount| Product::exact((amount as i8).into())).collect();
            let counters =
                (-4..=4).flat_map(|start| (-12..=12).filter_map(move |step| Counter::wrapping(start, step)));
            for counter in counters.filter(|counter| counter.start != 0) {
                for (gain, rest) in (-8..=8).flat_map(|gain| (-8..=8).map(move |rest| (gain, rest))) {
                    let best = &mut table[usize::from((counter.iterations * gain + rest) as u8)];
                    *best = shortest([*best, Product { counter, gain, rest }].into_iter());
                }
            }
            table
        });
        TABLE[usize::from(amount)]
    }
}

pub const LARGEST: i32 = 1023;

/// Of equally short products the one with fewest iterations is quickest.
fn shortest(products: impl Iterator<Item = Product>) -> Product {
    products.min_by_key(|it| (it.length(), it.counter.iterations)).expect("there is a product")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_product_gives_its_amount() {
        let value = |Product { counter, gain, rest }| counter.iterations * gain + rest;
        for amount in -LARGEST..=LARGEST {
            assert_eq!(value(Product::exact(amount)), amount);
        }
        for amount in 0..=255 {
            let product = Product::wrapping(amount);
            assert_eq!(value(product) as u8, amount);
            assert!(product.length() <= Product::exact((amount as i8).into()).length());
        }
        assert!(Product::wrapping(85).length() < Product::exact(85).length());
    }
}
