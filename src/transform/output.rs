//! What applying a transform puts out.

use std::ops::Range;

use super::array::Array;
use super::shape::Shape;
use super::stream::Stream;
use crate::work_buffer::WorkBuffer;

/// The body of a transform's block, before its streams are coded.
#[derive(Default)]
pub(crate) struct Output {
    /// The bytes that come before the streams.
    pub fields: Vec<u8>,
    /// Where each stream lies in the buffer, and what is known of it.
    pub(super) streams: Vec<(Range<usize>, Shape)>,
    /// Where the bytes lie that follow the streams as they are.
    pub(super) trailer: Range<usize>,
    buffer: WorkBuffer,
}

impl Output {
    /// The streams that were made of `input`.
    pub fn streams<'a>(&'a self, input: &Stream<'a>) -> impl Iterator<Item = Stream<'a>> {
        let stream = |(range, shape): &(Range<usize>, Shape)| Stream {
            bytes: &self.buffer[range.clone()],
            base: &[],
            shape: *shape,
            strip_len: None,
            ..*input
        };
        self.streams.iter().map(stream)
    }

    pub fn trailer(&self) -> &[u8] {
        &self.buffer[self.trailer.clone()]
    }

    /// Makes the buffer, of `len` bytes that may hold anything.
    pub(super) fn buffer(&mut self, len: usize) -> &mut [u8] {
        self.buffer = WorkBuffer::new(len);
        &mut self.buffer[..len]
    }

    /// Writes a little-endian field of `len` bytes.
    pub(super) fn number(&mut self, len: usize, number: u64) {
        self.fields.extend_from_slice(&number.to_le_bytes()[..len]);
    }

    /// Writes the fields of the array that `input` holds, and returns its numbers.
    pub(super) fn array<'a>(&mut self, input: &Stream<'a>, head_len: usize) -> Option<&'a [u8]> {
        let (array, numbers) = Array::split(input.bytes, input.shape.width, head_len)?;
        self.number(1, array.width as u64);
        self.edges(array);
        Some(numbers)
    }

    /// Writes the length of the head, the head and the tail.
    pub(super) fn edges(&mut self, array: Array) {
        self.number(1, array.head.len() as u64);
        self.fields.extend(array.head.iter().chain(array.tail));
    }
}
