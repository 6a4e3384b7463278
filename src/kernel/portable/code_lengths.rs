//! Huffman's algorithm on arrays: sorting symbols by count, and counting the leaves at each depth.

use super::Histogram;
use crate::huffman::{PSEUDO_EOF, SYMBOL_BITS, SYMBOLS, Symbol};

/// The sentinel that ends a queue of weights. It is never the lightest.
const NO_WEIGHT: u32 = u32::MAX;

/// The symbols that occur, rarest first, with their counts.
pub struct Ranking {
    /// A key is a count above its symbol, since plain numbers sort fastest.
    keys: [u32; SYMBOLS],
    len: usize,
}

impl Ranking {
    /// No count may be 2^23 or more. If `with_eof`, the pseudo-EOF comes first, with a count of 0.
    #[inline(always)]
    pub fn new(counts: &Histogram, with_eof: bool) -> Self {
        let mut keys = [PSEUDO_EOF.into(); SYMBOLS + 1];
        let mut len = usize::from(with_eof);
        for (byte, &count) in (0..).zip(counts) {
            debug_assert!(count < 1 << (32 - SYMBOL_BITS));
            keys[len] = (count << SYMBOL_BITS) | byte;
            len += usize::from(count > 0);
        }
        Self { keys: sorted(&keys[..len]), len }
    }

    #[inline(always)]
    pub fn symbols(&self) -> impl ExactSizeIterator<Item = Symbol> {
        self.keys[..self.len].iter().map(|key| (key % (1 << SYMBOL_BITS)) as Symbol)
    }

    #[inline(always)]
    pub fn counts(&self) -> impl ExactSizeIterator<Item = u32> + DoubleEndedIterator {
        self.keys[..self.len].iter().map(|key| key >> SYMBOL_BITS)
    }
}

/// Sorts keys whose symbols are in order already, but for one with a count of 0.
///
/// The keys are first distributed into buckets by their rough count. Few are then out of place, so
/// an insertion sort has little to do.
#[inline(always)]
fn sorted(keys: &[u32]) -> [u32; SYMBOLS] {
    // A count's bucket is its exponent as a float, and the top bits of its mantissa.
    const FINE_BITS: u32 = 4;
    let rough = |count: u32| ((count + 1) as i32 as f32).to_bits() >> (23 - FINE_BITS);
    let mut buckets = [0u8; SYMBOLS];
    for (bucket, key) in buckets.iter_mut().zip(keys) {
        *bucket = (rough(key >> SYMBOL_BITS) - rough(0)).min(255) as u8;
    }
    let buckets = &buckets[..keys.len()];

    let mut places = [0u16; 256];
    buckets.iter().for_each(|&bucket| places[usize::from(bucket)] += 1);
    let mut start = 0;
    for place in &mut places[..=buckets.iter().copied().max().unwrap_or(0).into()] {
        start += std::mem::replace(place, start);
    }
    let mut sorted = [0; SYMBOLS];
    for (&bucket, &key) in buckets.iter().zip(keys) {
        let place = &mut places[usize::from(bucket)];
        sorted[usize::from(*place)] = key;
        *place += 1;
    }

    for next in 1..keys.len() {
        let (key, mut place) = (sorted[next], next);
        while place > 0 && sorted[place - 1] > key {
            sorted.swap(place - 1, place);
            place -= 1;
        }
    }
    sorted
}

/// Huffman's algorithm on `weights`, which are sorted lightest first. Counts the leaves at each
/// depth, and those beyond the last as lying there.
#[inline(always)]
pub fn count_depths(weights: impl ExactSizeIterator<Item = u32>, at_depth: &mut [u16]) {
    let (len, mut leaves) = (weights.len(), [NO_WEIGHT; SYMBOLS + 2]);
    leaves.iter_mut().zip(weights).for_each(|(leaf, weight)| *leaf = weight);

    // Branches come out in order of weight too. So the lightest two trees are among the first two
    // of two queues: both leaves, one of each, or both branches. In a tie, a leaf goes first.
    let mut branches = [NO_WEIGHT; SYMBOLS + 2];
    // For each branch, how many branches had been taken as children before it was made.
    let mut taken_before = [0u16; SYMBOLS];
    let mut branch = 0;
    for made in 0..len - 1 {
        taken_before[made] = branch as u16;
        let leaf = 2 * made - branch;
        let (leaf_1, leaf_2) = (leaves[leaf], leaves[leaf + 1]);
        let (branch_1, branch_2) = (branches[branch], branches[branch + 1]);
        branches[made] = leaf_1.min(branch_2) + leaf_2.min(branch_1);
        branch += usize::from(branch_2 < leaf_1) + usize::from(branch_1 < leaf_2);
    }

    // The branches of one depth were made one after another, and so were their children. Going down
    // from the root, which was made last, each level's other children are leaves.
    let last = at_depth.len() - 1;
    let (mut level, mut nodes) = (len.saturating_sub(2)..len - 1, 1);
    for depth in 0.. {
        at_depth[last.min(depth)] += (nodes - level.len()) as u16;
        if level.is_empty() {
            break;
        }
        nodes = 2 * level.len();
        level = taken_before[level.start].into()..level.start;
    }
}
