//! Machine code for scans: a few cells singly, then a window at a time with AVX2 or SSE2, whichever
//! this processor has.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, POINTER, RDX, Reg, asm};
use crate::backend::scan::Window;
use crate::ir::Offset;
use crate::options::CellBits;
use crate::runtime::contract::{SINGLE_STEPS, WINDOW_BYTES};

/// Steps made in line, which are all that most scans take.
pub const INLINE_STEPS: Offset = 2;

/// The rest of a scan, which goes out of the way of the code around it.
pub struct LongScan {
    start: DynamicLabel,
    done: DynamicLabel,
    cell: Offset,
    stride: Offset,
    window: Window,
}

pub fn has_avx2() -> bool {
    is_x86_feature_detected!("avx2")
}

impl Assembler {
    pub fn window(&self, stride: Offset) -> Option<Window> {
        Window::new(stride, self.bits, if has_avx2() { WINDOW_BYTES } else { WINDOW_BYTES / 2 })
    }

    pub fn scan(&mut self, cell: Offset, stride: Offset) -> Option<LongScan> {
        let (start, done) = (self.ops.new_dynamic_label(), self.ops.new_dynamic_label());
        let window = self.window(stride);
        self.test_cell(cell);
        if window.is_some() {
            self.single_steps(INLINE_STEPS, cell, stride, done);
        } else {
            asm!(self.ops; jz =>done);
            self.align(16);
            asm!(self.ops; =>start);
            self.travel(stride);
            self.test_cell(cell);
        }
        asm!(self.ops; jnz =>start; =>done);
        window.map(|window| LongScan { start, done, cell, stride, window })
    }

    /// Starts and ends with the flags showing the cell.
    fn single_steps(&mut self, count: Offset, cell: Offset, stride: Offset, done: DynamicLabel) {
        for _ in 0..count {
            asm!(self.ops; jz =>done);
            self.travel(stride);
            self.test_cell(cell);
        }
    }

    pub fn long_scan(&mut self, &LongScan { start, done, cell, stride, ref window }: &LongScan) {
        self.align(16);
        asm!(self.ops; =>start);
        self.travel(stride);
        self.test_cell(cell);
        self.single_steps(SINGLE_STEPS - INLINE_STEPS, cell, stride, done);
        asm!(self.ops; jz =>done);
        self.scan_windows(cell, window);
        asm!(self.ops; jmp =>done);
    }

    fn scan_windows(&mut self, cell: Offset, window: &Window) {
        let again = self.ops.new_dynamic_label();
        self.travel(-window.advance);
        self.clear_vector();
        asm!(self.ops; =>again);
        self.travel(window.advance);
        self.zeros_in_window(POINTER, self.bytes(cell) + window.start);
        asm!(self.ops; and eax, window.mask as i32; jz =>again);
        self.nearest_bit(window);
        asm!(self.ops; lea rbx, [rbx + rax + window.start]);
    }

    /// Jumps to `blocked` unless `cell` is zero here and after each stride, for `count` cells in all.
    pub fn expect_zeros(
        &mut self,
        cell: Offset,
        stride: Offset,
        count: Reg,
        window: &Window,
        blocked: DynamicLabel,
    ) {
        let [again, found, clear] = [(); 3].map(|()| self.ops.new_dynamic_label());
        let (stride, advance) = (self.bytes(stride), self.bytes(window.advance));
        // `rcx` is the bytes from the window's first cell to the first that need not be zero.
        asm!(self.ops; imul rcx, Rq(count), stride.abs(); mov rdx, rbx);
        self.clear_vector();
        asm!(self.ops; =>again);
        self.zeros_in_window(RDX, self.bytes(cell) + window.start);
        asm!(self.ops
            ; not eax
            ; and eax, window.mask as i32
            ; jnz =>found
            ; add rdx, advance
            ; sub rcx, advance.abs()
            ; jg =>again
            ; jmp =>clear
            ; =>found
        );
        self.nearest_bit(window);
        if stride < 0 {
            asm!(self.ops; neg rax; sub rax, window.start);
        }
        asm!(self.ops; cmp rax, rcx; jl =>blocked; =>clear);
    }

    fn clear_vector(&mut self) {
        if has_avx2() { asm!(self.ops; vpxor xmm1, xmm1, xmm1) } else { asm!(self.ops; pxor xmm1, xmm1) }
    }

    /// Puts in `eax` a bit for each byte of the window at `base + start` that is part of a zero cell.
    fn zeros_in_window(&mut self, base: Reg, start: i32) {
        if has_avx2() {
            match self.bits {
                CellBits::B8 => asm!(self.ops; vpcmpeqb ymm0, ymm1, [Rq(base) + start]),
                CellBits::B16 => asm!(self.ops; vpcmpeqw ymm0, ymm1, [Rq(base) + start]),
                _ => asm!(self.ops; vpcmpeqd ymm0, ymm1, [Rq(base) + start]),
            }
            // `vpmovmskb eax, ymm0`, which the assembler cannot encode.
            self.ops.extend([0xc5, 0xfd, 0xd7, 0xc0]);
        } else {
            self.zeros_in_half_window(base, start);
        }
    }

    /// The same for 16 bytes, without AVX2.
    pub fn zeros_in_half_window(&mut self, base: Reg, start: i32) {
        asm!(self.ops; movdqu xmm0, [Rq(base) + start]);
        match self.bits {
            CellBits::B8 => asm!(self.ops; pcmpeqb xmm0, xmm1),
            CellBits::B16 => asm!(self.ops; pcmpeqw xmm0, xmm1),
            _ => asm!(self.ops; pcmpeqd xmm0, xmm1),
        }
        asm!(self.ops; pmovmskb eax, xmm0);
    }

    /// Replaces the bits in `eax` by the place of the one that a scan meets first.
    fn nearest_bit(&mut self, window: &Window) {
        // Where they do not exist, `tzcnt` runs as `bsf`, which agrees on nonzero input.
        if window.advance > 0 {
            asm!(self.ops; tzcnt eax, eax);
        } else if is_x86_feature_detected!("lzcnt") {
            asm!(self.ops; lzcnt eax, eax; xor eax, 31);
        } else {
            asm!(self.ops; bsr eax, eax);
        }
    }
}
