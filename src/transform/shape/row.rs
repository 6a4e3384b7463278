//! Finding the length of a grid's rows: the lag at which the slope of the numbers is most alike.

use std::iter::zip;

use super::layout::Layout;
use super::strips::distance;
use crate::kernel::Kernel;
use crate::transform::number::{Number, with_number};
use crate::transform::sampling::{changing_strips, spread};

/// The most numbers in a row that is looked for.
const MAX_ROW: usize = 4096;

/// How many slopes are compared with those a row earlier.
const SPAN: usize = 2048;

/// Slopes that are further apart than this, which is a factor of four, count as unrelated.
const CAP: u8 = 8;

/// So many capped distances fit in a byte.
const BATCH: usize = (u8::MAX / CAP) as usize;

/// The row length in numbers, if `bytes` seem to be a grid with this many interleaved `channels`.
pub(super) fn find(kernel: Kernel, bytes: &[u8], layout: Layout, channels: usize) -> Option<usize> {
    let count = bytes.len() / layout.width;
    let (longest, span) = (MAX_ROW.min(count / 8) / 64 * 64, SPAN.min(count / 8));
    if channels > 4 || longest < 256 {
        return None;
    }
    // Each span starts at a change. One may still miss the grid, as in the flat sky of a photograph.
    let (len, mut best) = ((longest + span + channels) * layout.width, None);
    for start in changing_strips(&bytes[longest * layout.width..], 2, len) {
        let slopes = with_number!(
            kernel,
            layout.width,
            slopes(&bytes[start..][..len], layout.is_big_endian, channels)
        );
        let lag = kernel.run(
            #[inline(always)]
            || best_lag(&slopes, longest, channels),
        );
        if let Some(lag) = lag.filter(|&lag| best.is_none_or(|(_, best)| best != lag)) {
            let refined = with_number!(
                kernel,
                layout.width,
                refine(bytes, layout.is_big_endian, channels, lag)
            );
            best = Some(refined.min(best.unwrap_or(refined)));
        }
    }
    best.map(|(_, lag)| lag)
}

/// A slanting feature in the span may have put `lag` a few numbers off. This scores its neighbours on
/// strips from all over the window, and returns the best score and its lag.
#[inline(always)]
fn refine<N: Number>(
    bytes: &[u8],
    is_big_endian: bool,
    channels: usize,
    lag: usize,
) -> (u16, usize) {
    const STRIP: usize = 64;
    const STEPS: usize = 3;
    let (reach, mut totals) = (STEPS * channels, [0; 2 * STEPS + 1]);
    let (own_len, before) = ((STRIP + channels) * N::WIDTH, (lag + reach) * N::WIDTH);
    // Every lag gets the same strips.
    let margin = (MAX_ROW.min(bytes.len() / N::WIDTH / 8) + reach) * N::WIDTH;
    for start in changing_strips(&bytes[margin..], 32, own_len) {
        let own = slopes::<N>(&bytes[margin + start..][..own_len], is_big_endian, channels);
        let above = slopes::<N>(
            &bytes[margin + start - before..][..own_len + 2 * reach * N::WIDTH],
            is_big_endian,
            channels,
        );
        zip(&mut totals, 0..)
            .for_each(|(total, step)| *total += mismatch(&own, &above[step * channels..]));
    }
    let best = (0..totals.len()).min_by_key(|&step| (totals[step], step.abs_diff(STEPS)));
    let step = best.unwrap_or(STEPS);
    (totals[step], lag + reach - step * channels)
}

/// The lag, up to `longest`, at which the slopes from that index on have their likeness.
#[inline(always)]
fn best_lag(slopes: &[u8], longest: usize, channels: usize) -> Option<usize> {
    let (shortest, own) = (8 * channels.max(2), &slopes[longest..]);

    // Each lag is scored at a few slopes. The best in each range of lags is then scored at all of them.
    let mut totals = vec![0u16; longest];
    let sloping: Vec<usize> =
        spread(8 * BATCH, own.len()).filter(|&index| own[index] != 0).collect();
    let sloping: Vec<usize> =
        spread(3 * BATCH, sloping.len()).map(|index| sloping[index]).collect();
    for batch in sloping.chunks(BATCH) {
        for (first, totals) in zip((0..).step_by(64), totals.as_chunks_mut::<64>().0) {
            let mut sums = [0; 64];
            for &index in batch {
                let (slope, earlier) = (own[index], &slopes[index + first..][..64]);
                zip(&mut sums, earlier).for_each(|(sum, &it)| *sum += distance(slope, it).min(CAP));
            }
            zip(totals, sums).for_each(|(total, sum)| *total += u16::from(sum));
        }
    }
    let (mut best, mut worst) = ((mismatch(own, &slopes[longest - 4 * channels..]), 0), 0);
    let totals = &totals[..=longest - shortest];
    for (first, totals) in zip((0..).step_by(longest / 16), totals.chunks(longest / 16)) {
        let least = totals.iter().copied().min()?;
        let lag = longest - first - totals.iter().rposition(|&total| total == least)?;
        let score = mismatch(own, &slopes[longest - lag..]);
        (best, worst) = (best.min((score, lag)), worst.max(score));
    }
    let (score, lag) = best;
    (lag > 0 && lag.is_multiple_of(channels) && score < worst - worst / 16).then_some(lag)
}

/// The differences of the numbers on a logarithmic scale, with four steps to a factor of two.
#[inline(always)]
fn slopes<N: Number>(bytes: &[u8], is_big_endian: bool, channels: usize) -> Vec<u8> {
    let (numbers, mut slopes) = (N::slice(bytes), vec![0; bytes.len() / N::WIDTH - channels]);
    let read = |bytes| if is_big_endian { N::read(bytes).swap_bytes() } else { N::read(bytes) };
    for (slope, (&before, &number)) in zip(&mut slopes, zip(numbers, &numbers[channels..])) {
        let difference =
            ((read(number) - read(before)).widen() << (64 - N::BITS)) as i64 >> (64 - N::BITS);
        // A float's exponent and the top two bits of its mantissa are such a scale.
        let float = if N::WIDTH == 8 { difference as f32 } else { difference as i32 as f32 };
        let steps = (float.abs().to_bits() >> 21).saturating_sub(4 * 126);
        *slope = if float < 0.0 { steps.wrapping_neg() } else { steps } as u8;
    }
    slopes
}

/// How unlike some slopes are to `earlier` ones. Flat stretches do not count.
#[inline(always)]
fn mismatch(slopes: &[u8], earlier: &[u8]) -> u16 {
    let pairs = zip(slopes, earlier);
    pairs.map(|(&own, &it)| u16::from(distance(own, it).min(CAP * own.min(1)))).sum()
}
