//! The bodies of the two kinds of block that hold one code after another.
//!
//! ```text
//! coded   = tree,               lane lengths, lanes
//! context = context map, trees, lane lengths, lanes
//! ```

use super::field::{Field, Observer};
use super::header::BlockKind;
use super::parser::Body;
use super::tree::read_tree;
use super::writer::{BlockWriter, Data};
use crate::error::{Error, Result};
use crate::format_limits::{MAX_CODE_LEN, MAX_CONTEXT_CODE_LEN, MAX_LANES, lane_slice};
use crate::huffman::{BitReader, BitWriter, label};
use crate::kernel::{ContextPackTable, FlatTree, Lanes, PackTable};

/// The width of the field that holds a context block's number of trees, less one.
const TREE_COUNT_BITS: u32 = 7;

/// The most trees in a context block. Their decoding tables fill 1 MiB.
pub(crate) const MAX_TREES: usize = 1 << TREE_COUNT_BITS;

/// The trees of a context block.
pub(crate) struct ContextModel {
    /// For each previous byte, an index into `trees`.
    pub map: [u8; 256],
    pub trees: Vec<FlatTree>,
}

impl BlockWriter<'_> {
    /// Writes a coded block, as [`BlockWriter::try_write`] does.
    pub fn try_write_coded(&mut self, data: Data, tree: &FlatTree, lanes: usize) -> bool {
        let (kernel, table) = (self.kernel, PackTable::new(tree));
        self.try_write(data, BlockKind::Coded, lanes, |this| {
            this.write_bits(|writer| {
                kernel.write_tree(tree, writer);
                write_lanes(data.bytes, lanes, writer, |lane, writer| {
                    kernel.pack(&table, lane, writer)
                });
            })
        })
    }

    /// Writes a context block, as [`BlockWriter::try_write`] does.
    pub fn try_write_context(&mut self, data: Data, model: &ContextModel, lanes: usize) -> bool {
        let tables: Vec<PackTable> = model.trees.iter().map(PackTable::new).collect();
        let (kernel, table) = (self.kernel, ContextPackTable::new(&tables, &model.map));
        let pack = |lane: &[u8], writer: &mut _| kernel.pack_by_context(&table, lane, writer);
        self.try_write(data, BlockKind::Context, lanes, |this| {
            this.write_bits(|writer| {
                write_model(model, writer);
                write_lanes(data.bytes, lanes, writer, pack);
            })
        })
    }
}

fn write_model(model: &ContextModel, writer: &mut BitWriter) {
    writer.write(model.trees.len() as u64 - 1, TREE_COUNT_BITS);
    let mut previous = 0;
    for tree in model.map {
        writer.write_bit(tree != previous);
        if tree != previous {
            writer.write(tree.into(), bit_width(model.trees.len() - 1));
        }
        previous = tree;
    }
    model.trees.iter().for_each(|tree| tree.write_preorder(writer));
}

/// Writes zeros for the lane lengths, then the lanes, and then fills the lengths in.
fn write_lanes(
    bytes: &[u8],
    lanes: usize,
    writer: &mut BitWriter,
    pack: impl Fn(&[u8], &mut BitWriter),
) {
    let (width, first_length) = (lane_length_width(bytes.len(), lanes), writer.position());
    (1..lanes).for_each(|_| writer.write(0, width));
    let mut lengths = [0; MAX_LANES];
    for (lane, length) in lengths[..lanes].iter_mut().enumerate() {
        let start = writer.position();
        pack(&bytes[lane_slice(bytes.len(), lanes, lane)], writer);
        *length = writer.position() - start;
    }
    writer.pad();
    for (lane, &length) in (0..).zip(&lengths[..lanes - 1]) {
        writer.fill_in(first_length + lane * u64::from(width), length, width);
    }
}

impl Body<'_> {
    /// Parses a coded block. `unpack` decodes its lanes, and says whether each ended where it
    /// should.
    pub fn read_coded(
        self,
        observer: &mut impl Observer,
        unpack: impl FnOnce(&FlatTree, &mut Lanes) -> bool,
    ) -> Result<()> {
        let mut reader = BitReader::within_file(self.bytes, self.start());
        let mut tree = FlatTree::EMPTY;
        read_tree(&mut reader, MAX_CODE_LEN, &mut tree, observer).map_err(|it| self.overrun(it))?;
        self.check_eof_is_first(tree.symbols())?;
        self.read_lanes(reader, &[0; 256], observer, |lanes| unpack(&tree, lanes))
    }

    /// As [`Body::read_coded`], for a context block.
    pub fn read_context(
        self,
        observer: &mut impl Observer,
        unpack: impl FnOnce(&ContextModel, &mut Lanes) -> bool,
    ) -> Result<()> {
        let mut reader = BitReader::within_file(self.bytes, self.start());
        let model = read_model(&mut reader, observer).map_err(|it| self.overrun(it))?;
        self.read_lanes(reader, &model.map, observer, |lanes| unpack(&model, lanes))
    }

    /// Reads the rest of the body: the lane lengths, the lanes and the padding.
    fn read_lanes(
        self,
        mut reader: BitReader,
        map: &[u8; 256],
        observer: &mut impl Observer,
        unpack: impl FnOnce(&mut Lanes) -> bool,
    ) -> Result<()> {
        let (len, count) = (self.header.len, self.header.lanes);
        let (width, mut starts) = (lane_length_width(len, count), [0; MAX_LANES]);
        starts[0] = reader.position() as u32 + (count as u32 - 1) * width;
        for lane in 1..count {
            let bits = reader.require(width, "the lane lengths").map_err(|it| self.overrun(it))?;
            starts[lane] = starts[lane - 1] + bits as u32;
            observer.field(|| {
                let (end, meaning) =
                    (reader.position_in_file(), format!("{bits} bits in lane {lane}"));
                Field::new(end, (bits, width), "lane length", meaning).in_list("lane lengths")
            });
        }
        observer.codes(len, &reader, &starts[..count], map);
        let mut lanes = Lanes::new(self.bytes, len, &starts[..count]);
        if !unpack(&mut lanes) || lanes.end().div_ceil(8) as usize != self.bytes.len() {
            return Err(Error::MisplacedEof { offset: self.offset });
        }
        reader.skip(u64::from(lanes.end()) - reader.position());
        let padding = (self.bytes[self.bytes.len() - 1].into(), reader.remaining() as u32);
        observer.field(|| Field::new(8 * self.end(), padding, "padding", ""));
        reader.skip_padding()
    }
}

fn read_model(reader: &mut BitReader, observer: &mut impl Observer) -> Result<ContextModel> {
    const MAP: &str = "the context map";
    let last = reader.require(TREE_COUNT_BITS, MAP)?;
    let (count, width) = (last as usize + 1, bit_width(last as usize));
    observer
        .field(|| Field::new(reader.position_in_file(), (last, TREE_COUNT_BITS), "trees", count));
    let (mut map, mut tree) = ([0; 256], 0);
    for (byte, entry) in (0..).zip(&mut map) {
        let (offset, mut bits) = (reader.offset(), (0, 1));
        if reader.require(1, MAP)? == 1 {
            tree = reader.require(width, MAP)?;
            bits = (1 << width | tree, 1 + width);
        }
        observer.field(|| {
            let meaning = format!("tree {tree} after {}", label(byte));
            Field::new(reader.position_in_file(), bits, "map entry", meaning).in_list("map entries")
        });
        if tree > last {
            let expected = format!("a tree under {count}");
            return Err(Error::invalid(offset, "context map", expected, tree));
        }
        *entry = tree as u8;
    }
    let mut trees = vec![FlatTree::EMPTY; count];
    for tree in &mut trees {
        read_tree(reader, MAX_CONTEXT_CODE_LEN, tree, observer)?;
    }
    Ok(ContextModel { map, trees })
}

/// The width of a lane's length. It allows for the longest code on every byte and the pseudo-EOF.
fn lane_length_width(len: usize, lanes: usize) -> u32 {
    bit_width((len.div_ceil(lanes) + 1) * MAX_CONTEXT_CODE_LEN as usize)
}

/// How many binary digits `n` has. Zero has none.
fn bit_width(n: usize) -> u32 {
    usize::BITS - n.leading_zeros()
}
