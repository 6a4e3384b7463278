//! Working out a file's next index from its blocks.

use std::mem::take;

use super::{Entry, Footer, STRETCH_LEN, Totals};
use crate::format::header::{BlockKind, Header, SIGNATURE};

/// Follows the blocks of one file, and passes on the body of its next index piece by piece. An
/// encoder keeps those bytes, and a decoder only their CRC.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tally {
    /// It counts the entries that have been passed on since the latest index.
    footer: Footer,
    /// The stretch that has not ended yet.
    open: Entry,
}

impl Tally {
    /// The tally after a file's signature.
    pub fn new() -> Self {
        let before = Totals { compressed_len: SIGNATURE.len() as u64, ..Totals::default() };
        Self::after(before, 0)
    }

    /// The tally where a file has these `totals`, and its latest index has this `checksum`.
    pub fn after(totals: Totals, checksum: u32) -> Self {
        let footer = Footer { before: totals, previous_index: checksum, entries: 0 };
        Self { footer, open: Entry::default() }
    }

    /// How many stretches have ended since the latest index.
    pub fn entries(&self) -> usize {
        self.footer.entries
    }

    /// Counts a block. If that ends a stretch, `emit` gets its entry.
    pub fn add_block(&mut self, header: Header, checksum: u32, emit: impl FnOnce(&[u8])) {
        let (len, size) = (header.len as u64, header.block_size() as u64);
        let totals = &mut self.footer.before;
        totals.original_len += len;
        totals.compressed_len += size;
        totals.blocks += 1;
        totals.needs_base |= header.kind == BlockKind::Base;
        if header.kind == BlockKind::Index {
            *self = Self::after(*totals, checksum);
            return;
        }
        self.open.original_len += len;
        self.open.compressed_len += size;
        self.open.checksum = checksum;
        if self.open.original_len.max(self.open.compressed_len) >= STRETCH_LEN {
            self.end_stretch(emit);
        }
    }

    /// Gives `emit` the rest of the body of an index that comes next.
    pub fn end_index(&mut self, mut emit: impl FnMut(&[u8])) {
        if self.open.compressed_len > 0 {
            self.end_stretch(&mut emit);
        }
        emit(&self.footer.to_bytes());
    }

    fn end_stretch(&mut self, emit: impl FnOnce(&[u8])) {
        self.footer.entries += 1;
        emit(&take(&mut self.open).to_bytes());
    }
}
