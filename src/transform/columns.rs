//! Columns. A table's records hold fields of unrelated kinds. Each field's values are gathered in a
//! stream of their own, which then gets whatever transforms suit it.
//!
//! ```text
//!   records   x0 y0 t0  x1 y1 t1  x2 y2 t2
//!   columns   x0 x1 x2  y0 y1 y2  t0 t1 t2
//! ```

use std::iter::zip;

use super::array::Array;
use super::definition::{Definition, Proposal, Transform, Trial, proposals};
use super::output::Output;
use super::reader::Reader;
use super::shape::{Content, Layout, MAX_RECORD, Shape, record_offsets};
use super::stream::Stream;
use crate::error::{Error, Result};
use crate::format::{Step, TransformId};
use crate::format_limits::WIDTHS;
use crate::kernel::OutputBuffer;
use crate::tuning::{LAYOUT_MARGIN, MIN_RECORDS};

pub(super) const DEFINITION: Definition = Definition {
    id: TransformId::Number(1),
    name: "columns",
    trial: Trial::OnWhole,
    may_repeat: false,
    // Each column takes the lowest of several bids on a short sample, so their sum is too low.
    time_charge: 0.08,
    propose,
    invert,
};

/// How many bytes of records are moved at a time, so that they stay in the L1 cache for every column.
const CHUNK_LEN: usize = 16 << 10;

/// The bits that a field is charged in each record while the fields are found. It makes the wider win a tie.
const FIELD_COST_BITS: f32 = 0.7;

pub(super) struct Columns {
    /// The offset of the first whole record. Any field may count as its first.
    pub start: usize,
    pub fields: Vec<Field>,
}

#[derive(Clone, Copy)]
pub(super) struct Field {
    /// Its size in a record: one of [`FIELD_WIDTHS`].
    pub width: usize,
    /// The shape of its column.
    pub shape: Shape,
}

/// The sizes that a field may have. In its column, one of three bytes gets a zero as a new lowest byte.
pub(super) const FIELD_WIDTHS: [usize; 5] = [1, 2, 3, 4, 8];

const BYTE: Field = Field { width: 1, shape: Shape::SYMBOLS };

/// Calls a function that is generic over a field's size in a record and in its column.
macro_rules! with_widths {
    ($width:expr, $function:ident $arguments:tt) => {
        match $width {
            1 => $function::<1, 1> $arguments,
            2 => $function::<2, 2> $arguments,
            3 => $function::<3, 4> $arguments,
            4 => $function::<4, 4> $arguments,
            _ => $function::<8, 8> $arguments,
        }
    };
}

fn propose(stream: &Stream) -> Vec<Proposal> {
    let shape = stream.shape;
    if shape.channels() == 1 || stream.bytes.len() / shape.record < MIN_RECORDS {
        return Vec::new();
    }
    let may_be_24_bit = shape.record == 6 && shape.is_smooth;
    let columns = match shape.content {
        Content::Symbols => Columns { start: 0, fields: vec![BYTE; shape.record] },
        // Like channels of integers do as well interleaved. But floats may each need a denominator of
        // their own, and three numbers of 16 bits may be two of 24.
        Content::Integers if !shape.is_table && !stream.is_thorough && !may_be_24_bit => {
            return Vec::new();
        }
        _ => find_fields(stream),
    };
    // Planes do the same for a few bytes, and faster.
    let are_planes = columns.fields.len() == shape.record && WIDTHS.contains(&shape.record);
    proposals((!are_planes || (stream.is_thorough && shape.has_numbers())).then_some(columns))
}

/// Divides a record into the fields whose values have the shortest differences.
fn find_fields(stream: &Stream) -> Columns {
    let Stream { kernel, bytes, shape, .. } = *stream;
    let Shape { record, start, width, is_big_endian, .. } = shape;
    let offsets = record_offsets(bytes, record);
    let field_at = |offset: usize, width: usize, is_big_endian: bool| {
        let is_big_endian = is_big_endian && width.is_multiple_of(2);
        let cost = Layout { width, is_big_endian }.cost(kernel, &bytes[offset..], &offsets, record);
        let lags = [shape.lags[0] / shape.channels(), 0];
        let shape =
            Shape { is_big_endian, lags, ..Shape::array(cost.content, width.next_power_of_two()) };
        // A mantissa may repeat a byte, so a float can cost more than its pieces. An `f64`'s exponent is
        // the stronger evidence.
        let discount = match (cost.content, width) {
            (Content::Floats, 8) => 0.6,
            (Content::Floats, 4) => 0.7,
            _ => 1.0,
        };
        (cost.bits * discount + FIELD_COST_BITS * offsets.len() as f32, Field { width, shape })
    };

    let uniform =
        (start..start + record).step_by(width).map(|at| field_at(at, width, is_big_endian));
    let (costs, fields): (Vec<f32>, Vec<Field>) = uniform.unzip();
    let mut least = costs.iter().sum::<f32>() * (1.0 - LAYOUT_MARGIN);
    let mut best = Columns { start, fields };
    if shape.content == Content::Floats && !shape.is_table {
        return best;
    }

    // Single bytes have shown no byte order.
    for is_big_endian in [is_big_endian, true].into_iter().take(if width == 1 { 2 } else { 1 }) {
        let by_width = |offset| FIELD_WIDTHS.map(|width| field_at(offset, width, is_big_endian));
        let choices: Vec<_> = (0..record).map(by_width).collect();
        let handicap = 1.0 + LAYOUT_MARGIN * f32::from(is_big_endian && width == 1);
        // Some field starts within the first eight bytes.
        for start in 0..record.min(8) {
            let (cost, fields) = cheapest_fields(&choices, start);
            if cost * handicap < least {
                (least, best) = (cost * handicap, Columns { start, fields });
            }
        }
    }
    best
}

/// The cheapest fields that fill a record from `start` on, wrapping round, and their cost. `choices` has
/// the cost of each field that could start at each offset.
fn cheapest_fields(
    choices: &[[(f32, Field); FIELD_WIDTHS.len()]],
    start: usize,
) -> (f32, Vec<Field>) {
    // At each length, the least cost of so many bytes, and the last of their fields.
    let mut cheapest = vec![(f32::MAX, &BYTE); choices.len() + 1];
    cheapest[0].0 = 0.0;
    for (len, choices) in choices[start..].iter().chain(&choices[..start]).enumerate() {
        for (cost, field) in choices {
            let cost = cheapest[len].0 + cost;
            if let Some(best) = cheapest.get_mut(len + field.width).filter(|best| cost < best.0) {
                *best = (cost, field);
            }
        }
    }
    let (mut fields, mut len) = (Vec::new(), choices.len());
    while len > 0 {
        fields.push(*cheapest[len].1);
        len -= cheapest[len].1.width;
    }
    fields.reverse();
    (cheapest[choices.len()].0, fields)
}

impl Transform for Columns {
    fn apply(&self, input: &Stream, output: &mut Output) -> Option<()> {
        let record = self.fields.iter().map(|field| field.width).sum();
        let (array, records) =
            Array::split(input.bytes, record, self.start).filter(|it| it.0.count > 0)?;
        output.number(2, self.fields.len() as u64);
        output.fields.extend(self.fields.iter().map(|field| field.width as u8));
        output.edges(array);
        let mut len = 0;
        for &Field { shape, .. } in &self.fields {
            output.streams.push((len..len + shape.width * array.count, shape));
            len += shape.width * array.count;
        }

        let (columns, step) = (output.buffer(len), CHUNK_LEN / record);
        for (first, chunk) in zip((0..).step_by(step), records.chunks(step * record)) {
            let (mut offset, mut column_start) = (0, 0);
            for &Field { width, shape } in &self.fields {
                let column = &mut columns[column_start + first * shape.width..];
                with_widths!(width, gather(chunk, record, offset, column));
                (offset, column_start) = (offset + width, column_start + shape.width * array.count);
            }
        }
        Some(())
    }
}

fn invert(reader: &mut Reader, output: &mut OutputBuffer) -> Result<()> {
    let start = reader.parts.offset();
    let count = reader.number("column count", 2, 1..=MAX_RECORD as u64)?;
    let widths = (0..count).map(|_| reader.width("column width", &FIELD_WIDTHS));
    let widths = widths.collect::<Result<Vec<usize>>>()?;
    let record = widths.iter().sum();
    if record > MAX_RECORD {
        return Err(Error::invalid(
            start,
            "record length",
            format!("at most {MAX_RECORD}"),
            record,
        ));
    }
    let array = reader.edges(record)?;
    if array.count == 0 {
        return Err(Error::invalid(start, "record length", "room for a record", record));
    }
    reader.describe(|| match widths.iter().all(|&width| width == widths[0]) {
        true if count == 1 => Step::before_type(record, ""),
        true => Step::before_type(widths[0], format!("{count} columns of")),
        false => {
            Step::before_type(0, format!("records of {record} bytes in {count} columns, mostly"))
        }
    });
    let columns =
        widths.iter().map(|width| reader.main_stream(width.next_power_of_two() * array.count));
    let columns = columns.collect::<Result<Vec<_>>>()?;

    output.extend_from_slice(array.head);
    let step = CHUNK_LEN / record;
    for first in (0..array.count).step_by(step) {
        let chunk = output.extend_repeated(0, step.min(array.count - first) * record);
        let mut offset = 0;
        for (&width, &column) in zip(&widths, &columns) {
            let column = &reader.get(column)[first * width.next_power_of_two()..];
            with_widths!(width, scatter(column, chunk, record, offset));
            offset += width;
        }
    }
    output.extend_from_slice(array.tail);
    Ok(())
}

/// Copies the field at `offset` of each of `records` to `column`.
fn gather<const WIDTH: usize, const SIZE: usize>(
    records: &[u8],
    record: usize,
    offset: usize,
    column: &mut [u8],
) {
    assert!(offset < record && WIDTH <= record - offset);
    for (value, record) in zip(column.as_chunks_mut::<SIZE>().0, records.chunks_exact(record)) {
        *value = [0; SIZE];
        value[SIZE - WIDTH..].copy_from_slice(&record[offset..][..WIDTH]);
    }
}

/// The reverse of [`gather`].
fn scatter<const WIDTH: usize, const SIZE: usize>(
    column: &[u8],
    records: &mut [u8],
    record: usize,
    offset: usize,
) {
    assert!(offset < record && WIDTH <= record - offset);
    for (value, record) in zip(column.as_chunks::<SIZE>().0, records.chunks_exact_mut(record)) {
        record[offset..][..WIDTH].copy_from_slice(&value[SIZE - WIDTH..]);
    }
}
