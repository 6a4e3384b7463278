//! Merging two lists by a bitmap, a row of 16 bytes at a time.
//!
//! One vector of indices serves both lists. It counts up from 0 at the bitmap's ones, and down from
//! 255 at its zeros. A shuffle gives 0 for a high index, so it picks the right list's bytes and
//! leaves gaps. Inverted, the indices pick the left list's bytes for those gaps.
//!
//! ```text
//!   bits      1    0    0    1    1    0
//!   indices   0  255  254    1    2  253
//!   right    r0    .    .   r1   r2    .
//!   left      .   l0   l1    .    .   l2
//! ```

use std::mem::MaybeUninit;

use super::{ROW, Row, STEP, Simd, row_at};
use crate::kernel::hints::prefetch;
use crate::kernel::portable::bitmaps::{Bitmap, SLACK};

/// A table that is aligned so that no row crosses a cache line.
#[repr(align(64))]
struct Aligned<T>(T);

/// The indices for 16 bits are the sum of a row for the low eight and a row for the high eight.
static INDICES: Aligned<[[Row; 256]; 2]> = {
    let (mut low, mut high) = ([[0; ROW]; 256], [[0; ROW]; 256]);
    let mut bits = 0;
    while bits < 256 {
        let (mut place, mut ones) = (0, 0);
        while place < 8 {
            let (is_one, zeros) = (bits >> place & 1 == 1, place as u8 - ones);
            low[bits][place] = if is_one { ones } else { 255 - zeros };
            // Each one among the low bits raises these by 1, since it is also one zero fewer.
            high[bits][8 + place] = if is_one { ones } else { 255 - 8 - zeros };
            low[bits][8 + place] = bits.count_ones() as u8;
            (place, ones) = (place + 1, ones + is_one as u8);
        }
        bits += 1;
    }
    Aligned([low, high])
};

#[inline(always)]
pub(in crate::kernel) fn merge<S: Simd>(
    cpu: S,
    bitmap: &Bitmap,
    lists: &[u8],
    ahead: *const u8,
    output: &mut [MaybeUninit<u8>],
) -> usize {
    assert!(bitmap.len() + 2 * SLACK <= lists.len());
    let len = bitmap.len().next_multiple_of(STEP).min(output.len());
    let steps = output[..len]
        .as_chunks_mut::<STEP>()
        .0
        .iter_mut()
        .zip(bitmap.bytes().as_chunks::<{ STEP / 8 }>().0);
    let (done, mut left, mut right) = (steps.len() * STEP, SLACK, SLACK + bitmap.zeros());
    for (step, (output, bits)) in steps.enumerate() {
        prefetch(ahead, step * STEP);
        for (output, bits) in output.chunks_exact_mut(S::BYTES).zip(bits.chunks_exact(S::BYTES / 8))
        {
            // SAFETY: a `Bitmap` has counted its zeros, so a step starts within each list, and
            // `lists` has slack on both sides.
            let (merged, ones) = unsafe { cpu.merge_vector(bits, lists, left, right) };
            output.write_copy_of_slice(S::bytes(&merged));
            (left, right) = (left + S::BYTES - ones, right + ones);
        }
    }
    done
}

/// As [`Simd::merge_vector`], for a vector of one row.
///
/// # Safety
/// `lists` must have a row from `left` on, and one from `right` on.
#[inline(always)]
pub(super) unsafe fn merge_row<S: Simd>(
    cpu: S,
    bits: [u8; 2],
    lists: &[u8],
    left: usize,
    right: usize,
) -> (S::Vector, usize) {
    let half = |half: usize| cpu.repeat(INDICES.0[half][usize::from(bits[half])]);
    let indices = cpu.add(half(0), half(1));
    // SAFETY: the caller guarantees the bounds.
    let (lefts, rights) = unsafe { (row_at(lists, left), row_at(lists, right)) };
    let lefts = cpu.shuffle(cpu.repeat(lefts), cpu.xor(indices, cpu.splat(255)));
    (cpu.or(lefts, cpu.shuffle(cpu.repeat(rights), indices)), S::ones(bits))
}
