//! A check of each transform with parameters that the encoder might never propose.

use std::iter::once;
use std::vec;

use super::array::NUMBER_WIDTHS;
use super::base_difference::{self, BaseDifference};
use super::byte_order::ByteOrder;
use super::columns::{self, Columns, FIELD_WIDTHS};
use super::definition::{Definition, Proposal};
use super::delta::{self, Delta, MAX_CHANNELS};
use super::dictionary::{self, Dictionary};
use super::grid::{self, FLOAT_TYPES, Grid};
use super::output::Output;
use super::reader::{PartDecoder, Reader, StreamLocation};
use super::row_above::{self, RowAbove};
use super::scaled::{self, MAX_DENOMINATOR, Scaled};
use super::shape::{Content, Shape};
use super::sparse::{self, Sparse};
use super::stream::Stream;
use super::{byte_order, planes};
use crate::error::Result;
use crate::format::{BlockKind, Body, Field, Header, Parts, Step, TransformId};
use crate::format_limits::WIDTHS;
use crate::kernel::{Kernel, OutputBuffer, Transposition};

/// Panics unless every kernel turns `bytes` into the same streams, and those back into `bytes`, with
/// each transform and whatever parameters `choices` and `number` pick.
pub fn transforms_invert(bytes: &[u8], choices: [u8; 5], number: u64) {
    let [width, start, a, b, c] = choices.map(usize::from);
    let (width, start) = (NUMBER_WIDTHS[width % 4], start % 16);
    let shape = Shape { start, ..Shape::array([Content::Integers, Content::Floats][c % 2], width) };
    let own = number & u64::MAX >> (64 - 8 * width);
    let field = |index: usize| {
        let width = FIELD_WIDTHS[(number >> (index % 60)) as usize % FIELD_WIDTHS.len()];
        columns::Field { width, shape: Shape::array(Content::Integers, width.next_power_of_two()) }
    };
    let (channels, order, is_signed) = (1 + a % MAX_CHANNELS, b % 3, c % 2 == 1);
    let mut cases: Vec<(Definition, Proposal)> = vec![
        (planes::DEFINITION, Box::new(Transposition { width: WIDTHS[a % 4], rotate: is_signed })),
        (sparse::DEFINITION, Box::new(Sparse { dominant: own, share: (b % 2) as f32 })),
        (delta::DEFINITION, Box::new(Delta { channels, order, is_signed, factor: own.max(1) })),
        (
            columns::DEFINITION,
            Box::new(Columns { start, fields: (0..=a % 64).map(field).collect() }),
        ),
        (row_above::DEFINITION, Box::new(RowAbove { row: 1 + a % (1 + b) })),
        (base_difference::DEFINITION, Box::new(BaseDifference)),
    ];
    for float in FLOAT_TYPES.into_iter().filter(|float| float.width == width) {
        let unused_bits = if c < 128 { 0 } else { a as u8 % float.mantissa_bits };
        let grid = Grid { float, unused_bits, context_width: b as u8 % 3, is_coarse: is_signed };
        cases.push((grid::DEFINITION, Box::new(grid)));
    }
    // In the base, some of the numbers differ from the input's in the bits that `number` has.
    let changed = |(index, byte): (usize, &u8)| {
        let is_changed = (index / width).is_multiple_of(1 + a % 16);
        byte ^ if is_changed {
            number.to_le_bytes()[index % width] & bytes[index / 2].wrapping_add(index as u8)
        } else {
            0
        }
    };
    let base: Vec<u8> = bytes.iter().enumerate().map(changed).collect();
    if width >= 2 {
        cases.push((byte_order::DEFINITION, Box::new(ByteOrder)));
        cases.push((dictionary::DEFINITION, Box::new(Dictionary)));
    }
    if width >= 4 {
        let (denominator, integer_width) = (1 + number % MAX_DENOMINATOR, [4, width][a % 2]);
        cases.push((scaled::DEFINITION, Box::new(Scaled { denominator, integer_width })));
    }
    for (definition, proposal) in cases.iter().filter(|_| !bytes.is_empty()) {
        let base = if matches!(definition.id, TransformId::WithBase(_)) { &base[..] } else { &[] };
        let stream = |kernel| Stream { base, ..Stream::whole(kernel, bytes, shape, false) };
        let with = |kernel| round_trip(definition, proposal, &stream(kernel));
        let expected = with(Kernel::Portable);
        for kernel in Kernel::available().skip(1) {
            assert!(with(kernel) == expected, "{} made other {}", kernel.name(), definition.name);
        }
    }
}

/// Returns all that the transform has put out, if it could be applied.
fn round_trip(definition: &Definition, proposal: &Proposal, input: &Stream) -> Option<Vec<u8>> {
    let mut output = Output::default();
    proposal.apply(input, &mut output)?;
    let streams: Vec<&[u8]> = output.streams(input).map(|stream| stream.bytes).collect();
    let bytes = &[&output.fields, output.trailer()].concat()[..];

    let (len, body_len) = (input.bytes.len(), bytes.len());
    let header = Header { kind: BlockKind::Transform, last: false, lanes: 1, len, body_len };
    let (parts, mut back) = (Parts::of(Body { offset: 0, header, bytes, depth: 0 }), Vec::new());
    let (decoder, scratch) = (&mut Given(streams.clone().into_iter()), &mut Vec::new());
    let mut reader = Reader { kernel: input.kernel, parts, base: input.base, scratch, decoder };
    let result = OutputBuffer::append_to(&mut back, len, |it| (definition.invert)(&mut reader, it));
    assert!(
        result.and(reader.parts.finish()).is_ok() && back == input.bytes,
        "{}",
        definition.name
    );
    Some(once(bytes).chain(streams).flatten().copied().collect())
}

/// Hands out streams that were never coded.
struct Given<'a>(vec::IntoIter<&'a [u8]>);

impl<'a> PartDecoder<'a> for Given<'a> {
    fn stream(
        &mut self,
        _: &mut Parts<'a>,
        len: usize,
        _: bool,
        _: &mut Vec<u8>,
    ) -> Result<StreamLocation<'a>> {
        let stream = self.0.next().filter(|stream| stream.len() == len);
        Ok(StreamLocation::Stored(stream.expect("the fields give each stream's length")))
    }

    fn report_field(&mut self, _: &dyn Fn() -> Field) {}

    fn report_bytes(&mut self, _: u64, _: &'static str, _: &[u8]) {}

    fn report_step(&mut self, _: &dyn Fn() -> Step) {}
}
