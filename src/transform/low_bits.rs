//! The bits that end a transform's block as they are, since they are too even to repay coding. They fill
//! each byte from its lowest bit up.

use crate::error::{Error, Result};
use crate::format::Parts;
use crate::kernel::word_at;

/// The most bits that one unaligned 64-bit load or store is sure to hold.
pub(super) const WORD_BITS: u32 = 56;

#[derive(Default)]
pub(super) struct LowBitWriter<'a> {
    /// It must have eight bytes more than the bits will take.
    bytes: &'a mut [u8],
    /// How many whole bytes have been written.
    len: usize,
    /// The bits after those, and how many they are.
    pending: u64,
    pending_len: u32,
}

impl<'a> LowBitWriter<'a> {
    pub fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, len: 0, pending: 0, pending_len: 0 }
    }

    /// How many bytes hold bits.
    pub fn len(&self) -> usize {
        self.len + usize::from(self.pending_len > 0)
    }

    /// Appends `len` bits, which are at most [`WORD_BITS`]. The rest of `bits` must be zeros.
    #[inline(always)]
    pub fn write(&mut self, bits: u64, len: u32) {
        let (bits, len) = (self.pending | bits << self.pending_len, self.pending_len + len);
        self.bytes[self.len..self.len + 8].copy_from_slice(&bits.to_le_bytes());
        self.len += len as usize / 8;
        (self.pending, self.pending_len) = (bits >> (len & !7), len % 8);
    }
}

/// Reads what a [`LowBitWriter`] wrote. Past the end it reads zeros, and `finish` then fails.
#[derive(Clone, Copy)]
pub(super) struct LowBitReader<'a> {
    bytes: &'a [u8],
    /// How many bits have been read.
    position: usize,
}

impl<'a> LowBitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// Moves past `len` bits, and returns them. Above them are some of the bits that follow.
    #[inline(always)]
    pub fn read(&mut self, len: u32) -> u64 {
        let bits = word_at(self.bytes, self.position / 8).swap_bytes() >> (self.position % 8);
        self.position += len as usize;
        bits
    }

    /// Checks that the bits have ended in the last byte of the block's `parts`, and that zeros fill it.
    pub fn finish(mut self, parts: &Parts) -> Result<()> {
        if self.position.div_ceil(8) != self.bytes.len() {
            return Err(parts.wrong_length("it to end with the low bits"));
        }
        match self.read(0) {
            0 => Ok(()),
            _ => Err(Error::invalid(parts.offset() - 1, "padding", "zeros", "a one")),
        }
    }
}
