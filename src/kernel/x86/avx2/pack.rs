//! Bytes to codes, 32 at a time.
//!
//! 1. Shuffles look up every byte's code and length.
//! 2. Neighbours are joined into pairs, and pairs into quads of at most 44 bits. Each eight bytes
//!    of input give two quads, a front and a back.
//! 3. A running sum of the lengths tells each front how many bits of an unfinished byte come before
//!    it. It takes those bits from its neighbour, and so starts on a byte boundary.
//! 4. Those bits, the front and the back are stored as 16 bytes. The next store overlaps the rest.

use std::arch::x86_64::*;
use std::array::from_fn;
use std::mem::transmute;

use super::{load, repeat};
use crate::huffman::BitWriter;
use crate::kernel::hints::{poison, prefetch};
use crate::kernel::portable::{MAX_CODE_LEN, PackTable};

/// Two vectors of input, which share the loading of the table's rows.
type Unit = [[u8; 32]; 2];

/// How many units are looked up before any is joined. One loop for both would be a longer chain of
/// steps than the CPU can overlap with the next.
const BATCH: usize = 8;

/// A tree's codes in rows of 16, which is as far as a shuffle reaches.
///
/// A byte's low seven bits pick the row and the place in it. As in `unpack::ByteTable`, each row is
/// XORed with the one before. The byte's top bit then picks between two answers.
pub(crate) struct Table {
    /// For the bytes under 128, and for the others.
    values: [[[u8; 16]; 8]; 2],
    /// For the bytes under 128 in the low four bits, and for the others in the high four.
    lens: [[u8; 16]; 8],
}

impl Table {
    #[inline(always)]
    pub fn new(codes: &PackTable) -> Self {
        let rows = |bytes: &[u8]| {
            let mut rows = [[0; 16]; 8];
            rows.as_flattened_mut().copy_from_slice(bytes);
            for (byte, before) in rows.as_flattened_mut()[16..].iter_mut().zip(bytes) {
                *byte ^= before;
            }
            rows
        };
        let lens: [u8; 128] = from_fn(|byte| codes.lens[byte] | (codes.lens[128 + byte] << 4));
        let values = [rows(&codes.values[..128]), rows(&codes.values[128..])];
        Self { values, lens: rows(&lens) }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn look_up_batch(&self, batch: &[Unit], codes: &mut [[Codes; 2]; BATCH]) {
        let mut any = _mm256_setzero_si256();
        for vector in batch.as_flattened() {
            any = _mm256_or_si256(any, load(vector));
        }
        if _mm256_movemask_epi8(any) == 0 {
            for (codes, [a, b]) in codes.iter_mut().zip(batch) {
                *codes = self.look_up::<true>([load(a), load(b)]);
            }
        } else {
            for (codes, [a, b]) in codes.iter_mut().zip(batch) {
                *codes = self.look_up::<false>([load(a), load(b)]);
            }
        }
    }

    /// The code of each byte. If `ASCII`, all must be under 128.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn look_up<const ASCII: bool>(&self, bytes: [__m256i; 2]) -> [Codes; 2] {
        let mut indices = bytes;
        if !ASCII {
            for index in &mut indices {
                *index = _mm256_and_si256(*index, _mm256_set1_epi8(127));
            }
        }
        let mut sums = [[_mm256_setzero_si256(); 3]; 2];
        for row in 0..8 {
            let rows = [self.values[0][row], self.values[1][row], self.lens[row]];
            for (sums, index) in sums.iter_mut().zip(&mut indices) {
                for (sum, row) in sums.iter_mut().zip(rows) {
                    *sum = _mm256_xor_si256(*sum, _mm256_shuffle_epi8(repeat(row), *index));
                }
                *index = _mm256_sub_epi8(*index, _mm256_set1_epi8(16));
            }
        }
        let pick = |[mut values, high_values, mut lens]: [__m256i; 3], bytes| {
            if !ASCII {
                values = _mm256_blendv_epi8(values, high_values, bytes);
                lens = _mm256_blendv_epi8(lens, _mm256_srli_epi16::<4>(lens), bytes);
            }
            Codes { values, lens: _mm256_and_si256(lens, _mm256_set1_epi8(15)) }
        };
        [pick(sums[0], bytes[0]), pick(sums[1], bytes[1])]
    }
}

/// The codes of 32 bytes, in a byte each.
#[derive(Clone, Copy)]
struct Codes {
    values: __m256i,
    lens: __m256i,
}

/// Four bit strings, each in the low `len` bits of a 64-bit element.
#[derive(Clone, Copy)]
struct BitStrings {
    bits: __m256i,
    len: __m256i,
}

/// The state of the output between vectors.
struct Stream {
    /// The latest bits, in the first element.
    latest: __m256i,
    /// How many bits there are, in every element.
    position: __m256i,
}

/// Writes the codes of a prefix of `bytes`, and prefetches what lies `ahead` of each.
#[target_feature(enable = "avx2")]
pub(super) fn pack(table: &Table, bytes: &[u8], ahead: usize, writer: &mut BitWriter) -> usize {
    let units = bytes.as_chunks::<32>().0.as_chunks::<2>().0;
    // A length has four bits, so whatever the table holds, no byte moves the output on by two.
    const { assert!(MAX_CODE_LEN < 16) };
    let capacity = 2 * bytes.len() + 16;
    writer.bytes.reserve(capacity);
    let output = poison(&mut writer.bytes.spare_capacity_mut()[..capacity]).as_mut_ptr();
    let mut stream = Stream {
        latest: _mm256_set1_epi64x(writer.pending as i64),
        position: _mm256_set1_epi64x(writer.pending_len.into()),
    };

    let zero = _mm256_setzero_si256();
    let mut codes = [[Codes { values: zero, lens: zero }; 2]; BATCH];
    for batch in units.chunks(BATCH) {
        table.look_up_batch(batch, &mut codes);
        for (&[a, b], unit) in codes.iter().zip(batch) {
            prefetch(unit.as_ptr(), ahead);
            for quads in [quads(a), quads(b)] {
                let (offsets, strings) = stream.place(quads);
                // This passes the offsets through memory, which is faster than extracting them.
                for (offset, string) in std::hint::black_box(offsets).into_iter().zip(strings) {
                    debug_assert!(offset as usize + 16 <= capacity);
                    // SAFETY: `capacity` allows for the longest codes, and for 16 bytes after them.
                    unsafe { _mm_storeu_si128(output.add(offset as usize).cast(), string) };
                }
            }
        }
    }

    let written = elements(stream.position)[0];
    debug_assert!(written as usize / 8 <= capacity);
    // SAFETY: each store began where the last one's complete bytes ended, so all of these are set.
    unsafe { writer.bytes.set_len(writer.bytes.len() + written as usize / 8) };
    (writer.pending, writer.pending_len) = (elements(stream.latest)[0], written as u32 % 8);
    size_of_val(units)
}

impl Stream {
    /// Appends the quads. Returns four strings of bytes, and the offset to store each at.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn place(&mut self, [front, back]: [BitStrings; 2]) -> ([u64; 4], [__m128i; 4]) {
        let len = _mm256_add_epi64(front.len, back.len);
        let sum = running_sum(len);
        let start = _mm256_add_epi64(self.position, _mm256_sub_epi64(sum, len));
        let total = _mm256_permute4x64_epi64::<0b11_11_11_11>(sum);
        self.position = _mm256_add_epi64(self.position, total);

        // Eight codes are at least eight bits, so an unfinished byte lies within one element.
        let moved_on = _mm256_permute4x64_epi64::<0b10_01_00_11>(append(front.bits, back));
        let front = BitStrings {
            bits: append(_mm256_blend_epi32::<0b11>(moved_on, self.latest), front),
            len: _mm256_add_epi64(_mm256_and_si256(start, _mm256_set1_epi64x(7)), front.len),
        };
        self.latest = moved_on;
        (elements(_mm256_srli_epi64::<3>(start)), line_up(front, back))
    }
}

/// Joins the first four and the last four codes of each 64-bit element.
#[inline]
#[target_feature(enable = "avx2")]
fn quads(Codes { values, lens }: Codes) -> [BitStrings; 2] {
    // Byte `n` of each quad, alone in 32 bits. In each half of the vector, the two fronts come
    // first.
    let byte = |vector, n: u8| {
        let source = |i: usize| [[0, 8, 4, 12][i / 4] + n, 0x80, 0x80, 0x80][i % 4];
        _mm256_shuffle_epi8(vector, repeat(from_fn(source)))
    };
    let pair = |n| {
        _mm256_or_si256(_mm256_sllv_epi32(byte(values, n), byte(lens, n + 1)), byte(values, n + 1))
    };
    let (first, second) = (pair(0), pair(2));
    let second_len = _mm256_add_epi32(byte(lens, 2), byte(lens, 3));

    let low = _mm256_or_si256(_mm256_sllv_epi32(first, second_len), second);
    let high = _mm256_srlv_epi32(first, _mm256_sub_epi32(_mm256_set1_epi32(32), second_len));
    let sum = |lens| _mm256_sad_epu8(lens, _mm256_setzero_si256());
    let front_len = sum(_mm256_and_si256(lens, _mm256_set1_epi64x(u32::MAX.into())));
    [
        BitStrings { bits: _mm256_unpacklo_epi32(low, high), len: front_len },
        BitStrings {
            bits: _mm256_unpackhi_epi32(low, high),
            len: _mm256_sub_epi64(sum(lens), front_len),
        },
    ]
}

/// Each 64-bit element plus all those before it.
#[inline]
#[target_feature(enable = "avx2")]
fn running_sum(sum: __m256i) -> __m256i {
    let sum = _mm256_add_epi64(sum, _mm256_slli_si256::<8>(sum));
    let low_half = _mm256_permute4x64_epi64::<0b01_01_01_01>(sum);
    _mm256_add_epi64(sum, _mm256_blend_epi32::<0x0F>(low_half, _mm256_setzero_si256()))
}

/// Shifts `strings` into `bits` from the right.
#[inline]
#[target_feature(enable = "avx2")]
fn append(bits: __m256i, strings: BitStrings) -> __m256i {
    _mm256_or_si256(_mm256_sllv_epi64(bits, strings.len), strings.bits)
}

/// For each element, its front and then its back, as 16 bytes in stream order.
#[inline]
#[target_feature(enable = "avx2")]
fn line_up(front: BitStrings, back: BitStrings) -> [__m128i; 4] {
    let unused = |strings: BitStrings| _mm256_sub_epi64(_mm256_set1_epi64x(64), strings.len);
    let at_top = |strings: BitStrings| _mm256_sllv_epi64(strings.bits, unused(strings));
    let first = _mm256_or_si256(at_top(front), _mm256_srlv_epi64(at_top(back), front.len));
    let second = _mm256_sllv_epi64(at_top(back), unused(front));

    let big_endian = |words| _mm256_shuffle_epi8(words, repeat(from_fn(|i| i as u8 ^ 7)));
    let (first, second) = (big_endian(first), big_endian(second));
    let (even, odd) = (_mm256_unpacklo_epi64(first, second), _mm256_unpackhi_epi64(first, second));
    [
        _mm256_castsi256_si128(even),
        _mm256_castsi256_si128(odd),
        _mm256_extracti128_si256::<1>(even),
        _mm256_extracti128_si256::<1>(odd),
    ]
}

#[inline(always)]
fn elements(vector: __m256i) -> [u64; 4] {
    // SAFETY: the two types are the same size, and any bits are valid for both.
    unsafe { transmute(vector) }
}
