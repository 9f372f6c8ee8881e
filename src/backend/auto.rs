//! The default backend: the tier that starts soonest, with hot loops handed to LLVM where there is one.

use super::tiers::Tiers;
use super::{Engine, RunOptions, Stats};
use crate::error::Error;
use crate::program::Program;
use crate::runtime::Streams;

pub struct Auto;

impl Engine for Auto {
    fn run(&self, program: &Program, options: &RunOptions, streams: Streams) -> Result<Stats, Error> {
        let tiers = Tiers::new(program.machine, options.force_handover, streams.standard);
        #[cfg(has_jit)]
        return super::jit::run(program, tiers, streams);
        #[cfg(not(has_jit))]
        return super::interp::run(program, tiers, streams);
    }
}
