//! Reading the body of a transform's block: the counterpart of [`Output`](super::Output).

use std::ops::RangeInclusive;

use super::array::Array;
use crate::error::{Error, Result};
use crate::format::{Field, Parts, Step, little_endian};
use crate::kernel::Kernel;

/// Decodes streams for a [`Reader`], and passes its reports on to an observer.
pub(crate) trait PartDecoder<'a> {
    /// Decodes a stream of `len` bytes from `parts`. Unless it is stored, it is appended to `scratch`.
    /// A *main* stream carries the original's numbers on.
    fn stream(
        &mut self,
        parts: &mut Parts<'a>,
        len: usize,
        is_main: bool,
        scratch: &mut Vec<u8>,
    ) -> Result<StreamLocation<'a>>;
    fn report_field(&mut self, describe: &dyn Fn() -> Field);
    fn report_bytes(&mut self, offset: u64, name: &'static str, bytes: &[u8]);
    fn report_step(&mut self, describe: &dyn Fn() -> Step);
}

/// Where the bytes of a stream are. One that is stored whole is used where it lies in the input.
#[derive(Clone, Copy)]
pub(crate) enum StreamLocation<'a> {
    Stored(&'a [u8]),
    Decoded { start: usize, end: usize },
}

/// Reads a transform's fields and streams in order, and checks each.
pub(crate) struct Reader<'a, 'b> {
    pub kernel: Kernel,
    pub parts: Parts<'a>,
    /// The bytes that the block was coded against, which are as many as its own, or none.
    pub base: &'a [u8],
    pub scratch: &'b mut Vec<u8>,
    pub decoder: &'b mut dyn PartDecoder<'a>,
}

impl<'a> Reader<'a, '_> {
    /// Reads a little-endian field of `len` bytes. `meaning` shows its value to a person.
    pub fn described(
        &mut self,
        name: &'static str,
        len: usize,
        meaning: impl Fn(u64) -> String,
    ) -> Result<u64> {
        let (offset, bytes) = (self.parts.offset(), self.parts.take(len)?);
        let number = little_endian(bytes);
        self.decoder.report_field(&|| Field::of_bytes(offset, bytes, name, meaning(number)));
        Ok(number)
    }

    /// Reads a little-endian field of `len` bytes, which must be in the `valid` range.
    pub(super) fn number(
        &mut self,
        name: &'static str,
        len: usize,
        valid: RangeInclusive<u64>,
    ) -> Result<u64> {
        let (offset, number) =
            (self.parts.offset(), self.described(name, len, |it| it.to_string())?);
        let expected = || format!("{} to {}", valid.start(), valid.end());
        match valid.contains(&number) {
            true => Ok(number),
            false => Err(Error::invalid(offset, name, expected(), number)),
        }
    }

    /// Reads a byte that must be one of `widths`.
    pub(super) fn width(&mut self, name: &'static str, widths: &[usize]) -> Result<usize> {
        let (offset, width) = (self.parts.offset(), self.number(name, 1, 0..=255)? as usize);
        match widths.contains(&width) {
            true => Ok(width),
            false => Err(Error::invalid(offset, name, format!("one of {widths:?}"), width)),
        }
    }

    /// Reads the fields of an array whose numbers have one of these `widths`.
    pub(super) fn array(&mut self, widths: &[usize]) -> Result<Array<'a>> {
        let width = self.width("width", widths)?;
        self.edges(width)
    }

    /// Reads the head and the tail around items of `width` bytes.
    pub(super) fn edges(&mut self, width: usize) -> Result<Array<'a>> {
        let len = self.parts.original_len();
        let head_len = self.number("head length", 1, 0..=len as u64)? as usize;
        let head = self.bytes("head", head_len)?;
        let tail = self.bytes("tail", (len - head_len) % width)?;
        Ok(Array { width, head, count: (len - head_len) / width, tail })
    }

    /// Reads `len` bytes that are stored as they are.
    pub(super) fn bytes(&mut self, name: &'static str, len: usize) -> Result<&'a [u8]> {
        let (offset, bytes) = (self.parts.offset(), self.parts.take(len)?);
        self.decoder.report_bytes(offset, name, bytes);
        Ok(bytes)
    }

    /// Says what the transform does, for the summary of `unhuff --explain`.
    pub(super) fn describe(&mut self, describe: impl Fn() -> Step) {
        self.decoder.report_step(&describe);
    }

    /// Decodes the next stream, which has `len` bytes.
    pub(super) fn stream(&mut self, len: usize) -> Result<StreamLocation<'a>> {
        self.decoder.stream(&mut self.parts, len, false, self.scratch)
    }

    /// As [`Reader::stream`], for one whose own transforms belong in the summary.
    pub(super) fn main_stream(&mut self, len: usize) -> Result<StreamLocation<'a>> {
        self.decoder.stream(&mut self.parts, len, true, self.scratch)
    }

    /// The bytes of a stream that has been decoded.
    pub(super) fn get(&self, stream: StreamLocation<'a>) -> &[u8] {
        match stream {
            StreamLocation::Stored(bytes) => bytes,
            StreamLocation::Decoded { start, end } => &self.scratch[start..end],
        }
    }
}
