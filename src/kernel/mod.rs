//! The hot loops, and the choice among them for this CPU. All the library's `unsafe` is here.
//!
//! Every job has a loop in [`portable`], which defines the result. [`vector`] states each vector
//! algorithm once, and `x86` and `neon` supply the instructions. A job with no vector algorithm is the
//! portable loop, compiled again with each kernel's CPU features.
//!
//! | Job | In `portable` | In `vector` |
//! | --- | --- | --- |
//! | count bytes, estimate sizes | `histogram`, `estimate` | |
//! | find bytes that a sample missed | `histogram` | `missing` |
//! | bytes to planes and back | (`kernel::transpose`) | `transpose` |
//! | build, write and read a tree | `code_lengths`, `flat_tree`, `preorder` | |
//! | bytes to bitmaps | `bitmaps` | `codes`, `partition` |
//! | bitmaps to bytes | `bitmaps` | `codes`, `merge` |
//! | bytes to a stream of codes | `pack` | |
//! | streams of codes to bytes | `unpack`, `interleaved`, `speculative` | |
//! | the tables of a [`Coder`](crate::coder::Coder) | `coder_tables` | |

#![allow(unsafe_code)]

mod bitmaps;
mod growing_buffer;
mod hints;
#[cfg(target_arch = "aarch64")]
mod neon;
mod output;
mod portable;
#[cfg(test)]
mod tests;
mod transpose;
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(unused))]
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::OnceLock;

use crate::format_limits::MAX_CODE_LEN;
use crate::huffman::BitWriter;
pub(crate) use growing_buffer::GrowingBuffer;
pub(crate) use hints::{prefetch_ahead, prefetch_all};
pub(crate) use output::OutputBuffer;
pub(crate) use portable::bitmaps::{Bitmap, SLACK, Table};
pub(crate) use portable::code_lengths::{Ranking, count_depths};
pub(crate) use portable::coder_tables::{DecodeTable, EncodeTable, Packed, pack_long};
pub(crate) use portable::estimate::{SizeEstimate, log2, n_log2_n};
pub(crate) use portable::histogram::{Counter, count_into};
pub(crate) use portable::unpack::CONTEXT_LANES;
pub(crate) use portable::words::word_at;
pub(crate) use portable::{ContextPackTable, FlatTree, Histogram, Lanes, PackTable, preorder};
use portable::{estimate, histogram, unpack};
pub(crate) use transpose::Transposition;

/// A set of loops that this CPU can run.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kernel {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Ssse3(x86::Ssse3),
    #[cfg(target_arch = "x86_64")]
    Avx2(x86::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(x86::Avx512, x86::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(neon::Neon),
}

/// Runs portable code compiled with a kernel's CPU features. Everything that it calls must be
/// inlined.
macro_rules! with_cpu_features {
    ($kernel:expr, $job:expr) => {
        match $kernel {
            #[cfg(target_arch = "x86_64")]
            Kernel::Ssse3(cpu) => cpu.run(
                #[inline(always)]
                || $job,
            ),
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2(cpu) => cpu.run(
                #[inline(always)]
                || $job,
            ),
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512(cpu, _) => cpu.run(
                #[inline(always)]
                || $job,
            ),
            _ => $job,
        }
    };
}
use with_cpu_features;

/// Runs one of the algorithms in [`vector`] on a kernel's instructions. Returns how many items it
/// has taken, which for the portable kernel is none.
macro_rules! vectorized {
    ($kernel:expr, $job:ident($($argument:expr),*)) => {
        match $kernel {
            #[cfg(target_arch = "x86_64")]
            Kernel::Ssse3(cpu) => cpu.run(#[inline(always)] || crate::kernel::vector::$job(cpu, $($argument),*)),
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2(cpu) => cpu.run(#[inline(always)] || crate::kernel::vector::$job(cpu, $($argument),*)),
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512(cpu, _) => cpu.run(#[inline(always)] || crate::kernel::x86::avx512::$job(cpu, $($argument),*)),
            #[cfg(target_arch = "aarch64")]
            Kernel::Neon(cpu) => crate::kernel::vector::$job(cpu, $($argument),*),
            Kernel::Portable => {
                let _ = ($(&$argument),*);
                0
            }
        }
    };
}
use vectorized;

impl Kernel {
    /// Every kernel that this CPU can run, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let kernels = [
            Some(Self::Portable),
            #[cfg(target_arch = "x86_64")]
            x86::Ssse3::detect().map(Self::Ssse3),
            #[cfg(target_arch = "x86_64")]
            x86::Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            x86::Avx512::detect()
                .zip(x86::Avx2::detect())
                .map(|(cpu, avx2)| Self::Avx512(cpu, avx2)),
            #[cfg(target_arch = "aarch64")]
            neon::Neon::detect().map(Self::Neon),
        ];
        kernels.into_iter().flatten()
    }

    /// The kernel that `HUFF_KERNEL` names if this CPU can run it, and otherwise the fastest.
    #[inline]
    pub fn chosen() -> Self {
        static CHOSEN: OnceLock<Kernel> = OnceLock::new();
        *CHOSEN.get_or_init(|| {
            let wanted = std::env::var_os("HUFF_KERNEL").unwrap_or_default();
            let named = Self::available().find(|kernel| wanted == kernel.name());
            named.or(Self::available().last()).unwrap_or(Self::Portable)
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Ssse3(_) => "ssse3",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(..) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
        }
    }

    /// Runs `job`, with whatever is inlined into it compiled for this kernel's CPU.
    #[inline(always)]
    pub fn run<T>(self, job: impl FnOnce() -> T) -> T {
        with_cpu_features!(self.at_most_avx2(), job())
    }

    /// Counts one in `rate` of `bytes`, where that is 1, 2, 4 or 8.
    pub fn sample(self, counter: &mut Counter, rate: u32, bytes: &[u8]) -> Histogram {
        match rate {
            1 => with_cpu_features!(self, counter.count(bytes)),
            2 => with_cpu_features!(self, counter.sample::<2>(bytes)),
            4 => with_cpu_features!(self, counter.sample::<4>(bytes)),
            _ => with_cpu_features!(self, counter.sample::<8>(bytes)),
        }
    }

    /// As [`Kernel::sample`], for bytes that no others follow.
    #[inline(always)]
    pub fn sample_once(self, rate: u32, bytes: &[u8]) -> Histogram {
        match bytes.len() {
            ..histogram::ONE_TABLE_LEN if rate == 1 => histogram::count_in_one_table(bytes),
            _ => self.sample(&mut Counter::new(), rate, bytes),
        }
    }

    /// Estimates what the bytes counted in `a` and in `b` would take under one tree.
    pub fn estimate(self, a: &Histogram, b: &Histogram) -> SizeEstimate {
        with_cpu_features!(self, estimate::estimate(a, b))
    }

    /// Raises to 1 the count of every value that occurs in `bytes` but has a count of 0.
    pub fn add_missing(self, bytes: &[u8], counts: &mut Histogram) {
        if counts.contains(&0) {
            let done = vectorized!(self, add_missing(bytes, counts));
            histogram::add_missing(&bytes[done..], counts);
        }
    }

    /// The kernel for loops that AVX-512 does not help. With AVX-512 enabled, the compiler
    /// may even gather a loop's scalar lanes into one vector, which halves their speed.
    fn at_most_avx2(self) -> Self {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_, avx2) => Self::Avx2(avx2),
            _ => self,
        }
    }

    /// Builds the tree of a coded block.
    pub fn tree(self, counts: &Histogram) -> FlatTree {
        with_cpu_features!(self, FlatTree::new(counts, true, MAX_CODE_LEN))
    }

    /// Writes `tree` in pre-order.
    pub fn write_tree(self, tree: &FlatTree, writer: &mut BitWriter) {
        with_cpu_features!(self, tree.write_preorder(writer));
    }

    /// Sorts the bytes that occur, after the pseudo-EOF.
    pub fn rank(self, counts: &Histogram) -> Ranking {
        with_cpu_features!(self, Ranking::new(counts, true))
    }

    /// Writes one lane of a coded block: the codes of its bytes, then the pseudo-EOF's.
    pub fn pack(self, table: &PackTable, bytes: &[u8], writer: &mut BitWriter) {
        with_cpu_features!(self.at_most_avx2(), table.pack(bytes, writer));
    }

    /// As [`EncodeTable::pack`].
    #[inline]
    pub fn pack_short(
        self,
        table: &EncodeTable,
        bytes: &[u8],
        with_eof: bool,
        writer: &mut BitWriter,
    ) -> Packed {
        with_cpu_features!(self.at_most_avx2(), table.pack(bytes, with_eof, writer))
    }

    /// Writes one lane of a context block.
    pub fn pack_by_context(self, table: &ContextPackTable, bytes: &[u8], writer: &mut BitWriter) {
        with_cpu_features!(self.at_most_avx2(), table.pack(bytes, writer));
    }

    /// Appends a coded block's bytes to `output`. Returns whether each lane ended where it should.
    #[must_use]
    pub fn unpack(self, tree: &FlatTree, lanes: &mut Lanes, output: &mut OutputBuffer) -> bool {
        output.append_with(lanes.len, |spare| {
            with_cpu_features!(self.at_most_avx2(), unpack::unpack(tree, lanes, spare))
        })
    }

    /// As [`Kernel::unpack`], for a context block. `map` holds indices into `trees`.
    #[must_use]
    pub fn unpack_by_context(
        self,
        trees: &[FlatTree],
        map: &[u8; 256],
        lanes: &mut Lanes,
        output: &mut OutputBuffer,
    ) -> bool {
        output.append_with(lanes.len, |spare| {
            with_cpu_features!(self.at_most_avx2(), unpack::by_context(trees, map, lanes, spare))
        })
    }
}

impl Default for Kernel {
    fn default() -> Self {
        Self::chosen()
    }
}
