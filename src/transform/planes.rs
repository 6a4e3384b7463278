//! Byte planes. In an array of numbers, the bytes at one place in each number have statistics of
//! their own. Transposing the array gathers them into one *plane*, which gets its own trees.
//!
//! Detection has two stages. A test for a period compares a few words, and rules most windows out.
//! For the rest, a sample is counted by each byte's place, and each transposition gets an estimate.

use super::reuse;
use super::sampling::{entropy, probes, spread};
use crate::format::LEAF_BITS;
use crate::format_limits::MAX_WIDTH;
use crate::kernel::{Histogram, Kernel, OutputBuffer, Transposition};
use crate::tuning::{self, OneIn};

/// Every width divides this, so bytes this far apart have the same place in their numbers.
const PERIOD: usize = 24;

/// The sample is taken in strips of this many bytes.
const STRIP: usize = 2 * PERIOD;

/// What a plane's sample is like.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Plane {
    /// No code would shrink it.
    Incompressible,
    /// One byte is more frequent than all the others together, so the plane may be sparse.
    Dominated,
    Ordinary,
}

/// A transposition, and what a sample predicts for it.
#[derive(Clone, Copy)]
pub(crate) struct Estimate {
    pub transposition: Transposition,
    pub planes: [Plane; MAX_WIDTH],
    /// About how many bits the window would take in these planes.
    pub bits: u64,
    /// About how many of those would be saved by making the dominated planes sparse.
    sparse_saving: u64,
    /// About how many it would take untransposed, under one tree.
    pub plain_bits: u64,
}

impl Estimate {
    /// About how many bits the window would take if its dominated planes were sparse.
    pub fn least_bits(self) -> u64 {
        self.bits.saturating_sub(self.sparse_saving)
    }
}

/// Transposes `bytes` into `scratch`, and returns the planes.
pub(crate) fn apply<'a>(
    kernel: Kernel,
    how: Transposition,
    bytes: &[u8],
    scratch: &'a mut Vec<u8>,
) -> impl Iterator<Item = &'a [u8]> + use<'a> {
    let scratch = reuse(scratch, bytes.len());
    kernel.transpose(how, bytes, scratch);
    let mut rest = &scratch[..];
    how.plane_lens(bytes.len()).filter_map(move |len| rest.split_off(..len))
}

/// Appends the bytes that have these `planes`.
pub(crate) fn invert(kernel: Kernel, how: Transposition, planes: &[&[u8]], out: &mut OutputBuffer) {
    kernel.untranspose(how, planes, out);
}

/// The best transposition for `window`, if its bytes differ by their place at all.
pub(crate) fn detect(kernel: Kernel, window: &[u8]) -> Option<Estimate> {
    if window.len() < tuning::NUMBERS_MIN_LEN {
        return None;
    }
    let (sample, widths): (_, &[usize]) = match find_period(kernel, window)? {
        Period::Two => (Sample::of::<8>(window, 2), &[2]),
        Period::Three => (Sample::of::<6>(window, 3), &[3]),
        Period::PowerOfTwo => (Sample::of::<8>(window, 8), &[2, 4, 8]),
    };
    let untransposed = Transposition { width: 1, rotate: false };
    let plain_bits = sample.estimate(kernel, untransposed, window.len()).0;
    let estimate = |width, rotate| {
        let transposition = Transposition { width, rotate };
        let (bits, planes) = sample.estimate(kernel, transposition, window.len());
        Estimate { transposition, planes, bits, sparse_saving: 0, plain_bits }
    };
    let best_of_width =
        |&width| better(estimate(width, false), estimate(width, true), tuning::MIN_ROTATION_SAVING);
    let best = widths
        .iter()
        .map(best_of_width)
        .reduce(|a, b| better(a, b, tuning::MIN_WIDENING_SAVING))?;
    Some(Estimate { sparse_saving: sample.sparse_saving(kernel, best, window.len()), ..best })
}

/// `other` if it saves more than `min_saving`, and otherwise `simple`.
fn better(simple: Estimate, other: Estimate, min_saving: OneIn) -> Estimate {
    if min_saving.is_saved(simple.bits, other.bits) { other } else { simple }
}

enum Period {
    Two,
    Three,
    PowerOfTwo,
}

/// In an array, bytes at the same place in two numbers have more bits in common than those at
/// different places. This counts the bits that differ at a few distances.
fn find_period(kernel: Kernel, window: &[u8]) -> Option<Period> {
    let starts = probes(tuning::MAX_PROBES, window.len());
    let [before, same, after] = kernel.differing_bits::<{ PERIOD - 1 }, 3>(window, starts.clone());
    // Chance moves the count by about the square root of the bits that are compared, or by less if few
    // of those differ.
    let by_chance = (64 * starts.len() as u32).min(2 * (before + after)).isqrt();
    if same + 2 * by_chance >= (before + after) / 2 {
        return None;
    }
    let [by_twos, by_threes, by_eights] = kernel.differing_bits::<14, 3>(window, starts);
    if by_threes < by_eights {
        return Some(Period::Three);
    }
    // A width of two is enough if bytes two apart are about as alike as those eight apart.
    let twos_suffice = by_twos < by_eights + (by_threes - by_eights) / 8;
    Some(if window.len() < tuning::ALL_WIDTHS_MIN_LEN && twos_suffice {
        Period::Two
    } else {
        Period::PowerOfTwo
    })
}

/// Histograms of a window's bytes by their place, both as they are and as they would be rotated.
struct Sample {
    /// How many bytes were counted.
    len: usize,
    /// The histograms of the planes of width `w` are at the indices from `w` to `2 * w`.
    plain: Vec<Histogram>,
    rotated: Vec<Histogram>,
}

impl Sample {
    /// Counts for `widest` and the widths that divide it. `TABLES` is a multiple of that, so that a
    /// run of one value does not keep waiting for one counter.
    fn of<const TABLES: usize>(window: &[u8], widest: usize) -> Self {
        // A byte and the top bit of the one before it make nine bits, which give both counts.
        let mut counts = [[0u16; 512]; TABLES];
        let strips = window.len() / STRIP;
        let taken = tuning::PLANE_SAMPLE_STRIPS.min(strips);
        let first_strip: [u8; STRIP + 1] = std::array::from_fn(|i| window[i.saturating_sub(1)]);
        // Copying the strips first lets their cache misses overlap, and does that better than prefetches.
        let mut copies = [first_strip; tuning::PLANE_SAMPLE_STRIPS];
        for (copy, index) in copies.iter_mut().zip(spread(taken, strips)) {
            if let Some(before) = (index * STRIP).checked_sub(1) {
                copy.copy_from_slice(&window[before..][..=STRIP]);
            }
        }
        for strip in &copies[..taken] {
            for start in (0..STRIP).step_by(TABLES) {
                for (counts, &pair) in counts.iter_mut().zip(strip[start..].array_windows()) {
                    counts[usize::from(u16::from_le_bytes(pair) >> 7)] += 1;
                }
            }
        }
        let (counts, others) = counts.split_at_mut(widest);
        for (place, more) in others.iter().enumerate() {
            counts[place % widest].iter_mut().zip(more).for_each(|(count, more)| *count += more);
        }
        let [mut plain, mut rotated] = [vec![[0; 256]; 2 * widest], vec![[0; 256]; 2 * widest]];
        for (place, counts) in (widest..).zip(counts) {
            for (sum, [even, odd]) in plain[place].iter_mut().zip(counts.as_chunks().0) {
                *sum = (even + odd).into();
            }
            for (byte, sum) in rotated[place].iter_mut().enumerate() {
                *sum = (counts[byte] + counts[256 + byte]).into();
            }
        }
        add_narrower(&mut plain, widest);
        add_narrower(&mut rotated, widest);
        Self { len: taken * STRIP, plain, rotated }
    }

    /// About how many bits a window of `len` bytes would take, and what each plane is like.
    fn estimate(
        &self,
        kernel: Kernel,
        how: Transposition,
        len: usize,
    ) -> (u64, [Plane; MAX_WIDTH]) {
        let planes = self.planes(how);
        let (mut total, mut kinds) = (0, [Plane::Ordinary; MAX_WIDTH]);
        for (plane, plane_len) in how.plane_lens(len).enumerate() {
            let size = kernel.estimate(&planes[plane], &[0; 256]);
            let sample_bits = size.code_bits + tuning::overfitting_bits(size.leaves);
            let code_bits =
                u64::from(sample_bits) * plane_len as u64 / (self.len / how.width) as u64;
            let coded = code_bits + u64::from(size.leaves * LEAF_BITS) + tuning::PLANE_COST_BITS;
            let stored = 8 * plane_len as u64;
            if code_bits + tuning::MIN_PLANE_SAVING.of(stored) > stored {
                kinds[plane] = Plane::Incompressible;
            } else if 2 * size.most as usize > self.len / how.width {
                kinds[plane] = Plane::Dominated;
            }
            total += coded.min(stored);
        }
        (total, kinds)
    }

    /// A sparse plane costs about its entropy, while a code spends at least a bit on each byte.
    fn sparse_saving(&self, kernel: Kernel, estimate: Estimate, len: usize) -> u64 {
        let planes = self.planes(estimate.transposition).iter().zip(estimate.planes);
        let saving = |(counts, _): (&Histogram, _)| {
            kernel.estimate(counts, &[0; 256]).code_bits.saturating_sub(entropy(counts) as u32)
        };
        let bits: u32 = planes.filter(|&(_, plane)| plane == Plane::Dominated).map(saving).sum();
        u64::from(bits) * len as u64 / self.len as u64
    }

    fn planes(&self, how: Transposition) -> &[Histogram] {
        let histograms = if how.rotate { &self.rotated } else { &self.plain };
        &histograms[how.width..][..how.width]
    }
}

/// Given the histograms of the planes of `width`, adds up those of half that width, and so on down
/// to 1.
fn add_narrower(counts: &mut [Histogram], mut width: usize) {
    while width > 1 {
        let (narrow, wide) = counts[width / 2..2 * width].split_at_mut(width - width / 2);
        width /= 2;
        for (plane, more) in wide.iter().enumerate() {
            narrow[plane % width].iter_mut().zip(more).for_each(|(count, more)| *count += more);
        }
    }
}
