//! Sparse arrays. A Huffman code spends at least one bit on each byte, however common that byte is. So
//! where one value dominates, a bitmap says which numbers have another, and only those values are kept.
//!
//! ```text
//!   numbers   0 0 7 0 0 0 0 3
//!   bitmap    0 0 1 0 0 0 0 1
//!   values        7         3
//! ```
//!
//! Each byte of the bitmap stands for eight numbers, so its code can cost under a bit for each.

use std::hint::select_unpredictable;
use std::iter::zip;

use super::array::NUMBER_WIDTHS;
use super::definition::{Definition, Proposal, Transform, Trial, proposals};
use super::number::{Number, hash, with_number};
use super::output::Output;
use super::reader::Reader;
use super::shape::Shape;
use super::stream::Stream;
use crate::error::Result;
use crate::format::{BlockKind, Step, TransformId};
use crate::kernel::{GrowingBuffer, Kernel, OutputBuffer, SLACK, word_at};

pub(super) const DEFINITION: Definition = Definition {
    id: TransformId::Kind(BlockKind::Sparse),
    name: "sparse",
    trial: Trial::OnSample,
    may_repeat: true,
    time_charge: 0.04,
    propose,
    invert,
};

/// The share of the bytes that the dominant one must have. Below that, a code gives it a fitting length
/// anyway. A wider number needs a smaller share, since it would pay in each of its planes.
fn min_dominant_share(width: usize) -> f32 {
    match width {
        1 => 0.42,
        2 => 0.12,
        _ => 0.07,
    }
}

/// How many bytes take each step at a time, so that they are still in the L1 cache for the next.
const CHUNK_LEN: usize = 4 << 10;

/// The bitmap is read in words, each for a group of this many numbers.
const WORD_BITS: usize = 64;

/// Values are gathered in batches of this many, and the excess is overwritten. Stopping after the exact
/// number would mispredict a branch for most words.
const BATCH: usize = 4;

pub(super) struct Sparse {
    /// The number that each 0 in the bitmap stands for.
    pub dominant: u64,
    /// About what share of the numbers it has. That decides only which loop is faster.
    pub share: f32,
}

fn propose(stream: &Stream) -> Vec<Proposal> {
    let (kernel, width) = (stream.kernel, stream.shape.width);
    let (dominant, share) = with_number!(kernel, width, most_frequent(stream));
    let least = min_dominant_share(width) * if stream.is_thorough { 0.5 } else { 1.0 };
    // A long run counts double, since it costs next to nothing in the bitmap.
    let in_runs = || {
        let strips = stream.strips(32, 16);
        let is_run = |strip: &&[u8]| {
            strip[..width] == dominant.to_le_bytes()[..width]
                && strip[width..] == strip[..15 * width]
        };
        strips.clone().filter(is_run).count() as f32 / strips.len().max(1) as f32
    };
    let suits = share > least || (2.0 * share > least && share + in_runs() > least);
    proposals((suits && !stream.shape.is_big_endian).then_some(Sparse { dominant, share }))
}

/// The most frequent number in a sample, and its share. Numbers are counted by their hash.
#[inline(always)]
fn most_frequent<N: Number>(stream: &Stream) -> (u64, f32) {
    const STRIP: usize = 4;
    let strips = stream.strips((stream.bytes.len() / 256).clamp(16, 48), STRIP);
    let (mut counts, mut best, len) = ([0u8; 1 << 10], (0, 0), strips.len() * STRIP);
    for strip in strips {
        for &number in &N::slice(strip)[..STRIP] {
            let number = N::read(number).widen();
            let count = &mut counts[if N::WIDTH == 1 { number as usize } else { hash(number, 10) }];
            *count += 1;
            best = select_unpredictable(*count > best.0, (*count, number), best);
        }
    }
    // Chance and collisions account for a few.
    (best.1, f32::from(best.0.saturating_sub(3)) / len.max(1) as f32)
}

impl Transform for Sparse {
    fn apply(&self, input: &Stream, output: &mut Output) -> Option<()> {
        let (kernel, Shape { content, width, start, is_smooth, .. }) = (input.kernel, input.shape);
        let numbers = output.array(input, start)?;
        output.number(width, self.dominant);
        let bitmap_len = (numbers.len() / width).div_ceil(8);
        let buffer = output.buffer(bitmap_len + numbers.len() + BATCH * width);
        let (bitmap, values) = buffer.split_at_mut(bitmap_len);
        let kept = match width {
            1 if self.share < 0.88 => {
                gather_bytes(kernel, self.dominant as u8, numbers, bitmap, values)
            }
            _ => {
                with_number!(kernel, width, gather(kernel, self.dominant, numbers, bitmap, values))
            }
        };
        let values = bitmap_len..bitmap_len + kept * width;
        output.streams = vec![
            (0..bitmap_len, Shape::SYMBOLS),
            (values, Shape { is_smooth, ..Shape::array(content, width) }),
        ];
        Some(())
    }
}

fn invert(reader: &mut Reader, output: &mut OutputBuffer) -> Result<()> {
    let array = reader.array(&NUMBER_WIDTHS)?;
    let (kernel, width, count) = (reader.kernel, array.width, array.count);
    let dominant = reader.described("dominant value", width, |it| shown(it, width))?;
    reader.describe(|| Step::new(width, format!("with each {} taken out", shown(dominant, width))));
    let bitmap = reader.stream(count.div_ceil(8))?;
    if reader.get(bitmap).get(count / 8).is_some_and(|last| last >> (count % 8) != 0) {
        return Err(reader.parts.invalid("bitmap", "zeros after its last number", "a one"));
    }
    let kept = count - kernel.bitmap(reader.get(bitmap), count).zeros();
    let values = reader.main_stream(kept * width)?;
    let (bitmap, values) = (reader.get(bitmap), reader.get(values));
    output.extend_from_slice(array.head);
    match width {
        1 if kept > count / 16 => {
            scatter_bytes(kernel, dominant as u8, count, bitmap, values, output)
        }
        _ => with_number!(kernel, width, scatter(dominant, count, bitmap, values, output)),
    }
    output.extend_from_slice(array.tail);
    Ok(())
}

/// A number as its owner most likely knows it: as a float or as an integer, whichever is shorter.
fn shown(number: u64, width: usize) -> String {
    let spare = if width == 1 { 0 } else { 64 - 8 * width };
    let integer = ((number << spare) as i64 >> spare).to_string();
    let (single, double) = (f32::from_bits(number as u32), f64::from_bits(number));
    let (plain, with_exponent) = match width {
        4 => (format!("{single:?}"), format!("{single:e}")),
        8 => (format!("{double:?}"), format!("{double:e}")),
        _ => return integer,
    };
    let float = if plain.len() > with_exponent.len() + 4 { with_exponent } else { plain };
    // Every small negative integer is a NaN, and an `f64` may need all its digits.
    let is_float = match float.as_str() {
        "NaN" => integer.len() > 7,
        _ => float.len() <= integer.len() || (1e-30..1e40).contains(&double.abs()),
    };
    if is_float { float } else { integer }
}

/// Fills `bitmap`, and copies the numbers at its ones to `values`. Returns how many they are.
#[inline(always)]
fn gather<N: Number>(
    kernel: Kernel,
    dominant: u64,
    bytes: &[u8],
    bitmap: &mut [u8],
    values: &mut [u8],
) -> usize {
    let (dominant, values, mut kept) = (N::truncate(dominant), N::slice_mut(values), 0);
    let (mut flags, chunk_count) = ([0; CHUNK_LEN], CHUNK_LEN / N::WIDTH);
    let mut words = GrowingBuffer::default();
    for (numbers, bitmap) in
        zip(N::slice(bytes).chunks(chunk_count), bitmap.chunks_mut(chunk_count / 8))
    {
        let flags = &mut flags[..numbers.len().next_multiple_of(WORD_BITS)];
        zip(&mut *flags, numbers).for_each(|(flag, &it)| *flag = u8::from(N::read(it) != dominant));
        flags[numbers.len()..].fill(0);
        words.clear();
        kernel.pack_codes(flags, flags.len(), 0, 1, &mut words);
        bitmap.copy_from_slice(&words[..bitmap.len()]);

        let mut words = words.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
        let (groups, rest) = numbers.as_chunks();
        for (group, bits) in zip(groups, &mut words) {
            kept += gather_group(group, bits, &mut values[kept..]);
        }
        if let Some(bits) = words.next() {
            let group = std::array::from_fn(|index| rest[index.min(rest.len() - 1)]);
            kept += gather_group(&group, bits, &mut values[kept..]);
        }
    }
    kept
}

/// As [`gather`] for single bytes, which the kernel can partition as at a branch of a tree.
fn gather_bytes(
    kernel: Kernel,
    dominant: u8,
    bytes: &[u8],
    bitmap: &mut [u8],
    values: &mut [u8],
) -> usize {
    // This makes the dominant byte the least as a signed number.
    let mask = dominant ^ 0x80;
    let ([mut list, mut left], mut bits, mut kept) =
        ([[0; CHUNK_LEN + SLACK]; 2], GrowingBuffer::default(), 0);
    for chunk in bytes.chunks(CHUNK_LEN) {
        zip(&mut list, chunk).for_each(|(entry, byte)| *entry = byte ^ mask);
        let others = kernel.partition(&mut list, chunk.len(), 0x81, &mut left, &mut bits);
        zip(&mut values[kept..], &list[..others]).for_each(|(value, entry)| *value = entry ^ mask);
        kept += others;
    }
    bitmap.copy_from_slice(&bits);
    if let Some(last) = bitmap.get_mut(bytes.len() / 8) {
        *last %= 1 << (bytes.len() % 8);
    }
    kept
}

/// The reverse of [`gather_bytes`].
fn scatter_bytes(
    kernel: Kernel,
    dominant: u8,
    count: usize,
    bitmap: &[u8],
    mut values: &[u8],
    output: &mut OutputBuffer,
) {
    // A chunk's values follow enough dominant bytes for any chunk.
    let mut lists = [dominant; 2 * (SLACK + CHUNK_LEN)];
    for start in (0..count).step_by(CHUNK_LEN) {
        let (own, bitmap) = (
            &mut lists[SLACK + CHUNK_LEN..],
            kernel.bitmap(&bitmap[start / 8..], CHUNK_LEN.min(count - start)),
        );
        let others;
        (others, values) = values.split_at(bitmap.len() - bitmap.zeros());
        own[..others.len()].copy_from_slice(others);
        kernel.merge(&bitmap, &lists[CHUNK_LEN - bitmap.zeros()..], output.next_address(), output);
    }
}

/// Copies the numbers at the ones of `bits` to `values`, and returns how many they are. It may overwrite
/// a batch more.
#[inline(always)]
fn gather_group<T: Copy>(group: &[T; WORD_BITS], mut bits: u64, values: &mut [T]) -> usize {
    let count = bits.count_ones() as usize;
    for batch in values.as_chunks_mut::<BATCH>().0 {
        batch.iter_mut().for_each(|value| *value = group[take_lowest(&mut bits) % WORD_BITS]);
        if bits == 0 {
            break;
        }
    }
    count
}

#[inline(always)]
fn scatter<N: Number>(
    dominant: u64,
    count: usize,
    bitmap: &[u8],
    values: &[u8],
    output: &mut OutputBuffer,
) {
    let (mut background, mut values) = ([0; CHUNK_LEN], N::slice(values));
    N::slice_mut(&mut background).fill(N::truncate(dominant).bytes());
    let mut words = (0..).step_by(8).map(|index| word_at(bitmap, index).swap_bytes());
    for start in (0..count * N::WIDTH).step_by(CHUNK_LEN) {
        let chunk =
            output.extend_from_slice(&background[..CHUNK_LEN.min(count * N::WIDTH - start)]);
        for (group, mut bits) in N::slice_mut(chunk).chunks_mut(WORD_BITS).zip(&mut words) {
            let own;
            (own, values) = values.split_at(bits.count_ones() as usize);
            for &value in own {
                group[take_lowest(&mut bits)] = value;
            }
        }
    }
}

/// Clears the lowest 1 of `bits`, and returns its index.
#[inline(always)]
fn take_lowest(bits: &mut u64) -> usize {
    let index = bits.trailing_zeros() as usize;
    *bits &= bits.wrapping_sub(1);
    index
}
