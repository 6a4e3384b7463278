//! The fast equivalent of [`Tree::length_limited`](crate::huffman::Tree::length_limited) and of its
//! pre-order form.
//!
//! A `.huff` file has a tree for every few kilobytes, and linked nodes would take longer than the
//! codes. With the deepest leaves first, it is enough to know the symbols from left to right and
//! how many lie at each depth. So a tree here is two arrays, and nothing is allocated.

use super::MAX_CONTEXT_CODE_LEN;
use super::histogram::Histogram;
use super::words::{WordWriter, peek};
use crate::huffman::{
    BitReader, BitWriter, PSEUDO_EOF, SYMBOL_BITS, SYMBOLS, Symbol, limit_depth, min_weight,
};

/// The greatest depth of any tree in a `.huff` file.
const MAX_DEPTH: u32 = MAX_CONTEXT_CODE_LEN;

/// The width of the whole tree, where a leaf at depth `d` is `WIDTH >> d` wide.
const WIDTH: u32 = 1 << MAX_DEPTH;

/// The sentinel that ends a queue of weights. It is never the lightest.
const NO_WEIGHT: u32 = u32::MAX;

/// A tree with its deepest leaves first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FlatTree {
    /// The first `len` are the leaves' symbols, from left to right.
    symbols: [Symbol; SYMBOLS],
    len: usize,
    /// How many leaves lie at each depth.
    at_depth: [u16; MAX_DEPTH as usize + 1],
}

/// The leaves of one depth. Their codes are consecutive numbers.
#[derive(Clone, Copy)]
pub struct Level<'a> {
    pub depth: u32,
    pub first_code: u32,
    pub symbols: &'a [Symbol],
}

impl FlatTree {
    /// A placeholder for [`FlatTree::read_preorder`] to fill.
    pub const EMPTY: Self = Self { symbols: [0; _], len: 0, at_depth: [0; _] };

    /// The tree for `counts`, and for the pseudo-EOF if `with_eof`. There must be some symbol, and
    /// no count of 2^23 or more.
    #[inline(always)]
    pub fn new(counts: &Histogram, with_eof: bool, max_depth: u32) -> Self {
        // A key is a count above its symbol, since plain numbers sort fastest. The pseudo-EOF's key
        // has a count of 0, so that it comes first.
        let mut keys = [PSEUDO_EOF.into(); SYMBOLS + 1];
        let mut len = usize::from(with_eof);
        for (byte, &count) in (0..).zip(counts) {
            debug_assert!(count < 1 << (32 - SYMBOL_BITS));
            keys[len] = (count << SYMBOL_BITS) | byte;
            len += usize::from(count > 0);
        }
        let keys = &sorted(&keys[..len])[..len];

        let total = counts.iter().sum::<u32>() + u32::from(with_eof);
        let most = keys[len - 1] >> SYMBOL_BITS;
        let floor = min_weight(total.into(), most.into(), max_depth) as u32;
        let (mut tree, mut weights) = (Self { len, ..Self::EMPTY }, [NO_WEIGHT; SYMBOLS + 2]);
        for ((symbol, weight), &key) in tree.symbols.iter_mut().zip(&mut weights).zip(keys) {
            *symbol = (key % (1 << SYMBOL_BITS)) as Symbol;
            *weight = floor.max(key >> SYMBOL_BITS);
        }
        let at_depth = &mut tree.at_depth[..=max_depth as usize];
        count_depths(&weights, len, at_depth);
        limit_depth(at_depth);
        tree
    }

    /// The symbols from left to right. There is at least one.
    #[inline]
    pub fn symbols(&self) -> &[Symbol] {
        &self.symbols[..self.len]
    }

    /// The depths that have leaves, deepest first.
    #[inline]
    pub fn levels(&self) -> impl Iterator<Item = Level<'_>> {
        let (mut rest, mut left_edge) = (self.symbols(), 0);
        (0..=MAX_DEPTH).rev().filter_map(move |depth| {
            let count = self.at_depth[depth as usize];
            let symbols = rest.split_off(..count.into()).filter(|_| count > 0)?;
            let first_code = left_edge >> (MAX_DEPTH - depth);
            left_edge += u32::from(count) * (WIDTH >> depth);
            Some(Level { depth, first_code, symbols })
        })
    }

    /// The length of the longest code, which is the first leaf's.
    #[inline]
    pub fn depth(&self) -> u32 {
        self.at_depth.iter().rposition(|&count| count > 0).unwrap_or(0) as u32
    }

    /// The symbol whose code starts `bits`, and that code's length. This needs no table, but takes
    /// a step for each bit of the code.
    #[inline(always)]
    pub fn decode(&self, bits: u64) -> (Symbol, u32) {
        // The shallowest leaves lie on the right, so the search goes from there.
        let (mut from_right, mut end) = ((!bits >> (64 - MAX_DEPTH)) as usize, self.len);
        for (depth, &count) in (0..).zip(&self.at_depth) {
            let (index, count) = (from_right >> (MAX_DEPTH - depth), usize::from(count));
            if index < count {
                return (self.symbols[end - 1 - index], depth);
            }
            from_right -= count << (MAX_DEPTH - depth);
            end -= count;
        }
        unreachable!("the leaves fill the tree's width")
    }

    /// How many bits the codes take, for these bytes and one pseudo-EOF if the tree has it.
    pub fn coded_bits(&self, counts: &Histogram) -> u32 {
        let count = |&symbol: &Symbol| counts.get(usize::from(symbol)).copied().unwrap_or(1);
        self.levels().map(|level| level.depth * level.symbols.iter().map(count).sum::<u32>()).sum()
    }

    #[inline(always)]
    pub fn write_preorder(&self, writer: &mut BitWriter) {
        WordWriter::with(
            writer,
            self.len,
            #[inline(always)]
            |words| {
                let mut left_edge = 0;
                for Level { depth, symbols, .. } in self.levels() {
                    for &symbol in symbols {
                        // The branches on the way down to a leaf are just zeros in front of it.
                        let len = depth - next_node_depth(left_edge) + 1 + SYMBOL_BITS;
                        let leaf = (1 << SYMBOL_BITS) | u64::from(symbol);
                        words.write(leaf << (64 - len), len.into());
                        left_edge += WIDTH >> depth;
                    }
                }
            },
        );
    }

    /// Reads a valid tree into this empty one, or reads nothing and returns `None`. It works in
    /// place, since moving a small tree takes longer than reading it.
    pub fn read_preorder(&mut self, reader: &mut BitReader, max_depth: u32) -> Option<()> {
        let mut seen = [false; SYMBOLS];
        let (mut position, mut left_edge, mut depth) = (reader.position(), 0, max_depth);
        while left_edge < WIDTH {
            let (bits, top) = (peek(reader.bytes(), position), next_node_depth(left_edge));
            // Nearly every leaf is as deep as the last. Branching on that lets the CPU start on the
            // next leaf before these bits have been loaded.
            if bits >> (63 - (depth - top)) != 1 {
                std::hint::cold_path();
                depth = Some(top + bits.leading_zeros()).filter(|&found| found < depth)?;
                continue;
            }
            let len = depth - top + 1 + SYMBOL_BITS;
            let symbol = (bits >> (64 - len)) as usize % (1 << SYMBOL_BITS);
            if std::mem::replace(seen.get_mut(symbol)?, true) {
                return None;
            }
            // Only the first leaf may be the pseudo-EOF.
            seen[usize::from(PSEUDO_EOF)] = true;
            self.symbols[self.len] = symbol as Symbol;
            self.len += 1;
            self.at_depth[depth as usize] += 1;
            position += u64::from(len);
            left_edge += WIDTH >> depth;
        }
        let used = position - reader.position();
        (used <= reader.remaining()).then(|| reader.skip(used))
    }
}

/// The depth of the node that pre-order visits once leaves have filled the tree up to `left_edge`.
/// It is the widest node that starts there, and a node starts at a multiple of its width.
#[inline]
fn next_node_depth(left_edge: u32) -> u32 {
    MAX_DEPTH - (left_edge | WIDTH).trailing_zeros()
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

/// Huffman's algorithm on `len` weights that are sorted lightest first and followed by
/// [`NO_WEIGHT`]. Counts the leaves at each depth, and those beyond the last as lying there.
#[inline(always)]
fn count_depths(leaves: &[u32; SYMBOLS + 2], len: usize, at_depth: &mut [u16]) {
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
