//! Choosing where blocks begin, so that a new tree starts only where it pays for itself.
//!
//! A window is cut into segments. Then the two neighbours that gain most by sharing a tree are joined,
//! again and again, until no join gains anything.

use crate::format::LEAF_BITS;
use crate::kernel::{Counter, Histogram, Kernel};
use crate::tuning::{self, BLOCK_COST_BITS};

/// How thoroughly block boundaries are searched for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SplitSearch {
    /// Takes smaller samples, and makes a join that gains a lot without comparing it with the others.
    /// While those go on, its segments get longer. That costs about a byte in a thousand.
    Coarse,
    /// As `Coarse`, but takes as small a sample of a plane as of its whole window.
    Plane,
    Fine,
}

/// A stretch of the window that gets a block of its own.
pub(super) struct Span {
    pub len: usize,
    /// The counts of one in `rate` of its bytes.
    counts: Histogram,
    rate: u32,
    /// About how many bits the span would take as a block.
    pub bits: u32,
}

impl Span {
    /// How often each of the span's `bytes` occurs. From a sample this is an estimate, but it is
    /// never 0 for a byte that does occur, nor more for one that does not.
    pub fn histogram(&self, kernel: Kernel, bytes: &[u8]) -> Histogram {
        let mut counts = self.counts.map(|count| count * self.rate);
        if self.rate > 1 {
            kernel.add_missing(bytes, &mut counts);
        }
        counts
    }

    /// Whether no tree could pay for itself. Codes never beat the entropy of a full count.
    pub fn cannot_shrink(&self) -> bool {
        self.rate == 1 && self.bits - BLOCK_COST_BITS > 8 * self.len as u32 + LEAF_BITS
    }

    /// Extends this span over the `next`. Together they take `bits`.
    fn absorb(&mut self, next: &Self, bits: u32) {
        (self.len, self.bits) = (self.len + next.len, bits);
        for (count, more) in self.counts.iter_mut().zip(&next.counts) {
            *count += more;
        }
    }
}

/// Cuts `bytes`, which must not be empty, into spans, by way of at most this many segments.
pub(super) fn split(
    kernel: Kernel,
    bytes: &[u8],
    segments: usize,
    search: SplitSearch,
) -> Vec<Span> {
    let is_coarse = search != SplitSearch::Fine;
    // One byte in this many is counted.
    let rate = match bytes.len() {
        tuning::EIGHTH_SAMPLE_MIN_LEN.. if is_coarse => 8,
        tuning::QUARTER_SAMPLE_MIN_LEN.. if search == SplitSearch::Plane => 8,
        tuning::QUARTER_SAMPLE_MIN_LEN.. => 4,
        tuning::HALF_SAMPLE_MIN_LEN.. if is_coarse => 2,
        _ => 1,
    };
    let unseen_per_singleton = tuning::unseen_per_singleton(rate);
    let bits = |a: &Histogram, b: &Histogram| {
        let size = kernel.estimate(a, b);
        let leaves = size.leaves + unseen_per_singleton * size.singletons;
        size.code_bits * rate + leaves * LEAF_BITS + BLOCK_COST_BITS
    };

    let unit = bytes.len().div_ceil(segments).next_multiple_of(tuning::SEGMENT_UNIT);
    let mut spans: Vec<Span> = Vec::with_capacity(bytes.len().div_ceil(unit));
    let (mut counter, mut rest, mut joins) = (Counter::new(), bytes, 0);
    while !rest.is_empty() {
        let units = tuning::segment_units(joins);
        let (segment, later) = rest.split_at(rest.len().min(units * unit));
        let (len, mut counts) = (segment.len(), kernel.sample(&mut counter, rate, segment));
        // A sample of one value promises a run, which takes no bits. One other byte would make that
        // a bit for each byte, so such a promise is checked.
        let mut alone = bits(&counts, &[0; 256]);
        if rate > 1 && alone < BLOCK_COST_BITS + len as u32 / 2 {
            kernel.add_missing(segment, &mut counts);
            alone = bits(&counts, &[0; 256]);
        }
        let segment = Span { len, bits: alone, counts, rate };
        let last = spans.last_mut().filter(|_| is_coarse);
        let joined = last.map(|last| (bits(&last.counts, &segment.counts), last));
        match joined {
            Some((joined, last)) if joined + BLOCK_COST_BITS <= last.bits + segment.bits => {
                last.absorb(&segment, joined);
                (rest, joins) = (later, joins + 1);
            }
            // The data changes somewhere in this long segment, so it is counted again in short ones.
            _ if len > unit => joins = 0,
            _ => {
                spans.push(segment);
                (rest, joins) = (later, 0);
            }
        }
    }
    if spans.len() > 1 {
        join(&mut spans, bits);
    }
    spans
}

/// Joins neighbours while that gains something. `bits` is the size of two spans as one block.
fn join(spans: &mut Vec<Span>, bits: impl Fn(&Histogram, &Histogram) -> u32) {
    // Spans are too large to move cheaply. So `live` has the indices of those that are left, and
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
