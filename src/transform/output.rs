//! What applying a transform puts out, and the memory for that.

use std::cell::Cell;
use std::mem::take;
use std::ops::Range;

use super::array::Array;
use super::shape::Shape;
use super::stream::Stream;

/// Buffers that are kept from one window to the next, so that each is zeroed and paged in only once.
pub(crate) type BufferPool = Cell<Vec<Vec<u8>>>;

/// The allocator reuses shorter buffers well enough by itself.
const MIN_POOLED_LEN: usize = 48 << 10;

/// The most bytes that a pool keeps. That is enough for any one plan but the deepest.
const MAX_POOL_LEN: usize = 3 << 19;

/// The body of a transform's block, before its streams are coded.
pub(crate) struct Output<'p> {
    /// The bytes that come before the streams.
    pub fields: Vec<u8>,
    /// Where each stream lies in the buffer, and what is known of it.
    pub(super) streams: Vec<(Range<usize>, Shape)>,
    /// Where the bytes lie that follow the streams as they are.
    pub(super) trailer: Range<usize>,
    buffer: Vec<u8>,
    pool: &'p BufferPool,
}

impl<'p> Output<'p> {
    pub fn new(pool: &'p BufferPool) -> Self {
        Self { fields: Vec::new(), streams: Vec::new(), trailer: 0..0, buffer: Vec::new(), pool }
    }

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
        if len >= MIN_POOLED_LEN {
            // The closest fit. If none is long enough, one is replaced, so that the pool stays small.
            let mut spare = self.pool.take();
            let fit =
                |index: &usize| (spare[*index].len() < len, spare[*index].len().abs_diff(len));
            if let Some(index) = (0..spare.len()).min_by_key(fit) {
                self.buffer = spare.swap_remove(index);
            }
            self.pool.set(spare);
        }
        if self.buffer.len() < len {
            self.buffer = Vec::new();
            self.buffer = vec![0; len];
        }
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

impl Drop for Output<'_> {
    fn drop(&mut self) {
        if self.buffer.len() >= MIN_POOLED_LEN {
            let mut spare = self.pool.take();
            if spare.iter().map(Vec::len).sum::<usize>() + self.buffer.len() <= MAX_POOL_LEN {
                spare.push(take(&mut self.buffer));
            }
            self.pool.set(spare);
        }
    }
}
