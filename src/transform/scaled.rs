//! Scaled floats, as in ALP and pcodec. As bit patterns, 20.1 and 20.2 differ by a large and irregular
//! number. As the integers 201 and 202, over a *denominator* of 10, they differ by 1.
//!
//! Dividing an integer by the denominator may not give its float exactly. So each number also has a
//! *correction*: the difference between the bits of the two. Where that is too large, as for a NaN, the
//! number is an *exception*, and is kept whole. Its integer then repeats the one before.
//!
//! No result depends on the flush-to-zero mode. A quotient is never subnormal, and a subnormal float
//! has the integer 0 whether it is flushed or not.

use std::cell::LazyCell;
use std::iter::{successors, zip};
use std::num::Wrapping;

use super::definition::{Definition, Proposal, Transform, Trial, proposals};
use super::number::{Number, greatest_common_divisor};
use super::output::Output;
use super::reader::Reader;
use super::shape::{Content, Shape};
use super::stream::Stream;
use crate::error::Result;
use crate::format::{Step, TransformId};
use crate::kernel::OutputBuffer;

pub(super) const DEFINITION: Definition = Definition {
    id: TransformId::Number(3),
    name: "scaled floats",
    trial: Trial::OnWhole,
    may_repeat: false,
    time_charge: 0.02,
    propose,
    invert,
};

/// Every integer up to this is exact as an `f64`.
pub(super) const MAX_DENOMINATOR: u64 = 1 << 53;

/// The correction that marks an exception.
const EXCEPTION: u8 = u8::MAX;

/// How many numbers are transformed at a time, in the L1 cache.
const CHUNK: usize = 512;

/// Adding this to a float under 2⁵¹ in size rounds it to an integer, which the low bits of the sum then
/// hold. Unlike a cast, that has vector instructions on every CPU.
const ROUNDER: f64 = (3u64 << 51) as f64;

#[derive(Clone, Copy)]
pub(super) struct Scaled {
    pub denominator: u64,
    /// The size of an integer: 4 bytes, or for an `f64` also 8.
    pub integer_width: usize,
}

/// The bits of an `f32` or an `f64`.
trait Float: Number {
    const MANTISSA_BITS: u32;
    fn value(self) -> f64;
    fn nearest(value: f64) -> Self;
}

/// A signed integer that an `f64` holds exactly.
trait Integer: Number {
    /// The encoder's integers are smaller than this in size.
    const LIMIT: f64;
    fn exactly(self) -> f64;
}

type Bits32 = Wrapping<u32>;
type Bits64 = Wrapping<u64>;

impl Float for Bits32 {
    const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS;

    #[inline(always)]
    fn value(self) -> f64 {
        f32::from_bits(self.0).into()
    }

    #[inline(always)]
    fn nearest(value: f64) -> Self {
        Self((value as f32).to_bits())
    }
}

impl Float for Bits64 {
    const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS;

    #[inline(always)]
    fn value(self) -> f64 {
        f64::from_bits(self.0)
    }

    #[inline(always)]
    fn nearest(value: f64) -> Self {
        Self(value.to_bits())
    }
}

impl Integer for Bits32 {
    const LIMIT: f64 = i32::MAX as f64;

    #[inline(always)]
    fn exactly(self) -> f64 {
        (self.0 as i32).into()
    }
}

impl Integer for Bits64 {
    const LIMIT: f64 = ((1u64 << 51) - 1) as f64;

    /// Only the low 52 bits count.
    #[inline(always)]
    fn exactly(self) -> f64 {
        f64::from_bits(ROUNDER.to_bits() ^ (self.0 % (1 << 52))) - ROUNDER
    }
}

/// Calls a function that is generic over the float and the integer, compiled for the CPU of `$kernel`.
macro_rules! with_types {
    ($kernel:expr, $widths:expr, $function:ident $arguments:tt) => {
        match $widths {
            (4, _) => $kernel.run(#[inline(always)] || $function::<Bits32, Bits32> $arguments),
            (_, 4) => $kernel.run(#[inline(always)] || $function::<Bits64, Bits32> $arguments),
            _ => $kernel.run(#[inline(always)] || $function::<Bits64, Bits64> $arguments),
        }
    };
}

fn propose(stream: &Stream) -> Vec<Proposal> {
    let Shape { content, width, .. } = stream.shape;
    if content != Content::Floats || width < 4 || !stream.has_like_numbers() {
        return Vec::new();
    }
    proposals(with_types!(stream.kernel, (width, width), find_denominator(stream)))
}

/// The denominator with which a sample's integers and corrections are shortest, if that is shorter
/// than the mantissas.
#[inline(always)]
fn find_denominator<F: Float, I: Integer>(stream: &Stream) -> Option<Scaled> {
    let few = distinct_floats::<F>(stream, 8);
    let floats = LazyCell::new(|| distinct_floats::<F>(stream, 128));
    if few.is_empty() {
        return None;
    }
    // Weights must be ruled out by the few alone, but a signal can afford a second look.
    let slack = if stream.shape.is_smooth { 6.0 } else { 0.0 };

    // A multiple of the true denominator fits too. So 36 stands for ninths, minutes and seconds.
    let (mut least, mut best) = (F::MANTISSA_BITS as f32 - 1.0, None);
    for (first, ratio) in [(1, 10), (2, 2), (36, 10), (255, 257)] {
        for denominator in successors(Some(first), |it| Some(it * ratio).filter(|&it| it < 1 << 50))
        {
            let (integer_bits, correction_bits) = mean_bits::<F, I>(&few, denominator);
            if integer_bits > least + 2.0 {
                break;
            }
            // Once some denominator fits, a larger one may fit the rarer numbers too.
            if integer_bits + correction_bits < least + slack
                || (best.is_some() && correction_bits < F::BITS as f32 / 2.0)
            {
                let (integer_bits, correction_bits) = mean_bits::<F, I>(&floats, denominator);
                if integer_bits + correction_bits < least {
                    (least, best) = (integer_bits + correction_bits, Some(denominator));
                }
            }
        }
    }
    let denominator = best.filter(|_| !floats.is_empty())?;
    // Floats that were widened from a shorter type have a shorter mantissa to beat.
    let all = floats.iter().fold(0, |all, it| all | it.widen());
    let mantissa_bits = F::MANTISSA_BITS - all.trailing_zeros().min(F::MANTISSA_BITS - 1);
    if least >= mantissa_bits as f32 - 0.5 {
        return None;
    }
    let fitting = floats.iter().map(|&it| split::<F, I>(it, denominator as f64));
    let sizes = fitting.filter(|it| it.1 != EXCEPTION).map(|it| it.0.exactly().abs() as u64);
    let (largest, divisor) = sizes.fold((0, denominator), |(largest, divisor), size| {
        (largest.max(size), greatest_common_divisor(divisor, size))
    });
    // Only those multiples are reduced, since a sample may share a factor that rarer numbers lack.
    let divisor = if denominator.is_multiple_of(36) && floats.len() >= 32 { divisor } else { 1 };
    let integer_width = if largest / divisor < 1 << 29 { 4 } else { I::WIDTH };
    Some(Scaled { denominator: denominator / divisor, integer_width })
}

/// Up to `count` floats from all over `stream`. Zero fits any denominator, and a fill value may fit none,
/// so zeros and repeats are left out.
#[inline(always)]
fn distinct_floats<F: Float>(stream: &Stream, count: usize) -> Vec<F> {
    let mut floats: Vec<F> = Vec::with_capacity(count);
    for strip in stream.strips(count, 16) {
        let is_new = |float: &F| {
            float.value().abs() > 1e-30 && !floats.iter().rev().take(4).any(|it| it == float)
        };
        floats.extend(F::slice(strip).iter().map(|&it| F::read(it)).find(is_new));
    }
    floats
}

/// About how many bits the integers of `floats` would take on average, and their corrections. A
/// correction's bits count a third more, and an exception costs the whole float.
#[inline(always)]
fn mean_bits<F: Float, I: Integer>(floats: &[F], denominator: u64) -> (f32, f32) {
    let (mut integer_bits, mut correction_bits) = (0, 0);
    for &float in floats {
        let correction = split::<F, I>(float, denominator as f64).1;
        let exponent = ((float.value() * denominator as f64).to_bits() >> 52) as u32 % 2048;
        integer_bits += exponent.saturating_sub(1022).min(F::BITS as u32);
        correction_bits += match correction {
            EXCEPTION => 3 * F::BITS as u32,
            _ => 4 * (8 - correction.leading_zeros()),
        };
    }
    let len = floats.len().max(1) as f32;
    (integer_bits as f32 / len, correction_bits as f32 / (3.0 * len))
}

impl Transform for Scaled {
    fn apply(&self, input: &Stream, output: &mut Output) -> Option<()> {
        let (shape, floats) = (input.shape, output.array(input, input.shape.start)?);
        output.number(1, self.integer_width as u64);
        output.number(8, self.denominator);
        let count = floats.len() / shape.width;
        let (integers_end, corrections_end) =
            (count * self.integer_width, count * (self.integer_width + 1));
        let (integers, rest) =
            output.buffer(corrections_end + floats.len()).split_at_mut(integers_end);
        let (corrections, exceptions) = rest.split_at_mut(count);
        let widths = (shape.width, self.integer_width);
        let streams = [integers, corrections, exceptions];
        let kept =
            with_types!(input.kernel, widths, encode(self.denominator as f64, floats, streams));
        output.streams = vec![
            (0..integers_end, shape.mapped_to(Content::Integers, self.integer_width)),
            (integers_end..corrections_end, Shape::SYMBOLS),
            (
                corrections_end..corrections_end + kept * shape.width,
                Shape::array(Content::Integers, shape.width),
            ),
        ];
        Some(())
    }
}

fn invert(reader: &mut Reader, output: &mut OutputBuffer) -> Result<()> {
    let array = reader.array(&[4, 8])?;
    let integer_width = reader.width("integer width", &[4, 8][..array.width / 4])?;
    let denominator = reader.number("denominator", 8, 1..=MAX_DENOMINATOR)?;
    reader.describe(|| Step::of_floats(array.width, unit(denominator)));
    let integers = reader.main_stream(array.count * integer_width)?;
    let corrections = reader.stream(array.count)?;
    let kept = reader.kernel.run(
        #[inline(always)]
        || reader.get(corrections).chunks(CHUNK).map(count_exceptions).sum::<usize>(),
    );
    let exceptions = reader.stream(kept * array.width)?;
    let streams = [integers, corrections, exceptions].map(|stream| reader.get(stream));
    output.extend_from_slice(array.head);
    with_types!(
        reader.kernel,
        (array.width, integer_width),
        decode(denominator as f64, streams, output)
    );
    output.extend_from_slice(array.tail);
    Ok(())
}

/// What the integers count, in a user's words.
fn unit(denominator: u64) -> String {
    match denominator {
        1 => "in whole numbers".into(),
        10 => "in tenths".into(),
        100 => "in hundredths".into(),
        1000 => "in thousandths".into(),
        _ if 10u64.pow(denominator.ilog10()) == denominator => {
            format!("with {} decimal places", denominator.ilog10())
        }
        _ => format!("in units of 1/{denominator}"),
    }
}

/// The integer and the correction of `float`.
#[inline(always)]
fn split<F: Float, I: Integer>(float: F, denominator: f64) -> (I, u8) {
    let product = float.value() * denominator;
    let rounded = if product.abs() < I::LIMIT { product } else { 0.0 } + ROUNDER;
    let correction = (float - F::nearest((rounded - ROUNDER) / denominator)).zigzag();
    let integer = I::truncate(rounded.to_bits().wrapping_sub(ROUNDER.to_bits()));
    (integer, correction.widen().min(EXCEPTION.into()) as u8)
}

#[inline(always)]
fn count_exceptions(corrections: &[u8]) -> usize {
    corrections.iter().map(|&it| u16::from(it == EXCEPTION)).sum::<u16>().into()
}

/// Fills the three streams, and returns the number of exceptions.
#[inline(always)]
fn encode<F: Float, I: Integer>(denominator: f64, floats: &[u8], streams: [&mut [u8]; 3]) -> usize {
    let [integers, corrections, exceptions] = streams;
    let (exceptions, mut kept, mut last) = (F::slice_mut(exceptions), 0, I::default().bytes());
    let outputs = zip(I::slice_mut(integers).chunks_mut(CHUNK), corrections.chunks_mut(CHUNK));
    for (floats, (integers, corrections)) in zip(F::slice(floats).chunks(CHUNK), outputs) {
        for (&float, (integer, correction)) in zip(floats, zip(&mut *integers, &mut *corrections)) {
            let parts = split::<F, I>(F::read(float), denominator);
            (*integer, *correction) = (parts.0.bytes(), parts.1);
        }
        if count_exceptions(corrections) > 0 {
            for (&float, (integer, &correction)) in zip(floats, zip(&mut *integers, &*corrections))
            {
                exceptions[kept] = float;
                kept += usize::from(correction == EXCEPTION);
                last = if correction == EXCEPTION { last } else { *integer };
                *integer = last;
            }
        }
        last = integers[integers.len() - 1];
    }
    kept
}

#[inline(always)]
fn decode<F: Float, I: Integer>(denominator: f64, streams: [&[u8]; 3], output: &mut OutputBuffer) {
    let [integers, corrections, exceptions] = streams;
    let (mut exceptions, mut chunk) = (F::slice(exceptions).iter(), [0; 8 * CHUNK]);
    for (integers, corrections) in zip(I::slice(integers).chunks(CHUNK), corrections.chunks(CHUNK))
    {
        let bytes = &mut chunk[..corrections.len() * F::WIDTH];
        for (float, (&integer, &correction)) in zip(F::slice_mut(bytes), zip(integers, corrections))
        {
            let quotient = F::nearest(I::read(integer).exactly() / denominator);
            *float = (quotient + F::truncate(correction.into()).unzigzag()).bytes();
        }
        if count_exceptions(corrections) > 0 {
            let marked = zip(F::slice_mut(bytes), corrections).filter(|it| *it.1 == EXCEPTION);
            zip(marked, &mut exceptions).for_each(|((float, _), &exception)| *float = exception);
        }
        output.extend_from_slice(bytes);
    }
}
