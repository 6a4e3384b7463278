//! The single-tree formats that courses set, which `docs/classic.md` specifies.
//!
//! They differ only in header, stop rule and bit order. So each is a [`Layout`] in a file of its
//! own, and all share one encoder and one decoder.

mod counts;
mod cse13s;
mod decode;
mod encode;
mod hbt;
mod preorder;
mod ranked;

pub(crate) use decode::{decode, inspect};
pub(crate) use encode::encode;

use crate::bits::{BitReader, BitWriter};
use crate::code_table::CodeTable;
use crate::error::Error;
use crate::format::Format;
use crate::frequency::{Frequencies, PSEUDO_EOF};
use crate::tree::Tree;

/// How many of a file's first bytes [`recognise`] needs.
pub(crate) const HEAD_LEN: usize = hbt::SIZES_LEN;

/// How many bytes are read or written at a time. Every header is far shorter.
const CHUNK: usize = 128 << 10;

/// The classic format that a file with these first bytes has, where that shows.
pub(crate) fn recognise(head: &[u8]) -> Option<Format> {
    let hbt = hbt::recognise(head).then_some(Format::Hbt);
    hbt.or(cse13s::recognise(head).then_some(Format::Cse13s))
}

/// Whether more bytes could change what [`recognise`] makes of `head`.
pub(crate) fn needs_more(head: &[u8]) -> bool {
    head.len() < HEAD_LEN && hbt::may_start_with(head)
}

/// All that sets one classic format apart.
pub(crate) struct Layout {
    format: Format,
    /// Whether the codes end with the pseudo-EOF's. If not, the header states a length.
    pseudo_eof: bool,
    /// Whether the codes fill each byte from its low bit. If so, the header is whole bytes.
    low_bit_first: bool,
    /// Whether the header holds a Unix file mode.
    has_mode: bool,
    build_tree: fn(&Frequencies) -> Option<Tree>,
    write_header: fn(&Plan, &mut BitWriter),
    read_header: fn(&mut BitReader) -> Result<Header, Error>,
}

impl Layout {
    pub fn of(format: Format) -> Option<&'static Self> {
        let all =
            [&preorder::LAYOUT, &counts::LAYOUT, &ranked::LAYOUT, &cse13s::LAYOUT, &hbt::LAYOUT];
        all.into_iter().find(|layout| layout.format == format)
    }

    /// Works out the file for an input with these counts of bytes.
    pub fn plan(&self, bytes: &Frequencies, mode: u16) -> Plan {
        let mut frequencies = bytes.clone();
        frequencies.add(PSEUDO_EOF, self.pseudo_eof.into());
        let tree = (self.build_tree)(&frequencies);
        let code_bits =
            tree.as_ref().and_then(|tree| CodeTable::new(tree).coded_bits(&frequencies));
        Plan {
            len: bytes.total(),
            header_bits: 0,
            frequencies,
            tree,
            code_bits: code_bits.unwrap_or(0),
            mode,
        }
    }

    /// A writer that holds the header, ready for the codes.
    pub fn header(&self, plan: &Plan) -> BitWriter {
        let mut writer = BitWriter::new();
        (self.write_header)(plan, &mut writer);
        writer
    }
}

impl Format {
    /// Works out the file for an input with these counts of bytes, if this format is classic.
    pub fn plan(self, bytes: &Frequencies) -> Option<Plan> {
        let layout = Layout::of(self)?;
        let plan = layout.plan(bytes, 0);
        Some(Plan { header_bits: layout.header(&plan).position(), ..plan })
    }

    /// The format that a file with these first bytes has, where they show it.
    pub fn recognise(head: &[u8]) -> Option<Self> {
        if crate::frame::starts_a_file(head) { Some(Self::Huff) } else { recognise(head) }
    }
}

/// What is known of a classic file before it is written.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The input's length.
    len: u64,
    /// The length of the header.
    pub header_bits: u64,
    /// The symbols to code: the input's bytes, and the pseudo-EOF if the format has it.
    pub frequencies: Frequencies,
    /// `None` if there is no symbol.
    pub tree: Option<Tree>,
    /// The length of all the codes.
    pub code_bits: u128,
    mode: u16,
}

/// What a header says.
#[derive(Default)]
struct Header {
    /// `None` only if the length is 0.
    tree: Option<Tree>,
    /// The original length, unless the codes end with the pseudo-EOF.
    len: Option<u64>,
    /// The whole file's size, which the file's first field states.
    file_size: Option<u64>,
    /// How often each byte occurs.
    counts: Option<Frequencies>,
    mode: Option<u16>,
}

/// Mirrors each byte. That turns a stream of low bits first into one of high bits first and back,
/// so one bit reader and one bit writer serve for both.
fn mirror(bytes: &mut [u8]) {
    bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
}

fn write_bytes(writer: &mut BitWriter, bytes: &[u8]) {
    bytes.iter().for_each(|&byte| writer.write(byte.into(), 8));
}

fn read_byte(reader: &mut BitReader, what: &str) -> Result<u8, Error> {
    Ok(reader.require(8, what)? as u8)
}

/// Reads a little-endian number of `len` bytes.
fn read_number(reader: &mut BitReader, len: u32, what: &str) -> Result<u64, Error> {
    (0..len).map(|i| Ok(u64::from(read_byte(reader, what)?) << (8 * i))).sum()
}

/// A byte as an error message shows it.
fn describe(byte: u8) -> String {
    format!("'{}' ({byte})", byte.escape_ascii())
}
