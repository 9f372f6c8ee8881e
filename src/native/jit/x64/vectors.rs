//! Vector instructions: AVX2's where this processor has them, and otherwise SSE2's. The two mix badly, so all follow
//! the one choice.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, asm};
use crate::ir::Offset;
use crate::lir::{Op, VECTOR_BYTES, splat};
use crate::lower::Target;
use crate::options::CellBits;

/// From `xmm0` or `ymm0` to `eax`. The assembler cannot encode these.
const VPMOVMSKB_XMM: [u8; 4] = [0xc5, 0xf9, 0xd7, 0xc0];
const VPMOVMSKB_YMM: [u8; 4] = [0xc5, 0xfd, 0xd7, 0xc0];
const VMOVMSKPS_YMM: [u8; 4] = [0xc5, 0xfc, 0x50, 0xc0];

pub fn has_avx2() -> bool {
    is_x86_feature_detected!("avx2")
}

pub fn target() -> Target {
    if has_avx2() { Target::JIT } else { Target { window_bytes: VECTOR_BYTES as u8, ..Target::JIT } }
}

/// `op to, from`, in the form that this processor takes.
macro_rules! combine {
    ($this:ident, $avx:ident, $sse:ident, $to:expr, $from:expr) => {
        if has_avx2() {
            asm!($this.ops; $avx Rx($to), Rx($to), Rx($from))
        } else {
            asm!($this.ops; $sse Rx($to), Rx($from))
        }
    };
}

impl Assembler {
    /// Puts in `eax` a bit for each cell that is `sought`, and anything above those.
    pub(super) fn find(&mut self, sought: u32, first: Offset, bytes: u8) {
        let start = self.bytes(first);
        if sought == 0 {
            combine!(self, vpxor, pxor, 1, 1);
        } else {
            self.load_lanes(1, splat(sought, self.bits.bytes()));
        }
        if usize::from(bytes) > VECTOR_BYTES {
            // The upper half of `ymm1` has just been cleared.
            if sought != 0 {
                asm!(self.ops; vinserti128 ymm1, ymm1, xmm1, 1);
            }
            return match self.bits {
                CellBits::B8 => {
                    asm!(self.ops; vpcmpeqb ymm0, ymm1, [rbx + start]; .bytes VPMOVMSKB_YMM)
                }
                CellBits::B16 => asm!(self.ops
                    ; vpcmpeqw ymm0, ymm1, [rbx + start]
                    ; vextracti128 xmm1, ymm0, 1
                    ; vpacksswb xmm0, xmm0, xmm1
                    ; .bytes VPMOVMSKB_XMM
                ),
                _ => asm!(self.ops; vpcmpeqd ymm0, ymm1, [rbx + start]; .bytes VMOVMSKPS_YMM),
            };
        }
        self.load_cells(0, first);
        match self.bits {
            CellBits::B8 => combine!(self, vpcmpeqb, pcmpeqb, 0, 1),
            CellBits::B16 => combine!(self, vpcmpeqw, pcmpeqw, 0, 1),
            _ => combine!(self, vpcmpeqd, pcmpeqd, 0, 1),
        }
        // Each packing halves the lanes' width, down to bytes.
        for _ in 0..self.bits.bytes().ilog2() {
            combine!(self, vpacksswb, packsswb, 0, 0);
        }
        if has_avx2() { asm!(self.ops; .bytes VPMOVMSKB_XMM) } else { asm!(self.ops; pmovmskb eax, xmm0) }
    }

    pub(super) fn load_cells(&mut self, to: u8, first: Offset) {
        let start = self.bytes(first);
        if has_avx2() {
            asm!(self.ops; vmovdqu Rx(to), [rbx + start])
        } else {
            asm!(self.ops; movdqu Rx(to), [rbx + start])
        }
    }

    pub(super) fn store_cells(&mut self, first: Offset, from: u8) {
        let start = self.bytes(first);
        if has_avx2() {
            asm!(self.ops; vmovdqu [rbx + start], Rx(from))
        } else {
            asm!(self.ops; movdqu [rbx + start], Rx(from))
        }
    }

    pub(super) fn load_lanes(&mut self, to: u8, bytes: [u8; VECTOR_BYTES]) {
        let label = self.ops.new_dynamic_label();
        self.vectors.push((label, bytes));
        if has_avx2() {
            asm!(self.ops; vmovdqu Rx(to), [=>label])
        } else {
            asm!(self.ops; movdqu Rx(to), [=>label])
        }
    }

    pub(super) fn combine(&mut self, op: Option<Op>, to: u8, from: u8) {
        match (op, self.bits) {
            (Some(Op::And), _) => combine!(self, vpand, pand, to, from),
            (Some(_), _) => combine!(self, vpor, por, to, from),
            (None, CellBits::B8) => combine!(self, vpaddb, paddb, to, from),
            (None, CellBits::B16) => combine!(self, vpaddw, paddw, to, from),
            (None, _) => combine!(self, vpaddd, paddd, to, from),
        }
    }
}
