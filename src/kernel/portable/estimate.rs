//! Estimating what some bytes would take under a tree of their own, without building the tree.

use super::Histogram;

/// What some counted bytes would take under a tree of their own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SizeEstimate {
    /// The bits of their codes.
    pub code_bits: u32,
    /// The leaves of the tree.
    pub leaves: u32,
    /// How many of them were counted just once.
    pub singletons: u32,
    /// The highest count, and the sum of all.
    pub most: u32,
    pub total: u32,
    /// The sum of `n × log2(n)` over the counts, from which their entropy follows.
    pub log_sum: f32,
}

/// Estimates by entropy, for the bytes counted in `a` and in `b` together: at most a block's worth.
///
/// The result steers the encoder, so it must be the same everywhere. It uses only the additions
/// and multiplications that IEEE 754 defines to the bit, in a fixed order, and no maths library.
#[inline(always)]
pub fn estimate(a: &Histogram, b: &Histogram) -> SizeEstimate {
    // Most text has no byte from 128 up, and counts of 0 add nothing.
    match a[128..].iter().zip(&b[128..]).fold(0, |any, (a, b)| any | a | b) {
        0 => estimate_first::<128>(a, b),
        _ => estimate_first::<256>(a, b),
    }
}

/// The estimate for the first `N` byte values.
#[inline(always)]
fn estimate_first<const N: usize>(a: &Histogram, b: &Histogram) -> SizeEstimate {
    let (mut total, mut most, mut leaves, mut singletons) = (0, 0, 0, 0);
    let mut terms = [0.0; N];
    for byte in 0..N {
        let count = a[byte] + b[byte];
        total += count;
        most = most.max(count);
        leaves += u32::from(count > 0);
        singletons += u32::from(count == 1);
        terms[byte] = n_log2_n(count);
    }
    // Folding in halves fixes the order of the additions, and suits vectors of any width.
    // The folds are written out so that each has a fixed length.
    let mut fold = |half: usize| {
        for i in 0..half {
            terms[i] += terms[i + half];
        }
    };
    if N > 128 {
        fold(128);
    }
    fold(64);
    fold(32);
    fold(16);
    fold(8);
    fold(4);
    fold(2);
    fold(1);
    // The entropy of the counts is the sum of n × log2(total / n), and `terms[0]` now holds the sum
    // of n × log2(n).
    let bits = if leaves <= 1 {
        0.0
    } else if most > total / 2 {
        // Entropy would give this byte under a bit. A tree gives it one, and the rest share the
        // other half of the tree.
        let other_terms = terms[0] - n_log2_n(most);
        total as f32 + n_log2_n(total - most) - other_terms
    } else {
        n_log2_n(total) - terms[0]
    };
    SizeEstimate { code_bits: bits as u32, leaves, singletons, most, total, log_sum: terms[0] }
}

#[inline(always)]
pub fn n_log2_n(n: u32) -> f32 {
    n as i32 as f32 * log2(n)
}

/// The float's exponent plus a polynomial of its mantissa. It is off by under 0.0002.
#[inline(always)]
pub fn log2(n: u32) -> f32 {
    let n = n as i32 as f32;
    let exponent = (n.to_bits() as i32 >> 23) - 127;
    let mantissa = f32::from_bits((n.to_bits() & 0x007F_FFFF) | 1f32.to_bits());
    let m = mantissa - 1.0;
    exponent as f32 + m * (1.438_07 + m * (-0.674_77 + m * (0.317_00 - m * 0.080_30)))
}
