//! Writing blocks of each kind, and the parts of a block of planes.

use std::mem::take;

use super::encode::Effort;
use super::header::{BlockKind, CHECKSUM_LEN, Header, chain};
use super::split::{PIECES, Span, split};
use super::width::Planes;
use super::{body, cluster, planes};
use crate::bits::BitWriter;
use crate::kernel::{CONTEXT_LANES, Kernel, MAX_LANES};

#[derive(Default)]
pub(super) struct BlockWriter {
    pub bytes: Vec<u8>,
    /// Whether the whole input is short, so that [`split`] should hurry.
    pub hurry: bool,
    /// If the next window follows this one in memory, how far on that is. Otherwise 0.
    pub fetch_ahead: usize,
    /// Where `bytes` has checksums that [`BlockWriter::chain`] has yet to complete.
    unchained: Vec<usize>,
    /// Whether what is written are the parts of a block of planes, which have no checksums.
    writes_parts: bool,
}

impl BlockWriter {
    /// Completes the new blocks' checksums, given the file's latest, and updates that.
    pub fn chain(&mut self, latest: &mut u32) {
        for at in self.unchained.drain(..) {
            let field = self.bytes[at..].first_chunk_mut().expect("a checksum lies here");
            *latest = chain(u32::from_le_bytes(*field), *latest);
            *field = latest.to_le_bytes();
        }
    }

    /// Lets `push` try the blocks from `start` on in another way, and keeps whichever is smaller.
    pub fn keep_smaller(&mut self, start: usize, push: impl FnOnce(&mut Self) -> bool) {
        let mut rival = Self { writes_parts: self.writes_parts, ..Self::default() };
        if push(&mut rival) && rival.bytes.len() < self.bytes.len() - start {
            self.truncate(start);
            self.unchained.extend(rival.unchained.iter().map(|at| start + at));
            self.bytes.extend(rival.bytes);
        }
    }

    /// Appends a block for each span of `window`.
    pub fn push_spans(&mut self, kernel: Kernel, window: &[u8], spans: &[Span], last: bool) {
        let start = self.bytes.len();
        let mut rest = window;
        for span in spans {
            let bytes;
            (bytes, rest) = rest.split_at(span.len);
            self.push_cheapest(kernel, span, bytes, last && rest.is_empty());
        }
        // Splitting rests on estimates. If they misled, one stored block bounds the harm.
        if self.bytes.len() - start > stored_size(window.len()) {
            self.truncate(start);
            self.push_stored(window, last);
        }
    }

    pub fn push_stored(&mut self, bytes: &[u8], last: bool) {
        self.push_plain(BlockKind::Stored, bytes, last);
    }

    /// Appends a context block, unless storing would be no larger. Returns whether it did.
    pub fn push_context(&mut self, kernel: Kernel, bytes: &[u8], last: bool) -> bool {
        let lanes = if lanes_for(bytes.len()) == 1 { 1 } else { CONTEXT_LANES };
        let model = cluster::model(kernel, bytes, lanes);
        self.push_if_smaller(BlockKind::Context, bytes, lanes, last, |this| {
            this.write_bits(|writer| body::write_context(kernel, &model, bytes, lanes, writer));
        })
    }

    /// Appends a block of planes, unless storing would be no larger. Returns whether it did.
    pub fn push_planes(
        &mut self,
        kernel: Kernel,
        effort: Effort,
        found: &Planes,
        bytes: &[u8],
        room: &mut Vec<u8>,
        last: bool,
    ) -> bool {
        room.resize(bytes.len(), 0);
        kernel.split(found.deal, bytes, room);
        self.push_if_smaller(BlockKind::Planes, bytes, 1, last, |this| {
            this.bytes.push(planes::deal_byte(found.deal));
            this.writes_parts = true;
            // Numbers change slowly, so long pieces are enough to follow them.
            let pieces =
                if effort == Effort::Fast { PIECES / 2 / found.deal.width } else { PIECES };
            let mut rest = &room[..];
            for (len, is_noise) in found.deal.plane_lens(bytes.len()).zip(found.noise) {
                let (start, plane) = (this.bytes.len(), &rest[..len]);
                rest = &rest[len..];
                if is_noise && effort == Effort::Fast {
                    this.push_stored(plane, false);
                } else {
                    this.push_spans(
                        kernel,
                        plane,
                        &split(kernel, plane, pieces, this.hurry),
                        false,
                    );
                }
                if effort == Effort::Best {
                    this.keep_smaller(start, |rival| rival.push_context(kernel, plane, false));
                }
            }
            this.writes_parts = false;
        })
    }

    /// Appends a run, a coded block or a stored block.
    fn push_cheapest(&mut self, kernel: Kernel, span: &Span, bytes: &[u8], last: bool) {
        if span.cannot_shrink() {
            return self.push_stored(bytes, last);
        }
        let counts = &span.counts(kernel, bytes);
        let tree = kernel.tree(counts);
        if let [_pseudo_eof, _only_byte] = tree.symbols() {
            return self.push_plain(BlockKind::Run, bytes, last);
        }
        let lanes = lanes_for(bytes.len());
        let clearly_shrinks = (span.bits as usize) < 8 * span.len - span.len / 4;
        let shrinks = || tree.coded_bits(counts) < 8 * (counts.iter().sum::<u32>() + 1);
        let ahead = if self.writes_parts { 0 } else { self.fetch_ahead };
        let coded = (clearly_shrinks || shrinks())
            && self.push_if_smaller(BlockKind::Coded, bytes, lanes, last, |this| {
                this.write_bits(|writer| {
                    body::write_coded(kernel, &tree, bytes, lanes, ahead, writer)
                });
            });
        if !coded {
            self.push_stored(bytes, last);
        }
    }

    /// Appends a stored block or a run.
    fn push_plain(&mut self, kind: BlockKind, bytes: &[u8], last: bool) {
        let body = if kind == BlockKind::Run { &bytes[..1] } else { bytes };
        let header = Header { kind, last, lanes: 1, len: bytes.len(), body_len: body.len() };
        self.bytes.extend(header.bytes());
        self.bytes.extend_from_slice(body);
        self.push_checksum(header, bytes);
    }

    /// Appends a block with a coded length, unless storing would be no larger. Returns whether it did.
    fn push_if_smaller(
        &mut self,
        kind: BlockKind,
        bytes: &[u8],
        lanes: usize,
        last: bool,
        write_body: impl FnOnce(&mut Self),
    ) -> bool {
        // The body is written in place, after a header that is as long as the true one can be.
        let len = bytes.len();
        let mut header = Header { kind, last, lanes, len, body_len: len };
        let start = self.bytes.len();
        self.bytes.extend(header.bytes());
        let body_start = self.bytes.len();
        write_body(self);
        header.body_len = self.bytes.len() - body_start;

        if header.block_size() >= stored_size(len) {
            self.bytes.truncate(start);
            return false;
        }
        self.bytes.splice(start..body_start, header.bytes());
        self.push_checksum(header, bytes);
        true
    }

    fn write_bits(&mut self, write: impl FnOnce(&mut BitWriter)) {
        let mut writer = BitWriter::appending_to(take(&mut self.bytes));
        write(&mut writer);
        self.bytes = writer.finish();
    }

    fn push_checksum(&mut self, header: Header, original: &[u8]) {
        if !self.writes_parts {
            self.unchained.push(self.bytes.len());
            let checksum: [u8; CHECKSUM_LEN] = header.own_checksum(original).to_le_bytes();
            self.bytes.extend(checksum);
        }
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
