//! Learning what bytes hold, quickly: sampled counts, and an estimate of their coded size.
//!
//! Counting every byte would take longer than coding it. A sample gives nearly the same tree, as
//! long as the rare bytes that it missed are found, and that search is cheap.

use crate::frequency::{ByteCounts, Tally};

/// One byte in this many is counted.
pub(crate) const SAMPLE_RATE: usize = 4;

/// The sample is taken in strips of this many bytes, which cover every phase of 16- to 64-bit data.
const STRIP: usize = 8;

#[inline(always)]
pub(super) fn sample(bytes: &[u8]) -> ByteCounts {
    let mut tally = Tally::new();
    let (groups, rest) = bytes.as_chunks::<{ STRIP * SAMPLE_RATE }>();
    // Steps of the golden ratio pick each group's strip, so no record length lines up with them.
    let mut turn = 0u32;
    for group in groups {
        turn = turn.wrapping_add(0x9E37_79B9);
        let strip = (turn >> (32 - SAMPLE_RATE.ilog2())) as usize;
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

/// What some counted bytes would take under a tree of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Weight {
    /// The bits of their codes.
    pub code_bits: u32,
    /// The leaves of the tree.
    pub leaves: u32,
    /// How many of them were counted just once.
    pub singles: u32,
}

/// Estimates by entropy, for at most a block's worth of bytes.
///
/// The result steers the encoder, so it must be the same everywhere. It uses only the additions
/// and multiplications that IEEE 754 defines to the bit, in a fixed order, and no maths library.
#[inline(always)]
pub(super) fn weigh(a: &ByteCounts, b: &ByteCounts) -> Weight {
    let (mut total, mut most, mut leaves, mut singles) = (0, 0, 0, 0);
    let mut terms = [0.0; 256];
    for byte in 0..256 {
        let count = a[byte] + b[byte];
        total += count;
        most = most.max(count);
        leaves += u32::from(count > 0);
        singles += u32::from(count == 1);
        terms[byte] = n_log2_n(count);
    }
    // Folding in halves fixes the order of the additions, and suits vectors of any width.
    for half in [128, 64, 32, 16, 8, 4, 2, 1] {
        for i in 0..half {
            terms[i] += terms[i + half];
        }
    }
    let bits = if leaves <= 1 {
        0.0
    } else if most > total / 2 {
        // Entropy would give this byte under a bit. A tree gives it one, and the rest share the
        // other half of the tree.
        total as f32 + n_log2_n(total - most) - (terms[0] - n_log2_n(most))
    } else {
        n_log2_n(total) - terms[0]
    };
    Weight { code_bits: bits as u32, leaves, singles }
}

/// `n × log2(n)`. The logarithm is the float's exponent plus a polynomial of its mantissa, and is
/// off by under 0.0002.
#[inline(always)]
fn n_log2_n(n: u32) -> f32 {
    let n = n as i32 as f32;
    let exponent = (n.to_bits() as i32 >> 23) - 127;
    let m = f32::from_bits(n.to_bits() & 0x007F_FFFF | 1f32.to_bits()) - 1.0;
    n * (exponent as f32 + m * (1.438_07 + m * (-0.674_77 + m * (0.317_00 - m * 0.080_30))))
}
