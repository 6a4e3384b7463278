//! Bytes to planes and back, 32 numbers at a time, for widths of 2, 4 and 8.
//!
//! Each half of `WIDTH` vectors holds 16 numbers. Write a byte's place among those as binary digits:
//! four for its number, and then those for its plane. Interleaving the first vectors with the last
//! moves every place's top digit to the bottom. So four rounds bring the plane's digits to the top,
//! where they pick the vector, and a round for each of those digits undoes that.

use std::arch::x86_64::*;

use super::{join, load, store};

/// The numbers that are moved at a time.
const BATCH: usize = 32;

/// Transposes the whole batches of `bytes` into `planes` from `start` on. Returns how many numbers.
#[target_feature(enable = "avx2")]
pub(super) fn deinterleave<const WIDTH: usize>(
    bytes: &[u8],
    planes: &mut [&mut [u8]; WIDTH],
    start: usize,
) -> usize {
    let batches = bytes.as_chunks::<16>().0.chunks_exact(2 * WIDTH);
    let count = batches.len();
    for (index, halves) in batches.enumerate() {
        let mut vectors = [_mm256_setzero_si256(); WIDTH];
        for (i, vector) in vectors.iter_mut().enumerate() {
            *vector = join(halves[i], halves[WIDTH + i]);
        }
        for _ in 0..4 {
            vectors = interleave_round(vectors);
        }
        for (plane, vector) in planes.iter_mut().zip(vectors) {
            plane[start + index * BATCH..][..BATCH].copy_from_slice(&store(vector));
        }
    }
    count * BATCH
}

/// The reverse of [`deinterleave`].
#[target_feature(enable = "avx2")]
pub(super) fn interleave<const WIDTH: usize>(
    planes: &[&[u8]; WIDTH],
    start: usize,
    bytes: &mut [u8],
) -> usize {
    let batches = bytes.as_chunks_mut::<16>().0.chunks_exact_mut(2 * WIDTH);
    let count = batches.len();
    for (index, halves) in batches.enumerate() {
        let mut vectors = [_mm256_setzero_si256(); WIDTH];
        for (vector, plane) in vectors.iter_mut().zip(planes) {
            *vector = load(&plane[start + index * BATCH..][..BATCH].as_chunks().0[0]);
        }
        for _ in 0..WIDTH.ilog2() {
            vectors = interleave_round(vectors);
        }
        for (i, vector) in vectors.into_iter().enumerate() {
            let bytes = store(vector);
            (halves[i], halves[WIDTH + i]) = (bytes.as_chunks().0[0], bytes.as_chunks().0[1]);
        }
    }
    count * BATCH
}

#[inline]
#[target_feature(enable = "avx2")]
fn interleave_round<const WIDTH: usize>(old: [__m256i; WIDTH]) -> [__m256i; WIDTH] {
    let mut new = old;
    for i in 0..WIDTH / 2 {
        new[2 * i] = _mm256_unpacklo_epi8(old[i], old[WIDTH / 2 + i]);
        new[2 * i + 1] = _mm256_unpackhi_epi8(old[i], old[WIDTH / 2 + i]);
    }
    new
}
