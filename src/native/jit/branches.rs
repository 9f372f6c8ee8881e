//! Machine code that tests an expression and jumps.

use dynasmrt::{DynamicLabel, DynasmLabelApi};

use super::assembler::{RAX, RCX, asm};
use super::control::Generator;
use crate::ir::{BinaryOp, Expr, Node, Offset};

impl Generator<'_> {
    pub(super) fn test_cell(&mut self, cell: Offset) {
        match self.registers.holding(cell) {
            _ if self.flags_of.take() == Some(cell) => {}
            Some(reg) => self.code.test(reg),
            None => self.code.test_cell(cell),
        }
    }

    /// Jumps to `target` if whether `test` is nonzero equals `nonzero`.
    pub(super) fn branch(&mut self, test: Expr, nonzero: bool, target: DynamicLabel) {
        let (test, agrees) = self.unit.exprs.as_comparison(test);
        match *self.unit.exprs.node(test) {
            Node::Binary(BinaryOp::Or, left, right) => {
                return self.branch_on_either(left, right, nonzero == agrees, target);
            }
            Node::Binary(BinaryOp::Less, left, right) => {
                return self.branch_on_less(left, right, nonzero == agrees, target);
            }
            _ => {}
        }
        if let Some(cell) = self.unit.exprs.as_cell(test) {
            self.test_cell(cell);
        } else {
            let [value] = self.values([test]);
            let reg = self.fetch(value, RAX);
            self.code.test(reg);
            self.registers.release_temps(|_| true);
        }
        self.flags_of = None;
        if nonzero == agrees {
            asm!(self.code.ops; jnz =>target);
        } else {
            asm!(self.code.ops; jz =>target);
        }
    }

    fn branch_on_either(&mut self, left: Expr, right: Expr, nonzero: bool, target: DynamicLabel) {
        let onward = self.label();
        self.branch(left, true, if nonzero { target } else { onward });
        let after_left = self.registers;
        self.branch(right, nonzero, target);
        self.registers.meet(&after_left);
        asm!(self.code.ops; =>onward);
    }

    fn branch_on_less(&mut self, left: Expr, right: Expr, is_less: bool, target: DynamicLabel) {
        let [left, right] = self.values([left, right]);
        let (left, right) = (self.fetch(left, RAX), self.fetch(right, RCX));
        self.code.compare(left, right);
        self.registers.release_temps(|_| true);
        self.flags_of = None;
        if is_less {
            asm!(self.code.ops; jb =>target);
        } else {
            asm!(self.code.ops; jae =>target);
        }
    }
}
