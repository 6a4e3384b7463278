//! Finding the dominant value of an array, its width, and where its numbers start.
//!
//! Whatever its width, a run of the value repeats every eight bytes. So the *pattern* to look for is a
//! 64-bit word: zero, or the most frequent word in a sample. Each sampled byte is then flagged if it
//! differs from the pattern. The flagged bytes cost about the same however the array is laid out, so
//! the best layout is the one that spends the fewest bits on saying which they are.

use std::hint::select_unpredictable;

use crate::format::{Array, NUMBER_WIDTHS, Sparse};
use crate::transform::sampling::{binary_entropy, probes, spread};
use crate::tuning;

/// A way to apply the transform, and what a sample predicts for it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub how: Sparse,
    /// About how many bits the bytes would take as a sparse block.
    pub bits: u64,
    /// About how many they would take as planes.
    pub dense_bits: u64,
    /// Whether most of the bytes are those of the dominant value.
    pub is_majority: bool,
}

/// The best way to code `bytes` as a sparse array, if some value is frequent enough to try.
pub(crate) fn detect(bytes: &[u8], is_text: bool) -> Option<Estimate> {
    if bytes.len() < tuning::SPARSE_MIN_LEN {
        return None;
    }
    let estimate = |pattern| {
        let strips = tuning::sparse_sample_strips(bytes.len());
        let mut sample = Sample::of(bytes, pattern, strips);
        if sample.is_nearly_empty() {
            // This many should hold about twice the evidence that is needed.
            let more = strips * 2 * tuning::SPARSE_MIN_EVIDENCE / (sample.flags.len() + 2);
            sample = Sample::of(bytes, pattern, more);
        }
        sample.estimate(bytes.len())
    };
    let estimates = patterns(bytes, is_text).into_iter().flatten().filter_map(estimate);
    estimates.max_by_key(|it| it.dense_bits.saturating_sub(it.bits))
}

/// The quick test. It gives the patterns that are worth an estimate.
fn patterns(bytes: &[u8], is_text: bool) -> [Option<u64>; 2] {
    // Words are counted by their hash. Zero is also counted in pairs of bytes, since a pruned array may
    // have no whole word of zeros.
    let starts = probes(tuning::pattern_test_words(bytes.len(), is_text), bytes.len());
    let (words, mut counts) = (starts.len(), [0u8; 1024]);
    let (mut most, mut frequent, mut zero_pairs) = (0, 0, 0);
    for start in starts {
        let pairs = &bytes.as_chunks::<8>().0[start / 8];
        let word = u64::from_le_bytes(*pairs);
        let count = &mut counts[(word.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 54) as usize];
        *count += 1;
        (most, frequent) = select_unpredictable(*count > most, (*count, word), (most, frequent));
        zero_pairs += pairs.as_chunks().0.iter().filter(|&&pair| pair == [0; 2]).count();
    }
    // Indentation and padding seldom repay a sparse block unless they are a third of the words.
    if is_text {
        return [Some(frequent).filter(|_| usize::from(most) > words / 3), None];
    }
    // Zero must be a twelfth of the pairs, and another word more frequent than hashes are by chance.
    let is_frequent = usize::from(most) > 2 + words / 48;
    [
        (12 * zero_pairs > 4 * words).then_some(0),
        Some(frequent).filter(|&it| is_frequent && it != 0),
    ]
}

/// Which bytes differ from a pattern, in strips of two words. A number that starts in a strip's first
/// word ends within the strip.
struct Sample {
    pattern: u64,
    strips: u32,
    /// A bit for each byte, for just those strips in which some byte differs.
    flags: Vec<u16>,
}

/// How the flags of one word's worth of each strip would be coded as an `array`.
#[derive(Clone, Copy)]
struct Layout {
    array: Array,
    bits: f32,
    /// How many of the numbers are not the dominant one.
    values: u32,
}

impl Sample {
    fn of(bytes: &[u8], pattern: u64, strips: usize) -> Self {
        let words = bytes.as_chunks().0;
        let strips = strips.min(words.len() - 1);
        let (mut flags, mut len) = (vec![0; strips], 0);
        let flags_of = |index: usize| nonzero_bytes(u64::from_le_bytes(words[index]) ^ pattern);
        for index in spread(strips, words.len() - 1) {
            flags[len] = u16::from_le_bytes([flags_of(index), flags_of(index + 1)]);
            len += usize::from(flags[len] != 0);
        }
        flags.truncate(len);
        Self { pattern, strips: strips as u32, flags }
    }

    /// Whether too few bytes differ to show how they are laid out.
    fn is_nearly_empty(&self) -> bool {
        self.flags.len() < tuning::SPARSE_MIN_EVIDENCE.min(self.strips as usize / 2)
    }

    /// In how many strips some of the `width` bytes from `start` on differ.
    fn count(&self, start: usize, width: usize) -> u32 {
        let mask = ((1 << width) - 1) << start;
        self.flags.iter().map(|flags| u16::from(flags & mask != 0)).sum::<u16>().into()
    }

    fn estimate(&self, len: usize) -> Option<Estimate> {
        let by_place = std::array::from_fn(|place| self.count(place, 1));
        let Layout { array, bits: flag_bits, values } = self.best_layout(&by_place)?;
        // A place at which no byte differs makes a plane that is a run, unless the sample has merely
        // missed the few that do.
        let in_plane = |&flagged: &u32| match flagged {
            0 if !self.is_nearly_empty() => 0.0,
            _ => huffman_flag_bits(flagged, self.strips),
        };
        let dense_flag_bits: f32 = by_place[..8].iter().map(in_plane).sum();
        let flagged: u32 = by_place[..8].iter().sum();
        let scale = |in_sample: f32| (in_sample * len as f32 / (8 * self.strips) as f32) as u64;
        let with_flagged_bytes = |bits| scale(bits + tuning::FLAGGED_BYTE_BITS * flagged as f32);
        let dominant = self.pattern.rotate_right(8 * array.head_len as u32);
        Some(Estimate {
            how: Sparse { array, dominant: dominant & u64::MAX >> (64 - 8 * array.width) },
            bits: with_flagged_bytes(flag_bits) + tuning::sparse_cost_bits(scale(values as f32)),
            dense_bits: with_flagged_bytes(dense_flag_bits),
            is_majority: flagged < 4 * self.strips,
        })
    }

    /// `by_place` says how many strips have each of their bytes flagged.
    fn best_layout(&self, by_place: &[u32; 15]) -> Option<Layout> {
        let entropies = by_place.map(|flagged| binary_entropy(flagged, self.strips));
        let entropy_from = |start: usize| 1.0 + entropies[start..][..8].iter().sum::<f32>();
        let layout = |array @ Array { width, head_len }| {
            let starts = (head_len..head_len + 8).step_by(width);
            let numbers = self.strips * starts.len() as u32;
            let values = starts.clone().map(|start| self.count(start, width)).sum();
            if !tuning::MIN_DOMINANT_SHARE.is_saved(numbers.into(), u64::from(values)) {
                return None;
            }
            // The values still have some bytes like the pattern's. A further sparse block may code
            // those flags at their entropy, or it may not be worth while, so this takes the mean.
            let in_values = |plane| match starts.clone().map(|at| by_place[at + plane]).sum() {
                0 => 0.0,
                count => (binary_entropy(count, values) + huffman_flag_bits(count, values)) / 2.0,
            };
            let bits = binary_entropy(values, numbers) + (0..width).map(in_values).sum::<f32>();
            // By chance, more bytes differ from one start on than from another. That must not decide.
            Some(Layout { array, bits: bits * entropy_from(0) / entropy_from(head_len), values })
        };
        let best_of_width = |width| {
            let layouts = (0..width).filter_map(|head_len| layout(Array { width, head_len }));
            layouts.min_by(|a, b| a.bits.total_cmp(&b.bits))
        };
        let is_period = |&width: &usize| self.pattern.rotate_left(8 * width as u32) == self.pattern;
        let layouts = NUMBER_WIDTHS.into_iter().filter(is_period).filter_map(best_of_width);
        layouts.rev().reduce(|wide, narrow| {
            if narrow.bits < wide.bits * (1.0 - tuning::MIN_NARROWING_SAVING) {
                narrow
            } else {
                wide
            }
        })
    }
}

/// What a Huffman code spends on saying which of `all` bytes are the `flagged` ones. Even a byte that is
/// more frequent than all the others together takes one bit.
fn huffman_flag_bits(flagged: u32, all: u32) -> f32 {
    if flagged < all / 2 { all as f32 } else { binary_entropy(flagged, all) }
}

/// A bit for each byte of `word` that is not zero.
fn nonzero_bytes(word: u64) -> u8 {
    const LOW_BITS: u64 = 0x7F7F_7F7F_7F7F_7F7F;
    let flags = ((((word & LOW_BITS) + LOW_BITS) | word) & !LOW_BITS) >> 7;
    // The product has each byte's flag in its own bit of the top byte.
    (flags.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}
