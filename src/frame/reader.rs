//! Finding the blocks of a file, or of several joined end to end, without decoding them.

use std::io::{self, Read};

use super::header::{CHECKSUM_LEN, Header, MAGIC, VERSION};
use crate::Error;
use crate::stream::fill;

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

#[derive(Debug)]
pub(crate) struct BlockReader<R> {
    pub input: R,
    /// How many bytes have been read.
    pub offset: u64,
    /// The sum of the original lengths so far.
    pub original_len: u64,
    /// The most that `original_len` may reach.
    pub max_size: u64,
    /// The latest block's checksum, or `None` where a file may start or the input end.
    checksum: Option<u32>,
}

impl<R: Read> BlockReader<R> {
    pub fn new(input: R, max_size: u64) -> Self {
        Self { input, offset: 0, original_len: 0, max_size, checksum: None }
    }

    /// Reads the next block, or returns `None` at a proper end of the input.
    ///
    /// `take_body` must move the input on by the given length, which is at most 1 MiB. It returns
    /// how far it got.
    pub fn next(
        &mut self,
        take_body: impl FnOnce(&mut R, usize) -> io::Result<usize>,
    ) -> Result<Option<Block>, Error> {
        if self.checksum.is_none() && !self.start_file()? {
            return Ok(None);
        }
        let offset = self.offset;
        let header = Header::read(offset, || Ok(self.require::<1>("a block header")?[0]))?;
        self.original_len += header.len as u64;
        if self.original_len > self.max_size {
            return Err(Error::TooLarge { limit: self.max_size });
        }

        let taken = take_body(&mut self.input, header.body_len).map_err(Error::Read)?;
        self.offset += taken as u64;
        if taken < header.body_len {
            return Err(Error::truncated(self.offset, "the rest of a block"));
        }
        let checksum = u32::from_le_bytes(self.require::<CHECKSUM_LEN>("a checksum")?);
        let previous_checksum = self.checksum.unwrap_or(0);
        self.checksum = (!header.last).then_some(checksum);
        Ok(Some(Block { offset, header, checksum, previous_checksum }))
    }

    /// Reads a signature. Returns false if the input ends instead, after at least one file.
    fn start_file(&mut self) -> Result<bool, Error> {
        let offset = self.offset;
        let mut head = [0; 6];
        let got = self.read(&mut head[..MAGIC.len()])?;
        match (offset, got) {
            (0, 0) => return Err(Error::NotHuff { looks_like: Some("an empty file") }),
            (_, 0) => return Ok(false),
            _ if MAGIC.starts_with(&head[..got]) => {}
            (0, _) => {
                let got = got + self.read(&mut head[got..])?;
                let known = FOREIGN.iter().find(|(magic, _)| head[..got].starts_with(magic));
                return Err(Error::NotHuff { looks_like: known.map(|&(_, name)| name) });
            }
            _ => return Err(Error::TrailingData { offset }),
        }
        match self.require("the format version")? {
            [VERSION] => Ok(true),
            [version] => Err(Error::UnsupportedVersion { offset: self.offset - 1, version }),
        }
    }

    fn require<const N: usize>(&mut self, what: &str) -> Result<[u8; N], Error> {
        let mut bytes = [0; N];
        if self.read(&mut bytes)? < N {
            return Err(Error::truncated(self.offset, what));
        }
        Ok(bytes)
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Error> {
        let got = fill(&mut self.input, buffer).map_err(Error::Read)?;
        self.offset += got as u64;
        Ok(got)
    }
}
