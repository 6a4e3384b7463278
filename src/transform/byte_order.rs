//! Byte order. NetCDF, FITS and SEG-Y hold big-endian numbers, and the other transforms read
//! little-endian ones. This reverses the bytes of each number, which saves nothing by itself.

use super::definition::{Definition, Proposal, Transform, Trial, proposals};
use super::number::{Number, with_number};
use super::output::Output;
use super::reader::Reader;
use super::shape::Shape;
use super::stream::Stream;
use crate::error::Result;
use crate::format::{Step, TransformId};
use crate::kernel::OutputBuffer;

pub(super) const DEFINITION: Definition = Definition {
    id: TransformId::Number(2),
    name: "byte order",
    trial: Trial::OnWhole,
    may_repeat: false,
    time_charge: 0.005,
    propose,
    invert,
};

pub(super) struct ByteOrder;

fn propose(stream: &Stream) -> Vec<Proposal> {
    proposals(stream.shape.is_big_endian.then_some(ByteOrder))
}

impl Transform for ByteOrder {
    fn apply(&self, input: &Stream, output: &mut Output) -> Option<()> {
        let (shape, numbers) = (input.shape, output.array(input, input.shape.start)?);
        let swapped = output.buffer(numbers.len());
        swapped.copy_from_slice(numbers);
        with_number!(input.kernel, shape.width, swap(swapped));
        output.streams =
            vec![(0..numbers.len(), Shape { start: 0, is_big_endian: false, ..shape })];
        Some(())
    }
}

fn invert(reader: &mut Reader, output: &mut OutputBuffer) -> Result<()> {
    let array = reader.array(&[2, 4, 8])?;
    reader.describe(|| Step::before_type(array.width, "big-endian"));
    let swapped = reader.main_stream(array.numbers_len())?;
    output.extend_from_slice(array.head);
    let numbers = output.extend_from_slice(reader.get(swapped));
    with_number!(reader.kernel, array.width, swap(numbers));
    output.extend_from_slice(array.tail);
    Ok(())
}

#[inline(always)]
fn swap<N: Number>(bytes: &mut [u8]) {
    N::slice_mut(bytes).iter_mut().for_each(|it| *it = N::read(*it).swap_bytes().bytes());
}
