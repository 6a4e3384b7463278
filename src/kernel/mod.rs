//! The hot loops, and the choice among them for this CPU.
//!
//! Every job has a portable loop, which defines the result. A vector kernel may take over the
//! bulk of a job, and leaves the ragged end to the portable loop.
//!
//! | Job | Portable | AVX2 | AVX-512 |
//! | --- | --- | --- | --- |
//! | count bytes, estimate sizes | `count`, `estimate` | recompiled | recompiled |
//! | find bytes that a sample missed | `count`, `pairs` | `avx2::missing` | as AVX2 |
//! | bytes to planes and back | `transpose` | `avx2::transpose` | as AVX2 |
//! | build and write a tree | `flat_tree` | recompiled | recompiled |
//! | bytes to codes | `pack`, `pairs` | `avx2::pack` | `avx512::pack` |
//! | codes to bytes, 32 or 64 lanes | `multi_byte`, `single_byte` | `avx2::unpack` | `avx512::unpack` |
//! | codes to bytes, 4 lanes | `multi_byte`, `single_byte` | recompiled | as AVX2 |
//! | codes to bytes, 1 lane | `guess` | recompiled | as AVX2 |
//! | codes to bytes, the ends, and context blocks | `unpack` | recompiled | as AVX2 |
//!
//! `count`, `flat_tree` and `words` are quick twins of the textbook's pieces, and the tests in
//! `twins` hold them equal. `short_codes` has the tables of a [`Coder`](crate::Coder).

#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod byte_table;
mod count;
mod estimate;
mod flat_tree;
mod guess;
mod lanes;
#[cfg(target_arch = "x86_64")]
mod lockstep;
mod multi_byte;
mod pack;
mod pairs;
mod short_codes;
mod single_byte;
mod transpose;
#[cfg(test)]
mod twins;
mod unpack;
mod words;

use std::mem::MaybeUninit;
use std::sync::OnceLock;

use crate::bits::BitWriter;
pub(crate) use count::{ByteCounts, Counter, count_into};
pub(crate) use estimate::SizeEstimate;
pub(crate) use flat_tree::FlatTree;
pub(crate) use lanes::{Lanes, lane_slice};
pub(crate) use pack::{ContextPackTable, PackTable};
pub(crate) use short_codes::{BytesByCode, CodesByByte, pack_long};
pub(crate) use transpose::{Deal, MAX_WIDTH, WIDTHS};
pub(crate) use unpack::INTERLEAVED as CONTEXT_LANES;

/// The longest code in a coded block. Five fit in one unaligned 64-bit load.
pub(crate) const MAX_CODE_LEN: u32 = 11;

/// The longest code in a context block, whose more lopsided trees lose more to a limit.
pub(crate) const MAX_CONTEXT_CODE_LEN: u32 = 12;

/// The most lanes in a block: one for each 16-bit word of two 512-bit vectors.
pub(crate) const MAX_LANES: usize = 64;

/// A set of loops that this CPU can run.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kernel {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
}

/// Runs portable code compiled for a kernel's instructions. All that it calls must be inlined.
macro_rules! recompiled {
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

impl Kernel {
    /// Every kernel that this CPU can run, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let kernels = [
            Some(Self::Portable),
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            avx512::Avx512::detect().map(Self::Avx512),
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
    pub fn sample(self, counter: &mut Counter, rate: u32, bytes: &[u8]) -> ByteCounts {
        match rate {
            1 => recompiled!(self, counter.count(bytes)),
            2 => recompiled!(self, counter.sample::<2>(bytes)),
            _ => recompiled!(self, counter.sample::<4>(bytes)),
        }
    }

    /// Estimates what the bytes counted in `a` and in `b` would take under one tree.
    pub fn estimate(self, a: &ByteCounts, b: &ByteCounts) -> SizeEstimate {
        recompiled!(self, estimate::estimate(a, b))
    }

    /// Raises to 1 the count of every value that occurs in `bytes` but has a count of 0.
    pub fn add_missing(self, bytes: &[u8], counts: &mut ByteCounts) {
        if !counts.contains(&0) {
            return;
        }
        let done = match self {
            Self::Portable => pairs::add_missing(bytes, counts),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(cpu) | Self::Avx512(avx512::Avx512 { avx2: cpu, .. }) => {
                cpu.add_missing(bytes, counts)
            }
        };
        count::add_missing(&bytes[done..], counts);
    }

    /// For each of `N` distances from `NEAREST` on, how many bits differ between the words at
    /// `starts` and those that far on.
    pub fn differing_bits<const NEAREST: usize, const N: usize>(
        self,
        bytes: &[u8],
        starts: impl Iterator<Item = usize>,
    ) -> [u32; N] {
        recompiled!(self, count::differing_bits::<NEAREST, N>(bytes, starts))
    }

    /// Deals `bytes` into `planes`, which must be as long.
    pub fn split(self, deal: Deal, bytes: &[u8], planes: &mut [u8]) {
        let kernel = self.at_most_avx2();
        recompiled!(kernel, transpose::split(kernel, deal, bytes, planes));
    }

    /// The reverse of [`Kernel::split`], onto the end of `output`.
    pub fn merge(self, deal: Deal, planes: &[&[u8]; MAX_WIDTH], output: &mut Vec<u8>) {
        let kernel = self.at_most_avx2();
        recompiled!(kernel, transpose::merge(kernel, deal, planes, output));
    }

    /// The kernel for loops that AVX-512 does not help. Given it, the compiler may even gather a
    /// loop's scalar lanes into one vector, which halves their speed.
    fn at_most_avx2(self) -> Self {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(cpu) => Self::Avx2(cpu.avx2),
            _ => self,
        }
    }

    /// The tree of a coded block.
    pub fn tree(self, counts: &ByteCounts) -> FlatTree {
        recompiled!(self, FlatTree::new(counts, true, MAX_CODE_LEN))
    }

    pub fn write_tree(self, tree: &FlatTree, writer: &mut BitWriter) {
        recompiled!(self, tree.write_preorder(writer));
    }

    /// Returns a function that writes one lane of a block of `len` bytes: the codes of its bytes,
    /// then the pseudo-EOF's. Meanwhile it may prefetch the bytes that lie `_ahead` further on.
    pub fn packer(
        self,
        table: &PackTable,
        len: usize,
        _ahead: usize,
    ) -> impl Fn(&[u8], &mut BitWriter) {
        let is_portable = matches!(self, Self::Portable);
        let pairs = if is_portable { pairs::PairCodes::new(table, len) } else { None };
        #[cfg(target_arch = "x86_64")]
        let rows = avx2::PackRows::new(table);
        move |bytes, writer| {
            let done = match self {
                Self::Portable => pairs.as_ref().map_or(0, |pairs| pairs.pack(bytes, writer)),
                #[cfg(target_arch = "x86_64")]
                Self::Avx2(cpu) => cpu.pack(&rows, bytes, _ahead, writer),
                #[cfg(target_arch = "x86_64")]
                Self::Avx512(cpu) => cpu.pack(table, bytes, writer),
            };
            recompiled!(self.at_most_avx2(), table.pack(&bytes[done..], writer));
        }
    }

    /// As [`CodesByByte::pack`].
    #[inline]
    pub fn pack_short(
        self,
        table: &CodesByByte,
        bytes: &[u8],
        with_eof: bool,
        writer: &mut BitWriter,
    ) -> Option<usize> {
        recompiled!(self.at_most_avx2(), table.pack(bytes, with_eof, writer))
    }

    /// Writes one lane of a context block.
    pub fn pack_by_context(self, table: &ContextPackTable, bytes: &[u8], writer: &mut BitWriter) {
        recompiled!(self.at_most_avx2(), table.pack(bytes, writer));
    }

    /// Appends a coded block's bytes to `output`. Returns whether each lane ended where it should.
    #[must_use]
    pub fn unpack(self, tree: &FlatTree, lanes: &mut Lanes, output: &mut Vec<u8>) -> bool {
        append_lanes(lanes, output, |lanes, spare| {
            self.unpack_bulk(tree, lanes, spare);
            recompiled!(self.at_most_avx2(), unpack::finish(tree, lanes, spare))
        })
    }

    /// Decodes as much as this kernel's own loop can, if the block is long enough for one.
    fn unpack_bulk(self, tree: &FlatTree, lanes: &mut Lanes, spare: &mut [MaybeUninit<u8>]) {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(cpu) if lanes.count >= lockstep::GROUP_LANES => {
                cpu.unpack(tree, lanes, spare)
            }
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(cpu)
                if lanes.count >= lockstep::GROUP_LANES && !multi_byte::suits(lanes) =>
            {
                cpu.unpack(tree, lanes, spare)
            }
            _ if multi_byte::pays(lanes) => {
                recompiled!(self.at_most_avx2(), multi_byte::unpack(tree, lanes, spare))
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
        output: &mut Vec<u8>,
    ) -> bool {
        append_lanes(lanes, output, |lanes, spare| {
            recompiled!(self.at_most_avx2(), unpack::by_context(trees, map, lanes, spare))
        })
    }
}

/// Lets `decode`, which must end with the careful loop, write a block into `output`'s spare
/// capacity. Zeroing that first would cost a sixth of the time.
#[inline(always)]
fn append_lanes(
    lanes: &mut Lanes,
    output: &mut Vec<u8>,
    decode: impl FnOnce(&mut Lanes, &mut [MaybeUninit<u8>]) -> bool,
) -> bool {
    output.reserve(lanes.len);
    poison(&mut output.spare_capacity_mut()[..lanes.len]);
    let sound = decode(lanes, output.spare_capacity_mut());
    debug_assert!(lanes.all_done() && lanes.slice(lanes.count - 1).end == lanes.len);
    // SAFETY: the lanes cover the block, and the careful loop writes every byte of each that the
    // loop before it has not, whatever the codes are.
    unsafe { output.set_len(output.len() + lanes.len) };
    sound
}

/// In tests and under the fuzzer, fills `room` with junk. A byte that is then left unwritten comes
/// out wrong, where it might have come out right from the buffer's last use.
#[inline(always)]
fn poison(room: &mut [MaybeUninit<u8>]) -> &mut [MaybeUninit<u8>] {
    if cfg!(debug_assertions) {
        room.fill(MaybeUninit::new(0xA5));
    }
    room
}

/// Hints that the byte `offset` from `start` will be needed. It may be any address at all.
#[inline(always)]
fn prefetch<T>(_start: *const T, _offset: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has the instruction, and it never faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_start.wrapping_byte_add(_offset).cast());
    }
}

/// Makes the compiler finish computing these two values here. Left alone, it puts that off, holds
/// their ingredients instead, and runs out of x86-64's sixteen registers.
macro_rules! settle {
    ($a:expr, $b:expr) => {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the assembly is only a comment.
        unsafe {
            std::arch::asm!(
                "/* {} {} */",
                inout(reg) $a,
                inout(reg) $b,
                options(readonly, nostack, preserves_flags)
            )
        };
    };
}
use settle;
