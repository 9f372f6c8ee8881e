//! Sums and products, worked out in the result's own cell.

use super::variables::State;
use super::{Aim, Emitter};
use crate::codegen::{Sum, Value, Variable};

impl Emitter<'_> {
    pub(super) fn assign(&mut self, result: Variable, sum: &Sum) {
        let cell = self.cell(result);
        let mut state = match sum.terms.iter().find(|term| term.0 == result) {
            None => {
                let content = self.discard(result, sum.constant);
                State { bias: content, content: Some(content) }
            }
            Some(&(_, 1)) => self.state(result),
            Some(&(_, factor)) => {
                let (keeper, _) = self.counter(Value::Variable(result), &[result], cell);
                self.count_down(keeper, |this| this.add_constant(cell, factor));
                self.release(keeper);
                State::UNKNOWN
            }
        };
        for &(variable, factor) in sum.terms.iter().filter(|term| term.0 != result) {
            // Counting a cell with a bias adds a multiple of the bias, which the result can take over. A wide cell must not be
            // negative for that.
            let State { bias, .. } = self.state(variable);
            let keeps_bias = self.bytes && self.aim == Aim::Shortest || (0..4).contains(&bias);
            if keeps_bias && bias != 0 {
                self.states[variable].bias = 0;
                state.bias = state.bias.wrapping_add(bias.wrapping_mul(factor));
            }
            let consumed = self.is_last_use(variable, &[]);
            self.for_each_unit(variable, consumed, cell, |this| this.add_constant(cell, factor));
            if keeps_bias && bias != 0 && !consumed {
                self.states[variable].bias = bias;
            }
            state.content = None;
        }
        self.record(result, State { bias: state.bias.wrapping_sub(sum.constant), ..state });
    }

    /// Adds one factor to the result for each unit of the other. The variant has them change places.
    pub(super) fn multiply(&mut self, left: Value, right: Value, result: Variable) {
        let (outer, inner) = if self.variant[0] { (right, left) } else { (left, right) };
        let product = self.cell(result);
        let own = inner.variable().filter(|&variable| variable != result && inner != outer);
        let addend = match own {
            Some(variable) => self.use_cell(variable, false),
            None => {
                let copy = self.take_near(product, product);
                self.copy_operand(inner, copy, Some(outer), &[result]);
                copy
            }
        };
        let (counter, kept) = self.counter(outer, &[result], addend);
        self.begin_result(result, 0);
        self.for_each_unit_in(counter, kept, addend, |this| {
            this.for_each_unit_in(addend, true, product, |this| this.add(product, 1));
        });
        if own.is_none() {
            self.clear(addend);
        }
    }
}
