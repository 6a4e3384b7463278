//! The input of a transform.

use super::sampling::spread;
use super::shape::Shape;
use crate::kernel::Kernel;
use crate::tuning;

/// A window, or bytes that a transform has made of one, or a sample of either.
#[derive(Clone, Copy)]
pub(crate) struct Stream<'a> {
    pub bytes: &'a [u8],
    /// As many bytes of a base, or none.
    pub base: &'a [u8],
    pub shape: Shape,
    /// How many bytes each of these stands for. It is 1 unless they are a sample.
    pub weight: f32,
    /// How many numbers each strip has, if the bytes are strips that have been joined.
    pub strip_len: Option<usize>,
    /// Whether doubtful parameters are to be proposed too.
    pub is_thorough: bool,
    /// Whether samples are four times as long as usual.
    pub has_long_samples: bool,
    pub kernel: Kernel,
}

impl<'a> Stream<'a> {
    pub fn whole(kernel: Kernel, bytes: &'a [u8], shape: Shape, is_thorough: bool) -> Self {
        let has_long_samples = is_thorough || shape.is_quiet;
        Self {
            bytes,
            base: &[],
            shape,
            weight: 1.0,
            strip_len: None,
            is_thorough,
            has_long_samples,
            kernel,
        }
    }

    /// Whether the bytes are no sample.
    pub fn is_whole(&self) -> bool {
        self.weight == 1.0
    }

    /// Whether the stream has little-endian numbers that may be all of one kind.
    pub(super) fn has_like_numbers(&self) -> bool {
        // Planes can separate the fields of a short record afterwards.
        let is_mixed = self.shape.is_table && (self.shape.width > 1 || self.shape.record > 8);
        self.shape.has_numbers() && (!is_mixed || self.is_thorough)
    }

    /// The bytes from the first whole number on.
    pub(super) fn numbers(&self) -> &'a [u8] {
        self.bytes.get(self.shape.start..).unwrap_or_default()
    }

    /// The base's bytes for [`Stream::numbers`].
    pub(super) fn base_numbers(&self) -> &'a [u8] {
        self.base.get(self.shape.start..).unwrap_or_default()
    }

    /// The base as a stream of the same shape.
    pub(super) fn of_base(&self) -> Self {
        Self { bytes: self.base, base: &[], ..*self }
    }

    /// How many whole numbers there are.
    pub(super) fn count(&self) -> usize {
        self.numbers().len() / self.shape.width
    }

    /// At most `count` strips of `len` numbers each, from all over the stream.
    #[inline(always)]
    pub(super) fn strips(
        &self,
        count: usize,
        len: usize,
    ) -> impl ExactSizeIterator<Item = &'a [u8]> + Clone + use<'a> {
        let (numbers, size) = (self.numbers(), len * self.shape.width);
        spread(count, numbers.len() / size).map(move |index| &numbers[index * size..][..size])
    }

    /// Joins some strips in `buffer`, as a shorter stream of the same shape.
    pub fn sample(&self, buffer: &'a mut Vec<u8>) -> Self {
        let (strips, strip_len) = tuning::sample_strips(
            self.bytes.len(),
            self.shape.record.min(4 * self.shape.width),
            self.has_long_samples,
        );
        if !self.is_whole() || self.bytes.len() < 2 * strips * strip_len {
            return *self;
        }
        // Interleaved channels keep their turns from one strip to the next.
        let len = (strip_len / self.shape.width).next_multiple_of(self.shape.channels());
        let mut add_strips = |stream: &Self| {
            buffer.reserve(self.shape.start + strips * len * self.shape.width);
            buffer.extend_from_slice(&stream.bytes[..self.shape.start]);
            stream.strips(strips, len).for_each(|strip| buffer.extend_from_slice(strip));
            buffer.len()
        };
        let own_len = add_strips(self);
        if !self.base.is_empty() {
            add_strips(&self.of_base());
        }
        let (bytes, base) = buffer.split_at(own_len);
        let weight = self.bytes.len() as f32 / bytes.len() as f32;
        Self { bytes, base, weight, strip_len: Some(len).filter(|_| weight > 1.0), ..*self }
    }
}
