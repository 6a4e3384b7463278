//! The bytes around a block's body: the file's signature, the block's header and its checksum.

use super::field::{Field, Observer};
use crate::error::{Error, Result};
use crate::format_limits::MAX_LANES;

/// The first byte cannot start UTF-8 text, so no text file is mistaken for ours.
pub(super) const MAGIC: [u8; 2] = [0x8F, b'H'];

pub(super) const VERSION: u8 = 1;

/// What every file starts with.
pub(crate) const SIGNATURE: [u8; 3] = [MAGIC[0], MAGIC[1], VERSION];

/// The most original bytes in a block.
pub(crate) const MAX_BLOCK: usize = 1 << 20;

pub(crate) const CHECKSUM_LEN: usize = 4;

/// The most bytes in a length, at seven bits each.
const MAX_LENGTH_BYTES: usize = 3;

// A header's first byte has this flag, three bits for the number of lanes, and the kind.
const LAST_FLAG: u8 = 0x80;
const KIND_MASK: u8 = 0x0F;

/// Whether `head` is a signature and the start of a block. No kind is numbered 0.
pub(crate) fn starts_a_file(head: &[u8]) -> bool {
    head.strip_prefix(&SIGNATURE).is_some_and(|rest| rest.first().is_some_and(|&first| first != 0))
}

/// How a block's body holds its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BlockKind {
    /// As they are.
    Stored = 1,
    /// As the one value that they all have.
    Run = 2,
    /// As codes from one tree.
    Coded = 3,
    /// As codes from trees chosen by the previous byte.
    Context = 4,
    /// As planes, one for each place of a byte within a number. No kind is numbered 5.
    Planes = 6,
    /// As codes from one tree, whose bits are stored as a bitmap for each branch.
    Bitmaps = 7,
    /// As a bitmap of the numbers that differ from the dominant one, and those numbers.
    Sparse = 8,
    /// As the differences between neighbouring numbers.
    Differences = 9,
    /// It holds none, but lists the blocks before it, so that a reader can seek.
    Index = 10,
    /// As the streams of a transform that its first byte names: columns, byte order, scaled floats, a
    /// dictionary, or prediction from the row above.
    Transform = 11,
    /// As their changes from a range of another file, the [`Base`](crate::Base).
    Base = 12,
}

impl BlockKind {
    /// The kind's name in `docs/format.md`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stored => "stored",
            Self::Run => "run",
            Self::Coded => "coded",
            Self::Context => "context",
            Self::Planes => "planes",
            Self::Bitmaps => "bitmaps",
            Self::Sparse => "sparse",
            Self::Differences => "differences",
            Self::Index => "index",
            Self::Transform => "transform",
            Self::Base => "base",
        }
    }

    fn from_number(number: u8) -> Option<Self> {
        use BlockKind::*;
        let kinds = [
            Stored,
            Run,
            Coded,
            Context,
            Planes,
            Bitmaps,
            Sparse,
            Differences,
            Index,
            Transform,
            Base,
        ];
        kinds.into_iter().find(|&kind| kind as u8 == number)
    }

    pub(crate) fn has_coded_length(self) -> bool {
        !matches!(self, Self::Stored | Self::Run)
    }

    pub(super) fn has_parts(self) -> bool {
        matches!(
            self,
            Self::Planes | Self::Sparse | Self::Differences | Self::Transform | Self::Base
        )
    }

    fn has_lanes(self) -> bool {
        matches!(self, Self::Coded | Self::Context | Self::Bitmaps)
    }
}

/// Everything that comes before a block's body.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Header {
    pub kind: BlockKind,
    /// Whether the file ends with this block.
    pub last: bool,
    /// A power of two. One, unless the block has a tree.
    pub lanes: usize,
    /// The original length.
    pub len: usize,
    pub body_len: usize,
}

impl Header {
    /// The header as it is written.
    pub fn bytes(self) -> impl Iterator<Item = u8> {
        let last = if self.last { LAST_FLAG } else { 0 };
        let first = last | ((self.lanes.ilog2() as u8) << 4) | self.kind as u8;
        let body_len = self.kind.has_coded_length().then(|| length_bytes(self.body_len));
        [first].into_iter().chain(length_bytes(self.len)).chain(body_len.into_iter().flatten())
    }

    /// The size of the header as it is written.
    pub fn size(self) -> usize {
        let body_len = if self.kind.has_coded_length() { length_size(self.body_len) } else { 0 };
        1 + length_size(self.len) + body_len
    }

    /// The size of the whole block.
    pub fn block_size(self) -> usize {
        self.size() + self.body_len + CHECKSUM_LEN
    }

    /// Reads the header at `offset` from `next_byte`, and checks every length against its limit.
    pub fn read(
        offset: u64,
        mut next_byte: impl FnMut() -> Result<u8>,
        observer: &mut impl Observer,
    ) -> Result<Self> {
        let first = next_byte()?;
        let (last, power, number) = (first & LAST_FLAG != 0, first >> 4 & 7, first & KIND_MASK);
        let (lanes, kind, start) = (1 << power, BlockKind::from_number(number), 8 * offset);
        let kind_name = || kind.map_or(number.to_string(), |kind| kind.name().into());
        observer.field(|| Field::flag(start + 1, last, "last block"));
        observer.field(|| Field::new(start + 4, (power.into(), 3), "lanes", lanes));
        observer.field(|| Field::new(start + 8, (number.into(), 4), "kind", kind_name()));
        let Some(kind) = kind else { return Err(Error::UnknownBlockKind { offset, kind: number }) };
        let most = if kind.has_lanes() { MAX_LANES } else { 1 };
        if lanes > most {
            return Err(Error::invalid(offset, "lane count", format!("at most {most}"), lanes));
        }

        let mut length = |offset: u64, name, limit| {
            let len = read_length(offset, name, limit, &mut next_byte)?;
            observer.field(|| {
                let size = length_size(len) as u64;
                let value = length_bytes(len).fold(0, |value, byte| value << 8 | u64::from(byte));
                Field::new(8 * (offset + size), (value, 8 * size as u32), name, len)
            });
            Ok::<_, Error>(len)
        };
        let most_len = if kind == BlockKind::Index { 0 } else { MAX_BLOCK };
        let len = length(offset + 1, "original length", most_len + 1)?;
        let next_offset = offset + 1 + length_size(len) as u64;
        let body_len = match kind {
            BlockKind::Stored => len,
            BlockKind::Run => 1,
            BlockKind::Index => length(next_offset, "coded length", MAX_BLOCK)?,
            _ => length(next_offset, "coded length", len)?,
        };
        Ok(Self { kind, last, lanes, len, body_len })
    }

    /// The whole block at `offset` as one field, which shows only the header's first byte.
    pub fn outline(self, offset: u64, name: &'static str) -> Field {
        let meaning = format!("{}, {} bytes in {}", self.kind.name(), self.len, self.body_len);
        Field::new(8 * offset + 8, (self.bytes().next().unwrap_or(0).into(), 8), name, meaning)
    }

    /// The first part of a block's checksum, which needs no other block: the CRC-32 of its
    /// `content` and then its header. [`chain`] completes it. The content is the original bytes, or
    /// the body of an index.
    pub fn own_checksum(self, content: &[u8]) -> u32 {
        let mut crc = crc32fast::Hasher::new();
        crc.update(content);
        let mut header = [0; 1 + 2 * MAX_LENGTH_BYTES];
        for (slot, byte) in header.iter_mut().zip(self.bytes()) {
            *slot = byte;
        }
        crc.update(&header[..self.size()]);
        crc.finalize()
    }
}

/// Extends a block's own checksum over the previous block's, which ties the block to its place.
pub(super) fn chain(own: u32, previous: u32) -> u32 {
    extend_crc(own, &previous.to_le_bytes())
}

/// The CRC-32 of some earlier bytes and then `bytes`, given that of the earlier ones.
pub(super) fn extend_crc(earlier: u32, bytes: &[u8]) -> u32 {
    let mut crc = crc32fast::Hasher::new_with_initial(earlier);
    crc.update(bytes);
    crc.finalize()
}

/// A length in groups of seven bits, lowest first. The top bit says that another byte follows.
fn length_bytes(len: usize) -> impl Iterator<Item = u8> {
    let size = length_size(len);
    (0..size).map(move |i| {
        let more = if i + 1 < size { 0x80 } else { 0 };
        more | ((len >> (7 * i)) as u8 & 0x7F)
    })
}

/// How many bytes [`length_bytes`] gives.
fn length_size(len: usize) -> usize {
    (len | 1).ilog2() as usize / 7 + 1
}

/// Reads a length that must be in its shortest form and under `limit`.
fn read_length(
    offset: u64,
    field: &'static str,
    limit: usize,
    next_byte: &mut impl FnMut() -> Result<u8>,
) -> Result<usize> {
    let mut len = 0;
    for i in 0..MAX_LENGTH_BYTES {
        let byte = next_byte()?;
        len |= usize::from(byte & 0x7F) << (7 * i);
        match byte {
            0x80.. => {}
            0 if i > 0 => break,
            _ if len < limit => return Ok(len),
            _ => return Err(Error::invalid(offset, field, format!("under {limit}"), len)),
        }
    }
    Err(Error::invalid(offset, field, "its shortest form, of 1 to 3 bytes", "a longer one"))
}
