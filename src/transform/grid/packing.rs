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
use crate::transform::low_bits::{LowBitReader, LowBitWriter, WORD_BITS};
use crate::transform::number::Number;

/// How many numbers share a scale.
pub(super) const RUN: usize = 256;

type Half = Wrapping<u32>;
type Word = Wrapping<u64>;

/// The low bits of each number in a run, and how many they are. Both are arrays of that type of number.
#[repr(align(64))]
pub(super) struct LowBits {
    pub bits: [u8; RUN * Half::WIDTH],
    pub lens: [u8; RUN * Half::WIDTH],
    /// Memory for the lengths in each half of a word.
    half_lens: [u8; RUN * Half::WIDTH],
}

impl LowBits {
    pub fn new() -> Self {
        Self { bits: [0; _], lens: [0; _], half_lens: [0; _] }
    }

    /// Completes the first `len` bytes of both arrays with zeros, up to whole vectors. Returns the length of
    /// those, unless no number in them has any bits.
    #[inline(always)]
    fn pad(&mut self, len: usize) -> Option<usize> {
        let padded = len.next_multiple_of(64);
        if len < padded {
            self.bits[len..padded].fill(0);
            self.lens[len..padded].fill(0);
        }
        (self.lens[..padded].iter().fold(0, |all, byte| all | byte) != 0).then_some(padded)
    }

    /// Appends the low bits of the first `count` numbers.
    #[inline(always)]
    pub fn write<N: Number>(
        &mut self,
        kernel: Kernel,
        grid: Grid,
        count: usize,
        writer: &mut LowBitWriter,
    ) {
        let Some(len) = self.pad(count * N::WIDTH) else { return };
        let (bits, lens) = (&mut self.bits[..len], &mut self.lens[..len]);
        if N::WIDTH < Half::WIDTH {
            join_halves::<Half>(bits, lens);
        }
        join_halves::<Word>(bits, lens);
        match two_words_fit::<N>(grid) {
            true => write_words::<2>(kernel, bits, lens, writer),
            false => write_words::<1>(kernel, bits, lens, writer),
        }
    }

    /// Reads the low bits of the first `count` numbers, whose lengths are known. Returns false if there are none.
    #[inline(always)]
    pub fn read<N: Number>(&mut self, grid: Grid, count: usize, reader: &mut LowBitReader) -> bool {
        let Some(len) = self.pad(count * N::WIDTH) else { return false };
        let (bits, lens) = (&mut self.bits[..len], &self.lens[..len]);
        let mut half_lens = lens;
        if N::WIDTH < Half::WIDTH {
            for (sum, &pair) in zip(Half::slice_mut(&mut self.half_lens), Half::slice(lens)) {
                *sum = (low_half(Half::read(pair)) + high_half(Half::read(pair))).bytes();
            }
            half_lens = &self.half_lens[..len];
        }
        match two_words_fit::<N>(grid) {
            true => read_words::<2>(reader, half_lens, bits),
            false => read_words::<1>(reader, half_lens, bits),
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

/// Writes `COUNT` words at a time. This is not inlined, since among the other loops it would find no
/// registers for the writer.
#[inline(never)]
fn write_words<const COUNT: usize>(
    kernel: Kernel,
    bits: &[u8],
    lens: &[u8],
    writer: &mut LowBitWriter,
) {
    let steps =
        zip(Word::slice(bits).as_chunks::<COUNT>().0, Word::slice(lens).as_chunks::<COUNT>().0);
    kernel.run(
        #[inline(always)]
        || {
            let mut local = std::mem::take(writer);
            for (bits, lens) in steps {
                let (mut joined, mut joined_len) = (0, 0);
                for (&bits, &len) in zip(bits, lens) {
                    joined |= Word::read(bits).0 << joined_len;
                    joined_len += Word::read(len).0 as u32;
                }
                local.write(joined, joined_len);
            }
            *writer = local;
        },
    )
}

/// Reads `COUNT` words at a time.
#[inline(always)]
fn read_words<const COUNT: usize>(reader: &mut LowBitReader, half_lens: &[u8], bits: &mut [u8]) {
    let (mut local, half_lens) = (*reader, Half::slice(half_lens).as_chunks().0);
    for (words, half_lens) in
        zip(Word::slice_mut(bits).as_chunks_mut::<COUNT>().0, half_lens.as_chunks::<COUNT>().0)
    {
        let lens = half_lens.map(|[low, high]| (Half::read(low) + Half::read(high)).0);
        let mut joined = local.read(lens.iter().sum());
        for (word, len) in zip(words, lens) {
            *word = (joined % (1 << len)).to_le_bytes();
            joined >>= len;
        }
    }
    *reader = local;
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
