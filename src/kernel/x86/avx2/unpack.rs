//! Codes to bytes with 16 lanes to a vector. [`lockstep`] explains the method.
//!
//! AVX2 cannot shift each word by its own amount, so this multiplies by a power of two instead: the
//! product's low half is the word shifted up, and its high half is the bits that fell out. Lengths
//! are found in bytes, for both halves of a group at once.

use std::arch::x86_64::*;
use std::mem::{MaybeUninit, transmute};

use super::{join, load, repeat, store};
use crate::kernel::portable::{FlatTree, Lanes};
use crate::kernel::x86::lockstep::{
    self, GROUP_LANES, Ranks, Rows, STEPS, Shape, TILE, transpose, words_in_reach,
};

/// A word for each lane of a group.
type Words = [__m256i; 2];

/// A [`Shape`] as vectors of bytes. AVX2 compares only signed bytes, so 128 is subtracted from each
/// limit, and later from the bits that it is compared with.
struct Table {
    /// By a word's top four bits: its code's length if that is under 6, and else the least it can
    /// be.
    least_lens: __m256i,
    /// The limits for 6 to 9 bits, as a word's top eight bits.
    coarse_limits: [__m256i; 4],
    /// The limits for 10 and 11 bits, as a word's top ten bits. At most 255 codes are that long.
    fine_limits: [__m256i; 2],
    rank_offsets: __m256i,
}

#[target_feature(enable = "avx2")]
pub(super) fn unpack(tree: &FlatTree, lanes: &mut Lanes, output: &mut [MaybeUninit<u8>]) {
    let shape = Shape::new(tree);
    // Up to the shortest code's length, the limit is above every word and overflows a byte to 0. Its
    // comparison then never holds, so `least_lens` starts at that length instead.
    let limit = |len: usize, bits: u32| {
        _mm256_set1_epi8((shape.limits[len] >> (16 - bits)) as i8 ^ i8::MIN)
    };
    let shortest = tree.levels().last().map_or(0, |level| level.depth as u8);
    let table = Table {
        least_lens: repeat(std::array::from_fn(|top| {
            shape.code_len(top << 12).min(5).max(shortest)
        })),
        coarse_limits: [6, 7, 8, 9].map(|len| limit(len, 8)),
        fine_limits: [10, 11].map(|len| limit(len, 10)),
        rank_offsets: repeat(shape.rank_offsets),
    };
    let bytes = ByteTable::new(&shape.bytes, tree.symbols().len() - 1);
    let mut least_code = _mm256_set1_epi8(-1);
    // `black_box` makes the compiler load the table's vectors, where it would build each anew.
    lockstep::unpack(
        lanes,
        output,
        |rows, ranks| round(std::hint::black_box(&table), rows, ranks, &mut least_code),
        |ranks, output, stride| store_tile(&bytes, ranks, output, stride),
    );
    // Only the pseudo-EOF's code is all zeros.
    lanes.early_eof = store(least_code).contains(&0);
}

/// Decodes eight codes of each lane. Each step makes a vector of `ranks`, in [`narrow`]'s order.
#[inline]
#[target_feature(enable = "avx2")]
fn round(
    table: &Table,
    rows: &Rows,
    ranks: &mut Ranks,
    least_code: &mut __m256i,
) -> [u16; GROUP_LANES] {
    let zero = _mm256_setzero_si256();
    // Two sets of vectors, for 16 lanes each. The stream is big-endian, so each word's bytes swap.
    let mut words = [[zero; 8]; 2];
    for (first, words) in [0, 16].into_iter().zip(&mut words) {
        for (lane, two) in (first..).zip(&mut *words) {
            *two = join(*rows.get(lane), *rows.get(lane + 8));
        }
        *words =
            transpose(*words, |x, y| (_mm256_unpacklo_epi16(x, y), _mm256_unpackhi_epi16(x, y)));
        for word in words {
            *word = _mm256_shuffle_epi8(*word, repeat(std::array::from_fn(|i| i as u8 ^ 1)));
        }
    }

    // SAFETY: the two types are the same size, and any bits are valid for both.
    let mut lens = narrow(unsafe { transmute::<[u16; GROUP_LANES], Words>(rows.skip) });
    let mut used = zero;
    // Left to itself the compiler would keep this as a loop, and shift words that are out of reach.
    macro_rules! steps {
        ($($step:literal)*) => {$(
            shift(&mut words, lens, words_in_reach($step));
            let [a, b] = [words[0][0], words[1][0]];
            lens = code_lens(table, [a, b]);
            let scales = powers_of_two(lens);
            let codes = narrow([_mm256_mulhi_epu16(a, scales[0]), _mm256_mulhi_epu16(b, scales[1])]);
            let offsets = _mm256_shuffle_epi8(table.rank_offsets, lens);
            ranks.0.as_chunks_mut().0[$step] = store(_mm256_add_epi8(codes, offsets));
            *least_code = _mm256_min_epu8(*least_code, codes);
            used = _mm256_add_epi8(used, lens);
        )*};
    }
    steps!(0 1 2 3 4 5 6 7);
    // SAFETY: as above.
    unsafe { transmute(widen(used, zero)) }
}

/// Moves each lane's bits up by its length, in the first `count` words.
#[inline]
#[target_feature(enable = "avx2")]
fn shift(words: &mut [[__m256i; 8]; 2], lens: __m256i, count: usize) {
    for (words, scale) in words.iter_mut().zip(powers_of_two(lens)) {
        for i in 0..count {
            words[i] = _mm256_or_si256(
                _mm256_mullo_epi16(words[i], scale),
                _mm256_mulhi_epu16(words[i + 1], scale),
            );
        }
    }
}

/// The length of the code at the top of each word.
#[inline]
#[target_feature(enable = "avx2")]
fn code_lens(table: &Table, [a, b]: Words) -> __m256i {
    let top_8 = narrow([_mm256_srli_epi16::<8>(a), _mm256_srli_epi16::<8>(b)]);
    let top_10 = narrow([_mm256_srli_epi16::<6>(a), _mm256_srli_epi16::<6>(b)]);
    let top_4 = _mm256_and_si256(_mm256_srli_epi16::<4>(top_8), _mm256_set1_epi8(15));
    // A comparison that holds gives -1.
    let under =
        |limit, bits| _mm256_cmpgt_epi8(limit, _mm256_xor_si256(bits, _mm256_set1_epi8(i8::MIN)));
    let mut lens = _mm256_shuffle_epi8(table.least_lens, top_4);
    for limit in table.coarse_limits {
        lens = _mm256_sub_epi8(lens, under(limit, top_8));
    }
    for limit in table.fine_limits {
        lens = _mm256_sub_epi8(lens, under(limit, top_10));
    }
    lens
}

/// Words to bytes, with those over 255 as 255. The lanes come as 0-7, 16-23, 8-15, 24-31.
#[inline]
#[target_feature(enable = "avx2")]
fn narrow([a, b]: Words) -> __m256i {
    _mm256_packus_epi16(a, b)
}

/// The reverse of [`narrow`], given the words' low and high bytes.
#[inline]
#[target_feature(enable = "avx2")]
fn widen(low: __m256i, high: __m256i) -> Words {
    [_mm256_unpacklo_epi8(low, high), _mm256_unpackhi_epi8(low, high)]
}

#[inline]
#[target_feature(enable = "avx2")]
fn powers_of_two(exponents: __m256i) -> Words {
    let byte = |shift| {
        _mm256_shuffle_epi8(repeat(std::array::from_fn(|n| (1u16 << n >> shift) as u8)), exponents)
    };
    widen(byte(0), byte(8))
}

/// Turns ranks into bytes and stores them.
#[inline(never)]
#[target_feature(enable = "avx2")]
fn store_tile(
    bytes: &ByteTable,
    ranks: &[Ranks; TILE / STEPS],
    output: &mut [MaybeUninit<u8>],
    stride: usize,
) {
    // Each half of a vector of `parts[n]` holds the `n`th 16 ranks of one lane.
    let mut parts = [[_mm256_setzero_si256(); 16]; 4];
    for (part, two_rounds) in parts.iter_mut().zip(ranks.as_chunks::<2>().0) {
        for (step, vector) in part.iter_mut().enumerate() {
            *vector = load(&two_rounds[step / STEPS].0.as_chunks().0[step % STEPS]);
        }
        *part = transpose(*part, |x, y| (_mm256_unpacklo_epi8(x, y), _mm256_unpackhi_epi8(x, y)));
    }
    let [a, b, c, d] = &parts;
    for i in 0..16 {
        let [a, b, c, d] = bytes.look_up([a[i], b[i], c[i], d[i]]);
        let low = [
            store(_mm256_permute2x128_si256::<0x20>(a, b)),
            store(_mm256_permute2x128_si256::<0x20>(c, d)),
        ];
        let high = [
            store(_mm256_permute2x128_si256::<0x31>(a, b)),
            store(_mm256_permute2x128_si256::<0x31>(c, d)),
        ];
        let lane = i / 8 * 16 + i % 8;
        output[lane * stride..][..TILE].write_copy_of_slice(low.as_flattened());
        output[(lane + 8) * stride..][..TILE].write_copy_of_slice(high.as_flattened());
    }
}

/// A table of up to 256 bytes, for shuffles that reach only 16.
///
/// A shuffle gives zero for a negative index. So with the index falling by 16 from row to row, the
/// rows up to the right one answer, and the rest do not. Each row is kept XORed with the one
/// before, which makes the XOR of all answers the right one. Indices from 128 up get a second run.
struct ByteTable {
    rows: [__m256i; 16],
    used_rows: usize,
}

impl ByteTable {
    #[target_feature(enable = "avx2")]
    fn new(bytes: &[u8; 256], len: usize) -> Self {
        let row = |i: usize| repeat(bytes.as_chunks().0[i]);
        let rows = std::array::from_fn(|i| {
            if i % 8 == 0 { row(i) } else { _mm256_xor_si256(row(i), row(i - 1)) }
        });
        Self { rows, used_rows: len.div_ceil(16) }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn look_up(&self, indices: [__m256i; 4]) -> [__m256i; 4] {
        let mut found = [_mm256_setzero_si256(); 4];
        for (run, first) in self.rows[..self.used_rows].chunks(8).zip([0, i8::MIN]) {
            let mut indices = indices;
            for index in &mut indices {
                *index = _mm256_xor_si256(*index, _mm256_set1_epi8(first));
            }
            for &row in run {
                for (found, index) in found.iter_mut().zip(&mut indices) {
                    *found = _mm256_xor_si256(*found, _mm256_shuffle_epi8(row, *index));
                    *index = _mm256_subs_epi8(*index, _mm256_set1_epi8(16));
                }
            }
        }
        found
    }
}
