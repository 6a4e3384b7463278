//! The fields and codes of a `.huff` file.
//!
//! Each block is decoded once to learn whether it is faulty, and to sum it up. If it is to be shown in full, it is
//! then decoded again with an observer, which passes on what the parser reports.

use std::io::Read;
use std::mem::take;
use std::ops::Range;

use super::abridge::Abridger;
use super::bitmaps;
use super::part::{Detail, Part};
use super::summary::{Steps, Summary};
use crate::decode::BlockDecoder;
use crate::error::{Error, Result};
use crate::format::{BlockKind, BlockReader, Field, Next, NodeBits, Observer};
use crate::format_limits::lane_slice;
use crate::huffman::{BitReader, CodeTable, PSEUDO_EOF, Tree, label};
use crate::kernel::Kernel;
use crate::options::Options;

const READ_AHEAD: usize = 64 << 10;

pub(super) fn explain(
    options: &Options,
    input: &mut dyn Read,
    output: &mut Abridger,
) -> Result<()> {
    let mut summary = Summary::default();
    let verdict = explain_blocks(options, input, &mut summary, output);
    if matches!(verdict, Err(Error::Write(_))) {
        return verdict;
    }
    output.end_list();
    for (description, original_size) in summary.choices() {
        output.emit(Part::Choice { description, original_size });
    }
    verdict
}

fn explain_blocks(
    options: &Options,
    input: &mut dyn Read,
    summary: &mut Summary,
    output: &mut Abridger,
) -> Result<()> {
    let (mut reader, mut decoder) = (
        BlockReader::new(input, options.limits, READ_AHEAD),
        BlockDecoder::new(Kernel::chosen(), &options.base),
    );
    loop {
        let in_full = reader.parser.offset == 0 || output.detail == Detail::Everything;
        let mut view = BlockView { output, end: u64::MAX, fault: None, seen: Seen::default() };
        let Some(header) = reader.next_header(&mut view).inspect_err(|_| view.flush())? else {
            return Ok(());
        };
        let in_full = in_full || (header.last && header.kind == BlockKind::Index);
        let (offset, mut decoded) = (reader.parser.offset, Vec::new());
        let found = reader.next_block().map(|block| block.expect("its header was found"));
        let verdict = found.and_then(|block| {
            let mut steps = Steps::default();
            let verdict = decoder.append(reader.with_body(block), &mut decoded, &mut steps);
            if verdict.is_ok() {
                summary.add(header.kind, header.len, steps);
            }
            if in_full || verdict.is_err() {
                view.fault = verdict.as_ref().err().and_then(offset_of);
                let _ = decoder.append(reader.with_body(block), &mut decoded, &mut view);
            } else {
                view.seen.pending = vec![header.outline(offset, "block").in_list("blocks")];
            }
            verdict
        });
        if let Err(Error::Truncated { offset: end, .. }) = verdict {
            // The parser needs a whole block. So zeros complete it, and the view stops at the true
            // end.
            let mut padded = reader.unparsed().to_vec();
            padded.resize(header.block_size(), 0);
            (view.fault, view.end) = (Some(end), 8 * end);
            if let Next::Found(block) = reader.parser.next_block(&mut &padded[..], true)? {
                let _ = decoder.append(block.with_body(&padded, offset), &mut decoded, &mut view);
            }
        }
        view.flush();
        output.check().map_err(Error::Write).and(verdict)?;
    }
}

/// Where `error` lies, if it is of a kind that can lie within a part.
fn offset_of(error: &Error) -> Option<u64> {
    match *error {
        Error::InvalidTree { offset, .. }
        | Error::InvalidField { offset, .. }
        | Error::MisplacedEof { offset } => Some(offset),
        _ => None,
    }
}

/// Shows one block. In brief, it shows only the first tree, and of the parts only the first that has
/// a tree and the one that holds the fault.
struct BlockView<'a, 'b> {
    output: &'a mut Abridger<'b>,
    /// The bit at which a truncated file ends.
    end: u64,
    /// The offset of the block's fault.
    fault: Option<u64>,
    seen: Seen,
}

/// What the parser has reported of a block so far.
#[derive(Default)]
struct Seen {
    /// Fields that may yet be left out with their tree, part or block.
    pending: Vec<Field>,
    /// The bit up to which the file has been handled. Reports of anything before it are ignored.
    position: u64,
    /// The trees of the codes to come, and how many of them have been left out.
    trees: Vec<Tree>,
    omitted: u64,
    has_shown_codes: bool,
    /// Whether the current part is shown as one field.
    is_outlined: bool,
    /// The bit at which the latest such part ends. The parts within it are not shown.
    outlined_end: u64,
}

impl BlockView<'_, '_> {
    fn flush(&mut self) {
        self.output.omit(take(&mut self.seen.omitted), "trees");
        self.output.fields(self.seen.pending.drain(..));
    }

    /// Whether what has just been reported is in an outlined part, or past the end of the file.
    fn is_hidden(&self) -> bool {
        self.seen.is_outlined || self.seen.position > self.end
    }
}

impl Observer for BlockView<'_, '_> {
    fn field(&mut self, describe: impl FnOnce() -> Field) {
        let mut field = describe();
        if field.position < self.seen.position {
            return;
        }
        self.seen.position = field.position + field.bits.len() as u64;
        if self.seen.position > self.end {
            field.bits.truncate(self.end.saturating_sub(field.position) as usize);
            (field.name, field.meaning) = ("cut short or invalid", String::new());
            (field.symbol, field.list) = (None, None);
        }
        self.seen.pending.push(field);
    }

    fn bytes(&mut self, offset: u64, name: &'static str, bytes: &[u8]) {
        for (after, &byte) in (offset + 1..).zip(bytes) {
            let meaning = if matches!(name, "byte" | "base name") {
                label(byte.into())
            } else {
                String::new()
            };
            let field = Field::new(8 * after, (byte.into(), 8), name, meaning);
            self.field(|| field.in_list("bytes"));
            self.flush();
        }
    }

    fn tree(&mut self, tree: &Tree) {
        if self.is_hidden() {
            return;
        }
        if self.seen.trees.is_empty() || self.output.detail == Detail::Everything {
            self.flush();
            self.output.tree(tree);
        } else {
            self.seen.pending.clear();
            self.seen.omitted += 1;
        }
        self.seen.trees.push(tree.clone());
    }

    /// The kernels do not say where each code lies, so this walks the trees, up to any fault.
    fn codes(&mut self, len: usize, body: &BitReader, starts: &[u32], map: &[u8; 256]) {
        if self.is_hidden() {
            return;
        }
        self.flush();
        self.seen.has_shown_codes = true;
        let (trees, mut bits) = (take(&mut self.seen.trees), body.clone());
        let tables: Vec<CodeTable> = trees.iter().map(CodeTable::new).collect();
        for (lane, &start) in starts.iter().enumerate() {
            if bits.position() != start.into() {
                return;
            }
            let mut previous = 0;
            for left in (0..=lane_slice(len, starts.len(), lane).len()).rev() {
                let (position, tree) = (bits.position_in_file(), usize::from(map[previous]));
                let symbol = trees[tree].root_node().decode(&mut bits);
                self.seen.position = bits.position_in_file();
                let Some(symbol) = symbol.filter(|_| !self.is_hidden()) else { return };
                let code = tables[tree].get(symbol).expect("this tree has decoded it");
                self.output.code(position, symbol, code);
                if (symbol == PSEUDO_EOF) != (left == 0) {
                    return;
                }
                previous = symbol.into();
            }
        }
    }

    fn node<'a>(&mut self, describe: impl FnOnce() -> NodeBits<'a>) {
        if self.is_hidden() {
            return;
        }
        let node = describe();
        self.seen.trees.clear();
        self.seen.has_shown_codes = true;
        if self.output.detail == Detail::Brief {
            self.field(|| bitmaps::outline(&node));
            self.seen.position = 8 * (node.offset + node.bytes.len() as u64);
            return self.flush();
        }
        for field in bitmaps::in_full(&node) {
            self.field(|| field);
            self.flush();
        }
    }

    fn part(&mut self, bytes: Range<u64>, has_tree: bool, outline: impl FnOnce() -> Field) {
        if 8 * bytes.start < self.seen.outlined_end {
            return;
        }
        self.seen.is_outlined = self.output.detail == Detail::Brief
            && (self.seen.has_shown_codes || !has_tree)
            && self.fault.is_none_or(|fault| !bytes.contains(&fault));
        if self.seen.is_outlined && self.seen.position <= self.end {
            self.seen.outlined_end = 8 * bytes.end;
            self.seen.pending.retain(|field| field.position < 8 * bytes.start);
            self.seen.pending.push(outline().in_list("parts"));
            self.seen.position = 8 * bytes.end;
        }
        self.flush();
    }
}
