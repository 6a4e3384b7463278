//! Coding one run of numbers after another.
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
use crate::kernel::{Kernel, OutputBuffer};
use crate::transform::low_bits::{LowBitReader, LowBitWriter};
use crate::transform::number::Number;

/// The most changes that are gathered. Unchanged zeros fill the rest of this many places, since a loop's last
/// few steps would be scalar.
const FEW: usize = 32;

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

    /// Returns the run's scale. Unless that is 0, it fills `symbols`, each with its context's tag.
    #[inline(always)]
    pub fn encode(&mut self, new: &[N::Bytes], old: &[N::Bytes], symbols: &mut [u8]) -> u8 {
        let changed = Flags::new(zip(new, old).map(|(&new, &old)| N::read(new) != N::read(old)));
        if changed.count == 0 {
            return 0;
        }
        let scale;
        if changed.count > FEW {
            scale = self.scales.next::<N>(new, old);
            self.split(scale, new, old, symbols);
        } else {
            let ([mut few_new, mut few_old], mut indices) =
                ([[N::default().bytes(); FEW]; 2], [0; FEW]);
            changed.visit(|rank, index| {
                (few_new[rank], few_old[rank], indices[rank]) = (new[index], old[index], index)
            });
            let mut few_symbols = [0; FEW];
            scale = self.scales.next::<N>(&few_new, &few_old);
            self.split(scale, &few_new, &few_old, &mut few_symbols);
            symbols.fill(UNCHANGED);
            zip(&indices[..changed.count], few_symbols)
                .for_each(|(&index, it)| symbols[index] = it);
            if self.grid.context_width > 0 {
                contexts::tag::<N>(self.grid, scale, old, &mut self.tags);
            }
        }
        zip(symbols, &self.tags).for_each(|(symbol, tag)| *symbol |= tag);
        scale
    }

    /// Fills `symbols` and `tags`, and appends the low bits and the exceptions.
    #[inline(always)]
    fn split(&mut self, scale: u8, new: &[N::Bytes], old: &[N::Bytes], symbols: &mut [u8]) {
        if self.grid.context_width > 0 {
            contexts::tag::<N>(self.grid, scale, old, &mut self.tags);
            for (limit, &tag) in zip(&mut self.limits[..old.len()], &self.tags) {
                *limit = contexts::highest_symbol(tag);
            }
        }
        Cells::<N>::new(self.grid, scale).split(new, old, &self.limits, symbols, &mut self.packed);
        self.packed.write::<N>(self.kernel, self.grid, new.len(), &mut self.low_bits);
        let (exceptions, flags) =
            (&mut self.exceptions[self.exception_count..], exception_flags(symbols));
        flags.visit(|rank, index| exceptions[rank] = new[index]);
        self.exception_count += flags.count;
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

    /// Appends the numbers of a run whose scale is not 0.
    #[inline(always)]
    pub fn decode(&mut self, scale: u8, symbols: &[u8], base: &[u8], output: &mut OutputBuffer) {
        let (old, new) = (N::slice(base), N::slice_mut(output.extend_from_slice(base)));
        let changed = Flags::new(symbols.iter().map(|&symbol| symbol != UNCHANGED));
        if changed.count > FEW {
            return self.join(scale, symbols, old, new);
        }
        let [mut few_new, mut few_old] = [[N::default().bytes(); FEW]; 2];
        let (mut few_symbols, mut indices) = ([UNCHANGED; FEW], [0; FEW]);
        changed.visit(|rank, index| {
            (few_symbols[rank], few_old[rank], indices[rank]) = (symbols[index], old[index], index)
        });
        self.join(scale, &few_symbols, &few_old, &mut few_new);
        zip(&indices[..changed.count], few_new).for_each(|(&index, it)| new[index] = it);
    }

    #[inline(always)]
    fn join(&mut self, scale: u8, symbols: &[u8], old: &[N::Bytes], new: &mut [N::Bytes]) {
        let cells = Cells::<N>::new(self.grid, scale);
        cells.join_high_bits(symbols, old, new, &mut self.packed);
        if self.packed.read::<N>(self.grid, new.len(), &mut self.low_bits) {
            cells.join_low_bits(&self.packed, new);
        }
        let flags = exception_flags(symbols);
        flags.visit(|rank, index| new[index] = self.exceptions[rank]);
        self.exceptions = &self.exceptions[flags.count..];
    }
}

#[inline(always)]
fn exception_flags(symbols: &[u8]) -> Flags {
    Flags::new(symbols.iter().map(|&symbol| symbol == EXCEPTION))
}
