//! Coding one run of numbers after another. Every loop has a fixed length, so that none has a scalar end.
//! Zeros fill what is missing, and since they are unchanged they add nothing.
//!
//! One step of training changes only a few percent of 16-bit weights. So if few numbers of a run have changed,
//! those are gathered first, and the loops of [`Cells`] take only them. The result is the same.

use std::iter::zip;

use super::cells::{Cells, EXCEPTION, UNCHANGED};
use super::contexts;
use super::flags::Flags;
use super::packing::{LowBits, RUN};
use super::params::Grid;
use super::scale::Scales;
use crate::kernel::Kernel;
use crate::transform::low_bits::{LowBitReader, LowBitWriter};
use crate::transform::number::Number;

/// The most changes that are gathered.
const FEW: usize = 32;

/// `items` as a whole run. If they are too few, they are copied to `spare`, and `zero` fills the rest.
#[inline(always)]
pub(super) fn whole_run<'a, T: Copy>(
    items: &'a [T],
    zero: T,
    spare: &'a mut Option<[T; RUN]>,
) -> &'a [T; RUN] {
    items.first_chunk().unwrap_or_else(|| {
        let padded = spare.insert([zero; RUN]);
        padded[..items.len()].copy_from_slice(items);
        padded
    })
}

pub(super) struct RunEncoder<'a, N: Number> {
    kernel: Kernel,
    grid: Grid,
    scales: Scales,
    packed: LowBits,
    /// Each number's tag, and the highest symbol that can carry it.
    tags: [u8; RUN],
    limits: [u8; RUN],
    exceptions: &'a mut [N::Bytes],
    pub exception_count: usize,
    pub low_bits: LowBitWriter<'a>,
}

impl<'a, N: Number> RunEncoder<'a, N> {
    pub fn new(
        kernel: Kernel,
        grid: Grid,
        exceptions: &'a mut [u8],
        low_bits: &'a mut [u8],
    ) -> Self {
        Self {
            kernel,
            grid,
            scales: Scales::new(grid),
            packed: LowBits::new(),
            tags: [0; RUN],
            limits: [u8::MAX; RUN],
            exceptions: N::slice_mut(exceptions),
            exception_count: 0,
            low_bits: LowBitWriter::new(low_bits),
        }
    }

    /// Returns the run's scale. Unless that is 0, it fills the start of `symbols`, each with its context's tag.
    /// There must be room for a whole run.
    #[inline(always)]
    pub fn encode(&mut self, new: &[N::Bytes], old: &[N::Bytes], symbols: &mut [u8]) -> u8 {
        let (zero, [mut spare_new, mut spare_old]) = (N::default().bytes(), [None; 2]);
        let (new, old) =
            (whole_run(new, zero, &mut spare_new), whole_run(old, zero, &mut spare_old));
        let symbols = symbols.first_chunk_mut().expect("there is room");
        let changed =
            Flags::<RUN>::new(zip(new, old).map(|(&new, &old)| N::read(new) != N::read(old)));
        let scale = match changed.count {
            0 => return 0,
            1..=FEW => self.split_few(&changed, new, old, symbols),
            _ => self.split(new, old, symbols),
        };
        if self.grid.context_width > 0 {
            zip(symbols, &self.tags).for_each(|(symbol, tag)| *symbol |= tag);
        }
        scale
    }

    /// Fills `symbols` and `tags`, appends the low bits and the exceptions, and returns the scale.
    #[inline(always)]
    fn split<const LEN: usize>(
        &mut self,
        new: &[N::Bytes; LEN],
        old: &[N::Bytes; LEN],
        symbols: &mut [u8; LEN],
    ) -> u8 {
        let scale = self.scales.next::<N>(new, old);
        if self.grid.context_width > 0 {
            contexts::tag::<N>(self.grid, scale, old, &mut self.tags[..LEN]);
            for (limit, &tag) in zip(&mut self.limits[..LEN], &self.tags) {
                *limit = contexts::highest_symbol(tag);
            }
        }
        Cells::<N>::new(self.grid, scale).split(new, old, &self.limits, symbols, &mut self.packed);
        self.packed.write::<N, LEN>(self.kernel, self.grid, &mut self.low_bits);
        let (exceptions, flags) =
            (&mut self.exceptions[self.exception_count..], exception_flags(symbols));
        flags.visit(|rank, index| exceptions[rank] = new[index]);
        self.exception_count += flags.count;
        scale
    }

    /// As [`RunEncoder::split`], if few numbers have `changed`.
    #[inline(always)]
    fn split_few(
        &mut self,
        changed: &Flags<RUN>,
        new: &[N::Bytes; RUN],
        old: &[N::Bytes; RUN],
        symbols: &mut [u8; RUN],
    ) -> u8 {
        let [mut few_new, mut few_old] = [[N::default().bytes(); FEW]; 2];
        let [mut few_symbols, mut indices] = [[0; FEW]; 2];
        changed.visit(|rank, index| {
            (few_new[rank], few_old[rank], indices[rank]) = (new[index], old[index], index as u8)
        });
        let scale = self.split(&few_new, &few_old, &mut few_symbols);
        symbols.fill(UNCHANGED);
        zip(&indices[..changed.count], few_symbols)
            .for_each(|(&index, it)| symbols[usize::from(index)] = it);
        if self.grid.context_width > 0 {
            contexts::tag::<N>(self.grid, scale, old, &mut self.tags);
        }
        scale
    }
}

pub(super) struct RunDecoder<'a, N: Number> {
    grid: Grid,
    packed: LowBits,
    /// There must be one for each symbol that calls for it.
    exceptions: &'a [N::Bytes],
    pub low_bits: LowBitReader<'a>,
}

impl<'a, N: Number> RunDecoder<'a, N> {
    pub fn new(grid: Grid, exceptions: &'a [u8], low_bits: LowBitReader<'a>) -> Self {
        Self { grid, packed: LowBits::new(), exceptions: N::slice(exceptions), low_bits }
    }

    /// Turns the base's `numbers` into the run's. Its scale is not 0.
    #[inline(always)]
    pub fn decode(&mut self, scale: u8, symbols: &[u8], numbers: &mut [N::Bytes]) {
        let (mut spare_symbols, mut padded) = (None, None);
        let whole = match numbers.first_chunk_mut() {
            Some(whole) => whole,
            None => padded.insert(*whole_run(numbers, N::default().bytes(), &mut None)),
        };
        self.decode_whole(scale, whole_run(symbols, UNCHANGED, &mut spare_symbols), whole);
        if let Some(padded) = &padded {
            numbers.copy_from_slice(&padded[..numbers.len()]);
        }
    }

    #[inline(always)]
    fn decode_whole(&mut self, scale: u8, symbols: &[u8; RUN], numbers: &mut [N::Bytes; RUN]) {
        let changed = Flags::<RUN>::new(symbols.iter().map(|&symbol| symbol != UNCHANGED));
        if changed.count > FEW {
            return self.join(scale, symbols, numbers);
        }
        let (mut few, mut few_symbols, mut indices) =
            ([N::default().bytes(); FEW], [UNCHANGED; FEW], [0; FEW]);
        changed.visit(|rank, index| {
            (few_symbols[rank], few[rank], indices[rank]) =
                (symbols[index], numbers[index], index as u8)
        });
        self.join(scale, &few_symbols, &mut few);
        zip(&indices[..changed.count], few)
            .for_each(|(&index, it)| numbers[usize::from(index)] = it);
    }

    #[inline(always)]
    fn join<const LEN: usize>(
        &mut self,
        scale: u8,
        symbols: &[u8; LEN],
        numbers: &mut [N::Bytes; LEN],
    ) {
        let cells = Cells::<N>::new(self.grid, scale);
        cells.join_high_bits(symbols, numbers, &mut self.packed);
        if self.packed.read::<N, LEN>(self.grid, &mut self.low_bits) {
            cells.join_low_bits(&self.packed, numbers);
        }
        let flags = exception_flags(symbols);
        flags.visit(|rank, index| numbers[index] = self.exceptions[rank]);
        self.exceptions = &self.exceptions[flags.count..];
    }
}

#[inline(always)]
fn exception_flags<const LEN: usize>(symbols: &[u8; LEN]) -> Flags<LEN> {
    Flags::new(symbols.iter().map(|&symbol| symbol == EXCEPTION))
}
