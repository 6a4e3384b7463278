//! Step two of Huffman coding: counts to a tree, and the tree to and from bits.
//!
//! A symbol's code is the path from the root to its leaf. No leaf lies on the way to another, so no
//! code is the start of another. That makes it a *prefix code*, which needs no mark between codes.

use std::collections::VecDeque;

use super::{BitReader, BitWriter, Frequencies, PSEUDO_EOF, SYMBOLS, Symbol};
use crate::error::{Error, Result, TreeFault};

/// The depth of the most lopsided tree that 257 symbols can make.
pub(crate) const MAX_DEPTH: u32 = 256;

/// The width of a symbol in the pre-order form.
pub(crate) const SYMBOL_BITS: u32 = 9;

/// A code tree: every branch has two children, and every leaf holds a different symbol.
///
/// ```
/// use huff::huffman::{BitReader, BitWriter, Frequencies, Tree};
///
/// let tree = Tree::new(&Frequencies::of(b"aaaabbc")).unwrap();
/// let leaves: Vec<_> = tree.leaves().iter().map(|leaf| (leaf.symbol as u8, leaf.depth)).collect();
/// assert_eq!(leaves, [(b'c', 2), (b'b', 2), (b'a', 1)]);
///
/// let mut writer = BitWriter::new();
/// tree.write_preorder(&mut writer);
/// assert_eq!(writer.position(), 2 + 3 * 10); // two branches, three leaves
/// assert_eq!(Tree::read_preorder(&mut BitReader::new(&writer.finish()))?, tree);
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    pub(crate) root: Node,
    /// The leaves under `root`, from left to right.
    leaves: Vec<Leaf>,
}

/// A symbol's place in a [`Tree`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Leaf {
    /// The symbol.
    pub symbol: Symbol,
    /// How many branches lie above the leaf, which is the length of its code.
    pub depth: u32,
}

/// A [`Tree`] as linked nodes, to walk or to draw.
///
/// ```
/// use huff::huffman::{BitReader, Frequencies, Tree};
///
/// let tree = Tree::new(&Frequencies::of(b"aaaabbc")).unwrap();
/// let mut bits = BitReader::new(&[0b1_01_00_000]);
/// let symbols = [(); 3].map(|()| tree.root_node().decode(&mut bits).unwrap() as u8);
/// assert_eq!(&symbols, b"abc");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Node {
    /// The end of a code.
    Leaf(Symbol),
    /// A fork: bit 0 leads to the first child and bit 1 to the second.
    Branch(Box<[Node; 2]>),
}

impl Node {
    pub(crate) fn branch(left: Node, right: Node) -> Node {
        Node::Branch(Box::new([left, right]))
    }

    /// Follows `bits` down to a leaf and returns its symbol, or `None` if they run out first.
    #[inline]
    pub fn decode(&self, bits: &mut BitReader) -> Option<Symbol> {
        let mut node = self;
        loop {
            match node {
                Node::Leaf(symbol) => return Some(*symbol),
                Node::Branch(children) => node = &children[usize::from(bits.read_bit()?)],
            }
        }
    }
}

impl Tree {
    /// Builds Huffman's tree, or returns `None` if no symbol occurs.
    ///
    /// The two lightest trees are joined until one is left, and the first taken goes left. Among
    /// equal weights, leaves go first, in symbol order, then joined trees, oldest first.
    pub fn new(frequencies: &Frequencies) -> Option<Self> {
        Self::join_lightest(frequencies.iter(), |_| {})
    }

    /// Huffman's algorithm, on symbols with their counts. Ties go to whichever came first. `watch` is
    /// shown the forest before the first join and after each.
    pub(crate) fn join_lightest(
        counts: impl Iterator<Item = (Symbol, u64)>,
        mut watch: impl FnMut(&VecDeque<(u128, Node)>),
    ) -> Option<Self> {
        // Each symbol starts as a tree of one leaf. The forest is a priority queue, lightest first.
        let leaf = |(symbol, count): (Symbol, u64)| (u128::from(count), Node::Leaf(symbol));
        let mut forest: VecDeque<(u128, Node)> = counts.map(leaf).collect();
        forest.make_contiguous().sort_by_key(|&(weight, _)| weight);
        loop {
            watch(&forest);
            let (left_weight, left) = forest.pop_front()?;
            let Some((right_weight, right)) = forest.pop_front() else {
                return Some(Self::from_root(left));
            };
            let weight = left_weight + right_weight;
            let place = forest.partition_point(|&(other, _)| other <= weight);
            forest.insert(place, (weight, Node::branch(left, right)));
        }
    }

    /// The tree under `root`, whose leaves must hold different symbols.
    pub(crate) fn from_root(root: Node) -> Self {
        fn list_leaves(node: &Node, depth: u32, leaves: &mut Vec<Leaf>) {
            match node {
                &Node::Leaf(symbol) => leaves.push(Leaf { symbol, depth }),
                Node::Branch(children) => {
                    list_leaves(&children[0], depth + 1, leaves);
                    list_leaves(&children[1], depth + 1, leaves);
                }
            }
        }
        let mut leaves = Vec::new();
        list_leaves(&root, 0, &mut leaves);
        Self { root, leaves }
    }

    /// The leaves from left to right. There is at least one.
    pub fn leaves(&self) -> &[Leaf] {
        &self.leaves
    }

    /// The length of the longest code. A tree that is one leaf has a code of no bits.
    pub fn depth(&self) -> u32 {
        self.leaves.iter().map(|leaf| leaf.depth).max().unwrap_or(0)
    }

    /// The top node, from which the tree can be walked.
    pub fn root_node(&self) -> &Node {
        &self.root
    }

    /// Writes the tree in pre-order: bit 0 for a branch, bit 1 and a 9-bit symbol for a leaf.
    pub fn write_preorder(&self, writer: &mut BitWriter) {
        write_node(&self.root, writer);
    }

    /// Reads what [`Tree::write_preorder`] writes.
    ///
    /// # Errors
    /// [`Error::Truncated`] or [`Error::InvalidTree`], with the offset into the reader's bytes.
    pub fn read_preorder(reader: &mut BitReader) -> Result<Self> {
        read_node(reader, 0, &mut SeenSymbols::new()).map(Self::from_root)
    }
}

/// Pre-order means a node first, then all that is on its left, then all that is on its right.
fn write_node(node: &Node, writer: &mut BitWriter) {
    match node {
        &Node::Leaf(symbol) => {
            writer.write_bit(true);
            writer.write(symbol.into(), SYMBOL_BITS);
        }
        Node::Branch(children) => {
            writer.write_bit(false);
            write_node(&children[0], writer);
            write_node(&children[1], writer);
        }
    }
}

/// Reads the node at `depth`. The input is untrusted, so each symbol and depth is checked.
fn read_node(reader: &mut BitReader, depth: u32, seen: &mut SeenSymbols) -> Result<Node> {
    const REST: &str = "the rest of the tree";
    let offset = reader.offset();
    let invalid = |fault| Error::InvalidTree { offset, fault };
    if reader.require(1, REST)? == 1 {
        let symbol = reader.require(SYMBOL_BITS, REST)? as Symbol;
        seen.insert(symbol).map_err(invalid)?;
        return Ok(Node::Leaf(symbol));
    }
    if depth == MAX_DEPTH {
        return Err(invalid(TreeFault::TooDeep(MAX_DEPTH)));
    }
    let left = read_node(reader, depth + 1, seen)?;
    let right = read_node(reader, depth + 1, seen)?;
    Ok(Node::branch(left, right))
}

/// Checks that the symbols of a tree that is being read are valid, and that none is repeated.
pub(crate) struct SeenSymbols([bool; SYMBOLS]);

impl SeenSymbols {
    pub fn new() -> Self {
        Self([false; SYMBOLS])
    }

    pub fn insert(&mut self, symbol: Symbol) -> Result<(), TreeFault> {
        if symbol > PSEUDO_EOF {
            return Err(TreeFault::UnknownSymbol(symbol));
        }
        if self.0[usize::from(symbol)] {
            return Err(TreeFault::RepeatedLeaf(symbol));
        }
        self.0[usize::from(symbol)] = true;
        Ok(())
    }
}
