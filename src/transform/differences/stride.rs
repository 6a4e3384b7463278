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

/// What the quick test suggests.
#[derive(Clone, Copy)]
pub(super) struct Hint {
    /// The stride, or perhaps a multiple of it.
    pub stride: usize,
    /// The order to try besides the first: 2 if neighbours are alike, and otherwise 0.
    pub other_order: usize,
}

/// What to try on `bytes`, if they seem to be a signal or small integers.
#[inline(always)]
pub(super) fn find(bytes: &[u8]) -> Option<Hint> {
    let Distances { near, far, pairs } = measure(bytes);
    let (least, stride) = zip(near, STRIDES).min()?;
    // Chance moves a distance by about its square root, and the least of ten by more.
    let is_smooth =
        least + 3 * far.isqrt() < far && tuning::min_nearness(bytes.len()).is_saved(far, least);
    // Noise around a steady level is as alike far off as nearby, but it is small, and it has a period.
    let is_quiet = least < tuning::QUIET_BITS * pairs
        && tuning::MIN_PERIODICITY.is_saved(near[0], least)
        && near[0] > least + 3 * near[0].isqrt();
    if is_quiet || (is_smooth && lowers_entropy(bytes, stride)) {
        return Some(Hint { stride, other_order: if is_smooth { 2 } else { 0 } });
    }
    // Small integers may have any width, and every width divides this stride.
    has_sign_extensions(bytes).then_some(Hint { stride: 8, other_order: 0 })
}

/// Whether 255 often follows a negative byte, as in small integers of both signs. Those show no period,
/// since their high bytes are all 0 in one number and all 255 in the next.
#[inline(always)]
fn has_sign_extensions(bytes: &[u8]) -> bool {
    let (starts, mut counts) =
        (probes(tuning::entropy_test_strips(bytes.len()), bytes.len()), [0u8; STRIP]);
    let pairs = (starts.len() * STRIP) as u64;
    for start in starts {
        let strip = &bytes[start..][..=STRIP];
        for (count, (&low, &high)) in zip(&mut counts, zip(strip, &strip[1..])) {
            *count += (low >> 7) & u8::from(high == 255);
        }
    }
    counts.iter().map(|&count| u64::from(count)).sum::<u64>()
        > tuning::MIN_SIGN_EXTENSIONS.of(pairs)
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
