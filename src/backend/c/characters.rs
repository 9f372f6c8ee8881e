//! Which numbers read better as character literals. It is a guess, and either spelling means the same.

use rustc_hash::FxHashSet;

use super::functions::Writer;
use super::literals;
use crate::ir::{self, Inst, Module, Offset};

/// How the variables of a program without a tape are used.
#[derive(Default)]
pub struct Uses {
    /// Read from the input, or printed.
    transferred: FxHashSet<Offset>,
    /// Given the result of arithmetic.
    computed: FxHashSet<Offset>,
    /// Last written by a read, in the text so far.
    pub holding_input: FxHashSet<Offset>,
}

impl Uses {
    pub fn of(module: &Module) -> Self {
        let (mut uses, exprs) = (Self::default(), &module.exprs);
        if module.memory.tape.is_some() {
            return uses;
        }
        for function in &module.functions {
            ir::walk(&function.insts, &mut |inst| match *inst {
                Inst::Input(cell) => _ = uses.transferred.insert(cell),
                Inst::Output(value) => uses.transferred.extend(exprs.as_cell(value)),
                Inst::Assign(ref assignments) => {
                    for &(cell, value) in assignments.iter() {
                        if exprs.as_constant(value).or(exprs.as_cell(value).map(|_| 0)).is_none() {
                            uses.computed.insert(cell);
                        }
                    }
                }
                _ => {}
            });
        }
        uses
    }

    fn is_text(&self, cell: &Offset) -> bool {
        self.transferred.contains(cell) && !self.computed.contains(cell)
    }
}

impl Writer<'_> {
    /// A value that one of `cells` is set to.
    pub fn held_value(&self, value: u64, cells: &[Offset]) -> String {
        self.spelled(value, cells.iter().any(|cell| self.uses.is_text(cell)))
    }

    pub fn compared_value(&self, value: u64, cells: &[Offset]) -> String {
        let is_text =
            |cell| self.uses.is_text(cell) || (!self.has_tape() && self.uses.holding_input.contains(cell));
        self.spelled(value, cells.iter().any(is_text))
    }

    /// A value that is added or subtracted. Between a digit and its character lies `'0'`.
    pub fn added_value(&self, value: u64) -> String {
        let is_transferred = |cell| self.uses.transferred.contains(cell);
        self.spelled(value, value == u64::from(b'0') && self.temps.cells.iter().any(is_transferred))
    }

    fn spelled(&self, value: u64, is_text: bool) -> String {
        let was_quoted = || self.statement_text.contains(&format!("'{}'", char::from(value as u8)));
        match literals::character(value) {
            Some(character) if is_text || was_quoted() => character,
            _ => literals::number(value, self.machine.bits),
        }
    }
}
