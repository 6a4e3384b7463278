//! From numbers to small unsigned residuals, and back. Every step is a bijection.

use std::iter::zip;

use super::params::{Delta, MAX_CHANNELS};
use crate::transform::number::Number;

/// Fills `differences`. `numbers` start with the history of the first.
#[inline(always)]
pub(super) fn subtract<N: Number>(params: Delta, numbers: &[N::Bytes], differences: &mut [N]) {
    let len = differences.len();
    let back = |steps: usize| numbers[(params.order - steps) * params.channels..][..len].iter();
    match params.order {
        0 => zip(differences, back(0)).for_each(|(difference, &it)| *difference = N::read(it)),
        1 => {
            for (difference, (&number, &last)) in zip(differences, zip(back(0), back(1))) {
                *difference = N::read(number) - N::read(last);
            }
        }
        _ => {
            let triples = zip(zip(back(0), back(1)), back(2));
            for (difference, ((&number, &last), &earlier)) in zip(differences, triples) {
                *difference =
                    (N::read(number) - N::read(last)) - (N::read(last) - N::read(earlier));
            }
        }
    }
}

/// How many numbers are summed in one pass of the loop. Every number of channels divides it.
pub(super) const STEP: usize = 12;

/// The running sums that undo [`subtract`] for orders 1 and 2.
pub(super) struct Sums<N> {
    order: usize,
    /// Each channel's latest number, and how much that was above the one before it.
    last: [N; MAX_CHANNELS],
    slope: [N; MAX_CHANNELS],
}

impl<N: Number> Sums<N> {
    /// The sums at the end of `history`.
    pub fn after(params: Delta, history: &[u8]) -> Self {
        let (mut last, mut slope) = ([N::default(); MAX_CHANNELS], [N::default(); MAX_CHANNELS]);
        for (channel, &number) in (0..params.channels).cycle().zip(N::slice(history)) {
            slope[channel] = N::read(number) - last[channel];
            last[channel] = N::read(number);
        }
        Self { order: params.order, last, slope }
    }

    /// Puts the numbers that have these `differences` in `bytes`, in whole steps of [`STEP`].
    #[inline(never)]
    pub fn add<const CHANNELS: usize>(&mut self, differences: &[N], bytes: &mut [u8]) {
        let Self { order, mut last, mut slope } = *self;
        let steps =
            zip(N::slice_mut(bytes).as_chunks_mut::<STEP>().0, differences.as_chunks::<STEP>().0);
        for (numbers, differences) in steps {
            for index in 0..STEP {
                let channel = index % CHANNELS;
                let predicted = if order == 1 { N::default() } else { slope[channel] };
                slope[channel] = predicted + differences[index];
                last[channel] = last[channel] + slope[channel];
                numbers[index] = last[channel].bytes();
            }
        }
        (self.last, self.slope) = (last, slope);
    }
}

/// The step from differences to residuals: dividing by a common factor, and then zigzag if they are
/// signed. The factor is held as an odd number times a power of two.
///
/// Dividing must be reversible even for a difference that is no multiple of it, such as one in a
/// file's header. So the odd part is removed by multiplying by its inverse, and the power of two by a
/// rotation. A multiple then gives its quotient, and any other number gives some large one.
#[derive(Clone, Copy)]
pub(super) struct Reduction<N> {
    odd: N,
    inverse: N,
    shift: usize,
    is_signed: bool,
}

impl<N: Number> Reduction<N> {
    #[inline(always)]
    pub fn new(Delta { factor, is_signed, .. }: Delta) -> Self {
        let shift = factor.trailing_zeros() as usize;
        let odd = N::truncate(factor >> shift);
        // An odd number is its own inverse in the low three bits. Each step of Newton's method doubles
        // how many are right.
        let inverse = (0..5).fold(odd, |inverse, _| inverse * (N::truncate(2) - odd * inverse));
        Self { odd, inverse, shift, is_signed }
    }

    #[inline(always)]
    pub fn apply(self, numbers: &mut [N]) {
        if self.has_factor() {
            for number in &mut *numbers {
                let biased = *number * self.inverse + Self::bias(0);
                *number = biased.rotate_left(N::BITS - self.shift) - Self::bias(self.shift);
            }
        }
        if self.is_signed {
            for number in numbers {
                *number = number.zigzag();
            }
        }
    }

    #[inline(always)]
    pub fn invert(self, numbers: &mut [N]) {
        if self.is_signed {
            for number in &mut *numbers {
                *number = number.unzigzag();
            }
        }
        if self.has_factor() {
            for number in numbers {
                let biased = (*number + Self::bias(self.shift)).rotate_left(self.shift);
                *number = (biased - Self::bias(0)) * self.odd;
            }
        }
    }

    #[inline(always)]
    fn has_factor(self) -> bool {
        self.shift > 0 || self.odd != N::truncate(1)
    }

    /// What makes every signed number positive, once it has been shifted right by `shift`.
    #[inline(always)]
    fn bias(shift: usize) -> N {
        N::truncate(1) << (N::BITS - 1 - shift)
    }
}
