//! The ways in which people index arrays along trails of nonzero cells. Lengths, distances and dirty cells are chosen so
//! that each guard of the optimizer sometimes fails.

use super::brainfuck::{Generator, at, moves};
use super::pick;

impl Generator<'_> {
    /// Lays a trail as long as an index, takes a value to its end or fetches one from there, and takes the trail up.
    pub(super) fn array_access(&mut self) -> String {
        let stride = pick(self.random, &[2, 2, 2, 3, 5]);
        let (forth, back) = (moves(stride), moves(-stride));
        let (out, home) = (format!("[{forth}]"), format!("[{back}]"));
        let mut code = self.litter(-stride..8 * stride) + &self.litter(-stride..8 * stride);
        for element in 0..self.random.i32(0..5) {
            code += &at(element * stride - 1, &self.value());
        }
        let (marker, extra) = (pick(self.random, &["+", "+", "+", "++", "-"]), self.now_and_then());
        // Long enough for vectors.
        code += &at(self.random.i32(-1..1), &"+".repeat(pick(self.random, &[0, 0, 9, 20])));
        code += &match self.random.u8(..4) {
            0 => at(-1, &format!("{}[->{out}{marker}{home}{forth}<{extra}]", self.value())),
            1 => format!("{}[-{out}{marker}{home}{forth}{extra}]", self.value()),
            _ => format!("{}[{out}{marker}{home}{forth}{extra}-]+", self.value()),
        };
        for _ in 0..self.random.u8(1..3) {
            let (near, far) =
                (self.random.i32(-3..6 * stride), pick(self.random, &[-1, -1, -1, 1, -2, 0, -3]));
            let change = pick(self.random, &["+", "+", "+", "--", "[-]+", "[->+<]", "[->+>+<<]>>[-<<+>>]<<"]);
            code += &if self.random.bool() {
                let trip = format!("{out}{}{back}{home}{forth}", at(far, change));
                at(-1, &format!("{}[>{trip}<-]", self.value()))
            } else {
                let trip = format!("{back}{home}{forth}{}{}{out}", at(-1, "+"), at(near, change));
                format!("{out}<{}[>{trip}<-]>{back}{home}{forth}", self.value())
            };
        }
        code + &format!("<.>{out}<.>{back}[-{back}]{forth}")
    }

    /// Moves a value along two trails that join. The second is scanned only one way, and crossed the other way by a plain move, so it
    /// must have just the length of that move. Now and then it has not.
    pub(super) fn one_way_trail(&mut self) -> String {
        let (stride, short) = (pick(self.random, &[4, 5, 8]), pick(self.random, &[2, 3]));
        let (joint, steps) = (self.random.i32(0..4) * stride, self.random.i32(0..8));
        let mut code = self.litter(-stride..joint + 8);
        for cell in (0..joint).step_by(stride as usize) {
            code += &at(cell, "+");
        }
        for step in 1..=steps + pick(self.random, &[0, 0, 0, 0, 1, -1]) {
            code += &at(joint + step * short, "+");
        }
        let (forth, back, end) = (moves(stride), moves(-stride), joint + steps * short);
        let out = format!("[{forth}]{}", moves(steps * short));
        let home = format!("[{}]{back}[{back}]{forth}", moves(-short));
        code += &match self.random.bool() {
            true => at(-1, &format!("{}[->{out}>+<{home}<]", self.value())),
            false => at(end + 1, &format!("{}[-<{home}<+>{out}>]", self.value())),
        };
        code + "<.>" + &at(end + 1, ".")
    }

    /// Goes up and down one trail again and again, with stores between that may break it or make it longer.
    pub(super) fn repeated_trips(&mut self) -> String {
        let stride = pick(self.random, &[1, 2, 3, 4, 9]);
        let ground = format!("+{}", moves(stride)).repeat(self.random.usize(..6));
        let start = moves(-(ground.matches('>').count() as i32));
        format!("{}{ground}{start}{}", moves(stride), self.trips(stride, 0))
    }

    /// Starts on the trail's first cell, and ends there if the cell before that is zero.
    fn trips(&mut self, stride: i32, depth: i32) -> String {
        let (forth, back, mut code) = (moves(stride), moves(-stride), String::new());
        for _ in 0..self.random.u8(1..4) {
            let store = |this: &mut Self| {
                let cell = this.random.i32(-2 * stride..=2 * stride);
                at(cell, pick(this.random, &["", ".", ".", "+", "-", "[-]", "[-]+", ",", "[.[-]]"]))
            };
            code += &match self.random.u8(..6) {
                0 if depth < 2 => {
                    let (counter, closer) = (-stride - 1 - depth, pick(self.random, &["-]", "-]", "[-]]"]));
                    let inner = at(-counter, &self.trips(stride, depth + 1));
                    at(counter, &format!("{}[{inner}{closer}", self.value()))
                }
                1 => store(self),
                2 => format!("{}[>>>]{}<<<[<<<]>>>{}", moves(7), store(self), moves(-7)),
                _ => format!("[{forth}]{}{back}[{back}]{forth}{}", store(self), self.rarely(&forth)),
            };
        }
        code
    }

    /// A comparison whose scans go a few cells, if the cells around it are as its author left them.
    pub(super) fn short_scans(&mut self) -> String {
        // Each has the cells that must be set, counted from its counter; the rest must be clear.
        let (idiom, set) = pick(
            self.random,
            &[
                ("[<<+<[->>+[<]]>>>[>]<<-]", &[-3, 1][..]),
                ("[>>+>[->]<<[<]<-]", &[3]),
                ("[-<<<-<+>[>]>>]", &[-3]),
                ("[>[>]<<<+<-]", &[1, 2, 3]),
                ("[->+>[->]<<[>]<<]", &[2]),
                ("[->[>>>+<<]<<<]", &[1, 2]),
                // These end by moving off: two comparisons, and division by 2 and by 4.
                ("[<<<+>>>>[-<]>]", &[1]),
                ("[>>[-<]>]", &[1, 2]),
                ("[-[->>+<]<]", &[]),
                ("[-[-[-[->>+<]]]<]", &[]),
                // The tested cell is also the flag of an if-else.
                ("[+<->+<[>-]>[->+>]<<[[->>>+<<<]>-<]>>>[-<<<+>>>]<<]", &[-1]),
            ],
        );
        let mut code = self.litter(-5..5) + &self.value() + pick(self.random, &["", "", "", "[-]-"]);
        for &cell in set {
            code += &at(cell, pick(self.random, &[",", ",", "+", "+++"]));
        }
        // A counter that is about to wrap.
        code += &at(self.random.i32(-4..3), pick(self.random, &["", "", "", "--"]));
        code + idiom
    }

    fn now_and_then(&mut self) -> String {
        if self.random.u8(..4) == 0 { self.additions() } else { String::new() }
    }
}
