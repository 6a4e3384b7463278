//! Finding the bytes that a sample missed, by testing 32 at a time against the set of them.
//!
//! The set is a grid of bits: a byte's low four bits pick the row, and its high four the column.
//! A shuffle fetches a row for every byte at once, but only eight columns wide, so there are two
//! grids. A shuffle gives zero where the index has its top bit set, which picks between them.

use std::arch::x86_64::*;

use super::{load, repeat};
use crate::kernel::portable::Histogram;

#[target_feature(enable = "avx2")]
pub(super) fn add_missing(bytes: &[u8], counts: &mut Histogram) -> usize {
    let mut grids = [[0u8; 16]; 2];
    for (column, counts) in counts.as_chunks::<16>().0.iter().enumerate() {
        for (row, &count) in grids[column / 8].iter_mut().zip(counts) {
            *row |= u8::from(count == 0) << (column % 8);
        }
    }
    let column_bits = _mm256_set1_epi64x(i64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]));

    let (stretches, rest) = bytes.as_chunks::<128>();
    for stretch in stretches {
        let (low, high) = (repeat(grids[0]), repeat(grids[1]));
        let mut hits = _mm256_setzero_si256();
        for vector in stretch.as_chunks::<32>().0 {
            let vector = load(vector);
            let flipped = _mm256_xor_si256(vector, _mm256_set1_epi8(i8::MIN));
            let rows = _mm256_or_si256(
                _mm256_shuffle_epi8(low, vector),
                _mm256_shuffle_epi8(high, flipped),
            );
            let columns = _mm256_and_si256(_mm256_srli_epi16::<4>(vector), _mm256_set1_epi8(7));
            hits = _mm256_or_si256(
                hits,
                _mm256_and_si256(rows, _mm256_shuffle_epi8(column_bits, columns)),
            );
        }
        // Each hit shrinks the set, so this runs at most 256 times.
        if _mm256_testz_si256(hits, hits) == 0 {
            for byte in stretch.map(usize::from) {
                if counts[byte] == 0 {
                    counts[byte] = 1;
                    grids[byte / 128][byte % 16] &= !(1 << (byte / 16 % 8));
                }
            }
        }
    }
    bytes.len() - rest.len()
}
