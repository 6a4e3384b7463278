//! How the bytes of a number may be arranged, and how well each arrangement suits some numbers.

use super::Content;
use crate::kernel::{Kernel, word_at};
use crate::transform::number::{Number, with_number};
use crate::transform::sampling::spread;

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
    let (mut all, mut lengths, mut trailing_zeros, mut zeros) = (0, 0, 0, 0);
    let (mut changes, mut floats, mut low_halves, mut low_floats, mut texts) = (0, 0, 0, 0, 0);
    for &offset in offsets {
        let (a, b) = (read(offset), read(offset + lag));
        let distance = (a - b).widen().min((b - a).widen());
        if distance == 0 {
            continue;
        }
        (all, changes) = (all | distance, changes + 1);
        lengths += 64 - distance.leading_zeros();
        trailing_zeros += distance.trailing_zeros();
        // Either may be a zero of either sign, or a fill value that is huge. Those say nothing of the type.
        let is_fill = |it: N| it << 1 == N::default() || top_bits(it.widen(), N::WIDTH) >= 0x60;
        let number = if is_fill(a) { b } else { a }.widen();
        zeros += u32::from((a | b) << 1 == N::default());
        let is_plausible = is_fill(b) || looks_like_float(b.widen(), N::WIDTH);
        floats += u32::from(is_plausible && looks_like_float(number, N::WIDTH));
        texts += u32::from(N::WIDTH == 4 && is_ascii(number as u32));
        if N::WIDTH >= 4 {
            low_halves += u32::from(top_bits(number, N::WIDTH / 2) != 0);
            low_floats += u32::from(looks_like_float(number, N::WIDTH / 2));
        }
    }
    // Saying how long a difference is takes about two bits, and more if it is often zero. Low bits that
    // never change cost nothing. But they may be the high bits of the number before, so a start without
    // them wins a tie.
    let (bits, zero_flag_bits) =
        (lengths + 2 * changes, 2 * changes.min(offsets.len() as u32 - changes));
    let (constant_bits, votes) = (all.trailing_zeros() * changes, changes - zeros);
    let are_pairs_of_floats = 4 * low_halves > votes && 8 * low_floats > 7 * low_halves;
    let are_floats =
        3 * floats > 2 * votes && !are_pairs_of_floats && 4 * texts < 3 * votes && shift == 0;
    LayoutCost {
        bits: (bits + zero_flag_bits) as f32 - constant_bits as f32 * (31.0 / 32.0),
        significant_bits: (bits + changes) as f32 - trailing_zeros as f32 * (31.0 / 32.0),
        changes,
        content: if are_floats { Content::Floats } else { Content::Integers },
    }
}

/// Whether `number` is a float of an everyday size, from about 10⁻¹⁰ to 10¹⁴. One of two bytes is taken
/// for a `bf16`.
#[inline(always)]
fn looks_like_float(number: u64, width: usize) -> bool {
    let exponents = match width {
        1 => 0..0,
        8 => 0x3D..0x43,
        _ => 0x2F..0x58,
    };
    exponents.contains(&top_bits(number, width))
}

/// Whether all four bytes are printable ASCII, which has the exponents of everyday floats too.
#[inline(always)]
fn is_ascii(word: u32) -> bool {
    word.wrapping_add(0x6060_6060) & !word & 0x8080_8080 == 0x8080_8080
}

/// The top seven bits of a float's exponent.
#[inline(always)]
fn top_bits(number: u64, width: usize) -> u8 {
    (number >> (8 * width - 8)) as u8 & 0x7F
}
