//! Runs the portable interpreter in mapped memory, handing loops to LLVM if there is a second tier.

use std::sync::Arc;

use super::tiers::Tiers;
use super::{Context, Tape, TapePool};
use crate::backend::interp::{Compiled, Interpreter};
use crate::error::Halt;
use crate::ir::{Inst, Module};
use crate::lir::LoopId;
use crate::lower::Polls;
use crate::options::Machine;
use crate::runtime::Streams;

self_cell::self_cell!(
    struct Bytecode {
        owner: Arc<Module>,
        #[covariant]
        dependent: Compiled,
    }
);

pub struct Code {
    bytecode: Bytecode,
    machine: Machine,
    tapes: TapePool,
}

impl Code {
    /// With `tiers`, it must be run with those.
    pub fn new(module: Module, machine: Machine, mut tiers: Option<&mut Tiers>) -> Self {
        let tapes = TapePool::new(machine, &module.memory);
        let bytecode = Bytecode::new(Arc::new(module), |module| {
            let has_tiers = tiers.is_some();
            let mut offer = |inst: &Inst, parent: Option<LoopId>| {
                // LLVM beats this tier on any loop, but a hand-over costs more than a short inner loop does.
                let promising = parent.is_none() || inst.body().is_some_and(|body| body.effects.has_loop);
                tiers.as_mut()?.register(module, inst, parent, promising)
            };
            Compiled::new(
                module,
                machine,
                has_tiers.then_some(Polls { offer: &mut offer, reaches_every_loop: true }),
            )
        });
        Self { bytecode, machine, tapes }
    }

    pub fn run(&self, tiers: Option<&mut Tiers>, streams: Streams) -> Result<(), Halt> {
        self.tapes.lend(streams, |tape, context| self.run_on(tape, context, tiers))
    }

    fn run_on(&self, tape: &mut Tape, mut context: Context, tiers: Option<&mut Tiers>) -> Result<(), Halt> {
        let machine = self.machine;
        let mut interpreter = Interpreter::new(self.bytecode.borrow_dependent(), tape.geometry);
        let outcome = match tiers {
            None => interpreter.resume(tape.bytes(), &mut context.io, &[]).map(drop),
            Some(tiers) => run_in_tiers(&mut interpreter, tape.bytes(), machine, tiers, &mut context),
        };
        // Unless LLVM's code has ended the run, the interpreter knows where.
        if context.failure.is_none() {
            let [pointer, origin] = addresses(&interpreter, tape.bytes(), machine);
            (context.last_pointer, context.origin, context.failure) = (Some(pointer), origin, outcome.err());
        }
        context.finish(tape)
    }
}

/// Of the pointer's cell, and of cell 0.
fn addresses(interpreter: &Interpreter, memory: &mut [u8], machine: Machine) -> [usize; 2] {
    let base = memory.as_mut_ptr() as usize;
    interpreter.positions().map(|cell| base.wrapping_add(cell.wrapping_mul(machine.bits.bytes())))
}

fn run_in_tiers(
    interpreter: &mut Interpreter,
    memory: &mut [u8],
    machine: Machine,
    tiers: &mut Tiers,
    context: &mut Context,
) -> Result<(), Halt> {
    while let Some(id) = interpreter.resume(memory, &mut context.io, tiers.flags())? {
        if let Some(code) = tiers.poll(id)? {
            let (base, size) = (memory.as_mut_ptr() as usize, machine.bits.bytes());
            let [pointer, origin] = addresses(interpreter, memory, machine);
            context.origin = origin;
            let Some(pointer) = code.run(pointer, context) else { break };
            interpreter.leave_loop([pointer, context.origin].map(|address| (address - base) / size));
        }
    }
    Ok(())
}
