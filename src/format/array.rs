//! Where the numbers lie in a block. Sparse blocks and blocks of differences both begin with this.

use super::field::Observer;
use super::parts::Parts;
use super::writer::BlockWriter;
use crate::error::Result;

/// The sizes that a number may have, in bytes.
pub(crate) const NUMBER_WIDTHS: [usize; 4] = [1, 2, 4, 8];

/// How some bytes divide into a *head*, as many whole numbers as fit after it, and a *tail*.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Array {
    /// One of [`NUMBER_WIDTHS`].
    pub width: usize,
    pub head_len: usize,
}

impl Array {
    /// How many numbers there are in `len` bytes.
    pub fn count(self, len: usize) -> usize {
        (len - self.head_len) / self.width
    }

    /// The bytes of the numbers alone.
    pub fn numbers(self, bytes: &[u8]) -> &[u8] {
        &bytes[self.head_len..][..self.count(bytes.len()) * self.width]
    }

    /// The rest of `bytes`.
    pub fn edges(self, bytes: &[u8]) -> Edges<'_> {
        let (head, rest) = bytes.split_at(self.head_len);
        Edges { head, tail: &rest[self.numbers(bytes).len()..] }
    }
}

/// The bytes before and after the numbers, which are stored as they are.
#[derive(Clone, Copy)]
pub(crate) struct Edges<'a> {
    pub head: &'a [u8],
    pub tail: &'a [u8],
}

impl BlockWriter<'_> {
    /// Writes the fields of `array`, and the head and the tail of `bytes`.
    pub(super) fn write_array(&mut self, array: Array, bytes: &[u8]) {
        let Edges { head, tail } = array.edges(bytes);
        self.bytes.extend([array.width as u8, array.head_len as u8]);
        self.bytes.extend(head.iter().chain(tail).copied());
    }
}

impl<'a> Parts<'a> {
    /// Reads what [`BlockWriter::write_array`] wrote for `len` bytes.
    pub(super) fn array(
        &mut self,
        len: usize,
        observer: &mut impl Observer,
    ) -> Result<(Array, Edges<'a>)> {
        let is_width = |width| NUMBER_WIDTHS.contains(&(width as usize));
        let width = self.number(("width", 1), ("1, 2, 4 or 8", is_width), observer)? as usize;
        let fits = ("at most the original length", |head_len| head_len <= len as u64);
        let head_len = self.number(("head length", 1), fits, observer)? as usize;
        let mut read = |name, len| {
            let offset = self.offset();
            self.take(len).inspect(|bytes| observer.bytes(offset, name, bytes))
        };
        let (head, tail) = (read("head", head_len)?, read("tail", (len - head_len) % width)?);
        Ok((Array { width, head_len }, Edges { head, tail }))
    }
}
