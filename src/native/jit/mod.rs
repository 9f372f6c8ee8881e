//! Runs IR as x86-64 machine code made on the spot. Code is assembled in ordinary memory and made
//! executable only when finished, so no page is ever writable and executable at once.
//!
//! In a large program each sizeable loop body is a function, which is built, optimized and assembled
//! when it first runs.

#![allow(unsafe_code)]
// The assembler's macro converts every register number, whatever its type.
#![allow(clippy::useless_conversion)]

mod assembler;
mod branches;
mod control;
mod effects;
mod locals;
mod perf_map;
#[cfg(test)]
mod properties;
mod registers;
mod scans;
mod stubs;
mod sweeps;
mod values;

use std::sync::Arc;

use memmap2::{Mmap, MmapMut};

use super::context::attempt;
use super::guard::{self, Escape};
use super::tiers::Tiers;
use super::{Context, Tape};
use crate::error::{Cause, Error, Halt};
use crate::ir;
use crate::opt::OnDemand;
use crate::options::Machine;
use crate::runtime::contract::STOP;
use crate::runtime::{Io, Streams};
use control::Assembled;
pub use perf_map::PerfMap;
use perf_map::Stretch;

/// Machine code keeps this in `r15`. It starts with the context, so it can be passed as one.
#[repr(C)]
struct Session<'a, 'p> {
    context: Context<'a>,
    /// The stack pointer that a stopped run returns to.
    entry_stack: usize,
    /// For the one callback that takes more arguments than there are scratch registers.
    last_argument: u64,
    /// The addresses of stubs that all functions share.
    call_host: usize,
    leave: usize,
    /// The address of each function, or 0 until it first runs. Never resized, since code points into it.
    functions: Vec<usize>,
    source: OnDemand<'p>,
    machine: Machine,
    tiers: Option<&'p mut Tiers>,
    perf_map: Option<PerfMap<'p>>,
    units: Vec<Unit>,
}

/// One function's machine code.
struct Unit {
    code: Mmap,
    stretches: Vec<Stretch>,
    /// The code points at its texts and tables.
    _module: Arc<ir::Module>,
}

pub fn run<'p>(
    source: OnDemand<'p>,
    machine: Machine,
    tiers: Option<&'p mut Tiers>,
    perf_map: Option<PerfMap<'p>>,
    streams: Streams,
) -> Result<(), Halt> {
    let mut tape = Tape::new(machine, &source.memory)?;
    // The process is about to end, and freeing everything would only delay that.
    let is_last_run = streams.standard;
    let stubs = stubs::assemble();
    let stub_code = executable(&stubs.code)?;
    let stub = |offset: usize| stub_code.as_ptr() as usize + offset;
    let mut session = Session {
        context: Context::new(&mut tape, machine, Io::new(streams, machine.hex)),
        entry_stack: 0,
        last_argument: 0,
        call_host: stub(stubs.call_host),
        leave: stub(stubs.leave),
        functions: vec![0; source.capacity],
        source,
        machine,
        tiers,
        perf_map,
        units: Vec::new(),
    };
    let (main, pointer) = (session.compile(0)?, session.context.origin);
    let state = std::ptr::from_mut(&mut session) as usize;
    let escape = Escape { code: stub(stubs.escape), state };
    // SAFETY: the stubs and `main` were assembled above for this `Session` and `Tape`, all of which
    // outlive the call. Only generated code touches the guards, and it never has Rust frames under
    // it when it does, so `escape` unwinds nothing but generated frames.
    unsafe {
        let enter = std::mem::transmute::<usize, extern "C" fn(usize, usize, usize)>(stub(stubs.enter));
        guard::watching(tape.guards(), escape, || enter(state, pointer, main))?;
    }
    let outcome = session.context.finish();
    if is_last_run {
        std::mem::forget((session, tape));
    }
    outcome
}

fn executable(code: &[u8]) -> Result<Mmap, Error> {
    let protected = MmapMut::map_anon(code.len()).and_then(|mut memory| {
        memory.copy_from_slice(code);
        memory.make_exec()
    });
    protected.map_err(|source| Error::Io { action: "map memory for machine code".to_owned(), source })
}

impl Session<'_, '_> {
    fn compile(&mut self, region: usize) -> Result<usize, Error> {
        let unit = Arc::new(self.source.function(region));
        let Assembled { code, entry, mut stretches } = control::assemble(
            &unit,
            self.machine,
            self.functions.as_ptr() as usize,
            self.tiers.as_deref_mut(),
        );
        let memory = executable(&code)?;
        for (_, origin) in &mut stretches {
            *origin = origin.or(self.source.origin(region));
        }
        if let Some(map) = &mut self.perf_map {
            map.add(&memory, &stretches)?;
        }
        self.functions[region] = memory.as_ptr() as usize + entry;
        self.units.push(Unit { code: memory, stretches, _module: unit });
        Ok(self.functions[region])
    }
}

/// Called back when the instruction at `instruction` has touched a guard page. The loop that it is in has left the
/// tape, or else the last loop before it.
extern "C" fn touched_guard(session: &mut Session, address: usize, instruction: usize) -> i64 {
    let cause = if address < session.context.origin { Cause::PastLeftEnd } else { Cause::PastRightEnd };
    let mut origin = None;
    if let Some(unit) =
        session.units.iter().find(|unit| unit.code.as_ptr_range().contains(&(instruction as _)))
    {
        let reached =
            unit.stretches.iter().take_while(|it| unit.code.as_ptr() as usize + it.0 <= instruction);
        origin = reached.filter_map(|stretch| stretch.1).last();
    }
    session.context.failure = Some(Halt::Fault(cause, origin));
    STOP
}

/// Called back for a function that has not run yet; gives its address.
extern "C" fn compile(session: &mut Session, region: usize) -> i64 {
    let outcome = attempt(|| Ok(session.compile(region)? as i64));
    session.context.answer(outcome)
}

/// Called back for a loop whose flag is up; gives the address of LLVM's code for it, or 0.
extern "C" fn poll(session: &mut Session, id: usize) -> i64 {
    let outcome = attempt(|| match &mut session.tiers {
        Some(tiers) => Ok(tiers.poll(id)?.map_or(0, |code| code.address() as i64)),
        None => Ok(0),
    });
    session.context.answer(outcome)
}
