//! Input to blocks.
//!
//! The input is cut into windows of a fixed size, and each window becomes blocks without regard
//! to any other. That is why the output does not depend on threads, or on how reads split. The
//! first window that is not full, even an empty one, is the last.

use std::mem::take;

use super::header::{BlockKind, CHECKSUM_LEN, Header, MAX_BLOCK, SIGNATURE, chain};
use super::{body, cluster, split};
use crate::bits::BitWriter;
use crate::kernel::{ByteCounts, CONTEXT_LANES, FlatTree, Kernel, MAX_CODE_LEN, MAX_LANES};

/// How much input is split into blocks at a time. It stays in the L2 cache along with its output.
const WINDOW: usize = 256 << 10;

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
        blocks.bytes.clear();
        blocks.encode(kernel, Effort::Fast, window, place);
        blocks.chain(&mut checksum);
        output.get_mut(len..len + blocks.bytes.len())?.copy_from_slice(&blocks.bytes);
        len += blocks.bytes.len();
    }
    Some(len)
}

/// Appends a whole file to `output`.
pub(crate) fn encode_all(kernel: Kernel, effort: Effort, input: &[u8], output: &mut Vec<u8>) {
    let mut blocks = EncodedBlocks { bytes: take(output), unchained: Vec::new() };
    let mut checksum = 0;
    for (window, place) in windows(effort, input) {
        blocks.encode(kernel, effort, window, place);
        blocks.chain(&mut checksum);
    }
    *output = blocks.bytes;
}

/// Encoded blocks on their way out.
#[derive(Default)]
pub(super) struct EncodedBlocks {
    pub bytes: Vec<u8>,
    /// Where `bytes` has checksums that [`EncodedBlocks::chain`] has yet to complete.
    unchained: Vec<usize>,
}

impl EncodedBlocks {
    /// Appends the blocks of one window, after the signature if it is the first.
    pub fn encode(&mut self, kernel: Kernel, effort: Effort, window: &[u8], place: Place) {
        let Place { first, last } = place;
        if first {
            self.bytes.extend(SIGNATURE);
        }
        let start = self.bytes.len();
        if window.is_empty() {
            return self.push_plain(BlockKind::Stored, window, last);
        }
        let mut parts = window.chunks(WINDOW).peekable();
        while let Some(part) = parts.next() {
            self.push_split(kernel, part, last && parts.peek().is_none());
        }
        if effort == Effort::Best {
            let mut rival = Self::default();
            if rival.push_context(kernel, window, last)
                && rival.bytes.len() < self.bytes.len() - start
            {
                self.truncate(start);
                self.bytes.extend(rival.bytes);
                self.unchained.push(self.bytes.len() - CHECKSUM_LEN);
            }
        }
    }

    /// Completes the new blocks' checksums, given the file's latest, and updates that.
    pub fn chain(&mut self, latest: &mut u32) {
        for at in self.unchained.drain(..) {
            let field = self.bytes[at..].first_chunk_mut().expect("a checksum lies here");
            *latest = chain(u32::from_le_bytes(*field), *latest);
            *field = latest.to_le_bytes();
        }
    }

    /// Appends a block for each span of `window`.
    fn push_split(&mut self, kernel: Kernel, window: &[u8], last: bool) {
        let start = self.bytes.len();
        let mut rest = window;
        for span in &split::split(kernel, window) {
            let bytes;
            (bytes, rest) = rest.split_at(span.len);
            self.push_cheapest(kernel, &span.counts, bytes, last && rest.is_empty());
        }
        // Splitting rests on estimates. If they misled, one stored block bounds the harm.
        if self.bytes.len() - start > stored_size(window.len()) {
            self.truncate(start);
            self.push_plain(BlockKind::Stored, window, last);
        }
    }

    /// Appends a run, a coded block or a stored block.
    fn push_cheapest(&mut self, kernel: Kernel, counts: &ByteCounts, bytes: &[u8], last: bool) {
        let tree = FlatTree::new(counts, true, MAX_CODE_LEN);
        if let [_pseudo_eof, _only_byte] = tree.symbols() {
            return self.push_plain(BlockKind::Run, bytes, last);
        }
        let lanes = lanes_for(bytes.len());
        let symbols = counts.iter().sum::<u32>() + 1;
        let coded = tree.coded_bits(counts) < 8 * symbols
            && self.push_codes(BlockKind::Coded, bytes, lanes, last, |writer| {
                body::write_coded(kernel, &tree, bytes, lanes, writer);
            });
        if !coded {
            self.push_plain(BlockKind::Stored, bytes, last);
        }
    }

    fn push_context(&mut self, kernel: Kernel, bytes: &[u8], last: bool) -> bool {
        let lanes = if lanes_for(bytes.len()) == 1 { 1 } else { CONTEXT_LANES };
        let model = cluster::model(kernel, bytes, lanes);
        self.push_codes(BlockKind::Context, bytes, lanes, last, |writer| {
            body::write_context(kernel, &model, bytes, lanes, writer);
        })
    }

    /// Appends a stored block or a run.
    fn push_plain(&mut self, kind: BlockKind, bytes: &[u8], last: bool) {
        let body = if kind == BlockKind::Run { &bytes[..1] } else { bytes };
        let header = Header { kind, last, lanes: 1, len: bytes.len(), body_len: body.len() };
        self.bytes.extend(header.bytes());
        self.bytes.extend_from_slice(body);
        self.push_checksum(header, bytes);
    }

    /// Appends a block with codes, unless storing would be no larger. Returns whether it did.
    fn push_codes(
        &mut self,
        kind: BlockKind,
        bytes: &[u8],
        lanes: usize,
        last: bool,
        write_body: impl FnOnce(&mut BitWriter),
    ) -> bool {
        // The body is written in place, after a header that is as long as the true one can be.
        let len = bytes.len();
        let mut header = Header { kind, last, lanes, len, body_len: len };
        let start = self.bytes.len();
        self.bytes.extend(header.bytes());
        let body_start = self.bytes.len();
        let mut writer = BitWriter::appending_to(take(&mut self.bytes));
        write_body(&mut writer);
        self.bytes = writer.finish();
        header.body_len = self.bytes.len() - body_start;

        if header.block_size() >= stored_size(len) {
            self.bytes.truncate(start);
            return false;
        }
        self.bytes.splice(start..body_start, header.bytes());
        self.push_checksum(header, bytes);
        true
    }

    fn push_checksum(&mut self, header: Header, original: &[u8]) {
        self.unchained.push(self.bytes.len());
        self.bytes.extend(header.own_checksum(original).to_le_bytes());
    }

    /// Drops the blocks from `start` on.
    fn truncate(&mut self, start: usize) {
        self.bytes.truncate(start);
        self.unchained.retain(|&at| at < start);
    }
}

fn stored_size(len: usize) -> usize {
    Header { kind: BlockKind::Stored, last: false, lanes: 1, len, body_len: len }.block_size()
}

/// A lane costs about three bytes, so only larger blocks get enough to decode at full speed.
fn lanes_for(len: usize) -> usize {
    match len >> 10 {
        0..4 => 1,
        4..16 => 4,
        16..64 => 32,
        64.. => MAX_LANES,
    }
}
