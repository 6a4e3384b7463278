//! How the bytes of a number may be arranged, and how well each arrangement suits some numbers.

use std::num::Wrapping;
use std::ops::Range;

use super::Content;
use super::strips::{STRIP, Strips};
use crate::kernel::{Kernel, word_at};
use crate::transform::number::{Number, with_number};
use crate::transform::sampling::spread;

/// How many pairs of numbers are compared at a time.
const BATCH: usize = 32;

/// How the bytes of a number are arranged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::transform) struct Layout {
    pub width: usize,
    pub is_big_endian: bool,
}

/// How well a layout suits some numbers.
#[derive(Clone, Copy)]
pub(in crate::transform) struct LayoutCost {
    /// About how many bits their differences would take.
    pub bits: f32,
    /// The same without the zeros that end each one. It tells the order of a round float's bytes.
    pub significant_bits: f32,
    /// How many of the differences are not zero.
    pub changes: u32,
    pub content: Content,
}

impl Layout {
    /// Whether some numbers of a record of `bytes` vary by over twice as many bits as others.
    pub fn has_unlike_channels(self, kernel: Kernel, bytes: &[u8], record: usize) -> bool {
        let offsets = record_offsets(bytes, record);
        let costs = (0..record)
            .step_by(self.width)
            .map(|at| self.cost(kernel, &bytes[at..], &offsets, record).bits);
        // A constant byte in a pixel, such as alpha, does not count.
        let varying = costs.filter(|&bits| record != 4 || bits > offsets.len() as f32);
        let (least, most) =
            varying.fold((f32::MAX, 0.0f32), |(least, most), it| (least.min(it), most.max(it)));
        most > 2.0 * least
    }

    /// Compares the number at each of `offsets` with the one `lag` bytes on.
    pub fn cost(self, kernel: Kernel, bytes: &[u8], offsets: &[usize], lag: usize) -> LayoutCost {
        // A number of three bytes is read as the top of one of four.
        let shift = if self.width == 3 { 8 } else { 0 };
        with_number!(
            kernel,
            self.width.next_power_of_two(),
            cost(bytes, offsets, lag, self.is_big_endian, shift)
        )
    }
}

/// The offsets of a sample of the records in `bytes`, each of which has a few more after it.
pub(in crate::transform) fn record_offsets(bytes: &[u8], record: usize) -> Vec<usize> {
    let records = spread((2048 / record).clamp(32, 64), (bytes.len() / record).saturating_sub(8));
    records.map(|index| index * record).collect()
}

#[inline(always)]
fn cost<N: Number>(
    bytes: &[u8],
    offsets: &[usize],
    lag: usize,
    is_big_endian: bool,
    shift: usize,
) -> LayoutCost {
    let read = |offset| match N::truncate(word_at(bytes, offset).swap_bytes()) {
        number if is_big_endian => number.swap_bytes(),
        number => number << shift,
    };
    // The pairs that differ are gathered first, so that the tests of their type can run on vectors.
    let (mut all, mut lengths, mut trailing_zeros, mut changes) = (0, 0, 0, 0);
    let (mut votes, mut pairs) = (Votes::default(), [[N::default(); BATCH]; 2]);
    for offsets in offsets.chunks(BATCH) {
        let mut len = 0;
        for &offset in offsets {
            let (a, b) = (read(offset), read(offset + lag));
            let distance = (a - b).widen().min((b - a).widen());
            (pairs[0][len % BATCH], pairs[1][len % BATCH]) = (a, b);
            (all, len) = (all | distance, len + usize::from(distance != 0));
            lengths += 64 - distance.leading_zeros();
            trailing_zeros += distance.trailing_zeros() % 64;
        }
        votes.add(&pairs, len);
        changes += len as u32;
    }
    // Saying how long a difference is takes about two bits, and more if it is often zero. Low bits that
    // never change cost nothing. But they may be the high bits of the number before, so a start without
    // them wins a tie.
    let (bits, zero_flag_bits) =
        (lengths + 2 * changes, 2 * changes.min(offsets.len() as u32 - changes));
    let constant_bits = all.trailing_zeros() * changes;
    let are_floats = votes.are_for_floats() && shift == 0;
    LayoutCost {
        bits: (bits + zero_flag_bits) as f32 - constant_bits as f32 * (31.0 / 32.0),
        significant_bits: (bits + changes) as f32 - trailing_zeros as f32 * (31.0 / 32.0),
        changes,
        content: if are_floats { Content::Floats } else { Content::Integers },
    }
}

/// How many pairs of numbers show each sign of being floats, or of being something else.
#[derive(Default)]
struct Votes {
    /// All pairs but those of two zeros.
    all: u32,
    floats: u32,
    texts: u32,
    /// Those whose low half is not small, and those whose low half could be a float too.
    low_halves: u32,
    low_floats: u32,
}

impl Votes {
    /// Counts the first `len` pairs.
    #[inline(always)]
    fn add<N: Number>(&mut self, [firsts, seconds]: &[[N; BATCH]; 2], len: usize) {
        let [mut all, mut floats, mut texts, mut low_halves, mut low_floats] = [N::default(); 5];
        let is_fill =
            |it: N| (it << 1 == N::default()) | (top_bits(it, N::WIDTH) >= N::truncate(0x60));
        for index in 0..BATCH {
            let (a, b) = (firsts[index], seconds[index]);
            let vote = |is_for: bool| {
                N::truncate((is_for & (N::truncate(index as u64) < N::truncate(len as u64))).into())
            };
            // Either may be a zero of either sign, or a fill value that is huge. Those say nothing of the type.
            let number = if is_fill(a) { b } else { a };
            all = all + vote((a | b) << 1 != N::default());
            let is_plausible = is_fill(b) | looks_like_float(b, N::WIDTH);
            floats = floats + vote(is_plausible & looks_like_float(number, N::WIDTH));
            texts = texts + vote(N::WIDTH == 4 && is_ascii(number.widen() as u32));
            if N::WIDTH >= 4 {
                low_halves = low_halves + vote(top_bits(number, N::WIDTH / 2) != N::default());
                low_floats = low_floats + vote(looks_like_float(number, N::WIDTH / 2));
            }
        }
        self.all += all.widen() as u32;
        self.floats += floats.widen() as u32;
        self.texts += texts.widen() as u32;
        self.low_halves += low_halves.widen() as u32;
        self.low_floats += low_floats.widen() as u32;
    }

    #[inline(always)]
    fn are_for_floats(&self) -> bool {
        let Self { all, floats, texts, low_halves, low_floats } = *self;
        let are_pairs_of_floats = 4 * low_halves > all && 8 * low_floats > 7 * low_halves;
        3 * floats > 2 * all && !are_pairs_of_floats && 4 * texts < 3 * all
    }
}

/// A quick test for `f32` or `bf16` among zeros or fill values: whether most of the other bytes at some
/// offset in four could be the top of one.
#[inline(always)]
pub(super) fn may_have_floats(strips: Strips) -> bool {
    let mut leads = [0i8; STRIP];
    for &start in strips.starts {
        let strip = strips.at(start);
        for index in 0..STRIP {
            let is_fill = !(1..0x60).contains(&(strip[index] & 0x7F));
            let is_float = looks_like_float(Wrapping(u16::from(strip[index]) << 8), 2);
            leads[index] += 2 * i8::from(is_float) - i8::from(!is_fill);
        }
    }
    (0..4).any(|offset| leads[offset..].iter().step_by(4).map(|&it| i32::from(it)).sum::<i32>() > 0)
}

/// Whether `number` is a float of an everyday size, from about 10⁻¹⁰ to 10¹⁴. One of two bytes is taken
/// for a `bf16`.
#[inline(always)]
fn looks_like_float<N: Number>(number: N, width: usize) -> bool {
    let Range { start, end } = match width {
        1 => 0..0,
        8 => 0x3D..0x43,
        _ => 0x2F..0x58,
    };
    top_bits(number, width) - N::truncate(start) < N::truncate(end - start)
}

/// Whether all four bytes are printable ASCII, which has the exponents of everyday floats too.
#[inline(always)]
fn is_ascii(word: u32) -> bool {
    word.wrapping_add(0x6060_6060) & !word & 0x8080_8080 == 0x8080_8080
}

/// The top seven bits of a float's exponent.
#[inline(always)]
fn top_bits<N: Number>(number: N, width: usize) -> N {
    number >> (8 * width - 8) & N::truncate(0x7F)
}
