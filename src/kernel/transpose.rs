//! Bytes to planes and back. With numbers of `width` bytes, byte `i` goes to plane `i % width`.
//!
//! The loops here are portable, and leave to a vector kernel whatever numbers it takes.

use super::hints::prefetch_ahead;
use super::output::OutputBuffer;
use super::{Kernel, vectorized, with_cpu_features};

/// How many bytes are moved at a time, through a buffer in the L1 cache. It is a multiple of every
/// width times a vector's length. It also bounds how many prefetches are asked for at once.
const CHUNK_LEN: usize = 768;

/// How bytes are rearranged into planes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transposition {
    /// One of [`WIDTHS`](crate::format_limits::WIDTHS).
    pub width: usize,
    /// Whether the bytes are first rotated left by one bit, as one little-endian number. That moves
    /// the eight bits of a float's exponent, which follow its sign, into a byte of their own.
    pub rotate: bool,
}

impl Transposition {
    /// The length of each plane, for `len` bytes in all. The first planes get those left over.
    pub fn plane_lens(self, len: usize) -> impl Iterator<Item = usize> {
        (0..self.width).map(move |plane| (len + self.width - 1 - plane) / self.width)
    }
}

impl Kernel {
    /// Fills `planes`, which must be as long as `bytes`, with their planes one after another.
    pub fn transpose(self, how: Transposition, bytes: &[u8], planes: &mut [u8]) {
        let kernel = self.at_most_avx2();
        match how.width {
            2 => with_cpu_features!(kernel, transpose::<2>(kernel, how, bytes, planes)),
            3 => with_cpu_features!(kernel, transpose::<3>(kernel, how, bytes, planes)),
            4 => with_cpu_features!(kernel, transpose::<4>(kernel, how, bytes, planes)),
            _ => with_cpu_features!(kernel, transpose::<8>(kernel, how, bytes, planes)),
        }
    }

    /// The inverse of [`Kernel::transpose`], onto the end of `output`.
    pub fn untranspose(self, how: Transposition, planes: &[&[u8]], output: &mut OutputBuffer) {
        let kernel = self.at_most_avx2();
        match how.width {
            2 => with_cpu_features!(kernel, untranspose::<2>(kernel, how, planes, output)),
            3 => with_cpu_features!(kernel, untranspose::<3>(kernel, how, planes, output)),
            4 => with_cpu_features!(kernel, untranspose::<4>(kernel, how, planes, output)),
            _ => with_cpu_features!(kernel, untranspose::<8>(kernel, how, planes, output)),
        }
    }
}

#[inline(always)]
fn transpose<const N: usize>(kernel: Kernel, how: Transposition, bytes: &[u8], mut out: &mut [u8]) {
    let mut lens = how.plane_lens(bytes.len());
    let mut planes: [&mut [u8]; N] = std::array::from_fn(|_| {
        lens.next().and_then(|len| out.split_off_mut(..len)).unwrap_or_default()
    });
    let (mut rotated, mut before) = ([0; CHUNK_LEN], bytes.last().copied().unwrap_or(0));
    for (index, mut chunk) in bytes.chunks(CHUNK_LEN).enumerate() {
        prefetch_ahead(chunk.as_ptr(), CHUNK_LEN);
        if how.rotate {
            // Each byte moves up by a bit, and takes in the top bit of the byte before it.
            rotated[0] = (chunk[0] << 1) | (before >> 7);
            for ((rotated, byte), before) in rotated[1..].iter_mut().zip(&chunk[1..]).zip(chunk) {
                *rotated = (byte << 1) | (before >> 7);
            }
            before = chunk[chunk.len() - 1];
            chunk = &rotated[..chunk.len()];
        }
        deinterleave(kernel, chunk, &mut planes, index * CHUNK_LEN / N);
    }
}

/// Distributes `bytes` over `planes` from `start` on. Returns how many numbers vectors moved.
#[inline(always)]
pub(super) fn deinterleave<const N: usize>(
    kernel: Kernel,
    bytes: &[u8],
    planes: &mut [&mut [u8]; N],
    start: usize,
) -> usize {
    let done = if N == 3 { 0 } else { vectorized!(kernel, deinterleave(bytes, planes, start)) };
    let (start, (numbers, last)) = (start + done, bytes[done * N..].as_chunks::<N>());
    for (place, plane) in planes.iter_mut().enumerate() {
        // The compiler makes good vector code of a shift, as long as it cannot see that a byte could
        // be picked out of memory instead.
        let shift = std::hint::black_box(8 * place) % (8 * N);
        for (byte, number) in plane[start..].iter_mut().zip(numbers) {
            *byte = match number[..] {
                [a, b] => (u16::from_le_bytes([a, b]) >> shift) as u8,
                [a, b, c, d] => (u32::from_le_bytes([a, b, c, d]) >> shift) as u8,
                _ => number[place],
            };
        }
    }
    for (plane, &byte) in planes.iter_mut().zip(last) {
        plane[start + numbers.len()] = byte;
    }
    done
}

#[inline(always)]
fn untranspose<const N: usize>(
    kernel: Kernel,
    how: Transposition,
    planes: &[&[u8]],
    output: &mut OutputBuffer,
) {
    let planes: [&[u8]; N] = std::array::from_fn(|plane| planes[plane]);
    let (mut chunk, len) = ([0; CHUNK_LEN + 1], planes.iter().map(|plane| plane.len()).sum());
    for start in (0..len).step_by(CHUNK_LEN) {
        let count = CHUNK_LEN.min(len - start);
        prefetch_ahead(output.next_address(), CHUNK_LEN);
        interleave(kernel, &planes, start / N, &mut chunk[..count]);
        if !how.rotate {
            output.extend_from_slice(&chunk[..count]);
            continue;
        }
        // Each byte gets its top bit back from the byte after it, and the very last from the first.
        chunk[count] = planes[0][(start + count) % len / N];
        let pairs = chunk[..count].iter().zip(&chunk[1..]);
        output.extend(pairs.map(|(byte, after)| (byte >> 1) | (after << 7)));
    }
}

/// Fills `bytes` with the numbers from `start` on. Returns how many of them vectors moved.
#[inline(always)]
pub(super) fn interleave<const N: usize>(
    kernel: Kernel,
    planes: &[&[u8]; N],
    start: usize,
    bytes: &mut [u8],
) -> usize {
    let done = if N == 3 { 0 } else { vectorized!(kernel, interleave(planes, start, bytes)) };
    let (start, (numbers, last)) = (start + done, bytes[done * N..].as_chunks_mut::<N>());
    let parts = planes.map(|plane| &plane[start..][..numbers.len()]);
    for (index, number) in numbers.iter_mut().enumerate() {
        for (byte, part) in number.iter_mut().zip(parts) {
            *byte = part[index];
        }
    }
    for (byte, plane) in last.iter_mut().zip(planes) {
        *byte = plane[start + numbers.len()];
    }
    done
}
