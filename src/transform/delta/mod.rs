//! Delta coding, as in lossless JPEG and FLAC, for a block of differences. In a measured signal each
//! number is close to the one before it in its channel, so their difference is small.
//!
//! ```text
//!   numbers       600  660  780  720
//!   differences         60  120  -60     taken twice for the second order
//!   quotients            1    2   -1     with a common factor of 60
//!   residuals            2    4    1     by zigzag: 0, -1, 1, -2 become 0, 1, 2, 3
//! ```
//!
//! Order 0 subtracts nothing, and suits integers that are small but unrelated.
//!
//! [`magnitude`] then splits each residual into a class, which gets a Huffman code, and low bits,
//! which are too even to need one. All arithmetic wraps, so floats work as their bit patterns.

mod magnitude;
mod params;
mod propose;
mod residual;

use std::iter::zip;

use super::array::NUMBER_WIDTHS;
use super::definition::{Definition, Transform, Trial};
use super::low_bits::{LowBitReader, LowBitWriter};
use super::number::{Number, with_number};
use super::output::Output;
use super::reader::Reader;
use super::shape::Content;
use super::stream::Stream;
use crate::error::{Error, Result};
use crate::format::{BlockKind, Step, TransformId};
use crate::kernel::OutputBuffer;
use magnitude::CHUNK;
pub(super) use params::{Delta, MAX_CHANNELS};
use residual::{Reduction, STEP, Sums};

pub(super) const DEFINITION: Definition = Definition {
    id: TransformId::Kind(BlockKind::Differences),
    name: "differences",
    trial: Trial::OnSample,
    may_repeat: false,
    time_charge: 0.03,
    propose: propose::propose,
    invert,
};

impl Transform for Delta {
    fn apply(&self, input: &Stream, output: &mut Output) -> Option<()> {
        let width = input.shape.width;
        // The head ends with the numbers that the first differences are taken from.
        let count = output.array(input, input.shape.start + self.history() * width)?.len() / width;
        output.fields.extend([self.channels as u8, self.order as u8, self.is_signed.into()]);
        output.number(width, self.factor);
        let most_low_bytes = if width == 1 { 0 } else { count * width + 8 };
        let (classes, low) = output.buffer(count + most_low_bytes).split_at_mut(count);
        let low_len = with_number!(input.kernel, width, encode(*self, input, classes, low));
        output.streams = vec![(0..count, input.shape.mapped_to(Content::Symbols, 1))];
        output.trailer = count..count + low_len;
        Some(())
    }
}

fn invert(reader: &mut Reader, output: &mut OutputBuffer) -> Result<()> {
    let (start, array) = (reader.parts.offset(), reader.array(&NUMBER_WIDTHS)?);
    let params = Delta {
        channels: reader.number("channels", 1, 1..=MAX_CHANNELS as u64)? as usize,
        order: reader.number("order", 1, 0..=2)? as usize,
        is_signed: reader.number("signed", 1, 0..=1)? == 1,
        factor: reader.number("factor", array.width, 1..=u64::MAX >> (64 - 8 * array.width))?,
    };
    let history_len = params.history() * array.width;
    let Some(history) = array.head.len().checked_sub(history_len).map(|it| &array.head[it..])
    else {
        let expected = format!("at least {history_len}");
        return Err(Error::invalid(start + 1, "head length", expected, array.head.len()));
    };
    reader.describe(|| Step::new(array.width, params.to_string()));
    let classes = reader.stream(array.count)?;
    let mut low_bits = LowBitReader::new(reader.bytes("low bits", reader.parts.remaining())?);

    output.extend_from_slice(array.head);
    let (classes, parts) = (reader.get(classes), &reader.parts);
    with_number!(
        reader.kernel,
        array.width,
        decode(params, history, classes, &mut low_bits, output)
    )
    .map_err(|class| parts.invalid("class", "one that fits the width", class))?;
    low_bits.finish(parts)?;
    output.extend_from_slice(array.tail);
    Ok(())
}

/// Fills `classes` and `low`, and returns the length of the low bits.
#[inline(always)]
fn encode<N: Number>(params: Delta, input: &Stream, classes: &mut [u8], low: &mut [u8]) -> usize {
    let (reduction, mut writer) = (Reduction::<N>::new(params), LowBitWriter::new(low));
    let (mut residuals, mut slots) = ([N::default(); CHUNK], [[0; CHUNK]; 2]);
    for (index, classes) in classes.chunks_mut(CHUNK).enumerate() {
        let residuals = &mut residuals[..classes.len()];
        residual::subtract(params, &N::slice(input.numbers())[index * CHUNK..], residuals);
        if let Some(strip_len) = input.strip_len {
            // The jump from one strip of a sample to the next is no part of the data, and is not priced.
            let (history, first) = (params.history(), index * CHUNK);
            for end in
                (first.next_multiple_of(strip_len) - first..residuals.len()).step_by(strip_len)
            {
                if let Some(earlier) = end.checked_sub(2 * history) {
                    residuals.copy_within(earlier..end - history, end - history);
                }
            }
        }
        reduction.apply(residuals);
        writer.split(residuals, classes, &mut slots);
    }
    writer.len()
}

#[inline(always)]
fn decode<N: Number>(
    params: Delta,
    history: &[u8],
    classes: &[u8],
    low_bits: &mut LowBitReader,
    output: &mut OutputBuffer,
) -> Result<(), u8> {
    let (reduction, mut reader) = (Reduction::<N>::new(params), *low_bits);
    let mut sums = Sums::<N>::after(params, history);
    let (mut residuals, mut slots, mut bytes) = ([N::default(); CHUNK], [0; CHUNK], [0; 8 * CHUNK]);
    for classes in classes.chunks(CHUNK) {
        reader.join(classes, &mut residuals[..classes.len()], &mut slots)?;
        // The last chunk may end within a step. The junk that completes it is not output.
        let residuals = &mut residuals[..classes.len().next_multiple_of(STEP)];
        reduction.invert(residuals);
        match params.channels {
            _ if params.order == 0 => {
                zip(N::slice_mut(&mut bytes), residuals).for_each(|(bytes, it)| *bytes = it.bytes())
            }
            1 => sums.add::<1>(residuals, &mut bytes),
            2 => sums.add::<2>(residuals, &mut bytes),
            3 => sums.add::<3>(residuals, &mut bytes),
            _ => sums.add::<MAX_CHANNELS>(residuals, &mut bytes),
        }
        output.extend_from_slice(&bytes[..classes.len() * N::WIDTH]);
    }
    *low_bits = reader;
    Ok(())
}
