//! Length-limited codes with their deepest leaves first, which the `.huff` format uses.
//!
//! A limit on depth lets a decoder find any code with one table look-up. The order of the leaves
//! makes every code a number under 256 after some zeros, and lets a decoder tell a code's length by
//! comparing numbers. Both cost next to nothing: only lengths decide a file's size.

use super::{Frequencies, Leaf, PSEUDO_EOF, Symbol, Tree};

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
    /// let mut frequencies = huff::huffman::Frequencies::new();
    /// for symbol in 0..20 {
    ///     frequencies.add(symbol, 1 << symbol);
    /// }
    /// assert_eq!(huff::huffman::Tree::new(&frequencies).unwrap().depth(), 19);
    /// assert_eq!(huff::huffman::Tree::length_limited(&frequencies, 11).unwrap().depth(), 11);
    /// ```
    ///
    /// # Panics
    /// Unless `max_depth` is from 9, which 257 symbols need, to 32.
    pub fn length_limited(frequencies: &Frequencies, max_depth: u32) -> Option<Self> {
        assert!((9..=32).contains(&max_depth), "the depth limit must be from 9 to 32");

        let count_bytes_only = |(symbol, count)| match symbol {
            PSEUDO_EOF => (symbol, 0),
            _ => (symbol, count),
        };
        let mut rarest_first: Vec<(Symbol, u64)> =
            frequencies.iter().map(count_bytes_only).collect();
        rarest_first.sort_by_key(|&(_, count)| count);
        let &(_, most) = rarest_first.last()?;

        let floor = min_weight(frequencies.total(), most, max_depth);
        let raised = rarest_first.iter().map(|&(symbol, count)| (symbol, count.max(floor)));
        let mut at_depth = vec![0; max_depth as usize + 1];
        for leaf in Self::join_lightest(raised, |_| {})?.leaves() {
            at_depth[leaf.depth.min(max_depth) as usize] += 1;
        }
        limit_depth(&mut at_depth);

        let depths = (0..=max_depth).rev();
        let depths = depths.flat_map(|depth| vec![depth; at_depth[depth as usize].into()]);
        let leaves =
            rarest_first.iter().zip(depths).map(|(&(symbol, _), depth)| Leaf { symbol, depth });
        Some(Self::from_leaves(leaves).expect("the depths fill a tree"))
    }
}

/// The weight that rare symbols are raised to, given the sum of all counts and the highest.
///
/// However rare a symbol is, its code is at most `max_depth` long. Giving it the weight that such a
/// code deserves lets Huffman's algorithm allow for that, and leaves little for [`limit_depth`] to
/// correct.
pub(crate) fn min_weight(total: u64, most: u64, max_depth: u32) -> u64 {
    // The commonest symbol gets at most half of the tree, so weight beyond that is not counted.
    let others = total.saturating_sub(most);
    let counted = total.min(others.saturating_mul(2));
    (counted >> max_depth).max(1)
}

/// Restores Kraft's equality after leaves that were too deep have been moved up to the last level.
/// `at_depth` holds the number of leaves at each depth.
///
/// A leaf at depth `d` fills `2^-d` of a tree, so the moved ones overfill it. Each step frees
/// the space of one last-level leaf: the deepest leaf above that level moves down by one, and takes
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
