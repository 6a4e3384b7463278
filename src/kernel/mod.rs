//! The hot loops, and the choice among them for this CPU. All the library's `unsafe` is here.
//!
//! Every job has a loop in [`portable`], which defines the result. A vector kernel may do the bulk
//! of a job, and leaves the remainder to the portable loop. "Recompiled" below is the portable loop,
//! compiled a second time with the kernel's CPU features.
//!
//! | Job | In `portable` | In `x86::avx2` | In `x86::avx512` |
//! | --- | --- | --- | --- |
//! | count bytes, estimate sizes | `histogram`, `estimate` | recompiled | recompiled |
//! | find bytes that a sample missed | `histogram`, `pairs` | `missing` | as AVX2 |
//! | bytes to planes and back | (`kernel::transpose`) | `transpose` | as AVX2 |
//! | build and write a tree | `flat_tree` | recompiled | recompiled |
//! | bytes to codes | `pack`, `pairs` | `pack` | `pack` |
//! | codes to bytes, 32 or 64 lanes | `multi_byte`, `single_byte` | `unpack` | `unpack` |
//! | codes to bytes, 4 lanes | `multi_byte`, `single_byte` | recompiled | as AVX2 |
//! | codes to bytes, 1 lane | `speculative` | recompiled | as AVX2 |
//! | the end of each lane, and context blocks | `unpack` | recompiled | as AVX2 |
//! | the tables of a [`Coder`](crate::coder::Coder) | `coder_tables` | recompiled | as AVX2 |

#![allow(unsafe_code)]

mod hints;
mod output;
mod portable;
#[cfg(test)]
mod tests;
mod transpose;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::mem::MaybeUninit;
use std::sync::OnceLock;

use crate::huffman::BitWriter;
pub(crate) use output::OutputBuffer;
pub(crate) use portable::coder_tables::{DecodeTable, EncodeTable, Packed, pack_long};
pub(crate) use portable::estimate::SizeEstimate;
pub(crate) use portable::histogram::{Counter, count_into};
pub(crate) use portable::unpack::CONTEXT_LANES;
pub(crate) use portable::{
    ContextPackTable, FlatTree, Histogram, Lanes, MAX_CODE_LEN, MAX_CONTEXT_CODE_LEN, MAX_LANES,
    PackTable, lane_slice,
};
use portable::{estimate, histogram, multi_byte, pairs, unpack};
pub(crate) use transpose::{MAX_WIDTH, Transposition, WIDTHS};

/// A set of loops that this CPU can run.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kernel {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(x86::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(x86::Avx512),
}

/// Runs portable code compiled with a kernel's CPU features. Everything that it calls must be
/// inlined.
macro_rules! with_cpu_features {
    ($kernel:expr, $job:expr) => {
        match $kernel {
            Kernel::Portable => $job,
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2(cpu) => cpu.run(
                #[inline(always)]
                || $job,
            ),
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512(cpu) => cpu.run(
                #[inline(always)]
                || $job,
            ),
        }
    };
}
use with_cpu_features;

impl Kernel {
    /// Every kernel that this CPU can run, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let kernels = [
            Some(Self::Portable),
            #[cfg(target_arch = "x86_64")]
            x86::Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            x86::Avx512::detect().map(Self::Avx512),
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
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
        }
    }

    /// Counts one in `rate` of `bytes`, where that is 1, 2 or 4.
    pub fn sample(self, counter: &mut Counter, rate: u32, bytes: &[u8]) -> Histogram {
        match rate {
            1 => with_cpu_features!(self, counter.count(bytes)),
            2 => with_cpu_features!(self, counter.sample::<2>(bytes)),
            _ => with_cpu_features!(self, counter.sample::<4>(bytes)),
        }
    }

    /// Estimates what the bytes counted in `a` and in `b` would take under one tree.
    pub fn estimate(self, a: &Histogram, b: &Histogram) -> SizeEstimate {
        with_cpu_features!(self, estimate::estimate(a, b))
    }

    /// Raises to 1 the count of every value that occurs in `bytes` but has a count of 0. Returns how
    /// many of the bytes this kernel's own loop has taken, for the tests.
    pub fn add_missing(self, bytes: &[u8], counts: &mut Histogram) -> usize {
        let done = match self {
            _ if !counts.contains(&0) => return 0,
            Self::Portable => pairs::add_missing(bytes, counts),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(cpu) | Self::Avx512(x86::Avx512 { avx2: cpu, .. }) => {
                cpu.add_missing(bytes, counts)
            }
        };
        histogram::add_missing(&bytes[done..], counts);
        done
    }

    /// For each of `N` distances from `NEAREST` on, how many bits differ between the words at
    /// `starts` and those that far on.
    pub fn differing_bits<const NEAREST: usize, const N: usize>(
        self,
        bytes: &[u8],
        starts: impl Iterator<Item = usize>,
    ) -> [u32; N] {
        with_cpu_features!(self, histogram::differing_bits::<NEAREST, N>(bytes, starts))
    }

    /// The kernel for loops that AVX-512 does not help. With AVX-512 enabled, the compiler
    /// may even gather a loop's scalar lanes into one vector, which halves their speed.
    fn at_most_avx2(self) -> Self {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(cpu) => Self::Avx2(cpu.avx2),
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

    /// Returns a function that writes one lane of a block of `len` bytes: the codes of its bytes,
    /// then the pseudo-EOF's. Meanwhile it may prefetch the bytes that lie `_ahead` further on. It
    /// returns how many bytes this kernel's own loop has taken, for the tests.
    pub fn packer(
        self,
        table: &PackTable,
        len: usize,
        _ahead: usize,
    ) -> impl Fn(&[u8], &mut BitWriter) -> usize {
        let is_portable = matches!(self, Self::Portable);
        let pairs = if is_portable { pairs::PairCodes::new(table, len) } else { None };
        #[cfg(target_arch = "x86_64")]
        let rows = x86::PackRows::new(table);
        move |bytes, writer| {
            let done = match self {
                Self::Portable => pairs.as_ref().map_or(0, |pairs| pairs.pack(bytes, writer)),
                #[cfg(target_arch = "x86_64")]
                Self::Avx2(cpu) => cpu.pack(&rows, bytes, _ahead, writer),
                #[cfg(target_arch = "x86_64")]
                Self::Avx512(cpu) => cpu.pack(table, bytes, writer),
            };
            with_cpu_features!(self.at_most_avx2(), table.pack(&bytes[done..], writer));
            done
        }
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
        output.append_lanes(lanes, |lanes, spare| {
            self.unpack_bulk(tree, lanes, spare);
            with_cpu_features!(self.at_most_avx2(), unpack::finish(tree, lanes, spare))
        })
    }

    /// Decodes as much as this kernel's own loop can, if the block is long enough for one.
    fn unpack_bulk(self, tree: &FlatTree, lanes: &mut Lanes, spare: &mut [MaybeUninit<u8>]) {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(cpu) if lanes.count >= x86::GROUP_LANES => cpu.unpack(tree, lanes, spare),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(cpu)
                if lanes.count >= x86::GROUP_LANES && !multi_byte::beats_avx2(lanes) =>
            {
                cpu.unpack(tree, lanes, spare)
            }
            _ if multi_byte::is_worthwhile(lanes) => {
                with_cpu_features!(self.at_most_avx2(), multi_byte::unpack(tree, lanes, spare))
            }
            _ => {}
        }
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
        output.append_lanes(lanes, |lanes, spare| {
            with_cpu_features!(self.at_most_avx2(), unpack::by_context(trees, map, lanes, spare))
        })
    }
}

impl Default for Kernel {
    fn default() -> Self {
        Self::chosen()
    }
}
