//! Walking a file's blocks by their headers, without decoding any.

use std::fmt;
use std::io::{Read, Seek};

use super::header::BlockKind;
use super::parser::{Next, Parser};
use crate::error::Error;
use crate::limits::Limits;
use crate::stream::{Buffer, Skip, skip_by_reading, skip_by_seeking};

/// How much is read when a header is wanted. It spares small blocks a read each.
const READ_AHEAD: usize = 512;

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
/// use huff::{BlockKind, Blocks};
///
/// let packed = huff::compress(&[0; 300_000]);
/// let blocks: Vec<_> = Blocks::new(&packed[..]).collect::<Result<_, _>>()?;
/// assert_eq!((blocks.len(), blocks[0].kind), (2, BlockKind::Run));
/// # Ok::<(), huff::Error>(())
/// ```
pub struct Blocks<R> {
    input: R,
    skip: Skip<R>,
    parser: Parser,
    arrived: Buffer,
    ended: bool,
    failed: bool,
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
        let (parser, arrived) = (Parser::new(limits), Buffer::default());
        Self { input, skip, parser, arrived, ended: false, failed: false }
    }

    /// How many bytes of the input have been passed.
    pub(crate) fn offset(&self) -> u64 {
        self.parser.offset
    }

    fn next_block(&mut self) -> Result<Option<BlockInfo>, Error> {
        let header = loop {
            let mut rest = self.arrived.as_slice();
            let next = self.parser.next_header(&mut rest, self.ended)?;
            self.arrived.discard(self.arrived.len() - rest.len());
            match next {
                Next::Found(header) => break header,
                Next::Need(_) => {
                    let got = self.arrived.read_from(&mut self.input, READ_AHEAD);
                    self.ended = got.map_err(Error::Read)? == 0;
                }
                Next::End => return Ok(None),
            }
        };
        let size = header.block_size();
        let mut passed = self.arrived.len().min(size);
        self.arrived.discard(passed);
        if passed < size {
            let skipped = (self.skip)(&mut self.input, (size - passed) as u64);
            passed += skipped.map_err(Error::Read)? as usize;
        }
        if passed < size {
            return Err(self.parser.cut_short(header, passed));
        }
        Ok(Some(BlockInfo {
            offset: self.parser.pass(header, 0).offset,
            kind: header.kind,
            original_size: header.len as u64,
            compressed_size: size as u64,
            lanes: header.lanes,
            last: header.last,
        }))
    }
}

impl<R: Read> Iterator for Blocks<R> {
    type Item = Result<BlockInfo, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed {
            return None;
        }
        self.next_block().inspect_err(|_| self.failed = true).transpose()
    }
}

impl<R> fmt::Debug for Blocks<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Blocks")
            .field("offset", &self.parser.offset)
            .finish_non_exhaustive()
    }
}
