//! Trees of limited depth, with their deepest leaves first, which the `.huff` format uses.
//!
//! A limit on depth lets a decoder find any code with one table look-up. The order of the leaves
//! makes every code a number under 256 after some zeros, and lets a decoder tell a code's length by
//! comparing numbers. Both cost next to nothing: only lengths decide a file's size.

use super::{Leaf, Node, SeenSymbols, Tree, read_node};
use crate::bits::BitReader;
use crate::error::{Error, TreeFault};
use crate::frequency::{Frequencies, PSEUDO_EOF, Symbol};

impl Tree {
    /// Builds a tree at most `max_depth` deep, or returns `None` if no symbol occurs.
    ///
    /// The leaves run from deepest to shallowest. The pseudo-EOF, if it occurs, is taken to be the
    /// rarest symbol and comes first. Where the limit binds, the code is near the best one within
    /// the limit, but not always equal to it.
    ///
    /// This is not the canonical code of the textbooks, which its lengths alone define. Here the
    /// symbols of one length run from rarest to commonest, and not in symbol order. For the
    /// textbooks' code, give this tree's depths to [`Tree::from_lengths`].
    ///
    /// ```
    /// let mut frequencies = huff::Frequencies::new();
    /// for symbol in 0..20 {
    ///     frequencies.add(symbol, 1 << symbol);
    /// }
    /// assert_eq!(huff::Tree::new(&frequencies).unwrap().depth(), 19);
    /// assert_eq!(huff::Tree::canonical(&frequencies, 11).unwrap().depth(), 11);
    /// ```
    ///
    /// # Panics
    /// Unless `max_depth` is from 9, which 257 symbols need, to 32.
    pub fn canonical(frequencies: &Frequencies, max_depth: u32) -> Option<Self> {
        assert!((9..=32).contains(&max_depth), "the depth limit must be from 9 to 32");

        let count_bytes_only = |(symbol, count)| match symbol {
            PSEUDO_EOF => (symbol, 0),
            _ => (symbol, count),
        };
        let mut rarest_first: Vec<(Symbol, u64)> =
            frequencies.iter().map(count_bytes_only).collect();
        rarest_first.sort_by_key(|&(_, count)| count);
        let &(_, most) = rarest_first.last()?;

        let floor = least_weight(frequencies.total(), most, max_depth);
        let raised = rarest_first.iter().map(|&(symbol, count)| (symbol, count.max(floor)));
        let mut at_depth = vec![0; max_depth as usize + 1];
        for leaf in Self::join_lightest(raised)?.leaves() {
            at_depth[leaf.depth.min(max_depth) as usize] += 1;
        }
        limit_depth(&mut at_depth);

        let depths = (0..=max_depth).rev();
        let depths = depths.flat_map(|depth| vec![depth; at_depth[depth as usize].into()]);
        let leaves =
            rarest_first.iter().zip(depths).map(|(&(symbol, _), depth)| Leaf { symbol, depth });
        Some(Self::from_leaves(leaves).expect("the depths fill a tree"))
    }

    /// Builds the tree that has these leaves from left to right. They must hold different symbols.
    pub(crate) fn from_leaves(leaves: impl Iterator<Item = Leaf>) -> Result<Self, TreeFault> {
        fn take_subtree(leaves: &mut &[Leaf], depth: u32) -> Result<Node, TreeFault> {
            let next = leaves.first().filter(|leaf| leaf.depth >= depth);
            let next = *next.ok_or(TreeFault::Incomplete)?;
            if next.depth == depth {
                *leaves = &leaves[1..];
                return Ok(Node::Leaf(next.symbol));
            }
            let left = take_subtree(leaves, depth + 1)?;
            Ok(Node::branch(left, take_subtree(leaves, depth + 1)?))
        }
        let leaves: Vec<Leaf> = leaves.collect();
        let mut rest = &leaves[..];
        let root = take_subtree(&mut rest, 0)?;
        match rest.first() {
            Some(extra) => Err(TreeFault::NoRoom(extra.symbol)),
            None => Ok(Self::from_root(root)),
        }
    }

    /// Reads a pre-order tree, which must have the shape that [`Tree::canonical`] gives.
    pub(crate) fn read_canonical(reader: &mut BitReader, max_depth: u32) -> Result<Self, Error> {
        let offset = reader.offset();
        let tree = Self::from_root(read_node(reader, 0, max_depth, &mut SeenSymbols::new())?);
        let in_order = |[a, b]: &[Leaf; 2]| a.depth >= b.depth && b.symbol != PSEUDO_EOF;
        if tree.leaves.array_windows().all(in_order) {
            return Ok(tree);
        }
        let fault = TreeFault::NotCanonical;
        Err(Error::InvalidTree { offset, fault })
    }
}

/// The weight that rare symbols are raised to, given the sum of all counts and the highest.
///
/// However rare a symbol is, it takes the room of a code of the greatest length. Giving it the
/// weight that such a code deserves lets Huffman's algorithm plan for that, and leaves little for
/// [`limit_depth`] to mend.
pub(crate) fn least_weight(total: u64, most: u64, max_depth: u32) -> u64 {
    // The commonest symbol gets at most half of the tree, so weight beyond that is not counted.
    let others = total.saturating_sub(most);
    let counted = total.min(others.saturating_mul(2));
    (counted >> max_depth).max(1)
}

/// Takes how many leaves lie at each depth, with those that were too deep lifted to the last level,
/// and makes room for them there.
///
/// A leaf at depth `d` fills `2^-d` of a tree, and the lifted ones overfill it. Each step frees
/// the room of one last-level leaf: the deepest leaf above that level moves down by one, and takes
/// a last-level leaf as its sibling.
pub(crate) fn limit_depth(at_depth: &mut [u16]) {
    let last = at_depth.len() - 1;
    let filled: u64 = (0..=last).map(|depth| u64::from(at_depth[depth]) << (last - depth)).sum();
    let excess = filled - (1 << last);
    for _ in 0..excess {
        let depth = at_depth[..last].iter().rposition(|&leaves| leaves > 0);
        let depth = depth.expect("the last level has room for all symbols, so it cannot overfill");
        at_depth[depth] -= 1;
        at_depth[depth + 1] += 2;
        at_depth[last] -= 1;
    }
}
