//! The bodies of the blocks that hold a transform. Each has a few fields, and the transform's output
//! as *streams* of bytes. A stream is one or more *parts*, which are blocks without checksums.

use super::field::Observer;
use super::header::{BlockKind, Header};
use super::parser::Body;
use super::writer::{BlockWriter, Data};
use crate::error::{Error, Result};

/// The most transforms that may lie one within another. It bounds a decoder's memory and time.
pub(crate) const MAX_NESTING: usize = 8;

/// The most bytes that all the streams of a block of `len` bytes may hold, at every depth together.
/// Streams may be longer than what they were made of, so the nesting alone would be a loose bound.
pub(crate) fn work_limit(len: usize) -> usize {
    (16 * len).min(6 << 20)
}

/// How a block names its transform.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TransformId {
    /// By a kind of its own.
    Kind(BlockKind),
    /// By the first byte of its body, in a block of the kind [`BlockKind::Transform`].
    Number(u8),
    /// By the byte after the [`Reference`](super::Reference), in a block of the kind [`BlockKind::Base`].
    WithBase(u8),
}

impl BlockWriter<'_> {
    /// Writes a transform's block, unless it would not shrink. Its body has any `reference` to a base, the
    /// `fields`, the blocks that `write_parts` writes, and the `trailer`. Returns whether it was written.
    pub fn try_write_transform(
        &mut self,
        data: Data,
        id: TransformId,
        reference: &[u8],
        fields: &[u8],
        trailer: &[u8],
        write_parts: impl FnOnce(&mut Self),
    ) -> bool {
        let (kind, number) = match id {
            TransformId::Kind(kind) => (kind, None),
            TransformId::Number(number) => (BlockKind::Transform, Some(number)),
            TransformId::WithBase(number) => (BlockKind::Base, Some(number)),
        };
        self.try_write(data, kind, 1, |this| {
            this.bytes.extend_from_slice(reference);
            this.bytes.extend(number);
            this.bytes.extend_from_slice(fields);
            this.write_as_parts(write_parts);
            this.bytes.extend_from_slice(trailer);
        })
    }
}

/// Reads such a body from its start to its end.
pub(crate) struct Parts<'a> {
    block: Body<'a>,
    rest: &'a [u8],
}

impl<'a> Parts<'a> {
    pub fn of(block: Body<'a>) -> Self {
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
        if header.kind == BlockKind::Base {
            return refuse("a kind that needs no base".into(), "base");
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
    pub fn offset(&self) -> u64 {
        self.block.end() - self.rest.len() as u64
    }

    /// Takes the next `len` bytes.
    pub fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        let too_short = || self.block.wrong_length("room for the rest of the block");
        self.rest.split_off(..len).ok_or_else(too_short)
    }

    /// How many bytes of the body are left.
    pub fn remaining(&self) -> usize {
        self.rest.len()
    }

    /// How many bytes the block stands for.
    pub fn original_len(&self) -> usize {
        self.block.header.len
    }

    /// The error for a fault in what a stream has decoded to, which has no offset but the block's.
    pub fn invalid(
        &self,
        field: &'static str,
        expected: impl ToString,
        found: impl ToString,
    ) -> Error {
        Error::invalid(self.block.offset, field, expected, found)
    }

    /// The error for a body that is too long or too short.
    pub fn wrong_length(&self, expected: &str) -> Error {
        self.block.wrong_length(expected)
    }
}
