//! The end of a file as a string of bits, in each way that a program may have packed them.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use super::{MAX_HEADER, characters};
use crate::grade::recovered::Packing;
use crate::huffman::Code;

/// The sizes in bytes of a number that may follow the last byte or word of the codes.
const TRAILERS: [usize; 4] = [0, 1, 2, 4];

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

    pub fn starts_with(self, other: Self) -> bool {
        self.len >= other.len && self.overlaps(other)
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

/// A string of bits from a file. A clone shares them.
#[derive(Clone)]
pub(super) struct Bits {
    pub packing: Packing,
    pub len: u64,
    /// The bits, highest first, and then eight bytes of zeros so that any load is within bounds.
    bytes: Rc<Vec<u8>>,
    /// The padding in `bytes` before last bits that are aligned to the right. The string leaves it out.
    gap: Range<u64>,
    /// The offset in the file of the byte that holds the first bit.
    offset: u64,
    /// For each byte of white space among characters, how many bits come before it.
    spaces: Rc<Vec<u32>>,
}

impl Bits {
    /// The usual ways to read `tail`, which starts at `offset` in its file. It is read as characters
    /// only if there are enough of those in a row for an original of `original_len` bytes.
    pub fn usual(tail: &[u8], offset: u64, original_len: u64) -> Vec<Self> {
        let run = characters::longest_run(tail);
        let characters = (run.len() as u64 >= original_len)
            .then(|| Self::from_characters(&tail[run.clone()], offset + run.start as u64));
        // So many characters can be neither a header nor packed codes.
        if characters.is_some() && run.len() as u64 > MAX_HEADER {
            return Vec::from_iter(characters);
        }
        let mirrored = tail.iter().map(|byte| byte.reverse_bits()).collect();
        let packed = [(Packing::HighFirst, tail.to_vec()), (Packing::LowFirst, mirrored)];
        let packed = packed.map(|(packing, bytes)| Self::new(packing, bytes, offset));
        characters.into_iter().chain(packed).collect()
    }

    /// Each way to read `tail` as little-endian words. Only one copy of it need be held at a time.
    pub fn in_words(tail: &[u8], offset: u64) -> impl Iterator<Item = Self> {
        let shapes = [4, 8, 2].into_iter().flat_map(|size| TRAILERS.map(|trailer| (size, trailer)));
        // A trailer of a whole word reads as one more word.
        shapes.filter(|(size, trailer)| trailer < size).filter_map(move |(size, trailer)| {
            let end = tail.len().checked_sub(trailer)?;
            let mut bytes = tail[end % size..end].to_vec();
            bytes.chunks_exact_mut(size).for_each(<[u8]>::reverse);
            let packing = Packing::LittleEndianWords(8 * size as u32);
            Some(Self::new(packing, bytes, offset + (end % size) as u64))
        })
    }

    /// Each way to read the last byte or word as some zeros of padding and then the last bits.
    pub fn right_aligned(&self) -> impl Iterator<Item = Self> {
        let (width, trailers) = match self.packing {
            Packing::LittleEndianWords(width) => (width, &TRAILERS[..1]),
            Packing::Characters => (0, &[][..]),
            Packing::HighFirst | Packing::LowFirst => (8, &TRAILERS[..]),
        };
        let start_of_last =
            move |&trailer| self.len.checked_sub(8 * trailer as u64 + u64::from(width));
        trailers.iter().filter_map(start_of_last).flat_map(move |start| {
            let ends =
                (start + 1..start + u64::from(width)).take_while(|end| self.get(end - 1, 1) == 0);
            ends.map(move |end| Self {
                gap: start..end,
                len: self.len - (end - start),
                ..self.clone()
            })
        })
    }

    fn new(packing: Packing, mut bytes: Vec<u8>, offset: u64) -> Self {
        let len = 8 * bytes.len() as u64;
        bytes.extend([0; 8]);
        let (bytes, gap) = (bytes.into(), u64::MAX..u64::MAX);
        Self { packing, len, bytes, gap, offset, spaces: Rc::default() }
    }

    fn from_characters(run: &[u8], offset: u64) -> Self {
        let (bits, spaces) = characters::pack(run);
        let (len, spaces) = (bits.position(), spaces.into());
        Self { len, spaces, ..Self::new(Packing::Characters, bits.finish(), offset) }
    }

    /// Whether this starts where the file does.
    pub fn is_whole(&self) -> bool {
        self.offset == 0
    }

    pub fn is_right_aligned(&self) -> bool {
        !self.gap.is_empty()
    }

    /// Whether last bits that are aligned to the right go on after `position`.
    pub fn has_aligned_bits_after(&self, position: u64) -> bool {
        let width = if let Packing::LittleEndianWords(width) = self.packing { width } else { 8 };
        self.is_right_aligned()
            && position + (self.gap.end - self.gap.start) < self.gap.start + u64::from(width)
    }

    /// The position of the first of the last bits, if those are aligned to the right.
    pub fn gap_start(&self) -> u64 {
        self.gap.start
    }

    /// The number that `len` bits from `position` on make. They must start within the string.
    #[inline]
    pub fn get(&self, position: u64, len: u32) -> u64 {
        if position + u64::from(len) <= self.gap.start {
            return self.load(position, len);
        }
        let before = self.gap.start.saturating_sub(position) as u32;
        let after = position.max(self.gap.start) + (self.gap.end - self.gap.start);
        self.load(position, before) << (len - before) | self.load(after, len - before)
    }

    #[inline]
    fn load(&self, position: u64, len: u32) -> u64 {
        let word = self.bytes[(position / 8) as usize..].first_chunk().expect("zeros follow");
        (u64::from_be_bytes(*word) << (position % 8)).unbounded_shr(64 - len)
    }

    /// Up to `len` bits from `position` on, and fewer if the string ends first.
    pub fn code_at(&self, position: u64, len: u32) -> ShortCode {
        let len = u64::from(len).min(self.len - position) as u32;
        ShortCode { value: self.get(position, len), len }
    }

    /// Whether the bits from `position` on are zeros that fill no whole byte.
    pub fn is_padding(&self, position: u64) -> bool {
        self.len - position < 8 && self.code_at(position, 8).value == 0
    }

    /// The bit of the file that `position` stands for. Within a word, it counts from the top bit.
    pub fn place_in_file(&self, position: u64) -> u64 {
        if self.packing != Packing::Characters {
            let gap = if position < self.gap.start { 0 } else { self.gap.end - self.gap.start };
            return 8 * self.offset + position + gap;
        }
        let spaces = self.spaces.partition_point(|&before| u64::from(before) <= position);
        8 * (self.offset + position + spaces as u64)
    }
}
