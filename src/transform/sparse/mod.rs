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
mod sample;

use std::iter::zip;

use super::number::{Number, with_number};
use super::reuse;
use crate::format::{Edges, Sparse};
use crate::kernel::{GrowingBuffer, Kernel, OutputBuffer, word_at};
pub(crate) use detect::detect;
pub(crate) use sample::Estimate;

/// How many bytes take each step at a time, so that they are still in the L1 cache for the next.
const CHUNK_LEN: usize = 4 << 10;

/// The bitmap is read in words, each for a group of this many numbers.
const WORD_BITS: usize = 64;

/// Values are gathered in batches of this many, and the excess is overwritten. Stopping after the exact
/// number would mispredict a branch for most words.
const BATCH: usize = 4;

/// Returns the bitmap and the values of `bytes`, which it puts in `scratch`.
pub(crate) fn apply<'a>(
    kernel: Kernel,
    how: Sparse,
    bytes: &[u8],
    scratch: &'a mut Vec<u8>,
) -> [&'a [u8]; 2] {
    let (numbers, count) = (how.array.numbers(bytes), how.array.count(bytes.len()));
    let (width, bitmap_len) = (how.array.width, count.div_ceil(8));
    let scratch = reuse(scratch, bitmap_len + numbers.len() + BATCH * width);
    let (bitmap, values) = scratch.split_at_mut(bitmap_len);
    let kept = with_number!(kernel, width, gather(kernel, how.dominant, numbers, bitmap, values));
    [bitmap, &values[..kept * width]]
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
fn gather<N: Number>(
    kernel: Kernel,
    dominant: u64,
    bytes: &[u8],
    bitmap: &mut [u8],
    values: &mut [u8],
) -> usize {
    let (dominant, values, mut kept) = (N::truncate(dominant), N::slice_mut(values), 0);
    let (mut flags, chunk_count) = ([0; CHUNK_LEN], CHUNK_LEN / N::WIDTH);
    let mut words = GrowingBuffer::default();
    for (numbers, bitmap) in
        zip(N::slice(bytes).chunks(chunk_count), bitmap.chunks_mut(chunk_count / 8))
    {
        let flags = &mut flags[..numbers.len().next_multiple_of(WORD_BITS)];
        zip(&mut *flags, numbers).for_each(|(flag, &it)| *flag = u8::from(N::read(it) != dominant));
        flags[numbers.len()..].fill(0);
        words.clear();
        kernel.pack_codes(flags, flags.len(), 0, 1, &mut words);
        bitmap.copy_from_slice(&words[..bitmap.len()]);

        let mut words = words.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
        let (groups, rest) = numbers.as_chunks();
        for (group, bits) in zip(groups, &mut words) {
            kept += gather_group(group, bits, &mut values[kept..]);
        }
        if let Some(bits) = words.next() {
            let group = std::array::from_fn(|place| rest[place.min(rest.len() - 1)]);
            kept += gather_group(&group, bits, &mut values[kept..]);
        }
    }
    kept
}

/// Copies the numbers at the ones of `bits` to `values`, and returns how many they are. It may overwrite
/// a batch more.
#[inline(always)]
fn gather_group<T: Copy>(group: &[T; WORD_BITS], mut bits: u64, values: &mut [T]) -> usize {
    let count = bits.count_ones() as usize;
    for batch in values.as_chunks_mut::<BATCH>().0 {
        batch.iter_mut().for_each(|value| *value = group[take_lowest(&mut bits) % WORD_BITS]);
        if bits == 0 {
            break;
        }
    }
    count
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

/// Clears the lowest 1 of `bits`, and returns its place.
#[inline(always)]
fn take_lowest(bits: &mut u64) -> usize {
    let place = bits.trailing_zeros() as usize;
    *bits &= bits.wrapping_sub(1);
    place
}
