//! The bodies of the blocks that hold a transform. Each has a few fields, and the transform's output
//! as *streams* of bytes. A stream is one or more *parts*, which are blocks without checksums.

use super::field::{Field, Observer, little_endian};
use super::header::{BlockKind, Header};
use super::parser::Body;
use crate::error::{Error, Result};

/// The most transforms that may lie one within another. It bounds a decoder's memory and time.
pub(crate) const MAX_NESTING: usize = 4;

/// Reads such a body from its start to its end.
pub(crate) struct Parts<'a> {
    block: Body<'a>,
    rest: &'a [u8],
}

impl<'a> Parts<'a> {
    pub(super) fn of(block: Body<'a>) -> Self {
        Self { block, rest: block.bytes }
    }

    /// Reads the next part of a stream that has `left` bytes still to come.
    pub fn next(&mut self, left: usize, observer: &mut impl Observer) -> Result<Body<'a>> {
        let (offset, depth) = (self.offset(), self.block.depth + 1);
        let header = Header::read(offset, || Ok(self.take(1)?[0]), observer)?;
        let refuse = |expected, found| Err(Error::invalid(offset, "part", expected, found));
        if header.last {
            return refuse("no flag".into(), "that of the last block");
        }
        if [self.block.header.kind, header.kind] == [BlockKind::Planes; 2] {
            return refuse("another kind within planes".into(), "planes");
        }
        if header.kind.has_parts() && depth == MAX_NESTING {
            return refuse(format!("at most {MAX_NESTING} nested transforms"), "more");
        }
        if !(1..=left).contains(&header.len) {
            let expected = format!("1 to {left}");
            return Err(Error::invalid(offset + 1, "original length", expected, header.len));
        }
        let part = Body { offset, header, bytes: self.take(header.body_len)?, depth };
        let outline = || header.outline(offset, "part");
        observer.part(offset..part.end(), header.kind.has_coded_length(), outline);
        Ok(part)
    }

    /// Checks that the body ends with the part that was read last.
    pub fn finish(self) -> Result<()> {
        match self.rest {
            [] => Ok(()),
            _ => Err(self.block.wrong_length("it to end with the last part")),
        }
    }

    /// The offset in the file of the next byte.
    pub(super) fn offset(&self) -> u64 {
        self.block.end() - self.rest.len() as u64
    }

    pub(super) fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        let too_short = || self.block.wrong_length("room for the rest of the block");
        self.rest.split_off(..len).ok_or_else(too_short)
    }

    /// Takes all that is left of the body, and also returns the block.
    pub(super) fn take_rest(self) -> (Body<'a>, &'a [u8]) {
        (self.block, self.rest)
    }

    /// Reads a little-endian number of `len` bytes, which `is_valid` must accept.
    pub(super) fn number(
        &mut self,
        (name, len): (&'static str, usize),
        (expected, is_valid): (&str, impl FnOnce(u64) -> bool),
        observer: &mut impl Observer,
    ) -> Result<u64> {
        let (offset, bytes) = (self.offset(), self.take(len)?);
        let number = little_endian(bytes);
        observer.field(|| Field::of_bytes(offset, bytes, name, number));
        match is_valid(number) {
            true => Ok(number),
            false => Err(Error::invalid(offset, name, expected, number)),
        }
    }
}
