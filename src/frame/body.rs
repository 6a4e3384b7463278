//! The bodies of the two kinds of block that hold codes.
//!
//! ```text
//! coded   = tree,               lane lengths, lanes
//! context = context map, trees, lane lengths, lanes
//! ```

use super::header::{BlockKind, Header};
use crate::bits::{BitReader, BitWriter};
use crate::error::{Error, TreeFault};
use crate::frequency::PSEUDO_EOF;
use crate::kernel::{
    ContextPackTable, FlatTree, Kernel, Lanes, MAX_CODE_LEN, MAX_CONTEXT_CODE_LEN, MAX_LANES,
    PackTable, lane_slice,
};
use crate::tree::Tree;

/// The width of the field that holds a context block's number of trees, less one.
pub(crate) const TREE_COUNT_BITS: u32 = 7;

/// The most trees in a context block. Their decoding tables fill 1 MiB.
pub(super) const MAX_TREES: usize = 1 << TREE_COUNT_BITS;

/// The trees of a context block.
pub(super) struct Model {
    /// For each previous byte, an index into `trees`.
    pub map: [u8; 256],
    pub trees: Vec<FlatTree>,
}

pub(super) fn write_coded(
    kernel: Kernel,
    tree: &FlatTree,
    bytes: &[u8],
    lanes: usize,
    fetch_ahead: usize,
    writer: &mut BitWriter,
) {
    kernel.write_tree(tree, writer);
    let table = PackTable::new(tree);
    write_lanes(bytes, lanes, writer, kernel.packer(&table, bytes.len(), fetch_ahead));
}

pub(super) fn write_context(
    kernel: Kernel,
    model: &Model,
    bytes: &[u8],
    lanes: usize,
    writer: &mut BitWriter,
) {
    writer.write(model.trees.len() as u64 - 1, TREE_COUNT_BITS);
    let mut previous = 0;
    for tree in model.map {
        writer.write_bit(tree != previous);
        if tree != previous {
            writer.write(tree.into(), bit_width(model.trees.len() - 1));
        }
        previous = tree;
    }
    for tree in &model.trees {
        tree.write_preorder(writer);
    }
    let tables: Vec<PackTable> = model.trees.iter().map(PackTable::new).collect();
    let table = ContextPackTable::new(&tables, &model.map);
    write_lanes(bytes, lanes, writer, |lane, writer| kernel.pack_by_context(&table, lane, writer));
}

/// Leaves room for the lane lengths, then fills each in as its lane is written.
fn write_lanes(
    bytes: &[u8],
    lanes: usize,
    writer: &mut BitWriter,
    pack: impl Fn(&[u8], &mut BitWriter),
) {
    let width = lane_length_width(bytes.len(), lanes);
    let mut field = writer.position();
    for _ in 1..lanes {
        writer.write(0, width);
    }
    let mut lengths = [0; MAX_LANES];
    for (lane, length) in lengths[..lanes].iter_mut().enumerate() {
        let start = writer.position();
        pack(&bytes[lane_slice(bytes.len(), lanes, lane)], writer);
        *length = writer.position() - start;
    }
    writer.pad();
    for &length in &lengths[..lanes - 1] {
        writer.fill_in(field, length, width);
        field += u64::from(width);
    }
}

/// Decodes the body of a block of any kind but planes onto the end of `output`.
pub(super) fn read(
    kernel: Kernel,
    header: Header,
    block_offset: u64,
    body: &[u8],
    output: &mut Vec<u8>,
) -> Result<(), Error> {
    match header.kind {
        BlockKind::Stored => output.extend_from_slice(body),
        BlockKind::Run => output.resize(output.len() + header.len, body[0]),
        _ => read_codes(kernel, header, block_offset, body, output)?,
    }
    Ok(())
}

fn read_codes(
    kernel: Kernel,
    header: Header,
    block_offset: u64,
    body: &[u8],
    output: &mut Vec<u8>,
) -> Result<(), Error> {
    let origin = block_offset + header.size() as u64;
    let mut reader = BitReader::within_file(body, origin);
    let wrong_length =
        |expected: &str| Error::invalid(block_offset, "coded length", expected, body.len());
    // The file has not ended, so running out of bits means that the block's length is wrong.
    let too_short = |error| match error {
        Error::Truncated { expected, .. } => wrong_length(&format!("room for {expected}")),
        error => error,
    };

    let mut lanes;
    let sound = if header.kind == BlockKind::Coded {
        let mut tree = FlatTree::EMPTY;
        read_coded_tree(&mut reader, &mut tree).map_err(too_short)?;
        lanes = read_lanes(header, body, &mut reader).map_err(too_short)?;
        kernel.unpack(&tree, &mut lanes, output)
    } else {
        let Model { map, trees } = read_model(&mut reader).map_err(too_short)?;
        lanes = read_lanes(header, body, &mut reader).map_err(too_short)?;
        kernel.unpack_by_context(&trees, &map, &mut lanes, output)
    };
    if !sound || lanes.end().div_ceil(8) as usize != body.len() {
        return Err(Error::MisplacedEof { offset: block_offset });
    }
    reader.skip(u64::from(lanes.end()) - reader.position());
    reader.skip_padding()
}

fn read_tree(reader: &mut BitReader, max_depth: u32, tree: &mut FlatTree) -> Result<(), Error> {
    tree.read_preorder(reader, max_depth).ok_or_else(|| {
        Tree::read_canonical(reader, max_depth).expect_err("the twins refuse the same trees")
    })
}

fn read_coded_tree(reader: &mut BitReader, tree: &mut FlatTree) -> Result<(), Error> {
    let offset = reader.offset();
    read_tree(reader, MAX_CODE_LEN, tree)?;
    if tree.symbols()[0] == PSEUDO_EOF {
        return Ok(());
    }
    let fault = TreeFault::NoPseudoEof;
    Err(Error::InvalidTree { offset, fault })
}

fn read_model(reader: &mut BitReader) -> Result<Model, Error> {
    const MAP: &str = "the context map";
    let count = reader.require(TREE_COUNT_BITS, MAP)? as usize + 1;
    let mut map = [0; 256];
    let mut tree = 0;
    for entry in &mut map {
        let offset = reader.offset();
        if reader.require(1, MAP)? == 1 {
            tree = reader.require(bit_width(count - 1), MAP)? as usize;
        }
        if tree >= count {
            return Err(Error::invalid(
                offset,
                "context map",
                format!("a tree under {count}"),
                tree,
            ));
        }
        *entry = tree as u8;
    }
    let mut trees: Vec<_> = (0..count).map(|_| FlatTree::EMPTY).collect();
    for tree in &mut trees {
        read_tree(reader, MAX_CONTEXT_CODE_LEN, tree)?;
    }
    Ok(Model { map, trees })
}

fn read_lanes<'a>(
    header: Header,
    body: &'a [u8],
    reader: &mut BitReader,
) -> Result<Lanes<'a>, Error> {
    let width = lane_length_width(header.len, header.lanes);
    let mut starts = [0; MAX_LANES];
    starts[0] = reader.position() as u32 + (header.lanes as u32 - 1) * width;
    for lane in 1..header.lanes {
        starts[lane] = starts[lane - 1] + reader.require(width, "the lane lengths")? as u32;
    }
    Ok(Lanes::new(body, header.len, &starts[..header.lanes]))
}

/// The width of a lane's length. It allows for the longest code on every byte and the pseudo-EOF.
pub(crate) fn lane_length_width(len: usize, lanes: usize) -> u32 {
    bit_width((len.div_ceil(lanes) + 1) * MAX_CONTEXT_CODE_LEN as usize)
}

/// How many binary digits `n` has. Zero has none.
pub(crate) fn bit_width(n: usize) -> u32 {
    usize::BITS - n.leading_zeros()
}
