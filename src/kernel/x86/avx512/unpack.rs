//! Codes to bytes with 32 lanes to a vector. [`lockstep`] explains the method.
//!
//! A word's top seven bits settle its code's length, unless one of the limits for 9, 10 and 11 bits
//! lies among the words that start so. One permute turns those bits into a row of a second table,
//! and the next three bits pick the length from the row. A funnel shift moves each lane's bits up.

use std::arch::x86_64::*;
use std::mem::{MaybeUninit, transmute};

use super::{ByteTable, from_fn, load, store};
use crate::kernel::portable::{FlatTree, Lanes};
use crate::kernel::x86::lockstep::{
    self, GROUP_LANES, Ranks, Rows, STEPS, Shape, TILE, words_in_reach,
};

/// A [`Shape`] in registers.
struct Table {
    /// By a word's top seven bits, where its row of `lens` starts.
    rows: [__m512i; 2],
    /// Rows of eight lengths: one row for each length alone, and then one for each limit.
    lens: [__m512i; 2],
    rank_offsets: __m512i,
}

impl Table {
    #[inline]
    #[target_feature(enable = "avx512f")]
    fn new(shape: &Shape) -> Self {
        let mut rows = [0; 128];
        let mut lens: [u8; 128] = std::array::from_fn(|i| i as u8 / 8);
        let mut start = 0;
        for (len, limit) in shape.limits.iter().enumerate().rev() {
            rows[start..limit >> 9].fill(8 * len as u8);
            start = limit >> 9;
        }
        for (row, limit) in (12..).zip(&shape.limits[9..]) {
            rows[limit >> 9] = 8 * row as u8;
            for i in 0..8 {
                let top_seven_bits = limit >> 9 << 9;
                lens[8 * row + i] = shape.code_len(top_seven_bits | (i << 6));
            }
        }
        let halves = |table: [u8; 128]| [0, 1].map(|half| load(&table.as_chunks().0[half]));
        Self {
            rows: halves(rows),
            lens: halves(lens),
            rank_offsets: from_fn(|i| shape.rank_offsets[i % 16].into()),
        }
    }
}

#[target_feature(enable = "avx512vbmi,avx512vbmi2")]
pub(super) fn unpack(tree: &FlatTree, lanes: &mut Lanes, output: &mut [MaybeUninit<u8>]) {
    let shape = Shape::new(tree);
    let (table, few) = (Table::new(&shape), tree.symbols()[1..].len() <= 128);
    let mut least_code = _mm512_set1_epi8(-1);
    lockstep::unpack(
        lanes,
        output,
        |rows, ranks| round(&table, rows, ranks, &mut least_code),
        |ranks, output, stride| store_tile(&shape.bytes, few, ranks, output, stride),
    );
    // Only the pseudo-EOF's code is all zeros.
    lanes.early_eof = _mm512_testn_epi8_mask(least_code, least_code) != 0;
}

/// Decodes eight codes of each lane. Two steps make a vector of `ranks`, with a word for each lane.
#[inline]
#[target_feature(enable = "avx512vbmi,avx512vbmi2")]
fn round(
    table: &Table,
    rows: &Rows,
    ranks: &mut Ranks,
    least_code: &mut __m512i,
) -> [u16; GROUP_LANES] {
    let zero = _mm512_setzero_si512();
    // SAFETY: a row is the 16 bytes that the load reads.
    let row = |lane| unsafe { _mm_loadu_si128(rows.get(lane).as_ptr().cast()) };
    let mut words = [zero; 8];
    for (i, four) in words.iter_mut().enumerate() {
        *four = _mm512_inserti32x4::<1>(_mm512_castsi128_si512(row(i)), row(8 + i));
        *four = _mm512_inserti32x4::<2>(*four, row(16 + i));
        *four = _mm512_inserti32x4::<3>(*four, row(24 + i));
    }
    words = transpose(words);
    for word in &mut words {
        *word = _mm512_shuffle_epi8(*word, from_fn(|i| (i % 16) ^ 1));
    }

    // SAFETY: the two types are the same size, and any bits are valid for both.
    let mut lens = unsafe { transmute::<[u16; GROUP_LANES], __m512i>(rows.skip) };
    let mut used = zero;
    for (pair, ranks) in ranks.0.as_chunks_mut().0.iter_mut().enumerate() {
        let mut found = [(zero, zero); 2];
        for (step, found) in (2 * pair..).zip(&mut found) {
            // With a fixed bound the compiler unrolls this, and then drops the words out of reach.
            for i in 0..words_in_reach(0) {
                if i < words_in_reach(step) {
                    words[i] = _mm512_shldv_epi16(words[i], words[i + 1], lens);
                }
            }
            lens = code_lens(table, words[0]);
            *found = (_mm512_shldv_epi16(zero, words[0], lens), lens);
        }
        let (codes, lens) = (low_bytes(found[0].0, found[1].0), low_bytes(found[0].1, found[1].1));
        *ranks = store(_mm512_add_epi8(codes, _mm512_shuffle_epi8(table.rank_offsets, lens)));
        *least_code = _mm512_min_epu8(*least_code, codes);
        used = _mm512_add_epi8(used, lens);
    }
    // SAFETY: as above.
    unsafe { transmute(_mm512_maddubs_epi16(used, _mm512_set1_epi8(1))) }
}

/// The length of the code at the top of each word, in its low byte. The high byte is junk.
#[inline]
#[target_feature(enable = "avx512vbmi")]
fn code_lens(table: &Table, bits: __m512i) -> __m512i {
    let look_up = |[low, high]: [__m512i; 2], index| _mm512_permutex2var_epi8(low, index, high);
    let row = look_up(table.rows, _mm512_srli_epi16::<9>(bits));
    let column = _mm512_and_si512(_mm512_srli_epi16::<6>(bits), _mm512_set1_epi16(7));
    look_up(table.lens, _mm512_or_si512(row, column))
}

/// Turns ranks into bytes and stores them. With `few` leaves, every rank is under 128.
#[inline(never)]
#[target_feature(enable = "avx512vbmi")]
fn store_tile(
    bytes: &[u8; 256],
    few: bool,
    ranks: &[Ranks; TILE / STEPS],
    output: &mut [MaybeUninit<u8>],
    stride: usize,
) {
    let bytes = ByteTable::new(bytes);
    // Vector `i` of two rounds holds 16 ranks of lane `8q + i` in quarter `q`.
    let two_rounds = |first: usize| {
        let mut pairs = [_mm512_setzero_si512(); 8];
        for (i, pair) in pairs.iter_mut().enumerate() {
            *pair = load(&ranks[first + i / 4].0.as_chunks().0[i % 4]);
        }
        transpose(pairs)
    };
    let (a, b, c, d) = (two_rounds(0), two_rounds(2), two_rounds(4), two_rounds(6));
    for i in 0..8 {
        let lanes = transpose_quarters([a[i], b[i], c[i], d[i]]);
        for (lane, ranks) in (i..).step_by(8).zip(lanes) {
            let tile = if few { bytes.look_up_low(ranks) } else { bytes.look_up(ranks) };
            output[lane * stride..][..TILE].write_copy_of_slice(&store(tile));
        }
    }
}

/// Words made of the low byte of each word of `first`, then that of `second`.
#[inline]
#[target_feature(enable = "avx512vbmi")]
fn low_bytes(first: __m512i, second: __m512i) -> __m512i {
    _mm512_permutex2var_epi8(first, from_fn(|i| i % 2 * 64 + i / 2 * 2), second)
}

/// Transposes the 8 × 8 words in each 128-bit quarter of eight vectors.
#[inline]
#[target_feature(enable = "avx512bw")]
fn transpose(vectors: [__m512i; 8]) -> [__m512i; 8] {
    lockstep::transpose(vectors, |x, y| (_mm512_unpacklo_epi16(x, y), _mm512_unpackhi_epi16(x, y)))
}

/// Transposes the 4 × 4 quarters of four vectors.
#[inline]
#[target_feature(enable = "avx512f")]
fn transpose_quarters([a, b, c, d]: [__m512i; 4]) -> [__m512i; 4] {
    let unzip = |x, y| {
        (_mm512_shuffle_i64x2::<0b10_00_10_00>(x, y), _mm512_shuffle_i64x2::<0b11_01_11_01>(x, y))
    };
    let ((a, b), (c, d)) = (unzip(a, b), unzip(c, d));
    let ((a, c), (b, d)) = (unzip(a, c), unzip(b, d));
    [a, b, c, d]
}
