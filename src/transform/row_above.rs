//! Prediction from the row above. Each number has the one a row earlier subtracted from it, and those
//! of the first row stay as they are.
//!
//! Delta coding of the result gives the Lorenzo predictor: left + above − above left. A row may also be
//! one record. Delta coding then runs across the channels, and removes what those have in common, such
//! as the brightness in red, green and blue.

use std::iter::zip;

use super::array::NUMBER_WIDTHS;
use super::definition::{Definition, Proposal, Transform, Trial, proposals};
use super::number::{Number, with_number};
use super::output::Output;
use super::reader::Reader;
use super::shape::Content;
use super::stream::Stream;
use crate::error::Result;
use crate::format::{Step, TransformId};
use crate::kernel::OutputBuffer;

pub(super) const DEFINITION: Definition = Definition {
    id: TransformId::Number(5),
    name: "row above",
    trial: Trial::OnWhole,
    may_repeat: true,
    time_charge: 0.02,
    propose,
    invert,
};

pub(super) struct RowAbove {
    /// How many numbers a row has.
    pub row: usize,
}

fn propose(stream: &Stream) -> Vec<Proposal> {
    let rows = stream.shape.lags.into_iter().filter(|&row| row > 0 && stream.has_like_numbers());
    proposals(rows.map(|row| RowAbove { row }))
}

impl Transform for RowAbove {
    fn apply(&self, input: &Stream, output: &mut Output) -> Option<()> {
        let (width, numbers) = (input.shape.width, output.array(input, input.shape.start)?);
        let first_row = numbers.get(..self.row * width)?;
        output.number(3, self.row as u64);
        let (first, rest) = output.buffer(numbers.len()).split_at_mut(first_row.len());
        first.copy_from_slice(first_row);
        with_number!(input.kernel, width, subtract(&numbers[first_row.len()..], numbers, rest));
        let mut shape = input.shape.mapped_to(Content::Integers, width);
        shape.lags = shape.lags.map(|lag| if lag < self.row { lag } else { 0 });
        output.streams = vec![(0..numbers.len(), shape)];
        Some(())
    }
}

fn invert(reader: &mut Reader, output: &mut OutputBuffer) -> Result<()> {
    let array = reader.array(&NUMBER_WIDTHS)?;
    let row = reader.number("row length", 3, 1..=array.count as u64)? as usize;
    reader
        .describe(|| Step::new(array.width, format!("predicted from the row above ({row} wide)")));
    let residuals = reader.main_stream(array.numbers_len())?;
    output.extend_from_slice(array.head);
    let numbers = output.extend_from_slice(reader.get(residuals));
    with_number!(reader.kernel, array.width, add_rows(numbers, row));
    output.extend_from_slice(array.tail);
    Ok(())
}

#[inline(always)]
fn subtract<N: Number>(numbers: &[u8], above: &[u8], residuals: &mut [u8]) {
    let pairs = zip(N::slice(numbers), N::slice(above));
    for (residual, (&number, &above)) in zip(N::slice_mut(residuals), pairs) {
        *residual = (N::read(number) - N::read(above)).bytes();
    }
}

/// Turns residuals into numbers where they lie.
#[inline(always)]
fn add_rows<N: Number>(bytes: &mut [u8], row: usize) {
    let numbers = N::slice_mut(bytes);
    match row {
        2 => return add_short_rows::<N, 2>(numbers),
        3 => return add_short_rows::<N, 3>(numbers),
        4 => return add_short_rows::<N, 4>(numbers),
        _ => {}
    }
    let mut rows = numbers.chunks_mut(row);
    let Some(mut above) = rows.next() else { return };
    for row in rows {
        zip(&mut *row, &*above)
            .for_each(|(it, &above)| *it = (N::read(*it) + N::read(above)).bytes());
        above = row;
    }
}

/// The same for rows that are too short for a loop of their own. The row above stays in registers.
#[inline(always)]
fn add_short_rows<N: Number, const ROW: usize>(numbers: &mut [N::Bytes]) {
    let (mut above, (rows, rest)) = ([N::default(); ROW], numbers.as_chunks_mut::<ROW>());
    let mut add = |row: &mut [N::Bytes]| {
        for (number, above) in zip(row, &mut above) {
            *above = *above + N::read(*number);
            *number = above.bytes();
        }
    };
    rows.iter_mut().for_each(|row| add(row));
    add(rest);
}
