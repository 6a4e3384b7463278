//! Finding how a signal's numbers are laid out, and how best to take their differences.
//!
//! There are hundreds of combinations, so the fields are settled one at a time, each by estimating
//! the size of a sample. The wider the choice, the smaller the sample.

use super::magnitude::classify;
use super::residual::{Reduction, subtract};
use super::stride::{self, PERIOD};
use crate::format::{Array, Differences, LEAF_BITS, MAX_CHANNELS, NUMBER_WIDTHS};
use crate::kernel::{Histogram, Kernel};
use crate::transform::number::{Number, with_number};
use crate::transform::sampling::{entropy, spread};
use crate::tuning;

/// A way to apply the transform, and what a sample predicts for it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub how: Differences,
    /// About how many bits the bytes would take as a block of differences.
    pub bits: u64,
    /// About how many they would take untransformed, under one tree.
    pub plain_bits: u64,
}

/// The best way to take the differences of `bytes`, if they seem to be a signal at all.
pub(crate) fn detect(kernel: Kernel, bytes: &[u8]) -> Option<Estimate> {
    if bytes.len() < tuning::NUMBERS_MIN_LEN {
        return None;
    }
    let stride = kernel.run(
        #[inline(always)]
        || stride::find(bytes),
    )?;
    let [few, many] = tuning::differences_sample_strips(bytes.len());
    let sample = |strips| Sample { kernel, bytes, strips };
    let mut how = best_layout(sample(few), stride);

    // A strip holds fewer wide numbers, so those get more strips.
    let medium = sample(many.min(few * how.array.width));
    (_, how) = medium.best((1..=MAX_CHANNELS).map(|channels| Differences { channels, ..how }));
    how.order = 1;
    // Residuals of one byte are their own classes, so a factor or a sign could only relabel them.
    if how.array.width > 1 {
        let factor = with_number!(kernel, how.array.width, common_factor(sample(few), how));
        if factor != how.factor {
            (_, how) = medium.best([how, Differences { factor, ..how }]);
        }
        (_, how) = medium.best([how, Differences { is_signed: false, ..how }]);
    }
    let (bits, mut how) =
        sample(many).best([how, Differences { order: 2, is_signed: true, ..how }]);
    how.array.head_len += how.history_len();
    Some(Estimate { how, bits, plain_bits: sample(many).plain_bits() })
}

/// Chooses the width of the numbers, and where they start. The head that it gives is only what comes
/// before the first whole number, and lacks the history.
fn best_layout(sample: Sample, stride: usize) -> Differences {
    let arrays = NUMBER_WIDTHS.into_iter().filter(|&width| stride.is_multiple_of(width));
    let arrays = arrays.flat_map(|width| (0..width).map(move |head_len| Array { width, head_len }));
    let layouts = arrays.flat_map(|array| {
        let channels = Some(stride / array.width).filter(|&it| it <= MAX_CHANNELS).unwrap_or(1);
        let mut how = Differences { array, channels, order: 1, is_signed: true, factor: 1 };
        // Low bits that never change would make narrower numbers look better than the true ones.
        how.factor = with_number!(sample.kernel, array.width, common_power_of_two(sample, how));
        [how, Differences { order: 2, ..how }]
    });
    let cost = |&how: &Differences| {
        let numbers = (sample.bytes.len() / how.array.width) as u64;
        sample.bits(how) + tuning::SHIFT_COST.of(numbers * u64::from(how.factor.ilog2()))
    };
    layouts.min_by_key(cost).expect("every stride has a layout of single bytes")
}

/// Some strips of `PERIOD` bytes.
#[derive(Clone, Copy)]
struct Sample<'a> {
    kernel: Kernel,
    bytes: &'a [u8],
    strips: usize,
}

impl Sample<'_> {
    /// The first of the `choices` that no other beats, after its estimate in bits.
    fn best(self, choices: impl IntoIterator<Item = Differences>) -> (u64, Differences) {
        let estimates = choices.into_iter().map(|how| (self.bits(how), how));
        estimates.min_by_key(|&(bits, _)| bits).expect("there is a choice")
    }

    fn bits(self, how: Differences) -> u64 {
        let numbers = (self.bytes.len() / how.array.width) as u64;
        with_number!(self.kernel, how.array.width, residual_bits(self, how))
            + tuning::differences_cost_bits(numbers)
    }

    fn plain_bits(self) -> u64 {
        let mut counts = [0; 256];
        for start in self.starts() {
            self.bytes[start..][..PERIOD].iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        }
        self.scale_up(&counts, 0)
    }

    /// Where the strips start. Each has room for a history before it, and for a head's length after it.
    fn starts(self) -> impl Iterator<Item = usize> {
        spread(self.strips, self.bytes.len() / PERIOD - 2).map(|index| (index + 1) * PERIOD)
    }

    /// Returns the differences of the strip at `start`, which it puts in `buffer`.
    #[inline(always)]
    fn differences<N: Number>(self, how: Differences, start: usize, buffer: &mut [N]) -> &mut [N] {
        let numbers = N::slice(&self.bytes[start + how.array.head_len - how.history_len()..]);
        let differences = &mut buffer[..PERIOD / N::WIDTH];
        subtract(how, numbers, differences);
        differences
    }

    /// The bits of all the bytes, if the sample has symbols with these `counts` and further `low_bits`.
    #[inline(always)]
    fn scale_up(self, counts: &Histogram, low_bits: u32) -> u64 {
        let leaves = counts.iter().filter(|&&count| count > 0).count() as u32;
        let bits = entropy(counts) as u32 + tuning::overfitting_bits(leaves) + low_bits;
        u64::from(bits) * self.bytes.len() as u64 / (self.strips * PERIOD) as u64
            + u64::from(leaves * LEAF_BITS)
    }
}

#[inline(always)]
fn residual_bits<N: Number>(sample: Sample, how: Differences) -> u64 {
    let (reduction, mut buffer) = (Reduction::<N>::new(how), [N::default(); PERIOD]);
    let (mut counts, mut low_bits) = ([0; 256], 0);
    for start in sample.starts() {
        let residuals = sample.differences(how, start, &mut buffer);
        reduction.apply(residuals);
        for (class, len) in residuals.iter().map(|&residual| classify(residual)) {
            counts[usize::from(class)] += 1;
            low_bits += len;
        }
    }
    sample.scale_up(&counts, low_bits)
}

/// The largest power of two that divides all the differences.
#[inline(always)]
fn common_power_of_two<N: Number>(sample: Sample, how: Differences) -> u64 {
    let (mut all, mut buffer) = (N::default(), [N::default(); PERIOD]);
    for start in sample.starts() {
        all = sample.differences(how, start, &mut buffer).iter().fold(all, |all, &it| all | it);
    }
    if all == N::default() || N::WIDTH == 1 { 1 } else { 1 << all.widen().trailing_zeros() }
}

/// The lower quartile of the strips' greatest common divisors. So a few strips may hold other data, and
/// those with few differences may share a larger factor by chance.
#[inline(always)]
fn common_factor<N: Number>(sample: Sample, how: Differences) -> u64 {
    let (mut divisors, mut buffer) = (Vec::new(), [N::default(); PERIOD]);
    for start in sample.starts() {
        let differences = sample.differences(how, start, &mut buffer).iter();
        let magnitudes = differences.map(|&it| it.widen().min((-it).widen()));
        divisors.extend(Some(magnitudes.fold(0, greatest_common_divisor)).filter(|&it| it > 0));
    }
    divisors.sort_unstable();
    divisors.get(divisors.len() / 4).copied().unwrap_or(1)
}

/// Euclid's algorithm. It spares the divisions once the result can only be 1.
fn greatest_common_divisor(mut a: u64, mut b: u64) -> u64 {
    while a > 1 {
        (a, b) = (b % a, a);
    }
    if a == 1 { 1 } else { b }
}
