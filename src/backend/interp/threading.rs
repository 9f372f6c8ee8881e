//! Threaded code. An instruction holds a function that is specialized for it, so none asks what it has to do.
//!
//! Each function ends by calling the next, which an optimizing compiler turns into a jump. Rust does not promise that,
//! so a chain returns after [`FUEL`] calls, and the stack stays small in any case.

use super::bytecode::MAX_STORES;
use crate::ir::Offset;

const FUEL: usize = 1000;

pub trait Cell: bytemuck::Pod + Into<u64> + Eq + Send + Sync {
    fn wrapping(value: u64) -> Self;
}

macro_rules! cells {
    ($($type:ty),*) => {$(
        impl Cell for $type {
            #[inline(always)]
            fn wrapping(value: u64) -> Self {
                value as Self
            }
        }
    )*};
}
cells!(u8, u16, u32, u64);

/// A store with its numbers at the cell's width.
#[derive(Clone, Copy)]
pub struct Narrow<C> {
    pub to: Offset,
    pub from: Offset,
    pub kept: C,
    pub factor: C,
    pub constant: C,
    pub left: C,
}

pub type Handler<C> = fn(&Threaded<C>, &mut [C], usize, &mut Chain<C>) -> Stop;

/// With cells of a byte, it is one line of the cache.
#[repr(align(64))]
pub struct Threaded<C> {
    pub run: Handler<C>,
    pub stores: [Narrow<C>; MAX_STORES],
    /// Offsets or registers, as the handler takes them.
    pub operands: [i32; 4],
    pub successors: [u32; 2],
    pub index: u32,
}

pub struct Chain<'c, C> {
    codes: &'c [Threaded<C>],
    pub registers: &'c mut [u64],
    fuel: usize,
    is_off_the_tape: bool,
}

/// The instruction that a chain has come to, and the pointer.
pub type Stop = (usize, usize);

#[inline(always)]
pub fn at(pointer: usize, cell: Offset) -> usize {
    pointer.wrapping_add_signed(cell as isize)
}

/// Runs from `start` on. The error is where an instruction has touched a cell that is off the tape.
#[inline(always)]
pub fn run<C>(
    codes: &[Threaded<C>],
    registers: &mut [u64],
    cells: &mut [C],
    (start, pointer): Stop,
) -> Result<Stop, Stop> {
    let (code, mut chain) = (&codes[start], Chain { codes, registers, fuel: FUEL, is_off_the_tape: false });
    let stop = (code.run)(code, cells, pointer, &mut chain);
    if chain.is_off_the_tape { Err(stop) } else { Ok(stop) }
}

impl<C: Cell> Threaded<C> {
    /// An instruction that ends the chain at itself, and whose successor is the next.
    pub fn stop(index: usize) -> Self {
        let zero = C::zeroed();
        Self {
            run: |code, _, pointer, _| (code.index as usize, pointer),
            stores: [Narrow { to: 0, from: 0, kept: zero, factor: zero, constant: zero, left: zero };
                MAX_STORES],
            operands: [0; 4],
            successors: [index as u32 + 1; 2],
            index: index as u32,
        }
    }

    #[inline(always)]
    pub fn go_on(&self, cells: &mut [C], pointer: usize, chain: &mut Chain<C>) -> Stop {
        Self::go_to(self.successors[0], cells, pointer, chain)
    }

    /// To the first successor if `holds`, and otherwise to the second.
    #[inline(always)]
    pub fn branch(&self, holds: bool, cells: &mut [C], pointer: usize, chain: &mut Chain<C>) -> Stop {
        if holds {
            return self.go_on(cells, pointer, chain);
        }
        // Keeps this a branch. As a select, a wrong guess would come to light only at the next dispatch.
        std::hint::black_box(());
        Self::go_to(self.successors[1], cells, pointer, chain)
    }

    #[inline(always)]
    fn go_to(next: u32, cells: &mut [C], pointer: usize, chain: &mut Chain<C>) -> Stop {
        chain.fuel = chain.fuel.wrapping_sub(1);
        match chain.codes.get(next as usize) {
            Some(code) if chain.fuel != 0 => (code.run)(code, cells, pointer, chain),
            _ => (next as usize, pointer),
        }
    }

    #[cold]
    #[inline(never)]
    pub fn off_the_tape(&self, pointer: usize, chain: &mut Chain<C>) -> Stop {
        chain.is_off_the_tape = true;
        (self.index as usize, pointer)
    }
}
