//! The limits of the `.huff` format that the kernels are built around. `docs/format.md` states them.

use std::ops::Range;

/// The longest code in a coded block. Five fit in one unaligned 64-bit load.
pub(crate) const MAX_CODE_LEN: u32 = 11;

/// The longest code in a context block, whose more lopsided trees lose more to a limit.
pub(crate) const MAX_CONTEXT_CODE_LEN: u32 = 12;

/// The longest code in a block of bitmaps. No Huffman tree for a block's bytes is that deep.
pub(crate) const MAX_BITMAPS_CODE_LEN: u32 = 32;

/// The widths that a block of planes may have.
pub(crate) const WIDTHS: [usize; 4] = [2, 3, 4, MAX_WIDTH];
pub(crate) const MAX_WIDTH: usize = 8;

/// The most lanes in a block.
pub(crate) const MAX_LANES: usize = 64;

/// The part of a block of `len` bytes that `lane`, out of `count`, holds.
pub(crate) fn lane_slice(len: usize, count: usize, lane: usize) -> Range<usize> {
    // This divides and rounds up. A shift can do it, as the count is a power of two.
    let size = (len + count - 1) >> count.trailing_zeros();
    len.min(lane * size)..len.min((lane + 1) * size)
}
