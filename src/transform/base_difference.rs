//! Subtracting a base. What has not changed becomes zeros, which a run or a sparse block then takes out, and
//! an integer that has changed a little becomes a small one.

use std::iter::zip;

use super::array::NUMBER_WIDTHS;
use super::definition::{Definition, Proposal, Transform, Trial, proposals};
use super::number::{Number, with_number};
use super::output::Output;
use super::reader::Reader;
use super::shape::{Content, Shape};
use super::stream::Stream;
use crate::error::Result;
use crate::format::{Step, TransformId};
use crate::kernel::OutputBuffer;

pub(super) const DEFINITION: Definition = Definition {
    id: TransformId::WithBase(1),
    name: "base difference",
    trial: Trial::OnSample,
    may_repeat: false,
    time_charge: 0.0,
    propose,
    invert,
};

pub(super) struct BaseDifference;

fn propose(stream: &Stream) -> Vec<Proposal> {
    // Changes to floats are smaller on a grid, unless they are in proportion to the floats, as a decaying
    // average's are. With 16 bits, that would not repay the trial.
    let Shape { content, width, .. } = stream.shape;
    let has_better = content == Content::Floats && width == 2 && stream.shape.has_numbers();
    let suits = !has_better || stream.is_thorough || stream.bytes == stream.base;
    proposals(suits.then_some(BaseDifference))
}

impl Transform for BaseDifference {
    fn apply(&self, input: &Stream, output: &mut Output) -> Option<()> {
        let (shape, numbers) = (input.shape, output.array(input, input.shape.start)?);
        let differences = output.buffer(numbers.len());
        with_number!(
            input.kernel,
            shape.width,
            subtract(numbers, input.base_numbers(), differences)
        );
        let shape = Shape { is_smooth: false, ..Shape::array(Content::Integers, shape.width) };
        output.streams = vec![(0..numbers.len(), shape)];
        Some(())
    }
}

fn invert(reader: &mut Reader, output: &mut OutputBuffer) -> Result<()> {
    let array = reader.array(&NUMBER_WIDTHS)?;
    reader.describe(|| Step::new(array.width, "less the base's"));
    let differences = reader.main_stream(array.numbers_len())?;
    output.extend_from_slice(array.head);
    let numbers = output.extend_from_slice(reader.get(differences));
    with_number!(reader.kernel, array.width, add(&reader.base[array.head.len()..], numbers));
    output.extend_from_slice(array.tail);
    Ok(())
}

#[inline(always)]
fn subtract<N: Number>(numbers: &[u8], base: &[u8], differences: &mut [u8]) {
    for (difference, (&new, &old)) in
        zip(N::slice_mut(differences), zip(N::slice(numbers), N::slice(base)))
    {
        *difference = (N::read(new) - N::read(old)).bytes();
    }
}

#[inline(always)]
fn add<N: Number>(base: &[u8], numbers: &mut [u8]) {
    for (number, &old) in zip(N::slice_mut(numbers), N::slice(base)) {
        *number = (N::read(*number) + N::read(old)).bytes();
    }
}
