//! How a strided scan is done with vectors: the plan that the JIT, C and LLVM backends share.

use crate::ir::Offset;
use crate::options::CellBits;

/// A window of bytes that holds several of a scan's cells, the first of them at the near end.
pub struct Window {
    /// Where it starts, in bytes from the first cell tested.
    pub start: Offset,
    /// A bit for the first byte of each cell tested.
    pub mask: u32,
    /// Cells from the first tested to the first of the next window.
    pub advance: Offset,
}

impl Window {
    /// `None` where too few cells fit in `bytes` to gain anything.
    pub fn new(stride: Offset, bits: CellBits, bytes: Offset) -> Option<Self> {
        let size = bits.bytes() as Offset;
        let count = (bytes - size) / (stride.abs() * size) + 1;
        let start = if stride > 0 { 0 } else { size - bytes };
        let mask = (0..count).fold(0, |mask, step| mask | 1 << (step * stride * size - start));
        (count >= 6 && bits != CellBits::B64).then_some(Self { start, mask, advance: count * stride })
    }
}
