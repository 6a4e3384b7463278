//! Purdue's `.hbt` file: three 64-bit sizes, then the tree in pre-order with 8-bit leaves.

use super::{Header, Layout, Plan, mirror, read_byte, read_number, write_bytes};
use crate::bits::{BitReader, BitWriter};
use crate::error::Error;
use crate::error::TreeFault;
use crate::format::Format;
use crate::tree::Node;
use crate::tree::Tree;
use crate::tree::{MAX_DEPTH, SeenSymbols};

pub(super) const LAYOUT: Layout = Layout {
    format: Format::Hbt,
    pseudo_eof: false,
    low_bit_first: true,
    has_mode: false,
    build_tree: Tree::new,
    write_header,
    read_header,
};

pub(super) const SIZES_LEN: usize = 24;

const TREE_SIZE_OFFSET: u64 = 8;

/// The bytes that a tree takes: nine bits a leaf, and a bit for each branch.
fn tree_size(leaves: u64) -> u64 {
    (10 * leaves).saturating_sub(1).div_ceil(8)
}

/// Whether the three sizes could belong to one file. A pipe does not tell its own.
pub(super) fn recognise(head: &[u8]) -> bool {
    let Ok([file, tree, len]) = read_sizes(&mut BitReader::new(head)) else {
        return false;
    };
    let leaves = (0..=256).find(|&leaves| tree_size(leaves) == tree);
    let codes = file.checked_sub(tree.saturating_add(SIZES_LEN as u64));
    match (leaves, codes) {
        (Some(0), Some(0)) => len == 0,
        (Some(1), Some(0)) => true,
        (Some(leaves @ 2..), Some(codes)) => {
            (len.div_ceil(8)..=len.saturating_mul(leaves - 1).div_ceil(8)).contains(&codes)
        }
        _ => false,
    }
}

/// Whether a file could start so: no file has 2^56 bytes, and no tree 2^16.
pub(super) fn may_start_with(head: &[u8]) -> bool {
    [7, 10, 11, 12, 13, 14, 15].iter().all(|&index| head.get(index).is_none_or(|&byte| byte == 0))
}

/// A leaf's byte goes low bit first too.
fn mirrored(symbol: u16) -> u16 {
    (symbol as u8).reverse_bits().into()
}

fn write_node(node: &Node, writer: &mut BitWriter) {
    writer.write_bit(matches!(node, Node::Leaf(_)));
    match node {
        &Node::Leaf(symbol) => writer.write(mirrored(symbol).into(), 8),
        Node::Branch(children) => children.iter().for_each(|child| write_node(child, writer)),
    }
}

fn read_node(reader: &mut BitReader, depth: u32, seen: &mut SeenSymbols) -> Result<Node, Error> {
    let offset = reader.offset();
    let invalid = |fault| Error::InvalidTree { offset, fault };
    if reader.require(1, "the rest of the tree")? == 1 {
        let symbol = mirrored(read_byte(reader, "the rest of the tree")?.into());
        return seen.insert(symbol).map(|()| Node::Leaf(symbol)).map_err(invalid);
    }
    if depth == MAX_DEPTH {
        return Err(invalid(TreeFault::TooDeep(MAX_DEPTH)));
    }
    Ok(Node::branch(read_node(reader, depth + 1, seen)?, read_node(reader, depth + 1, seen)?))
}

fn write_header(plan: &Plan, writer: &mut BitWriter) {
    let mut bits = BitWriter::new();
    if let Some(tree) = &plan.tree {
        write_node(&tree.root, &mut bits);
    }
    let mut tree = bits.finish();
    mirror(&mut tree);
    let file_size = (SIZES_LEN + tree.len()) as u64 + plan.code_bits.div_ceil(8) as u64;
    for size in [file_size, tree.len() as u64, plan.len] {
        write_bytes(writer, &size.to_le_bytes());
    }
    write_bytes(writer, &tree);
}

fn read_sizes(reader: &mut BitReader) -> Result<[u64; 3], Error> {
    let mut size = |what| read_number(reader, 8, what);
    Ok([size("the file size")?, size("the tree size")?, size("the original size")?])
}

fn read_header(reader: &mut BitReader) -> Result<Header, Error> {
    let [file_size, size, len] = read_sizes(reader)?;
    let wrong_size =
        |expected: String| Error::invalid(TREE_SIZE_OFFSET, "tree size", expected, size);
    let header = Header { len: Some(len), file_size: Some(file_size), ..Header::default() };
    if size == 0 && len == 0 {
        return Ok(header);
    }
    if size == 0 || size > tree_size(256) {
        return Err(wrong_size(format!("{} to {}", tree_size(1), tree_size(256))));
    }

    let bytes = (0..size).map(|_| read_byte(reader, "the rest of the tree"));
    let mut bytes: Vec<u8> = bytes.collect::<Result<_, _>>()?;
    mirror(&mut bytes);
    let mut bits = BitReader::within_file(&bytes, SIZES_LEN as u64);
    let tree = match read_node(&mut bits, 0, &mut SeenSymbols::new()).map(Tree::from_root) {
        Err(Error::Truncated { .. }) => return Err(wrong_size("more, as the tree goes on".into())),
        tree => tree?,
    };
    if bits.remaining() >= 8 {
        return Err(wrong_size(format!("{}, where the tree ends", bits.position().div_ceil(8))));
    }
    bits.skip_padding()?;
    Ok(Header { tree: Some(tree), ..header })
}
