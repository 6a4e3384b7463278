//! The kernel for x86-64 CPUs with AVX2 and BMI2: Haswell, Zen and later.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::cpu::cpu;
use crate::kernel::vector::{Row, RowSort, Simd, array, instructions};

/// A shuffle gives 0 for this index.
const X: u8 = 0x80;

/// For each place in the outer half of its eight, the place that has the count for the inner half.
const INNER_FOUR: [Row; 2] = [
    [4, 4, 4, 4, X, X, X, X, 12, 12, 12, 12, X, X, X, X],
    [X, X, X, X, 3, 3, 3, 3, X, X, X, X, 11, 11, 11, 11],
];

/// The same for the outer half of each row.
const INNER_EIGHT: [Row; 2] = [
    [8, 8, 8, 8, 8, 8, 8, 8, X, X, X, X, X, X, X, X],
    [X, X, X, X, X, X, X, X, 7, 7, 7, 7, 7, 7, 7, 7],
];

/// How to put the second row of a partition between the two sides of the first.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Insertion {
    /// The rotation of each row, but for the bytes of its first half that go left.
    indices: [u8; 32],
    /// The places of each row that the other row fills.
    is_swapped: [u8; 32],
}

/// They are indexed by how many bytes of the first row go right.
static INSERTIONS: [Insertion; 17] = {
    let mut all = [Insertion { indices: [0; 32], is_swapped: [0; 32] }; 17];
    let mut index = 0;
    while index < all.len() * 32 {
        let (rights, place) = (index / 32, index % 32);
        all[rights].indices[place] = (8 + place % 16 + place / 16 * rights) as u8;
        all[rights].is_swapped[place] = if place % 16 + rights < 16 { 0 } else { 255 };
        index += 1;
    }
    all
};

cpu!(Avx2, "avx2", "bmi1", "bmi2", "lzcnt", "movbe", "popcnt");

impl Simd for Avx2 {
    type Vector = __m256i;
    const ROWS: usize = 2;

    instructions! {
        and = _mm256_and_si256,
        or = _mm256_or_si256,
        xor = _mm256_xor_si256,
        add = _mm256_add_epi8,
        multiply_16 = _mm256_mullo_epi16,
        shuffle = _mm256_shuffle_epi8,
        interleave_low = _mm256_unpacklo_epi8,
        interleave_high = _mm256_unpackhi_epi8,
    }

    #[inline(always)]
    fn join(self, row: impl Fn(usize) -> Row) -> __m256i {
        // SAFETY: any bits are valid for a vector, and `self` proves that the CPU has AVX.
        unsafe {
            _mm256_set_m128i(transmute::<Row, __m128i>(row(1)), transmute::<Row, __m128i>(row(0)))
        }
    }

    #[inline(always)]
    fn row(self, vector: __m256i, index: usize) -> Row {
        // SAFETY: any bits are valid for a row, and `self` proves that the CPU has AVX2.
        unsafe {
            transmute(match index {
                0 => _mm256_castsi256_si128(vector),
                _ => _mm256_extracti128_si256::<1>(vector),
            })
        }
    }

    #[inline(always)]
    fn shift_right_16(self, vector: __m256i, bits: i32) -> __m256i {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { _mm256_srl_epi16(vector, _mm_cvtsi32_si128(bits)) }
    }

    #[inline(always)]
    fn less(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { _mm256_cmpgt_epi8(b, a) }
    }

    #[inline(always)]
    fn top_bits(self, vector: __m256i) -> u64 {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { _mm256_movemask_epi8(vector) as u32 }.into()
    }

    #[inline(always)]
    fn join_codes(self, codes: __m256i, width: u32) -> __m256i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe {
            let twos = _mm256_maddubs_epi16(_mm256_set1_epi16(1 | 1 << (8 + width)), codes);
            let fours = _mm256_madd_epi16(twos, _mm256_set1_epi32(1 | 1 << (16 + 2 * width)));
            let low = self.and(fours, _mm256_set1_epi64x(u32::MAX.into()));
            let gap = _mm_cvtsi32_si128(32 - 4 * width as i32);
            self.or(low, _mm256_srl_epi64(self.xor(fours, low), gap))
        }
    }

    /// Tables would take a load for each eight bits, so this computes the indices instead.
    ///
    /// One load serves both rows, if it is centred on the first byte of its list that the second
    /// row takes. That row counts its bytes from the centre on, and the first row from the centre
    /// back. A place's count covers the ones from the centre up to it.
    #[inline(always)]
    unsafe fn merge_vector(
        self,
        bits: &[u8],
        lists: &[u8],
        left: usize,
        right: usize,
    ) -> (__m256i, usize) {
        let constant = |rows: [Row; 2]| self.join(|row| rows[row]);
        let mask = u32::from_le_bytes(*bits.first_chunk().expect("there is a bit for each byte"));
        // SAFETY: `self` proves that the CPU has the instructions.
        let nibbles = unsafe {
            _mm256_srlv_epi32(
                _mm256_set1_epi32(mask as i32),
                _mm256_setr_epi32(0, 4, 8, 12, 16, 20, 24, 28),
            )
        };
        let nibbles = self.shuffle(nibbles, self.repeat(array!(|i| i as u8 & !3)));
        // The counts are found within each four places, then each eight, and then the row. In the
        // first row they are negative.
        let inner_bits =
            constant([array!(|i| 16 - (1 << (i % 4))), array!(|i| (2 << (i % 4)) - 1)]);
        let ones = constant([
            array!(|n| (n.count_ones() as u8).wrapping_neg()),
            array!(|n| n.count_ones() as u8),
        ]);
        let mut counts = self.shuffle(ones, self.and(nibbles, inner_bits));
        counts = self.add(counts, self.shuffle(counts, constant(INNER_FOUR)));
        counts = self.add(counts, self.shuffle(counts, constant(INNER_EIGHT)));

        let first_ones = (mask & 0xFFFF).count_ones() as usize;
        // SAFETY: the caller guarantees the bounds, and `self` proves that the CPU has the
        // instructions.
        unsafe {
            let lefts = self.load(lists.get_unchecked(left - first_ones..).get_unchecked(..32));
            let rights =
                self.load(lists.get_unchecked(right + first_ones - 16..).get_unchecked(..32));
            let lefts =
                self.shuffle(lefts, _mm256_sub_epi8(self.repeat(array!(|i| i as u8)), counts));
            let rights = self.shuffle(rights, self.add(counts, constant([[16; 16], [255; 16]])));
            let own_bit = self.repeat(array!(|i| 1 << (i % 4)));
            let is_one = _mm256_cmpeq_epi8(self.and(nibbles, own_bit), own_bit);
            (_mm256_blendv_epi8(lefts, rights, is_one), mask.count_ones() as usize)
        }
    }

    #[inline(always)]
    fn table<const N: usize>(self, table: &[u8; 256]) -> impl Fn(__m256i) -> __m256i {
        super::table::table::<_, N>(self, table)
    }
}

impl RowSort for Avx2 {
    /// Stores at odd addresses take the most time, and joining the rows halves their number. The second
    /// row is rotated further, by the bytes of the first that go left, so that a blend inserts it.
    #[inline(always)]
    fn rotate(self, sorted: __m256i, flags: __m256i, bits: &[u8]) -> ([__m256i; 2], usize) {
        let mask = u32::from_le_bytes(*bits.first_chunk().expect("there is a bit for each byte"));
        let Insertion { indices, is_swapped } = &INSERTIONS[Self::ones([bits[0], bits[1]])];
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe {
            let sums = self.shuffle(_mm256_sad_epu8(flags, self.splat(0)), self.splat(0));
            let rotated = self.shuffle(sorted, self.add(sums, self.load(indices)));
            let swapped = _mm256_permute2x128_si256::<1>(rotated, rotated);
            let blend = |a, b| _mm256_blendv_epi8(a, b, self.load(is_swapped));
            ([blend(rotated, swapped), blend(swapped, rotated)], mask.count_ones() as usize)
        }
    }

    #[inline(always)]
    fn join_halves(self, half: impl Fn(usize) -> [u8; 8]) -> __m256i {
        let half = |index| i64::from_le_bytes(half(index));
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm256_set_epi64x(half(3), half(2), half(1), half(0)) }
    }
}
