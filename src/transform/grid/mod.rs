//! Floats as their changes from a base, counted on a fixed-point grid.
//!
//! Training moves a weight by about the same amount whatever its exponent, and often across zero. The
//! difference of two bit patterns is large for a small weight, and so wastes bits. Here both floats are
//! placed on a grid whose step suits the changes, and the difference of their *cells* gets a Huffman code.
//!
//! ```text
//!   base    0.0113   cell  11
//!   new    -0.0042   cell  -5     a change of -16 steps of 2^-10, and the bits below the step as they are
//! ```
//!
//! | Source file | Holds |
//! | --- | --- |
//! | `params`, `propose` | the fields, and the quick test that proposes them |
//! | `runs`, `flags` | coding a run of numbers with the next three, and finding those in it that need more work |
//! | `scale` | choosing the step for each run of numbers |
//! | `cells` | numbers to symbols and low bits, and back |
//! | `packing` | moving those low bits to and from whole words |
//! | `contexts` | sorting the symbols into streams by the base's exponent |

mod cells;
mod contexts;
mod flags;
mod packing;
mod params;
mod propose;
mod runs;
mod scale;

use std::iter::zip;
use std::num::Wrapping;
use std::ops::Range;

use super::definition::{Definition, Transform, Trial};
use super::low_bits::{BATCH_REACH, LowBitReader};
use super::number::Number;
use super::output::Output;
use super::reader::Reader;
use super::shape::{Content, Shape};
use super::stream::Stream;
use crate::error::Result;
use crate::format::{Step, TransformId};
use crate::kernel::{Kernel, OutputBuffer, prefetch_ahead};
use cells::EXCEPTION;
use contexts::{CHUNK, CONTEXTS, Merger};
use packing::RUN;
#[cfg(any(fuzzing, test))]
pub(super) use params::FLOAT_TYPES;
pub(super) use params::Grid;
use runs::{RunDecoder, RunEncoder, whole_run};

pub(super) const DEFINITION: Definition = Definition {
    id: TransformId::WithBase(2),
    name: "grid",
    trial: Trial::OnSample,
    may_repeat: false,
    time_charge: 0.0,
    propose: propose::propose,
    invert,
};

/// As `with_number`, for the two widths that a float may have here.
macro_rules! with_float {
    ($kernel:expr, $grid:expr, $function:ident $arguments:tt) => {
        match $grid.float.width {
            2 => $kernel.run(#[inline(always)] || $function::<Wrapping<u16>> $arguments),
            _ => $kernel.run(#[inline(always)] || $function::<Wrapping<u32>> $arguments),
        }
    };
}

impl Transform for Grid {
    fn apply(&self, input: &Stream, output: &mut Output) -> Option<()> {
        let (kernel, width) = (input.kernel, self.float.width);
        let numbers = output.array(input, input.shape.start)?;
        output.fields.extend([self.float.mantissa_bits, self.unused_bits, self.context_width]);

        let count = numbers.len() / width;
        let lists = if self.context_width == 0 { 1 } else { 2 };
        let [scales, symbols, exceptions, low_bits] = in_a_row([
            count.div_ceil(RUN),
            lists * (count + RUN),
            numbers.len(),
            numbers.len() + BATCH_REACH,
        ]);
        let buffer = output.buffer(low_bits.end);
        let areas = [&scales, &symbols, &exceptions, &low_bits].map(Range::clone);
        let areas = buffer.get_disjoint_mut(areas).expect("they lie in a row");
        let [symbols_len, exceptions_len, low_bits_len] =
            with_float!(kernel, self, encode(kernel, *self, numbers, input.base_numbers(), areas));
        let by_context = match self.context_width {
            0 => [0..symbols_len, 0..0, 0..0, 0..0],
            _ => contexts::split(kernel, &mut buffer[symbols.clone()], symbols_len),
        };

        let symbols = by_context.iter().map(|it| symbols.start + it.start..symbols.start + it.end);
        output.streams =
            [scales].into_iter().chain(symbols).map(|it| (it, Shape::SYMBOLS)).collect();
        let floats = Shape { is_smooth: false, ..Shape::array(Content::Floats, width) };
        output.streams.push((exceptions.start..exceptions.start + exceptions_len, floats));
        output.trailer = low_bits.start..low_bits.start + low_bits_len;
        Some(())
    }
}

/// Ranges of these lengths, one after another.
fn in_a_row<const N: usize>(lens: [usize; N]) -> [Range<usize>; N] {
    let mut end = 0;
    lens.map(|len| {
        end += len;
        end - len..end
    })
}

/// Fills the four areas, and returns the lengths of the last three. A symbol has its context in its top bits.
#[inline(always)]
fn encode<N: Number>(
    kernel: Kernel,
    grid: Grid,
    numbers: &[u8],
    base: &[u8],
    [scales, symbols, exceptions, low_bits]: [&mut [u8]; 4],
) -> [usize; 3] {
    let (mut encoder, mut len) = (RunEncoder::<N>::new(kernel, grid, exceptions, low_bits), 0);
    for (scale, (new, old)) in
        zip(scales, zip(N::slice(numbers).chunks(RUN), N::slice(base).chunks(RUN)))
    {
        *scale = encoder.encode(new, &old[..new.len()], &mut symbols[len..]);
        len += if *scale > 0 { new.len() } else { 0 };
    }
    [len, encoder.exception_count * N::WIDTH, encoder.low_bits.len()]
}

fn invert(reader: &mut Reader, output: &mut OutputBuffer) -> Result<()> {
    let (kernel, array) = (reader.kernel, reader.array(&[2, 4])?);
    let grid = Grid::read(reader, array.width)?;
    reader.describe(|| Step::of_floats(array.width, "as changes from the base"));
    let base = &reader.base[array.head.len()..][..array.numbers_len()];
    let scales = reader.stream(array.count.div_ceil(RUN))?;

    let mut merger =
        with_float!(kernel, grid, find_contexts(kernel, grid, reader.get(scales), base));
    let streams = merger.lens.iter().map(|&len| reader.stream(len)).collect::<Result<Vec<_>>>()?;
    let exception_count: usize =
        streams.iter().map(|&it| count_exceptions(kernel, reader.get(it))).sum();
    let exceptions = reader.stream(exception_count * array.width)?;
    let mut low_bits = LowBitReader::new(reader.bytes("low bits", reader.parts.remaining())?);

    output.extend_from_slice(array.head);
    let symbols = std::array::from_fn(|context| reader.get(streams[context]));
    let streams =
        Streams { scales: reader.get(scales), symbols, exceptions: reader.get(exceptions) };
    with_float!(kernel, grid, decode(grid, base, streams, &mut merger, &mut low_bits, output));
    output.extend_from_slice(array.tail);
    low_bits.finish(&reader.parts)
}

/// The streams of a block, once they have been decoded.
struct Streams<'a> {
    scales: &'a [u8],
    symbols: [&'a [u8]; CONTEXTS],
    exceptions: &'a [u8],
}

fn count_exceptions(kernel: Kernel, symbols: &[u8]) -> usize {
    // Counts that fit a byte let the compiler use whole vectors.
    let count = |symbols: &[u8]| symbols.iter().map(|&it| u8::from(it == EXCEPTION)).sum::<u8>();
    kernel.run(
        #[inline(always)]
        || symbols.chunks(128).map(|chunk| usize::from(count(chunk))).sum(),
    )
}

/// The scales and the base's bytes of each chunk of runs.
#[inline(always)]
fn chunks<'a, N: Number>(
    scales: &'a [u8],
    base: &'a [u8],
) -> impl Iterator<Item = (&'a [u8], &'a [u8])> {
    zip(scales.chunks(CHUNK / RUN), base.chunks(CHUNK * N::WIDTH))
}

/// Finds the context of each number that has a symbol.
#[inline(always)]
fn find_contexts<N: Number>(kernel: Kernel, grid: Grid, scales: &[u8], base: &[u8]) -> Merger {
    let mut merger = Merger::new(kernel, grid);
    for (scales, base) in chunks::<N>(scales, base) {
        let mut len = 0;
        for (&scale, old) in zip(scales, N::slice(base).chunks(RUN)).filter(|run| *run.0 > 0) {
            if grid.context_width > 0 {
                let mut spare = None;
                let whole = whole_run(old, N::default().bytes(), &mut spare);
                contexts::tag::<N>(grid, scale, whole, &mut merger.tags()[len..][..RUN]);
            }
            len += old.len();
        }
        merger.add_chunk(len);
    }
    merger
}

#[inline(always)]
fn decode<'a, N: Number>(
    grid: Grid,
    base: &[u8],
    Streams { scales, symbols: mut streams, exceptions }: Streams<'a>,
    merger: &mut Merger,
    low_bits: &mut LowBitReader<'a>,
    output: &mut OutputBuffer,
) {
    let mut decoder = RunDecoder::<N>::new(grid, exceptions, *low_bits);
    for (scales, base) in chunks::<N>(scales, base) {
        let mut symbols = merger.next_chunk(&mut streams);
        for (&scale, old) in zip(scales, base.chunks(RUN * N::WIDTH)) {
            prefetch_ahead(output.next_address(), old.len());
            let numbers = N::slice_mut(output.extend_from_slice(old));
            if scale > 0 {
                let own = symbols.split_off(..numbers.len()).expect("the chunk has one for each");
                decoder.decode(scale, own, numbers);
            }
        }
    }
    *low_bits = decoder.low_bits;
}
