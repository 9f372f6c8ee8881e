//! The tapes of one program's runs. Clearing one that a run has finished with costs far less than mapping another.

use std::sync::{Arc, Mutex, PoisonError};

use super::{Context, Tape};
use crate::error::Halt;
use crate::ir::Memory;
use crate::options::Machine;
use crate::runtime::{Io, Streams};

pub struct TapePool {
    machine: Machine,
    memory: Arc<Memory>,
    spare: Mutex<Vec<Tape>>,
}

impl TapePool {
    pub fn new(machine: Machine, memory: &Arc<Memory>) -> Self {
        Self { machine, memory: Arc::clone(memory), spare: Mutex::default() }
    }

    /// Gives `run` a tape of zeros, and a context on that.
    pub fn lend(
        &self,
        streams: Streams,
        run: impl FnOnce(&mut Tape, Context) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let spare = || self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        let (found, is_last_run) = (spare().pop(), streams.standard);
        let mut tape = found.map_or_else(|| Tape::new(self.machine, &self.memory), Ok)?;
        let context = Context::new(&mut tape, self.machine, Io::new(streams, self.machine.hex));
        let outcome = run(&mut tape, context);
        // A process that is about to end would only be delayed by clearing it.
        if is_last_run || tape.clear() {
            spare().push(tape);
        }
        outcome
    }
}
