//! Choosing where blocks begin, so that a new tree starts only where it pays for itself.
//!
//! A window is cut into equal pieces. Then the two neighbours that gain most by sharing a tree
//! are joined, again and again, until no join gains anything.

use crate::kernel::{self, ByteCounts, Kernel, SAMPLE_RATE};

/// The most pieces in a window.
pub(super) const PIECES: usize = 32;

/// A piece's length is a multiple of this.
const PIECE_UNIT: usize = 2 << 10;

/// Windows from this size up are sampled, and smaller ones counted in full.
const SAMPLE_FROM: usize = 64 << 10;

/// What a leaf adds to a pre-order tree: its own ten bits, and one for a branch.
pub(super) const LEAF_BITS: u32 = 11;

/// What a block is charged besides its tree. About half is its header and lanes. The other half
/// stands for the time that it takes to set up.
const BLOCK_BITS: u32 = 2000;

/// A stretch of the window that gets a block of its own.
pub(super) struct Span {
    pub len: usize,
    /// How often each byte occurs. From a sample this is an estimate, but it is never 0 for a byte
    /// that does occur, nor more for one that does not.
    pub counts: ByteCounts,
    /// About how many bits the span would take as a block.
    pub bits: u32,
}

/// Cuts `window`, which must not be empty, into spans, by way of at most this many pieces.
pub(super) fn split(kernel: Kernel, window: &[u8], pieces: usize) -> Vec<Span> {
    let sampled = window.len() >= SAMPLE_FROM;
    // A byte seen just once in a sample hints at others not seen, and they need leaves too.
    let (scale, unseen_per_single) = if sampled { (SAMPLE_RATE as u32, 2) } else { (1, 0) };
    let bits = |a: &ByteCounts, b: &ByteCounts| {
        let size = kernel.estimate(a, b);
        let leaves = size.leaves + unseen_per_single * size.singles;
        size.code_bits * scale + leaves * LEAF_BITS + BLOCK_BITS
    };

    let pieces = window.chunks(window.len().div_ceil(pieces).next_multiple_of(PIECE_UNIT));
    let pieces = pieces.map(|piece| {
        let counts = if sampled { kernel.sample(piece) } else { kernel::count(piece) };
        Span { len: piece.len(), bits: bits(&counts, &[0; 256]), counts }
    });
    let mut spans: Vec<Span> = pieces.collect();
    join(&mut spans, bits);

    if sampled {
        let mut rest = window;
        for span in &mut spans {
            let bytes;
            (bytes, rest) = rest.split_at(span.len);
            span.counts.iter_mut().for_each(|count| *count *= scale);
            kernel.add_missing(bytes, &mut span.counts);
        }
    }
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
        left.len += std::mem::take(&mut right.len);
        left.bits = joined.remove(i);
        for (count, more) in left.counts.iter_mut().zip(&right.counts) {
            *count += more;
        }
        // Only the joins on either side of the new span have changed.
        for i in i.saturating_sub(1)..joined.len().min(i + 1) {
            joined[i] = bits(&spans[live[i]].counts, &spans[live[i + 1]].counts);
        }
    }
    spans.retain(|span| span.len > 0);
}
