//! Finding the length of a record: the lag at which bytes are most alike.

use std::iter::zip;

use super::strips::{STRIP, Strips, distance, is_clearly_lower, is_lower};
use crate::kernel::Kernel;

/// The most bytes in a record.
pub(in crate::transform) const MAX_RECORD: usize = 512;

/// How many bytes after a strip's start are read, besides the longest record.
pub(super) const REACH: usize = 56 + STRIP;

/// How many strips give every lag its rough score.
const BATCH: usize = 6;

/// The record length, which is at most `longest`. It is 1 if the bytes show no period.
///
/// Every lag gets a rough score from a few strips. The best of so many owes much to chance, so it must
/// then beat the short period on the other strips. If one of its divisors is as good, that wins.
pub(super) fn find(kernel: Kernel, strips: Strips, longest: usize) -> usize {
    kernel.run(
        #[inline(always)]
        || {
            let period = with_channels(strips, short_period(strips));
            let (few, others) = strips.split_at(BATCH);
            let Some(likeliest) =
                likeliest_lag(few, longest, if period.is_multiple_of(4) { 4 } else { 2 })
            else {
                return period;
            };
            let best = others.scores(likeliest);
            if !is_clearly_lower(&best, &others.scores(likeliest + period)) {
                return period;
            }
            let divisors =
                (period.min(4) + 1..likeliest).filter(|&it| likeliest.is_multiple_of(it));
            for lag in [period].into_iter().chain(divisors) {
                if !is_clearly_lower(&best, &others.scores(lag)) {
                    return lag;
                }
            }
            likeliest
        },
    )
}

/// The period of 8, 4, 2 or 3 bytes, or else 1. Neighbouring bytes may be alike for other reasons, so this
/// compares long lags: a multiple of the period must beat a shorter lag that is not. The colours of a
/// pale photograph differ too little for that, so a period of 3 is also sought nearby.
#[inline(always)]
fn short_period(strips: Strips) -> usize {
    let (by_twos, by_fours) = (strips.scores(50), strips.scores(52));
    if is_clearly_lower(&strips.scores(56), &by_fours) {
        8
    } else if is_clearly_lower(&by_fours, &by_twos) {
        4
    } else if is_clearly_lower(&by_twos, &strips.scores(49)) {
        2
    } else if is_clearly_lower(&strips.scores(51), &by_twos)
        || is_clearly_lower(&strips.scores(6), &strips.scores(5))
    {
        3
    } else {
        1
    }
}

/// The multiple of `period` that holds a few channels, if it is too short for [`likeliest_lag`].
#[inline(always)]
fn with_channels(strips: Strips, period: usize) -> usize {
    let lags: &[usize] = match period {
        1 => &[2, 3, 4],
        2 => &[4, 6],
        3 => &[6],
        _ => return period,
    };
    let mut best = (period, strips.scores(period));
    for &lag in lags {
        let scores = strips.scores(lag);
        // A signal's gain varies much from strip to strip, so a large one needs less certainty.
        if is_lower(&scores, &best.1, 16, 6) {
            best = (lag, scores);
        }
    }
    best.0
}

/// The lag with the least sum of distances, each of which is capped. That is quicker than bit lengths.
/// Only multiples of `step` are tried, from 8 on. A record that is left out has a multiple that is not.
#[inline(always)]
fn likeliest_lag(strips: Strips, longest: usize, step: usize) -> Option<usize> {
    const CAP: u8 = 15;

    let laters: [&[u8]; BATCH] =
        std::array::from_fn(|index| &strips.bytes[strips.starts[index]..][..longest + STRIP]);
    let own = laters.map(|later| *later.first_chunk::<STRIP>().expect("it starts with the strip"));
    let mut best = u32::MAX;
    for lag in (8..longest + 1).step_by(step) {
        let mut sums = [0; STRIP];
        for (own, later) in zip(&own, laters) {
            for (sum, (&a, &b)) in zip(&mut sums, zip(own, &later[lag..lag + STRIP])) {
                *sum += distance(a, b).min(CAP);
            }
        }
        best = best.min(sums.iter().map(|&sum| u32::from(sum)).sum::<u32>() << 16 | lag as u32);
    }
    (best < u32::MAX).then_some(usize::from(best as u16))
}
