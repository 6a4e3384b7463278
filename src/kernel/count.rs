//! Counting bytes quickly: all of them, or a sample.
//!
//! Counting every byte would take longer than coding it. A sample gives nearly the same tree, as
//! long as the rare bytes that it missed are found, and that search is cheap.

use super::words::word_at;
use crate::frequency::Frequencies;

/// A count for each byte value: half the size of [`Frequencies`], for inputs under 4 GiB.
pub(crate) type ByteCounts = [u32; 256];

/// A sample counts one byte in this many.
pub(crate) const SAMPLE_RATE: usize = 4;

/// The sample is taken in strips of this many bytes, so it sees every byte of a 64-bit number.
const STRIP: usize = 8;

/// The quick twin of [`Frequencies::of`].
pub(crate) fn count(bytes: &[u8]) -> ByteCounts {
    let mut tally = Tally::new();
    tally.count(bytes);
    tally.sum()
}

/// The quick twin of [`Frequencies::count`], for under 4 GiB at a time.
pub(crate) fn count_into(frequencies: &mut Frequencies, bytes: &[u8]) {
    for (symbol, count) in (0..).zip(count(bytes)) {
        frequencies.add(symbol, count.into());
    }
}

#[inline(always)]
pub(super) fn sample(bytes: &[u8]) -> ByteCounts {
    let mut tally = Tally::new();
    let (groups, rest) = bytes.as_chunks::<{ STRIP * SAMPLE_RATE }>();
    // Each group gives one of its strips. Always taking the same one would see only some fields of
    // a file of records, so the choice moves in steps of the golden ratio, which never repeat.
    let mut fraction = 0u32;
    for group in groups {
        fraction = fraction.wrapping_add(0x9E37_79B9);
        let strip = (fraction >> (32 - SAMPLE_RATE.ilog2())) as usize;
        tally.count(&group[strip * STRIP..][..STRIP]);
    }
    tally.count(&rest[..rest.len().div_ceil(SAMPLE_RATE)]);
    tally.sum()
}

pub(super) fn add_missing(bytes: &[u8], counts: &mut ByteCounts) {
    let mut present = [false; 256];
    for &byte in bytes {
        present[usize::from(byte)] = true;
    }
    for (count, present) in counts.iter_mut().zip(present) {
        *count = (*count).max(present.into());
    }
}

#[inline(always)]
pub(super) fn differing_bits<const N: usize>(
    bytes: &[u8],
    starts: impl Iterator<Item = usize>,
    distances: [usize; N],
) -> [u32; N] {
    let mut sums = [0; N];
    for start in starts {
        for (sum, distance) in sums.iter_mut().zip(distances) {
            *sum += (word_at(bytes, start) ^ word_at(bytes, start + distance)).count_ones();
        }
    }
    sums
}

/// Raising one counter twice in a row makes the second wait for the first, and real data repeats
/// bytes all the time. So neighbouring bytes go to different tables, which are summed at the end.
struct Tally([ByteCounts; 4]);

impl Tally {
    #[inline(always)]
    fn new() -> Self {
        Self([[0; 256]; 4])
    }

    #[inline(always)]
    fn count(&mut self, bytes: &[u8]) {
        let (groups, rest) = bytes.as_chunks::<4>();
        for group in groups {
            for (table, &byte) in self.0.iter_mut().zip(group) {
                table[usize::from(byte)] += 1;
            }
        }
        for &byte in rest {
            self.0[0][usize::from(byte)] += 1;
        }
    }

    #[inline(always)]
    fn sum(&self) -> ByteCounts {
        let [a, b, c, d] = &self.0;
        let mut sum = [0; 256];
        for byte in 0..256 {
            sum[byte] = a[byte] + b[byte] + c[byte] + d[byte];
        }
        sum
    }
}
