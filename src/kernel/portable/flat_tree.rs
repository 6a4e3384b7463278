//! The fast equivalent of [`Tree::length_limited`](crate::huffman::Tree::length_limited) and of its
//! pre-order form.
//!
//! A `.huff` file has a tree for every few kilobytes, and linked nodes would take longer than the
//! codes. With the deepest leaves first, it is enough to know the symbols from left to right and
//! how many lie at each depth. So a tree here is two arrays, and nothing is allocated.

use super::code_lengths::{Ranking, count_depths};
use super::histogram::Histogram;
use super::preorder;
use crate::format_limits::MAX_CONTEXT_CODE_LEN;
use crate::huffman::{BitReader, BitWriter, SYMBOLS, Symbol, limit_depth, min_weight};

/// The greatest depth of such a tree.
const MAX_DEPTH: u32 = MAX_CONTEXT_CODE_LEN;

/// The width of the whole tree, where a leaf at depth `d` is `WIDTH >> d` wide.
const WIDTH: u32 = 1 << MAX_DEPTH;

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
        let ranking = Ranking::new(counts, with_eof);
        let total = counts.iter().sum::<u32>() + u32::from(with_eof);
        let most = ranking.counts().next_back().unwrap_or(0);
        let floor = min_weight(total.into(), most.into(), max_depth) as u32;
        let mut tree = Self { len: ranking.symbols().len(), ..Self::EMPTY };
        tree.symbols.iter_mut().zip(ranking.symbols()).for_each(|(leaf, symbol)| *leaf = symbol);
        let at_depth = &mut tree.at_depth[..=max_depth as usize];
        count_depths(ranking.counts().map(|count| count.max(floor)), at_depth);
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
        preorder::write(self.levels().map(|level| (level.depth, level.symbols)), self.len, writer);
    }

    /// Reads a valid tree into this empty one, or returns `None`. It works in place, since moving a
    /// small tree takes longer than reading it.
    pub fn read_preorder(&mut self, reader: &mut BitReader, max_depth: u32) -> Option<()> {
        let mut above = max_depth + 1;
        self.len = preorder::read(reader, &mut self.symbols, |depth, count| {
            (depth < std::mem::replace(&mut above, depth))
                .then(|| self.at_depth[depth as usize] = count as u16)
        })?;
        Some(())
    }
}
