//! The state that every decoding loop shares.

use std::ops::Range;

use crate::format_limits::{MAX_LANES, lane_slice};

/// A block's lanes, part way through decoding.
pub struct Lanes<'a> {
    pub(in crate::kernel) body: &'a [u8],
    /// The block's original length.
    pub(in crate::kernel) len: usize,
    /// A power of two.
    pub(in crate::kernel) count: usize,
    /// Each lane's next bit in `body`. Damaged codes may carry it past the end.
    pub(in crate::kernel) positions: [u32; MAX_LANES],
    /// Where each lane but the last should end, which is where the next starts.
    pub(in crate::kernel) ends: [u32; MAX_LANES],
    /// How many of each lane's first bytes have been written. `OutputBuffer` relies on this.
    pub(in crate::kernel) done: [usize; MAX_LANES],
    /// Whether a pseudo-EOF has been decoded in place of a byte.
    pub(in crate::kernel) early_eof: bool,
}

impl<'a> Lanes<'a> {
    /// The lanes of a block of `len` bytes, which start at these bits of `body`.
    pub fn new(body: &'a [u8], len: usize, starts: &[u32]) -> Self {
        let count = starts.len();
        assert!(count.is_power_of_two(), "the slices would not cover the block");
        let (mut positions, mut ends) = ([0; MAX_LANES], [0; MAX_LANES]);
        positions[..count].copy_from_slice(starts);
        ends[..count - 1].copy_from_slice(&starts[1..]);
        Self { body, len, count, positions, ends, done: [0; MAX_LANES], early_eof: false }
    }

    /// The bit after the last lane's pseudo-EOF, once decoding has finished.
    pub fn end(&self) -> u32 {
        self.positions[self.count - 1]
    }

    #[inline]
    pub fn slice(&self, lane: usize) -> Range<usize> {
        lane_slice(self.len, self.count, lane)
    }

    /// Whether every byte of every lane has been written.
    pub fn all_done(&self) -> bool {
        (0..self.count).all(|lane| self.done[lane] == self.slice(lane).len())
    }

    /// The length of the last lane. No other is shorter.
    pub fn shortest(&self) -> usize {
        self.slice(self.count - 1).len()
    }
}
