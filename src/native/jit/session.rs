//! A program on the JIT, and its runs. In a large program each sizeable loop is a function, which is built, optimized and
//! assembled when it first runs, on whichever thread that is.

use std::sync::atomic::{AtomicUsize, Ordering::Release};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::control;
use super::encoder::Stubs;
use super::generator::Host;
use super::observer::{Observer, Stretch};
use super::processor::{self, Assembler, stubs};
use super::state::State;
use crate::error::{Cause, Error, Halt};
use crate::ir;
use crate::lir::LoopId;
use crate::lower::{self, Polls, Target};
use crate::native::context::attempt;
use crate::native::tiers::Tiers;
use crate::native::{Context, Tape, TapePool};
use crate::opt::OnDemand;
use crate::options::Machine;
use crate::os::memory::{self, Executable};
use crate::os::watch::{self, Escape};
use crate::runtime::Streams;
use crate::runtime::contract::STOP;

/// The machine code of a program, as far as its runs have needed it.
pub struct Code<'p> {
    machine: Machine,
    tapes: TapePool,
    stubs: Stubs,
    stub_code: Executable,
    compiler: Mutex<Compiler<'p>>,
}

struct Compiler<'p> {
    source: OnDemand<'p>,
    /// The address of each function, or 0 until it first runs. Never resized, since code points into it.
    functions: Vec<usize>,
    units: Vec<Unit>,
}

/// One run. It starts with the state, so a callback is given both at once.
#[repr(C)]
struct Session<'s, 'a, 'p> {
    state: State<'s>,
    code: &'a Code<'p>,
    tiers: Option<&'a mut Tiers>,
    observer: Option<&'a mut dyn Observer>,
}

/// One function's machine code.
struct Unit {
    code: Executable,
    stretches: Vec<Stretch>,
    /// It also runs for copies of its loop.
    is_shared: bool,
    /// The code points at its texts and tables.
    _module: Arc<ir::Module>,
}

impl<'p> Code<'p> {
    /// If it is to run with tiers or an observer, there can be only that one run.
    pub fn new(
        mut source: OnDemand<'p>,
        machine: Machine,
        tiers: Option<&mut Tiers>,
        is_observed: bool,
    ) -> Result<Self, Error> {
        // A profile must tell the copies apart, and so must the bounds checks in a loop that is forced on LLVM.
        if !is_observed && !tiers.as_ref().is_some_and(|tiers| tiers.is_forced()) {
            source.share_copies();
        }
        // On named variables LLVM is sure to gain, and on a tape it is not.
        if let Some(tiers) = tiers.filter(|_| source.memory.tape.is_some()) {
            tiers.spare_short_runs();
        }
        let (stubs, tapes) =
            (stubs::assemble(touched_guard as *const () as usize), TapePool::new(machine, &source.memory));
        let compiler =
            Mutex::new(Compiler { functions: vec![0; source.capacity], source, units: Vec::new() });
        Ok(Self { machine, tapes, stub_code: executable(&stubs.code)?, stubs, compiler })
    }

    fn compiler(&self) -> MutexGuard<'_, Compiler<'p>> {
        self.compiler.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn run(
        &self,
        tiers: Option<&mut Tiers>,
        observer: Option<&mut dyn Observer>,
        streams: Streams,
    ) -> Result<(), Halt> {
        self.tapes.lend(streams, |tape, context| self.run_on(tape, context, tiers, observer))
    }

    fn run_on(
        &self,
        tape: &mut Tape,
        context: Context,
        tiers: Option<&mut Tiers>,
        observer: Option<&mut dyn Observer>,
    ) -> Result<(), Halt> {
        let stub = |offset: usize| self.stub_code.as_ptr() as usize + offset;
        let state = State {
            context,
            entry_stack: 0,
            arguments: [0; 2],
            entered: 0,
            call_host: stub(self.stubs.call_host),
            call_compiled: stub(self.stubs.call_compiled),
        };
        let mut session = Session { state, code: self, tiers, observer: observer.map(|it| it as _) };
        let (main, pointer) = (session.compile(0)?, session.state.context.origin);
        let state = std::ptr::from_mut(&mut session) as usize;
        let escape = Escape { code: stub(self.stubs.escape), state };
        // SAFETY: the stubs and `main` were assembled for a `Session` and a `Tape` such as these, all of which
        // outlive the call. Only generated code touches the guards, and it never has Rust frames under
        // it when it does, so `escape` unwinds nothing but generated frames.
        unsafe {
            let enter =
                std::mem::transmute::<usize, extern "C" fn(usize, usize, usize)>(stub(self.stubs.enter));
            watch::guarded(tape.guards(), escape, || enter(state, pointer, main))
                .map_err(Error::io("map the tape's guard pages"))?;
        }
        session.state.context.finish(tape)
    }
}

pub(super) fn executable(code: &[u8]) -> Result<Executable, Error> {
    memory::executable(code)
        .map_err(|source| Error::Io { action: "map memory for machine code".to_owned(), source })
}

fn too_long() -> Error {
    Error::Unavailable(
        "the program has a stretch too long for this processor's jumps; use `--backend interp`".to_owned(),
    )
}

impl Session<'_, '_, '_> {
    fn compile(&mut self, region: usize) -> Result<usize, Error> {
        let compiler = &mut *self.code.compiler();
        if compiler.functions[region] == 0 {
            let address = match compiler.source.original(region) {
                Some(original) => compiler.functions[original],
                None => self.assemble(region, compiler)?,
            };
            // SAFETY: the entry is aligned and lasts. Other threads may be reading it, but only from machine code.
            unsafe { AtomicUsize::from_ptr(&raw mut compiler.functions[region]) }.store(address, Release);
        }
        Ok(compiler.functions[region])
    }

    fn assemble(&mut self, region: usize, compiler: &mut Compiler) -> Result<usize, Error> {
        let Compiler { source, functions, units } = compiler;
        let is_shared = source.is_shared(region);
        let unit = Arc::new(source.function(region));
        let flags = self.tiers.as_ref().map_or(0, |tiers| tiers.flags().as_ptr() as usize);
        let reaches_every_loop = self.tiers.as_ref().is_some_and(|tiers| tiers.is_forced());
        let mut offer = |inst: &ir::Inst, parent: Option<LoopId>| {
            // LLVM wins on nests of balanced loops, where it keeps more in registers. Loops that move are bound by
            // memory and by mispredicted branches, and would not repay its time.
            let effects = &inst.body()?.effects;
            let promising = effects.has_loop && !effects.moves;
            self.tiers.as_mut()?.register(&unit, inst, parent, promising)
        };
        let polls = Some(Polls { offer: &mut offer, reaches_every_loop });
        let target = Target { locates_walks: self.observer.is_some(), ..processor::target() };
        let lowered = lower::functions(&unit.functions, &unit.exprs, self.code.machine, target, polls);
        let [compile, poll] = [compile as *const (), poll as _].map(|callback| callback as usize);
        let host = Host { functions: functions.as_ptr() as usize, flags, compile, poll, is_shared };
        let (code, mut stretches) =
            control::generate::<Assembler>(&lowered[0], &unit.exprs, host).ok_or_else(too_long)?;
        let memory = executable(&code.bytes)?;
        for (_, origin) in &mut stretches {
            *origin = origin.or(source.origin(region));
        }
        if let Some(observer) = &mut self.observer {
            observer.compiled(&unit, &memory, &stretches)?;
        }
        let address = memory.as_ptr() as usize + code.entry;
        units.push(Unit { code: memory, stretches, is_shared, _module: unit });
        Ok(address)
    }
}

/// Called back when the instruction at `instruction` has touched a guard page. The loop that it is in has left the
/// tape, or else the last loop before it. In shared code, the place is that of the copy which was entered.
extern "C" fn touched_guard(session: &mut Session, address: usize, instruction: usize) -> i64 {
    let cause = if address < session.state.context.origin { Cause::PastLeftEnd } else { Cause::PastRightEnd };
    let (compiler, mut origin) = (session.code.compiler(), None);
    if let Some(unit) =
        compiler.units.iter().find(|unit| unit.code.as_ptr_range().contains(&(instruction as _)))
    {
        let reached =
            unit.stretches.iter().take_while(|it| unit.code.as_ptr() as usize + it.0 <= instruction);
        origin = match unit.is_shared {
            true => compiler.source.origin(session.state.entered),
            false => reached.filter_map(|stretch| stretch.1).last(),
        };
    }
    session.state.context.failure = Some(Halt::Fault(cause, origin));
    session.state.context.last_pointer = Some(address);
    STOP
}

/// Called back for a function that has not run yet; gives its address.
extern "C" fn compile(session: &mut Session, region: usize) -> i64 {
    let outcome = attempt(|| Ok(session.compile(region)? as i64));
    session.state.context.answer(outcome)
}

/// Called back for a loop whose flag is up; gives the address of LLVM's code for it, or 0.
extern "C" fn poll(session: &mut Session, id: usize) -> i64 {
    let outcome = attempt(|| match &mut session.tiers {
        Some(tiers) => Ok(tiers.poll(id)?.map_or(0, |code| code.address() as i64)),
        None => Ok(0),
    });
    session.state.context.answer(outcome)
}
