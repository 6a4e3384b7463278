//! The one function that says what a stream would cost, and the unit in which all choices are made.

use crate::format::LEAF_BITS;
use crate::kernel::{Histogram, SizeEstimate, n_log2_n};
use crate::transform::Stream;
use crate::tuning;

/// What a stream would take in blocks with no further transform, judged from a sample.
pub(super) struct Price {
    /// The bits of the whole stream, with a charge for the time that it takes to set up a tree.
    pub bits: f32,
    /// The same if the stream may yet become sparse, which can cost under a bit for each byte.
    pub least_bits: f32,
    /// Whether no tree would shrink it.
    pub is_incompressible: bool,
}

pub(super) fn price(sample: &Stream) -> Price {
    sample.kernel.run(
        #[inline(always)]
        || price_here(sample),
    )
}

#[inline(always)]
fn price_here(sample: &Stream) -> Price {
    let (kernel, len) = (sample.kernel, sample.bytes.len() as f32 * sample.weight);
    // About 2,000 bytes give the entropy to within 1%.
    let rate = match sample.bytes.len() {
        6000.. if !sample.has_long_samples => 4,
        3000.. if !sample.has_long_samples => 2,
        _ => 1,
    };
    let counts = kernel.sample_once(rate, sample.bytes);
    let size = kernel.estimate(&counts, &[0; 256]);
    let counted = size.total as f32;
    let weight = len / counted.max(1.0);
    let (leaves, singletons) = (size.leaves as f32, size.singletons as f32);

    // A code fits its own sample better than other bytes. This is the Miller-Madow correction, with a
    // further term for bytes seen once, which makes it right for short samples of noise.
    let overfitting =
        0.72 * (leaves - 1.0) + singletons * (0.55 + 1.6 * singletons / counted.max(1.0));
    let overhead = overfitting.max(0.0) * (weight - 1.0) + leaves * (LEAF_BITS + 1) as f32;
    let stored = 8.0 * len;
    let with_overhead = |bits: f32| (bits + overhead + tuning::SET_UP_COST_BITS).min(stored);

    // Every code has a bit or more, and the rarest byte's has one more to make room for the pseudo-EOF.
    let rarest =
        counts.iter().fold(u32::MAX, |least, it| least.min(it.wrapping_sub(1))).wrapping_add(1);
    let code_bits = (size.code_bits + if size.leaves > 1 { rarest } else { 0 }) as f32;
    let bits = with_overhead(code_bits.max(counted) * weight);
    let mut least_bits = bits;
    if 4 * size.most > size.total {
        // A sparse block falls a little short of the entropy, and a sample misses the rarest bytes.
        let entropy = entropy_with_runs(sample.bytes, rate, &counts, size);
        least_bits = bits.min(with_overhead(1.08 * entropy * weight + len / 256.0));
    }
    Price {
        bits,
        least_bits,
        is_incompressible: counted >= 512.0
            && (code_bits + 0.72 * leaves) * weight
                > stored * (1.0 - tuning::min_coding_saving(sample.is_thorough)),
    }
}

/// The price if each eighth of the stream had a tree of its own. Two strips are more alike than all the
/// bytes that they stand for, so it is raised a little.
pub(super) fn price_in_pieces(sample: &Stream) -> f32 {
    let pieces = sample.bytes.chunks(sample.bytes.len().div_ceil(8).max(512));
    pieces.map(|bytes| price(&Stream { bytes, ..*sample }).bits).sum::<f32>() * 1.1
}

/// The bits that it takes to say which words of `bytes` hold only the most frequent byte, plus the entropy
/// of the other bytes. A sparse block comes close to that.
#[inline(always)]
fn entropy_with_runs(bytes: &[u8], rate: u32, counts: &Histogram, size: SizeEstimate) -> f32 {
    let SizeEstimate { most, total, log_sum, .. } = size;
    let (mut dominant, mut runs) = (u32::MAX, 0);
    for (byte, &count) in (0..).zip(counts) {
        dominant = dominant.min(if count == most { byte } else { u32::MAX });
    }
    let words = bytes.as_chunks::<8>().0;
    for &word in words {
        runs += u32::from(word == [dominant as u8; 8]);
    }
    let (all, runs) = (words.len() as u32 / rate, (runs / rate).min(most / 8));
    let other_sum = log_sum - n_log2_n(most) + n_log2_n(most - 8 * runs);
    let of_others = n_log2_n(total - 8 * runs) - other_sum;
    let of_flags = n_log2_n(all) - n_log2_n(runs) - n_log2_n(all - runs);
    (n_log2_n(total) - log_sum).min(of_others + of_flags)
}
