//! The end of a file as a string of bits, in each way that a program may have packed them.

use std::fmt;

use super::{MAX_HEADER, characters};
use crate::huffman::Code;

/// How a file holds its code bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Packing {
    /// Eight to a byte, from its highest bit down.
    HighFirst,
    /// Eight to a byte, from its lowest bit up.
    LowFirst,
    /// One to a byte, as the characters `0` and `1`, with or without white space between them.
    Characters,
}

/// A code that one load can fetch. One of no bits stands for a code that is not known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct ShortCode {
    pub value: u64,
    pub len: u32,
}

impl ShortCode {
    pub const MAX_LEN: u32 = 56;

    /// `code`, with each bit inverted if asked. Returns `None` if it is empty or too long.
    pub fn from_code(code: &Code, is_inverted: bool) -> Option<Self> {
        let len = Some(code.len()).filter(|len| (1..=Self::MAX_LEN).contains(len))?;
        let bits = (0..len).map(|depth| u64::from(code.bit(depth) ^ is_inverted));
        Some(Self { value: bits.fold(0, |value, bit| value << 1 | bit), len })
    }

    pub fn to_code(self) -> Code {
        (0..self.len).rev().fold(Code::EMPTY, |code, place| code.then(self.value >> place & 1 == 1))
    }

    /// Whether either code starts with the other.
    pub fn overlaps(self, other: Self) -> bool {
        let shared = self.len.min(other.len);
        self.value >> (self.len - shared) == other.value >> (other.len - shared)
    }
}

impl fmt::Display for ShortCode {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.to_code().fmt(formatter)
    }
}

/// A string of bits from a file.
pub(super) struct Bits {
    pub packing: Packing,
    pub len: u64,
    /// The bits, highest first, and then eight bytes of zeros so that any load is within bounds.
    bytes: Vec<u8>,
    /// The offset in the file of the byte that holds the first bit.
    offset: u64,
    /// For each byte of white space among characters, how many bits come before it.
    spaces: Vec<u32>,
}

impl Bits {
    /// Each way to read `tail`, which starts at `offset` in its file. It is read as characters only
    /// if there are enough of those in a row for an original of `original_len` bytes.
    pub fn all(tail: &[u8], offset: u64, original_len: u64) -> Vec<Self> {
        let run = characters::longest_run(tail);
        let characters = (run.len() as u64 >= original_len)
            .then(|| Self::from_characters(&tail[run.clone()], offset + run.start as u64));
        // So many characters can be neither a header nor packed codes.
        if characters.is_some() && run.len() as u64 > MAX_HEADER {
            return Vec::from_iter(characters);
        }
        let packed = [Packing::HighFirst, Packing::LowFirst].map(|packing| {
            let mut bytes = [tail, &[0; 8]].concat();
            if packing == Packing::LowFirst {
                bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
            }
            Self { packing, len: 8 * tail.len() as u64, bytes, offset, spaces: Vec::new() }
        });
        characters.into_iter().chain(packed).collect()
    }

    fn from_characters(run: &[u8], offset: u64) -> Self {
        let (bits, spaces) = characters::pack(run);
        let (len, mut bytes) = (bits.position(), bits.finish());
        bytes.extend([0; 8]);
        Self { packing: Packing::Characters, len, bytes, offset, spaces }
    }

    /// Whether this starts where the file does.
    pub fn is_whole(&self) -> bool {
        self.offset == 0
    }

    /// The number that `len` bits from `position` on make. They must start within the string.
    #[inline]
    pub fn get(&self, position: u64, len: u32) -> u64 {
        let word = self.bytes[(position / 8) as usize..].first_chunk().expect("zeros follow");
        (u64::from_be_bytes(*word) << (position % 8)).unbounded_shr(64 - len)
    }

    /// Up to `len` bits from `position` on, and fewer if the string ends first.
    pub fn code_at(&self, position: u64, len: u32) -> ShortCode {
        let len = u64::from(len).min(self.len - position) as u32;
        ShortCode { value: self.get(position, len), len }
    }

    /// The bit of the file that `position` stands for.
    pub fn place_in_file(&self, position: u64) -> u64 {
        if self.packing != Packing::Characters {
            return 8 * self.offset + position;
        }
        let spaces = self.spaces.partition_point(|&before| u64::from(before) <= position);
        8 * (self.offset + position + spaces as u64)
    }
}
