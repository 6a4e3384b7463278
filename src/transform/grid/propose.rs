//! The quick test for a grid: which type of float the numbers are, and whether contexts would pay.

use std::iter::zip;

use super::params::{FLOAT_TYPES, FloatType, Grid};
use super::scale::Changes;
use crate::transform::definition::{Proposal, proposals};
use crate::transform::number::{Number, with_number};
use crate::transform::stream::Stream;

/// How many strips the quick test reads, and how many numbers each has.
const STRIPS: usize = 24;
const STRIP: usize = 16;

/// The mean distance between the top seven bits of neighbouring magnitudes. Weights have about 0.9 as `bf16`,
/// and about 7 as `f16`.
const MOST_BF16_SPREAD: f32 = 3.0;

// A number's *height* is how many exponents it lies above the scale. The higher it is, the wider its cell, and
// the fewer cells it crosses. One tree for all then fits badly. These are mean heights.

/// From here on a coarser grid is used, which mends half of that and takes no time.
const COARSE_HEIGHT: f32 = 0.4;

/// From here on contexts are used. They take a third more time, and below this save under 2% of the size.
const CONTEXT_HEIGHT: f32 = 1.5;

/// From here on each context covers two exponents.
const WIDE_CONTEXT_HEIGHT: f32 = 2.5;

/// Floats in a narrow range look like integers, so any numbers of the right width are tried.
pub(super) fn propose(stream: &Stream) -> Vec<Proposal> {
    let width = stream.shape.width;
    if !stream.shape.has_numbers() || !matches!(width, 2 | 4) || stream.bytes == stream.base {
        return Vec::new();
    }
    proposals(with_number!(stream.kernel, width, likely_grids(stream)))
}

#[inline(always)]
fn likely_grids<N: Number>(stream: &Stream) -> Vec<Grid> {
    let sample = |stream: &Stream| -> Vec<N::Bytes> {
        stream.strips(STRIPS, STRIP).map(N::slice).collect::<Vec<_>>().concat()
    };
    let (new, old) = (sample(stream), sample(&stream.of_base()));
    let likely_bits = if N::WIDTH == 4 {
        23
    } else if is_bf16::<N>(&new) {
        7
    } else {
        10
    };
    let types = FLOAT_TYPES.into_iter().filter(|float| float.width == N::WIDTH);
    let mut grids = Vec::new();
    for float in types.filter(|float| float.mantissa_bits == likely_bits || stream.is_thorough) {
        let unused_bits = unused_bits::<N>(float, &new);
        let plain = Grid { float, unused_bits, context_width: 0, is_coarse: false };
        let with_contexts = |context_width| Grid { context_width, ..plain };
        let choices =
            [plain, Grid { is_coarse: true, ..plain }, with_contexts(1), with_contexts(2)];
        let height = mean_height::<N>(plain, &new, &old);
        let likely = [COARSE_HEIGHT, CONTEXT_HEIGHT, WIDE_CONTEXT_HEIGHT]
            .partition_point(|&it| it <= height);
        grids.extend(if stream.is_thorough { &choices } else { &choices[likely..=likely] });
    }
    grids
}

/// Tells `bf16` from `f16` by how widely the top bits of the numbers vary. A wrong answer costs a few percent.
#[inline(always)]
fn is_bf16<N: Number>(numbers: &[N::Bytes]) -> bool {
    let top = |&number: &N::Bytes| (N::read(number).widen() >> 8 & 0x7F) as u32;
    let pairs = zip(numbers.iter().map(top), numbers.iter().skip(1).map(top));
    let pairs = pairs.filter(|&(a, b)| a.min(b) > 0);
    let (spread, count) =
        pairs.fold((0, 0), |(sum, count), (a, b)| (sum + a.abs_diff(b), count + 1));
    spread as f32 <= MOST_BF16_SPREAD * count as f32
}

/// How many low bits are zeros in all of `numbers`. A few that are not zero could show that by chance.
#[inline(always)]
fn unused_bits<N: Number>(float: FloatType, numbers: &[N::Bytes]) -> u8 {
    let mantissas = numbers.iter().map(|&it| N::read(it).widen() % (1 << float.mantissa_bits));
    let (all, count) =
        mantissas.fold((0, 0), |(all, count), it| (all | it, count + usize::from(it > 0)));
    if count < 2 * STRIP { 0 } else { all.trailing_zeros() as u8 }
}

/// It is infinite if nothing in the sample has changed, since changes are then far below the numbers' precision.
#[inline(always)]
fn mean_height<N: Number>(grid: Grid, new: &[N::Bytes], old: &[N::Bytes]) -> f32 {
    let Some(scale) = Changes::of::<N>(grid, new, old).scale(grid) else { return f32::INFINITY };
    let heights =
        old.iter().map(|&it| u32::from(grid.float.exponent(N::read(it)).saturating_sub(scale)));
    heights.sum::<u32>() as f32 / old.len() as f32
}
