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

use crate::transform::low_bits::{LowBitReader, LowBitWriter};
use crate::transform::number::Number;

/// How many numbers share a scale.
pub(super) const RUN: usize = 256;

type Half = Wrapping<u32>;
type Word = Wrapping<u64>;

/// The low bits of each number in a run, and how many they are. Both are arrays of that type of number.
#[repr(align(64))]
pub(super) struct Run {
    pub bits: [u8; RUN * Half::WIDTH],
    pub lens: [u8; RUN * Half::WIDTH],
}

impl Run {
    pub fn new() -> Self {
        Self { bits: [0; _], lens: [0; _] }
    }

    /// The bits and lengths of a whole run, of which only the first `count` numbers have any.
    #[inline(always)]
    fn arrays<N: Number>(&mut self, count: usize) -> (&mut [u8], &mut [u8]) {
        let (bits, lens) = (&mut self.bits[..RUN * N::WIDTH], &mut self.lens[..RUN * N::WIDTH]);
        if count < RUN {
            bits[count * N::WIDTH..].fill(0);
            lens[count * N::WIDTH..].fill(0);
        }
        (bits, lens)
    }

    /// Appends the low bits of the first `count` numbers.
    #[inline(always)]
    pub fn write<N: Number>(&mut self, count: usize, writer: &mut LowBitWriter) {
        let (bits, lens) = self.arrays::<N>(count);
        if N::WIDTH < Half::WIDTH {
            join_halves::<Half>(bits, lens);
        }
        join_halves::<Word>(bits, lens);
        for (&bits, &len) in zip(Word::slice(bits), Word::slice(lens)) {
            writer.write(Word::read(bits).0, Word::read(len).0 as u32);
        }
    }

    /// Reads the low bits of the first `count` numbers, whose lengths are known.
    #[inline(always)]
    pub fn read<N: Number>(&mut self, count: usize, reader: &mut LowBitReader) {
        let (bits, lens) = self.arrays::<N>(count);
        let mut half_lens = [0; RUN * Half::WIDTH];
        let half_lens = &mut half_lens[..lens.len()];
        for (sum, &pair) in zip(Half::slice_mut(half_lens), Half::slice(lens)) {
            let pair = Half::read(pair);
            *sum = if N::WIDTH < Half::WIDTH { low_half(pair) + high_half(pair) } else { pair }
                .bytes();
        }
        for (word, &[a, b]) in zip(Word::slice_mut(bits), Half::slice(half_lens).as_chunks().0) {
            let len = (Half::read(a) + Half::read(b)).0;
            *word = (reader.read(len) & !u64::MAX.wrapping_shl(len)).to_le_bytes();
        }
        split_halves::<Word>(bits, half_lens);
        if N::WIDTH < Half::WIDTH {
            split_halves::<Half>(bits, lens);
        }
    }
}

/// Joins the bits in the two halves of each `W`, and adds up their lengths.
#[inline(always)]
fn join_halves<W: Number>(bits: &mut [u8], lens: &mut [u8]) {
    for (bits, lens) in zip(W::slice_mut(bits), W::slice_mut(lens)) {
        let (pair, pair_lens) = (W::read(*bits), W::read(*lens));
        *bits = (low_half(pair) | high_half(pair) << low_half(pair_lens).widen() as usize).bytes();
        *lens = (low_half(pair_lens) + high_half(pair_lens)).bytes();
    }
}

/// The reverse of [`join_halves`], given the lengths from before that.
#[inline(always)]
fn split_halves<W: Number>(bits: &mut [u8], lens: &[u8]) {
    for (bits, &lens) in zip(W::slice_mut(bits), W::slice(lens)) {
        let (joined, low_len) = (W::read(*bits), low_half(W::read(lens)).widen() as usize);
        let high = joined >> low_len;
        *bits = ((joined ^ high << low_len) | high << (W::BITS / 2)).bytes();
    }
}

#[inline(always)]
fn low_half<W: Number>(pair: W) -> W {
    pair << (W::BITS / 2) >> (W::BITS / 2)
}

#[inline(always)]
fn high_half<W: Number>(pair: W) -> W {
    pair >> (W::BITS / 2)
}
