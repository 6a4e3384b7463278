//! Bytes to planes and back. With numbers of `width` bytes, byte `i` goes to plane `i % width`.

use crate::kernel::output::OutputBuffer;

/// The widths that a block of planes may have.
pub const WIDTHS: [usize; 4] = [2, 3, 4, MAX_WIDTH];
pub const MAX_WIDTH: usize = 8;

/// How many bytes are moved at a time, through a buffer in the L1 cache. It is a multiple of every width.
const CHUNK_LEN: usize = 3 << 10;

/// How bytes are rearranged into planes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transposition {
    /// One of [`WIDTHS`].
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

/// A kernel's vector loops. Each moves as many whole numbers as suits it, and returns how many.
/// `start` is the index in each plane of the first number in `bytes`.
pub trait BulkLoops: Copy {
    fn deinterleave<const N: usize>(
        self,
        bytes: &[u8],
        planes: &mut [&mut [u8]; N],
        start: usize,
    ) -> usize;
    fn interleave<const N: usize>(
        self,
        planes: &[&[u8]; N],
        start: usize,
        bytes: &mut [u8],
    ) -> usize;
}

/// Fills `planes` with the planes of `bytes`, one after another. The two must be equally long.
#[inline(always)]
pub fn transpose(kernel: impl BulkLoops, how: Transposition, bytes: &[u8], planes: &mut [u8]) {
    match how.width {
        2 => transpose_by::<2>(kernel, how, bytes, planes),
        3 => transpose_by::<3>(kernel, how, bytes, planes),
        4 => transpose_by::<4>(kernel, how, bytes, planes),
        _ => transpose_by::<8>(kernel, how, bytes, planes),
    }
}

/// The inverse of [`transpose`]: appends the bytes that have these planes.
#[inline(always)]
pub fn untranspose(
    kernel: impl BulkLoops,
    how: Transposition,
    planes: &[&[u8]],
    output: &mut OutputBuffer,
) {
    match how.width {
        2 => untranspose_by::<2>(kernel, how, planes, output),
        3 => untranspose_by::<3>(kernel, how, planes, output),
        4 => untranspose_by::<4>(kernel, how, planes, output),
        _ => untranspose_by::<8>(kernel, how, planes, output),
    }
}

#[inline(always)]
fn transpose_by<const WIDTH: usize>(
    kernel: impl BulkLoops,
    how: Transposition,
    bytes: &[u8],
    mut rest: &mut [u8],
) {
    let mut lens = how.plane_lens(bytes.len());
    let mut planes: [&mut [u8]; WIDTH] = std::array::from_fn(|_| {
        lens.next().and_then(|len| rest.split_off_mut(..len)).unwrap_or_default()
    });
    let (mut rotated, mut before) = ([0; CHUNK_LEN], bytes.last().copied().unwrap_or(0));
    for (index, mut chunk) in bytes.chunks(CHUNK_LEN).enumerate() {
        if how.rotate {
            // Each byte moves up by a bit, and takes in the top bit of the byte before it.
            rotated[0] = (chunk[0] << 1) | (before >> 7);
            for ((rotated, byte), before) in rotated[1..].iter_mut().zip(&chunk[1..]).zip(chunk) {
                *rotated = (byte << 1) | (before >> 7);
            }
            before = chunk[chunk.len() - 1];
            chunk = &rotated[..chunk.len()];
        }
        deinterleave(kernel, chunk, &mut planes, index * CHUNK_LEN / WIDTH);
    }
}

/// Distributes `bytes` over `planes` from `start` on.
#[inline(always)]
fn deinterleave<const WIDTH: usize>(
    kernel: impl BulkLoops,
    bytes: &[u8],
    planes: &mut [&mut [u8]; WIDTH],
    start: usize,
) {
    let done = kernel.deinterleave(bytes, planes, start);
    let (start, (numbers, last)) = (start + done, bytes[done * WIDTH..].as_chunks::<WIDTH>());
    for (place, plane) in planes.iter_mut().enumerate() {
        // The compiler makes good vector code of a shift, as long as it cannot see that a byte could
        // be picked out of memory instead.
        let shift = std::hint::black_box(8 * place) % (8 * WIDTH);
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
}

#[inline(always)]
fn untranspose_by<const WIDTH: usize>(
    kernel: impl BulkLoops,
    how: Transposition,
    planes: &[&[u8]],
    output: &mut OutputBuffer,
) {
    let planes: [&[u8]; WIDTH] = std::array::from_fn(|plane| planes[plane]);
    let (mut chunk, len) = ([0; CHUNK_LEN + 1], planes.iter().map(|plane| plane.len()).sum());
    for start in (0..len).step_by(CHUNK_LEN) {
        let count = CHUNK_LEN.min(len - start);
        interleave(kernel, &planes, start / WIDTH, &mut chunk[..count]);
        if !how.rotate {
            output.extend_from_slice(&chunk[..count]);
            continue;
        }
        // Each byte gets its top bit back from the byte after it, and the very last from the first.
        chunk[count] = planes[0][(start + count) % len / WIDTH];
        let pairs = chunk[..count].iter().zip(&chunk[1..]);
        output.extend(pairs.map(|(byte, after)| (byte >> 1) | (after << 7)));
    }
}

/// Fills `bytes` with the numbers from `start` on.
#[inline(always)]
fn interleave<const WIDTH: usize>(
    kernel: impl BulkLoops,
    planes: &[&[u8]; WIDTH],
    start: usize,
    bytes: &mut [u8],
) {
    let done = kernel.interleave(planes, start, bytes);
    let (start, (numbers, last)) = (start + done, bytes[done * WIDTH..].as_chunks_mut::<WIDTH>());
    let parts = planes.map(|plane| &plane[start..][..numbers.len()]);
    for (index, number) in numbers.iter_mut().enumerate() {
        for (byte, part) in number.iter_mut().zip(parts) {
            *byte = part[index];
        }
    }
    for (byte, plane) in last.iter_mut().zip(planes) {
        *byte = plane[start + numbers.len()];
    }
}
