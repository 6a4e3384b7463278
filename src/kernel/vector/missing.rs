//! Finding the bytes that a sample missed, by testing a vector at a time against the set of them.
//!
//! The set is a grid of bits: a byte's low four bits pick the row, and its high four the column.
//! A shuffle fetches a row for every byte at once, but only eight columns wide, so there are two
//! grids. A shuffle gives zero where the index has its top bit set, which picks between them.

use super::{Simd, array};
use crate::kernel::portable::Histogram;

#[inline(always)]
pub(in crate::kernel) fn add_missing<S: Simd>(
    cpu: S,
    bytes: &[u8],
    counts: &mut Histogram,
) -> usize {
    let mut grids = [[0u8; 16]; 2];
    for (column, counts) in counts.as_chunks::<16>().0.iter().enumerate() {
        for (row, &count) in grids[column / 8].iter_mut().zip(counts) {
            *row |= u8::from(count == 0) << (column % 8);
        }
    }
    let (stretches, rest) = bytes.as_chunks::<128>();
    for stretch in stretches {
        let (rows, mut any) = ([cpu.repeat(grids[0]), cpu.repeat(grids[1])], cpu.splat(0));
        for bytes in stretch.chunks_exact(S::BYTES) {
            any = cpu.or(any, hits(cpu, rows, bytes));
        }
        if nonzero(cpu, any) == 0 {
            continue;
        }
        // Each hit shrinks the set, so this runs at most 256 times. `black_box` keeps the compiler from
        // holding the hits in registers for this case.
        for bytes in std::hint::black_box(stretch).chunks_exact(S::BYTES) {
            let mut places = nonzero(cpu, hits(cpu, rows, bytes));
            while places != 0 {
                let byte = usize::from(bytes[places.trailing_zeros() as usize]);
                counts[byte] = 1;
                grids[byte / 128][byte % 16] &= !(1 << (byte / 16 % 8));
                places &= places - 1;
            }
        }
    }
    bytes.len() - rest.len()
}

/// For each of a vector's worth of `bytes`, its bit of the two `grids`.
#[inline(always)]
fn hits<S: Simd>(cpu: S, [low, high]: [S::Vector; 2], bytes: &[u8]) -> S::Vector {
    let bytes = cpu.load(bytes);
    let indices = cpu.and(bytes, cpu.splat(0x8F));
    let flipped = cpu.xor(indices, cpu.splat(0x80));
    let rows = cpu.or(cpu.shuffle(low, indices), cpu.shuffle(high, flipped));
    let columns = cpu.and(cpu.shift_right_16(bytes, 4), cpu.splat(7));
    cpu.and(rows, cpu.shuffle(cpu.repeat(array!(|column| 1 << (column % 8))), columns))
}

/// A bit for each byte of `vector` that is not 0.
#[inline(always)]
fn nonzero<S: Simd>(cpu: S, vector: S::Vector) -> u64 {
    cpu.top_bits(cpu.or(vector, cpu.less(cpu.splat(0), vector)))
}
