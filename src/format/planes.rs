//! The body of a block of planes: a byte that names the transposition, and then each plane as one or
//! more *parts*. A part is a block of any other kind, without its checksum.

use super::field::{Field, Observer};
use super::header::{BlockKind, Header};
use super::parser::Body;
use super::writer::{BlockWriter, Data};
use crate::error::{Error, Result};
use crate::kernel::{Transposition, WIDTHS};

const ROTATE_FLAG: u8 = 0x80;

const TOO_SHORT: &str = "room for the rest of the planes";

impl BlockWriter {
    /// Writes a block of planes, as [`BlockWriter::try_write`] does. The blocks that `write_parts`
    /// writes become its parts.
    pub fn try_write_planes(
        &mut self,
        data: Data,
        how: Transposition,
        write_parts: impl FnOnce(&mut Self),
    ) -> bool {
        self.try_write(data, BlockKind::Planes, 1, |this| {
            this.bytes.push(how.width as u8 | if how.rotate { ROTATE_FLAG } else { 0 });
            this.write_as_parts(write_parts);
        })
    }
}

/// The parts of a block that have not been read yet.
pub(crate) struct Parts<'a> {
    block: Body<'a>,
    rest: &'a [u8],
}

impl<'a> Body<'a> {
    /// Starts to parse a block of planes.
    pub fn read_planes(self, observer: &mut impl Observer) -> Result<(Transposition, Parts<'a>)> {
        let (&first, rest) =
            self.bytes.split_first().ok_or_else(|| self.wrong_length(TOO_SHORT))?;
        let (width, rotate, start) = (first & !ROTATE_FLAG, first & ROTATE_FLAG != 0, self.start());
        observer.field(|| Field::flag(8 * start + 1, rotate, "rotated"));
        let meaning = || format!("{width} planes");
        observer.field(|| Field::new(8 * start + 8, (width.into(), 7), "width", meaning()));
        if !WIDTHS.contains(&width.into()) {
            return Err(Error::invalid(start, "width", "2, 3, 4 or 8", width));
        }
        Ok((Transposition { width: width.into(), rotate }, Parts { block: self, rest }))
    }
}

impl<'a> Parts<'a> {
    /// Reads the next part of a plane that has `left` bytes still to come.
    pub fn next(&mut self, left: usize, observer: &mut impl Observer) -> Result<Body<'a>> {
        let (block, rest) = (self.block, &mut self.rest);
        let (offset, too_short) =
            (block.end() - rest.len() as u64, || block.wrong_length(TOO_SHORT));
        let next_byte = || rest.split_off_first().copied().ok_or_else(too_short);
        let header = Header::read(offset, next_byte, observer)?;
        if header.kind == BlockKind::Planes || header.last {
            let expected = "kind 1 to 4 or 7, not flagged as last";
            return Err(Error::invalid(offset, "part", expected, "another"));
        }
        if !(1..=left).contains(&header.len) {
            let expected = format!("1 to {left}");
            return Err(Error::invalid(offset + 1, "original length", expected, header.len));
        }
        let bytes = rest.split_off(..header.body_len).ok_or_else(too_short)?;
        let (part, outline) = (Body { offset, header, bytes }, || header.outline(offset, "part"));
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
}
