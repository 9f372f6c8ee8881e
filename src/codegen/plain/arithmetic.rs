//! Sums in place; products, quotients and comparisons on the bench.

use super::Emitter;
use super::variables::State;
use crate::bf::Outcomes;
use crate::codegen::{Division, Sum, Value, Variable};

impl Emitter<'_> {
    pub(super) fn assign(&mut self, result: Variable, sum: &Sum) {
        let cell = self.cell(result);
        let (own, others): (Vec<_>, Vec<_>) = sum.terms.iter().partition(|term| term.0 == result);
        let mut state = match own.first() {
            None => {
                let content = self.discard(result);
                State { bias: content, content: Some(content) }
            }
            Some(&(_, 1)) => self.state(result),
            Some(&(_, factor)) => {
                self.set_bias(result, 0);
                let [keeper, _] = self.helpers(result);
                self.drain(cell, &[keeper]);
                self.count_down(keeper, |this| this.add_factor(cell, factor));
                State::UNKNOWN
            }
        };
        for (variable, factor) in others {
            self.for_each_unit(variable, self.is_last_use(variable, &[]), |this| {
                this.add_factor(cell, factor)
            });
            state.content = None;
        }
        self.record(result, State { bias: state.bias.wrapping_sub(sum.constant), ..state });
    }

    /// Adds a constant from inside a loop that has a variable's helpers in use.
    fn add_factor(&mut self, cell: i32, factor: u64) {
        self.add_constant(cell, factor, [self.bench(5), self.bench(4)]);
    }

    pub(super) fn multiply(&mut self, left: Value, right: Value, result: Variable) {
        let [counter, product, addend, keeper] = [0, 1, 2, 3].map(|index| self.bench(index));
        self.load_pair([(left, counter), (right, addend)], &[result]);
        self.count_down(counter, |this| {
            this.drain(addend, &[product, keeper]);
            this.drain(keeper, &[addend]);
        });
        self.clear(addend);
        self.deliver(product, Some(result));
    }

    pub(super) fn divide(&mut self, division: Division) {
        let [dividend, divisor, remainder, quotient] = [0, 1, 2, 3].map(|at| self.bench(at));
        let results: Vec<_> = division.quotient.into_iter().chain(division.remainder).collect();
        self.load_pair([(division.dividend, dividend), (division.divisor, divisor)], &results);
        if division.may_hang() {
            self.when(divisor, 1, true, |this| this.bracket(dividend, dividend, 0.0, |_| {}));
        }
        self.divide_cells(dividend, divisor, 1);
        self.clear(divisor);
        self.deliver(remainder, division.remainder);
        self.deliver(quotient, division.quotient);
    }

    /// Counts the dividend down once. The divisor flows into the remainder, and is poured back, with
    /// one more in the quotient, each time it runs out. Those two follow the divisor at intervals of
    /// `spacing`, and after them two more zero cells.
    pub(super) fn divide_cells(&mut self, dividend: i32, divisor: i32, spacing: i32) {
        let [remainder, quotient, landing, meeting] = [1, 2, 3, 4].map(|at| divisor + at * spacing);
        self.count_down(dividend, |this| {
            this.add(remainder, 1);
            this.add(divisor, -1);
            this.bracket(divisor, landing, 1.0, |_| {});
            this.position = divisor;
            this.bracket(remainder, meeting, 0.05, |this| {
                this.drain(remainder, &[divisor]);
                this.add(quotient, 1);
            });
        });
    }

    /// Counts both operands down together until one runs out.
    pub(super) fn compare(&mut self, left: Value, right: Value, results: &[(Variable, Outcomes)]) {
        if self.compare_in_place(left, right, results) {
            return;
        }
        let [first, second, not_greater, landing, meeting] = [0, 1, 2, 3, 4].map(|index| self.bench(index));
        let variables: Vec<_> = results.iter().map(|result| result.0).collect();
        self.load_pair([(left, first), (right, second)], &variables);
        self.add(not_greater, 1);
        self.count_down(first, |this| {
            this.bracket(second, landing, 1.0, |this| this.add(second, -1));
            this.position = second;
            this.bracket(not_greater, meeting, 0.03, |this| {
                this.add(not_greater, -1);
                this.clear(first);
            });
        });
        self.preset(results, |outcomes| outcomes.greater);
        self.bracket(not_greater, not_greater, 0.5, |this| {
            this.add(not_greater, -1);
            this.amend(results, |outcomes| (outcomes.greater, outcomes.equal));
            this.bracket(second, second, 1.0, |this| {
                this.clear(second);
                this.amend(results, |outcomes| (outcomes.equal, outcomes.less));
            });
        });
    }

    /// Where only equality to a constant matters, a test of the variable's own cell settles it.
    fn compare_in_place(&mut self, left: Value, right: Value, results: &[(Variable, Outcomes)]) -> bool {
        let (variable, constant, unequal): (_, _, fn(Outcomes) -> u8) = match (left, right) {
            (Value::Variable(variable), Value::Constant(constant)) => (variable, constant, |it| it.greater),
            (Value::Constant(constant), Value::Variable(variable)) => (variable, constant, |it| it.less),
            _ => return false,
        };
        let fits = |&(result, it): &(Variable, Outcomes)| {
            result != variable && (constant == 0 || it.less == it.greater)
        };
        let Some(pads) = self.pads(variable).filter(|_| results.iter().all(fits)) else { return false };
        self.preset(results, unequal);
        self.set_bias(variable, constant.wrapping_neg());
        self.when(self.cell(variable), pads, true, |this| this.amend(results, |it| (unequal(it), it.equal)));
        true
    }

    fn preset(&mut self, results: &[(Variable, Outcomes)], outcome: impl Fn(Outcomes) -> u8) {
        for &(result, outcomes) in results {
            let bias = self.discard(result).wrapping_sub(outcome(outcomes).into());
            self.record(result, State { bias, content: None });
        }
    }

    fn amend(&mut self, results: &[(Variable, Outcomes)], change: impl Fn(Outcomes) -> (u8, u8)) {
        for &(result, outcomes) in results {
            let (from, to) = change(outcomes);
            self.add(self.cell(result), i32::from(to) - i32::from(from));
        }
    }
}
