//! The body of a sparse block: an array, its dominant value, and two streams. The first is a bitmap of
//! the places that hold another value, and the second is those other values.

use super::array::{Array, Edges};
use super::field::Observer;
use super::header::BlockKind;
use super::parser::Body;
use super::parts::Parts;
use super::writer::{BlockWriter, Data};
use crate::error::{Error, Result};
use crate::kernel::Kernel;

/// The fields of a sparse block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sparse {
    pub array: Array,
    /// The number in every place whose bit is 0.
    pub dominant: u64,
}

impl BlockWriter<'_> {
    /// Writes a sparse block, unless it would not shrink. `write_parts` must write the bitmap and
    /// then the values.
    pub fn try_write_sparse(
        &mut self,
        data: Data,
        how: Sparse,
        write_parts: impl FnOnce(&mut Self),
    ) {
        self.try_write(data, BlockKind::Sparse, 1, |this| {
            this.write_array(how.array, data.bytes);
            this.bytes.extend_from_slice(&how.dominant.to_le_bytes()[..how.array.width]);
            this.write_as_parts(write_parts);
        });
    }
}

impl<'a> Body<'a> {
    /// Parses a sparse block up to its parts.
    pub fn read_sparse(
        self,
        observer: &mut impl Observer,
    ) -> Result<(Sparse, Edges<'a>, Parts<'a>)> {
        let mut parts = Parts::of(self);
        let (array, edges) = parts.array(self.header.len, observer)?;
        let dominant = parts.number(("dominant value", array.width), ("", |_| true), observer)?;
        Ok((Sparse { array, dominant }, edges, parts))
    }

    /// Checks this sparse block's `bitmap` of `count` places, and returns how many values it calls for.
    pub fn count_values(self, kernel: Kernel, bitmap: &[u8], count: usize) -> Result<usize> {
        if bitmap.get(count / 8).is_some_and(|last| last >> (count % 8) != 0) {
            return Err(Error::invalid(
                self.offset,
                "bitmap",
                "zeros after its last place",
                "a one",
            ));
        }
        Ok(count - kernel.bitmap(bitmap, count).zeros())
    }
}
