//! The kernel for x86-64 CPUs with AVX-512 VBMI2: Ice Lake, Zen 4 and later.
//!
//! It has single instructions for each half of a partition or a merge, and for a wide look-up.

use std::arch::asm;
use std::arch::x86_64::*;
use std::mem::{MaybeUninit, transmute};

use super::cpu::cpu;
use crate::kernel::vector::{Row, Simd, instructions};
pub(in crate::kernel) use crate::kernel::vector::{
    add_missing, deinterleave, interleave, look_up, merge, pack_codes, unpack_codes,
};

cpu!(Avx512, "avx512bw", "avx512vbmi", "avx512vbmi2", "bmi1", "bmi2", "lzcnt", "movbe", "popcnt");

/// As [`vector::partition`](crate::kernel::vector::partition()).
#[inline(always)]
pub(in crate::kernel) fn partition(
    cpu: Avx512,
    list: &mut [u8],
    len: usize,
    pivot: u8,
    left: &mut [u8],
    bitmap: &mut [MaybeUninit<u8>],
) -> usize {
    let (mut rights, mut mask, end) = (0, 0, len.next_multiple_of(64));
    for (start, bits) in (0..).step_by(64).zip(bitmap[..end / 8].as_chunks_mut::<8>().0) {
        let bytes = cpu.load(&list[start..]);
        mask = !cpu.top_bits(cpu.less(bytes, cpu.splat(pivot)));
        bits.write_copy_of_slice(&mask.to_le_bytes());
        // The forms that compress straight into memory are very slow on Zen 4, and Bochs 2.7 gets
        // those that zero the rest wrong for a mask of all ones.
        // SAFETY: `cpu` proves that the CPU has the instruction.
        let sides = unsafe {
            [
                _mm512_mask_compress_epi8(bytes, !mask, bytes),
                _mm512_mask_compress_epi8(bytes, mask, bytes),
            ]
        };
        left[start - rights..][..64].copy_from_slice(Avx512::bytes(&sides[0]));
        list[rights..][..64].copy_from_slice(Avx512::bytes(&sides[1]));
        rights += mask.count_ones() as usize;
    }
    // The junk after the list has been partitioned too.
    rights - mask.unbounded_shr((64 + len - end) as u32).count_ones() as usize
}

impl Simd for Avx512 {
    type Vector = __m512i;
    const ROWS: usize = 4;

    instructions! {
        and = _mm512_and_si512,
        or = _mm512_or_si512,
        xor = _mm512_xor_si512,
        add = _mm512_add_epi8,
        multiply_16 = _mm512_mullo_epi16,
        shuffle = _mm512_shuffle_epi8,
        interleave_low = _mm512_unpacklo_epi8,
        interleave_high = _mm512_unpackhi_epi8,
    }

    #[inline(always)]
    fn join(self, row: impl Fn(usize) -> Row) -> __m512i {
        // SAFETY: any bits are valid for a vector, and `self` proves that the CPU has the instructions.
        unsafe {
            let [a, b, c, d] =
                transmute::<[Row; 4], [__m128i; 4]>([row(0), row(1), row(2), row(3)]);
            _mm512_inserti64x4::<1>(
                _mm512_castsi256_si512(_mm256_set_m128i(b, a)),
                _mm256_set_m128i(d, c),
            )
        }
    }

    #[inline(always)]
    fn row(self, vector: __m512i, index: usize) -> Row {
        // SAFETY: the two types are the same size, and any bits are valid for both.
        let rows = unsafe { transmute::<__m512i, [Row; 4]>(vector) };
        rows[index]
    }

    #[inline(always)]
    fn shift_right_16(self, vector: __m512i, bits: i32) -> __m512i {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { _mm512_srl_epi16(vector, _mm_cvtsi32_si128(bits)) }
    }

    #[inline(always)]
    fn less(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm512_movm_epi8(_mm512_cmplt_epi8_mask(a, b)) }
    }

    #[inline(always)]
    fn top_bits(self, vector: __m512i) -> u64 {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { _mm512_movepi8_mask(vector) }
    }

    #[inline(always)]
    fn join_codes(self, codes: __m512i, width: u32) -> __m512i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe {
            let twos = _mm512_maddubs_epi16(_mm512_set1_epi16(1 | 1 << (8 + width)), codes);
            let fours = _mm512_madd_epi16(twos, _mm512_set1_epi32(1 | 1 << (16 + 2 * width)));
            let low = self.and(fours, _mm512_set1_epi64(u32::MAX.into()));
            let gap = _mm_cvtsi32_si128(32 - 4 * width as i32);
            self.or(low, _mm512_srl_epi64(self.xor(fours, low), gap))
        }
    }

    #[inline(always)]
    fn table<const N: usize>(self, table: &[u8; 256]) -> impl Fn(__m512i) -> __m512i {
        let [a, b, c, d] = [0, 64, 128, 192].map(|start| self.load(&table[start..]));
        #[inline(always)]
        move |bytes| {
            // SAFETY: `self` proves that the CPU has the instructions.
            unsafe {
                let (low, high) =
                    (_mm512_permutex2var_epi8(a, bytes, b), _mm512_permutex2var_epi8(c, bytes, d));
                match N {
                    ..=4 => _mm512_permutexvar_epi8(bytes, a),
                    5..=8 => low,
                    _ => _mm512_mask_blend_epi8(self.top_bits(bytes), low, high),
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn merge_vector(
        self,
        bits: &[u8],
        lists: &[u8],
        left: usize,
        right: usize,
    ) -> (__m512i, usize) {
        let mask = u64::from_le_bytes(*bits.first_chunk().expect("there is a bit for each byte"));
        let (lefts, rights) = (self.load(&lists[left..]), self.load(&lists[right..]));
        // SAFETY: `self` proves that the CPU has the instructions.
        let merged = unsafe {
            let lefts = _mm512_maskz_expand_epi8(!mask, in_register(lefts));
            _mm512_mask_expand_epi8(lefts, mask, in_register(rights))
        };
        (merged, mask.count_ones() as usize)
    }
}

/// Keeps the compiler from folding a load into an expansion. Bochs 2.7, which tests this kernel on
/// other CPUs, gets that form of the instruction wrong.
#[inline]
#[target_feature(enable = "avx512f")]
fn in_register(mut vector: __m512i) -> __m512i {
    // SAFETY: the assembly is only a comment.
    unsafe {
        asm!("/* {} */", inout(zmm_reg) vector, options(pure, nomem, nostack, preserves_flags))
    };
    vector
}
