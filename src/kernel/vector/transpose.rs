//! Bytes to planes and back, for widths of 2, 4 and 8.
//!
//! Each row of `WIDTH` vectors holds 16 numbers. Write a byte's place among those as binary digits:
//! four for its number, and then those for its plane. Interleaving the first vectors with the last
//! moves every place's top digit to the bottom. So four rounds bring the plane's digits to the top,
//! where they pick the vector, and a round for each of those digits undoes that.

use super::{ROW, Simd};

/// Transposes the first numbers of `bytes` into `planes` from `start` on.
#[inline(always)]
pub(in crate::kernel) fn deinterleave<S: Simd, const WIDTH: usize>(
    cpu: S,
    bytes: &[u8],
    planes: &mut [&mut [u8]; WIDTH],
    start: usize,
) -> usize {
    let batches = bytes.as_chunks::<ROW>().0.chunks_exact(S::ROWS * WIDTH);
    let count = batches.len();
    for (index, rows) in batches.enumerate() {
        let mut vectors = [cpu.splat(0); WIDTH];
        for (i, vector) in vectors.iter_mut().enumerate() {
            *vector = cpu.join(|row| rows[row * WIDTH + i]);
        }
        for _ in 0..4 {
            vectors = interleave_round(cpu, vectors);
        }
        for (plane, vector) in planes.iter_mut().zip(vectors) {
            plane[start + index * S::BYTES..][..S::BYTES].copy_from_slice(S::bytes(&vector));
        }
    }
    count * S::BYTES
}

/// The reverse of [`deinterleave`].
#[inline(always)]
pub(in crate::kernel) fn interleave<S: Simd, const WIDTH: usize>(
    cpu: S,
    planes: &[&[u8]; WIDTH],
    start: usize,
    bytes: &mut [u8],
) -> usize {
    let batches = bytes.as_chunks_mut::<ROW>().0.chunks_exact_mut(S::ROWS * WIDTH);
    let count = batches.len();
    for (index, rows) in batches.enumerate() {
        let mut vectors = [cpu.splat(0); WIDTH];
        for (vector, plane) in vectors.iter_mut().zip(planes) {
            *vector = cpu.load(&plane[start + index * S::BYTES..]);
        }
        for _ in 0..WIDTH.ilog2() {
            vectors = interleave_round(cpu, vectors);
        }
        for (i, vector) in vectors.into_iter().enumerate() {
            for row in 0..S::ROWS {
                rows[row * WIDTH + i] = cpu.row(vector, row);
            }
        }
    }
    count * S::BYTES
}

#[inline(always)]
fn interleave_round<S: Simd, const WIDTH: usize>(
    cpu: S,
    old: [S::Vector; WIDTH],
) -> [S::Vector; WIDTH] {
    let mut new = old;
    for i in 0..WIDTH / 2 {
        new[2 * i] = cpu.interleave_low(old[i], old[WIDTH / 2 + i]);
        new[2 * i + 1] = cpu.interleave_high(old[i], old[WIDTH / 2 + i]);
    }
    new
}
