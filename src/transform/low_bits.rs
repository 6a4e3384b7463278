//! The bits that end a transform's block as they are, since they are too even to repay coding. They fill
//! each byte from its lowest bit up.

use std::iter::zip;

use crate::error::{Error, Result};
use crate::format::Parts;
use crate::kernel::{Kernel, word_at};

/// The most bits that one unaligned 64-bit load or store is sure to hold.
pub(super) const WORD_BITS: u32 = 56;

/// The most bytes of words in a *batch*. Its bits take fewer, so one check of the bounds serves them all.
pub(super) const BATCH_LEN: usize = 1 << 10;

/// The bytes that a batch may touch.
pub(super) const BATCH_REACH: usize = BATCH_LEN + size_of::<u64>();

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

    /// Appends the bits in each word of `bits`, which are as many as that word of `lens` says. Each `COUNT`
    /// words must fit [`WORD_BITS`], and the bytes must have [`BATCH_REACH`] to spare.
    ///
    /// It is not inlined, since among its caller's loops it would find too few registers.
    #[inline(never)]
    pub fn write_batch<const COUNT: usize>(&mut self, kernel: Kernel, bits: &[u8], lens: &[u8]) {
        let output =
            self.bytes[self.len..].first_chunk_mut::<BATCH_REACH>().expect("there is room");
        let (mut pending, mut pending_len, mut len) =
            (self.pending, u64::from(self.pending_len), 0);
        (self.pending, pending_len, len) = kernel.run(
            #[inline(always)]
            move || {
                for (bits, lens) in
                    zip(words(bits).as_chunks::<COUNT>().0, words(lens).as_chunks::<COUNT>().0)
                {
                    for (&bits, &len) in zip(bits, lens) {
                        pending |= u64::from_le_bytes(bits) << pending_len;
                        pending_len += u64::from_le_bytes(len);
                    }
                    output[len % BATCH_LEN..][..8].copy_from_slice(&pending.to_le_bytes());
                    len += pending_len as usize / 8;
                    (pending, pending_len) = (pending >> (pending_len & !7), pending_len % 8);
                }
                (pending, pending_len, len)
            },
        );
        (self.pending_len, self.len) = (pending_len as u32, self.len + len);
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

    /// The reverse of [`LowBitWriter::write_batch`].
    #[inline(always)]
    pub fn read_batch<const COUNT: usize>(&mut self, lens: &[u8], bits: &mut [u8]) {
        let (rest, mut padded) = (self.bytes.get(self.position / 8..).unwrap_or_default(), None);
        let input = rest.first_chunk().unwrap_or_else(|| {
            let padded = padded.insert([0; BATCH_REACH]);
            padded[..rest.len()].copy_from_slice(rest);
            padded
        });
        let mut position = self.position % 8;
        let steps = bits.as_chunks_mut::<8>().0.as_chunks_mut::<COUNT>().0;
        for (bits, lens) in zip(steps, words(lens).as_chunks::<COUNT>().0) {
            let word = input[position / 8 % BATCH_LEN..].first_chunk().expect("it is within reach");
            let mut word = u64::from_le_bytes(*word) >> (position % 8);
            for (bits, len) in zip(bits, lens.map(u64::from_le_bytes)) {
                *bits = (word % (1 << len)).to_le_bytes();
                (word, position) = (word >> len, position + len as usize);
            }
        }
        self.position = self.position / 8 * 8 + position;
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

#[inline(always)]
fn words(bytes: &[u8]) -> &[[u8; 8]] {
    bytes.as_chunks().0
}
