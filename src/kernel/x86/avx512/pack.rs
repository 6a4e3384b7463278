//! Bytes to codes, 64 at a time, with no scalar step.
//!
//! 1. Permutes look up every byte's code and length.
//! 2. Neighbours are joined into pairs, and pairs into quads of at most 44 bits. Each 64-bit
//!    element of the input gives two quads, a front and a back.
//! 3. A running sum of the lengths tells each quad how many bits of an unfinished byte come before
//!    it. It takes those bits from its neighbour, and so starts on a byte boundary.
//! 4. A compress keeps each quad's complete bytes and closes the gaps.

use std::arch::x86_64::*;

use super::{ByteTable, from_fn, load};
use crate::huffman::BitWriter;
use crate::kernel::hints::poison;
use crate::kernel::portable::PackTable;

/// Eight bit strings, each in the low `len` bits of a 64-bit element.
#[derive(Clone, Copy)]
struct BitStrings {
    bits: __m512i,
    len: __m512i,
}

#[target_feature(enable = "avx512vbmi,avx512vbmi2,popcnt")]
pub(super) fn pack(table: &PackTable, bytes: &[u8], writer: &mut BitWriter) -> usize {
    let (vectors, rest) = bytes.as_chunks::<64>();
    let (values, lens) = (ByteTable::new(&table.values), ByteTable::new(&table.lens));
    let seven = _mm512_set1_epi64(7);

    // Each vector stores 64 bytes twice, and moves on by no more than that.
    writer.bytes.reserve(vectors.len() * 128);
    poison(&mut writer.bytes.spare_capacity_mut()[..vectors.len() * 128]);
    let (output, mut written) = (writer.bytes.as_mut_ptr(), writer.bytes.len());
    // The writer's state: the last element of `pending`, and every element of `pending_len`.
    let mut pending = _mm512_set1_epi64(writer.pending as i64);
    let mut pending_len = _mm512_set1_epi64(writer.pending_len.into());

    for vector in vectors {
        let input = load(vector);
        let [front, back] = quads(values.look_up(input), lens.look_up(input));

        let len = _mm512_add_epi64(front.len, back.len);
        let end = _mm512_add_epi64(running_sum(len), pending_len);
        // Eight codes are at least eight bits, so an unfinished byte lies within one element.
        let tails = append(front.bits, back);
        let front = BitStrings {
            bits: append(_mm512_alignr_epi64::<7>(tails, pending), front),
            len: _mm512_add_epi64(_mm512_and_si512(_mm512_sub_epi64(end, len), seven), front.len),
        };
        let back = BitStrings {
            bits: append(front.bits, back),
            len: _mm512_add_epi64(_mm512_and_si512(front.len, seven), back.len),
        };
        pending = tails;
        pending_len = _mm512_and_si512(_mm512_permutexvar_epi64(seven, end), seven);

        for (bytes, count) in [complete_bytes::<0>(front, back), complete_bytes::<4>(front, back)] {
            debug_assert!(count <= 64 && written + 64 <= writer.bytes.capacity());
            // SAFETY: `count` is at most 64, so every store lies within what was reserved.
            unsafe { _mm512_storeu_si512(output.add(written).cast(), bytes) };
            written += count;
        }
    }

    debug_assert!(written <= writer.bytes.capacity());
    // SAFETY: the stores have filled the reserved space up to `written`.
    unsafe { writer.bytes.set_len(written) };
    let last =
        |vector| _mm_cvtsi128_si64(_mm512_castsi512_si128(_mm512_permutexvar_epi64(seven, vector)));
    (writer.pending, writer.pending_len) = (last(pending) as u64, last(pending_len) as u32);
    bytes.len() - rest.len()
}

/// Joins the first four and the last four codes of each 64-bit element.
#[inline]
#[target_feature(enable = "avx512vbmi2")]
fn quads(values: __m512i, lens: __m512i) -> [BitStrings; 2] {
    // Byte `n` of every 32-bit element, alone in it.
    let byte = |vector, n: usize| {
        _mm512_shuffle_epi8(vector, from_fn(|i| if i % 4 == 0 { i % 16 + n } else { 0x80 }))
    };
    // A rotation serves as a shift, since no bit gets as far as the top. For a real shift the
    // compiler would add a guard against lengths over 31.
    let pair = |n| {
        _mm512_or_si512(_mm512_rolv_epi32(byte(values, n), byte(lens, n + 1)), byte(values, n + 1))
    };
    let (first, second) = (pair(0), pair(2));
    let pair_lens = _mm512_maddubs_epi16(lens, _mm512_set1_epi8(1));
    let second_len = _mm512_srli_epi32::<16>(pair_lens);
    let len = _mm512_madd_epi16(pair_lens, _mm512_set1_epi16(1));

    let join = |[first, second, second_len, len]: [__m512i; 4]| BitStrings {
        bits: append(first, BitStrings { bits: second, len: second_len }),
        len,
    };
    let low = |vector| _mm512_and_si512(vector, _mm512_set1_epi64(u32::MAX.into()));
    let high = |vector| _mm512_srli_epi64::<32>(vector);
    [
        join([low(first), low(second), low(second_len), low(len)]),
        join([high(first), high(second), high(second_len), high(len)]),
    ]
}

/// Shifts `strings` into `bits` from the right.
#[inline]
#[target_feature(enable = "avx512vbmi2")]
fn append(bits: __m512i, strings: BitStrings) -> __m512i {
    _mm512_or_si512(_mm512_shldv_epi64(bits, _mm512_setzero_si512(), strings.len), strings.bits)
}

/// Each 64-bit element plus all those before it.
#[inline]
#[target_feature(enable = "avx512f")]
fn running_sum(sum: __m512i) -> __m512i {
    let zero = _mm512_setzero_si512();
    let sum = _mm512_add_epi64(sum, _mm512_alignr_epi64::<7>(sum, zero));
    let sum = _mm512_add_epi64(sum, _mm512_alignr_epi64::<6>(sum, zero));
    _mm512_add_epi64(sum, _mm512_alignr_epi64::<4>(sum, zero))
}

/// The complete bytes of four elements from `FIRST` on, in stream order, and how many they are.
#[inline]
#[target_feature(enable = "avx512vbmi,avx512vbmi2,popcnt")]
fn complete_bytes<const FIRST: usize>(front: BitStrings, back: BitStrings) -> (__m512i, usize) {
    // Where the string that output byte `i` belongs to starts, among `front` and then `back`.
    let source = |i: usize| i / 8 % 2 * 64 + (FIRST + i / 16) * 8;
    let at_top = |strings: BitStrings| _mm512_rorv_epi64(strings.bits, strings.len);
    let bytes =
        _mm512_permutex2var_epi8(at_top(front), from_fn(|i| source(i) + 7 - i % 8), at_top(back));
    let lens = _mm512_permutex2var_epi8(front.len, from_fn(source), back.len);
    let complete = _mm512_cmpge_epu8_mask(lens, from_fn(|i| i % 8 * 8 + 8));
    (_mm512_maskz_compress_epi8(complete, bytes), complete.count_ones() as usize)
}
