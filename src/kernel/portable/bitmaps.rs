//! The plain loops for blocks of bitmaps, which define what the vector loops must give.
//!
//! Here bits fill each byte from its lowest up.

use std::hint::select_unpredictable;
use std::mem::MaybeUninit;

use super::words::word_at;

/// The junk that a list of symbols needs beside it in memory. It is the widest vector's length.
pub const SLACK: usize = 64;

/// A table that is indexed by numbers of `width` bits, from 0 to 8. Later entries are ignored.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    pub entries: &'a [u8; 256],
    pub width: u32,
}

/// A bitmap whose zeros have been counted. The vector loops rely on that count for their bounds.
pub struct Bitmap<'a> {
    bytes: &'a [u8],
    len: usize,
    zeros: usize,
}

impl<'a> Bitmap<'a> {
    /// The first `len` bits of `bytes`. Further bytes let a vector loop take the last bits too.
    #[inline(always)]
    pub fn new(bytes: &'a [u8], len: usize) -> Self {
        let (words, rest) = bytes[..len.div_ceil(8)].split_at(len / 64 * 8);
        let last = rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
        let words = words.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
        let ones =
            words.map(u64::count_ones).sum::<u32>() + (last % (1 << (len % 64))).count_ones();
        Self { bytes, len, zeros: len - ones as usize }
    }

    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn zeros(&self) -> usize {
        self.zeros
    }
}

/// Moves those of the first `len` bytes of `list` that are under `pivot`, as signed numbers, to
/// `left`, and closes up the others. Returns how many the others are.
pub fn partition(
    list: &mut [u8],
    len: usize,
    pivot: u8,
    left: &mut [u8],
    bitmap: &mut [MaybeUninit<u8>],
) -> usize {
    let (mut rights, mut bits) = (0, 0u8);
    for start in (0..len).step_by(8) {
        bits = 0;
        for (place, byte) in word_at(list, start).to_be_bytes().into_iter().enumerate() {
            // Writing the byte to both lists spares the CPU a branch that it could not predict.
            let goes_right = byte as i8 >= pivot as i8;
            (left[start + place - rights], list[rights]) = (byte, byte);
            bits |= u8::from(goes_right) << place;
            rights += usize::from(goes_right);
        }
        bitmap[start / 8].write(bits);
    }
    // The junk after the list has been partitioned too.
    rights - bits.unbounded_shr((8 + len - len.next_multiple_of(8)) as u32).count_ones() as usize
}

/// Writes the merge of the two `lists` from byte `start` on, which is a multiple of 8.
pub fn merge(bitmap: &Bitmap, lists: &[u8], start: usize, output: &mut [MaybeUninit<u8>]) {
    let Some(output) = output.get_mut(start..bitmap.len) else { return };
    let bytes = &bitmap.bytes[start / 8..];
    // The zeros that are still to come tell how far each list has been read.
    let mut left = SLACK + bitmap.zeros - Bitmap::new(bytes, output.len()).zeros;
    let mut right = 2 * SLACK + bitmap.zeros + start - left;
    let mut merge_byte = |output: &mut [MaybeUninit<u8>], bits: u8| {
        for (place, byte) in output.iter_mut().enumerate() {
            let bit = usize::from(bits >> place & 1);
            byte.write(lists[select_unpredictable(bit == 1, right, left)]);
            (left, right) = (left + 1 - bit, right + bit);
        }
    };
    let (eights, rest) = output.as_chunks_mut::<8>();
    eights.iter_mut().zip(bytes).for_each(|(eight, &bits)| merge_byte(eight, bits));
    merge_byte(rest, bytes.get(eights.len()).copied().unwrap_or(0));
}

/// Writes each of `numbers`, less `first`, in `width` bits. Eight codes fill `width` bytes.
pub fn pack_codes(numbers: &[u8], first: u8, width: u32, output: &mut [MaybeUninit<u8>]) {
    for (index, numbers) in numbers.chunks(8).enumerate() {
        let codes = numbers.iter().map(|number| u64::from(number.wrapping_sub(first)));
        let word = codes.rfold(0, |word, code| word << width | code);
        output[index * width as usize..][..8].write_copy_of_slice(&word.to_le_bytes());
    }
}

/// Looks up a code for each byte of `output`.
pub fn unpack_codes(packed: &[u8], table: Table, output: &mut [u8]) {
    for (index, eight) in output.chunks_mut(8).enumerate() {
        let mut word = word_at(packed, index * table.width as usize).swap_bytes();
        for byte in eight {
            *byte = table.entries[usize::from((word % (1 << table.width)) as u8)];
            word >>= table.width;
        }
    }
}
