//! Partitioning a list in two, a row of 16 bytes at a time.
//!
//! A table sorts each half of the row so that the bytes that go left meet in the middle. A rotation
//! then brings those to the front, and leaves the bytes that go right at the back, in reverse. The
//! whole row is appended to the left list, and its reverse to the right list. Each list grows only
//! by its own bytes, so the next row overwrites the others. With halves of three:
//!
//! ```text
//!   row      a b c  d e f
//!   bits     1 0 0  1 1 0
//!   sorted   a b c  f e d
//!   rotated  b c f  e d a
//! ```

use std::mem::MaybeUninit;

use super::{ROW, RowSort, STEP, array, set_row};

/// How many bytes are compared before any is sorted. One loop for both would be a longer chain of
/// steps than the CPU can overlap with the next.
const BATCH: usize = 1 << 10;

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
    assert!(end <= list.len() && end <= left.len());
    let (mut start, mut rights, mut last_bits) = (0, 0, 0);
    for batch in bitmap[..end / 8].chunks_mut(BATCH / 8) {
        for (bits, bytes) in batch
            .as_chunks_mut::<{ STEP / 8 }>()
            .0
            .iter_mut()
            .zip(list[start..].as_chunks::<STEP>().0)
        {
            for (bits, bytes) in
                bits.chunks_exact_mut(S::BYTES / 8).zip(bytes.chunks_exact(S::BYTES))
            {
                let goes_right = !cpu.top_bits(cpu.less(cpu.load(bytes), pivot));
                bits.write_copy_of_slice(&goes_right.to_le_bytes()[..S::BYTES / 8]);
            }
        }
        // SAFETY: the loop above has written all of the batch.
        let steps = unsafe { batch.assume_init_ref() }.as_chunks::<{ STEP / 8 }>().0;
        for step in steps {
            for bits in step.chunks_exact(S::BYTES / 8) {
                // SAFETY: the steps stop at `end`.
                let bytes = cpu.load(unsafe { list.get_unchecked(start..start + S::BYTES) });
                let indices = cpu.join_halves(|half| SORTED[half % 2][usize::from(bits[half])]);
                let rotated = cpu.rotate(cpu.shuffle(bytes, indices), cpu.less(bytes, pivot));
                let reversed = cpu.shuffle(rotated, cpu.repeat(array!(|i| 15 - i as u8)));
                for (row, &bits) in bits.as_chunks().0.iter().enumerate() {
                    // SAFETY: neither list is longer than `start`, which is a row or more before `end`.
                    unsafe {
                        set_row(left, start - rights, cpu.row(rotated, row));
                        set_row(list, rights, cpu.row(reversed, row));
                    }
                    (start, rights) = (start + ROW, rights + S::ones(bits));
                }
            }
        }
        last_bits = steps.last().map_or(0, |&bits| u64::from_le_bytes(bits));
    }
    // The junk after the list has been partitioned too.
    rights - last_bits.unbounded_shr((STEP + len - end) as u32).count_ones() as usize
}
