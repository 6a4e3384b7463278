//! Words with one bit for each of some places, the first place lowest.

use std::hint::black_box;

use crate::transform::number::Number;

pub(super) const WORD_BITS: usize = 64;

/// A bit for each number that is not `dominant`.
#[inline(always)]
pub(super) fn places_that_differ<N: Number>(group: &[N::Bytes; WORD_BITS], dominant: N) -> u64 {
    let mut flags = [0; WORD_BITS];
    for (flag, &number) in flags.iter_mut().zip(group) {
        *flag = u8::from(N::read(number) != dominant);
    }
    // The comparisons are vectorised only if the compiler cannot merge them with what follows.
    let eights = black_box(&flags).as_chunks().0.iter();
    eights.rfold(0, |bits, &eight| bits << 8 | u64::from(pack(u64::from_le_bytes(eight))))
}

/// A bit for each byte of `word` that is not zero.
pub(super) fn nonzero_bytes(word: u64) -> u8 {
    const LOW_BITS: u64 = 0x7F7F_7F7F_7F7F_7F7F;
    pack(((((word & LOW_BITS) + LOW_BITS) | word) & !LOW_BITS) >> 7)
}

/// Clears the lowest 1 of `bits`, and returns its place.
#[inline(always)]
pub(super) fn take_lowest(bits: &mut u64) -> usize {
    let place = bits.trailing_zeros() as usize;
    *bits &= bits.wrapping_sub(1);
    place
}

/// Turns eight bytes, each 0 or 1, into eight bits. The product has each in its own bit of its top byte.
#[inline(always)]
fn pack(flags: u64) -> u8 {
    (flags.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}
