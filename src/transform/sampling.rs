//! What the detectors share: where to take a sample, and what its counts would cost to code.

use crate::kernel::{CACHE_LINE, Histogram, n_log2_n, prefetch};
use crate::tuning::MAX_PROBES;

/// The most bytes that a quick test may read from one of the [`probes`] on.
pub(super) const PROBE_REACH: usize = 64;

/// Stratified sampling: `count` indices under `len`, one in each equal share of it.
pub(super) fn spread(count: usize, len: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
    let share = len / count;
    (0..count).map(move |index| place_in_share(index, share))
}

/// At most `count` places for one of the quick tests, which every window of `len` bytes pays for. All
/// the tests draw on the same places, because waiting for memory is most of their cost.
pub(super) fn probes(count: usize, len: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
    let all = MAX_PROBES.min(len / 32);
    let (share, step) = ((len - PROBE_REACH) / all, all.div_ceil(count));
    (0..all / step).map(move |index| place_in_share(index * step, share))
}

/// Starts to load all that the quick tests will read of `bytes`, so that the waits overlap.
pub(crate) fn prefetch_probes(bytes: &[u8]) {
    if bytes.len() < 2 * MAX_PROBES * CACHE_LINE {
        // The probes lie so close that this takes fewer instructions.
        (0..bytes.len()).step_by(CACHE_LINE).for_each(|start| prefetch(bytes.as_ptr(), start));
    } else {
        for start in probes(MAX_PROBES, bytes.len()) {
            prefetch(bytes.as_ptr(), start);
            prefetch(bytes.as_ptr(), start + PROBE_REACH - 1);
        }
    }
}

/// Within its share, each place advances by the golden ratio, so that no record length lines up with
/// the places.
#[inline(always)]
fn place_in_share(index: usize, share: usize) -> usize {
    let fraction = (index as u32).wrapping_mul(0x9E37_79B9) >> 16;
    index * share + ((u64::from(fraction) * share as u64) >> 16) as usize
}

/// The entropy of these counts, in bits for all of them together. Unlike a Huffman code, it can be
/// under a bit for each, as a sparse block can.
#[inline(always)]
pub(super) fn entropy(counts: &Histogram) -> f32 {
    // Eight separate sums fix the order of the additions, and suit vectors.
    let mut sums = [0.0; 8];
    for counts in counts.as_chunks::<8>().0 {
        sums.iter_mut().zip(counts).for_each(|(sum, &count)| *sum += n_log2_n(count));
    }
    n_log2_n(counts.iter().sum()) - sums.iter().sum::<f32>()
}

/// The bits that it takes to say which of `all` things are the `some`.
pub(super) fn binary_entropy(some: u32, all: u32) -> f32 {
    n_log2_n(all) - n_log2_n(some) - n_log2_n(all - some)
}
