//! Unsigned integers of 1, 2, 4 and 8 bytes behind one trait, so that each loop is written once.

use std::num::Wrapping;
use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Neg, Shl, Shr, Sub};

/// An integer whose arithmetic wraps round. In memory it is little-endian.
pub(super) trait Number:
    Copy
    + Default
    + Ord
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<usize, Output = Self>
    + Shr<usize, Output = Self>
{
    const WIDTH: usize = size_of::<Self>();
    const BITS: usize = 8 * Self::WIDTH;

    /// A number as it lies in memory, at any alignment.
    type Bytes: Copy + 'static;

    /// The whole numbers in `bytes`.
    fn slice(bytes: &[u8]) -> &[Self::Bytes];
    fn slice_mut(bytes: &mut [u8]) -> &mut [Self::Bytes];
    fn read(bytes: Self::Bytes) -> Self;
    fn bytes(self) -> Self::Bytes;

    /// The low bits of `number`.
    fn truncate(number: u64) -> Self;
    fn widen(self) -> u64;
    fn rotate_left(self, bits: usize) -> Self;
    fn swap_bytes(self) -> Self;

    /// Maps 0, -1, 1, -2 and so on to 0, 1, 2, 3, so that small numbers of either sign stay small.
    #[inline(always)]
    fn zigzag(self) -> Self {
        (self << 1) ^ -(self >> (Self::BITS - 1))
    }

    #[inline(always)]
    fn unzigzag(self) -> Self {
        (self >> 1) ^ -(self << (Self::BITS - 1) >> (Self::BITS - 1))
    }
}

macro_rules! numbers {
    ($($integer:ty),*) => {$(
        impl Number for Wrapping<$integer> {
            type Bytes = [u8; size_of::<$integer>()];

            #[inline(always)]
            fn slice(bytes: &[u8]) -> &[Self::Bytes] {
                bytes.as_chunks().0
            }

            #[inline(always)]
            fn slice_mut(bytes: &mut [u8]) -> &mut [Self::Bytes] {
                bytes.as_chunks_mut().0
            }

            #[inline(always)]
            fn read(bytes: Self::Bytes) -> Self {
                Self(<$integer>::from_le_bytes(bytes))
            }

            #[inline(always)]
            fn bytes(self) -> Self::Bytes {
                self.0.to_le_bytes()
            }

            #[inline(always)]
            fn truncate(number: u64) -> Self {
                Self(number as $integer)
            }

            #[inline(always)]
            fn widen(self) -> u64 {
                self.0.into()
            }

            #[inline(always)]
            fn rotate_left(self, bits: usize) -> Self {
                Self(self.0.rotate_left(bits as u32))
            }

            #[inline(always)]
            fn swap_bytes(self) -> Self {
                Self(self.0.swap_bytes())
            }
        }
    )*};
}
numbers!(u8, u16, u32, u64);

/// Calls a function that is generic over [`Number`] for numbers of `$width` bytes. Whatever it inlines
/// is compiled for the CPU of `$kernel`.
macro_rules! with_number {
    ($kernel:expr, $width:expr, $function:ident $arguments:tt) => {
        match $width {
            1 => $kernel.run(#[inline(always)] || $function::<std::num::Wrapping<u8>> $arguments),
            2 => $kernel.run(#[inline(always)] || $function::<std::num::Wrapping<u16>> $arguments),
            4 => $kernel.run(#[inline(always)] || $function::<std::num::Wrapping<u32>> $arguments),
            _ => $kernel.run(#[inline(always)] || $function::<std::num::Wrapping<u64>> $arguments),
        }
    };
}
pub(super) use with_number;

/// What most of these signed `numbers` are a multiple of. It takes the greatest common divisor of
/// each of some small groups, and leaves out the lowest third. So a few numbers may be strays.
pub(super) fn common_factor<N: Number>(numbers: &[N]) -> u64 {
    const GROUP: usize = 8;
    const GROUPS: usize = 8;

    let magnitudes = |group: &[N]| {
        let magnitudes = group.iter().map(|&it| it.widen().min((-it).widen()));
        magnitudes.filter(|&it| it > 0).take(GROUP).fold(0, greatest_common_divisor)
    };
    let mut divisors = Vec::with_capacity(GROUPS);
    for divisor in numbers.chunks(numbers.len().div_ceil(GROUPS).max(1)).map(magnitudes) {
        divisors.extend(Some(divisor).filter(|&it| it > 0));
        if divisors.iter().filter(|&&it| it == 1).count() > GROUPS / 4 {
            return 1;
        }
    }
    divisors.sort_unstable();
    divisors[divisors.len() / 3..].iter().copied().reduce(greatest_common_divisor).unwrap_or(1)
}

/// Euclid's algorithm. It spares the divisions once the result can only be 1.
pub(super) fn greatest_common_divisor(mut a: u64, mut b: u64) -> u64 {
    while a > 1 {
        (a, b) = (b % a, a);
    }
    if a == 1 { 1 } else { b }
}

/// Fibonacci hashing: the index of `value` in a table of 2^`bits` slots.
#[inline(always)]
pub(super) fn hash(value: u64, bits: u32) -> usize {
    (value.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - bits)) as usize
}
