//! The fields that start a block of the kind [`Base`](super::BlockKind::Base). They say which bytes of
//! which file the block was coded against, so that each block can check its base and describe it alone.

use super::field::{Field, Observer, little_endian};
use super::header::extend_crc;
use super::parts::Parts;
use crate::error::{BaseInfo, Error, Result};

/// Every block repeats the name, so only so many bytes of it are kept.
pub(crate) const MAX_BASE_NAME_LEN: usize = 64;

/// The bytes in a size or an offset.
const POSITION_LEN: usize = 6;

const CRC_LEN: usize = 4;

/// The longest file that those can describe.
pub(crate) const MAX_BASE_LEN: u64 = (1 << (8 * POSITION_LEN)) - 1;

/// A range of one file of a base. It is as long as the block's original bytes.
pub(crate) struct Reference {
    pub file: BaseInfo,
    pub offset: u64,
    /// The CRC-32 of the bytes in the range.
    pub checksum: u32,
}

impl Reference {
    /// The size of the fields, if the name has `name_len` bytes.
    pub const fn size(name_len: usize) -> usize {
        1 + name_len + 2 * POSITION_LEN + 2 * CRC_LEN
    }

    /// The fields as they are written for a block of `len` bytes. They end with a CRC of themselves and
    /// that length, so that damage to either is not blamed on the base.
    pub fn to_bytes(&self, len: usize) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(Self::size(self.file.name.len()));
        bytes.push(self.file.name.len() as u8);
        bytes.extend_from_slice(&self.file.name);
        bytes.extend_from_slice(&self.file.size.to_le_bytes()[..POSITION_LEN]);
        bytes.extend_from_slice(&self.offset.to_le_bytes()[..POSITION_LEN]);
        bytes.extend(self.checksum.to_le_bytes());
        bytes
            .extend(extend_crc(crc32fast::hash(&bytes), &(len as u32).to_le_bytes()).to_le_bytes());
        bytes
    }

    /// Reads the fields, and checks that the range lies within its file.
    pub fn read(parts: &mut Parts, observer: &mut impl Observer) -> Result<Self> {
        let start = parts.offset();
        let name_len = read_number(parts, "base name length", 1, observer)? as usize;
        if name_len > MAX_BASE_NAME_LEN {
            let expected = format!("at most {MAX_BASE_NAME_LEN}");
            return Err(Error::invalid(start, "base name length", expected, name_len));
        }
        let name = parts.take(name_len)?.to_vec();
        observer.bytes(start + 1, "base name", &name);
        let reference = Self {
            file: BaseInfo { name, size: read_number(parts, "base size", POSITION_LEN, observer)? },
            offset: read_number(parts, "base offset", POSITION_LEN, observer)?,
            checksum: read_number(parts, "base checksum", CRC_LEN, observer)? as u32,
        };
        let stored = read_number(parts, "reference checksum", CRC_LEN, observer)? as u32;
        // A fuzzer cannot guess checksums.
        if !reference.to_bytes(parts.original_len()).ends_with(&stored.to_le_bytes())
            && !cfg!(fuzzing)
        {
            return Err(Error::invalid(start, "reference", "its checksum to fit", "damage"));
        }
        let end = reference.offset + parts.original_len() as u64;
        if end > reference.file.size {
            let expected = format!("a range within {} bytes", reference.file.size);
            return Err(Error::invalid(start, "reference", expected, format!("one up to {end}")));
        }
        Ok(reference)
    }
}

fn read_number(
    parts: &mut Parts,
    name: &'static str,
    len: usize,
    observer: &mut impl Observer,
) -> Result<u64> {
    let (offset, bytes) = (parts.offset(), parts.take(len)?);
    let number = little_endian(bytes);
    let meaning = || if len == CRC_LEN { format!("{number:08x}") } else { number.to_string() };
    observer.field(|| Field::of_bytes(offset, bytes, name, meaning()));
    Ok(number)
}
