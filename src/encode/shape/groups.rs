//! From the number of leaves at each depth to a tree with as few groups as those allow.

use crate::format::GroupedTree;
use crate::format_limits::MAX_BITMAPS_CODE_LEN as MAX_DEPTH;
use crate::huffman::{PSEUDO_EOF, Symbol};

/// How many leaves lie at each depth.
pub(super) type AtDepth = [u16; MAX_DEPTH as usize + 1];

/// The heights of the groups that `count` leaves of one depth make, largest first.
#[inline(always)]
pub(super) fn heights(mut count: usize) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || count.checked_ilog2().inspect(|height| count -= 1 << height))
}

struct Group<'a> {
    /// The path to its root, in the highest of [`MAX_DEPTH`] bits.
    path: u64,
    root_depth: u32,
    symbols: &'a [Symbol],
}

/// The tree for `symbols`, which run from the pseudo-EOF to the commonest byte.
pub(super) fn arrange(mut symbols: &[Symbol], at_depth: &AtDepth) -> GroupedTree {
    let mut groups = Vec::with_capacity(32);
    for (depth, &count) in (0..).zip(at_depth) {
        for height in heights(count.into()) {
            let commonest = symbols.split_off(symbols.len() - (1 << height)..).unwrap_or_default();
            groups.push(Group { path: 0, root_depth: depth - height, symbols: commonest });
        }
    }
    // If the widest groups go first, each starts at a multiple of its width, as a subtree must.
    groups.sort_by_key(|group| group.root_depth);
    let (mut path, mut eof_path) = (0, 0);
    for group in &mut groups {
        group.path = path;
        if group.symbols[0] == PSEUDO_EOF {
            eof_path = path;
        }
        path += 1 << (MAX_DEPTH - group.root_depth);
    }
    // Swapping left and right at each depth where the pseudo-EOF's path goes right makes it first.
    groups.sort_unstable_by_key(|group| group.path ^ eof_path);
    GroupedTree::new(groups.iter().map(|it| (it.root_depth + it.symbols.len().ilog2(), it.symbols)))
}
