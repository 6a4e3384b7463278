//! Step four of Huffman coding: bits in and out of bytes.
//!
//! Files hold whole bytes and codes do not, so codes are packed end to end, high bit first.

use crate::error::{Error, Result};

/// The most bits that one read or write moves: with an unfinished byte, they fill a 64-bit word.
const MAX_BITS: u32 = 56;

/// Packs bits into bytes, high bit first.
///
/// ```
/// let mut writer = huff::huffman::BitWriter::new();
/// writer.write_bit(true);
/// writer.write(0b011, 3);
/// assert_eq!(writer.position(), 4);
/// assert_eq!(writer.finish(), [0b1011_0000]);
/// ```
#[derive(Clone, Debug, Default)]
pub struct BitWriter {
    /// The bytes that are complete.
    pub(crate) bytes: Vec<u8>,
    /// The low `pending_len` bits are the start of the next byte. Higher bits are ignored.
    pub(crate) pending: u64,
    /// Always under 8 between calls.
    pub(crate) pending_len: u32,
}

impl BitWriter {
    /// A writer with nothing written.
    pub fn new() -> Self {
        Self::default()
    }

    /// A writer that appends to `bytes`.
    #[inline]
    pub fn appending_to(bytes: Vec<u8>) -> Self {
        Self { bytes, ..Self::default() }
    }

    /// Writes one bit.
    pub fn write_bit(&mut self, bit: bool) {
        self.write(bit.into(), 1);
    }

    /// Writes the low `len` bits of `value`, highest first.
    ///
    /// # Panics
    /// If `len` is over 56.
    #[inline]
    pub fn write(&mut self, value: u64, len: u32) {
        assert!(len <= MAX_BITS, "at most {MAX_BITS} bits fit in one write");
        self.pending = (self.pending << len) | low_bits(value, len);
        self.pending_len += len;
        while self.pending_len >= 8 {
            self.pending_len -= 8;
            self.bytes.push((self.pending >> self.pending_len) as u8);
        }
    }

    /// How many bits the writer holds.
    pub fn position(&self) -> u64 {
        self.bytes.len() as u64 * 8 + u64::from(self.pending_len)
    }

    /// Pads the last byte with zeros and returns the bytes.
    #[inline]
    pub fn finish(mut self) -> Vec<u8> {
        self.pad();
        self.bytes
    }

    /// Writes zeros up to the next byte boundary.
    #[inline]
    pub(crate) fn pad(&mut self) {
        self.write(0, (8 - self.pending_len) % 8);
    }

    /// Moves the complete bytes to the end of `output`, and keeps the bits of the unfinished one.
    pub(crate) fn drain_into(&mut self, output: &mut Vec<u8>) {
        output.append(&mut self.bytes);
    }

    /// Discards everything that was written from bit `position` on.
    pub(crate) fn rewind(&mut self, position: u64) {
        self.pad();
        let (complete, len) = ((position / 8) as usize, (position % 8) as u32);
        let unfinished = self.bytes.get(complete).map_or(0, |&byte| u64::from(byte) >> (8 - len));
        self.bytes.truncate(complete);
        self.write(unfinished, len);
    }

    /// Overwrites `len` zero bits at `position` with `value`. They must lie in complete bytes.
    pub(crate) fn fill_in(&mut self, position: u64, value: u64, len: u32) {
        let in_place = (value << (64 - len)) >> (position % 8);
        let bytes = &mut self.bytes[(position / 8) as usize..];
        for (byte, bits) in bytes.iter_mut().zip(in_place.to_be_bytes()) {
            *byte |= bits;
        }
    }
}

/// Takes bits out of bytes, high bit first.
///
/// ```
/// let mut reader = huff::huffman::BitReader::new(&[0b1011_0000]);
/// assert_eq!(reader.read_bit(), Some(true));
/// assert_eq!(reader.read(3), Some(0b011));
/// assert_eq!(reader.remaining(), 4);
/// assert_eq!(reader.read(5), None);
/// ```
#[derive(Clone, Debug)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    /// Bits read so far. Never past the end of `bytes`.
    position: u64,
    /// Where `bytes` starts in its file, for error messages.
    origin: u64,
}

impl<'a> BitReader<'a> {
    /// A reader at the first bit of `bytes`.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self::within_file(bytes, 0)
    }

    /// A reader for `bytes` that start at byte `origin` of a file.
    pub(crate) fn within_file(bytes: &'a [u8], origin: u64) -> Self {
        Self { bytes, position: 0, origin }
    }

    /// Reads one bit, or returns `None` at the end.
    #[inline]
    pub fn read_bit(&mut self) -> Option<bool> {
        let byte = self.bytes.get((self.position / 8) as usize)?;
        let bit = (byte >> (7 - self.position % 8)) & 1;
        self.position += 1;
        Some(bit == 1)
    }

    /// Reads `len` bits as a number. If fewer remain, reads nothing and returns `None`.
    ///
    /// # Panics
    /// If `len` is over 56.
    #[inline]
    pub fn read(&mut self, len: u32) -> Option<u64> {
        assert!(len <= MAX_BITS, "at most {MAX_BITS} bits fit in one read");
        if u64::from(len) > self.remaining() {
            return None;
        }
        // Gather the bytes that the bits lie in, then cut off the bits after and before them.
        let end = self.position + u64::from(len);
        let bytes = &self.bytes[(self.position / 8) as usize..end.div_ceil(8) as usize];
        let word = bytes.iter().fold(0, |word, &byte| (word << 8) | u64::from(byte));
        self.position = end;
        Some(low_bits(word >> (end.next_multiple_of(8) - end), len))
    }

    /// How many bits have been read.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// How many bits are left.
    #[inline]
    pub fn remaining(&self) -> u64 {
        self.bytes.len() as u64 * 8 - self.position
    }

    /// All the bytes, read or not.
    #[inline]
    pub(crate) fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// Moves on by `len` bits, or to the end if that is nearer.
    #[inline]
    pub(crate) fn skip(&mut self, len: u64) {
        self.position += len.min(self.remaining());
    }

    /// The offset in the file of the byte that holds the next bit.
    pub(crate) fn offset(&self) -> u64 {
        self.origin + self.position / 8
    }

    /// How many bits of the file come before the next one.
    #[inline]
    pub(crate) fn position_in_file(&self) -> u64 {
        8 * self.origin + self.position
    }

    /// Reads `len` bits that must be there. `what` names them in the error.
    #[inline]
    pub(crate) fn require(&mut self, len: u32, what: &str) -> Result<u64> {
        let end = self.origin + self.bytes.len() as u64;
        self.read(len).ok_or_else(|| Error::truncated(end, what))
    }

    /// Reads up to the next byte boundary, and checks that it passed only zeros.
    pub(crate) fn skip_padding(&mut self) -> Result<()> {
        let (offset, len) = (self.offset(), self.remaining() as usize % 8);
        match self.read(len as u32).unwrap_or(0) {
            0 => Ok(()),
            bits => Err(Error::invalid(offset, "padding", "zero bits", format!("{bits:0len$b}"))),
        }
    }
}

/// The low `len` bits of `value`.
#[inline]
fn low_bits(value: u64, len: u32) -> u64 {
    value & ((1 << len) - 1)
}
