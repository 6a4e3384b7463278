//! Finding the blocks of a file, or of several joined end to end, without decoding them.
//!
//! The parser does no reading of its own. It is shown the bytes that have arrived, and either finds
//! a block in them or says how many more it needs. So its callers decide when to wait for input.

use super::field::{Field, Observer};
use super::header::{BlockKind, CHECKSUM_LEN, Header, MAGIC, VERSION, chain, extend_crc};
use super::index::{Index, Tally, report_fields};
use super::limits::Limits;
use crate::error::{Error, Result};

/// The magic numbers of other compressed formats.
const FOREIGN: [(&[u8], &str); 7] = [
    (b"\x1F\x8B", "a gzip file"),
    (b"\x28\xB5\x2F\xFD", "a zstd file"),
    (b"\xFD7zXZ\0", "an xz file"),
    (b"PK\x03\x04", "a zip file"),
    (b"PK\x05\x06", "a zip file"),
    (b"BZh", "a bzip2 file"),
    (b"\x04\x22\x4D\x18", "an lz4 file"),
];

/// A block that has been found. It borrows nothing, so it can be handed to another thread.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    /// Where its header starts.
    pub offset: u64,
    pub header: Header,
    checksum: u32,
    previous_checksum: u32,
    /// For an index, the CRC of the body that the blocks before it call for, if they were seen.
    expected_index: Option<u32>,
}

impl Block {
    /// Pairs the block with its body, out of `bytes`, which hold the input from offset `origin` on.
    pub fn with_body(self, bytes: &[u8], origin: u64) -> (Self, Body<'_>) {
        let Self { offset, header, .. } = self;
        let start = (offset - origin) as usize + header.size();
        (self, Body { offset, header, bytes: &bytes[start..][..header.body_len], depth: 0 })
    }

    /// Checks the bytes that the block has decoded to against its checksum. An index is also checked
    /// against the blocks before it.
    pub fn verify(self, body: Body, decoded: &[u8], observer: &mut impl Observer) -> Result<()> {
        let Self { offset, header, checksum: stored, .. } = self;
        let content = if header.kind == BlockKind::Index { body.bytes } else { decoded };
        let (end, bits) = (8 * (offset + header.block_size() as u64), stored.swap_bytes().into());
        observer.field(|| Field::new(end, (bits, 32), "checksum", format!("{stored:08x}")));
        let computed = chain(header.own_checksum(content), self.previous_checksum);
        // A fuzzer cannot guess checksums, and would never get past the first block.
        if computed != stored && !cfg!(fuzzing) {
            return Err(Error::ChecksumMismatch { offset, stored, computed });
        }
        if self.expected_index.is_some_and(|expected| crc32fast::hash(content) != expected) {
            return Err(Error::invalid(
                offset,
                "index",
                "a list of the blocks before it",
                "another",
            ));
        }
        Ok(())
    }
}

/// The body of a block, or of a part. Each kind has a method that parses it.
#[derive(Clone, Copy)]
pub(crate) struct Body<'a> {
    /// Where its header starts.
    pub offset: u64,
    pub header: Header,
    pub bytes: &'a [u8],
    /// How many transforms it lies within.
    pub depth: usize,
}

impl<'a> Body<'a> {
    /// Parses a stored block or a run.
    pub fn read_bytes(self, observer: &mut impl Observer) -> &'a [u8] {
        observer.bytes(self.start(), "byte", self.bytes);
        self.bytes
    }

    /// Parses an index. Its values are checked with its checksum, by [`Block::verify`].
    pub fn read_index(self, observer: &mut impl Observer) -> Result<()> {
        match report_fields(self.start(), self.bytes, observer) {
            true => Ok(()),
            false => Err(self.wrong_length("room for whole entries and a footer")),
        }
    }

    pub(super) fn start(self) -> u64 {
        self.offset + self.header.size() as u64
    }

    pub(super) fn end(self) -> u64 {
        self.start() + self.bytes.len() as u64
    }

    pub(super) fn wrong_length(self, expected: &str) -> Error {
        Error::invalid(self.offset, "coded length", expected, self.bytes.len())
    }

    /// The file has not ended, so running out of bits means that the block's length is wrong.
    pub(super) fn overrun(self, error: Error) -> Error {
        match error {
            Error::Truncated { expected, .. } => self.wrong_length(&format!("room for {expected}")),
            error => error,
        }
    }
}

/// What the parser made of the bytes that it was shown.
pub(crate) enum Next<T> {
    Found(T),
    /// It needs at least this many more. It never asks for a byte beyond the block that it is in,
    /// or for any once the input has ended.
    Need(usize),
    /// The input has ended where it may, or the caller has no room for more.
    End,
}

/// Where in the input the parser is.
#[derive(Clone, Copy, Debug)]
enum State {
    /// At the start of the input, or after a file's last block.
    BetweenFiles,
    /// Before a block, which follows one with this checksum.
    InFile { checksum: u32 },
    /// Among the zeros that follow a last block from this offset on.
    InPadding { start: u64 },
}

/// A boundary between blocks, from which parsing can resume. Since checksums are chained, two that
/// are equal have the same original bytes before them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Checkpoint {
    /// How many bytes of the input come before it.
    pub offset: u64,
    /// How many original bytes come before it.
    pub position: u64,
    /// The checksum of the block before it, or `None` between files.
    checksum: Option<u32>,
    earlier_files: u32,
}

impl Checkpoint {
    pub fn is_between_files(self) -> bool {
        self.checksum.is_none()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Parser {
    /// How many bytes have been consumed.
    pub offset: u64,
    /// The sum of the original lengths so far.
    pub original_len: u64,
    pub limits: Limits,
    state: State,
    /// A CRC over the last checksum of each file that has ended.
    earlier_files: u32,
    /// The current file's next index, and the CRC of its body so far. It is `None` if the parser has
    /// resumed within this file.
    next_index: Option<(Tally, u32)>,
}

impl Parser {
    pub fn new(limits: Limits) -> Self {
        Self::at(Checkpoint { offset: 0, position: 0, checksum: None, earlier_files: 0 }, limits)
    }

    pub fn at(checkpoint: Checkpoint, limits: Limits) -> Self {
        let Checkpoint { offset, position: original_len, checksum, earlier_files } = checkpoint;
        let state = checksum.map_or(State::BetweenFiles, |checksum| State::InFile { checksum });
        Self { offset, original_len, limits, state, earlier_files, next_index: None }
    }

    pub fn checkpoint(&self) -> Checkpoint {
        let Self { offset, original_len: position, earlier_files, .. } = *self;
        let checksum =
            if let State::InFile { checksum } = self.state { Some(checksum) } else { None };
        Checkpoint { offset, position, checksum, earlier_files }
    }

    /// Whether the latest block was the last of its file.
    pub fn after_a_file(&self) -> bool {
        self.offset > 0 && matches!(self.state, State::BetweenFiles)
    }

    /// A parser that stands after `index`, given the checkpoint at which its `file` starts. `visit`
    /// gets the start of each stretch that is listed, and then that of the index. Returns `None`
    /// if a position would overflow.
    pub fn after_index(
        index: &Index,
        file: Checkpoint,
        limits: Limits,
        mut visit: impl FnMut(Checkpoint),
    ) -> Option<Self> {
        file.position.checked_add(index.end.original_len).filter(|&end| end <= i64::MAX as u64)?;
        let mut parser = Self::at(file, limits);
        parser.offset += index.start.compressed_len;
        parser.original_len += index.start.original_len;
        parser.end_block(index.previous_index, false);
        visit(parser.checkpoint());
        for entry in &index.entries {
            parser.offset += entry.compressed_len;
            parser.original_len += entry.original_len;
            parser.end_block(entry.checksum, false);
            visit(parser.checkpoint());
        }
        parser.offset = file.offset + index.end.compressed_len;
        parser.next_index = Some((Tally::after(index.end, index.checksum), 0));
        parser.end_block(index.checksum, index.last);
        Some(parser)
    }

    /// Finds the next block, and moves `bytes` past all that it has consumed. `ended` says that no
    /// more bytes will come.
    pub fn next_block(&mut self, bytes: &mut &[u8], ended: bool) -> Result<Next<Block>> {
        self.next_block_within(usize::MAX, bytes, ended)
    }

    /// As [`Parser::next_block`], but ends before a block of more than `room` original bytes.
    pub fn next_block_within(
        &mut self,
        room: usize,
        bytes: &mut &[u8],
        ended: bool,
    ) -> Result<Next<Block>> {
        let header = match self.next_header(bytes, ended, &mut ())? {
            Next::Found(header) if header.len <= room => header,
            Next::Need(more) => return Ok(Next::Need(more)),
            Next::Found(_) | Next::End => return Ok(Next::End),
        };
        match bytes.split_off(..header.block_size()).and_then(<[u8]>::last_chunk) {
            Some(&checksum) => {
                Ok(Next::Found(self.skip_block(header, u32::from_le_bytes(checksum))))
            }
            None if ended => Err(self.truncation(header, bytes.len())),
            None => Ok(Next::Need(header.block_size() - bytes.len())),
        }
    }

    /// Moves `bytes` up to the next block, and reads its header without consuming that.
    pub(super) fn next_header(
        &mut self,
        bytes: &mut &[u8],
        ended: bool,
        observer: &mut impl Observer,
    ) -> Result<Next<Header>> {
        let end = self.offset + bytes.len() as u64;
        let mut find = || {
            if self.is_at_signature(bytes) {
                self.read_signature(bytes, observer)?;
            } else if !matches!(self.state, State::InFile { .. }) {
                self.read_between_files(bytes, ended)?;
                return Ok(if ended { Next::End } else { Next::Need(1) });
            }
            let mut rest = bytes.iter().copied();
            let next_byte = || rest.next().ok_or_else(|| Error::truncated(end, "a block header"));
            let header = Header::read(self.offset, next_byte, observer)?;
            self.limits.check_size(self.original_len + header.len as u64)?;
            Ok(Next::Found(header))
        };
        match find() {
            Err(Error::Truncated { .. }) if !ended => Ok(Next::Need(1)),
            result => result,
        }
    }

    /// Moves past the block whose header was just found.
    pub(super) fn skip_block(&mut self, header: Header, checksum: u32) -> Block {
        let State::InFile { checksum: previous_checksum } = self.state else {
            unreachable!("a header is found only within a file");
        };
        let mut expected_index = None;
        if let Some((tally, crc)) = &mut self.next_index {
            if header.kind == BlockKind::Index {
                tally.end_index(|bytes| *crc = extend_crc(*crc, bytes));
                expected_index = Some(std::mem::take(crc));
            }
            tally.add_block(header, checksum, |entry| *crc = extend_crc(*crc, entry));
        }
        let block =
            Block { offset: self.offset, header, checksum, previous_checksum, expected_index };
        self.offset += header.block_size() as u64;
        self.original_len += header.len as u64;
        self.end_block(checksum, header.last);
        block
    }

    fn end_block(&mut self, checksum: u32, last: bool) {
        self.state = if last { State::BetweenFiles } else { State::InFile { checksum } };
        if last {
            self.earlier_files = chain(self.earlier_files, checksum);
        }
    }

    /// The error for an input that ends `len` bytes into the block whose header was just found.
    pub(super) fn truncation(&self, header: Header, len: usize) -> Error {
        let in_body = len < header.block_size() - CHECKSUM_LEN;
        let expected = if in_body { "the rest of a block" } else { "a checksum" };
        Error::truncated(self.offset + len as u64, expected)
    }

    fn is_at_signature(&self, bytes: &[u8]) -> bool {
        let head = &bytes[..bytes.len().min(MAGIC.len())];
        matches!(self.state, State::BetweenFiles) && !head.is_empty() && MAGIC.starts_with(head)
    }

    /// Handles `bytes` that lie where a file might start, and do not start one.
    fn read_between_files(&mut self, bytes: &mut &[u8], ended: bool) -> Result<()> {
        let start = match self.state {
            State::InPadding { start } => start,
            _ if self.offset == 0 => return name_foreign(bytes, ended),
            _ if bytes.is_empty() => return Ok(()),
            _ => self.offset,
        };
        self.limits.check_leftover(start, bytes)?;
        self.offset += std::mem::take(bytes).len() as u64;
        self.state = State::InPadding { start };
        Ok(())
    }

    fn read_signature(&mut self, bytes: &mut &[u8], observer: &mut impl Observer) -> Result<()> {
        let offset = self.offset + bytes.len().min(MAGIC.len()) as u64;
        let (end, magic) = (8 * offset, u16::from_be_bytes(MAGIC).into());
        if bytes.starts_with(&MAGIC) {
            observer.field(|| Field::new(end, (magic, 16), "magic number", format!("{magic:#X}")));
        }
        let truncated = || Error::truncated(offset, "the format version");
        let version = *bytes.get(MAGIC.len()).ok_or_else(truncated)?;
        observer.field(|| Field::new(end + 8, (version.into(), 8), "format version", version));
        if version != VERSION {
            return Err(Error::UnsupportedVersion { offset, version });
        }
        *bytes = &bytes[MAGIC.len() + 1..];
        (self.offset, self.state) = (offset + 1, State::InFile { checksum: 0 });
        self.next_index = Some((Tally::new(), 0));
        Ok(())
    }
}

/// Fails with the name of the format that `head` starts, unless more bytes might yet identify it.
fn name_foreign(head: &[u8], ended: bool) -> Result<()> {
    let known = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic));
    if known.is_none() && !ended && FOREIGN.iter().any(|(magic, _)| magic.starts_with(head)) {
        return Ok(());
    }
    let empty = head.is_empty().then_some("an empty file");
    Err(Error::NotHuff { looks_like: known.map(|&(_, name)| name).or(empty) })
}
