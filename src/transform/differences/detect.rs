//! Finding how a signal's numbers are laid out, and how best to take their differences.
//!
//! There are hundreds of combinations, so the fields are settled one at a time, each by estimating
//! the size of a sample. The wider the choice, the smaller the sample.

use super::sample::Sample;
use super::stride::{self, Hint};
use crate::format::{Array, Differences, MAX_CHANNELS, NUMBER_WIDTHS};
use crate::kernel::Kernel;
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

/// The best way to take the differences of `bytes`, if they seem to be a signal or small integers.
pub(crate) fn detect(kernel: Kernel, bytes: &[u8]) -> Option<Estimate> {
    if bytes.len() < tuning::NUMBERS_MIN_LEN {
        return None;
    }
    let hint = kernel.run(
        #[inline(always)]
        || stride::find(bytes),
    )?;
    let [few, many] = tuning::differences_sample_strips(bytes.len());
    let sample = |strips| Sample::new(kernel, bytes, strips);
    let changes = sample(few).seeking_changes(hint.stride);
    let layout = best_layout(&changes, bytes.len(), hint);

    // A strip holds fewer wide numbers, so those get more strips.
    let medium = many.min(few * layout.array.width);
    let mut best = BestFields::new(sample(medium), Differences { order: 1, ..layout });
    for channels in 1..=MAX_CHANNELS {
        best.consider(Differences { channels, ..best.how });
    }
    // Residuals of one byte are their own classes, so a factor or a sign could only relabel them.
    if layout.array.width > 1 {
        best.consider(Differences { factor: changes.common_factor(best.how), ..best.how });
        best.consider(Differences { is_signed: false, ..best.how });
    }
    if medium < many {
        best = BestFields::new(sample(many), best.how);
    }
    let channels = if hint.other_order == 0 { 1 } else { best.how.channels };
    best.consider(Differences { channels, order: hint.other_order, is_signed: true, ..best.how });
    let BestFields { mut how, bits, sample } = best;
    how.array.head_len += how.history_len();
    Some(Estimate { how, bits, plain_bits: sample.plain_bits() })
}

/// Chooses the width of the numbers, and where they start. The head that it gives is only what comes
/// before the first whole number, and lacks the history.
fn best_layout(sample: &Sample, len: usize, Hint { stride, other_order }: Hint) -> Differences {
    let arrays = NUMBER_WIDTHS.into_iter().filter(|&width| stride.is_multiple_of(width));
    let arrays = arrays.flat_map(|width| (0..width).map(move |head_len| Array { width, head_len }));
    let layouts = arrays.flat_map(|array| {
        let channels = Some(stride / array.width).filter(|&it| it <= MAX_CHANNELS).unwrap_or(1);
        let mut how = Differences { array, channels, order: 1, is_signed: true, factor: 1 };
        // Low bits that never change would make narrower numbers look better than the true ones.
        how.factor = sample.common_power_of_two(how);
        [how, Differences { order: other_order, ..how }]
    });
    let cost = |&how: &Differences| {
        let numbers = (len / how.array.width) as u64;
        sample.bits(how) + tuning::SHIFT_COST.of(numbers * u64::from(how.factor.ilog2()))
    };
    layouts.min_by_key(cost).expect("every stride has a layout of single bytes")
}

/// The fields with the lowest estimate so far.
struct BestFields<'a> {
    sample: Sample<'a>,
    how: Differences,
    bits: u64,
}

impl<'a> BestFields<'a> {
    fn new(sample: Sample<'a>, how: Differences) -> Self {
        Self { bits: sample.bits(how), sample, how }
    }

    fn consider(&mut self, how: Differences) {
        if how != self.how {
            let bits = self.sample.bits(how);
            if bits < self.bits {
                (self.how, self.bits) = (how, bits);
            }
        }
    }
}
