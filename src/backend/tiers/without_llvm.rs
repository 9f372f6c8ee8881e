//! Without LLVM there is no second tier, so no value of this type exists.

use std::sync::Arc;

use super::LoopId;
use crate::error::Error;
use crate::ir::{Inst, Program};
use crate::options::Machine;
use crate::runtime::context::Compiled;

pub enum Tiers {}

impl Tiers {
    pub fn new(_: Machine, _forced: bool, _may_abandon: bool) -> Option<Self> {
        None
    }

    pub fn register(
        &mut self,
        _: &Arc<Program>,
        _: &Inst,
        _parent: Option<LoopId>,
        _promising: bool,
    ) -> Option<LoopId> {
        match *self {}
    }

    #[cfg(has_jit)]
    pub fn is_forced(&self) -> bool {
        match *self {}
    }

    pub fn poll(&mut self, _: LoopId) -> Result<Option<Compiled>, Error> {
        match *self {}
    }

    pub fn flags(&self) -> &[std::sync::atomic::AtomicUsize] {
        match *self {}
    }
}
