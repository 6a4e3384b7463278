//! Finding the values that may dominate an array.
//!
//! Whatever its width, a run of one value repeats every eight bytes. So the *pattern* to look for is a
//! 64-bit word: zero, the most frequent word in a sample, or the most frequent byte eight times over.

use std::hint::select_unpredictable;

use super::sample::{Estimate, Sample};
use crate::format::Sparse;
use crate::transform::sampling::probes;
use crate::tuning;

/// A sample of some bytes for each pattern that is frequent in them.
pub(crate) struct Samples {
    len: usize,
    by_pattern: [Option<Sample>; 3],
}

impl Samples {
    /// The best way to code the bytes as a sparse array of numbers with one of these `widths`.
    pub fn estimate(&self, widths: &[usize]) -> Option<Estimate> {
        let estimates =
            self.by_pattern.iter().flatten().filter_map(|it| it.estimate(self.len, widths));
        estimates.max_by_key(|it| it.dense_bits.saturating_sub(it.bits))
    }

    /// The fields for numbers of `width` bytes, if one value has a large share of them.
    pub fn clearly_dominated(&self, width: usize) -> Option<Sparse> {
        self.by_pattern.iter().flatten().find_map(|sample| sample.clearly_dominated(width))
    }
}

/// Looks for values that may dominate `bytes`.
pub(crate) fn detect(bytes: &[u8], is_text: bool) -> Samples {
    let is_short = bytes.len() < tuning::SPARSE_MIN_LEN;
    let patterns = if is_short { [None; 3] } else { patterns(bytes, is_text) };
    Samples {
        len: bytes.len(),
        by_pattern: patterns.map(|pattern| pattern.map(|it| Sample::new(bytes, it))),
    }
}

/// The quick test. It gives the patterns that are worth an estimate.
fn patterns(bytes: &[u8], is_text: bool) -> [Option<u64>; 3] {
    // Words are counted by their hash. Zero is also counted in pairs of bytes, since a pruned array may
    // have no whole word of zeros.
    let starts = probes(tuning::pattern_test_words(bytes.len(), is_text), bytes.len());
    let (words, mut counts) = (starts.len(), [0u8; 1024]);
    let (mut most, mut frequent, mut zero_pairs) = (0, 0, 0);
    for start in starts.clone() {
        let pairs = &bytes.as_chunks::<8>().0[start / 8];
        let word = u64::from_le_bytes(*pairs);
        let count = &mut counts[(word.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 54) as usize];
        *count += 1;
        (most, frequent) = select_unpredictable(*count > most, (*count, word), (most, frequent));
        zero_pairs += pairs.as_chunks().0.iter().filter(|&&pair| pair == [0; 2]).count();
    }
    // Indentation and padding seldom repay a sparse block unless they are a third of the words.
    if is_text {
        return [Some(frequent).filter(|_| usize::from(most) > words / 3), None, None];
    }
    // Zero must be a twelfth of the pairs, and another word more frequent than hashes are by chance.
    let (has_zero, is_frequent) = (12 * zero_pairs > 4 * words, usize::from(most) > 2 + words / 48);
    // A byte can be in the majority and yet seldom fill a word, as the 1 of a mask can.
    let may_have_byte = (has_zero || is_frequent) && zero_pairs < words;
    let of_one_byte = may_have_byte.then(|| majority_byte(bytes, starts)).flatten();
    let of_one_byte = of_one_byte.map(|byte| u64::from_le_bytes([byte; 8]));
    let frequent = Some(frequent).filter(|&it| is_frequent && it != 0 && Some(it) != of_one_byte);
    [has_zero.then_some(0), frequent, of_one_byte.filter(|&it| it != 0)]
}

/// The byte that most of the words at `starts` consist of, if there is one.
fn majority_byte(bytes: &[u8], starts: impl ExactSizeIterator<Item = usize>) -> Option<u8> {
    let (half, mut counts) = (4 * starts.len(), [0u16; 256]);
    for start in starts {
        bytes[start..][..8].iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    }
    counts.iter().position(|&count| usize::from(count) > half).map(|byte| byte as u8)
}
