//! Moving the low bits of a run to and from the file, a 64-bit word of numbers at a time.
//!
//! Neighbours are joined in pairs, by loops that vectorise, until each word holds one string of bits. So only
//! one step for each word is scalar.
//!
//! ```text
//!   16 bits each   ...a  ..bb  ....  .ccc
//!   32 bits each   .......bba  .......ccc
//!   64 bits        ................cccbba
//! ```

use std::iter::zip;
use std::num::Wrapping;

use super::params::Grid;
use crate::kernel::Kernel;
use crate::transform::low_bits::{BATCH_LEN, LowBitReader, LowBitWriter, WORD_BITS};
use crate::transform::number::Number;

/// How many numbers share a scale. Their low bits are one batch.
pub(super) const RUN: usize = BATCH_LEN / Half::WIDTH;

type Half = Wrapping<u32>;
type Word = Wrapping<u64>;

/// The low bits of each number in a run, and how many they are. Both are arrays of that type of number.
#[repr(align(64))]
pub(super) struct LowBits {
    pub bits: [u8; BATCH_LEN],
    pub lens: [u8; BATCH_LEN],
    /// Memory that anyone may overwrite.
    pub spare: [u8; BATCH_LEN],
    /// Memory for the lengths in each half of a word.
    half_lens: [u8; BATCH_LEN],
}

impl LowBits {
    pub fn new() -> Self {
        Self { bits: [0; _], lens: [0; _], half_lens: [0; _], spare: [0; _] }
    }

    /// Appends the low bits of the first `LEN` numbers.
    #[inline(always)]
    pub fn write<N: Number, const LEN: usize>(
        &mut self,
        kernel: Kernel,
        grid: Grid,
        writer: &mut LowBitWriter,
    ) {
        let (bits, lens) = (&mut self.bits[..LEN * N::WIDTH], &mut self.lens[..LEN * N::WIDTH]);
        if LEN < RUN && is_zero(lens) {
            return;
        }
        if N::WIDTH < Half::WIDTH {
            join_halves::<Half>(bits, lens);
        }
        join_halves::<Word>(bits, lens);
        match two_words_fit::<N>(grid) {
            true => writer.write_batch::<2>(kernel, bits, lens),
            false => writer.write_batch::<1>(kernel, bits, lens),
        }
    }

    /// Reads the low bits of the first `LEN` numbers, whose lengths are known. Returns false if there are none.
    #[inline(always)]
    pub fn read<N: Number, const LEN: usize>(
        &mut self,
        grid: Grid,
        reader: &mut LowBitReader,
    ) -> bool {
        let len = LEN * N::WIDTH;
        let (bits, lens, word_lens) =
            (&mut self.bits[..len], &self.lens[..len], &mut self.spare[..len]);
        if LEN < RUN && is_zero(lens) {
            return false;
        }
        let mut half_lens = lens;
        if N::WIDTH < Half::WIDTH {
            add_halves::<Half>(lens, &mut self.half_lens[..len]);
            half_lens = &self.half_lens[..len];
        }
        add_halves::<Word>(half_lens, word_lens);
        match two_words_fit::<N>(grid) {
            true => reader.read_batch::<2>(word_lens, bits),
            false => reader.read_batch::<1>(word_lens, bits),
        }
        split_halves::<Word>(bits, half_lens);
        if N::WIDTH < Half::WIDTH {
            split_halves::<Half>(bits, lens);
        }
        true
    }
}

/// Whether one load or store can hold the low bits of two words of numbers, as it can for `bf16`.
#[inline(always)]
fn two_words_fit<N: Number>(grid: Grid) -> bool {
    2 * (Word::WIDTH / N::WIDTH) * grid.precision() <= WORD_BITS as usize
}

/// Joins the bits in the two halves of each `W`, and adds up their lengths. A shift looks only at the low
/// bits of its count, which are the low half's length.
#[inline(always)]
fn join_halves<W: Number>(bits: &mut [u8], lens: &mut [u8]) {
    for (bits, lens) in zip(W::slice_mut(bits), W::slice_mut(lens)) {
        let (pair, pair_lens) = (W::read(*bits), W::read(*lens));
        *bits = (low_half(pair) | high_half(pair) << pair_lens.widen() as usize).bytes();
        *lens = (low_half(pair_lens) + high_half(pair_lens)).bytes();
    }
}

#[inline(always)]
fn add_halves<W: Number>(lens: &[u8], sums: &mut [u8]) {
    for (sum, &pair) in zip(W::slice_mut(sums), W::slice(lens)) {
        *sum = (low_half(W::read(pair)) + high_half(W::read(pair))).bytes();
    }
}

/// The reverse of [`join_halves`], given the lengths from before that.
#[inline(always)]
fn split_halves<W: Number>(bits: &mut [u8], lens: &[u8]) {
    for (bits, &lens) in zip(W::slice_mut(bits), W::slice(lens)) {
        let (joined, low_len) = (W::read(*bits), W::read(lens).widen() as usize);
        let high = joined >> low_len;
        *bits = ((joined ^ high << low_len) | high << (W::BITS / 2)).bytes();
    }
}

#[inline(always)]
fn is_zero(bytes: &[u8]) -> bool {
    bytes.iter().fold(0, |all, byte| all | byte) == 0
}

#[inline(always)]
fn low_half<W: Number>(pair: W) -> W {
    pair << (W::BITS / 2) >> (W::BITS / 2)
}

#[inline(always)]
fn high_half<W: Number>(pair: W) -> W {
    pair >> (W::BITS / 2)
}
