//! Quotients and remainders. Each way counts the dividend down once, and starts over whenever a divisor's worth has gone by.

use super::Emitter;
use super::cells::COUNTING_PASSES;
use super::variables::State;
use crate::bf::Op;
use crate::codegen::{Division, Value, Variable};

const MAX_UNROLLED: u64 = 16;

impl Emitter<'_> {
    /// In place where that can be done. The first variant asks for the bench, whose loop is tighter, and both together for
    /// a loop that is unrolled.
    pub(super) fn divide(&mut self, division: Division) {
        let results: Vec<_> = division.quotient.into_iter().chain(division.remainder).collect();
        if let (Value::Constant(divisor @ 2..=MAX_UNROLLED), [true, true]) = (division.divisor, self.variant)
        {
            return self.divide_unrolled(division, divisor as i32, &results);
        }
        if !self.variant[0] && !self.states.is_empty() {
            match division.divisor {
                Value::Constant(divisor @ 1..256) => {
                    return self.divide_by_constant(division, divisor, &results);
                }
                Value::Variable(divisor)
                    if !results.contains(&divisor) && division.divisor != division.dividend =>
                {
                    if let Some(pads) = self.take_pads(self.cell(divisor), None) {
                        return self.divide_by_variable(division, divisor, pads, &results);
                    }
                }
                _ => {}
            }
        }
        let [dividend, divisor] = self.take_bench();
        self.copy_operand(division.dividend, dividend, Some(division.divisor), &results);
        self.copy_operand(division.divisor, divisor, None, &results);
        let [_, _, remainder, quotient, _, _] = self.take_bench();
        if division.may_hang() {
            self.hang_on_zero(dividend, divisor, 1);
        }
        self.divide_cells(dividend, divisor, 1, division.quotient.is_some());
        self.clear(divisor);
        self.deliver(remainder, division.remainder);
        if division.quotient.is_some() {
            self.deliver(quotient, division.quotient);
        }
    }

    fn hang_on_zero(&mut self, dividend: i32, divisor: i32, pads: i32) {
        self.when(divisor, pads, true, |this| this.bracket(dividend, dividend, 0.0, |_| {}));
    }

    /// The divisor flows into the remainder, and is poured back, with one more in the quotient, each time it runs out.
    /// Those two follow the divisor at intervals of `spacing`, and after them two more zero cells.
    pub(super) fn divide_cells(&mut self, dividend: i32, divisor: i32, spacing: i32, has_quotient: bool) {
        let [remainder, quotient, landing, meeting] = [1, 2, 3, 4].map(|at| divisor + at * spacing);
        // Without a quotient, its cell is the first of the two zeros.
        let [landing, meeting] = if has_quotient { [landing, meeting] } else { [quotient, landing] };
        self.count_down(dividend, |this| {
            this.add(remainder, 1);
            this.add(divisor, -1);
            this.bracket(divisor, landing, 1.0, |_| {});
            this.position = divisor;
            this.bracket(remainder, meeting, 0.05, |this| {
                this.drain(remainder, &[divisor]);
                this.add(quotient, has_quotient.into());
            });
        });
    }

    /// A cell goes from minus the divisor up to zero, again and again. It ends as the remainder, with that bias.
    fn divide_by_constant(&mut self, division: Division, divisor: u64, results: &[Variable]) {
        let near = results.last().map_or(self.position, |&result| self.cell(result));
        let own = division.remainder.filter(|&remainder| self.is_tracked(remainder) && !self.variant[1]);
        let own = own.and_then(|remainder| Some((remainder, self.take_pads(self.cell(remainder), None)?)));
        let (cell, pads) = own.map_or_else(|| self.take_with_pads(near), |(_, pads)| (near, pads));
        let (dividend, kept) = self.counter(division.dividend, results, cell);
        if let Some(quotient) = division.quotient {
            self.begin_result(quotient, 0);
        }
        // A scratch cell counts down instead, since it must be cleared.
        let (start, step) = if own.is_some() { (divisor.wrapping_neg(), 1) } else { (divisor, -1) };
        match own {
            Some((remainder, _)) => {
                self.begin_result(remainder, 0);
                self.set_bias(remainder, start);
            }
            None => self.add_constant(cell, start),
        }
        self.for_each_unit_in(dividend, kept, cell, |this| {
            this.add(cell, step);
            this.seldom_when_zero(cell, pads, |this| {
                this.add_constant(cell, start);
                if let Some(quotient) = division.quotient {
                    this.add(this.cell(quotient), 1);
                }
            });
        });
        match division.remainder {
            _ if own.is_some() => {}
            Some(remainder) => {
                self.begin_result(remainder, divisor);
                self.count_down(cell, |this| this.add(this.cell(remainder), -1));
            }
            None => self.clear(cell),
        }
    }

    /// Takes a whole divisor from the dividend in each iteration, by brackets nested that deep: `[-[-[- ... ]]]`. That needs
    /// one test with pads for all those units, and so far fewer steps.
    fn divide_unrolled(&mut self, division: Division, divisor: i32, results: &[Variable]) {
        let near = division.dividend.variable().map_or(self.position, |variable| self.cell(variable));
        let own = division.dividend.variable().filter(|variable| !results.contains(variable));
        let (cell, pads, kept) = match own.and_then(|variable| Some((variable, self.take_pads(near, None)?)))
        {
            Some((variable, pads)) => {
                let consumed = self.is_last_use(variable, &[]);
                (self.use_cell(variable, consumed), pads, !consumed)
            }
            None => {
                let (cell, pads) = self.take_with_pads(near);
                self.copy_operand(division.dividend, cell, None, results);
                (cell, pads, false)
            }
        };
        for &result in results {
            self.begin_result(result, 0);
        }
        // A result is counted in its own cell, unless the dividend must be rebuilt from it.
        let [part, whole] =
            [division.remainder, division.quotient].map(|result| result.map(|it| self.cell(it)));
        let counted_part = part.filter(|_| !kept).unwrap_or_else(|| self.take_near(cell, cell));
        let counted_whole = if kept { Some(self.take_near(cell, cell)) } else { whole };
        self.bracket(cell, cell, COUNTING_PASSES / f64::from(divisor), |this| {
            this.add(cell + pads, 1);
            for _ in 1..divisor {
                this.add(cell, -1);
                this.add(counted_part, 1);
                this.at(cell, Op::Open(0));
            }
            this.add(cell, -1);
            this.add(counted_part, 1 - divisor);
            if let Some(counted_whole) = counted_whole {
                this.add(counted_whole, 1);
            }
            this.add(cell + pads, -1);
            for _ in 2..divisor {
                this.push(Op::Close(0));
            }
            this.open_zero_arm(cell, pads);
            this.close_arms(cell, pads);
        });
        let restored = kept.then_some(cell);
        for (counted, result, units) in [(Some(counted_part), part, 1), (counted_whole, whole, divisor)] {
            let Some(counted) = counted.filter(|&counted| Some(counted) != result) else { continue };
            self.bracket(counted, counted, COUNTING_PASSES / 8.0, |this| {
                this.add(counted, -1);
                for (target, amount) in
                    result.map(|it| (it, 1)).into_iter().chain(restored.map(|it| (it, units)))
                {
                    this.add(target, amount);
                }
            });
        }
    }

    /// As [`Self::divide_cells`], but in the divisor's own cell.
    fn divide_by_variable(
        &mut self,
        division: Division,
        variable: Variable,
        pads: i32,
        results: &[Variable],
    ) {
        let divisor = self.use_cell(variable, false);
        let (dividend, kept) = self.counter(division.dividend, results, divisor);
        if division.may_hang() {
            self.hang_on_zero(dividend, divisor, pads);
        }
        for &result in results {
            self.begin_result(result, 0);
        }
        let (spent, is_needed) = (self.take_near(divisor, dividend), self.live.contains(variable));
        self.for_each_unit_in(dividend, kept, divisor, |this| {
            this.add(spent, 1);
            this.add(divisor, -1);
            this.seldom_when_zero(divisor, pads, |this| {
                this.drain(spent, &[divisor]);
                if let Some(quotient) = division.quotient {
                    this.add(this.cell(quotient), 1);
                }
            });
        });
        let mut targets: Vec<_> = division.remainder.iter().map(|&remainder| self.cell(remainder)).collect();
        targets.extend(is_needed.then_some(divisor));
        self.drain(spent, &targets);
        if !is_needed {
            self.record(variable, State::UNKNOWN);
        }
    }
}
