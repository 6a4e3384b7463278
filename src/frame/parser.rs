//! Finding the blocks of a file, or of several joined end to end, without decoding them.
//!
//! The parser does no reading of its own. It is shown the bytes that have arrived, and either finds
//! a block in them or says how many more it needs. So its callers decide when to wait for input.

use super::header::{CHECKSUM_LEN, Header, MAGIC, VERSION};
use crate::error::Error;
use crate::limits::Limits;

/// What other compressed files start with.
const FOREIGN: [(&[u8], &str); 7] = [
    (b"\x1F\x8B", "a gzip file"),
    (b"\x28\xB5\x2F\xFD", "a zstd file"),
    (b"\xFD7zXZ\0", "an xz file"),
    (b"PK\x03\x04", "a zip file"),
    (b"PK\x05\x06", "a zip file"),
    (b"BZh", "a bzip2 file"),
    (b"\x04\x22\x4D\x18", "an lz4 file"),
];

/// All that is needed to decode and check a block, but for its body.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    /// Where its header starts.
    pub offset: u64,
    pub header: Header,
    pub checksum: u32,
    pub previous_checksum: u32,
}

/// What the parser made of the bytes that it was shown.
pub(crate) enum Next<T> {
    Found(T),
    /// It needs at least this many more. It never asks for a byte beyond the block that it is in,
    /// or for any once the input has ended.
    Need(usize),
    /// The input has ended where it may.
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

#[derive(Debug)]
pub(crate) struct Parser {
    /// How many bytes have been passed.
    pub offset: u64,
    /// The sum of the original lengths so far.
    pub original_len: u64,
    pub limits: Limits,
    state: State,
}

impl Parser {
    pub fn new(limits: Limits) -> Self {
        Self { offset: 0, original_len: 0, limits, state: State::BetweenFiles }
    }

    /// Whether the latest block was the last of its file.
    pub fn after_a_file(&self) -> bool {
        self.offset > 0 && matches!(self.state, State::BetweenFiles)
    }

    /// Finds the next block and its body, and moves `bytes` past all that it has dealt with.
    /// `ended` says that no more bytes will come.
    pub fn next_block<'a>(
        &mut self,
        bytes: &mut &'a [u8],
        ended: bool,
    ) -> Result<Next<(Block, &'a [u8])>, Error> {
        let header = match self.next_header(bytes, ended)? {
            Next::Found(header) => header,
            Next::Need(more) => return Ok(Next::Need(more)),
            Next::End => return Ok(Next::End),
        };
        let Some(whole) = bytes.split_off(..header.block_size()) else {
            if ended {
                return Err(self.cut_short(header, bytes.len()));
            }
            return Ok(Next::Need(header.block_size() - bytes.len()));
        };
        let (rest, checksum) = whole.split_last_chunk().expect("a block ends with its checksum");
        let block = self.pass(header, u32::from_le_bytes(*checksum));
        Ok(Next::Found((block, &rest[header.size()..])))
    }

    /// Moves `bytes` up to the next block, and reads its header without passing it.
    pub fn next_header(&mut self, bytes: &mut &[u8], ended: bool) -> Result<Next<Header>, Error> {
        let end = self.offset + bytes.len() as u64;
        let mut find = || {
            if !self.enter_file(bytes, ended)? {
                return Ok(if ended { Next::End } else { Next::Need(1) });
            }
            let mut rest = bytes.iter().copied();
            let next_byte = || rest.next().ok_or_else(|| Error::truncated(end, "a block header"));
            let header = Header::read(self.offset, next_byte)?;
            self.limits.check_size(self.original_len + header.len as u64)?;
            Ok(Next::Found(header))
        };
        match find() {
            Err(Error::Truncated { .. }) if !ended => Ok(Next::Need(1)),
            result => result,
        }
    }

    /// Moves past the block whose header was just found.
    pub fn pass(&mut self, header: Header, checksum: u32) -> Block {
        let State::InFile { checksum: previous_checksum } = self.state else {
            unreachable!("a header is found only within a file");
        };
        let block = Block { offset: self.offset, header, checksum, previous_checksum };
        self.offset += header.block_size() as u64;
        self.original_len += header.len as u64;
        self.state = if header.last { State::BetweenFiles } else { State::InFile { checksum } };
        block
    }

    /// The error for an input that ends `len` bytes into the block whose header was just found.
    pub fn cut_short(&self, header: Header, len: usize) -> Error {
        let in_body = len < header.block_size() - CHECKSUM_LEN;
        let expected = if in_body { "the rest of a block" } else { "a checksum" };
        Error::truncated(self.offset + len as u64, expected)
    }

    /// Passes what lies before the next block. Returns false if the bytes run out between files.
    fn enter_file(&mut self, bytes: &mut &[u8], ended: bool) -> Result<bool, Error> {
        let offset = self.offset;
        let magic_so_far = MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]);
        match self.state {
            State::InFile { .. } => Ok(true),
            State::BetweenFiles if bytes.is_empty() && ended && offset == 0 => {
                Err(Error::NotHuff { looks_like: Some("an empty file") })
            }
            State::BetweenFiles if bytes.is_empty() => Ok(false),
            State::BetweenFiles if magic_so_far => self.pass_signature(bytes).map(|()| true),
            State::BetweenFiles if offset == 0 => name_foreign(bytes, ended).map(|()| false),
            State::BetweenFiles => self.pass_padding(offset, bytes).map(|()| false),
            State::InPadding { start } => self.pass_padding(start, bytes).map(|()| false),
        }
    }

    fn pass_signature(&mut self, bytes: &mut &[u8]) -> Result<(), Error> {
        let offset = self.offset + bytes.len().min(MAGIC.len()) as u64;
        match bytes.get(MAGIC.len()) {
            None => Err(Error::truncated(offset, "the format version")),
            Some(&VERSION) => {
                *bytes = &bytes[MAGIC.len() + 1..];
                (self.offset, self.state) = (offset + 1, State::InFile { checksum: 0 });
                Ok(())
            }
            Some(&version) => Err(Error::UnsupportedVersion { offset, version }),
        }
    }

    fn pass_padding(&mut self, start: u64, bytes: &mut &[u8]) -> Result<(), Error> {
        self.limits.check_leftover(start, bytes)?;
        self.offset += std::mem::take(bytes).len() as u64;
        self.state = State::InPadding { start };
        Ok(())
    }
}

/// Fails with what `head` seems to start, unless more bytes might yet name it.
fn name_foreign(head: &[u8], ended: bool) -> Result<(), Error> {
    let known = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic));
    if known.is_none() && !ended && FOREIGN.iter().any(|(magic, _)| magic.starts_with(head)) {
        return Ok(());
    }
    Err(Error::NotHuff { looks_like: known.map(|&(_, name)| name) })
}
