//! The kernel for x86-64 CPUs with AVX2 and BMI2: Haswell, Zen and later.

mod missing;
mod pack;
mod transpose;
mod unpack;

use std::arch::x86_64::*;
use std::mem::{MaybeUninit, transmute};

use crate::huffman::BitWriter;
use crate::kernel::portable::{FlatTree, Histogram, Lanes};
pub(crate) use pack::Table as PackRows;

/// Proof that this CPU has the instructions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("movbe")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }

    /// Runs `job`, with whatever is inlined into it compiled for these instructions.
    #[inline(always)]
    pub fn run<T>(self, job: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,bmi1,bmi2,movbe,popcnt")]
        fn run<T>(job: impl FnOnce() -> T) -> T {
            job()
        }
        // SAFETY: `self` exists only if `detect` found these features.
        unsafe { run(job) }
    }

    /// Counts the missing byte values in a prefix of `bytes`, and returns its length.
    pub fn add_missing(self, bytes: &[u8], counts: &mut Histogram) -> usize {
        // SAFETY: `self` exists only if `detect` found AVX2.
        unsafe { missing::add_missing(bytes, counts) }
    }

    /// Transposes the first numbers of `bytes` into `planes` from `start` on. Returns how many.
    pub fn deinterleave<const N: usize>(
        self,
        bytes: &[u8],
        planes: &mut [&mut [u8]; N],
        start: usize,
    ) -> usize {
        // SAFETY: `self` exists only if `detect` found AVX2.
        unsafe { transpose::deinterleave(bytes, planes, start) }
    }

    /// The reverse of [`Avx2::deinterleave`].
    pub fn interleave<const N: usize>(
        self,
        planes: &[&[u8]; N],
        start: usize,
        bytes: &mut [u8],
    ) -> usize {
        // SAFETY: `self` exists only if `detect` found AVX2.
        unsafe { transpose::interleave(planes, start, bytes) }
    }

    /// Writes the codes of a prefix of `bytes`, and returns its length.
    pub fn pack(
        self,
        rows: &PackRows,
        bytes: &[u8],
        ahead: usize,
        writer: &mut BitWriter,
    ) -> usize {
        // SAFETY: `self` exists only if `detect` found AVX2.
        unsafe { pack::pack(rows, bytes, ahead, writer) }
    }

    /// Decodes the bulk of the lanes, which must make whole groups.
    pub fn unpack(self, tree: &FlatTree, lanes: &mut Lanes, output: &mut [MaybeUninit<u8>]) {
        // SAFETY: `self` exists only if `detect` found AVX2.
        unsafe { unpack::unpack(tree, lanes, output) }
    }
}

#[inline(always)]
fn load(bytes: &[u8; 32]) -> __m256i {
    // SAFETY: the two types are the same size, and any bits are valid for both.
    unsafe { transmute(*bytes) }
}

#[inline(always)]
fn store(vector: __m256i) -> [u8; 32] {
    // SAFETY: as in `load`.
    unsafe { transmute(vector) }
}

#[inline(always)]
fn join(low: [u8; 16], high: [u8; 16]) -> __m256i {
    // SAFETY: as in `load`.
    unsafe { transmute([low, high]) }
}

/// `bytes` in both halves of a vector, as a shuffle needs its table.
#[inline(always)]
fn repeat(bytes: [u8; 16]) -> __m256i {
    join(bytes, bytes)
}
