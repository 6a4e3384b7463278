//! The quick test for differences, which every window pays for.
//!
//! The *stride* is the number of bytes from one number to the next in its channel. In a signal, bytes
//! that are a stride apart differ by less than bytes that are far apart.

use std::iter::zip;
use std::mem::take;

use crate::transform::sampling::{PROBE_REACH, entropy, probes};
use crate::tuning;

/// Every product of a width and a number of channels.
const STRIDES: [usize; 10] = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32];

/// Every stride divides this, so bytes this far apart have the same place in the same channel.
pub(super) const PERIOD: usize = 96;

/// How many bytes are compared at each probe.
const STRIP: usize = PROBE_REACH / 2;

/// The stride of `bytes`, or perhaps a multiple of it, if they seem to be a signal.
#[inline(always)]
pub(super) fn find(bytes: &[u8]) -> Option<usize> {
    let Distances { near, far, pairs } = measure(bytes);
    let (least, stride) = zip(near, STRIDES).min()?;
    // Noise around a steady level is as alike far off as nearby, but it is small, and it has a period.
    let is_quiet =
        least < tuning::QUIET_BITS * pairs && tuning::MIN_PERIODICITY.is_saved(near[0], least);
    // Chance moves a distance by about its square root, and the least of ten by more.
    let is_smooth =
        least + 3 * far.isqrt() < far && tuning::min_nearness(bytes.len()).is_saved(far, least);
    let is_clear = near[0] > least + 3 * near[0].isqrt();
    ((is_quiet && is_clear) || (is_smooth && lowers_entropy(bytes, stride))).then_some(stride)
}

/// The total [`Distance`] of some pairs of bytes at each stride, and of as many that lie far apart.
struct Distances {
    near: [u64; STRIDES.len()],
    far: u64,
    pairs: u64,
}

#[inline(always)]
fn measure(bytes: &[u8]) -> Distances {
    let mut starts = probes(tuning::stride_test_strips(bytes.len()), bytes.len());
    let (mut near, mut far) = ([Distance::default(); STRIDES.len()], Distance::default());
    let (mut start, pairs) = (starts.next().unwrap_or(0), starts.len() * STRIP);
    for (index, next) in starts.enumerate() {
        let strip = &bytes[start..][..PROBE_REACH];
        for (distance, stride) in zip(&mut near, STRIDES) {
            distance.add(strip, &strip[stride..]);
        }
        far.add(strip, &bytes[next - (next - start) % PERIOD..]);
        if index % Distance::MAX_STRIPS == Distance::MAX_STRIPS - 1 {
            near.iter_mut().chain([&mut far]).for_each(|distance| _ = distance.total());
        }
        start = next;
    }
    Distances { near: near.map(|mut it| it.total()), far: far.total(), pairs: pairs as u64 }
}

/// Whether the differences of bytes `stride` apart have less entropy than the bytes themselves. Near
/// bytes are alike in text too, but its differences are harder to code than its letters.
#[inline(always)]
fn lowers_entropy(bytes: &[u8], stride: usize) -> bool {
    let (mut plain, mut differences) = ([0; 256], [0; 256]);
    let starts = probes(tuning::entropy_test_strips(bytes.len()), bytes.len());
    let count = starts.len() * STRIP;
    for start in starts {
        for (&before, &byte) in zip(&bytes[start..][..STRIP], &bytes[start + stride..][..STRIP]) {
            plain[usize::from(byte)] += 1;
            differences[usize::from(byte.wrapping_sub(before))] += 1;
        }
    }
    entropy(&plain) - entropy(&differences) > tuning::MIN_ENTROPY_SAVING * count as f32
}

/// How far apart pairs of bytes are: the sum of the bit lengths of their differences.
#[derive(Clone, Copy, Default)]
struct Distance {
    /// A sum for each byte of a strip, which suits vectors.
    recent: [u8; STRIP],
    earlier: u64,
}

impl Distance {
    /// How many strips may be added between two calls of `total`. Each adds at most 8 to a sum.
    const MAX_STRIPS: usize = u8::MAX as usize / 8;

    #[inline(always)]
    fn add(&mut self, a: &[u8], b: &[u8]) {
        for (sum, (a, b)) in zip(&mut self.recent, zip(&a[..STRIP], &b[..STRIP])) {
            *sum += 8 - (a.wrapping_sub(*b) as i8).unsigned_abs().leading_zeros() as u8;
        }
    }

    #[inline(always)]
    fn total(&mut self) -> u64 {
        self.earlier += take(&mut self.recent).iter().map(|&sum| u64::from(sum)).sum::<u64>();
        self.earlier
    }
}
