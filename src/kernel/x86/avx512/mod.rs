//! The kernel for x86-64 CPUs with AVX-512 VBMI2: Ice Lake, Zen 4 and later.

mod pack;
mod unpack;

use std::arch::x86_64::*;
use std::mem::MaybeUninit;

use super::avx2::Avx2;
use crate::huffman::BitWriter;
use crate::kernel::portable::{FlatTree, Lanes, PackTable};

/// Proof that this CPU has the instructions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512 {
    pub avx2: Avx2,
    _only_from_detect: (),
}

impl Avx512 {
    pub fn detect() -> Option<Self> {
        let avx2 = Avx2::detect()?;
        let present = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vbmi")
            && is_x86_feature_detected!("avx512vbmi2");
        present.then_some(Self { avx2, _only_from_detect: () })
    }

    /// Runs `job`, with whatever is inlined into it compiled for these instructions.
    #[inline(always)]
    pub fn run<T>(self, job: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx512bw,bmi1,bmi2,movbe,popcnt")]
        fn run<T>(job: impl FnOnce() -> T) -> T {
            job()
        }
        // SAFETY: `self` exists only if `detect` found these features.
        unsafe { run(job) }
    }

    /// Writes the codes of a prefix of `bytes`, and returns its length.
    pub fn pack(self, table: &PackTable, bytes: &[u8], writer: &mut BitWriter) -> usize {
        // SAFETY: `self` exists only if `detect` found the features that this enables.
        unsafe { pack::pack(table, bytes, writer) }
    }

    /// Decodes the bulk of the lanes, which must make whole groups.
    pub fn unpack(self, tree: &FlatTree, lanes: &mut Lanes, output: &mut [MaybeUninit<u8>]) {
        // SAFETY: `self` exists only if `detect` found the features that this enables.
        unsafe { unpack::unpack(tree, lanes, output) }
    }
}

#[inline(always)]
fn store(vector: __m512i) -> [u8; 64] {
    // SAFETY: the two types are the same size, and any bits are valid for both.
    unsafe { std::mem::transmute(vector) }
}

#[inline]
#[target_feature(enable = "avx512f")]
fn load(bytes: &[u8; 64]) -> __m512i {
    // SAFETY: `bytes` is the 64 bytes that the load reads.
    unsafe { _mm512_loadu_si512(bytes.as_ptr().cast()) }
}

/// The vector whose byte `i` is `byte(i)`.
#[inline]
#[target_feature(enable = "avx512f")]
fn from_fn(byte: impl Fn(usize) -> usize) -> __m512i {
    load(&std::array::from_fn(|i| byte(i) as u8))
}

/// A table of 256 bytes held in four registers.
#[derive(Clone, Copy)]
struct ByteTable([__m512i; 4]);

impl ByteTable {
    #[inline]
    #[target_feature(enable = "avx512f")]
    fn new(table: &[u8; 256]) -> Self {
        let quarters = table.as_chunks().0;
        Self([load(&quarters[0]), load(&quarters[1]), load(&quarters[2]), load(&quarters[3])])
    }

    /// Looks up 64 indices that are all under 128.
    #[inline]
    #[target_feature(enable = "avx512vbmi")]
    fn look_up_low(self, indices: __m512i) -> __m512i {
        _mm512_permutex2var_epi8(self.0[0], indices, self.0[1])
    }

    /// Looks up 64 bytes at once. One permute reaches 128 entries, so the top bit picks from two.
    #[inline]
    #[target_feature(enable = "avx512vbmi")]
    fn look_up(self, indices: __m512i) -> __m512i {
        let [a, b, c, d] = self.0;
        let low = _mm512_permutex2var_epi8(a, indices, b);
        let high = _mm512_permutex2var_epi8(c, indices, d);
        _mm512_mask_blend_epi8(_mm512_movepi8_mask(indices), low, high)
    }
}
