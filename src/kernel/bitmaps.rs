//! The steps that code a block of bitmaps, each by a vector loop and then by the portable one.
//!
//! A *list* holds the symbols that pass through one node of the tree. Vector loops run past a
//! list's end to finish their last vector, so its memory must go on for
//! [`SLACK`](bitmaps::SLACK) bytes of junk.

use super::growing_buffer::GrowingBuffer;
use super::output::OutputBuffer;
use super::portable::bitmaps::{self, Bitmap, Table};
use super::{Kernel, vectorized, with_cpu_features};

impl Kernel {
    /// Looks up each of `bytes`, less `first`. It also prefetches what lies `ahead` of each.
    pub fn look_up(self, table: Table, first: u8, bytes: &[u8], ahead: usize, list: &mut [u8]) {
        let done = vectorized!(self, look_up(table, first, bytes, ahead, list));
        for (entry, byte) in list[done..].iter_mut().zip(&bytes[done..]) {
            *entry = table.entries[usize::from(byte.wrapping_sub(first))];
        }
    }

    /// Moves those of the first `len` bytes of `list` that are under `pivot`, as signed numbers, to
    /// `left`. The others are closed up, and this returns how many they are. It appends a bitmap with
    /// a 1 for each of those, whose last byte may end in junk.
    pub fn partition(
        self,
        list: &mut [u8],
        len: usize,
        pivot: u8,
        left: &mut [u8],
        output: &mut GrowingBuffer,
    ) -> usize {
        output.append_with(len.div_ceil(8), |bitmap| match matches!(self, Self::Portable) {
            true => bitmaps::partition(list, len, pivot, left, bitmap),
            false => vectorized!(self, partition(list, len, pivot, left, bitmap)),
        })
    }

    /// Appends each of the first `len` bytes of `list`, less `first`, in `width` bits. The last byte
    /// may end in junk.
    pub fn pack_codes(
        self,
        list: &[u8],
        len: usize,
        first: u8,
        width: u32,
        output: &mut GrowingBuffer,
    ) {
        output.append_with((len * width as usize).div_ceil(8), |packed| {
            if vectorized!(self, pack_codes(list, len, first, width, packed)) < len {
                bitmaps::pack_codes(&list[..len], first, width, packed);
            }
        })
    }

    /// As [`Bitmap::new`].
    pub fn bitmap(self, bytes: &[u8], len: usize) -> Bitmap<'_> {
        with_cpu_features!(self, Bitmap::new(bytes, len))
    }

    /// Appends a byte for each bit: the next of the left list for a 0, and of the right for a 1.
    /// `lists` holds slack, the left list, the right list and more slack. Meanwhile as many bytes are
    /// prefetched from `ahead` on.
    pub fn merge(self, bitmap: &Bitmap, lists: &[u8], ahead: *const u8, output: &mut OutputBuffer) {
        output.append_with(bitmap.len(), |spare| {
            let done = vectorized!(self, merge(bitmap, lists, ahead, spare));
            bitmaps::merge(bitmap, lists, done, spare);
        });
    }

    /// Looks up the first `len` codes in `packed`, which are as wide as the table's indices.
    pub fn unpack_codes(self, packed: &[u8], len: usize, table: Table, list: &mut [u8]) {
        if table.width == 0 {
            return list[..len].fill(table.entries[0]);
        }
        let done = vectorized!(self, unpack_codes(packed, len, table, list));
        if done < len {
            let packed = &packed[done / 8 * table.width as usize..];
            bitmaps::unpack_codes(packed, table, &mut list[done..len]);
        }
    }
}
