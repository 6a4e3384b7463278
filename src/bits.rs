//! Bits in and out of bytes, high bit first.

use crate::Error;

/// The most bits that one read or write moves: a 64-bit word, less a byte for misalignment.
const MAX_BITS: u32 = 56;

/// Packs bits into bytes, high bit first.
///
/// ```
/// let mut writer = huff::BitWriter::new();
/// writer.write_bit(true);
/// writer.write(0b011, 3);
/// assert_eq!(writer.position(), 4);
/// assert_eq!(writer.finish(), [0b1011_0000]);
/// ```
#[derive(Clone, Debug, Default)]
pub struct BitWriter {
    /// The bytes that are complete.
    pub(crate) bytes: Vec<u8>,
    /// Its low `pending_len` bits start the next byte. The bits above them mean nothing.
    pub(crate) pending: u64,
    /// Always under 8 between calls.
    pub(crate) pending_len: u32,
}

impl BitWriter {
    /// A writer with nothing written.
    pub fn new() -> Self {
        Self::default()
    }

    /// A writer that carries on after `bytes`.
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
        self.pending = self.pending << len | value & !(u64::MAX << len);
        self.pending_len += len;
        // Storing a whole word and keeping the complete bytes beats a loop over those bytes.
        let complete = self.bytes.len() + self.pending_len as usize / 8;
        let word = self.pending.rotate_right(self.pending_len);
        self.bytes.extend_from_slice(&word.to_be_bytes());
        self.bytes.truncate(complete);
        self.pending_len %= 8;
    }

    /// How many bits the writer holds.
    pub fn position(&self) -> u64 {
        self.bytes.len() as u64 * 8 + u64::from(self.pending_len)
    }

    /// Pads the last byte with zeros and returns the bytes.
    pub fn finish(mut self) -> Vec<u8> {
        self.pad();
        self.bytes
    }

    /// Writes zeros up to the next byte boundary.
    pub(crate) fn pad(&mut self) {
        self.write(0, (8 - self.pending_len) % 8);
    }

    /// Puts `value` in place of `len` zeros that were written at `position`, in complete bytes.
    pub(crate) fn fill_in(&mut self, position: u64, value: u64, len: u32) {
        let word = value << (64 - len) >> (position % 8);
        for (byte, bits) in self.bytes[(position / 8) as usize..].iter_mut().zip(word.to_be_bytes())
        {
            *byte |= bits;
        }
    }
}

/// Takes bits out of bytes, high bit first.
///
/// ```
/// let mut reader = huff::BitReader::new(&[0b1011_0000]);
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

    pub(crate) fn within_file(bytes: &'a [u8], origin: u64) -> Self {
        Self { bytes, position: 0, origin }
    }

    /// Reads one bit, or returns `None` at the end.
    pub fn read_bit(&mut self) -> Option<bool> {
        self.read(1).map(|bit| bit == 1)
    }

    /// Reads `len` bits as a number. If fewer remain, reads nothing and returns `None`.
    ///
    /// # Panics
    /// If `len` is over 56.
    #[inline]
    pub fn read(&mut self, len: u32) -> Option<u64> {
        assert!(len <= MAX_BITS, "at most {MAX_BITS} bits fit in one read");
        let value = self.peek().unbounded_shr(64 - len);
        (u64::from(len) <= self.remaining()).then(|| {
            self.position += u64::from(len);
            value
        })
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

    /// The next 57 bits or more at the top of a word, unread, with zeros past the end.
    #[inline]
    pub(crate) fn peek(&self) -> u64 {
        word_at(self.bytes, (self.position / 8) as usize) << (self.position % 8)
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

    /// Reads `len` bits that must be there. `what` names them in the error.
    #[inline]
    pub(crate) fn require(&mut self, len: u32, what: &str) -> Result<u64, Error> {
        let end = self.origin + self.bytes.len() as u64;
        self.read(len).ok_or_else(|| Error::truncated(end, what))
    }

    /// Reads up to the next byte boundary, and checks that it passed only zeros.
    pub(crate) fn skip_padding(&mut self) -> Result<(), Error> {
        let (offset, len) = (self.offset(), self.remaining() as usize % 8);
        match self.read(len as u32).unwrap_or(0) {
            0 => Ok(()),
            bits => Err(Error::invalid(offset, "padding", "zero bits", format!("{bits:0len$b}"))),
        }
    }
}

/// The eight bytes from `index` on as one big-endian word, with zeros past the end.
#[inline(always)]
pub(crate) fn word_at(bytes: &[u8], index: usize) -> u64 {
    match bytes.get(index..index + 8).and_then(<[u8]>::as_array) {
        Some(word) => u64::from_be_bytes(*word),
        None => {
            std::hint::cold_path();
            let rest = bytes.get(index..).unwrap_or_default();
            rest.iter()
                .fold(0, |word, &byte| word << 8 | u64::from(byte))
                .unbounded_shl(64 - 8 * rest.len() as u32)
        }
    }
}
