//! A tree whose leaves are gathered into *groups*, which are its largest complete subtrees.
//!
//! The leaves of a group are all equally deep, so their codes end in numbers of a fixed width. A
//! table look-up decodes those, and only the branches above the groups need bitmaps.

use crate::format_limits::MAX_BITMAPS_CODE_LEN;
use crate::huffman::{BitReader, BitWriter, SYMBOLS, Symbol};
use crate::kernel::Histogram;
use crate::kernel::preorder::{self, WIDTH, next_node_depth};

/// A complete subtree. It may be a single leaf.
#[derive(Clone, Copy, Debug)]
pub(super) struct Group {
    /// The path to its root, in the highest bits.
    path: u32,
    /// The depth of its leaves in the whole tree.
    leaf_depth: u32,
    /// It has `2^height` leaves.
    pub height: u32,
    /// How many leaves lie to its left.
    pub first_leaf: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct GroupedTree {
    /// The leaves' symbols from left to right, and then zeros.
    symbols: [Symbol; SYMBOLS],
    groups: Vec<Group>,
}

/// The groups below one node.
#[derive(Clone, Copy)]
pub(super) struct Subtree<'a> {
    groups: &'a [Group],
    depth: u32,
}

pub(super) enum Node<'a> {
    Group(Group),
    Branch(Subtree<'a>, Subtree<'a>),
}

impl GroupedTree {
    /// The tree with these leaves, which are given from left to right as runs of one depth.
    pub fn new<'a>(runs: impl ExactSizeIterator<Item = (u32, &'a [Symbol])>) -> Self {
        let (mut tree, mut len) =
            (Self { symbols: [0; _], groups: Vec::with_capacity(runs.len()) }, 0);
        for (depth, symbols) in runs {
            tree.symbols[len..][..symbols.len()].copy_from_slice(symbols);
            add_leaves(&mut tree.groups, depth, symbols.len());
            len += symbols.len();
        }
        tree
    }

    /// Reads a valid tree, or returns `None`.
    pub(super) fn read_preorder(reader: &mut BitReader) -> Option<Self> {
        let mut tree = Self { symbols: [0; _], groups: Vec::with_capacity(32) };
        preorder::read(reader, &mut tree.symbols, |depth, count| {
            add_leaves(&mut tree.groups, depth, count);
            Some(())
        })?;
        Some(tree)
    }

    pub(super) fn write_preorder(&self, writer: &mut BitWriter) {
        preorder::write(self.runs(), self.symbols().len(), writer);
    }

    /// The symbols from left to right.
    pub fn symbols(&self) -> &[Symbol] {
        &self.symbols[..self.groups.last().map_or(0, |last| last.leaves().end)]
    }

    pub(super) fn root(&self) -> Subtree<'_> {
        Subtree { groups: &self.groups, depth: 0 }
    }

    /// How many bits the codes take, for these bytes and one pseudo-EOF.
    pub fn coded_bits(&self, counts: &Histogram) -> u32 {
        let count = |&symbol: &Symbol| counts.get(usize::from(symbol)).copied().unwrap_or(1);
        self.runs().map(|(depth, symbols)| depth * symbols.iter().map(count).sum::<u32>()).sum()
    }

    /// The depth and the symbols of each group's leaves.
    fn runs(&self) -> impl Iterator<Item = (u32, &[Symbol])> {
        self.groups.iter().map(|group| (group.leaf_depth, &self.symbols[group.leaves()]))
    }
}

/// Adds `count` leaves at `leaf_depth` to the right of `groups`.
fn add_leaves(groups: &mut Vec<Group>, leaf_depth: u32, mut count: usize) {
    // Leaves of this depth just before them may join them in larger groups.
    while let Some(last) = groups.pop_if(|last| last.leaf_depth == leaf_depth) {
        count += last.leaves().len();
    }
    while count > 0 {
        let after = |last: &Group| {
            (u64::from(last.path) + (WIDTH >> (last.leaf_depth - last.height)), last.leaves().end)
        };
        let (left_edge, first_leaf) = groups.last().map_or((0, 0), after);
        let height = count.ilog2().min(leaf_depth - next_node_depth(left_edge));
        groups.push(Group { path: left_edge as u32, leaf_depth, height, first_leaf });
        count -= 1 << height;
    }
}

impl Group {
    pub fn leaves(self) -> std::ops::Range<usize> {
        self.first_leaf..self.first_leaf + (1 << self.height)
    }
}

impl<'a> Subtree<'a> {
    pub fn node(self) -> Node<'a> {
        if let &[group] = self.groups {
            return Node::Group(group);
        }
        let (depth, goes_left) =
            (self.depth + 1, |it: &Group| (it.path << self.depth).leading_zeros() > 0);
        let (left, right) = self.groups.split_at(self.groups.partition_point(goes_left));
        Node::Branch(Self { groups: left, depth }, Self { groups: right, depth })
    }

    pub fn first_leaf(self) -> usize {
        self.groups[0].first_leaf
    }

    /// Whether it holds the pseudo-EOF, which is the first leaf of the tree.
    pub fn has_eof(self) -> bool {
        self.first_leaf() == 0
    }

    /// Names the subtree by the path to it.
    pub fn name(self) -> String {
        let path = format!("{:01$b}", self.groups[0].path, MAX_BITMAPS_CODE_LEN as usize);
        match &path[..self.depth as usize] {
            "" => "the root".into(),
            path => format!("node {path}"),
        }
    }
}
