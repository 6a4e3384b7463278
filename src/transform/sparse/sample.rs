//! Estimating from a sample how an array is laid out, and what it would take as a sparse block.
//!
//! Each sampled byte is flagged if it differs from a pattern. The flagged bytes cost about the same
//! however the array is laid out, so the best layout spends the fewest bits on saying which they are.

use crate::format::{Array, Sparse};
use crate::transform::sampling::{binary_entropy, spread};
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

/// Which bytes differ from a pattern, in strips of two words. A number that starts in a strip's first
/// word ends within the strip.
pub(super) struct Sample {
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
    pub fn new(bytes: &[u8], pattern: u64) -> Self {
        let strips = tuning::sparse_sample_strips(bytes.len());
        let sample = Self::with_strips(bytes, pattern, strips);
        if !sample.is_nearly_empty() {
            return sample;
        }
        // This many should hold about twice the evidence that is needed.
        let more = strips * 2 * tuning::SPARSE_MIN_EVIDENCE / (sample.flags.len() + 2);
        Self::with_strips(bytes, pattern, more)
    }

    fn with_strips(bytes: &[u8], pattern: u64, strips: usize) -> Self {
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

    /// How many numbers the sample has if it is read as `array`, and how many of those are values.
    fn numbers_and_values(&self, Array { width, head_len }: Array) -> (u32, u32) {
        let starts = (head_len..head_len + 8).step_by(width);
        (self.strips * starts.len() as u32, starts.map(|start| self.count(start, width)).sum())
    }

    /// The ways to read the pattern as one number of `width` bytes, over and over.
    fn arrays(&self, width: usize) -> impl Iterator<Item = Array> {
        let repeats = self.pattern.rotate_left(8 * width as u32) == self.pattern;
        (0..if repeats { width } else { 0 }).map(move |head_len| Array { width, head_len })
    }

    fn fields(&self, array: Array) -> Sparse {
        let dominant = self.pattern.rotate_right(8 * array.head_len as u32);
        Sparse { array, dominant: dominant & u64::MAX >> (64 - 8 * array.width) }
    }

    /// The fields for numbers of `width` bytes, if the pattern has a large share of them.
    pub fn clearly_dominated(&self, width: usize) -> Option<Sparse> {
        let counted = self.arrays(width).map(|array| (array, self.numbers_and_values(array)));
        let (array, (numbers, values)) = counted.min_by_key(|&(_, (_, values))| values)?;
        (100 * (numbers - values) >= tuning::CLEAR_DOMINANCE_PERCENT * numbers)
            .then(|| self.fields(array))
    }

    /// The estimate for all `len` bytes, in the best layout that has one of these `widths`.
    pub fn estimate(&self, len: usize, widths: &[usize]) -> Option<Estimate> {
        let by_place = std::array::from_fn(|place| self.count(place, 1));
        let Layout { array, bits: flag_bits, values } = self.best_layout(&by_place, widths)?;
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
        Some(Estimate {
            how: self.fields(array),
            bits: with_flagged_bytes(flag_bits) + tuning::sparse_cost_bits(scale(values as f32)),
            dense_bits: with_flagged_bytes(dense_flag_bits),
            is_majority: flagged < 4 * self.strips,
        })
    }

    /// `by_place` says how many strips have each of their bytes flagged.
    fn best_layout(&self, by_place: &[u32; 15], widths: &[usize]) -> Option<Layout> {
        let entropies = by_place.map(|flagged| binary_entropy(flagged, self.strips));
        let entropy_from = |start: usize| 1.0 + entropies[start..][..8].iter().sum::<f32>();
        let layout = |array @ Array { width, head_len }| {
            let starts = (head_len..head_len + 8).step_by(width);
            let (numbers, values) = self.numbers_and_values(array);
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
        let best_of_width =
            |width| self.arrays(width).filter_map(layout).min_by(|a, b| a.bits.total_cmp(&b.bits));
        let layouts = widths.iter().copied().filter_map(best_of_width);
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
