//! The sampling, the choice of loops, and the thread that compiles them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::LoopId;
use crate::backend::llvm::Compiler;
use crate::error::Error;
use crate::ir::{self, Inst, Program};
use crate::options::Machine;
use crate::runtime::context::Compiled;

const MAX_LOOPS: usize = 1 << 13;
const TICK: Duration = Duration::from_millis(4);
/// Larger loops take LLVM seconds.
const MAX_SIZE: usize = 2000;

/// The samples that a loop must have had: about as long as LLVM will take over it.
fn samples_to_pay_for(size: usize) -> usize {
    3 + size / 10
}

#[derive(Clone)]
struct Job {
    id: LoopId,
    program: Arc<Program>,
    /// Finds the loop in `program`.
    address: usize,
}

#[derive(Clone, Copy)]
enum State {
    Cold,
    Compiling,
    Ready(Compiled),
}

struct Candidate {
    job: Job,
    parent: Option<LoopId>,
    size: usize,
    samples: usize,
    state: State,
}

struct Signals {
    flags: Vec<AtomicBool>,
    in_use: AtomicUsize,
    sample_due: AtomicBool,
}

type Finished = (LoopId, Result<Compiled, Error>);

pub struct Tiers {
    candidates: Vec<Candidate>,
    signals: Arc<Signals>,
    /// Dropping this ends the thread, and with it the compiled code.
    jobs: Option<Sender<Job>>,
    finished: Receiver<Finished>,
    thread: Option<JoinHandle<()>>,
    forced: bool,
}

impl Tiers {
    /// `may_abandon` says that the process is about to exit, and need not wait for the compiler.
    pub fn new(machine: Machine, forced: bool, may_abandon: bool) -> Option<Self> {
        let flags = (0..MAX_LOOPS).map(|_| AtomicBool::new(false)).collect();
        let signals =
            Arc::new(Signals { flags, in_use: AtomicUsize::new(0), sample_due: AtomicBool::new(false) });
        let ((jobs, inbox), (outbox, finished)) = (mpsc::channel(), mpsc::channel());
        let shared = Arc::clone(&signals);
        let thread =
            thread::Builder::new().stack_size(8 << 20).spawn(move || work(machine, &shared, &inbox, &outbox));
        let thread = Some(thread.ok()?).filter(|_| !may_abandon);
        Some(Self { candidates: Vec::new(), signals, jobs: Some(jobs), finished, thread, forced })
    }

    /// Makes a loop of `program` a candidate, if it is worth the test of a flag in each pass.
    pub fn register(
        &mut self,
        program: &Arc<Program>,
        inst: &Inst,
        parent: Option<LoopId>,
    ) -> Option<LoopId> {
        let (effects, id) = (&inst.body()?.effects, self.candidates.len());
        let worthwhile = effects.has_loop || parent.is_none() || self.forced;
        if effects.calls || id == MAX_LOOPS || !worthwhile {
            return None;
        }
        let job = Job { id, program: Arc::clone(program), address: std::ptr::from_ref(inst) as usize };
        self.candidates.push(Candidate { job, parent, size: effects.size, samples: 0, state: State::Cold });
        self.signals.in_use.store(id + 1, Relaxed);
        self.signals.flags[id].store(self.forced, Relaxed);
        Some(id)
    }

    #[cfg(has_jit)]
    pub fn is_forced(&self) -> bool {
        self.forced
    }

    pub fn flags(&self) -> &[AtomicBool] {
        &self.signals.flags
    }

    /// For a loop whose flag is up: the code to run in its place, if there is some.
    pub fn poll(&mut self, id: LoopId) -> Result<Option<Compiled>, Error> {
        if self.forced {
            self.force(id)?;
        } else if self.signals.sample_due.load(Relaxed) {
            self.signals.sample_due.store(false, Relaxed);
            self.sample(id);
        }
        Ok(if let State::Ready(code) = self.candidates[id].state { Some(code) } else { None })
    }

    fn request(&mut self, id: LoopId) {
        self.candidates[id].state = State::Compiling;
        // If the thread has gone, the first tier just carries on.
        let _ = self.jobs.as_ref().map(|jobs| jobs.send(self.candidates[id].job.clone()));
    }

    /// The first pass stays in the first tier, so that the loops inside get their turn too.
    fn force(&mut self, id: LoopId) -> Result<(), Error> {
        self.candidates[id].samples += 1;
        if self.candidates[id].samples == 2 {
            self.request(id);
            let (_, code) =
                self.finished.recv().map_err(|_| Error::Tool("the LLVM thread stopped".to_owned()))?;
            self.candidates[id].state = State::Ready(code?);
        }
        Ok(())
    }

    fn sample(&mut self, id: LoopId) {
        for (done, code) in self.finished.try_iter() {
            // A loop that LLVM could not compile stays where it is.
            self.candidates[done].state = code.map_or(State::Compiling, State::Ready);
        }
        for (candidate, flag) in self.candidates.iter().zip(&self.signals.flags) {
            flag.store(matches!(candidate.state, State::Ready(_)), Relaxed);
        }
        let mut outermost = None;
        let mut next = Some(id);
        while let Some(candidate) = next.map(|id| &mut self.candidates[id]) {
            candidate.samples += 1;
            let pays = candidate.size <= MAX_SIZE && candidate.samples >= samples_to_pay_for(candidate.size);
            match candidate.state {
                State::Cold if pays => outermost = next,
                State::Compiling => outermost = None,
                _ => {}
            }
            next = candidate.parent;
        }
        outermost.into_iter().for_each(|id| self.request(id));
    }
}

impl Drop for Tiers {
    fn drop(&mut self) {
        self.jobs = None;
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn work(machine: Machine, signals: &Signals, inbox: &Receiver<Job>, outbox: &Sender<Finished>) {
    let mut compiler = Compiler::default();
    loop {
        match inbox.recv_timeout(TICK) {
            Ok(job) => {
                let mut found = Vec::new();
                let mut find = |inst| {
                    found.extend(
                        (std::ptr::from_ref::<Inst>(inst) as usize == job.address).then(|| inst.clone()),
                    )
                };
                job.program.functions.iter().for_each(|insts| ir::walk(insts, &mut find));
                let _ = outbox.send((job.id, compiler.compile(&[found], &job.program.exprs, machine)));
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return,
        }
        signals.flags[..signals.in_use.load(Relaxed)].iter().for_each(|flag| flag.store(true, Relaxed));
        signals.sample_due.store(true, Relaxed);
    }
}
