//! Floats to symbols and low bits, and back. Each loop is free of branches, so that it vectorises.
//!
//! A float below the scale lies in a cell with others, and its low bits tell them apart. From the scale up,
//! floats are a step or more apart, and each is a cell of its own.

use std::hint::select_unpredictable as select;
use std::iter::zip;

use super::packing::LowBits;
use super::params::Grid;
use crate::transform::number::Number;

/// The symbol of a number that has its base's bits.
pub(super) const UNCHANGED: u8 = 0;

/// The symbol of a number that is stored whole.
pub(super) const EXCEPTION: u8 = 1;

/// The symbol of a number that has stayed in its cell. The zigzagged changes follow it.
const FIRST_CHANGE: u8 = 2;

/// The grid of one run.
#[derive(Clone, Copy)]
pub(super) struct Cells<N> {
    scale: N,
    precision: usize,
    unused_bits: usize,
}

impl<N: Number> Cells<N> {
    #[inline(always)]
    pub fn new(grid: Grid, scale: u8) -> Self {
        Self { scale: of(scale), precision: grid.precision(), unused_bits: grid.unused_bits.into() }
    }

    /// The cell of `float`, which is negative if that is. Also returns the low bits that the cell leaves out,
    /// and how many they are. If they are more than the precision, they do not tell the float.
    #[inline(always)]
    fn locate(self, float: N) -> (N, N, N) {
        let magnitude = (float << 1) >> (self.unused_bits + 1);
        // A subnormal float is spaced as those of exponent 1 are.
        let exponent = (magnitude >> self.precision).max(of(1)).min(self.scale);
        let significand = magnitude - ((exponent - of(1)) << self.precision);
        let len = (self.scale - exponent).min(of(N::BITS as u8 - 1));
        let cell = significand >> bits(len);
        (cell ^ sign_mask(float), significand - (cell << bits(len)), len)
    }

    /// Fills `symbols`, and the low bits of `packed`. A symbol that would pass its limit becomes an exception.
    #[inline(always)]
    pub fn split(
        self,
        new: &[N::Bytes],
        old: &[N::Bytes],
        limits: &[u8],
        symbols: &mut [u8],
        packed: &mut LowBits,
    ) {
        let (zero, precision) = (N::default(), of::<N>(self.precision as u8));
        let unused = (of::<N>(1) << self.unused_bits) - of(1);
        // The symbols become bytes in a loop of their own. Here each comparison would be narrowed too.
        let LowBits { bits, lens, spare: wide_symbols, .. } = packed;
        let outputs = zip(N::slice_mut(wide_symbols), zip(N::slice_mut(bits), N::slice_mut(lens)));
        for ((symbol, (low_bits, low_len)), ((&new, &old), &limit)) in
            zip(outputs, zip(zip(new, old), limits))
        {
            let (new, old) = (N::read(new), N::read(old));
            let (cell, low, len) = self.locate(new);
            let change = (cell - self.locate(old).0).zigzag();
            let fits = (change <= of::<N>(limit) - of(FIRST_CHANGE))
                & (len <= precision)
                & (new & unused == zero);
            let changed = select(fits, change + of(FIRST_CHANGE), of(EXCEPTION));
            *symbol = select(new == old, of(UNCHANGED), changed).bytes();
            let has_low_bits = fits & (new != old);
            *low_bits = select(has_low_bits, low, zero).bytes();
            *low_len = select(has_low_bits, len, zero).bytes();
        }
        zip(symbols, N::slice(wide_symbols))
            .for_each(|(symbol, &it)| *symbol = N::read(it).widen() as u8);
    }

    /// Turns the base's `numbers` into the new ones, but for their low bits and the exceptions. `packed` gets
    /// the lengths of those bits.
    #[inline(always)]
    pub fn join_high_bits(self, symbols: &[u8], numbers: &mut [N::Bytes], packed: &mut LowBits) {
        let (precision, sign) = (of::<N>(self.precision as u8), of::<N>(1) << (N::BITS - 1));
        for ((number, low_len), &symbol) in
            zip(zip(numbers, N::slice_mut(&mut packed.lens)), symbols)
        {
            let (symbol, old) = (of::<N>(symbol), N::read(*number));
            let cell = self.locate(old).0 + (symbol - of(FIRST_CHANGE)).unzigzag();
            let unsigned = cell ^ sign_mask(cell);
            // The low bits bring the cell's leading one up to the top of the mantissa, or else to exponent 1.
            let len = (precision - log2(unsigned).min(precision)).min(self.scale - of(1));
            let magnitude =
                (unsigned << bits(len)) + ((self.scale - of(1) - len) << self.precision);
            let new = ((magnitude << self.unused_bits) & (sign - of(1))) | (cell & sign);
            let has_changed = sign_mask(of::<N>(EXCEPTION) - symbol);
            *number = (old ^ ((new ^ old) & has_changed)).bytes();
            *low_len = (len & has_changed).bytes();
        }
    }

    /// Adds the low bits of `packed` to `new`.
    #[inline(always)]
    pub fn join_low_bits(self, packed: &LowBits, new: &mut [N::Bytes]) {
        for (new, &low_bits) in zip(new, N::slice(&packed.bits)) {
            *new = (N::read(*new) | N::read(low_bits) << self.unused_bits).bytes();
        }
    }
}

#[inline(always)]
fn of<N: Number>(byte: u8) -> N {
    N::truncate(byte.into())
}

#[inline(always)]
fn bits<N: Number>(count: N) -> usize {
    count.widen() as usize
}

/// All ones if the top bit is set, and otherwise zero.
#[inline(always)]
fn sign_mask<N: Number>(number: N) -> N {
    -(number >> (N::BITS - 1))
}

/// The index of the highest 1, or 0 if there is none. From 24 up it may be one too high. Most vector units
/// cannot count leading zeros, but all can convert to a float, whose exponent says the same.
#[inline(always)]
fn log2<N: Number>(number: N) -> N {
    let float = (number | of(1)).widen() as i32 as f32;
    N::truncate((float.to_bits() >> 23).into()) - of(127)
}
