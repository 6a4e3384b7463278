//! The kernel for x86-64 CPUs with SSSE3 and POPCNT: Nehalem, Bobcat and later.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::cpu::cpu;
use crate::kernel::vector::{Row, RowSort, Simd, array, instructions};

cpu!(Ssse3, "ssse3", "popcnt");

impl Simd for Ssse3 {
    type Vector = __m128i;
    const ROWS: usize = 1;

    instructions! {
        and = _mm_and_si128,
        or = _mm_or_si128,
        xor = _mm_xor_si128,
        add = _mm_add_epi8,
        multiply_16 = _mm_mullo_epi16,
        shuffle = _mm_shuffle_epi8,
        interleave_low = _mm_unpacklo_epi8,
        interleave_high = _mm_unpackhi_epi8,
    }

    #[inline(always)]
    fn join(self, row: impl Fn(usize) -> Row) -> __m128i {
        // SAFETY: the two types are the same size, and any bits are valid for both.
        unsafe { transmute(row(0)) }
    }

    #[inline(always)]
    fn row(self, vector: __m128i, _: usize) -> Row {
        // SAFETY: as in `join`.
        unsafe { transmute(vector) }
    }

    #[inline(always)]
    fn shift_right_16(self, vector: __m128i, bits: i32) -> __m128i {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { _mm_srl_epi16(vector, _mm_cvtsi32_si128(bits)) }
    }

    #[inline(always)]
    fn less(self, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { _mm_cmpgt_epi8(b, a) }
    }

    #[inline(always)]
    fn top_bits(self, vector: __m128i) -> u64 {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { _mm_movemask_epi8(vector) as u32 }.into()
    }

    #[inline(always)]
    fn join_codes(self, codes: __m128i, width: u32) -> __m128i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe {
            let twos = _mm_maddubs_epi16(_mm_set1_epi16(1 | 1 << (8 + width)), codes);
            let fours = _mm_madd_epi16(twos, _mm_set1_epi32(1 | 1 << (16 + 2 * width)));
            let low = self.and(fours, _mm_set1_epi64x(u32::MAX.into()));
            let gap = _mm_cvtsi32_si128(32 - 4 * width as i32);
            self.or(low, _mm_srl_epi64(self.xor(fours, low), gap))
        }
    }

    #[inline(always)]
    fn table<const N: usize>(self, table: &[u8; 256]) -> impl Fn(__m128i) -> __m128i {
        super::table::table::<_, N>(self, table)
    }
}

impl RowSort for Ssse3 {
    #[inline(always)]
    fn rotate(self, sorted: __m128i, flags: __m128i, bits: &[u8]) -> ([__m128i; 2], usize) {
        // SAFETY: `self` proves that the CPU has the instruction.
        let sums = self.shuffle(unsafe { _mm_sad_epu8(flags, self.splat(0)) }, self.splat(0));
        let rotated = self.shuffle(sorted, self.add(sums, self.repeat(array!(|i| 8 + i as u8))));
        ([rotated; 2], Self::ones([bits[0], bits[1]]))
    }

    #[inline(always)]
    fn join_halves(self, half: impl Fn(usize) -> [u8; 8]) -> __m128i {
        let half = |index| i64::from_le_bytes(half(index));
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm_set_epi64x(half(1), half(0)) }
    }
}
