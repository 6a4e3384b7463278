//! Reading a block's tree, which is in pre-order with its deepest leaves first.

use super::field::{Field, Observer};
use crate::error::{Error, Result, TreeFault};
use crate::huffman::{BitReader, Leaf, PSEUDO_EOF, SYMBOL_BITS, SeenSymbols, Symbol, Tree, label};
use crate::kernel::FlatTree;

/// What a leaf adds to a pre-order tree: its flag, its symbol, and one branch.
pub(crate) const LEAF_BITS: u32 = 1 + SYMBOL_BITS + 1;

/// Reads a tree into the empty `tree`. The kernel's reader only says whether it is valid, so to
/// name a fault or to report the nodes, the same bits are read again one node at a time.
pub(super) fn read_tree<O: Observer>(
    reader: &mut BitReader,
    max_depth: u32,
    tree: &mut FlatTree,
    observer: &mut O,
) -> Result<()> {
    let start = reader.clone();
    let is_valid = tree.read_preorder(reader, max_depth).is_some();
    if O::IS_ACTIVE || !is_valid {
        check_nodes(start, max_depth, observer)?;
    }
    assert!(is_valid, "both readers refuse the same trees");
    Ok(())
}

#[cold]
fn check_nodes(mut bits: BitReader, max_depth: u32, observer: &mut impl Observer) -> Result<()> {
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
        observer.field(|| Field::new(end, value, name, meaning).in_list("tree nodes"));
        check.map_err(|fault| Error::InvalidTree { offset, fault })?;
    }
    observer.tree(&Tree::from_leaves(leaves.iter().copied()).expect("the nodes make a tree"));
    if leaves.array_windows().all(|[a, b]| a.depth >= b.depth && b.symbol != PSEUDO_EOF) {
        return Ok(());
    }
    Err(Error::InvalidTree { offset: start, fault: TreeFault::NotCanonical })
}
