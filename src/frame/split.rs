//! Choosing where blocks begin, so that a new tree starts only where it pays for itself.
//!
//! A window is cut into equal pieces. Then the two neighbours that gain most by sharing a tree
//! are joined, again and again, until no join gains anything.

use crate::kernel::{ByteCounts, Counter, Kernel};

/// The most pieces in a window.
pub(super) const PIECES: usize = 32;

/// A piece's length is a multiple of this.
const PIECE_UNIT: usize = 2 << 10;

/// Windows from these sizes up are sampled, and smaller ones counted in full.
pub(super) const SAMPLE_FROM: usize = 64 << 10;
const HURRIED_SAMPLE_FROM: usize = 16 << 10;

/// What a leaf adds to a pre-order tree: its own ten bits, and one for a branch.
pub(super) const LEAF_BITS: u32 = 11;

/// What a block is charged besides its tree. About half is its header and lanes. The other half
/// stands for the time that it takes to set up.
const BLOCK_BITS: u32 = 2000;

/// A stretch of the window that gets a block of its own.
pub(super) struct Span {
    pub len: usize,
    /// The counts of one in `rate` of its bytes.
    counts: ByteCounts,
    rate: u32,
    /// About how many bits the span would take as a block.
    pub bits: u32,
}

impl Span {
    /// How often each of the span's `bytes` occurs. From a sample this is an estimate, but it is
    /// never 0 for a byte that does occur, nor more for one that does not.
    pub fn counts(&self, kernel: Kernel, bytes: &[u8]) -> ByteCounts {
        let mut counts = self.counts.map(|count| count * self.rate);
        if self.rate > 1 {
            kernel.add_missing(bytes, &mut counts);
        }
        counts
    }

    /// Whether no tree could pay for itself. Codes never beat the entropy of a full count.
    pub fn cannot_shrink(&self) -> bool {
        self.rate == 1 && self.bits - BLOCK_BITS > 8 * self.len as u32 + LEAF_BITS
    }

    /// Extends this span over the `next`. Together they take `bits`.
    fn absorb(&mut self, next: &Self, bits: u32) {
        (self.len, self.bits) = (self.len + next.len, bits);
        for (count, more) in self.counts.iter_mut().zip(&next.counts) {
            *count += more;
        }
    }
}

/// Cuts `window`, which must not be empty, into spans, by way of at most this many pieces.
///
/// A short window costs more time for each byte. That matters only if it is all of the input, and
/// then `hurry` saves a fifth of the time for under a byte in a thousand.
pub(super) fn split(kernel: Kernel, window: &[u8], pieces: usize, hurry: bool) -> Vec<Span> {
    // One byte in this many is counted.
    let rate = match window.len() {
        SAMPLE_FROM.. => 4,
        HURRIED_SAMPLE_FROM.. if hurry => 2,
        _ => 1,
    };
    // A byte seen just once in a thin sample hints at others not seen, and they need leaves too.
    let unseen_per_single = if rate == 4 { 2 } else { 0 };
    let bits = |a: &ByteCounts, b: &ByteCounts| {
        let size = kernel.estimate(a, b);
        let leaves = size.leaves + unseen_per_single * size.singles;
        size.code_bits * rate + leaves * LEAF_BITS + BLOCK_BITS
    };

    let piece_len = window.len().div_ceil(pieces).next_multiple_of(PIECE_UNIT);
    let mut spans: Vec<Span> = Vec::with_capacity(window.len().div_ceil(piece_len));
    let mut counter = Counter::new();
    for piece in window.chunks(piece_len) {
        let counts = kernel.sample(&mut counter, rate, piece);
        let piece = Span { len: piece.len(), bits: bits(&counts, &[0; 256]), counts, rate };
        // In a hurry, a join that gains a lot is made at once, and not compared with the others.
        let last = spans.last_mut().filter(|_| hurry);
        let joined = last.map(|last| (bits(&last.counts, &piece.counts), last));
        match joined {
            Some((joined, last)) if joined + BLOCK_BITS <= last.bits + piece.bits => {
                last.absorb(&piece, joined)
            }
            _ => spans.push(piece),
        }
    }
    join(&mut spans, bits);
    spans
}

/// Joins neighbours while that gains something. `bits` is the size of two spans as one block.
fn join(spans: &mut Vec<Span>, bits: impl Fn(&ByteCounts, &ByteCounts) -> u32) {
    // Spans are too large to move about. So `live` has the indices of those that are left, and
    // `joined[i]` is the size that `live[i]` and `live[i + 1]` would have as one block.
    let mut live: Vec<usize> = (0..spans.len()).collect();
    let mut joined: Vec<u32> =
        spans.array_windows().map(|[a, b]| bits(&a.counts, &b.counts)).collect();
    loop {
        let gain =
            |i: usize| (spans[live[i]].bits + spans[live[i + 1]].bits).checked_sub(joined[i]);
        let Some((_, i)) = (0..joined.len()).filter_map(|i| Some((gain(i)?, i))).max() else {
            break;
        };
        let (before, after) = spans.split_at_mut(live.remove(i + 1));
        let (left, right) = (&mut before[live[i]], &mut after[0]);
        left.absorb(right, joined.remove(i));
        right.len = 0;
        // Only the joins on either side of the new span have changed.
        for i in i.saturating_sub(1)..joined.len().min(i + 1) {
            joined[i] = bits(&spans[live[i]].counts, &spans[live[i + 1]].counts);
        }
    }
    spans.retain(|span| span.len > 0);
}
