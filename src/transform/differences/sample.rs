//! Estimating from a sample what a block of differences would take, and which factor it should have.

use std::iter::zip;

use super::magnitude::{CHUNK, classify_all, meaning};
use super::residual::{Reduction, subtract};
use super::stride::PERIOD;
use crate::format::{Differences, LEAF_BITS};
use crate::kernel::{Histogram, Kernel};
use crate::transform::number::{Number, with_number};
use crate::transform::sampling::{entropy, spread};
use crate::tuning;

/// Some strips of `PERIOD` bytes. The head of any `Differences` that it is given must be only what comes
/// before the first whole number.
pub(super) struct Sample<'a> {
    kernel: Kernel,
    bytes: &'a [u8],
    /// Each strip has room for a history before it, and for a head's length after it.
    starts: Vec<usize>,
}

impl<'a> Sample<'a> {
    pub fn new(kernel: Kernel, bytes: &'a [u8], strips: usize) -> Self {
        let starts = spread(strips, bytes.len() / PERIOD - 2).map(|index| (index + 1) * PERIOD);
        Self { kernel, bytes, starts: starts.collect() }
    }

    /// Moves each strip on a little if nothing in it changes at this `stride`, since such a strip shows
    /// no layout. The estimates are then too high, and serve only to compare.
    pub fn seeking_changes(mut self, stride: usize) -> Self {
        let strip = |start: usize| &self.bytes[start..][..PERIOD];
        for start in &mut self.starts {
            let nearby = (*start..=self.bytes.len() - 2 * PERIOD).step_by(PERIOD);
            let mut nearby = nearby.take(tuning::CHANGE_SEARCH_STRIPS);
            *start = nearby.find(|&at| strip(at) != strip(at + stride)).unwrap_or(*start);
        }
        self
    }

    /// About how many bits all the bytes would take as a block of differences.
    pub fn bits(&self, how: Differences) -> u64 {
        let numbers = (self.bytes.len() / how.array.width) as u64;
        with_number!(self.kernel, how.array.width, residual_bits(self, how))
            + tuning::differences_cost_bits(numbers)
    }

    /// The largest power of two that divides all the differences.
    pub fn common_power_of_two(&self, how: Differences) -> u64 {
        with_number!(self.kernel, how.array.width, common_power_of_two(self, how))
    }

    /// The lower quartile of the strips' greatest common divisors. So a few strips may hold other data,
    /// and those with few differences may share a larger factor by chance.
    pub fn common_factor(&self, how: Differences) -> u64 {
        with_number!(self.kernel, how.array.width, common_factor(self, how))
    }

    /// About how many bits they would take untransformed, under one tree.
    pub fn plain_bits(&self) -> u64 {
        let mut counts = [0; 256];
        for &start in &self.starts {
            self.bytes[start..][..PERIOD].iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        }
        self.scale_up(&counts, 0)
    }

    /// Passes the differences of the strips to `take`, a chunk at a time. One strip would be too short
    /// for vector loops.
    #[inline(always)]
    fn differences<N: Number>(&self, how: Differences, mut take: impl FnMut(&mut [N])) {
        let (mut buffer, per_strip) = ([N::default(); CHUNK], PERIOD / N::WIDTH);
        for starts in self.starts.chunks(CHUNK / per_strip) {
            let chunk = &mut buffer[..starts.len() * per_strip];
            for (strip, start) in zip(chunk.chunks_mut(per_strip), starts) {
                let bytes = &self.bytes[start + how.array.head_len - how.history_len()..];
                subtract(how, N::slice(bytes), strip);
            }
            take(chunk);
        }
    }

    /// The bits of all the bytes, if the sample has symbols with these `counts` and further `low_bits`.
    #[inline(always)]
    fn scale_up(&self, counts: &Histogram, low_bits: u32) -> u64 {
        let leaves = counts.iter().filter(|&&count| count > 0).count() as u32;
        let bits = entropy(counts) as u32 + tuning::overfitting_bits(leaves) + low_bits;
        u64::from(bits) * self.bytes.len() as u64 / (self.starts.len() * PERIOD) as u64
            + u64::from(leaves * LEAF_BITS)
    }
}

#[inline(always)]
fn residual_bits<N: Number>(sample: &Sample, how: Differences) -> u64 {
    // Neighbours go to different tables, so that a run of one class does not wait for one counter.
    let (reduction, mut classes, mut tables) = (Reduction::new(how), [0; CHUNK], [[0u16; 256]; 4]);
    sample.differences::<N>(
        how,
        #[inline(always)]
        |residuals| {
            reduction.apply(residuals);
            classify_all(residuals, &mut classes);
            for &four in classes[..residuals.len()].as_chunks::<4>().0 {
                zip(&mut tables, four).for_each(|(table, class)| table[usize::from(class)] += 1);
            }
        },
    );
    let (mut counts, mut low_bits) = ([0; 256], 0);
    for (class, count) in counts.iter_mut().enumerate() {
        *count = u32::from(tables.iter().map(|table| table[class]).sum::<u16>());
        low_bits += *count * meaning(class as u8).1;
    }
    sample.scale_up(&counts, if N::WIDTH == 1 { 0 } else { low_bits })
}

#[inline(always)]
fn common_power_of_two<N: Number>(sample: &Sample, how: Differences) -> u64 {
    let mut all = N::default();
    if N::WIDTH > 1 {
        sample.differences(
            how,
            #[inline(always)]
            |chunk| all = chunk.iter().fold(all, |all, &it| all | it),
        );
    }
    if all == N::default() { 1 } else { 1 << all.widen().trailing_zeros() }
}

#[inline(always)]
fn common_factor<N: Number>(sample: &Sample, how: Differences) -> u64 {
    let mut divisors = Vec::new();
    sample.differences::<N>(how, |chunk| {
        for strip in chunk.chunks(PERIOD / N::WIDTH) {
            let magnitudes = strip.iter().map(|&it| it.widen().min((-it).widen()));
            divisors.extend(Some(magnitudes.fold(0, greatest_common_divisor)).filter(|&it| it > 0));
        }
    });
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
