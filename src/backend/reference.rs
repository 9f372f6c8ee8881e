//! Executes BF as written, checking every access. It shares nothing with the optimizer, and is kept
//! plain enough to trust by reading: it is the oracle, and the engine of the debugger and profiler.

use std::ops::{Range, RangeInclusive};

use crate::bf::{Argument, Code, Extended, Op};
use crate::error::{Cause, Error, Fault, Halt};
use crate::options::{CellBits, Extent, Machine, OPEN_TAPE_CELLS, Overflow};
use crate::runtime::{Cells, Dump, Io};

/// The zero bytes that a [`Processor`] needs for the whole tape.
pub fn memory_needed(machine: Machine) -> u64 {
    let cells = cells_of(machine);
    (cells.end - cells.start) as u64 * machine.bits.bytes() as u64
}

fn cells_of(machine: Machine) -> Range<i64> {
    match machine.extent {
        Extent::Open => -(OPEN_TAPE_CELLS as i64)..OPEN_TAPE_CELLS as i64 + 1,
        Extent::Exact(count) | Extent::Ring(count) => 0..count.min(1 << 56) as i64,
    }
}

/// Where a [`Processor`] reads and writes.
pub trait Ports {
    type Error: From<Fault>;

    /// `None` once the input has ended.
    fn read(&mut self) -> Result<Option<u8>, Self::Error>;
    fn write(&mut self, byte: u8) -> Result<(), Self::Error>;
}

impl Ports for Io<'_> {
    type Error = Error;

    #[inline]
    fn read(&mut self) -> Result<Option<u8>, Error> {
        Io::read(self)
    }

    #[inline]
    fn write(&mut self, byte: u8) -> Result<(), Error> {
        Io::write(self, byte)
    }
}

pub struct Processor<'m> {
    pub machine: Machine,
    memory: &'m mut [u8],
    /// The cells that exist.
    cells: Range<i64>,
    pub pointer: i64,
    /// The index of the next command.
    pub next: usize,
}

impl<'m> Processor<'m> {
    /// With less memory than is needed, the tape ends sooner.
    pub fn new(machine: Machine, memory: &'m mut [u8]) -> Self {
        let (whole, fitting) = (cells_of(machine), (memory.len() / machine.bits.bytes()) as i64);
        let start = whole.start.max(-fitting / 2);
        Self { machine, memory, cells: start..whole.end.min(start + fitting), pointer: 0, next: 0 }
    }

    /// Runs to the end or to a fault, and also gives the steps that were taken.
    pub fn run(mut self, code: &Code, max_steps: u64, io: &mut Io) -> (Result<(), Halt>, u64) {
        let (mut steps, mut ending) = (0, Ok(()));
        while let Some(command) = code.commands.get(self.next) {
            let outcome = match command.op {
                op if steps + op.count() > max_steps => Err(Fault::StepLimit.into()),
                Op::Close(_) if io.is_out_of_time() => Err(Fault::TimeLimit.into()),
                Op::Dump => io.dump(self.dump(code)).and_then(|()| self.execute(Op::Dump, io)),
                op => self.execute(op, io),
            };
            if let Err(error) = outcome {
                ending = Err(self.explain(error, code));
                break;
            }
            steps += command.op.count();
        }
        if self.machine.keeps_tape {
            io.show_tape(self.as_cells());
        }
        (ending, steps)
    }

    fn as_cells(&self) -> Cells<'_> {
        let Range { start, end } = self.cells;
        let bytes = &self.memory[..(end - start) as usize * self.machine.bits.bytes()];
        Cells::new(bytes, self.machine, -start, Some(self.pointer - start))
    }

    #[cold]
    fn dump(&self, code: &Code) -> Dump {
        Dump::new(code.place_of(code.commands[self.next].origin), self.as_cells())
    }

    /// Adds to a fault of the next command its place, and which way it went wrong.
    #[cold]
    pub fn explain(&self, error: Error, code: &Code) -> Halt {
        let Error::Fault(fault) = error else { return Halt::Failure(error) };
        let command = code.commands[self.next];
        Halt::Fault(self.cause(fault, command.op), Some(code.place_of(command.origin)))
    }

    /// Which way `op` went wrong.
    pub fn cause(&self, fault: Fault, op: Op) -> Cause {
        match fault {
            Fault::OutsideTape if self.pointer < 0 => Cause::PastLeftEnd,
            Fault::OutsideTape => Cause::PastRightEnd,
            Fault::DivisionByZero => Cause::DivisionByZero,
            Fault::Overflow if matches!(op, Op::Add(..0)) => Cause::BelowZero,
            Fault::Overflow => Cause::AboveLargest,
            Fault::TimeLimit => Cause::TimeLimit,
            Fault::StepLimit => Cause::StepLimit,
            Fault::OutputLimit => Cause::OutputLimit,
        }
    }

    /// The memory of as many of these cells as exist.
    pub fn memory_of(&mut self, cells: RangeInclusive<i64>) -> &mut [u8] {
        let Range { start, end } = self.cells;
        let byte = |cell: i64| (cell.clamp(start, end) - start) as usize * self.machine.bits.bytes();
        &mut self.memory[byte(*cells.start())..byte(*cells.end() + 1)]
    }

    fn index(&self, cell: i64) -> Result<usize, Fault> {
        if self.cells.contains(&cell) {
            Ok((cell - self.cells.start) as usize)
        } else {
            Err(Fault::OutsideTape)
        }
    }

    #[inline]
    pub fn get(&self, cell: i64) -> Result<u64, Fault> {
        let index = self.index(cell)?;
        Ok(match self.machine.bits {
            CellBits::B8 => self.memory[index].into(),
            CellBits::B16 => u16::from_ne_bytes(self.memory.as_chunks().0[index]).into(),
            CellBits::B32 => u32::from_ne_bytes(self.memory.as_chunks().0[index]).into(),
            CellBits::B64 => u64::from_ne_bytes(self.memory.as_chunks().0[index]),
        })
    }

    /// Keeps as much of `value` as fits.
    #[inline]
    pub fn set(&mut self, cell: i64, value: u64) -> Result<(), Fault> {
        let index = self.index(cell)?;
        match self.machine.bits {
            CellBits::B8 => self.memory[index] = value as u8,
            CellBits::B16 => self.memory.as_chunks_mut().0[index] = (value as u16).to_ne_bytes(),
            CellBits::B32 => self.memory.as_chunks_mut().0[index] = (value as u32).to_ne_bytes(),
            CellBits::B64 => self.memory.as_chunks_mut().0[index] = value.to_ne_bytes(),
        }
        Ok(())
    }

    #[inline]
    fn go_to(&mut self, cell: i64) {
        let wraps = matches!(self.machine.extent, Extent::Ring(_)) && !self.cells.contains(&cell);
        self.pointer = if wraps { cell.rem_euclid(self.cells.end) } else { cell };
    }

    /// Stores the result of arithmetic in the current cell.
    #[inline]
    fn store(&mut self, exact: i128) -> Result<(), Fault> {
        if self.machine.overflow == Overflow::Fault && !(0..=self.machine.bits.mask().into()).contains(&exact)
        {
            return Err(Fault::Overflow);
        }
        self.set(self.pointer, exact as u64)
    }

    /// Carries out the next command, which is `op`. After a fault it is still the next.
    #[inline(always)]
    pub fn execute<P: Ports>(&mut self, op: Op, io: &mut P) -> Result<(), P::Error> {
        let here = self.pointer;
        match op {
            Op::Add(amount) => self.store(i128::from(self.get(here)?) + i128::from(amount))?,
            Op::Move(distance) => self.go_to(here + i64::from(distance)),
            Op::Open(close) if self.get(here)? == 0 => self.next = close as usize,
            Op::Close(open) if self.get(here)? != 0 => self.next = open as usize,
            Op::Output => io.write(self.get(here)? as u8)?,
            Op::Input => self.set(here, self.machine.after_read(self.get(here)?, io.read()?))?,
            Op::Extended(extended, argument) => self.extended(extended, argument)?,
            Op::Open(_) | Op::Close(_) | Op::Breakpoint | Op::Dump | Op::Remark(_) => {}
            Op::Compute(_) => unreachable!("marked computations are only for the optimizer"),
        }
        self.next += 1;
        Ok(())
    }

    fn extended(&mut self, extended: Extended, argument: Argument) -> Result<(), Fault> {
        let here = self.pointer;
        let argument = match argument {
            Argument::Number(number) => number.into(),
            Argument::CurrentCell => self.get(here)?,
        };
        match extended {
            Extended::Add => self.store((self.get(here)? + argument).into())?,
            Extended::Subtract => self.store(i128::from(self.get(here)?) - i128::from(argument))?,
            Extended::Multiply => self.store((self.get(here)? * argument).into())?,
            Extended::Divide => {
                self.set(here, self.get(here)?.checked_div(argument).ok_or(Fault::DivisionByZero)?)?
            }
            Extended::Set => self.set(here, argument)?,
            Extended::Left => self.go_to(here - argument as i64),
            Extended::Right => self.go_to(here + argument as i64),
            Extended::Jump => self.go_to(argument as i64),
        }
        Ok(())
    }
}
