//! Comparison by subtraction. One operand, the *counted* one, is taken from the other a unit at a time. It is the larger
//! if the other is zero before some unit, and the two are equal if the other is zero after the last.

use super::Emitter;
use super::variables::State;
use crate::bf::Outcomes;
use crate::codegen::{Value, Variable};

type Results = Vec<(Variable, Outcomes)>;

impl Emitter<'_> {
    pub(super) fn compare(&mut self, left: Value, right: Value, results: &[(Variable, Outcomes)]) {
        let (mut counted, tested, mut results) = self.roles(left, right, results);
        if let Value::Constant(constant @ 1..255) = counted
            && results.iter().all(|(_, it)| it.equal == it.greater)
        {
            // `k >= x` is `k + 1 > x`, which needs no test for equality.
            counted = Value::Constant(constant + 1);
            for (_, outcomes) in &mut results {
                outcomes.equal = outcomes.less;
            }
        }
        let variables: Vec<_> = results.iter().map(|result| result.0).collect();
        let own = tested
            .variable()
            .filter(|&it| self.is_tracked(it) && !variables.contains(&it) && tested != counted);
        let own = own.and_then(|variable| Some((variable, self.take_pads(self.cell(variable), None)?)));
        let (cell, pads) = match own {
            Some((variable, pads)) => (self.cell(variable), pads),
            None => {
                let near = tested.variable().or(counted.variable()).unwrap_or(variables[0]);
                let (cell, pads) = self.take_with_pads(self.cell(near));
                self.copy_operand(tested, cell, Some(counted), &variables);
                (cell, pads)
            }
        };
        let own = own.map(|(variable, _)| variable);
        let is_ordered = counted != Value::Constant(0) && results.iter().any(|(_, it)| it.greater != it.less);
        let counter = (is_ordered || counted.variable().is_some()).then(|| {
            if let Some(variable) = own {
                self.set_bias(variable, 0);
            }
            self.counter(counted, &variables, cell)
        });
        for &(result, outcomes) in &results {
            self.begin_result(result, outcomes.less.into());
        }

        // A wide cell that has gone below zero must come back, or clearing it would take ages.
        let is_restored = !self.bytes || own.is_some_and(|variable| self.live.contains(variable));
        let mut restored = Vec::new();
        if let Some((counter, kept)) = counter {
            restored.extend(kept.then_some(counter));
            restored.extend((is_restored && counted.variable().is_some()).then_some(cell));
        }
        let keeper =
            counter.filter(|_| !restored.is_empty()).map(|(counter, _)| self.take_near(counter, cell));
        if let Some((counter, _)) = counter {
            self.count_down(counter, |this| {
                if let Some(keeper) = keeper {
                    this.add(keeper, 1);
                }
                if is_ordered {
                    this.seldom_when_zero(cell, pads, |this| this.amend(&results, |it| it.greater));
                }
                this.add(cell, -1);
            });
        }
        match (counted, own) {
            (Value::Constant(constant), Some(variable)) if counter.is_some() => {
                self.record(variable, State { bias: constant.wrapping_neg(), content: None });
            }
            (Value::Constant(constant), Some(variable)) => self.set_bias(variable, constant.wrapping_neg()),
            (Value::Constant(constant), None) if counter.is_none() => {
                self.add_constant(cell, constant.wrapping_neg())
            }
            (Value::Variable(_), Some(variable)) if !is_restored => self.record(variable, State::UNKNOWN),
            _ => {}
        }
        if results.iter().any(|(_, it)| it.equal != it.less) {
            self.when(cell, pads, true, |this| this.amend(&results, |it| it.equal));
        }
        if let Some(keeper) = keeper {
            self.drain(keeper, &restored);
        }
        if own.is_none() {
            if let (Value::Constant(constant), true) = (counted, is_restored) {
                self.add_constant(cell, constant);
            }
            self.clear(cell);
        }
    }

    /// The counted operand, the other, and the outcomes with the counted one on the left. A constant is counted, and
    /// otherwise the operand that spares the test for equality. The variant has them change places.
    fn roles(&self, left: Value, right: Value, results: &[(Variable, Outcomes)]) -> (Value, Value, Results) {
        let counts_right = match (left, right) {
            (_, Value::Constant(_)) => true,
            (Value::Constant(_), _) => false,
            _ => results.iter().all(|(_, it)| it.equal == it.greater),
        };
        if counts_right == self.variant[0] {
            return (left, right, results.to_vec());
        }
        let mirrored = |&(result, it): &(Variable, Outcomes)| {
            (result, Outcomes { less: it.greater, greater: it.less, ..it })
        };
        (right, left, results.iter().map(mirrored).collect())
    }

    /// Changes each result from its outcome for `less` to another.
    fn amend(&mut self, results: &[(Variable, Outcomes)], outcome: fn(Outcomes) -> u8) {
        for &(result, outcomes) in results {
            self.add(self.cell(result), i32::from(outcome(outcomes)) - i32::from(outcomes.less));
        }
    }
}
