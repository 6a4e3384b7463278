//! Bytes to planes and back. With numbers of `width` bytes, byte `i` goes to plane `i % width`.

use super::Kernel;

/// The widths that a block of planes may have.
pub(crate) const WIDTHS: [usize; 4] = [2, 3, 4, MAX_WIDTH];
pub(crate) const MAX_WIDTH: usize = 8;

/// How many bytes are moved at a time, by way of the L1 cache. It is a multiple of every width.
const TILE: usize = 3 << 10;

/// How bytes are dealt into planes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Deal {
    /// One of [`WIDTHS`].
    pub width: usize,
    /// Whether the bytes are first rotated left by one bit, as one little-endian number. That moves
    /// the eight bits of a float's exponent, which follow its sign, into a byte of their own.
    pub rotate: bool,
}

impl Deal {
    /// The length of each plane, for `len` bytes in all. The first planes get those left over.
    pub fn plane_lens(self, len: usize) -> impl Iterator<Item = usize> {
        (0..self.width).map(move |plane| (len + self.width - 1 - plane) / self.width)
    }
}

/// Fills `planes` with the planes of `bytes`, one after another. The two must be equally long.
#[inline(always)]
pub(super) fn split(kernel: Kernel, deal: Deal, bytes: &[u8], planes: &mut [u8]) {
    match deal.width {
        2 => split_by::<2>(kernel, deal, bytes, planes),
        3 => split_by::<3>(kernel, deal, bytes, planes),
        4 => split_by::<4>(kernel, deal, bytes, planes),
        _ => split_by::<8>(kernel, deal, bytes, planes),
    }
}

/// The reverse of [`split`]: appends the bytes whose planes are the first `deal.width` of these.
#[inline(always)]
pub(super) fn merge(kernel: Kernel, deal: Deal, planes: &[&[u8]; MAX_WIDTH], output: &mut Vec<u8>) {
    match deal.width {
        2 => merge_by::<2>(kernel, deal, planes, output),
        3 => merge_by::<3>(kernel, deal, planes, output),
        4 => merge_by::<4>(kernel, deal, planes, output),
        _ => merge_by::<8>(kernel, deal, planes, output),
    }
}

#[inline(always)]
fn split_by<const WIDTH: usize>(kernel: Kernel, deal: Deal, bytes: &[u8], mut rest: &mut [u8]) {
    let mut lens = deal.plane_lens(bytes.len());
    let mut planes: [&mut [u8]; WIDTH] = std::array::from_fn(|_| {
        lens.next().and_then(|len| rest.split_off_mut(..len)).unwrap_or_default()
    });
    let (mut rotated, mut before) = ([0; TILE], bytes.last().copied().unwrap_or(0));
    for (index, mut tile) in bytes.chunks(TILE).enumerate() {
        if deal.rotate {
            // Each byte moves up by a bit, and takes in the top bit of the byte before it.
            rotated[0] = (tile[0] << 1) | (before >> 7);
            for ((rotated, byte), before) in rotated[1..].iter_mut().zip(&tile[1..]).zip(tile) {
                *rotated = (byte << 1) | (before >> 7);
            }
            before = tile[tile.len() - 1];
            tile = &rotated[..tile.len()];
        }
        deinterleave(kernel, tile, &mut planes, index * TILE / WIDTH);
    }
}

/// Deals `bytes` into `planes` from `start` on.
#[inline(always)]
fn deinterleave<const WIDTH: usize>(
    kernel: Kernel,
    bytes: &[u8],
    planes: &mut [&mut [u8]; WIDTH],
    start: usize,
) {
    let done = match kernel {
        #[cfg(target_arch = "x86_64")]
        Kernel::Avx2(cpu) if WIDTH.is_power_of_two() => cpu.split(bytes, planes, start),
        _ => 0,
    };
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
fn merge_by<const WIDTH: usize>(
    kernel: Kernel,
    deal: Deal,
    planes: &[&[u8]; MAX_WIDTH],
    output: &mut Vec<u8>,
) {
    let planes: [&[u8]; WIDTH] = std::array::from_fn(|plane| planes[plane]);
    let (mut tile, len) = ([0; TILE + 1], planes.iter().map(|plane| plane.len()).sum());
    output.reserve(len);
    for start in (0..len).step_by(TILE) {
        let count = TILE.min(len - start);
        interleave(kernel, &planes, start / WIDTH, &mut tile[..count]);
        if !deal.rotate {
            output.extend_from_slice(&tile[..count]);
            continue;
        }
        // Each byte gets its top bit back from the byte after it, and the very last from the first.
        tile[count] = planes[0][(start + count) % len / WIDTH];
        let pairs = tile[..count].iter().zip(&tile[1..]);
        output.extend(pairs.map(|(byte, after)| (byte >> 1) | (after << 7)));
    }
}

/// Fills `bytes` with the numbers from `start` on.
#[inline(always)]
fn interleave<const WIDTH: usize>(
    kernel: Kernel,
    planes: &[&[u8]; WIDTH],
    start: usize,
    bytes: &mut [u8],
) {
    let done = match kernel {
        #[cfg(target_arch = "x86_64")]
        Kernel::Avx2(cpu) if WIDTH.is_power_of_two() => cpu.merge(planes, start, bytes),
        _ => 0,
    };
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
