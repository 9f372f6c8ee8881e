//! Where the IR's locals live: the first in `r13`, and any that are alive beside it in the stack frame.

use dynasmrt::DynasmApi;

use super::assembler::{Reg, asm};
use super::control::Generator;
use crate::ir::schedule::Temp;
use crate::ir::{Inst, Local};

const R13: Reg = 13;

/// The frame is above the return address. Temporaries and locals take its slots in turn, since the
/// number of neither is known beforehand.
pub fn slot_of_temp(temp: Temp) -> i32 {
    8 + 16 * temp as i32
}

fn slot_of_home(home: usize) -> i32 {
    16 * home as i32
}

/// The local that each home holds. Home 0 is the register.
#[derive(Clone, Default)]
pub struct Homes(Vec<Option<Local>>);

impl Homes {
    fn of(&self, local: Local) -> usize {
        self.0.iter().position(|&holder| holder == Some(local)).expect("a local is defined before its use")
    }

    /// Finds a home for the local that the first of `lifetime` defines, and the rest may use.
    pub fn reserve(&mut self, lifetime: &[Inst]) {
        let calls =
            |inst: &Inst| matches!(inst, Inst::Call(_)) || inst.body().is_some_and(|body| body.effects.calls);
        // A function that is called uses the register for locals of its own.
        let mut home = usize::from(lifetime.iter().any(calls));
        while self.0.get(home).is_some_and(Option::is_some) {
            home += 1;
        }
        self.0.resize(self.0.len().max(home + 1), None);
        self.0[home] = lifetime[0].defined_local();
    }

    pub fn release(&mut self, local: Local) {
        let home = self.of(local);
        self.0[home] = None;
    }
}

impl Generator<'_> {
    pub(super) fn store_local(&mut self, local: Local, from: Reg) {
        match self.homes.of(local) {
            0 => self.code.copy(R13, from),
            home => {
                asm!(self.code.ops; mov [rsp + slot_of_home(home)], Rq(from));
                self.frame = self.frame.max(slot_of_home(home));
            }
        }
    }

    pub(super) fn load_local(&mut self, to: Reg, local: Local) {
        match self.homes.of(local) {
            0 => self.code.copy(to, R13),
            home => asm!(self.code.ops; mov Rq(to), [rsp + slot_of_home(home)]),
        }
    }
}
