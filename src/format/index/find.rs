//! Reading an index from its end, without the blocks before it.

use super::{ENTRY_LEN, Entry, FOOTER_LEN, Footer, Totals, index_header};
use crate::error::Result;
use crate::format::header::{CHECKSUM_LEN, SIGNATURE, chain};

/// An index that has passed its own checksum. Whether it belongs to the blocks before it is not known.
pub(crate) struct Index {
    /// Where its file starts in the input.
    pub file_offset: u64,
    /// The sizes of that file up to the first stretch that it lists, but for the count of blocks.
    pub start: Totals,
    /// The sizes of that file up to the index's own end.
    pub end: Totals,
    /// The checksum that its first stretch is chained to.
    pub previous_index: u32,
    pub entries: Vec<Entry>,
    pub checksum: u32,
    /// Whether it is the last block of its file.
    pub last: bool,
}

impl Index {
    /// The index that ends at offset `end`, if one does. `read_at` gives so many bytes of the input
    /// from an offset on, or fewer at its end.
    pub(in crate::format) fn ending_at(
        end: u64,
        mut read_at: impl FnMut(u64, usize) -> Result<Vec<u8>>,
    ) -> Result<Option<Self>> {
        let mut read_last = |len: usize| match end.checked_sub(len as u64) {
            Some(offset) => read_at(offset, len).map(|it| (it.len() == len).then_some(it)),
            None => Ok(None),
        };
        let Some(tail) = read_last(FOOTER_LEN + CHECKSUM_LEN)? else { return Ok(None) };
        let Footer { before, entries, .. } = Footer::from_bytes(&tail);
        // This spares a file that has no index a long read.
        if before.compressed_len >= end {
            return Ok(None);
        }
        let bytes = read_last(CHECKSUM_LEN + index_header(entries, false).block_size())?;
        Ok(bytes.and_then(|bytes| Self::parse(end, entries, &bytes)))
    }

    /// Parses `bytes`, which are the previous block's checksum and then an index.
    fn parse(end: u64, entries: usize, bytes: &[u8]) -> Option<Self> {
        let (&previous, block) = bytes.split_first_chunk()?;
        let (rest, &checksum) = block.split_last_chunk()?;
        let headers = [false, true].map(|last| index_header(entries, last));
        let (header_bytes, body) = rest.split_at(headers[0].size());
        let header = headers.into_iter().find(|it| it.bytes().eq(header_bytes.iter().copied()))?;
        let checksum = u32::from_le_bytes(checksum);
        if chain(header.own_checksum(body), u32::from_le_bytes(previous)) != checksum
            && !cfg!(fuzzing)
        {
            return None;
        }

        let (entries, footer) = body.split_at(entries * ENTRY_LEN);
        let entries: Vec<Entry> = entries.chunks(ENTRY_LEN).map(Entry::from_bytes).collect();
        let Footer { before, previous_index, .. } = Footer::from_bytes(footer);
        let mut start = before;
        for entry in &entries {
            start.original_len = start.original_len.checked_sub(entry.original_len)?;
            start.compressed_len = start.compressed_len.checked_sub(entry.compressed_len)?;
        }
        // No block is under six bytes long, or holds over 2^20.
        let is_possible = start.compressed_len >= SIGNATURE.len() as u64
            && before.blocks < before.compressed_len
            && before.original_len >> 20 <= before.blocks;
        let compressed_len = before.compressed_len.checked_add(block.len() as u64)?;
        let file_offset = end.checked_sub(compressed_len).filter(|_| is_possible)?;
        let end = Totals { compressed_len, blocks: before.blocks + 1, ..before };
        Some(Self { file_offset, start, end, previous_index, entries, checksum, last: header.last })
    }
}
