//! Bits in and out a 64-bit word at a time: the fast equivalents of `BitReader::read` and
//! `BitWriter::write`.

use std::mem::MaybeUninit;

use crate::huffman::BitWriter;
use crate::kernel::hints::poison;

/// The most bits that [`WordWriter`] takes at once, and the fewest that [`peek`] gives.
pub const WORD_BITS: u32 = 56;

/// The bits of `bytes` from `position` on, at the top of a word, with zeros past the end.
#[inline(always)]
pub fn peek(bytes: &[u8], position: u64) -> u64 {
    word_at(bytes, (position / 8) as usize) << (position % 8)
}

/// The eight bytes from `index` on as one big-endian word, with zeros past the end.
#[inline(always)]
pub fn word_at(bytes: &[u8], index: usize) -> u64 {
    if let Some(word) = bytes.get(index..index + 8).and_then(<[u8]>::as_array) {
        return u64::from_be_bytes(*word);
    }
    std::hint::cold_path();
    let missing = (index + 8 - bytes.len()).min(8) as u32;
    let last = match bytes.last_chunk() {
        Some(word) => u64::from_be_bytes(*word),
        None => bytes.iter().fold(0, |word, &byte| (word << 8) | u64::from(byte)),
    };
    last.unbounded_shl(8 * missing)
}

/// Writes into a [`BitWriter`]'s spare capacity. Each write stores a whole word, and then moves on
/// by the bytes that are complete, so it has no branch.
pub struct WordWriter<'a> {
    spare: &'a mut [MaybeUninit<u8>],
    /// How many bytes of `spare` are complete. All of them have been stored.
    written: usize,
    /// The bits of the unfinished byte at the top of a word, with zeros below them.
    pending: u64,
    /// Under 8.
    pending_len: u64,
}

impl WordWriter<'_> {
    /// Runs `job`, which may make up to `writes` writes, and leaves their bits in `writer`.
    #[inline(always)]
    pub fn with<T>(
        writer: &mut BitWriter,
        writes: usize,
        job: impl FnOnce(&mut WordWriter) -> T,
    ) -> T {
        debug_assert!(writer.pending_len < 8);
        writer.bytes.reserve(8 * writes);
        let mut words = WordWriter {
            spare: poison(&mut writer.bytes.spare_capacity_mut()[..8 * writes]),
            written: 0,
            pending: writer.pending.unbounded_shl(64 - writer.pending_len),
            pending_len: writer.pending_len.into(),
        };
        let result = job(&mut words);
        let WordWriter { spare, written, pending, pending_len } = words;
        debug_assert!(written <= spare.len() && pending_len < 8);
        // SAFETY: each write stored the bytes that it moved past, so all up to `written` are set.
        unsafe { writer.bytes.set_len(writer.bytes.len() + written) };
        writer.pending_len = pending_len as u32;
        writer.pending = pending.rotate_left(writer.pending_len);
        result
    }

    /// Writes the top `len` bits of `bits`, which has only zeros below them.
    #[inline(always)]
    pub fn write(&mut self, bits: u64, len: u64) {
        assert!(len <= WORD_BITS.into() && self.written + 8 <= self.spare.len());
        // SAFETY: both conditions were just checked.
        unsafe { self.write_unchecked(bits, len) }
    }

    /// As [`WordWriter::write`].
    ///
    /// # Safety
    /// `len` must be at most [`WORD_BITS`], and this must be one of the writes that were reserved.
    #[inline(always)]
    pub unsafe fn write_unchecked(&mut self, bits: u64, len: u64) {
        debug_assert!(len <= WORD_BITS.into() && bits << len == 0);
        debug_assert!(self.written + 8 <= self.spare.len());
        self.pending |= bits >> self.pending_len;
        let word = self.pending.to_be_bytes();
        // SAFETY: there are 8 spare bytes for each write, and each moves on by at most 7.
        unsafe { self.spare.as_mut_ptr().add(self.written).cast::<[u8; 8]>().write(word) };
        let total = self.pending_len + len;
        self.written += total as usize / 8;
        self.pending <<= total & !7;
        self.pending_len = total % 8;
    }
}
