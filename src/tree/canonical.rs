//! Trees of limited depth and canonical shape, which the `.huff` format uses.
//!
//! A limit on depth lets a decoder find any code with one table look-up. The shape, deepest leaves
//! first, makes every code a number under 256 after some zeros, and lets a decoder tell a code's
//! length by comparing numbers. Both cost next to nothing: only lengths decide a file's size.

use super::{Leaf, SYMBOL_BITS, Tree, join_lightest};
use crate::frequency::SYMBOLS;
use crate::{BitReader, Error, Frequencies, PSEUDO_EOF, Symbol, TreeFault};

impl Tree {
    /// Builds a tree at most `max_depth` deep, or returns `None` if no symbol occurs.
    ///
    /// The leaves run from deepest to shallowest. The pseudo-EOF, if it occurs, is taken to be the
    /// rarest symbol and comes first. Where the limit binds, the code is near the best one within
    /// the limit, but not always equal to it.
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

        // One number holds a symbol and its count, since plain numbers sort fastest.
        let mut keys = Vec::with_capacity(SYMBOLS);
        keys.extend(frequencies.iter().map(|(symbol, count)| match symbol {
            PSEUDO_EOF => u64::from(symbol),
            _ => count.min(u64::MAX >> SYMBOL_BITS) << SYMBOL_BITS | u64::from(symbol),
        }));
        if keys.is_empty() {
            return None;
        }
        keys.sort_unstable();

        // However rare a symbol is, it takes the room of a code of the greatest length. Giving it
        // the weight that such a code deserves lets Huffman's algorithm plan for that, and leaves
        // little for `limit_depth` to mend.
        // The commonest symbol gets at most half of the tree, so weight beyond that is not counted.
        let total = frequencies.total();
        let others = total.saturating_sub(keys[keys.len() - 1] >> SYMBOL_BITS);
        let floor = (total.min(others.saturating_mul(2)) >> max_depth).max(1);
        let weights: Vec<u64> = keys.iter().map(|key| (key >> SYMBOL_BITS).max(floor)).collect();
        let mut at_depth = count_depths(&join_lightest(&weights), max_depth);
        limit_depth(&mut at_depth);

        let mut symbols = keys.iter().map(|key| (key % (1 << SYMBOL_BITS)) as Symbol);
        let mut leaves = Vec::with_capacity(keys.len());
        for depth in (0..=max_depth).rev() {
            let level = symbols.by_ref().take(at_depth[depth as usize]);
            leaves.extend(level.map(|symbol| Leaf { symbol, depth }));
        }
        Some(Self { leaves })
    }

    /// The leaves of a canonical tree in groups of equal depth, deepest first.
    pub(crate) fn levels(&self) -> impl Iterator<Item = &[Leaf]> {
        let mut rest = self.leaves();
        std::iter::from_fn(move || {
            let depth = rest.first()?.depth;
            rest.split_off(..rest.partition_point(|leaf| leaf.depth == depth))
        })
    }

    /// Reads a pre-order tree, which must have the shape that [`Tree::canonical`] gives.
    pub(crate) fn read_canonical(reader: &mut BitReader, max_depth: u32) -> Result<Self, Error> {
        let offset = reader.offset();
        let tree = Self::read_preorder_with(reader, max_depth, SYMBOL_BITS, |symbol| symbol)?;
        let in_order = |[a, b]: &[Leaf; 2]| a.depth >= b.depth && b.symbol != PSEUDO_EOF;
        if tree.leaves.array_windows().all(in_order) {
            return Ok(tree);
        }
        let fault = TreeFault::NotCanonical;
        Err(Error::InvalidTree { offset, fault })
    }
}

/// How many leaves lie at each depth, with those beyond `max_depth` counted as lying there.
fn count_depths(branches: &[[usize; 2]], max_depth: u32) -> Vec<usize> {
    let leaves = branches.len() + 1;
    let mut depths = [0; 2 * SYMBOLS];
    for (branch, &[left, right]) in branches.iter().enumerate().rev() {
        let below = max_depth.min(depths[leaves + branch] + 1);
        (depths[left], depths[right]) = (below, below);
    }
    let mut at_depth = vec![0; max_depth as usize + 1];
    for level in depths[..leaves].chunk_by(|a, b| a == b) {
        at_depth[level[0] as usize] += level.len();
    }
    at_depth
}

/// Makes room for the leaves that [`count_depths`] lifted to the last level.
///
/// A leaf at depth `d` fills `2^-d` of a tree, and the lifted ones overfill it. Each step frees
/// the room of one last-level leaf: the deepest leaf above that level moves down by one, and takes
/// a last-level leaf as its sibling.
fn limit_depth(at_depth: &mut [usize]) {
    let last = at_depth.len() - 1;
    let filled: u64 = (0..=last).map(|depth| (at_depth[depth] as u64) << (last - depth)).sum();
    for _ in 1 << last..filled {
        let depth = at_depth[..last].iter().rposition(|&leaves| leaves > 0);
        let depth = depth.expect("the last level has room for all symbols, so it cannot overfill");
        at_depth[depth] -= 1;
        at_depth[depth + 1] += 2;
        at_depth[last] -= 1;
    }
}
