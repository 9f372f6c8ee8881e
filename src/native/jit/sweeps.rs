//! Machine code for sweeps: a loop counted in a register, or one operation on a block.

use std::mem::offset_of;

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::Session;
use super::assembler::{RAX, Reg, asm};
use super::control::Generator;
use crate::ir::schedule::Schedule;
use crate::ir::{Bulk, Expr, Length, Offset, Sweep};
use crate::native::context::Context;

impl Generator<'_> {
    pub(super) fn sweep(&mut self, sweep: &Sweep) {
        // A trail has no limit, and counts down from 0.
        let [limit, left] = [(); 2].map(|()| {
            let reg = self.claim();
            self.registers[reg].pinned = true;
            reg
        });
        let done = self.label();
        match sweep.length {
            Length::Count(count) => {
                self.keep_to_tape(limit, count, sweep.stride);
                asm!(self.code.ops; mov Rq(left), Rq(limit); test Rq(left), Rq(left); jz =>done);
            }
            Length::Trail(_) => asm!(self.code.ops; xor Rd(limit), Rd(limit); xor Rd(left), Rd(left)),
        }
        self.registers.release_temps(|_| true);
        self.registers.forget(|_| true);
        if self.bulk(sweep, limit, done) {
            let stride = self.code.bytes(sweep.stride);
            asm!(self.code.ops; imul rax, Rq(limit), stride; add rbx, rax; xor Rd(left), Rd(left));
        } else {
            self.passes(sweep, left, done);
        }
        asm!(self.code.ops; =>done);
        if let Some(local) = sweep.passes {
            asm!(self.code.ops; sub Rq(limit), Rq(left));
            self.store_local(local, limit);
        }
        self.registers.forget(|_| true);
        (self.registers[limit].pinned, self.registers[left].pinned) = (false, false);
    }

    /// Puts `count` in `limit`, or 0 if that many strides would leave the tape.
    fn keep_to_tape(&mut self, limit: Reg, count: Expr, stride: Offset) {
        let [count] = self.values([count]);
        let (count, stride) = (self.fetch(count, RAX), self.code.bytes(stride));
        self.code.zero_extend(limit, count);
        asm!(self.code.ops
            ; imul rax, Rq(limit), stride
            ; add rax, rbx
            ; cmp rax, [r15 + offset_of!(Context, first) as i32]
            ; cmovl Rq(limit), r14
            ; cmp rax, [r15 + offset_of!(Context, end) as i32]
            ; cmovge Rq(limit), r14
        );
    }

    /// Does the work of `count` passes at once, if there is a way, or else jumps to `blocked`.
    fn bulk(&mut self, sweep: &Sweep, count: Reg, blocked: DynamicLabel) -> bool {
        let (to, from, function): (_, _, *const ()) = match sweep.bulk(&self.unit.exprs) {
            Some(Bulk::Clear(cell)) => (cell, cell, clear as _),
            Some(Bulk::Shift { to, from }) => (to, from, shift as _),
            Some(Bulk::Skip(cell)) => {
                let Some(window) = self.code.window(sweep.stride) else { return false };
                self.code.expect_zeros(cell, sweep.stride, count, &window, blocked);
                return true;
            }
            Some(Bulk::Leap) => return true,
            None => return false,
        };
        let (size, distance) = (self.code.bytes(1), self.code.bytes(from - to));
        asm!(self.code.ops; imul rax, Rq(count), size; mov [r15 + offset_of!(Session, last_argument) as i32], rax);
        if sweep.stride > 0 {
            let first = self.code.bytes(to);
            asm!(self.code.ops; lea rcx, [rbx + first]);
        } else {
            let end = self.code.bytes(to + 1);
            asm!(self.code.ops; lea rcx, [rbx + end]; sub rcx, rax);
        }
        asm!(self.code.ops; lea rdx, [rcx + distance]);
        self.call_host(function);
        true
    }

    fn passes(&mut self, sweep: &Sweep, left: Reg, done: DynamicLabel) {
        let (top, exprs) = (self.label(), &self.unit.exprs);
        if let Length::Trail(cell) = sweep.length {
            self.code.test_cell(cell);
            asm!(self.code.ops; jz =>done);
        }
        self.code.align(16);
        asm!(self.code.ops; =>top);
        for word in sweep.zero_words(exprs) {
            self.code.test_word(word);
            asm!(self.code.ops; jnz =>done);
        }
        match sweep.copies(exprs) {
            Some(copies) => {
                for word in copies.targets {
                    self.code.copy_word(word, copies.distance);
                }
            }
            None => self.steps(&Schedule::of_assignments(&sweep.work, exprs)),
        }
        self.code.travel(sweep.stride);
        if sweep.passes.is_some() || matches!(sweep.length, Length::Count(_)) {
            asm!(self.code.ops; sub Rq(left), 1);
        }
        if let Length::Trail(cell) = sweep.length {
            self.code.test_cell(cell);
        }
        asm!(self.code.ops; jnz =>top);
    }
}

/// # Safety
/// The bytes must be on the tape or in its margins, as they are for a count that keeps to the tape.
unsafe extern "C" fn clear(_: &mut Session, start: *mut u8, _: usize, bytes: usize) -> i64 {
    // SAFETY: the caller's promise.
    unsafe { start.write_bytes(0, bytes) };
    0
}

/// # Safety
/// As for [`clear`].
unsafe extern "C" fn shift(_: &mut Session, to: *mut u8, from: *const u8, bytes: usize) -> i64 {
    // SAFETY: the caller's promise.
    unsafe { to.copy_from(from, bytes) };
    0
}
