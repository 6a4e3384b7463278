//! Giving each *context* a stream of symbols, and so trees of its own. A number's context is how far its
//! base's exponent lies above the scale. The higher that is, the wider its cell, and the less it seems to move.
//!
//! The streams are made and joined as the lists of a tree with four leaves are, by the same kernels. Those
//! compare whole bytes, so a symbol carries a tag for its context in its top bits meanwhile.

use std::iter::zip;
use std::ops::Range;

use super::packing::RUN;
use super::params::Grid;
use crate::kernel::{GrowingBuffer, Kernel, OutputBuffer, SLACK};
use crate::transform::number::Number;

pub(super) const CONTEXTS: usize = 4;

/// The tag of each context, in order as signed bytes. The first leaves room for the most symbols.
const TAGS: [u8; CONTEXTS] = [0x80, 0x00, 0x40, 0x60];

/// The symbols of so many numbers are merged at a time, in the L1 cache.
pub(super) const CHUNK: usize = 16 * RUN;

/// The highest symbol that can carry `tag`.
#[inline(always)]
pub(super) fn highest_symbol(tag: u8) -> u8 {
    match tag as i8 {
        ..0 => 0x7F,
        0 => 0x3F,
        1.. => 0x1F,
    }
}

/// Fills the start of `tags` with those of the numbers whose base is `old`.
#[inline(always)]
pub(super) fn tag<N: Number>(grid: Grid, scale: u8, old: &[N::Bytes], tags: &mut [u8]) {
    let [first, second, third] = [0, 1, 2].map(|it| scale.saturating_add(it * grid.context_width));
    for (tag, &old) in zip(tags, old) {
        let exponent =
            ((N::read(old) << 1) >> usize::from(grid.float.mantissa_bits + 1)).widen() as u8;
        let step = |limit, context: usize| {
            if exponent > limit { TAGS[context] ^ TAGS[context - 1] } else { 0 }
        };
        *tag = TAGS[0] ^ step(first, 1) ^ step(second, 2) ^ step(third, 3);
    }
}

/// Sorts the `len` tagged symbols that start `lists` by context, and removes their tags. `lists` has room for
/// three such lists with their slack. Returns where each context's symbols lie in it.
pub(super) fn split(kernel: Kernel, lists: &mut [u8], len: usize) -> [Range<usize>; CONTEXTS] {
    let (room, mut bitmaps) = (lists.len() / 3, GrowingBuffer::default());
    let (high, rest) = lists.split_at_mut(room);
    let (low, even) = rest.split_at_mut(room);
    let highs = kernel.partition(high, len, TAGS[2], low, &mut bitmaps);
    let ones = kernel.partition(low, len - highs, TAGS[1], even, &mut bitmaps);
    let zeros = len - highs - ones;
    let threes = kernel.partition(high, highs, TAGS[3], &mut even[zeros..], &mut bitmaps);
    let twos = 2 * room + zeros;
    let ranges = [2 * room..twos, room..room + ones, twos..twos + highs - threes, 0..threes];
    for (range, tag) in zip(&ranges, TAGS) {
        kernel.run(
            #[inline(always)]
            || lists[range.clone()].iter_mut().for_each(|symbol| *symbol ^= tag),
        );
    }
    ranges
}

/// Puts the symbols of the streams back in the order of their numbers. It is first shown all the tags.
pub(super) struct Merger {
    kernel: Kernel,
    has_contexts: bool,
    /// How many symbols each context has.
    pub lens: [usize; CONTEXTS],
    /// How many symbols each context has in each chunk that has not been merged.
    chunks: std::collections::VecDeque<[usize; CONTEXTS]>,
    /// For each chunk, the bitmaps of the root and its two branches.
    bitmaps: GrowingBuffer<'static>,
    bitmaps_read: usize,
    /// Memory for the lists that are merged: two contexts', then both branches', and then the root's.
    lists: [[u8; CHUNK + 2 * SLACK]; 3],
}

impl Merger {
    pub fn new(kernel: Kernel, grid: Grid) -> Self {
        let (has_contexts, lists) = (grid.context_width > 0, [[0; _]; _]);
        let (lens, chunks, bitmaps) = Default::default();
        Self { kernel, has_contexts, lens, chunks, bitmaps, bitmaps_read: 0, lists }
    }

    /// Takes the first `len` of `tags` for the next chunk, and overwrites them.
    pub fn add_chunk(&mut self, tags: &mut [u8], len: usize) {
        let mut lens = [len, 0, 0, 0];
        if self.has_contexts {
            let Self { kernel, bitmaps, lists: [low, even, _], .. } = self;
            let highs = kernel.partition(tags, len, TAGS[2], low, bitmaps);
            let ones = kernel.partition(low, len - highs, TAGS[1], even, bitmaps);
            let threes = kernel.partition(tags, highs, TAGS[3], even, bitmaps);
            lens = [len - highs - ones, ones, highs - threes, threes];
        }
        zip(&mut self.lens, lens).for_each(|(sum, len)| *sum += len);
        self.chunks.push_back(lens);
    }

    /// Takes the symbols of the next chunk from the `streams`, and returns them in order.
    pub fn next_chunk<'a, 's: 'a>(&'a mut self, streams: &mut [&'s [u8]; CONTEXTS]) -> &'a [u8] {
        let lens = self.chunks.pop_front().expect("the chunk has been added");
        let [a, b, c, d] = std::array::from_fn(|context| {
            streams[context]
                .split_off(..lens[context])
                .expect("the stream has the length in `lens`")
        });
        if !self.has_contexts {
            return a;
        }
        let Self { kernel, bitmaps, bitmaps_read, lists: [leaves, branches, root], .. } = self;
        let mut next_bitmap = |len: usize| {
            *bitmaps_read += len.div_ceil(8);
            kernel.bitmap(&bitmaps[*bitmaps_read - len.div_ceil(8)..], len)
        };
        let root_bitmap = next_bitmap(lens.iter().sum());
        let mut output = OutputBuffer::over(&mut branches[SLACK..]);
        for (left, right) in [(a, b), (c, d)] {
            leaves[SLACK..][..left.len()].copy_from_slice(left);
            leaves[SLACK + left.len()..][..right.len()].copy_from_slice(right);
            kernel.merge(
                &next_bitmap(left.len() + right.len()),
                leaves,
                left.as_ptr(),
                &mut output,
            );
        }
        kernel.merge(&root_bitmap, branches, a.as_ptr(), &mut OutputBuffer::over(root));
        &root[..root_bitmap.len()]
    }
}
