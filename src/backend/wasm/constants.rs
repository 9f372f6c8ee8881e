//! The texts and lookups in a module's memory. They are placed before any code is made, since the tape follows them.

use rustc_hash::FxHashMap;

use super::runtime;
use crate::ir::{self, Inst, Module};
use crate::options::Machine;
use crate::source::Source;

#[derive(Default)]
pub struct Constants {
    pub bytes: Vec<u8>,
    texts: FxHashMap<Vec<u8>, u32>,
    pub lookups: Vec<u32>,
}

impl Constants {
    pub fn of(module: &Module, machine: Machine, source: &Source) -> Self {
        let mut constants = Self::default();
        for lookup in &module.exprs.lookups {
            constants.lookups.push(constants.end() as u32);
            for value in lookup {
                constants.bytes.extend(&value.to_le_bytes()[..machine.bits.bytes()]);
            }
        }
        for text in runtime::texts(machine, source) {
            constants.add(text.as_bytes());
        }
        for function in &module.functions {
            ir::walk(&function.insts, &mut |inst| {
                if let Inst::Write { text, .. } = inst {
                    constants.add(text);
                }
            });
        }
        constants
    }

    fn add(&mut self, text: &[u8]) {
        if !self.texts.contains_key(text) {
            self.texts.insert(text.to_vec(), self.end() as u32);
            self.bytes.extend(text);
        }
    }

    pub fn address(&self, text: &[u8]) -> i32 {
        self.texts[text] as i32
    }

    pub fn end(&self) -> u64 {
        u64::from(runtime::CONSTANTS) + self.bytes.len() as u64
    }
}
