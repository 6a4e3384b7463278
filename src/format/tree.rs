//! Reading a block's tree, which is in pre-order.

use super::field::{Field, Observer};
use super::parser::Body;
use crate::error::{Error, Result, TreeFault};
use crate::huffman::{BitReader, Leaf, PSEUDO_EOF, SYMBOL_BITS, SeenSymbols, Symbol, Tree, label};
use crate::kernel::FlatTree;

/// What a leaf adds to a pre-order tree: its flag, its symbol, and one branch.
pub(crate) const LEAF_BITS: u32 = 1 + SYMBOL_BITS + 1;

/// What a kind of block requires of its leaves' depths.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LeafOrder {
    DeepestFirst,
    Any,
}

/// Reads a tree with its deepest leaves first into the empty `tree`.
pub(super) fn read_tree(
    reader: &mut BitReader,
    max_depth: u32,
    tree: &mut FlatTree,
    observer: &mut impl Observer,
) -> Result<()> {
    let rules = (max_depth, LeafOrder::DeepestFirst);
    read_tree_with(reader, rules, observer, |reader| tree.read_preorder(reader, max_depth))
}

/// Reads a tree by `read`, which is fast but only says whether the tree is valid. So to name a
/// fault or to report the nodes, the same bits are read again one node at a time.
pub(super) fn read_tree_with<T, O: Observer>(
    reader: &mut BitReader,
    (max_depth, order): (u32, LeafOrder),
    observer: &mut O,
    read: impl FnOnce(&mut BitReader) -> Option<T>,
) -> Result<T> {
    let start = reader.clone();
    let tree = read(reader);
    if O::IS_ACTIVE || tree.is_none() {
        check_nodes(start, max_depth, order, observer)?;
    }
    Ok(tree.expect("both readers refuse the same trees"))
}

impl Body<'_> {
    /// A block with one tree needs the pseudo-EOF, and a tree can have it only as its first leaf.
    pub(super) fn check_eof_is_first(self, symbols: &[Symbol]) -> Result<()> {
        match symbols[0] {
            PSEUDO_EOF => Ok(()),
            _ => Err(Error::InvalidTree { offset: self.start(), fault: TreeFault::NoPseudoEof }),
        }
    }
}

#[cold]
fn check_nodes(
    mut bits: BitReader,
    max_depth: u32,
    order: LeafOrder,
    observer: &mut impl Observer,
) -> Result<()> {
    const REST: &str = "the rest of the tree";
    let (start, mut leaves, mut seen) = (bits.offset(), Vec::new(), SeenSymbols::new());
    let mut depths_to_come = vec![0];
    while let Some(depth) = depths_to_come.pop() {
        let offset = bits.offset();
        let (value, name, meaning, check) = if bits.require(1, REST)? == 1 {
            let symbol = bits.require(SYMBOL_BITS, REST)? as Symbol;
            leaves.push(Leaf { symbol, depth });
            let value = 1 << SYMBOL_BITS | u64::from(symbol);
            ((value, 1 + SYMBOL_BITS), "leaf", label(symbol), seen.insert(symbol))
        } else {
            depths_to_come.extend([depth + 1; 2]);
            let check = if depth < max_depth { Ok(()) } else { Err(TreeFault::TooDeep(depth)) };
            ((0, 1), "branch", format!("at depth {depth}"), check)
        };
        let end = bits.position_in_file();
        let symbol = leaves.last().filter(|_| name == "leaf").map(|leaf| leaf.symbol.into());
        let field = || Field { symbol, ..Field::new(end, value, name, meaning) };
        observer.field(|| field().in_list("tree nodes"));
        check.map_err(|fault| Error::InvalidTree { offset, fault })?;
    }
    observer.tree(&Tree::from_leaves(leaves.iter().copied()).expect("the nodes make a tree"));
    let in_order = |[a, b]: &[Leaf; 2]| order == LeafOrder::Any || a.depth >= b.depth;
    if leaves.array_windows().all(|pair| in_order(pair) && pair[1].symbol != PSEUDO_EOF) {
        return Ok(());
    }
    let fault = match order {
        LeafOrder::DeepestFirst => TreeFault::NotCanonical,
        LeafOrder::Any => TreeFault::PseudoEofNotFirst,
    };
    Err(Error::InvalidTree { offset: start, fault })
}
