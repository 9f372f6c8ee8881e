//! What generated machine code is handed, and the functions that it calls back.

#![allow(unsafe_code)]
#![cfg_attr(not(any(has_jit, feature = "llvm")), allow(dead_code))]

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::AtomicBool;
use std::thread;

use super::Tape;
use crate::error::{Cause, Error, Halt};
use crate::ir::{Inst, Offset};
use crate::options::Machine;
use crate::runtime::contract::STOP;
use crate::runtime::ring::{self, Positions};
use crate::runtime::{Cells, Dump, Io};

const END_OF_INPUT: i64 = -1;

/// The first four fields are read by generated code.
#[repr(C)]
pub struct Context<'a> {
    pub first: usize,
    pub end: usize,
    pub origin: usize,
    pub is_out_of_time: &'a AtomicBool,
    machine: Machine,
    pub failure: Option<Halt>,
    /// The address in the pointer as the run ends, if that has been told.
    pub last_pointer: Option<usize>,
    /// A panic cannot unwind through machine code, so it waits here until that has returned.
    panic: Option<Box<dyn Any + Send>>,
    pub io: Io<'a>,
}

impl<'a> Context<'a> {
    pub fn new(tape: &mut Tape, machine: Machine, io: Io<'a>) -> Self {
        let (base, geometry) = (tape.bytes().as_mut_ptr() as usize, tape.geometry);
        let address = |cell: u64| base + cell as usize * machine.bits.bytes();
        Self {
            first: address(geometry.first),
            end: address(geometry.end),
            origin: address(geometry.origin),
            is_out_of_time: io.time_flag(),
            machine,
            failure: None,
            last_pointer: None,
            panic: None,
            io,
        }
    }

    /// What a callback gives back to machine code. After [`STOP`], the reason is kept here.
    #[inline]
    pub fn answer(&mut self, outcome: thread::Result<Result<i64, Error>>) -> i64 {
        match outcome {
            Ok(Ok(value)) => return value,
            Ok(Err(error)) => self.failure = Some(error.into()),
            Err(panic) => self.panic = Some(panic),
        }
        STOP
    }

    /// The tape without its margins, and where in it this address and cell 0 are.
    ///
    /// # Safety
    /// It must stay mapped while the result is used, and no other reference to it be in use.
    unsafe fn tape<'t>(&self, pointer: usize) -> (&'t mut [u8], Positions) {
        // SAFETY: the caller's promise.
        let cells = unsafe { std::slice::from_raw_parts_mut(self.first as *mut u8, self.end - self.first) };
        let position =
            |address: usize| (address as i64 - self.first as i64) / self.machine.bits.bytes() as i64;
        (cells, Positions { pointer: position(pointer), origin: position(self.origin) })
    }

    /// Ends the run with its failure or its panic, if it had one. `tape` is the one that it was made for.
    pub fn finish(&mut self, tape: &mut Tape) -> Result<(), Halt> {
        if let Some(panic) = self.panic.take() {
            panic::resume_unwind(panic);
        }
        if self.machine.keeps_tape {
            let size = self.machine.bits.bytes() as i64;
            let position = |address: usize| (address as i64).wrapping_sub(self.first as i64) / size;
            let pointer = self.last_pointer.map(position);
            self.io.show_tape(Cells::new(tape.for_search(), self.machine, position(self.origin), pointer));
        }
        self.io.finish(self.failure.take().map_or(Ok(()), Err))
    }
}

/// Does a callback's work. After a panic the run only ends, so nothing sees what that left half done.
#[inline]
pub fn attempt<T>(work: impl FnOnce() -> T) -> thread::Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work))
}

pub extern "C" fn put(context: &mut Context, byte: u64) -> i64 {
    // Only the caller's streams can panic, and being ready for that costs more than a byte does.
    if context.io.write_to_buffer(byte as u8) {
        return 0;
    }
    let outcome = attempt(|| context.io.write(byte as u8).map(|()| 0));
    context.answer(outcome)
}

/// # Safety
/// `text` must point at `length` bytes.
pub unsafe extern "C" fn write(context: &mut Context, text: *const u8, length: usize, base: u64) -> i64 {
    // SAFETY: the caller's promise.
    let text = unsafe { std::slice::from_raw_parts(text, length) };
    let outcome = attempt(|| context.io.write_raised(text, base as u8).map(|()| 0));
    context.answer(outcome)
}

pub extern "C" fn get(context: &mut Context) -> i64 {
    if let Some(byte) = context.io.read_from_buffer() {
        return byte.into();
    }
    let outcome = attempt(|| Ok(context.io.read()?.map_or(END_OF_INPUT, i64::from)));
    context.answer(outcome)
}

pub extern "C" fn fault(context: &mut Context, cause: usize, origin: u32) -> i64 {
    context.failure = Some(Halt::Fault(Cause::ALL[cause], Some(origin)));
    STOP
}

/// # Safety
/// The cells must be on the tape or in its margins, as they are for a count that keeps to the tape.
#[cfg(has_jit)]
pub unsafe extern "C" fn fill(context: &mut Context, start: *mut u8, cells: usize) -> i64 {
    // SAFETY: the caller's promise.
    unsafe { start.write_bytes(0, cells * context.machine.bits.bytes()) };
    0
}

/// # Safety
/// As for [`fill`].
#[cfg(has_jit)]
pub unsafe extern "C" fn copy(context: &mut Context, to: *mut u8, from: *const u8, cells: usize) -> i64 {
    // SAFETY: the caller's promise.
    unsafe { to.copy_from(from, cells * context.machine.bits.bytes()) };
    0
}

/// Turns the ring, and gives the new address of the pointer.
///
/// # Safety
/// The context's tape must still be mapped, and no reference to it be in use.
pub unsafe extern "C" fn turn(context: &mut Context, pointer: usize, low: i64, high: i64) -> i64 {
    let (first, size) = (context.first as i64, context.machine.bits.bytes());
    // SAFETY: the caller's promise.
    let (cells, positions) = unsafe { context.tape(pointer) };
    let after = ring::turn(cells, size, positions, low as Offset, high as Offset);
    context.origin = context.first + after.origin as usize * size;
    first + after.pointer * size as i64
}

/// # Safety
/// As for [`turn`].
pub unsafe extern "C" fn dump(context: &mut Context, pointer: usize, origin: u32) -> i64 {
    if origin == Inst::LAST_DUMP {
        context.last_pointer = Some(pointer);
        return 0;
    }
    // SAFETY: the caller's promise.
    let (cells, at) = unsafe { context.tape(pointer) };
    let dump = Dump::new(origin, Cells::new(cells, context.machine, at.origin, Some(at.pointer)));
    let outcome = attempt(|| context.io.dump(dump).map(|()| 0));
    context.answer(outcome)
}

/// Machine code from LLVM. It takes the pointer and gives it back, or 0 if the run is over.
#[derive(Clone, Copy)]
pub struct Compiled(extern "C" fn(usize, &mut Context) -> usize);

impl Compiled {
    /// # Safety
    /// `address` must be such a function, and stay so while this is used. It may only be run on a
    /// pointer into a tape with the margins that its program needs.
    #[cfg(feature = "llvm")]
    pub unsafe fn at(address: usize) -> Self {
        // SAFETY: the caller's promise.
        Self(unsafe { std::mem::transmute::<usize, extern "C" fn(usize, &mut Context) -> usize>(address) })
    }

    pub fn run(self, pointer: usize, context: &mut Context) -> Option<usize> {
        Some((self.0)(pointer, context)).filter(|&pointer| pointer != 0)
    }

    pub fn address(self) -> usize {
        self.0 as usize
    }
}
