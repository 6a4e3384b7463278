//! The textbook's file: the tree in pre-order, then at once the codes and the pseudo-EOF.

use super::{Header, Layout, Plan};
use crate::bits::{BitReader, BitWriter};
use crate::error::{Error, TreeFault};
use crate::format::Format;
use crate::frequency::PSEUDO_EOF;
use crate::tree::Tree;

pub(super) const LAYOUT: Layout = Layout {
    format: Format::Preorder,
    pseudo_eof: true,
    low_bit_first: false,
    has_mode: false,
    build_tree: Tree::new,
    write_header,
    read_header,
};

fn write_header(plan: &Plan, writer: &mut BitWriter) {
    if let Some(tree) = &plan.tree {
        tree.write_preorder(writer);
    }
}

fn read_header(reader: &mut BitReader) -> Result<Header, Error> {
    let tree = Tree::read_preorder(reader)?;
    if !tree.leaves().iter().any(|leaf| leaf.symbol == PSEUDO_EOF) {
        return Err(Error::InvalidTree { offset: 0, fault: TreeFault::NoPseudoEof });
    }
    Ok(Header { tree: Some(tree), ..Header::default() })
}
