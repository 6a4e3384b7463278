//! Input to blocks.
//!
//! The input is cut into windows of a fixed size, and each window becomes blocks without regard
//! to any other. That is why the output does not depend on threads, or on how reads split. The
//! first window that is not full, even an empty one, is the last.

use std::mem::take;

use super::header::{CHECKSUM_LEN, MAX_BLOCK, SIGNATURE};
use super::split::{PIECES, split};
use super::width;
use super::writer::BlockWriter;
use crate::kernel::Kernel;

/// How much input is split into blocks at a time. It stays in the L2 cache along with its output.
const WINDOW: usize = 256 << 10;

/// Planes are used if they promise to save this share of what one tree would take: 1 in so many.
const WORTH_PLANES: u64 = 40;

/// The estimate for a window's spans is taken to be at most this share too high: 1 in so many.
const ESTIMATE_ERROR: usize = 16;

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
    let (mut blocks, mut checksum, mut len) = (EncodedBlocks::default(), 0, 0);
    for (window, place) in windows(Effort::Fast, input) {
        blocks.out.bytes.clear();
        blocks.encode(kernel, Effort::Fast, window, place);
        blocks.out.chain(&mut checksum);
        output.get_mut(len..len + blocks.out.bytes.len())?.copy_from_slice(&blocks.out.bytes);
        len += blocks.out.bytes.len();
    }
    Some(len)
}

/// Appends a whole file to `output`.
pub(crate) fn encode_all(kernel: Kernel, effort: Effort, input: &[u8], output: &mut Vec<u8>) {
    let mut blocks = EncodedBlocks::default();
    blocks.out.bytes = take(output);
    let mut checksum = 0;
    for (window, place) in windows(effort, input) {
        blocks.encode(kernel, effort, window, place);
        blocks.out.chain(&mut checksum);
    }
    *output = blocks.out.bytes;
}

/// Encoded blocks on their way out.
#[derive(Default)]
pub(super) struct EncodedBlocks {
    pub out: BlockWriter,
    /// Room to deal a window into planes.
    planes: Vec<u8>,
}

impl EncodedBlocks {
    /// Appends the blocks of one window, after the signature if it is the first.
    pub fn encode(&mut self, kernel: Kernel, effort: Effort, window: &[u8], place: Place) {
        let Place { first, last } = place;
        if first {
            self.out.bytes.extend(SIGNATURE);
        }
        if window.is_empty() {
            return self.out.push_stored(window, last);
        }
        let start = self.out.bytes.len();
        let mut fast_windows = window.chunks(WINDOW).peekable();
        while let Some(window) = fast_windows.next() {
            self.push_fast(kernel, window, last && fast_windows.peek().is_none());
        }
        if effort == Effort::Best {
            self.out.keep_smaller(start, |rival| rival.push_context(kernel, window, last));
            if let Some(found) =
                width::find(kernel, window).filter(|found| found.bits < found.plain_bits)
            {
                let room = &mut self.planes;
                self.out.keep_smaller(start, |rival| {
                    rival.push_planes(kernel, effort, &found, window, room, last)
                });
            }
        }
    }

    fn push_fast(&mut self, kernel: Kernel, window: &[u8], last: bool) {
        let promising =
            |found: &width::Planes| found.bits + found.plain_bits / WORTH_PLANES < found.plain_bits;
        let (start, room) = (self.out.bytes.len(), &mut self.planes);
        let found = width::find(kernel, window).filter(promising);
        let in_planes =
            found.filter(|it| self.out.push_planes(kernel, Effort::Fast, it, window, room, last));
        let Some(found) = in_planes else {
            return self.out.push_spans(kernel, window, &split(kernel, window, PIECES), last);
        };
        // A plane of noise shows that the numbers fill the window. Without one, they may be only a
        // table among other things, and a tree for each of those may do better.
        if !found.noise.contains(&true) {
            let spans = split(kernel, window, PIECES);
            let bits: usize = spans.iter().map(|span| span.bits as usize).sum();
            if bits - bits / ESTIMATE_ERROR < 8 * (self.out.bytes.len() - start) {
                self.out.keep_smaller(start, |rival| {
                    rival.push_spans(kernel, window, &spans, last);
                    true
                });
            }
        }
    }
}
