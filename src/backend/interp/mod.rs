//! A portable interpreter of the optimized IR, in safe Rust.

mod bytecode;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::tiers::{LoopId, Tiers};
use super::{Engine, RunOptions, Stats};
use crate::bf::Table;
use crate::error::{Error, Fault};
use crate::ir::{self, Jump, Offset, Side};
use crate::opt::Functions;
use crate::options::{CellBits, Machine};
use crate::program::Program;
use crate::runtime::{Context, Io, Streams, Tape};
use bytecode::{Bytecode, Code};

pub struct Interp;

impl Engine for Interp {
    fn run(&self, program: &Program, options: &RunOptions, streams: Streams) -> Result<Stats, Error> {
        let tiers =
            options.force_handover.then(|| Tiers::new(program.machine, true, streams.standard)).flatten();
        run(program, tiers, streams)
    }
}

pub fn run(program: &Program, mut tiers: Option<Tiers>, streams: Streams) -> Result<Stats, Error> {
    let (machine, ir) = (program.machine, Arc::new(program.ir(Functions::Whole)?));
    let mut tape = Tape::new(machine, ir.reach)?;
    let mut context = Context::new(&mut tape, machine, Io::new(streams, machine.hex));
    let bytecode = bytecode::compile(&ir, tiers.as_mut());
    let (pointer, registers) = (tape.geometry.origin as usize, bytecode.registers.clone());
    let mut state = State {
        machine,
        ir: &ir,
        bytecode: &bytecode,
        registers,
        returns: Vec::new(),
        next: 0,
        pointer,
        mark: pointer,
    };
    let execute = match machine.bits {
        CellBits::B8 => State::execute::<u8>,
        CellBits::B16 => State::execute::<u16>,
        CellBits::B32 => State::execute::<u32>,
        CellBits::B64 => State::execute::<u64>,
    };
    let mut run = || {
        while let Some((id, after)) =
            execute(&mut state, &mut tape, &mut context.io, tiers.as_ref().map_or(&[], Tiers::flags))?
        {
            let Some(code) = tiers.as_mut().map_or(Ok(None), |tiers| tiers.poll(id))? else { continue };
            let (base, size) = (tape.bytes().as_mut_ptr() as usize, machine.bits.bytes());
            let Some(address) = code.run(base + state.pointer * size, &mut context) else { break };
            (state.pointer, state.next) = ((address - base) / size, after);
        }
        Ok(0)
    };
    let outcome = run();
    context.answer(outcome);
    context.finish().map(|()| Stats::default())
}

trait Cell: bytemuck::Pod + Into<u64> {
    fn wrapping(value: u64) -> Self;
}

macro_rules! cells {
    ($($type:ty),*) => {$(
        impl Cell for $type {
            fn wrapping(value: u64) -> Self {
                value as Self
            }
        }
    )*};
}
cells!(u8, u16, u32, u64);

struct State<'a> {
    machine: Machine,
    ir: &'a ir::Program,
    bytecode: &'a Bytecode,
    registers: Vec<u64>,
    returns: Vec<usize>,
    next: usize,
    pointer: usize,
    mark: usize,
}

impl State<'_> {
    /// Runs to the end, or to a loop whose flag is up; then gives that loop and the place after it.
    fn execute<C: Cell>(
        &mut self,
        tape: &mut Tape,
        io: &mut Io,
        flags: &[AtomicUsize],
    ) -> Result<Option<(LoopId, usize)>, Error> {
        let (first, end, origin) =
            (tape.geometry.first as usize, tape.geometry.end as usize, tape.geometry.origin as usize);
        let cells: &mut [C] = bytemuck::cast_slice_mut(tape.bytes());
        let (codes, registers) = (self.bytecode.codes.as_slice(), self.registers.as_mut_slice());
        let (mut next, mut pointer) = (self.next, self.pointer);
        let wrap = |value: u64| C::wrapping(value).into();
        loop {
            let at = move |offset: Offset| pointer.wrapping_add_signed(offset as isize);
            let element = |table: Table, index: u64| at(table.first) + index as usize * table.stride as usize;
            macro_rules! register {
                ($index:expr) => {
                    registers[$index as usize]
                };
            }
            next += 1;
            match codes[next - 1] {
                Code::Load(result, cell) => register!(result) = cells[at(cell)].into(),
                Code::AddMultiple { result, base, term, factor } => {
                    register!(result) =
                        wrap(register!(base).wrapping_add(register!(term).wrapping_mul(register!(factor))));
                }
                Code::Binary(result, op, left, right) => {
                    register!(result) = wrap(op.apply(register!(left), register!(right)))
                }
                Code::NonZero(result, value) => register!(result) = (register!(value) != 0).into(),
                Code::Select(result, test, taken, other) => {
                    register!(result) = std::hint::select_unpredictable(
                        register!(test) != 0,
                        register!(taken),
                        register!(other),
                    );
                }
                Code::Lookup(result, table, index) => {
                    register!(result) = self.ir.exprs.tables[table as usize][register!(index) as usize];
                }
                Code::Set(cell, value) => cells[at(cell)] = C::wrapping(register!(value)),
                Code::AddConstant(cell, amount) => add(&mut cells[at(cell)], amount),
                Code::Add { cell, term, factor } => {
                    add(&mut cells[at(cell)], register!(term).wrapping_mul(factor))
                }
                Code::Move(distance) => pointer = at(distance),
                Code::Jump(Jump::Left, distance) => pointer -= register!(distance) as usize,
                Code::Jump(Jump::Right, distance) => pointer += register!(distance) as usize,
                Code::Jump(Jump::FromStart, cell) => pointer = origin + register!(cell) as usize,
                Code::SkipUnless(test, target) if register!(test) == 0 => next = target as usize,
                Code::Enter(cell, target) if cells[at(cell)].into() == 0 => next = target as usize,
                Code::Repeat { distance, cell, target } => {
                    if cells[at(distance + cell)].into() != 0 {
                        next = target as usize;
                    }
                    pointer = at(distance);
                }
                Code::Scan { cell, stride } => {
                    pointer = scan(cells, at(cell), stride).wrapping_add_signed(-cell as isize)
                }
                Code::Copy { to, from } => register!(to) = register!(from),
                Code::Mark => self.mark = pointer,
                Code::Swap => std::mem::swap(&mut self.mark, &mut pointer),
                Code::LoadElement(cell, table, index) => {
                    cells[at(cell)] = cells[element(table, register!(index))]
                }
                Code::StoreElement(table, index, value) => {
                    cells[element(table, register!(index))] = C::wrapping(register!(value))
                }
                Code::Output(value) => io.write(&[register!(value) as u8])?,
                Code::Write(text, base) => {
                    io.write_raised(&self.bytecode.texts[text as usize], register!(base) as u8)?
                }
                Code::Input(cell) => {
                    cells[at(cell)] = C::wrapping(self.machine.after_read(cells[at(cell)].into(), io.read()?))
                }
                Code::Check { low, high } if at(low) < first || at(high) >= end => {
                    return Err(Fault::OutsideTape.into());
                }
                Code::Fence(Side::Left) if pointer < first => return Err(Fault::OutsideTape.into()),
                Code::Fence(Side::Right) if pointer >= end => return Err(Fault::OutsideTape.into()),
                Code::Trap(test, fault) if register!(test) != 0 => return Err(fault.into()),
                Code::Call(function) => {
                    self.returns.push(std::mem::replace(&mut next, self.bytecode.entries[function as usize]))
                }
                Code::Return => match self.returns.pop() {
                    Some(place) => next = place,
                    None => return Ok(None),
                },
                Code::Poll(id, after) if flags[id as usize].load(Relaxed) != 0 => {
                    (self.next, self.pointer) = (next, pointer);
                    return Ok(Some((id as LoopId, after as usize)));
                }
                Code::SkipUnless(..)
                | Code::Enter(..)
                | Code::Check { .. }
                | Code::Fence(_)
                | Code::Trap(..)
                | Code::Poll(..) => {}
            }
        }
    }
}

fn add<C: Cell>(cell: &mut C, amount: u64) {
    *cell = C::wrapping((*cell).into().wrapping_add(amount));
}

/// The margins are zero, so there is always a cell to stop at.
fn scan<C: Cell>(cells: &[C], mut at: usize, stride: Offset) -> usize {
    if size_of::<C>() == 1 && stride.abs() == 1 && cells[at].into() != 0 {
        let bytes: &[u8] = bytemuck::cast_slice(cells);
        let found = if stride == 1 {
            memchr::memchr(0, &bytes[at..]).map(|steps| at + steps)
        } else {
            memchr::memrchr(0, &bytes[..at])
        };
        at = found.unwrap_or(at);
    }
    while cells[at].into() != 0 {
        at = at.wrapping_add_signed(stride as isize);
    }
    at
}
