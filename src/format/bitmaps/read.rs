//! Reading a block of bitmaps: down the tree to learn each node's length, and up it to merge.
//!
//! A node's list of bytes is merged from its children's, which lie side by side in a second buffer.
//! The two buffers swap roles at each level, so they are all the memory that any tree needs. Every
//! byte that is merged has a bit in the body, so the time is in proportion to the block too.

use super::tree::{Group, GroupedTree, Node, Subtree};
use crate::error::{Error, Result};
use crate::format::field::{Field, NodeBits, Observer};
use crate::format::parser::Body;
use crate::format::tree::{LeafOrder, read_tree_with};
use crate::format_limits::{MAX_BITMAPS_CODE_LEN, lane_slice};
use crate::huffman::{BitReader, SYMBOLS, Symbol};
use crate::kernel::{Bitmap, Kernel, OutputBuffer, SLACK, Table};
use crate::work_buffer::WorkBuffer;

impl<'a> Body<'a> {
    /// Parses a block of bitmaps, and appends its bytes to `output`. The lengths of its nodes follow
    /// from the bitmaps, so it is decoded as it is parsed.
    pub fn read_bitmaps(
        self,
        kernel: Kernel,
        output: &mut OutputBuffer,
        observer: &mut impl Observer,
    ) -> Result<()> {
        let (tree, rest) = self.read_grouped_tree(observer)?;
        let (len, lanes) = (self.header.len, self.header.lanes);
        let size = (len.div_ceil(lanes) + 2 * SLACK).next_multiple_of(SLACK);
        let mut lists = WorkBuffer::new(2 * size);
        let (list, spare) = lists.split_at_mut(size);
        let mut reader = Reader {
            body: self,
            rest,
            tree: &tree,
            leaves: &leaf_bytes(&tree),
            kernel,
            observer,
            destination: std::ptr::null(),
        };
        for lane in 0..lanes {
            let len = lane_slice(len, lanes, lane).len();
            reader.destination = output.next_address();
            match tree.root().node() {
                Node::Branch(left, right) => {
                    let bitmap = reader.branch(tree.root(), [left, right], len, list, spare)?;
                    kernel.merge(&bitmap, list, reader.rest.as_ptr(), output);
                }
                Node::Group(group) => {
                    reader.group(tree.root(), group, len, list)?;
                    output.extend_from_slice(&list[SLACK..][..len]);
                }
            }
        }
        match reader.rest {
            [] => Ok(()),
            _ => Err(self.wrong_length("it to end with the last lane")),
        }
    }

    /// Reads the tree and its padding. Also returns the rest of the body.
    fn read_grouped_tree(self, observer: &mut impl Observer) -> Result<(GroupedTree, &'a [u8])> {
        let mut bits = BitReader::within_file(self.bytes, self.start());
        let rules = (MAX_BITMAPS_CODE_LEN, LeafOrder::Any);
        let tree = read_tree_with(&mut bits, rules, observer, GroupedTree::read_preorder);
        let tree = tree.map_err(|it| self.overrun(it))?;
        self.check_eof_is_first(tree.symbols())?;
        let size = bits.position().div_ceil(8);
        let padding = (self.bytes[size as usize - 1].into(), bits.remaining() as u32 % 8);
        observer.field(|| Field::new(8 * (self.start() + size), padding, "padding", ""));
        bits.skip_padding()?;
        Ok((tree, &self.bytes[size as usize..]))
    }
}

/// The byte of each leaf from left to right, with room for a whole [`Table`] from any of them on.
type LeafBytes = [u8; SYMBOLS + 256];

/// The pseudo-EOF is given a byte that no other leaf of its group has, so that it can be found.
fn leaf_bytes(tree: &GroupedTree) -> LeafBytes {
    let mut bytes = [0; _];
    bytes.iter_mut().zip(tree.symbols()).for_each(|(byte, &symbol)| *byte = symbol as u8);
    bytes[0] = match tree.root().node() {
        Node::Branch(_, right) => bytes[right.first_leaf()],
        Node::Group(group) => {
            let others = &bytes[1..group.leaves().end];
            (0..=255).find(|byte| !others.contains(byte)).expect("a group has at most 256 leaves")
        }
    };
    bytes
}

struct Reader<'a, O> {
    body: Body<'a>,
    /// The bytes of the body that have not been read yet.
    rest: &'a [u8],
    tree: &'a GroupedTree,
    leaves: &'a LeafBytes,
    kernel: Kernel,
    observer: &'a mut O,
    /// Where in the output the current list would lie. The root's merge is too quick to wait for
    /// memory, so the merges below it prefetch the output, and it prefetches the next lane's bits.
    destination: *const u8,
}

impl<'a, O: Observer> Reader<'a, O> {
    /// Decodes the `len` bytes that pass through `subtree` into `list`, after its first [`SLACK`]
    /// bytes. This may overwrite what follows them, and the same places of `spare`.
    fn node(
        &mut self,
        subtree: Subtree,
        len: usize,
        list: &mut [u8],
        spare: &mut [u8],
    ) -> Result<()> {
        if len == 0 && !subtree.has_eof() {
            return Ok(());
        }
        match subtree.node() {
            Node::Group(group) => self.group(subtree, group, len, list),
            Node::Branch(left, right) => {
                let bitmap = self.branch(subtree, [left, right], len, spare, list)?;
                let list = &mut OutputBuffer::over(&mut list[SLACK..]);
                self.kernel.merge(&bitmap, spare, self.destination, list);
                Ok(())
            }
        }
    }

    /// Reads a branch's bitmap, and decodes the lists of its children into `lists`.
    fn branch(
        &mut self,
        subtree: Subtree,
        [left, right]: [Subtree; 2],
        len: usize,
        lists: &mut [u8],
        spare: &mut [u8],
    ) -> Result<Bitmap<'a>> {
        let bitmap = self.kernel.bitmap(self.take(subtree, len, 1, &[])?, len);
        let lefts = bitmap.zeros();
        self.node(left, lefts, lists, spare)?;
        self.destination = self.destination.wrapping_add(lefts);
        self.node(right, len - lefts, &mut lists[lefts..], &mut spare[lefts..])?;
        self.destination = self.destination.wrapping_sub(lefts);
        Ok(bitmap)
    }

    fn group(&mut self, subtree: Subtree, group: Group, len: usize, list: &mut [u8]) -> Result<()> {
        let list = &mut list[SLACK..];
        let packed =
            self.take(subtree, len, group.height as usize, &self.tree.symbols()[group.leaves()])?;
        let entries = self.leaves[group.first_leaf..].first_chunk().expect("there is room for it");
        self.kernel.unpack_codes(packed, len, Table { entries, width: group.height }, list);
        // Unlike `contains`, this has no early exit, and so it is vectorised.
        let has_eof = || list[..len].iter().fold(false, |any, &byte| any | (byte == entries[0]));
        if subtree.has_eof() && has_eof() {
            return Err(Error::MisplacedEof { offset: self.body.offset });
        }
        Ok(())
    }

    /// Moves past a node's bits, which are `width` for each of `len` bytes, and checks the zeros
    /// that follow them. A group has `symbols`. Returns the body from the node on.
    fn take(
        &mut self,
        subtree: Subtree,
        len: usize,
        width: usize,
        symbols: &[Symbol],
    ) -> Result<&'a [u8]> {
        let (body, rest, eof_start) = (self.body, self.rest, len * width);
        let (offset, eofs) = (body.end() - rest.len() as u64, usize::from(subtree.has_eof()));
        let bytes = self.rest.split_off(..((len + eofs) * width).div_ceil(8));
        let bytes = bytes.ok_or_else(|| body.wrong_length("room for the rest of the bitmaps"))?;
        self.observer.node(|| NodeBits {
            offset,
            bytes,
            name: subtree.name(),
            len: len + eofs,
            width,
            symbols,
        });

        let last =
            bytes[eof_start / 8..].iter().rfold(0, |bits, &byte| bits << 8 | u32::from(byte));
        let after = last >> (eof_start % 8);
        if after % (1 << (eofs * width)) != 0 {
            return Err(Error::MisplacedEof { offset: body.offset });
        }
        if after != 0 {
            let last_offset = offset + bytes.len() as u64 - 1;
            return Err(Error::invalid(last_offset, "padding", "zero bits", "a 1"));
        }
        Ok(rest)
    }
}
