//! Choosing the *scale* of each run: the exponent whose floats lie one step of the grid apart.
//!
//! The changes are measured on bit patterns. Subtracting the floats would let a mode that flushes subnormals to
//! zero change the bytes.

use std::iter::zip;

use super::params::Grid;
use crate::transform::number::Number;

/// Logarithms are in eighths of a bit.
const FRACTION_BITS: u32 = 3;

/// How many bits the step lies below a typical change. A finer grid needs fewer exceptions near zero and more for
/// large changes, and has more symbols to code. A bit either way costs under 0.3% of the input.
const STEP_BELOW_CHANGE: u32 = 3;

/// The scale stays until the changes call for one that is this far off, since a stream of scales that keep
/// changing by chance costs more than it gains.
const TOLERANCE: u32 = 6;

/// So many changes give their mean to within half a bit.
const MIN_CHANGES: u32 = 16;

/// One in so many strips of so many numbers is looked at.
const STRIDE: usize = 4;
const STRIP: usize = 32;

/// Some numbers that have changed.
#[derive(Clone, Copy, Default)]
pub(super) struct Changes {
    count: u32,
    /// The sum of their logarithms. Each is the exponent of the floats that lie such a change apart.
    sum: u32,
}

impl Changes {
    #[inline(always)]
    pub fn of<N: Number>(grid: Grid, new: &[N::Bytes], old: &[N::Bytes]) -> Self {
        let (precision, sign) = (grid.precision(), 1 << (N::BITS - 1));
        let mut changes = Self::default();
        for (&new, &old) in zip(new, old) {
            let [new, old] = [new, old].map(|it| N::read(it).widen() as u32);
            let [a, b] = [new, old].map(|it| (it & !sign) >> grid.unused_bits);
            // A change of a whole exponent or more is about as large as the larger number.
            let distance = if (new ^ old) & sign == 0 { a.abs_diff(b) } else { a + b };
            let float = distance.clamp(1, 1 << precision) as i32 as f32;
            let log = (float.to_bits() - 1f32.to_bits()) >> (23 - FRACTION_BITS);
            let log = log + ((a.max(b) >> precision).max(1) << FRACTION_BITS);
            changes.count += u32::from(distance > 0);
            changes.sum += if distance > 0 { log } else { 0 };
        }
        changes
    }

    /// The scale that suits them, if there are any.
    pub fn scale(self, grid: Grid) -> Option<u8> {
        self.exact_scale(grid).map(round)
    }

    fn exact_scale(self, grid: Grid) -> Option<u32> {
        let below = (STEP_BELOW_CHANGE - u32::from(grid.is_coarse)) << FRACTION_BITS;
        Some(self.sum.checked_div(self.count)?.saturating_sub(below))
    }
}

fn round(scale: u32) -> u8 {
    ((scale + (1 << FRACTION_BITS) / 2) >> FRACTION_BITS).clamp(1, u8::MAX.into()) as u8
}

/// Chooses a scale for one run after another.
pub(super) struct Scales {
    grid: Grid,
    /// The latest scale, or 0 before the first.
    scale: u8,
    /// The changes that have been seen since that was last reviewed.
    seen: Changes,
}

impl Scales {
    pub fn new(grid: Grid) -> Self {
        Self { grid, scale: 0, seen: Changes::default() }
    }

    /// The scale for the next run that has changed. It is never 0.
    #[inline(always)]
    pub fn next<N: Number>(&mut self, new: &[N::Bytes], old: &[N::Bytes]) -> u8 {
        if self.scale == 0 {
            self.scale = Changes::of::<N>(self.grid, new, old).scale(self.grid).unwrap_or(1);
        }
        for (new, old) in
            zip(new.as_chunks::<STRIP>().0, old.as_chunks::<STRIP>().0).step_by(STRIDE)
        {
            let Changes { count, sum } = Changes::of::<N>(self.grid, new, old);
            self.seen = Changes { count: self.seen.count + count, sum: self.seen.sum + sum };
        }
        if self.seen.count >= MIN_CHANGES
            && let Some(scale) = std::mem::take(&mut self.seen).exact_scale(self.grid)
            && scale.abs_diff(u32::from(self.scale) << FRACTION_BITS) > TOLERANCE
        {
            self.scale = round(scale);
        }
        self.scale
    }
}
