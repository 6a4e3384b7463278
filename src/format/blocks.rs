//! Walking a file's blocks by their headers, without decoding any.

use std::collections::BTreeSet;
use std::fmt;
use std::io::{Read, Seek};

use super::header::BlockKind;
use super::limits::Limits;
use super::reader::BlockReader;
use crate::error::{BaseInfo, Result};
use crate::io::{Skip, skip_by_reading, skip_by_seeking};

/// How much is read ahead of a header, so that small blocks do not need a read each.
const READ_AHEAD: usize = 512;

/// The most files of a base that are remembered. It bounds the memory for a file of any size.
const MAX_BASES: usize = 10_000;

/// What a block's header says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockInfo {
    /// Where the block starts in the input.
    pub offset: u64,
    /// How it holds its bytes.
    pub kind: BlockKind,
    /// How many bytes it stands for.
    pub original_size: u64,
    /// How many bytes it takes, with its header and checksum.
    pub compressed_size: u64,
    /// How many lanes its codes are in.
    pub lanes: usize,
    /// Whether it is the last of its file. Another file may follow.
    pub last: bool,
}

/// The blocks of a `.huff` file, or of several joined end to end. No checksum is checked, and the
/// first error is the last item.
///
/// ```
/// use huff::format::{BlockKind, Blocks};
///
/// let packed = huff::compress(&[0; 300_000]);
/// let blocks: Vec<_> = Blocks::new(&packed[..]).collect::<Result<_, _>>()?;
/// assert_eq!((blocks.len(), blocks[0].kind), (2, BlockKind::Run));
/// # Ok::<(), huff::Error>(())
/// ```
pub struct Blocks<R> {
    reader: BlockReader<R>,
    skip: Skip<R>,
    failed: bool,
    /// The files that the blocks so far were coded against.
    pub(crate) bases: BTreeSet<BaseInfo>,
}

impl<R: Read> Blocks<R> {
    /// Reads past each block's body.
    pub fn new(input: R) -> Self {
        Self::with(input, skip_by_reading, Limits::default())
    }

    /// Seeks past each block's body.
    pub fn seeking(input: R) -> Self
    where
        R: Seek,
    {
        Self::with(input, skip_by_seeking, Limits::default())
    }

    pub(crate) fn with(input: R, skip: Skip<R>, limits: Limits) -> Self {
        let reader = BlockReader::new(input, limits, READ_AHEAD);
        Self { reader, skip, failed: false, bases: BTreeSet::new() }
    }

    /// How many bytes of the input have been consumed.
    pub(crate) fn offset(&self) -> u64 {
        self.reader.parser.offset
    }

    fn next_block(&mut self) -> Result<Option<BlockInfo>> {
        let Some(header) = self.reader.next_header(&mut ())? else { return Ok(None) };
        if header.kind == BlockKind::Base && self.bases.len() < MAX_BASES {
            self.bases.insert(self.reader.peek_reference(header)?.file);
        }
        Ok(Some(BlockInfo {
            offset: self.reader.skip_block(header, self.skip)?.offset,
            kind: header.kind,
            original_size: header.len as u64,
            compressed_size: header.block_size() as u64,
            lanes: header.lanes,
            last: header.last,
        }))
    }
}

impl<R: Read> Iterator for Blocks<R> {
    type Item = Result<BlockInfo>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed {
            return None;
        }
        self.next_block().inspect_err(|_| self.failed = true).transpose()
    }
}

impl<R> fmt::Debug for Blocks<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let offset = self.reader.parser.offset;
        formatter.debug_struct("Blocks").field("offset", &offset).finish_non_exhaustive()
    }
}
