//! Feeding the parser from a `Read`. Everything that reads a `.huff` stream goes through here.

use std::io::{Read, Seek};
use std::mem::{swap, take};

use super::field::Observer;
use super::header::{CHECKSUM_LEN, Header};
use super::limits::Limits;
use super::parser::{Block, Body, Next, Parser};
use crate::error::{Error, Result};
use crate::io::{Buffer, Skip};

/// Reads blocks from a stream. It reads only when the parser needs more, so a block that has arrived
/// never waits for one that has not. After an error in reading, a call can be repeated.
pub(crate) struct BlockReader<R> {
    pub input: R,
    pub parser: Parser,
    /// How many bytes each read asks for beyond those that the parser needs.
    pub read_ahead: usize,
    /// Each read also asks for enough to bring the buffer to this length.
    pub min_buffered: usize,
    buffer: Buffer,
    /// How much of `buffer` the parser has consumed.
    parsed: usize,
    ended: bool,
}

impl<R: Read> BlockReader<R> {
    pub fn new(input: R, limits: Limits, read_ahead: usize) -> Self {
        let (parser, buffer) = (Parser::new(limits), Buffer::default());
        Self { input, parser, read_ahead, min_buffered: 0, buffer, parsed: 0, ended: false }
    }

    /// The next block, or `None` at the end of the input.
    pub fn next_block(&mut self) -> Result<Option<Block>> {
        self.parse_or_refill(Parser::next_block)
    }

    /// The next block if all of it has been read already. This never reads.
    pub fn buffered_block(&mut self) -> Result<Option<Block>> {
        Ok(if let Next::Found(block) = self.parse(Parser::next_block)? {
            Some(block)
        } else {
            None
        })
    }

    /// The next block's header, or `None` at the end of the input. The block is not consumed.
    pub fn next_header(&mut self, observer: &mut impl Observer) -> Result<Option<Header>> {
        self.parse_or_refill(|parser, bytes, ended| parser.next_header(bytes, ended, observer))
    }

    /// Consumes the block whose header was just found, using `skip` for what has not been read.
    pub fn skip_block(&mut self, header: Header, skip: Skip<R>) -> Result<Block> {
        let size = header.block_size();
        let mut skipped = size.min(self.unparsed().len());
        self.parsed += skipped;
        if skipped < size {
            skipped +=
                skip(&mut self.input, (size - skipped) as u64).map_err(Error::Read)? as usize;
        }
        if skipped < size {
            return Err(self.parser.truncation(header, skipped));
        }
        Ok(self.parser.skip_block(header, 0))
    }

    /// Pairs a block that has been found since the last read with its body.
    pub fn with_body(&self, block: Block) -> (Block, Body<'_>) {
        block.with_body(self.buffer.as_slice(), self.parser.offset - self.parsed as u64)
    }

    /// The bytes that have been read and not consumed.
    pub fn unparsed(&self) -> &[u8] {
        &self.buffer.as_slice()[self.parsed..]
    }

    /// Carries on in `other`, and leaves the present buffer there, with the blocks that were found
    /// in it. Returns the offset in the input of that buffer's first byte.
    pub fn swap_buffer(&mut self, other: &mut Buffer) -> u64 {
        other.clear();
        other.extend(self.unparsed());
        swap(&mut self.buffer, other);
        self.parser.offset - take(&mut self.parsed) as u64
    }

    fn parse_or_refill<T>(
        &mut self,
        mut step: impl FnMut(&mut Parser, &mut &[u8], bool) -> Result<Next<T>>,
    ) -> Result<Option<T>> {
        loop {
            let needed = match self.parse(&mut step)? {
                Next::Found(found) => return Ok(Some(found)),
                Next::End => return Ok(None),
                Next::Need(more) => more + self.read_ahead,
            };
            self.buffer.discard(take(&mut self.parsed));
            let len = needed.max(self.min_buffered.saturating_sub(self.buffer.len()));
            self.ended = self.buffer.read_from(&mut self.input, len).map_err(Error::Read)? == 0;
        }
    }

    fn parse<T>(&mut self, step: impl FnOnce(&mut Parser, &mut &[u8], bool) -> T) -> T {
        let mut rest = &self.buffer.as_slice()[self.parsed..];
        let result = step(&mut self.parser, &mut rest, self.ended);
        self.parsed = self.buffer.len() - rest.len();
        result
    }
}

impl<R: Read + Seek> BlockReader<R> {
    /// Carries on from `place`, which is an earlier copy of the parser. The input seeks only if that
    /// place is not in the buffer.
    pub fn resume(&mut self, place: &Parser) -> Result<()> {
        self.move_to(place.offset)?;
        self.parser = place.clone();
        Ok(())
    }

    /// Consumes the block whose header was just found. Of the rest it reads only the checksum, which
    /// is needed to check the next block. After an error, the reader must [`resume`](Self::resume).
    pub fn seek_past(&mut self, header: Header) -> Result<()> {
        let start = self.parser.clone();
        self.move_to(start.offset + (header.block_size() - CHECKSUM_LEN) as u64)?;
        let checksum = self.parse_or_refill(|parser, bytes, ended| {
            let Some((&checksum, rest)) = bytes.split_first_chunk() else {
                return Ok(if ended { Next::End } else { Next::Need(CHECKSUM_LEN) });
            };
            (*parser, *bytes) = (start.clone(), rest);
            Ok(Next::Found(parser.skip_block(header, u32::from_le_bytes(checksum))))
        })?;
        if checksum.is_none() {
            // Reading the block tells where in it the input ends.
            self.resume(&start)?;
            self.next_block()?;
        }
        Ok(())
    }

    fn move_to(&mut self, offset: u64) -> Result<()> {
        let origin = self.parser.offset - self.parsed as u64;
        let end = origin + self.buffer.len() as u64;
        if (origin..=end).contains(&offset) {
            self.parsed = (offset - origin) as usize;
        } else {
            self.input.seek_relative(offset as i64 - end as i64).map_err(Error::Read)?;
            self.buffer.clear();
            (self.parsed, self.ended) = (0, false);
        }
        self.parser.offset = offset;
        Ok(())
    }
}
