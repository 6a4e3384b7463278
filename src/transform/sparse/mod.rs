//! Sparse arrays. A Huffman code spends at least one bit on each byte, however common that byte is. So
//! where one value dominates, a bitmap says which places hold another, and only those values are kept.
//!
//! ```text
//!   numbers   0 0 7 0 0 0 0 3
//!   bitmap    0 0 1 0 0 0 0 1
//!   values        7         3
//! ```
//!
//! Each byte of the bitmap stands for eight places, so its code can cost under a bit for each.

mod detect;
mod flags;

use super::number::{Number, with_number};
use super::reuse;
use crate::format::{Edges, Sparse};
use crate::kernel::{Kernel, OutputBuffer, word_at};
pub(crate) use detect::{Estimate, detect};
use flags::{WORD_BITS, places_that_differ, take_lowest};

/// How many bytes are rebuilt at a time, so that they are still in the L1 cache for their values.
const CHUNK_LEN: usize = 4 << 10;

/// Returns the bitmap and the values of `bytes`, which it puts in `scratch`.
pub(crate) fn apply<'a>(
    kernel: Kernel,
    how: Sparse,
    bytes: &[u8],
    scratch: &'a mut Vec<u8>,
) -> [&'a [u8]; 2] {
    let (numbers, count) = (how.array.numbers(bytes), how.array.count(bytes.len()));
    let words_len = 8 * count.div_ceil(WORD_BITS);
    let (bitmap, values) = reuse(scratch, words_len + numbers.len()).split_at_mut(words_len);
    let kept = with_number!(kernel, how.array.width, gather(how.dominant, numbers, bitmap, values));
    [&bitmap[..count.div_ceil(8)], &values[..kept * how.array.width]]
}

/// Appends the bytes that have a `bitmap` of `count` places, and a value for each of its ones.
pub(crate) fn invert(
    kernel: Kernel,
    (how, edges): (Sparse, Edges),
    count: usize,
    [bitmap, values]: [&[u8]; 2],
    output: &mut OutputBuffer,
) {
    output.extend_from_slice(edges.head);
    with_number!(kernel, how.array.width, scatter(how.dominant, count, bitmap, values, output));
    output.extend_from_slice(edges.tail);
}

/// Fills `bitmap`, and copies the numbers at its ones to `values`. Returns how many they are.
#[inline(always)]
fn gather<N: Number>(dominant: u64, bytes: &[u8], bitmap: &mut [u8], values: &mut [u8]) -> usize {
    let (dominant, values, mut kept) = (N::truncate(dominant), N::slice_mut(values), 0);
    let (groups, rest) = N::slice(bytes).as_chunks::<WORD_BITS>();
    let mut last = [dominant.bytes(); WORD_BITS];
    last[..rest.len()].copy_from_slice(rest);
    for (index, word) in bitmap.as_chunks_mut().0.iter_mut().enumerate() {
        let group = groups.get(index).unwrap_or(&last);
        let mut bits = places_that_differ(group, dominant);
        *word = bits.to_le_bytes();
        let slots = &mut values[kept..][..bits.count_ones() as usize];
        kept += slots.len();
        for slot in slots {
            *slot = group[take_lowest(&mut bits) % WORD_BITS];
        }
    }
    kept
}

#[inline(always)]
fn scatter<N: Number>(
    dominant: u64,
    count: usize,
    bitmap: &[u8],
    values: &[u8],
    output: &mut OutputBuffer,
) {
    let (mut background, mut values) = ([0; CHUNK_LEN], N::slice(values));
    N::slice_mut(&mut background).fill(N::truncate(dominant).bytes());
    let mut words = (0..).step_by(8).map(|index| word_at(bitmap, index).swap_bytes());
    for start in (0..count * N::WIDTH).step_by(CHUNK_LEN) {
        let chunk =
            output.extend_from_slice(&background[..CHUNK_LEN.min(count * N::WIDTH - start)]);
        for (group, mut bits) in N::slice_mut(chunk).chunks_mut(WORD_BITS).zip(&mut words) {
            let own;
            (own, values) = values.split_at(bits.count_ones() as usize);
            for &value in own {
                group[take_lowest(&mut bits)] = value;
            }
        }
    }
}
