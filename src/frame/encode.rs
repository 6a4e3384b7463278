//! Input to blocks.
//!
//! The input is cut into windows of a fixed size, and each window becomes blocks without regard
//! to any other. That is why the output does not depend on threads, or on how reads split. The
//! first window that is not full, even an empty one, is the last.

use std::mem::take;

use super::header::{CHECKSUM_LEN, Header, Kind, MAX_BLOCK, SIGNATURE, chain};
use super::{body, cluster, split};
use crate::kernel::{CONTEXT_LANES, Kernel, MAX_CODE_LEN, MAX_LANES};
use crate::{BitWriter, Frequencies, PSEUDO_EOF, Tree};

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
    /// The size of a full window. The best one is a whole number of fast ones.
    pub(super) fn window(self) -> usize {
        match self {
            Self::Fast => WINDOW,
            Self::Best => MAX_BLOCK,
        }
    }
}

/// Appends a whole file to `output`.
pub(crate) fn encode_all(kernel: Kernel, effort: Effort, input: &[u8], output: &mut Vec<u8>) {
    let mut blocks = Blocks { bytes: take(output), unchained: Vec::new() };
    let mut checksum = 0;
    for (index, start) in (0..=input.len()).step_by(effort.window()).enumerate() {
        let window = &input[start..input.len().min(start + effort.window())];
        blocks.encode(kernel, effort, window, index == 0);
        blocks.chain(&mut checksum);
    }
    *output = blocks.bytes;
}

/// Encoded blocks on their way out.
#[derive(Default)]
pub(super) struct Blocks {
    pub bytes: Vec<u8>,
    /// Where `bytes` has checksums that [`Blocks::chain`] has yet to complete.
    unchained: Vec<usize>,
}

impl Blocks {
    /// Appends the blocks of one window, after the signature if it is the first.
    pub fn encode(&mut self, kernel: Kernel, effort: Effort, window: &[u8], first: bool) {
        if first {
            self.bytes.extend(SIGNATURE);
        }
        let last = window.len() < effort.window();
        let start = self.bytes.len();
        if window.is_empty() {
            return self.push_plain(Kind::Stored, window, last);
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
            let mut frequencies = Frequencies::new();
            frequencies.add_bytes(&span.counts);
            self.push_cheapest(kernel, frequencies, bytes, last && rest.is_empty());
        }
        // Splitting rests on estimates. If they misled, one stored block bounds the harm.
        if self.bytes.len() - start > stored_size(window.len()) {
            self.truncate(start);
            self.push_plain(Kind::Stored, window, last);
        }
    }

    /// Appends a run, a coded block or a stored block.
    fn push_cheapest(
        &mut self,
        kernel: Kernel,
        mut frequencies: Frequencies,
        bytes: &[u8],
        last: bool,
    ) {
        if frequencies.iter().count() == 1 {
            return self.push_plain(Kind::Run, bytes, last);
        }
        frequencies.add(PSEUDO_EOF, 1);
        let tree = Tree::canonical(&frequencies, MAX_CODE_LEN).expect("the pseudo-EOF occurs");
        let code_bits =
            tree.leaves().iter().map(|leaf| frequencies.get(leaf.symbol) * u64::from(leaf.depth));
        let lanes = lanes_for(bytes.len());
        let coded = code_bits.sum::<u64>() < 8 * frequencies.total()
            && self.push_codes(Kind::Coded, bytes, lanes, last, |writer| {
                body::write_coded(kernel, &tree, bytes, lanes, writer);
            });
        if !coded {
            self.push_plain(Kind::Stored, bytes, last);
        }
    }

    fn push_context(&mut self, kernel: Kernel, bytes: &[u8], last: bool) -> bool {
        let lanes = if lanes_for(bytes.len()) == 1 { 1 } else { CONTEXT_LANES };
        let model = cluster::model(kernel, bytes, lanes);
        self.push_codes(Kind::Context, bytes, lanes, last, |writer| {
            body::write_context(kernel, &model, bytes, lanes, writer);
        })
    }

    /// Appends a stored block or a run.
    fn push_plain(&mut self, kind: Kind, bytes: &[u8], last: bool) {
        let body = if kind == Kind::Run { &bytes[..1] } else { bytes };
        let header = Header { kind, last, lanes: 1, len: bytes.len(), body_len: body.len() };
        self.bytes.extend(header.bytes());
        self.bytes.extend_from_slice(body);
        self.push_checksum(header, bytes);
    }

    /// Appends a block with codes, unless storing would be no larger. Returns whether it did.
    fn push_codes(
        &mut self,
        kind: Kind,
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
    Header { kind: Kind::Stored, last: false, lanes: 1, len, body_len: len }.block_size()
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
