//! Input to blocks.
//!
//! The input is cut into windows of a fixed size, and each window becomes blocks without regard
//! to any other. That is why the output does not depend on threads, or on how reads split. The
//! first window that is not full, even an empty one, is the last.

use std::mem::take;

use super::header::{CHECKSUM_LEN, MAX_BLOCK, SIGNATURE};
use super::split::{PIECES, SAMPLE_FROM, split};
use super::width;
use super::writer::BlockWriter;
use crate::kernel::Kernel;

/// How much input is split into blocks at a time. It stays in the L2 cache along with its output.
const WINDOW: usize = 256 << 10;

/// Planes are used if they promise to save this share of what one tree would take: 1 in so many.
const WORTH_PLANES: u64 = 40;
const LARGE_SAVING: u64 = 12;

/// The estimate for a window's spans is taken to be at most this share too high: 1 in so many.
const ESTIMATE_ERROR: u64 = 16;

/// How hard the encoder works on a `.huff` file. The decoder need not be told.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// One tree for each stretch of similar bytes.
    #[default]
    Fast,
    /// Also tries trees chosen by the previous byte. Slower, and never larger than `Fast`.
    Best,
}

impl Effort {
    /// The size of a full window. `Best`'s is a multiple of `Fast`'s, so it can try the same blocks.
    pub(super) fn window(self) -> usize {
        match self {
            Self::Fast => WINDOW,
            Self::Best => MAX_BLOCK,
        }
    }
}

/// The most bytes that a file can take, at any effort, for an input of `len` bytes.
pub(crate) const fn size_bound(len: usize) -> usize {
    // At worst each window is stored, behind a header of four bytes.
    let windows = len / WINDOW + 1;
    len.saturating_add(SIGNATURE.len() + windows * (4 + CHECKSUM_LEN))
}

/// The windows of `input`, each with its place. The last is never full, and so may be empty.
pub(super) fn windows(effort: Effort, input: &[u8]) -> impl Iterator<Item = (&[u8], Place)> {
    (0..=input.len()).step_by(effort.window()).map(move |start| {
        let window = &input[start..input.len().min(start + effort.window())];
        (window, Place { first: start == 0, last: window.len() < effort.window() })
    })
}

/// Whether a window starts its file, and whether it ends it.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub first: bool,
    pub last: bool,
}

/// Writes a whole file to the start of `output`, and returns its length if it fits.
pub(crate) fn encode_to_slice(kernel: Kernel, input: &[u8], output: &mut [u8]) -> Option<usize> {
    let (mut blocks, mut room, mut checksum, mut len) = (BlockWriter::default(), Vec::new(), 0, 0);
    for (window, place) in windows(Effort::Fast, input) {
        blocks.bytes.clear();
        blocks.fetch_ahead = if place.last { 0 } else { window.len() };
        encode_window(kernel, Effort::Fast, window, place, &mut room, &mut blocks);
        blocks.chain(&mut checksum);
        output.get_mut(len..len + blocks.bytes.len())?.copy_from_slice(&blocks.bytes);
        len += blocks.bytes.len();
    }
    Some(len)
}

/// Appends a whole file to `output`.
pub(crate) fn encode_all(kernel: Kernel, effort: Effort, input: &[u8], output: &mut Vec<u8>) {
    let (mut blocks, mut room, mut checksum) = (BlockWriter::default(), Vec::new(), 0);
    blocks.bytes = take(output);
    for (window, place) in windows(effort, input) {
        blocks.fetch_ahead = if place.last { 0 } else { window.len() };
        encode_window(kernel, effort, window, place, &mut room, &mut blocks);
        blocks.chain(&mut checksum);
    }
    *output = blocks.bytes;
}

/// Appends the blocks of one window, after the signature if it is the first. `room` is for planes,
/// and is worth keeping for the next window.
pub(super) fn encode_window(
    kernel: Kernel,
    effort: Effort,
    window: &[u8],
    Place { first, last }: Place,
    room: &mut Vec<u8>,
    blocks: &mut BlockWriter,
) {
    if first {
        blocks.bytes.extend(SIGNATURE);
    }
    if window.is_empty() {
        return blocks.push_stored(window, last);
    }
    blocks.hurry = first && last && window.len() < SAMPLE_FROM;
    let start = blocks.bytes.len();
    let mut fast_windows = window.chunks(WINDOW).peekable();
    while let Some(window) = fast_windows.next() {
        push_fast(kernel, window, last && fast_windows.peek().is_none(), room, blocks);
    }
    if effort == Effort::Best {
        blocks.keep_smaller(start, |rival| rival.push_context(kernel, window, last));
        if let Some(found) = width::find(kernel, window).filter(|it| it.bits < it.plain_bits) {
            blocks.keep_smaller(start, |rival| {
                rival.push_planes(kernel, effort, &found, window, room, last)
            });
        }
    }
}

fn push_fast(
    kernel: Kernel,
    window: &[u8],
    last: bool,
    room: &mut Vec<u8>,
    blocks: &mut BlockWriter,
) {
    let promising =
        |found: &width::Planes| found.bits + found.plain_bits / WORTH_PLANES < found.plain_bits;
    let start = blocks.bytes.len();
    let found = width::find(kernel, window).filter(promising);
    let in_planes =
        found.filter(|it| blocks.push_planes(kernel, Effort::Fast, it, window, room, last));
    let Some(found) = in_planes else {
        return blocks.push_spans(
            kernel,
            window,
            &split(kernel, window, PIECES, blocks.hurry),
            last,
        );
    };
    // A plane of noise shows that the numbers fill the window. So does a large saving in a window
    // with no room for much else. Otherwise they may be only a table among other things, and a tree
    // for each of those may do better.
    let bits = 8 * (blocks.bytes.len() - start) as u64;
    let saves_much = bits + found.plain_bits / LARGE_SAVING < found.plain_bits;
    let fills_window =
        found.noise.contains(&true) || (saves_much && window.len() <= WINDOW / PIECES);
    if !fills_window {
        let spans = split(kernel, window, PIECES, blocks.hurry);
        let estimate: u64 = spans.iter().map(|span| u64::from(span.bits)).sum();
        if estimate - estimate / ESTIMATE_ERROR < bits {
            blocks.keep_smaller(start, |rival| {
                rival.push_spans(kernel, window, &spans, last);
                true
            });
        }
    }
}
