//! The part of writing a file that must be done in order: chaining its checksums, and indexing it.

use std::mem::take;

use super::header::{BlockKind, chain};
use super::index::{Tally, index_header};
use super::writer::BlockWriter;

/// Links the blocks of one file. That is a step of its own so that windows can be written on different
/// threads.
pub(crate) struct Chain {
    /// The latest block's checksum.
    checksum: u32,
    tally: Tally,
    /// The body of the next index, as far as it is known.
    index: Vec<u8>,
    /// How many original bytes lie in blocks that were coded against a base.
    pub matched_len: u64,
}

impl Chain {
    pub fn new() -> Self {
        Self { checksum: 0, tally: Tally::new(), index: Vec::new(), matched_len: 0 }
    }

    /// Completes the checksums of the new blocks of `writer`.
    pub fn link(&mut self, writer: &mut BlockWriter) {
        for (at, header) in writer.unchained.drain(..) {
            let field = writer.bytes[at..].first_chunk_mut().expect("a checksum lies here");
            self.checksum = chain(u32::from_le_bytes(*field), self.checksum);
            *field = self.checksum.to_le_bytes();
            self.tally.add_block(header, self.checksum, |entry| self.index.extend(entry));
            if header.kind == BlockKind::Base {
                self.matched_len += header.len as u64;
            }
        }
    }

    /// How many whole stretches no index lists yet.
    pub fn unlisted_stretches(&self) -> usize {
        self.tally.entries()
    }

    /// Appends an index of the blocks that have been linked since the previous one.
    pub fn write_index(&mut self, last: bool, writer: &mut BlockWriter) {
        self.tally.end_index(|bytes| self.index.extend(bytes));
        let (header, body) = (index_header(self.tally.entries(), last), take(&mut self.index));
        writer.write_uncoded(header, &body, &body);
        self.link(writer);
    }
}
