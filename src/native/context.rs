//! What generated machine code is handed, and the functions that it calls back.

#![allow(unsafe_code)]
#![cfg_attr(not(any(has_jit, feature = "llvm")), allow(dead_code))]

use super::Tape;
use crate::error::Error;
use crate::options::Machine;
use crate::runtime::{Io, contract};

/// A callback's answer when the run is over; the reason is in [`Context::failure`].
pub const STOP: i64 = -2;
const END_OF_INPUT: i64 = -1;

/// The first three fields are read by generated code.
#[repr(C)]
pub struct Context<'a> {
    pub first: usize,
    pub end: usize,
    pub origin: usize,
    pub failure: Option<Error>,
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
            failure: None,
            io,
        }
    }

    pub fn answer(&mut self, result: Result<i64, Error>) -> i64 {
        result.unwrap_or_else(|error| {
            self.failure = Some(error);
            STOP
        })
    }

    /// Ends the run with its failure, if it had one.
    pub fn finish(&mut self) -> Result<(), Error> {
        self.io.finish(self.failure.take().map_or(Ok(()), Err))
    }
}

pub extern "C" fn put(context: &mut Context, byte: u64) -> i64 {
    let result = context.io.write(&[byte as u8]);
    context.answer(result.map(|()| 0))
}

/// # Safety
/// `text` must point at `length` bytes.
pub unsafe extern "C" fn write(context: &mut Context, text: *const u8, length: usize, base: u64) -> i64 {
    // SAFETY: the caller's promise.
    let result = context.io.write_raised(unsafe { std::slice::from_raw_parts(text, length) }, base as u8);
    context.answer(result.map(|()| 0))
}

pub extern "C" fn get(context: &mut Context) -> i64 {
    let result = context.io.read();
    context.answer(result.map(|byte| byte.map_or(END_OF_INPUT, i64::from)))
}

pub extern "C" fn fault(context: &mut Context, number: usize) -> i64 {
    context.answer(Err(contract::FAULTS[number].into()))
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
