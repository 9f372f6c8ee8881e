//! Vector instructions, from the Advanced SIMD that every such processor has.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, Physical, TAPE, asm};
use crate::ir::Offset;
use crate::lir::{Op, VECTOR_BYTES, splat};
use crate::native::jit::encoder::Jumps;
use crate::options::CellBits;

impl Assembler {
    /// No instruction gathers a bit from each lane. So a lane that is `sought` is given the value of its bit, and the lanes are summed.
    pub(super) fn find(&mut self, to: Physical, sought: u32, first: Offset, bytes: u8, mask: u32) {
        let (size, halves) = (self.bits.bytes(), bytes / VECTOR_BYTES as u8);
        let lanes = VECTOR_BYTES / size;
        for half in 0..halves {
            let mut weights = [0; VECTOR_BYTES];
            for (lane, weight) in weights.chunks_mut(size).enumerate() {
                let index = usize::from(half) * lanes + lane;
                // Lanes of a byte are summed in groups of eight, each to one byte of the result.
                let place = if size == 1 { index % 8 } else { index };
                weight.copy_from_slice(&(u64::from(mask >> index & 1) << place).to_le_bytes()[..size]);
            }
            self.load_bytes(
                half,
                TAPE,
                self.bytes(first) + i64::from(half) * VECTOR_BYTES as i64,
                VECTOR_BYTES,
            );
            if sought != 0 {
                self.load_lanes(2, splat(sought, size));
                asm!(self.ops; eor V(half).b16, V(half).b16, v2.b16);
            }
            self.load_lanes(2, weights);
            match self.bits {
                CellBits::B8 => asm!(self.ops; cmeq V(half).b16, V(half).b16, 0),
                CellBits::B16 => asm!(self.ops; cmeq V(half).h8, V(half).h8, 0),
                _ => asm!(self.ops; cmeq V(half).s4, V(half).s4, 0),
            }
            asm!(self.ops; and V(half).b16, V(half).b16, v2.b16);
        }
        let last = halves - 1;
        if self.bits != CellBits::B8 {
            asm!(self.ops; orr v0.b16, v0.b16, V(last).b16);
            return match self.bits {
                CellBits::B16 => asm!(self.ops; addv h0, v0.h8; umov W(to), v0.h[0]),
                _ => asm!(self.ops; addv s0, v0.s4; umov W(to), v0.s[0]),
            };
        }
        asm!(self.ops; addp v0.b16, v0.b16, V(last).b16; addp v0.b16, v0.b16, v0.b16; addp v0.b8, v0.b8, v0.b8);
        if halves == 1 { asm!(self.ops; umov W(to), v0.h[0]) } else { asm!(self.ops; umov W(to), v0.s[0]) }
    }

    /// A load reaches no further than a conditional branch, so with long jumps the constant stands in line.
    pub(super) fn load_lanes(&mut self, to: u8, bytes: [u8; VECTOR_BYTES]) {
        let label = self.ops.new_dynamic_label();
        asm!(self.ops; ldr Q(to), =>label);
        if self.jumps == Jumps::Short {
            self.vectors.push((label, bytes));
        } else {
            asm!(self.ops; b >after; =>label; .bytes bytes; after:);
        }
    }

    pub(super) fn combine(&mut self, op: Option<Op>, to: u8, from: u8) {
        match (op, self.bits) {
            (Some(Op::And), _) => asm!(self.ops; and V(to).b16, V(to).b16, V(from).b16),
            (Some(_), _) => asm!(self.ops; orr V(to).b16, V(to).b16, V(from).b16),
            (None, CellBits::B8) => asm!(self.ops; add V(to).b16, V(to).b16, V(from).b16),
            (None, CellBits::B16) => asm!(self.ops; add V(to).h8, V(to).h8, V(from).h8),
            (None, _) => asm!(self.ops; add V(to).s4, V(to).s4, V(from).s4),
        }
    }
}
