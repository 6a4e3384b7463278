//! The fields of a block on a grid, and the quick test that proposes them.

use std::iter::zip;

use super::scale::Changes;
use crate::error::Result;
use crate::transform::definition::{Proposal, proposals};
use crate::transform::number::{Number, with_number};
use crate::transform::reader::Reader;
use crate::transform::stream::Stream;

/// A type of float. Its exponent has the bits between its sign and its mantissa.
#[derive(Clone, Copy)]
pub(in crate::transform) struct FloatType {
    pub width: usize,
    pub mantissa_bits: u8,
}

/// `bf16`, `f16` and `f32`.
pub(in crate::transform) const FLOAT_TYPES: [FloatType; 3] = [
    FloatType { width: 2, mantissa_bits: 7 },
    FloatType { width: 2, mantissa_bits: 10 },
    FloatType { width: 4, mantissa_bits: 23 },
];

/// How many strips the quick test reads, and how many numbers each has.
const STRIPS: usize = 24;
const STRIP: usize = 16;

/// The mean distance between the top seven bits of neighbouring magnitudes. Weights have about 0.9 as `bf16`,
/// and about 7 as `f16`.
const MOST_BF16_SPREAD: f32 = 3.0;

/// The mean height of the numbers above the scale, in exponents, from which contexts are used. They take a
/// fifth more time, and below this they save about a hundredth of the size.
const MIN_CONTEXT_HEIGHT: f32 = 0.45;

/// From this mean height on, each context covers two exponents.
const WIDE_CONTEXT_HEIGHT: f32 = 2.5;

#[derive(Clone, Copy)]
pub(in crate::transform) struct Grid {
    pub float: FloatType,
    /// How many low bits of the mantissa are zeros, as in a `bf16` that was widened to an `f32`.
    pub unused_bits: u8,
    /// How many exponents share a context: 1 or 2, or 0 for no contexts.
    pub context_width: u8,
}

impl Grid {
    /// How many bits of the mantissa are in use.
    pub(super) fn precision(self) -> usize {
        usize::from(self.float.mantissa_bits - self.unused_bits)
    }

    /// Reads the fields that follow those of an array of `width`.
    pub(super) fn read(reader: &mut Reader, width: usize) -> Result<Self> {
        let types = FLOAT_TYPES.iter().filter(|float| float.width == width);
        let valid: Vec<usize> = types.map(|float| float.mantissa_bits.into()).collect();
        let mantissa_bits = reader.width("mantissa bits", &valid)? as u8;
        Ok(Self {
            float: FloatType { width, mantissa_bits },
            unused_bits: reader.number("unused bits", 1, 0..=u64::from(mantissa_bits) - 1)? as u8,
            context_width: reader.number("context width", 1, 0..=2)? as u8,
        })
    }
}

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
        let grid = Grid { float, unused_bits: unused_bits::<N>(float, &new), context_width: 0 };
        let likely_width = context_width::<N>(grid, &new, &old);
        let widths = (0..=2).filter(|&width| width == likely_width || stream.is_thorough);
        grids.extend(widths.map(|context_width| Grid { context_width, ..grid }));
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

/// A float above the scale has wider cells, and so crosses fewer. Contexts gain where many are.
#[inline(always)]
fn context_width<N: Number>(grid: Grid, new: &[N::Bytes], old: &[N::Bytes]) -> u8 {
    let Some(scale) = Changes::of::<N>(grid, new, old).scale() else { return 2 };
    let exponent =
        |&it: &N::Bytes| ((N::read(it) << 1).widen() >> (grid.float.mantissa_bits + 1)) as u8;
    let heights = old.iter().map(|it| u32::from(exponent(it).saturating_sub(scale)));
    match heights.sum::<u32>() as f32 / old.len() as f32 {
        ..MIN_CONTEXT_HEIGHT => 0,
        ..WIDE_CONTEXT_HEIGHT => 1,
        _ => 2,
    }
}
