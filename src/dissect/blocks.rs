//! The fields of a `.huff` file, as `docs/format.md` names them.

use std::io::Read;

use super::show::Show;
use crate::bits::BitReader;
use crate::classic::header::{Form, HeaderReader};
use crate::classic::layout::{Endian, Flags, Number, Walk};
use crate::code_table::CodeTable;
use crate::error::Error;
use crate::frame::{self, BlockKind, Header, Next, Parser};
use crate::frequency::PSEUDO_EOF;
use crate::kernel::{Kernel, lane_slice};
use crate::limits::Limits;
use crate::parts::{Detail, Field, label};
use crate::stream::Buffer;
use crate::tree::{SYMBOL_BITS, Tree};

/// More than a signature and the largest block take.
const AHEAD: usize = frame::MAX_BLOCK + 32;

const PREORDER: Form = Form {
    walk: Walk::Pre,
    flags: Flags::USUAL,
    symbol_width: SYMBOL_BITS,
    pad_leaves: false,
    end_flag: false,
    eof: Some(PSEUDO_EOF as u32),
};

pub(super) fn dissect(
    limits: Limits,
    mut input: &mut dyn Read,
    show: &mut Show,
) -> Result<(), Error> {
    let (mut parser, mut arrived, mut decoded) =
        (Parser::new(limits), Buffer::default(), Vec::new());
    let (mut parsed, mut ended) = (0, false);
    loop {
        if !ended && arrived.len() - parsed < AHEAD {
            arrived.discard(std::mem::take(&mut parsed));
            ended = arrived.fill_from(&mut input, 2 * AHEAD).map_err(Error::Read)? < 2 * AHEAD;
        }
        let (bytes, origin) = (&arrived.as_slice()[parsed..], parser.offset);
        let starts_file = origin == 0 || parser.after_a_file();
        let mut rest = bytes;
        let verdict = match parser.next_block(&mut rest, ended) {
            Ok(Next::End) => return Ok(()),
            Ok(Next::Need(_)) => Ok(None),
            Ok(Next::Found((block, body))) => {
                decoded.clear();
                block
                    .decode(Kernel::chosen(), body, &mut Vec::new(), &mut decoded)
                    .map(|()| Some(block))
            }
            Err(error) => Err(error),
        };
        parsed = arrived.len() - rest.len();

        match &verdict {
            Ok(None)
            | Err(Error::NotHuff { .. } | Error::TrailingData { .. } | Error::Padded { .. }) => {}
            Ok(Some(block)) if origin > 0 && show.detail == Detail::Brief => {
                show.fields([outline(block.offset, block.header, "block", "blocks")])
                    .map_err(Error::Write)?;
            }
            _ => {
                let mut reader = HeaderReader::new(bytes);
                (reader.origin, reader.notes) = (origin, Some(Vec::new()));
                let mut block = BlockView { reader, show, fault: verdict.as_ref().err() };
                // What stops the showing, other than the visitor, is in the verdict already.
                if let Err(error @ Error::Write(_)) = block.show(starts_file) {
                    return Err(error);
                }
                block.reader.note("cut short or invalid", String::new);
                block.flush()?;
            }
        }
        verdict?;
    }
}

/// A whole block as one field, whose bits are the first of its header.
fn outline(offset: u64, header: Header, name: &'static str, list: &'static str) -> Field {
    let bits = header.bytes().take(1).map(|byte| format!("{byte:08b}")).collect();
    let meaning = format!("{}, {} bytes in {}", header.kind.name(), header.len, header.body_len);
    Field { position: 8 * offset, bits, name, meaning, list: Some(list) }
}

/// Where `error` lies, if it is of a kind that can lie within a block.
fn offset_of(error: &Error) -> Option<u64> {
    match *error {
        Error::Truncated { offset, .. }
        | Error::UnknownBlockKind { offset, .. }
        | Error::InvalidTree { offset, .. }
        | Error::InvalidField { offset, .. }
        | Error::MisplacedEof { offset } => Some(offset),
        _ => None,
    }
}

/// A block that is being shown.
struct BlockView<'a, 'b> {
    reader: HeaderReader<'a>,
    show: &'a mut Show<'b>,
    /// What the decoder has found wrong with it.
    fault: Option<&'a Error>,
}

impl BlockView<'_, '_> {
    fn show(&mut self, starts_file: bool) -> Result<(), Error> {
        if starts_file {
            self.field(16, "magic number", |magic| format!("{magic:#X}"))?;
            self.field(8, "format version", |version| version.to_string())?;
            if let Some(Error::UnsupportedVersion { .. }) = self.fault {
                return Ok(());
            }
        }
        let header = self.header()?;
        let body_end = self.reader.position + 8 * header.body_len as u64;
        self.body(header)?;
        if self.reader.position == body_end {
            let checksum =
                self.reader.number(Number { width: 32, endian: Some(Endian::Little) }, "")?;
            self.reader.note("checksum", || format!("{checksum:08x}"));
        }
        Ok(())
    }

    fn body(&mut self, header: Header) -> Result<(), Error> {
        match header.kind {
            BlockKind::Stored | BlockKind::Run => (0..header.body_len).try_for_each(|_| {
                let byte = self.reader.byte("")?;
                self.reader.note_among(Some("bytes"), "byte", || label(byte.into()));
                self.flush()
            }),
            BlockKind::Coded => self.codes(header, 1, [0; 256]),
            BlockKind::Context => {
                self.context_map().and_then(|(trees, map)| self.codes(header, trees, map))
            }
            BlockKind::Planes => self.planes(header),
        }
    }

    /// In brief, a part is shown in full only if it is the first with a tree, or holds the fault.
    fn planes(&mut self, header: Header) -> Result<(), Error> {
        let body = self.reader.offset()..self.reader.offset() + header.body_len as u64;
        self.field(1, "rotated", |rotated| if rotated == 1 { "yes" } else { "no" }.into())?;
        self.field(7, "width", |width| format!("{width} planes"))?;
        let (fault, mut tree_shown) =
            (self.fault.and_then(offset_of).filter(|it| body.contains(it)), false);
        while self.reader.offset() < body.end
            && fault.is_none_or(|fault| fault >= self.reader.offset())
        {
            let (offset, part) = (self.reader.offset(), self.peek_header().ok());
            let Some(part) = part.filter(|part| part.kind != BlockKind::Planes) else {
                return self.header().map(drop);
            };
            let next = offset + (part.size() + part.body_len) as u64;
            let first_tree = part.kind.has_coded_length() && !tree_shown;
            if first_tree
                || self.show.detail == Detail::Everything
                || fault.is_some_and(|it| (offset..next).contains(&it))
            {
                tree_shown |= first_tree;
                self.header().and_then(|part| self.body(part))?;
                if self.reader.position != 8 * (next - self.reader.origin) {
                    break;
                }
            } else {
                self.flush()?;
                self.show.fields([outline(offset, part, "part", "parts")]).map_err(Error::Write)?;
                self.reader.jump_to(8 * (next - self.reader.origin));
            }
        }
        Ok(())
    }

    fn peek_header(&self) -> Result<Header, Error> {
        let mut ahead =
            HeaderReader::at(self.reader.bytes, self.reader.position, self.reader.order);
        Header::read(0, || ahead.byte(""))
    }

    fn header(&mut self) -> Result<Header, Error> {
        let header = self.peek_header();
        self.field(1, "last block", |last| if last == 1 { "yes" } else { "no" }.into())?;
        self.field(3, "lanes", |power| (1 << power).to_string())?;
        let kind = header.as_ref().ok().map(|header| header.kind.name());
        self.field(4, "kind", |number| kind.map_or(number.to_string(), String::from))?;
        let header = header?;
        let coded_len = header.kind.has_coded_length().then_some(("coded length", header.body_len));
        for (name, len) in [("original length", header.len)].into_iter().chain(coded_len) {
            while self.reader.byte("")? >= 0x80 {}
            self.reader.note(name, || len.to_string());
        }
        Ok(header)
    }

    fn context_map(&mut self) -> Result<(usize, [usize; 256]), Error> {
        let trees =
            self.field(frame::TREE_COUNT_BITS, "trees", |less_one| (less_one + 1).to_string())? + 1;
        let (mut map, mut tree) = ([0; 256], 0);
        for (byte, entry) in (0..).zip(&mut map) {
            if self.reader.bit("")? {
                tree = self.reader.bits(frame::bit_width(trees as usize - 1), "")?;
            }
            let meaning = || format!("tree {tree} after {}", label(byte));
            self.reader.note_among(Some("map entries"), "map entry", meaning);
            if tree >= trees {
                return Err(Error::invalid(0, "context map", "", tree));
            }
            *entry = tree as usize;
        }
        Ok((trees as usize, map))
    }

    /// Shows `count` trees, and then the lanes, in which `map` has each previous byte's tree.
    fn codes(&mut self, header: Header, count: usize, map: [usize; 256]) -> Result<(), Error> {
        let trees = self.trees(count)?;
        if matches!(self.fault, Some(&Error::InvalidTree { offset, .. }) if offset <= self.reader.offset())
        {
            return Ok(());
        }
        let width = frame::lane_length_width(header.len, header.lanes);
        let mut lengths = Vec::new();
        for lane in 1..header.lanes {
            let bits = self.reader.bits(width, "")?;
            self.reader.note_among(Some("lane lengths"), "lane length", || {
                format!("{bits} bits in lane {lane}")
            });
            lengths.push(bits);
        }
        self.flush()?;

        let tables: Vec<CodeTable> = trees.iter().map(CodeTable::new).collect();
        let mut bits = BitReader::new(self.reader.bytes);
        bits.skip(self.reader.position);
        for lane in 0..header.lanes {
            let (start, mut previous) = (bits.position(), 0);
            for left in (0..=lane_slice(header.len, header.lanes, lane).len()).rev() {
                let position = 8 * self.reader.origin + bits.position();
                let Some(symbol) = trees[map[previous]].root.decode(&mut bits) else {
                    return Ok(());
                };
                let code = tables[map[previous]].get(symbol).expect("it was decoded by this tree");
                self.show.code(position, symbol, code).map_err(Error::Write)?;
                if (symbol == PSEUDO_EOF) != (left == 0) {
                    return Ok(());
                }
                previous = symbol.into();
            }
            if lengths.get(lane).is_some_and(|&stated| stated != bits.position() - start) {
                return Ok(());
            }
        }
        self.reader.jump_to(bits.position());
        self.reader.padding_field()
    }

    /// In brief, only the first tree is shown, and the nodes of any that cannot be read.
    fn trees(&mut self, count: usize) -> Result<Vec<Tree>, Error> {
        let (mut trees, mut unshown) = (Vec::new(), 0);
        self.flush()?;
        for index in 0..count {
            let tree = PREORDER.read(&mut self.reader, None, &[]);
            if index > 0 && self.show.detail == Detail::Brief && tree.is_ok() {
                self.reader.notes = Some(Vec::new());
                unshown += 1;
            } else {
                self.show.omit(std::mem::take(&mut unshown), "trees").map_err(Error::Write)?;
                self.flush()?;
                tree.iter()
                    .flatten()
                    .try_for_each(|tree| self.show.tree(tree))
                    .map_err(Error::Write)?;
            }
            trees.extend(tree?);
        }
        self.show.omit(unshown, "trees").map_err(Error::Write)?;
        Ok(trees)
    }

    fn field(
        &mut self,
        width: u32,
        name: &'static str,
        meaning: impl Fn(u64) -> String,
    ) -> Result<u64, Error> {
        let value = self.reader.bits(width, name)?;
        self.reader.note(name, || meaning(value));
        Ok(value)
    }

    /// Passes on the fields that have been read.
    fn flush(&mut self) -> Result<(), Error> {
        self.show
            .fields(self.reader.notes.iter_mut().flat_map(|notes| notes.drain(..)))
            .map_err(Error::Write)
    }
}
