//! Giving each *context* a stream of symbols, and so trees of its own. A number's context is how far its
//! base's exponent lies above the scale. The higher that is, the wider its cell, and the less it seems to move.
//!
//! The streams are made and joined as the lists of a block of bitmaps are, by the same kernels. The highest
//! context has the most numbers, so it is taken out first. The kernels compare whole bytes, so a symbol carries
//! a tag for its context in its top bits meanwhile.

use std::collections::VecDeque;
use std::iter::zip;
use std::mem::swap;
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

/// Fills `tags` with those of the numbers whose base is `old`.
#[inline(always)]
pub(super) fn tag<N: Number>(grid: Grid, scale: u8, old: &[N::Bytes], tags: &mut [u8]) {
    // The exponents come first, so that the comparisons take whole vectors of bytes.
    zip(&mut *tags, old).for_each(|(exponent, &old)| *exponent = grid.float.exponent(N::read(old)));
    let limits = [0, 1, 2].map(|it| scale.saturating_add(it * grid.context_width));
    for tag in tags {
        let step = |context: usize| {
            if *tag > limits[context] { TAGS[context] ^ TAGS[context + 1] } else { 0 }
        };
        *tag = TAGS[0] ^ step(0) ^ step(1) ^ step(2);
    }
}

/// Sorts the `len` tagged symbols that start `lists` by context, and removes their tags. `lists` has room for
/// two such lists with their slack. Returns where each context's symbols lie in it.
pub(super) fn split(kernel: Kernel, lists: &mut [u8], len: usize) -> [Range<usize>; CONTEXTS] {
    let (mut ranges, mut bitmaps) = ([const { 0..0 }; CONTEXTS], GrowingBuffer::default());
    // Each partition leaves one context in place, and moves the lower ones to the free part of the other half.
    let room = lists.len() / 2;
    let (mut own, mut free, mut len) = (0..room, room..2 * room, len);
    for context in (1..CONTEXTS).rev() {
        let [list, left] =
            lists.get_disjoint_mut([own.clone(), free.clone()]).expect("they are apart");
        let count = kernel.partition(list, len, TAGS[context], left, &mut bitmaps);
        ranges[context] = own.start..own.start + count;
        (own, free, len) = (free, own.start + count..own.end, len - count);
    }
    ranges[0] = own.start..own.start + len;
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
    /// The same for each chunk that has not been merged, and where the bitmap of each context starts. That
    /// tells its symbols from those of the lower contexts.
    chunks: VecDeque<[(usize, usize); CONTEXTS]>,
    bitmaps: GrowingBuffer<'static>,
    /// Memory for the lists that are partitioned or merged, and for the result.
    lists: [[u8; CHUNK + 2 * SLACK]; 2],
}

impl Merger {
    pub fn new(kernel: Kernel, grid: Grid) -> Self {
        let (lens, chunks, bitmaps) = Default::default();
        Self {
            kernel,
            has_contexts: grid.context_width > 0,
            lens,
            chunks,
            bitmaps,
            lists: [[0; _]; _],
        }
    }

    /// Memory for the tags of the next chunk.
    pub fn tags(&mut self) -> &mut [u8] {
        &mut self.lists[0]
    }

    /// Takes the first `len` of those tags.
    pub fn add_chunk(&mut self, mut len: usize) {
        let [list, left] = &mut self.lists;
        let (mut list, mut left, mut chunk) = (list, left, [(0, 0); CONTEXTS]);
        for context in (1..CONTEXTS).rev().filter(|_| self.has_contexts) {
            let start = self.bitmaps.len();
            let count = self.kernel.partition(list, len, TAGS[context], left, &mut self.bitmaps);
            (chunk[context], len) = ((count, start), len - count);
            swap(&mut list, &mut left);
        }
        chunk[0].0 = len;
        zip(&mut self.lens, chunk).for_each(|(sum, (count, _))| *sum += count);
        self.chunks.push_back(chunk);
    }

    /// Takes the symbols of the next chunk from the `streams`, and returns them in order.
    pub fn next_chunk<'a, 's: 'a>(&'a mut self, streams: &mut [&'s [u8]; CONTEXTS]) -> &'a [u8] {
        let chunk = self.chunks.pop_front().expect("the chunk has been added");
        let mut take = |context: usize| {
            streams[context].split_off(..chunk[context].0).expect("`lens` counts them")
        };
        let lowest = take(0);
        if !self.has_contexts {
            return lowest;
        }
        let [lists, merged] = &mut self.lists;
        let (mut lists, mut merged, mut len) = (lists, merged, lowest.len());
        lists[SLACK..][..len].copy_from_slice(lowest);
        for (context, &(count, start)) in chunk.iter().enumerate().skip(1) {
            lists[SLACK + len..][..count].copy_from_slice(take(context));
            len += count;
            let bitmap = self.kernel.bitmap(&self.bitmaps[start..], len);
            self.kernel.merge(
                &bitmap,
                lists,
                lists.as_ptr(),
                &mut OutputBuffer::over(&mut merged[SLACK..]),
            );
            swap(&mut lists, &mut merged);
        }
        &lists[SLACK..][..len]
    }
}
