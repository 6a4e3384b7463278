//! Writing blocks: a header, a body and a checksum. The bodies with codes are in their own files.

use std::mem::{replace, take};
use std::ops::Range;

use super::header::{BlockKind, CHECKSUM_LEN, Header};
use crate::huffman::BitWriter;
use crate::kernel::{GrowingBuffer, Kernel};
use crate::tuning::COPY_LEN;

/// What a block is to hold: its original bytes, and whether they are the last of their file.
#[derive(Clone, Copy)]
pub(crate) struct Data<'a> {
    pub bytes: &'a [u8],
    pub last: bool,
}

impl Data<'_> {
    /// The bytes in `range`, which end the file only if they end these.
    pub fn part(self, range: Range<usize>) -> Self {
        Self { last: self.last && range.end == self.bytes.len(), bytes: &self.bytes[range] }
    }
}

/// Appends blocks to a buffer.
#[derive(Default)]
pub(crate) struct BlockWriter<'a> {
    pub bytes: GrowingBuffer<'a>,
    pub kernel: Kernel,
    /// How far after a block's bytes in memory those of the next window lie, or 0 if they do not.
    pub prefetch_distance: usize,
    /// Where `bytes` has checksums that a [`Chain`](super::Chain) has yet to complete, and their headers.
    pub(super) unchained: Vec<(usize, Header)>,
    /// Whether the blocks are the parts of another block, and so have no checksums.
    writes_parts: bool,
}

impl BlockWriter<'_> {
    /// The size of a stored block of `len` bytes.
    pub fn stored_size(len: usize) -> usize {
        Header { kind: BlockKind::Stored, last: false, lanes: 1, len, body_len: len }.block_size()
    }

    pub fn write_stored(&mut self, Data { bytes, last }: Data) {
        let len = bytes.len();
        let header = Header { kind: BlockKind::Stored, last, lanes: 1, len, body_len: len };
        self.write_uncoded(header, bytes, bytes);
    }

    /// Writes a run. The bytes must all be equal.
    pub fn write_run(&mut self, Data { bytes, last }: Data) {
        debug_assert!(bytes.iter().all(|&byte| byte == bytes[0]));
        let header = Header { kind: BlockKind::Run, last, lanes: 1, len: bytes.len(), body_len: 1 };
        self.write_uncoded(header, &bytes[..1], bytes);
    }

    /// An empty writer for blocks that may replace some of these.
    pub fn branch(&self, capacity: usize) -> BlockWriter<'static> {
        BlockWriter {
            bytes: Vec::with_capacity(capacity).into(),
            kernel: self.kernel,
            writes_parts: self.writes_parts,
            ..BlockWriter::default()
        }
    }

    /// Replaces the blocks from byte `start` on with those of a `branch`.
    pub fn replace(&mut self, start: usize, branch: &BlockWriter) {
        self.truncate(start);
        self.unchained.extend(branch.unchained.iter().map(|&(at, it)| (start + at, it)));
        self.bytes.extend_from_slice(&branch.bytes);
    }

    /// Drops the blocks from byte `start` on.
    pub fn truncate(&mut self, start: usize) {
        self.bytes.truncate(start);
        self.unchained.retain(|&(at, _)| at < start);
    }

    /// Writes a block that has a coded length. The format allows that only if the block shrinks, so
    /// if a stored block would be no larger, this writes nothing and returns false.
    pub(super) fn try_write(
        &mut self,
        Data { bytes, last }: Data,
        kind: BlockKind,
        lanes: usize,
        write_body: impl FnOnce(&mut Self),
    ) -> bool {
        // The body is written in place, after a header that is as long as the true one can be.
        let (start, len) = (self.bytes.len(), bytes.len());
        let mut header = Header { kind, last, lanes, len, body_len: len };
        self.bytes.extend(header.bytes());
        let body_start = self.bytes.len();
        write_body(self);
        header.body_len = self.bytes.len() - body_start;

        if header.block_size() >= Self::stored_size(len) {
            self.bytes.truncate(start);
            return false;
        }
        if start + header.size() < body_start {
            self.bytes.copy_within(body_start.., start + header.size());
            self.bytes.truncate(start + header.size() + header.body_len);
        }
        self.bytes[start..].iter_mut().zip(header.bytes()).for_each(|(slot, byte)| *slot = byte);
        self.write_checksum(header, bytes);
        true
    }

    /// Makes the blocks that `write` writes parts of the current one.
    pub(super) fn write_as_parts(&mut self, write: impl FnOnce(&mut Self)) {
        // Parts are coded from a transformed copy, which no further input follows.
        let prefetch_distance = take(&mut self.prefetch_distance);
        let wrote_parts = replace(&mut self.writes_parts, true);
        write(self);
        (self.writes_parts, self.prefetch_distance) = (wrote_parts, prefetch_distance);
    }

    /// Lets `write` append bits, and pads them to a whole byte.
    pub(super) fn write_bits(&mut self, write: impl FnOnce(&mut BitWriter)) {
        self.bytes.extend_by_vec(|bytes| {
            let mut writer = BitWriter::appending_to(bytes);
            write(&mut writer);
            writer.finish()
        });
    }

    /// Writes a block whose body is ready. Its checksum covers `content`.
    pub(super) fn write_uncoded(&mut self, header: Header, body: &[u8], content: &[u8]) {
        self.bytes.extend(header.bytes());
        self.bytes.reserve(body.len());
        body.chunks(COPY_LEN).for_each(|piece| self.bytes.extend_from_slice(piece));
        self.write_checksum(header, content);
    }

    fn write_checksum(&mut self, header: Header, bytes: &[u8]) {
        if !self.writes_parts {
            self.unchained.push((self.bytes.len(), header));
            let checksum: [u8; CHECKSUM_LEN] = header.own_checksum(bytes).to_le_bytes();
            self.bytes.extend_from_slice(&checksum);
        }
    }
}
