//! The body of a block of planes: a byte that names the transposition, and then each plane as a stream.

use super::field::{Field, Observer};
use super::header::BlockKind;
use super::parser::Body;
use super::parts::Parts;
use super::writer::{BlockWriter, Data};
use crate::error::{Error, Result};
use crate::format_limits::WIDTHS;
use crate::kernel::Transposition;

const ROTATE_FLAG: u8 = 0x80;

impl BlockWriter<'_> {
    /// Writes a block of planes, unless it would not shrink. The blocks that `write_parts` writes
    /// become its parts.
    pub fn try_write_planes(
        &mut self,
        data: Data,
        how: Transposition,
        write_parts: impl FnOnce(&mut Self),
    ) {
        self.try_write(data, BlockKind::Planes, 1, |this| {
            this.bytes.extend([how.width as u8 | if how.rotate { ROTATE_FLAG } else { 0 }]);
            this.write_as_parts(write_parts);
        });
    }
}

impl<'a> Body<'a> {
    /// Parses a block of planes up to its parts.
    pub fn read_planes(self, observer: &mut impl Observer) -> Result<(Transposition, Parts<'a>)> {
        let mut parts = Parts::of(self);
        let first = parts.take(1)?[0];
        let (width, rotate, start) = (first & !ROTATE_FLAG, first & ROTATE_FLAG != 0, self.start());
        observer.field(|| Field::flag(8 * start + 1, rotate, "rotated"));
        let meaning = || format!("{width} planes");
        observer.field(|| Field::new(8 * start + 8, (width.into(), 7), "width", meaning()));
        if !WIDTHS.contains(&width.into()) {
            return Err(Error::invalid(start, "width", "2, 3, 4 or 8", width));
        }
        Ok((Transposition { width: width.into(), rotate }, parts))
    }
}
