//! Writing a block of bitmaps, from the root down.
//!
//! Each byte is first replaced by its leaf's number, counted from the left. A branch then sends the
//! numbers under some pivot left, so its bit is a comparison. The pseudo-EOF has no number: as the
//! first leaf it always goes left, so it is just zeros after the other bits of each node on its path.

use std::iter::repeat_n;

use super::tree::{GroupedTree, Node, Subtree};
use crate::format::header::BlockKind;
use crate::format::writer::{BlockWriter, Data};
use crate::format_limits::lane_slice;
use crate::kernel::{GrowingBuffer, SLACK, Table};
use crate::work_buffer::WorkBuffer;

impl BlockWriter<'_> {
    /// Writes a block of bitmaps, as [`BlockWriter::try_write`] does.
    pub fn try_write_bitmaps(&mut self, data: Data, tree: &GroupedTree, lanes: usize) -> bool {
        // The shorter the table, the faster the look-up, so it spans only the bytes that occur.
        let bytes = tree.symbols()[1..].iter().map(|&symbol| symbol as u8);
        let (first, last) =
            bytes.clone().fold((255, 0), |(low, high), it| (it.min(low), it.max(high)));
        let mut entries = [0; 256];
        for (leaf, byte) in (1..).zip(bytes) {
            entries[usize::from(byte - first)] = number(leaf);
        }
        let table = Table { entries: &entries, width: u8::BITS - (last - first).leading_zeros() };

        self.try_write(data, BlockKind::Bitmaps, lanes, |this| {
            this.write_bits(|writer| tree.write_preorder(writer));
            // This is enough for most trees, and spares the copies that growing would make.
            let lists = &mut WorkBuffer::new(3 * (data.bytes.len() / lanes + SLACK));
            for lane in 0..lanes {
                let bytes = &data.bytes[lane_slice(data.bytes.len(), lanes, lane)];
                this.kernel.look_up(table, first, bytes, this.prefetch_distance, lists);
                this.write_node(tree.root(), lists, 0, bytes.len());
            }
        })
    }

    /// Writes the bits of `subtree` for the `len` numbers at `start` of `lists`. What follows those
    /// is free to use.
    fn write_node(&mut self, subtree: Subtree, lists: &mut WorkBuffer, start: usize, len: usize) {
        if len == 0 && !subtree.has_eof() {
            return;
        }
        let (kernel, eofs) = (self.kernel, usize::from(subtree.has_eof()));
        match subtree.node() {
            Node::Group(group) if group.height == 0 => {}
            Node::Group(group) => {
                let (first, width) = (number(group.first_leaf), group.height as usize);
                kernel.pack_codes(&lists[start..], len, first, group.height, &mut self.bytes);
                end_node(&mut self.bytes, len * width, eofs * width);
            }
            Node::Branch(left, right) => {
                // The right list replaces this one, and the left list goes after it.
                let left_start = start + (len + SLACK).next_multiple_of(SLACK);
                lists.grow(left_start + len + SLACK);
                let (list, left_list) = lists[start..].split_at_mut(left_start - start);
                let pivot = number(right.first_leaf());
                let rights = kernel.partition(list, len, pivot, left_list, &mut self.bytes);
                end_node(&mut self.bytes, len, eofs);
                self.write_node(left, lists, left_start, len - rights);
                self.write_node(right, lists, start, rights);
            }
        }
    }
}

/// A leaf's number, as a signed byte, since that is what vectors compare. Leaf 1 gets the least.
fn number(leaf: usize) -> u8 {
    (leaf + 127) as u8
}

/// Follows the `len` bits just written with `zeros` zeros, and then with zeros up to a whole byte.
fn end_node(bytes: &mut GrowingBuffer, len: usize, zeros: usize) {
    if let Some(last) = bytes.last_mut() {
        *last &= u8::MAX >> (len.next_multiple_of(8) - len);
    }
    bytes.extend(repeat_n(0, (len + zeros).div_ceil(8) - len.div_ceil(8)));
}
