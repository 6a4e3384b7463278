//! Partitioning a list in two, a vector at a time.
//!
//! A table sorts each half of a row so that the bytes that go left meet in the middle. A rotation
//! then brings those to the front, and leaves the bytes that go right at the back, in reverse. The
//! whole vector is appended to the left list, and its reverse to the right list. Each list grows only
//! by its own bytes, so the next vector overwrites the others. With halves of three:
//!
//! ```text
//!   row      a b c  d e f
//!   bits     1 0 0  1 1 0
//!   sorted   a b c  f e d
//!   rotated  b c f  e d a
//! ```

use std::mem::MaybeUninit;

use super::{RowSort, STEP, array};

/// How far the comparisons run ahead of the sorting. Both on the same bytes would be a longer chain of
/// steps than the CPU can overlap with the next.
const LEAD: usize = 4 * STEP;

/// For each half of a row, the indices that sort it, by its eight bits.
static SORTED: [[[u8; 8]; 256]; 2] = {
    let (mut low, mut high) = ([[0; 8]; 256], [[0; 8]; 256]);
    let mut bits = 0;
    while bits < 256 {
        let (mut place, mut ones, all_ones) = (0, 0, (bits as u8).count_ones() as usize);
        while place < 8 {
            let (is_one, zeros) = (bits >> place & 1 == 1, place - ones);
            low[bits][if is_one { all_ones - 1 - ones } else { all_ones + zeros }] = place as u8;
            high[bits][if is_one { 7 - ones } else { zeros }] = 8 + place as u8;
            (place, ones) = (place + 1, ones + is_one as usize);
        }
        bits += 1;
    }
    [low, high]
};

/// Takes the whole list, and returns how many of its bytes go right.
#[inline(always)]
pub(in crate::kernel) fn partition<S: RowSort>(
    cpu: S,
    list: &mut [u8],
    len: usize,
    pivot: u8,
    left: &mut [u8],
    bitmap: &mut [MaybeUninit<u8>],
) -> usize {
    let (end, pivot) = (len.next_multiple_of(STEP), cpu.splat(pivot));
    assert!(end <= list.len() && end <= left.len() && end / 8 <= bitmap.len());
    for start in (0..end.min(LEAD)).step_by(STEP) {
        // SAFETY: the steps stop at `end`.
        unsafe { compare(cpu, list, start, pivot, bitmap) };
    }
    let (mut rights, mut lefts) = (0, 0);
    for step in (0..end).step_by(STEP) {
        if step + LEAD < end {
            // SAFETY: as above.
            unsafe { compare(cpu, list, step + LEAD, pivot, bitmap) };
        }
        for start in (0..STEP / S::BYTES).map(|index| step + index * S::BYTES) {
            // SAFETY: the vector lies before `end`, and has been compared.
            let (bytes, bits) = unsafe {
                let bits = bitmap.get_unchecked(start / 8..).get_unchecked(..S::BYTES / 8);
                (cpu.load(list.get_unchecked(start..start + S::BYTES)), bits.assume_init_ref())
            };
            let indices = cpu.join_halves(|half| SORTED[half % 2][usize::from(bits[half])]);
            let ([rotated, rows_swapped], ones) =
                cpu.rotate(cpu.shuffle(bytes, indices), cpu.less(bytes, pivot), bits);
            let reversed = cpu.shuffle(rows_swapped, cpu.repeat(array!(|i| 15 - i as u8)));
            // SAFETY: neither list is longer than `start`, which is a vector or more before `end`.
            unsafe {
                left.get_unchecked_mut(lefts..lefts + S::BYTES).copy_from_slice(S::bytes(&rotated));
                list.get_unchecked_mut(rights..rights + S::BYTES)
                    .copy_from_slice(S::bytes(&reversed));
            }
            (lefts, rights) = (lefts + S::BYTES - ones, rights + ones);
        }
    }
    // SAFETY: every step has been compared.
    let last_bits = unsafe { bitmap[..end / 8].assume_init_ref() }.last_chunk().copied();
    // The junk after the list has been partitioned too.
    let junk = last_bits.map_or(0, u64::from_le_bytes).unbounded_shr((STEP + len - end) as u32);
    rights - junk.count_ones() as usize
}

/// Writes the bits for the step of `list` at `start`.
///
/// # Safety
/// The step must lie within `list`, and its bits within `bitmap`.
#[inline(always)]
unsafe fn compare<S: RowSort>(
    cpu: S,
    list: &[u8],
    start: usize,
    pivot: S::Vector,
    bitmap: &mut [MaybeUninit<u8>],
) {
    // SAFETY: the caller guarantees the bounds.
    let (bytes, bits) = unsafe {
        (
            list.get_unchecked(start..start + STEP),
            bitmap.get_unchecked_mut(start / 8..start / 8 + STEP / 8),
        )
    };
    for (bits, bytes) in bits.chunks_exact_mut(S::BYTES / 8).zip(bytes.chunks_exact(S::BYTES)) {
        let goes_right = !cpu.top_bits(cpu.less(cpu.load(bytes), pivot));
        bits.write_copy_of_slice(&goes_right.to_le_bytes()[..S::BYTES / 8]);
    }
}
