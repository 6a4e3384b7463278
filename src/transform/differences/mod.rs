//! Differences, as in lossless JPEG and FLAC. In a measured signal each number is close to the one
//! before it in its channel, so what is left after subtracting that one is small.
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

mod detect;
mod magnitude;
mod residual;
mod sample;
mod stride;

use std::iter::zip;

use super::number::{Number, with_number};
use super::reuse;
use crate::format::{Differences, Edges, MAX_CHANNELS, MagnitudeFault};
use crate::kernel::{Kernel, OutputBuffer};
pub(crate) use detect::{Estimate, detect};
use magnitude::{CHUNK, LowBitReader, LowBitWriter};
use residual::{Reduction, STEP, Sums};

/// Returns the classes and the low bits of `bytes`, which it puts in `scratch`.
pub(crate) fn apply<'a>(
    kernel: Kernel,
    how: Differences,
    bytes: &[u8],
    scratch: &'a mut Vec<u8>,
) -> [&'a [u8]; 2] {
    let count = how.array.count(bytes.len());
    let most_low_bytes = if how.array.width == 1 { 0 } else { bytes.len() + 8 };
    let (classes, low_bits) = reuse(scratch, count + most_low_bytes).split_at_mut(count);
    let numbers = &bytes[how.array.head_len - how.history_len()..];
    let len = with_number!(kernel, how.array.width, encode(how, numbers, classes, low_bits));
    [classes, &low_bits[..len]]
}

/// Appends the bytes that have these classes and low bits.
pub(crate) fn invert(
    kernel: Kernel,
    (how, edges): (Differences, Edges),
    [classes, low_bits]: [&[u8]; 2],
    output: &mut OutputBuffer,
) -> Result<(), MagnitudeFault> {
    output.extend_from_slice(edges.head);
    let history = &edges.head[edges.head.len() - how.history_len()..];
    with_number!(kernel, how.array.width, decode(how, history, classes, low_bits, output))?;
    output.extend_from_slice(edges.tail);
    Ok(())
}

/// `bytes` start with the history of the first number. Returns the length of the low bits.
#[inline(always)]
fn encode<N: Number>(how: Differences, bytes: &[u8], classes: &mut [u8], low: &mut [u8]) -> usize {
    let (reduction, mut writer) = (Reduction::<N>::new(how), LowBitWriter::new(low));
    let (mut residuals, mut slots) = ([N::default(); CHUNK], [[0; CHUNK]; 2]);
    for (index, classes) in classes.chunks_mut(CHUNK).enumerate() {
        let residuals = &mut residuals[..classes.len()];
        residual::subtract(how, &N::slice(bytes)[index * CHUNK..], residuals);
        reduction.apply(residuals);
        writer.split(residuals, classes, &mut slots);
    }
    writer.len()
}

#[inline(always)]
fn decode<N: Number>(
    how: Differences,
    history: &[u8],
    classes: &[u8],
    low_bits: &[u8],
    output: &mut OutputBuffer,
) -> Result<(), MagnitudeFault> {
    let (reduction, mut reader) = (Reduction::<N>::new(how), LowBitReader::new(low_bits));
    let mut sums = Sums::<N>::after(how, history);
    let (mut residuals, mut slots, mut bytes) = ([N::default(); CHUNK], [0; CHUNK], [0; 8 * CHUNK]);
    for classes in classes.chunks(CHUNK) {
        reader.join(classes, &mut residuals[..classes.len()], &mut slots)?;
        // The last chunk may end within a step. The junk that completes it is not output.
        let residuals = &mut residuals[..classes.len().next_multiple_of(STEP)];
        reduction.invert(residuals);
        match how.channels {
            _ if how.order == 0 => {
                zip(N::slice_mut(&mut bytes), residuals).for_each(|(bytes, it)| *bytes = it.bytes())
            }
            1 => sums.add::<1>(residuals, &mut bytes),
            2 => sums.add::<2>(residuals, &mut bytes),
            3 => sums.add::<3>(residuals, &mut bytes),
            _ => sums.add::<MAX_CHANNELS>(residuals, &mut bytes),
        }
        output.extend_from_slice(&bytes[..classes.len() * N::WIDTH]);
    }
    reader.finish()
}
