//! Runs the bytecode.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::bytecode::{Bytecode, Effect, Opcode, Operand};
use super::threading::{self, Cell, Threaded, at};
use super::{compiler, fused, operations};
use crate::error::{Cause, Halt};
use crate::ir::{Inst, Module};
use crate::lir::{Bound, Flag, LoopId};
use crate::lower::{self, Polls, Target};
use crate::options::{CellBits, Extent, Machine};
use crate::runtime::ring::{self, Positions};
use crate::runtime::{Cells, Dump, Geometry, Io};

/// A program that is ready for any number of runs.
pub struct Compiled<'a> {
    code: Box<dyn Runnable + 'a>,
    /// As they start.
    registers: Vec<u64>,
    machine: Machine,
    is_checked: bool,
}

/// One run.
pub struct Interpreter<'a> {
    code: &'a dyn Runnable,
    state: State,
    /// The cells of the memory that it can reach, and that its indexes count from. An open tape has no bounds checks of
    /// its own here, so its margins are left out.
    reach: Range<usize>,
}

struct State {
    machine: Machine,
    registers: Vec<u64>,
    returns: Vec<usize>,
    next: usize,
    pointer: usize,
    /// The instruction after the loop that the run is paused in.
    after_loop: usize,
}

/// Bytecode for cells of some width.
trait Runnable: Send + Sync {
    fn run(
        &self,
        state: &mut State,
        memory: &mut [u8],
        io: &mut Io,
        flags: &[AtomicUsize],
    ) -> Result<Option<LoopId>, Halt>;
}

struct Code<'a, C> {
    threaded: Vec<Threaded<C>>,
    /// At the same index, the instructions at which a chain of those stops.
    effects: Vec<Option<Effect<'a>>>,
    origins: Vec<(usize, Option<u32>)>,
}

fn specialized<'a, C: Cell>(Bytecode { codes, origins, .. }: Bytecode<'a>) -> Box<dyn Runnable + 'a> {
    let (mut threaded, mut effects) = (Vec::with_capacity(codes.len()), Vec::with_capacity(codes.len()));
    for (index, code) in codes.into_iter().enumerate() {
        effects.push(if let Opcode::Effect(effect) = code { Some(effect) } else { None });
        threaded.push(match code {
            Opcode::Fused(code) => fused::threaded::<C>(&code, index),
            Opcode::Compute { operation, to, left, right, third } => {
                operations::computing(operation, [to, left, right], third, index)
            }
            Opcode::Branch { operation, left, right, successors } => {
                operations::branching(operation, [left, right], successors, index)
            }
            Opcode::BranchOnPointer { cell, bound, successors } => {
                operations::branching_on_pointer(cell, bound, successors, index)
            }
            Opcode::SavePointer { to, cell } => operations::saving_pointer(to, cell, index),
            Opcode::SetPointer(from) => operations::setting_pointer(from, index),
            Opcode::Effect(_) => Threaded::stop(index),
        });
    }
    Box::new(Code { threaded, effects, origins })
}

impl<'a> Compiled<'a> {
    pub fn new(module: &'a Module, machine: Machine, polls: Option<Polls>) -> Self {
        let lowered = lower::functions(&module.functions, &module.exprs, machine, Target::INTERPRETER, polls);
        let mut bytecode = compiler::compile(&lowered, &module.exprs);
        let registers = std::mem::take(&mut bytecode.registers);
        let code = match machine.bits {
            CellBits::B8 => specialized::<u8>(bytecode),
            CellBits::B16 => specialized::<u16>(bytecode),
            CellBits::B32 => specialized::<u32>(bytecode),
            CellBits::B64 => specialized::<u64>(bytecode),
        };
        Self { code, registers, machine, is_checked: module.memory.is_checked() }
    }
}

impl<'a> Interpreter<'a> {
    pub fn new(compiled: &'a Compiled, geometry: Geometry) -> Self {
        let (code, mut registers, machine) = (&*compiled.code, compiled.registers.clone(), compiled.machine);
        let Geometry { first, origin, end, total, .. } = geometry;
        let reach =
            if machine.extent == Extent::Open && !compiled.is_checked { first..end } else { 0..total };
        for (bound, cell) in [(Bound::First, first), (Bound::End, end), (Bound::Origin, origin)] {
            registers[bound as usize] = cell - reach.start;
        }
        let pointer = (origin - reach.start) as usize;
        let state = State { machine, registers, returns: Vec::new(), next: 0, pointer, after_loop: 0 };
        Self { code, state, reach: reach.start as usize..reach.end as usize }
    }

    /// Runs to the end, or pauses at the top of a loop whose flag is up and gives that loop.
    pub fn resume(
        &mut self,
        memory: &mut [u8],
        io: &mut Io,
        flags: &[AtomicUsize],
    ) -> Result<Option<LoopId>, Halt> {
        let size = self.state.machine.bits.bytes();
        self.code.run(&mut self.state, &mut memory[self.reach.start * size..self.reach.end * size], io, flags)
    }

    /// Where the pointer and cell 0 are, in cells from the start of the memory.
    pub fn positions(&self) -> [usize; 2] {
        [self.state.pointer, self.state.registers[Bound::Origin as usize] as usize]
            .map(|at| at.wrapping_add(self.reach.start))
    }

    /// Says that other code has finished the paused loop, and left those two here.
    pub fn leave_loop(&mut self, positions: [usize; 2]) {
        let [pointer, origin] = positions.map(|at| at.wrapping_sub(self.reach.start));
        (self.state.next, self.state.pointer) = (self.state.after_loop, pointer);
        self.state.registers[Bound::Origin as usize] = origin as u64;
    }
}

/// What an effect works on. Each method gives `None` if a cell is off the tape.
struct Frame<'f, C> {
    cells: &'f mut [C],
    registers: &'f mut [u64],
    pointer: usize,
}

impl<C: Cell> Frame<'_, C> {
    fn get(&self, operand: Operand) -> Option<u64> {
        match operand {
            Operand::Register(register) => Some(self.registers[register as usize]),
            Operand::Cell(cell) => self.cells.get(at(self.pointer, cell)).map(|&cell| cell.into()),
        }
    }

    fn set(&mut self, to: Operand, value: u64) -> Option<()> {
        match to {
            Operand::Register(register) => self.registers[register as usize] = value,
            Operand::Cell(cell) => *self.cells.get_mut(at(self.pointer, cell))? = C::wrapping(value),
        }
        Some(())
    }

    fn element(&mut self, first: i32, stride: i32, index: Operand) -> Option<&mut C> {
        let distance = (self.get(index)? as usize).wrapping_mul(stride as usize);
        self.cells.get_mut(at(self.pointer, first).wrapping_add(distance))
    }

    fn range(&self, start: Operand, cells: Operand) -> Option<Range<usize>> {
        let (start, cells) = (self.get(start)? as usize, self.get(cells)? as usize);
        let range = if cells == 0 { 0..0 } else { start..start.checked_add(cells)? };
        (range.end <= self.cells.len()).then_some(range)
    }

    /// The tape without its margins, and where in it the pointer and cell 0 are.
    fn tape(&mut self) -> (&mut [u8], Positions) {
        let [first, end, origin] =
            [Bound::First, Bound::End, Bound::Origin].map(|it| self.registers[it as usize] as i64);
        let positions = Positions { pointer: self.pointer as isize as i64 - first, origin: origin - first };
        (bytemuck::cast_slice_mut(&mut self.cells[first as usize..end as usize]), positions)
    }

    fn turn(&mut self, low: i32, high: i32) {
        let (tape, before) = self.tape();
        let (after, first) =
            (ring::turn(tape, size_of::<C>(), before, low, high), self.registers[Bound::First as usize]);
        self.pointer = first.wrapping_add_signed(after.pointer) as usize;
        self.registers[Bound::Origin as usize] = first.wrapping_add_signed(after.origin);
    }
}

impl<C: Cell> Code<'_, C> {
    /// The fault of the instruction at `index`, which has touched a cell near the pointer that does not exist.
    #[cold]
    fn off_the_tape(&self, index: usize, pointer: usize, cells: usize) -> Halt {
        let cause =
            if (pointer as isize) < cells as isize / 2 { Cause::PastLeftEnd } else { Cause::PastRightEnd };
        // The loop that it is in has left the tape, or else the last loop before it.
        let reached = &self.origins[..self.origins.partition_point(|entry| entry.0 <= index)];
        Halt::Fault(cause, reached.iter().rev().find_map(|entry| entry.1).or(Some(0)))
    }
}

impl<C: Cell> Runnable for Code<'_, C> {
    fn run(
        &self,
        state: &mut State,
        memory: &mut [u8],
        io: &mut Io,
        flags: &[AtomicUsize],
    ) -> Result<Option<LoopId>, Halt> {
        let (cells, mut registers) = (bytemuck::cast_slice_mut(memory), std::mem::take(&mut state.registers));
        let mut frame = Frame::<C> { cells, registers: &mut registers, pointer: state.pointer };
        let outcome = self.run_in(&mut frame, state, io, flags);
        (state.pointer, state.registers) = (frame.pointer, registers);
        outcome
    }
}

impl<C: Cell> Code<'_, C> {
    /// The frame has the state's pointer and registers meanwhile.
    fn run_in(
        &self,
        frame: &mut Frame<C>,
        state: &mut State,
        io: &mut Io,
        flags: &[AtomicUsize],
    ) -> Result<Option<LoopId>, Halt> {
        let mut next = state.next;
        loop {
            let Some(effect) = self.effects[next] else {
                match threading::run(&self.threaded, frame.registers, frame.cells, (next, frame.pointer)) {
                    Ok(stop) => (next, frame.pointer) = stop,
                    Err((index, pointer)) => {
                        frame.pointer = pointer;
                        return Err(self.off_the_tape(index, pointer, frame.cells.len()));
                    }
                }
                continue;
            };
            macro_rules! on_tape {
                ($outcome:expr) => {
                    match $outcome {
                        Some(value) => value,
                        None => return Err(self.off_the_tape(next - 1, frame.pointer, frame.cells.len())),
                    }
                };
            }
            next += 1;
            match effect {
                Effect::LoadElement { to, first, stride, index } => {
                    let element = *on_tape!(frame.element(first, stride, index));
                    on_tape!(frame.set(to, element.into()));
                }
                Effect::StoreElement { first, stride, index, value } => {
                    *on_tape!(frame.element(first, stride, index)) = C::wrapping(on_tape!(frame.get(value)));
                }
                Effect::Flag(to, Flag::OutOfTime) => on_tape!(frame.set(to, io.is_out_of_time().into())),
                Effect::Flag(to, Flag::Loop(id)) => on_tape!(frame.set(to, flags[id].load(Relaxed) as u64)),
                Effect::Fill { to, cells } => {
                    let range = on_tape!(frame.range(to, cells));
                    frame.cells[range].fill(C::zeroed());
                }
                Effect::Copy { to, from, cells } => {
                    let (from, to) = (on_tape!(frame.range(from, cells)), on_tape!(frame.range(to, cells)));
                    frame.cells.copy_within(from, to.start);
                }
                Effect::Output(value) => io.write(on_tape!(frame.get(value)) as u8)?,
                Effect::Write(text, base) => io.write_raised(text, on_tape!(frame.get(base)) as u8)?,
                Effect::Input { to, at_end } => {
                    let at_end = on_tape!(frame.get(at_end));
                    on_tape!(frame.set(to, io.read()?.map_or(at_end, u64::from)));
                }
                Effect::Fault(cause, origin) => return Err(Halt::Fault(cause, Some(origin))),
                Effect::Turn { low, high } => frame.turn(low, high),
                Effect::Dump(Inst::LAST_DUMP) => {}
                Effect::Dump(origin) => {
                    let (tape, at) = frame.tape();
                    io.dump(Dump::new(origin, Cells::new(tape, state.machine, at.origin, Some(at.pointer))))?;
                }
                Effect::HandOver(id, after) => {
                    (state.next, state.after_loop) = (next, after);
                    return Ok(Some(id));
                }
                Effect::Call(function) => state.returns.push(std::mem::replace(&mut next, function)),
                Effect::Return => match state.returns.pop() {
                    Some(caller) => next = caller,
                    None => return Ok(None),
                },
            }
        }
    }
}
