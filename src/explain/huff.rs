//! The fields and codes of a `.huff` file.
//!
//! Each block is decoded once to learn whether it is faulty. If it is to be shown in full, it is then
//! decoded again with an observer, which passes on what the parser reports.

use std::io::Read;
use std::mem::take;
use std::ops::Range;

use super::abridge::Abridger;
use super::part::Detail;
use crate::decode::BlockDecoder;
use crate::error::Error;
use crate::format::{BlockReader, Field, Limits, Next, Observer};
use crate::huffman::{BitReader, CodeTable, PSEUDO_EOF, Tree, label};
use crate::kernel::lane_slice;

const READ_AHEAD: usize = 64 << 10;

pub(super) fn explain(
    limits: Limits,
    input: &mut dyn Read,
    output: &mut Abridger,
) -> Result<(), Error> {
    let (mut reader, mut decoder) =
        (BlockReader::new(input, limits, READ_AHEAD), BlockDecoder::default());
    loop {
        let in_full = reader.parser.offset == 0 || output.detail == Detail::Everything;
        let mut view = BlockView::new(output);
        let Some(header) = reader.next_header(&mut view).inspect_err(|_| view.flush())? else {
            return Ok(());
        };
        let (offset, mut decoded) = (reader.parser.offset, Vec::new());
        let found = reader.next_block().map(|block| block.expect("its header was found"));
        let verdict = found.and_then(|block| {
            let verdict = decoder.append(block, reader.body(block), &mut decoded, &mut ());
            if in_full || verdict.is_err() {
                view.fault = verdict.as_ref().err().and_then(offset_of);
                let _ = decoder.append(block, reader.body(block), &mut decoded, &mut view);
            } else {
                view.pending = vec![header.outline(offset, "block").in_list("blocks")];
            }
            verdict
        });
        if let Err(Error::Truncated { offset: end, .. }) = verdict {
            // The parser needs a whole block. So zeros complete it, and the view stops at the true end.
            let mut padded = reader.unparsed().to_vec();
            padded.resize(header.block_size(), 0);
            (view.fault, view.end) = (Some(end), 8 * end);
            if let Next::Found(block) = reader.parser.next_block(&mut &padded[..], true)? {
                let _ = decoder.append(block, block.body(&padded, offset), &mut decoded, &mut view);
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
    /// Fields that may yet be left out with their tree, part or block.
    pending: Vec<Field>,
    /// The bit up to which the file has been dealt with. Reports of anything before it are ignored.
    position: u64,
    /// The bit at which a truncated file ends.
    end: u64,
    /// The offset of the block's fault.
    fault: Option<u64>,
    /// The trees of the codes to come, and how many of them have been left out.
    trees: Vec<Tree>,
    trees_omitted: u64,
    has_shown_codes: bool,
    /// Whether the current part is shown as one field.
    is_outlined: bool,
}

impl<'a, 'b> BlockView<'a, 'b> {
    fn new(output: &'a mut Abridger<'b>) -> Self {
        Self {
            output,
            pending: Vec::new(),
            position: 0,
            end: u64::MAX,
            fault: None,
            trees: Vec::new(),
            trees_omitted: 0,
            has_shown_codes: false,
            is_outlined: false,
        }
    }

    fn flush(&mut self) {
        self.output.omit(take(&mut self.trees_omitted), "trees");
        self.output.fields(self.pending.drain(..));
    }

    /// Whether what has just been reported is in an outlined part, or past the end of the file.
    fn is_hidden(&self) -> bool {
        self.is_outlined || self.position > self.end
    }
}

impl Observer for BlockView<'_, '_> {
    fn field(&mut self, describe: impl FnOnce() -> Field) {
        let mut field = describe();
        if field.position < self.position {
            return;
        }
        self.position = field.position + field.bits.len() as u64;
        if self.position > self.end {
            field.bits.truncate(self.end.saturating_sub(field.position) as usize);
            field =
                Field { name: "cut short or invalid", meaning: String::new(), list: None, ..field };
        }
        self.pending.push(field);
    }

    fn bytes(&mut self, offset: u64, bytes: &[u8]) {
        for (after, &byte) in (offset + 1..).zip(bytes) {
            let meaning = label(byte.into());
            self.field(|| {
                Field::new(8 * after, (byte.into(), 8), "byte", meaning).in_list("bytes")
            });
            self.flush();
        }
    }

    fn tree(&mut self, tree: &Tree) {
        if self.is_hidden() {
            return;
        }
        if self.trees.is_empty() || self.output.detail == Detail::Everything {
            self.flush();
            self.output.tree(tree);
        } else {
            self.pending.clear();
            self.trees_omitted += 1;
        }
        self.trees.push(tree.clone());
    }

    /// The kernels do not say where each code lies, so this walks the trees, up to any fault.
    fn codes(&mut self, len: usize, body: &BitReader, starts: &[u32], map: &[u8; 256]) {
        if self.is_hidden() {
            return;
        }
        self.flush();
        self.has_shown_codes = true;
        let (trees, mut bits) = (take(&mut self.trees), body.clone());
        let tables: Vec<CodeTable> = trees.iter().map(CodeTable::new).collect();
        for (lane, &start) in starts.iter().enumerate() {
            if bits.position() != start.into() {
                return;
            }
            let mut previous = 0;
            for left in (0..=lane_slice(len, starts.len(), lane).len()).rev() {
                let (position, tree) = (bits.position_in_file(), usize::from(map[previous]));
                let symbol = trees[tree].root_node().decode(&mut bits);
                self.position = bits.position_in_file();
                let Some(symbol) = symbol.filter(|_| !self.is_hidden()) else { return };
                self.output.code(
                    position,
                    symbol,
                    tables[tree].get(symbol).expect("it has a leaf"),
                );
                if (symbol == PSEUDO_EOF) != (left == 0) {
                    return;
                }
                previous = symbol.into();
            }
        }
    }

    fn part(&mut self, bytes: Range<u64>, has_tree: bool, outline: impl FnOnce() -> Field) {
        self.is_outlined = self.output.detail == Detail::Brief
            && (self.has_shown_codes || !has_tree)
            && self.fault.is_none_or(|fault| !bytes.contains(&fault));
        if self.is_outlined && self.position <= self.end {
            self.pending.retain(|field| field.position < 8 * bytes.start);
            self.pending.push(outline().in_list("parts"));
            self.position = 8 * bytes.end;
        }
        self.flush();
    }
}
