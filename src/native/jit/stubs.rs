//! The fixed code between Rust and generated functions.

use std::mem::offset_of;

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::Session;
use super::assembler::{Ops, asm};
use super::scans::has_avx2;
use crate::runtime::contract::STOP;

/// Offsets into `code`.
pub struct Stubs {
    pub code: Vec<u8>,
    /// `extern "C" fn(session, pointer, function)`.
    pub enter: usize,
    /// Returns from `enter`, from any depth.
    pub leave: usize,
    /// Records that the code at `rdx` has touched a guard at `rcx`, and leaves.
    pub escape: usize,
    /// Calls `rax(session, rcx, rdx, last_argument)`, keeping every register but those three. Leaves if told to stop.
    pub call_host: usize,
}

pub fn assemble() -> Stubs {
    let mut ops = Ops::new(0);
    let entry_stack = offset_of!(Session, entry_stack) as i32;

    let enter = ops.offset().0;
    asm!(ops
        ; push rbx; push rbp; push r12; push r13; push r14; push r15
        ; mov r15, rdi
        ; mov rbx, rsi
        ; xor r14d, r14d
        ; mov [r15 + entry_stack], rsp
        ; call rdx
    );
    let leave = ops.offset().0;
    asm!(ops
        ; ->leave:
        ; mov rsp, [r15 + entry_stack]
        ; pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx
        ; ret
    );
    let escape = ops.offset().0;
    asm!(ops
        ; mov rax, QWORD super::touched_guard as *const () as i64
        // The fault may have been in LLVM's code, which keeps data below the stack pointer.
        ; mov rsp, [r15 + entry_stack]
    );
    let call_host = ops.offset().0;
    asm!(ops
        ; push rsi; push rdi; push r8; push r9; push r10; push r11; push rbp
        ; mov rbp, rsp
        ; and rsp, -16
        ; mov rdi, r15
        ; mov rsi, rcx
        ; mov rcx, [r15 + offset_of!(Session, last_argument) as i32]
    );
    if has_avx2() {
        asm!(ops; vzeroupper);
    }
    asm!(ops
        ; call rax
        ; cmp rax, STOP as i32
        ; je ->leave
        ; mov rsp, rbp
        ; pop rbp; pop r11; pop r10; pop r9; pop r8; pop rdi; pop rsi
        ; ret
    );
    Stubs { code: ops.finalize().expect("every label is defined"), enter, leave, escape, call_host }
}
