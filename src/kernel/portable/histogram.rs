//! Counting bytes quickly: all of them, or a sample.
//!
//! Counting every byte would take longer than coding it. A sample gives nearly the same tree, as
//! long as the rare bytes that it missed are found, and that search is cheap.

use crate::huffman::Frequencies;

/// A count for each byte value: half the size of [`Frequencies`], for inputs under 4 GiB.
pub type Histogram = [u32; 256];

/// The sample is taken in strips of this many bytes, so it sees every byte of a 64-bit number.
const STRIP: usize = 8;

/// The fast equivalent of [`Frequencies::count`], for under 4 GiB at a time.
pub fn count_into(frequencies: &mut Frequencies, bytes: &[u8]) {
    for (symbol, count) in (0..).zip(Counter::new().count(bytes)) {
        frequencies.add(symbol, count.into());
    }
}

/// Fewer bytes than this are counted sooner than a [`Counter`] is cleared and summed.
pub const ONE_TABLE_LEN: usize = 600;

#[inline(always)]
pub fn count_in_one_table(bytes: &[u8]) -> Histogram {
    let mut counts = [0; 256];
    for &byte in bytes {
        counts[usize::from(byte)] += 1;
    }
    counts
}

/// Gives a count of 1 to each byte value that occurs in `bytes` and has none.
pub fn add_missing(bytes: &[u8], counts: &mut Histogram) {
    // Loads are faster than stores, so each chunk is first only tested.
    let mut missing = counts.map(|count| u32::from(count == 0));
    let (chunks, rest) = bytes.as_chunks::<32>();
    let mut add = |bytes: &[u8], missing: &mut [u32; 256]| {
        for &byte in bytes {
            counts[usize::from(byte)] += std::mem::take(&mut missing[usize::from(byte)]);
        }
    };
    for chunk in chunks {
        if chunk.iter().fold(0, |any, &byte| any | missing[usize::from(byte)]) != 0 {
            std::hint::cold_path();
            // `black_box` keeps the compiler from holding the bytes in registers for this case.
            add(std::hint::black_box(chunk), &mut missing);
        }
    }
    add(rest, &mut missing);
}

/// Counts one segment of input after another.
///
/// Incrementing one counter twice in a row makes the second wait for the first, and real data
/// repeats bytes all the time. So neighbouring bytes go to different tables, which are summed at
/// the end. They are never cleared: a segment's counts are what the sums have grown by.
pub struct Counter {
    tables: [Histogram; 4],
    sums: Histogram,
}

impl Counter {
    #[inline(always)]
    pub fn new() -> Self {
        Self { tables: [[0; 256]; 4], sums: [0; 256] }
    }

    #[inline(always)]
    pub fn count(&mut self, bytes: &[u8]) -> Histogram {
        let (groups, rest) = bytes.as_chunks::<16>();
        groups.iter().for_each(|group| self.add(group));
        self.add(rest);
        self.growth()
    }

    #[inline(always)]
    pub fn sample<const RATE: usize>(&mut self, bytes: &[u8]) -> Histogram {
        let groups = bytes.chunks_exact(STRIP * RATE);
        let rest = groups.remainder();
        // Each group gives one of its strips. Always taking the same one would see only some fields
        // of a file of records, so the choice moves in steps of the golden ratio, which never
        // repeat.
        let mut fraction = 0u32;
        for group in groups {
            fraction = fraction.wrapping_add(0x9E37_79B9);
            let strip = (fraction >> (32 - RATE.ilog2())) as usize;
            self.add(&group[strip * STRIP..][..STRIP]);
        }
        self.add(&rest[..rest.len().div_ceil(RATE)]);
        self.growth()
    }

    #[inline(always)]
    fn add(&mut self, bytes: &[u8]) {
        for (index, &byte) in bytes.iter().enumerate() {
            self.tables[index % 4][usize::from(byte)] += 1;
        }
    }

    #[inline(always)]
    fn growth(&mut self) -> Histogram {
        let ([a, b, c, d], mut growth) = (&self.tables, [0; 256]);
        for byte in 0..256 {
            let sum = a[byte] + b[byte] + c[byte] + d[byte];
            growth[byte] = sum - std::mem::replace(&mut self.sums[byte], sum);
        }
        growth
    }
}
