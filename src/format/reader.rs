//! Feeding the parser from a `Read`. Everything that reads a `.huff` stream goes through here.

use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::mem::{swap, take};
use std::ops::Range;

use super::field::Observer;
use super::header::Header;
use super::index::Index;
use super::limits::Limits;
use super::parser::{Block, Body, Next, Parser};
use super::parts::Parts;
use super::reference::{MAX_BASE_NAME_LEN, Reference};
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

    /// As [`BlockReader::next_block`], but also `None` before a block of more than `room` original bytes.
    pub fn next_block_within(&mut self, room: usize) -> Result<Option<Block>> {
        self.parse_or_refill(|parser, bytes, ended| parser.next_block_within(room, bytes, ended))
    }

    /// The next block's header, or `None` at the end of the input. The block is not consumed.
    pub fn next_header(&mut self, observer: &mut impl Observer) -> Result<Option<Header>> {
        self.parse_or_refill(|parser, bytes, ended| parser.next_header(bytes, ended, observer))
    }

    /// Reads the reference that starts the block whose header was just found. The block is not consumed.
    pub fn peek_reference(&mut self, header: Header) -> Result<Reference> {
        let end = header.size() + header.body_len.min(Reference::size(MAX_BASE_NAME_LEN));
        let reference =
            self.parse_or_refill(|parser, bytes, ended| match bytes.get(header.size()..end) {
                Some(bytes) => {
                    let body = Body { offset: parser.offset, header, bytes, depth: 0 };
                    Reference::read(&mut Parts::of(body), &mut ()).map(Next::Found)
                }
                None if ended => Err(parser.truncation(header, bytes.len())),
                None => Ok(Next::Need(end - bytes.len())),
            })?;
        Ok(reference.expect("the step finds one or fails"))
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

    /// Shows `step` the unparsed bytes and whether the input has ended, and reads more for as long as it
    /// needs them.
    pub fn parse_or_refill<T>(
        &mut self,
        mut step: impl FnMut(&mut Parser, &mut &[u8], bool) -> Result<Next<T>>,
    ) -> Result<Option<T>> {
        loop {
            let mut rest = &self.buffer.as_slice()[self.parsed..];
            let next = step(&mut self.parser, &mut rest, self.ended);
            self.parsed = self.buffer.len() - rest.len();
            let needed = match next? {
                Next::Found(found) => return Ok(Some(found)),
                Next::End => return Ok(None),
                Next::Need(more) => more + self.read_ahead,
            };
            self.buffer.discard(take(&mut self.parsed));
            let len = needed.max(self.min_buffered.saturating_sub(self.buffer.len()));
            self.ended = self.buffer.read_from(&mut self.input, len).map_err(Error::Read)? == 0;
        }
    }
}

impl<R: Read + Seek> BlockReader<R> {
    /// Carries on with `parser`. The input seeks only if that parser's offset is not in the buffer.
    pub fn resume(&mut self, parser: &Parser) -> Result<()> {
        self.move_to(parser.offset)?;
        self.parser = parser.clone();
        Ok(())
    }

    /// The length of the input, unless it cannot seek to its end. After this call and those below,
    /// the reader must [`resume`](Self::resume).
    pub fn input_len(&mut self) -> Result<Option<u64>> {
        let len = self.input.stream_position().and_then(|here| {
            let start = here.saturating_sub(self.buffered_offsets().end);
            // An input that has shrunk may end before the position that it started from.
            match self.input.seek(SeekFrom::End(0))? {
                end if end < start => self.input.seek(SeekFrom::Start(start)).map(|_| 0),
                end => Ok(end - start),
            }
        });
        match len {
            Ok(len) => {
                self.restart_at(len);
                Ok(Some(len))
            }
            Err(it) if matches!(it.kind(), ErrorKind::Unsupported | ErrorKind::NotSeekable) => {
                Ok(None)
            }
            Err(error) => Err(Error::Read(error)),
        }
    }

    /// The index that ends at offset `end`, if one does.
    pub fn index_ending_at(&mut self, end: u64) -> Result<Option<Index>> {
        Index::ending_at(end, |offset, len| {
            self.move_to(offset)?;
            self.buffer.discard(take(&mut self.parsed));
            let missing = len.saturating_sub(self.buffer.len());
            self.buffer.fill_from(&mut self.input, missing).map_err(Error::Read)?;
            Ok(self.unparsed()[..len.min(self.buffer.len())].to_vec())
        })
    }

    /// Walks back from offset `end` over the joined files that end with an index, and passes each of
    /// those to `visit`. Returns the offset at which the earliest of the files starts.
    pub fn visit_last_indexes(
        &mut self,
        mut end: u64,
        mut visit: impl FnMut(Index),
    ) -> Result<u64> {
        while let Some(index) = self.index_ending_at(end)?.filter(|index| index.last) {
            end = index.file_offset;
            visit(index);
        }
        Ok(end)
    }

    /// Seeks past the block whose header was just found. Its checksum is not read, so only headers can
    /// be read from there on.
    pub fn seek_past(&mut self, header: Header) -> Result<()> {
        let mut parser = self.parser.clone();
        parser.skip_block(header, 0);
        self.resume(&parser)
    }

    /// Drops the bytes that have been read, so that they will be read again if they are needed.
    pub fn forget(&mut self) {
        self.restart_at(self.buffered_offsets().end);
    }

    fn move_to(&mut self, offset: u64) -> Result<()> {
        let Range { start, end } = self.buffered_offsets();
        if (start..=end).contains(&offset) {
            // The input may have grown since it ended.
            (self.parsed, self.parser.offset, self.ended) =
                ((offset - start) as usize, offset, false);
        } else {
            self.input.seek_relative(offset.wrapping_sub(end) as i64).map_err(Error::Read)?;
            self.restart_at(offset);
        }
        Ok(())
    }

    fn buffered_offsets(&self) -> Range<u64> {
        let start = self.parser.offset - self.parsed as u64;
        start..start + self.buffer.len() as u64
    }

    /// Records that the input has moved to `offset`.
    fn restart_at(&mut self, offset: u64) {
        self.buffer.clear();
        (self.parsed, self.parser.offset, self.ended) = (0, offset, false);
    }
}
