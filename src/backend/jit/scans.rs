//! Machine code for scans: a few cells singly, then a window at a time with AVX2 or SSE2, whichever
//! this processor has.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, asm};
use crate::backend::scan::{SINGLE_STEPS, Window};
use crate::ir::Offset;
use crate::options::CellBits;

impl Assembler {
    pub fn scan(&mut self, cell: Offset, stride: Offset) {
        let (again, done) = (self.ops.new_dynamic_label(), self.ops.new_dynamic_label());
        let avx2 = is_x86_feature_detected!("avx2");
        let window = Window::new(stride, self.bits, if avx2 { 32 } else { 16 });
        self.test_cell(cell);
        asm!(self.ops; jz =>done; =>again);
        for step in 1..=SINGLE_STEPS {
            self.travel(stride);
            self.test_cell(cell);
            if step < SINGLE_STEPS || window.is_some() {
                asm!(self.ops; jz =>done);
            }
        }
        match window {
            Some(window) => self.scan_windows(cell, &window, avx2),
            None => asm!(self.ops; jnz =>again),
        }
        asm!(self.ops; =>done);
    }

    fn scan_windows(&mut self, cell: Offset, window: &Window, avx2: bool) {
        let again: DynamicLabel = self.ops.new_dynamic_label();
        let start = self.bytes(cell) + window.start;
        self.travel(-window.advance);
        if avx2 {
            asm!(self.ops; vpxor xmm1, xmm1, xmm1; =>again);
            self.travel(window.advance);
            match self.bits {
                CellBits::B8 => asm!(self.ops; vpcmpeqb ymm0, ymm1, [rbx + start]),
                CellBits::B16 => asm!(self.ops; vpcmpeqw ymm0, ymm1, [rbx + start]),
                _ => asm!(self.ops; vpcmpeqd ymm0, ymm1, [rbx + start]),
            }
            // `vpmovmskb eax, ymm0`, which the assembler cannot encode.
            self.ops.extend([0xc5, 0xfd, 0xd7, 0xc0]);
        } else {
            asm!(self.ops; pxor xmm1, xmm1; =>again);
            self.travel(window.advance);
            asm!(self.ops; movdqu xmm0, [rbx + start]);
            match self.bits {
                CellBits::B8 => asm!(self.ops; pcmpeqb xmm0, xmm1),
                CellBits::B16 => asm!(self.ops; pcmpeqw xmm0, xmm1),
                _ => asm!(self.ops; pcmpeqd xmm0, xmm1),
            }
            asm!(self.ops; pmovmskb eax, xmm0);
        }
        asm!(self.ops; and eax, window.mask as i32; jz =>again);
        // Where they do not exist, `tzcnt` runs as `bsf`, which agrees on nonzero input.
        if window.advance > 0 {
            asm!(self.ops; tzcnt eax, eax);
        } else if is_x86_feature_detected!("lzcnt") {
            asm!(self.ops; lzcnt eax, eax; xor eax, 31);
        } else {
            asm!(self.ops; bsr eax, eax);
        }
        asm!(self.ops; lea rbx, [rbx + rax + window.start]);
    }
}
