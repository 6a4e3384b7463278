//! The kernel for 64-bit ARM, where every CPU has NEON.

use std::arch::aarch64::*;
use std::mem::transmute;

use super::vector::{Row, RowSort, Simd, array, instructions};

/// Proof that this CPU has the instructions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Neon(());

/// The ones in each byte. NEON can count them only in a vector register, which takes longer.
static ONES: [u8; 256] = array!(|byte| byte.count_ones() as u8; 256);

impl Neon {
    /// The algorithms read neighbouring bytes as little-endian numbers.
    pub fn detect() -> Option<Self> {
        cfg!(all(target_feature = "neon", target_endian = "little")).then_some(Self(()))
    }
}

impl Simd for Neon {
    type Vector = uint8x16_t;
    const ROWS: usize = 1;

    instructions! {
        and = vandq_u8,
        or = vorrq_u8,
        xor = veorq_u8,
        add = vaddq_u8,
        shuffle = vqtbl1q_u8,
        interleave_low = vzip1q_u8,
        interleave_high = vzip2q_u8,
    }

    #[inline(always)]
    fn join(self, row: impl Fn(usize) -> Row) -> uint8x16_t {
        // SAFETY: the two types are the same size, and any bits are valid for both.
        unsafe { transmute(row(0)) }
    }

    #[inline(always)]
    fn row(self, vector: uint8x16_t, _: usize) -> Row {
        // SAFETY: as in `join`.
        unsafe { transmute(vector) }
    }

    #[inline(always)]
    fn multiply_16(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { vreinterpretq_u8_u16(vmulq_u16(vreinterpretq_u16_u8(a), vreinterpretq_u16_u8(b))) }
    }

    #[inline(always)]
    fn shift_right_16(self, vector: uint8x16_t, bits: i32) -> uint8x16_t {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe {
            vreinterpretq_u8_u16(vshlq_u16(vreinterpretq_u16_u8(vector), vdupq_n_s16(-bits as i16)))
        }
    }

    #[inline(always)]
    fn less(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { vcltq_s8(vreinterpretq_s8_u8(a), vreinterpretq_s8_u8(b)) }
    }

    #[inline(always)]
    fn top_bits(self, vector: uint8x16_t) -> u64 {
        let bits =
            self.and(self.less(vector, self.splat(0)), self.repeat(array!(|i| 1 << (i % 8))));
        // Interleaved, the two halves' bits are the low and the high bytes of one sum.
        let pairs = self.shuffle(bits, self.repeat(array!(|i| (i / 2 + i % 2 * 8) as u8)));
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { vaddvq_u16(vreinterpretq_u16_u8(pairs)) }.into()
    }

    #[inline(always)]
    fn join_codes(self, mut codes: uint8x16_t, width: u32) -> uint8x16_t {
        // Each round keeps the codes in the low half of every `2 * half` bits, and moves those in the
        // high half down to meet them.
        for (half, lowest_bits) in
            [(8, 0x0001_0001_0001_0001), (16, 0x0000_0001_0000_0001), (32, 1)]
        {
            let used = width * half / 8;
            let low = lowest_bits * ((1 << used) - 1);
            // SAFETY: `self` proves that the CPU has the instructions.
            codes = unsafe {
                let words = vreinterpretq_u64_u8(codes);
                let moved = vshlq_u64(words, vdupq_n_s64(i64::from(used) - i64::from(half)));
                vreinterpretq_u8_u64(vbslq_u64(vdupq_n_u64(low), words, moved))
            };
        }
        codes
    }

    #[inline(always)]
    fn table<const N: usize>(self, table: &[u8; 256]) -> impl Fn(uint8x16_t) -> uint8x16_t {
        // SAFETY: the two types are the same size, and any bits are valid for both.
        let quarters = unsafe { transmute::<[u8; 256], [uint8x16x4_t; 4]>(*table) };
        #[inline(always)]
        move |bytes| {
            // A look-up reaches up to four rows, and gives 0 for an index beyond them.
            let quarter = |index: usize| {
                let (rows, indices) =
                    (quarters[index], self.xor(bytes, self.splat(64 * index as u8)));
                // SAFETY: `self` proves that the CPU has the instructions.
                unsafe {
                    match N {
                        1 => vqtbl1q_u8(rows.0, indices),
                        2 => vqtbl2q_u8(uint8x16x2_t(rows.0, rows.1), indices),
                        _ => vqtbl4q_u8(rows, indices),
                    }
                }
            };
            (1..N / 4).fold(quarter(0), |found, index| self.or(found, quarter(index)))
        }
    }

    #[inline(always)]
    fn ones([low, high]: [u8; 2]) -> usize {
        usize::from(ONES[usize::from(low)]) + usize::from(ONES[usize::from(high)])
    }
}

impl RowSort for Neon {
    #[inline(always)]
    fn join_halves(self, half: impl Fn(usize) -> [u8; 8]) -> uint8x16_t {
        // SAFETY: each load reads the eight bytes of an array, and `self` proves that the CPU has it.
        unsafe { vcombine_u8(vld1_u8(half(0).as_ptr()), vld1_u8(half(1).as_ptr())) }
    }

    #[inline(always)]
    fn rotate(
        self,
        sorted: uint8x16_t,
        flags: uint8x16_t,
        bits: &[u8],
    ) -> ([uint8x16_t; 2], usize) {
        // SAFETY: `self` proves that the CPU has the instruction.
        let sum = self.splat(unsafe { vaddv_u8(vget_low_u8(flags)) });
        let indices = self.add(sum, self.repeat(array!(|i| 8 + i as u8)));
        let rotated = self.shuffle(sorted, self.and(indices, self.splat(15)));
        ([rotated; 2], Self::ones([bits[0], bits[1]]))
    }
}
