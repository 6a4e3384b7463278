//! Step two of Huffman coding: counts to a tree, and the tree to and from pre-order bits.

mod canonical;

use crate::frequency::SYMBOLS;
use crate::{BitReader, BitWriter, Error, Frequencies, PSEUDO_EOF, Symbol, TreeFault};

/// The depth of the most lopsided tree that 257 symbols can make.
pub(crate) const MAX_DEPTH: u32 = 256;

/// The width of a symbol in the pre-order form.
const SYMBOL_BITS: u32 = 9;

/// A code tree: every branch has two children, and every leaf holds a different symbol.
///
/// It is kept as its leaves from left to right, each with its depth. That list fixes the shape,
/// and is far quicker to build and to scan than linked nodes. [`Tree::root`] gives the nodes.
///
/// ```
/// use huff::{BitReader, BitWriter, Frequencies, Tree};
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
/// use huff::{BitReader, Frequencies, Tree};
///
/// let root = Tree::new(&Frequencies::of(b"aaaabbc")).unwrap().root();
/// let mut bits = BitReader::new(&[0b1_01_00_000]);
/// let symbols = [(); 3].map(|()| root.decode(&mut bits).unwrap() as u8);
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
    /// Follows `bits` down to a leaf and returns its symbol, or `None` if they run out first.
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
        let mut symbols: Vec<(Symbol, u64)> = frequencies.iter().collect();
        symbols.sort_by_key(|&(_, count)| count);
        let weights: Vec<u64> = symbols.iter().map(|&(_, count)| count).collect();
        let root = (2 * weights.len()).checked_sub(2)?;
        let branches = join_lightest(&weights);

        let mut leaves = Vec::with_capacity(symbols.len());
        let mut to_visit = vec![(root, 0)];
        while let Some((node, depth)) = to_visit.pop() {
            if let Some(&(symbol, _)) = symbols.get(node) {
                leaves.push(Leaf { symbol, depth });
            } else {
                let [left, right] = branches[node - symbols.len()];
                to_visit.extend([(right, depth + 1), (left, depth + 1)]);
            }
        }
        Some(Self { leaves })
    }

    /// The caller vouches that the depths make a whole tree and that no symbol repeats.
    pub(crate) fn from_leaves(leaves: Vec<Leaf>) -> Self {
        Self { leaves }
    }

    /// The leaves from left to right. There is at least one.
    pub fn leaves(&self) -> &[Leaf] {
        &self.leaves
    }

    /// The length of the longest code. A tree that is one leaf has a code of no bits.
    pub fn depth(&self) -> u32 {
        self.leaves.iter().map(|leaf| leaf.depth).max().unwrap_or(0)
    }

    /// Builds the tree's linked nodes and returns the top one.
    pub fn root(&self) -> Node {
        fn subtree(leaves: &mut &[Leaf], depth: u32) -> Node {
            let first = leaves[0];
            if first.depth == depth {
                *leaves = &leaves[1..];
                return Node::Leaf(first.symbol);
            }
            let left = subtree(leaves, depth + 1);
            Node::Branch(Box::new([left, subtree(leaves, depth + 1)]))
        }
        subtree(&mut self.leaves(), 0)
    }

    /// Writes the tree in pre-order: bit 0 for a branch, bit 1 and a 9-bit symbol for a leaf.
    pub fn write_preorder(&self, writer: &mut BitWriter) {
        self.write_preorder_with(writer, SYMBOL_BITS, |symbol| symbol);
    }

    /// Reads what [`Tree::write_preorder`] writes.
    ///
    /// # Errors
    /// [`Error::Truncated`] or [`Error::InvalidTree`], with the offset into the reader's bytes.
    pub fn read_preorder(reader: &mut BitReader) -> Result<Self, Error> {
        Self::read_preorder_with(reader, MAX_DEPTH, SYMBOL_BITS, |symbol| symbol)
    }

    /// Pre-order with each symbol spelt as the `width` bits of `spell(symbol)`.
    pub(crate) fn write_preorder_with(
        &self,
        writer: &mut BitWriter,
        width: u32,
        spell: impl Fn(Symbol) -> u16,
    ) {
        let mut walk = Walk::new();
        for leaf in &self.leaves {
            // The branches on the way down to a leaf are just zeros in front of it.
            while leaf.depth - walk.depth > MAX_DESCENT {
                writer.write(0, MAX_DESCENT);
                walk.descend(MAX_DESCENT);
            }
            let branches = leaf.depth - walk.depth;
            walk.descend(branches);
            walk.pass_leaf();
            writer.write(1 << width | u64::from(spell(leaf.symbol)), branches + 1 + width);
        }
    }

    /// The reverse of [`Tree::write_preorder_with`], for trees at most `max_depth` deep.
    pub(crate) fn read_preorder_with(
        reader: &mut BitReader,
        max_depth: u32,
        width: u32,
        unspell: impl Fn(u16) -> Symbol,
    ) -> Result<Self, Error> {
        const REST: &str = "the rest of the tree";
        let mut leaves = Vec::with_capacity(SYMBOLS);
        let mut seen = SeenSymbols::new();
        let mut walk = Walk::new();
        loop {
            let offset = reader.offset();
            let invalid = |fault| Error::InvalidTree { offset, fault };
            let branches = reader.peek().leading_zeros().min(MAX_DESCENT);
            if walk.depth + branches > max_depth && reader.remaining() >= branches.into() {
                return Err(invalid(TreeFault::TooDeep(max_depth)));
            }
            if branches == MAX_DESCENT {
                reader.require(branches, REST)?;
                walk.descend(branches);
                continue;
            }
            let bits = reader.require(branches + 1 + width, REST)?;
            let symbol = unspell((bits ^ 1 << width) as u16);
            seen.insert(symbol).map_err(invalid)?;
            walk.descend(branches);
            let depth = walk.depth;
            leaves.push(Leaf { symbol, depth });
            if !walk.pass_leaf() {
                return Ok(Self { leaves });
            }
        }
    }
}

/// Huffman's algorithm, on at least one weight, sorted lightest first.
///
/// Nodes are numbered leaves first, then branches as they are made, so the last is the root.
/// Returns each branch's children. Branches come out in order of weight too, so the lightest
/// tree always heads one of two queues, and no heap is needed.
fn join_lightest(weights: &[u64]) -> Vec<[usize; 2]> {
    let leaves = weights.len();
    let mut branch_weights = [u64::MAX; SYMBOLS];
    let (mut leaf, mut branch) = (0, 0);
    (0..leaves - 1)
        .map(|made| {
            let mut take = || {
                if leaf < leaves && weights[leaf] <= branch_weights[branch] {
                    leaf += 1;
                    (leaf - 1, weights[leaf - 1])
                } else {
                    branch += 1;
                    (leaves + branch - 1, branch_weights[branch - 1])
                }
            };
            let (left, right) = (take(), take());
            branch_weights[made] = left.1.saturating_add(right.1);
            [left.0, right.0]
        })
        .collect()
}

/// A pre-order walk's place in a tree.
struct Walk {
    /// The depth of the node that comes next.
    depth: u32,
    /// Up to `len`, the depths of the right children still to visit, nearest last.
    waiting: [u32; MAX_DEPTH as usize + 2 * MAX_DESCENT as usize],
    len: usize,
}

/// The most branches that are read or written in one step.
const MAX_DESCENT: u32 = 8;

impl Walk {
    fn new() -> Self {
        Self { depth: 0, waiting: [0; _], len: 0 }
    }

    /// Goes left through this many branches, at most [`MAX_DESCENT`].
    #[inline]
    fn descend(&mut self, branches: u32) {
        // Always writing the most is quicker than a loop whose length the CPU must guess.
        for (waiting, below) in self.waiting[self.len..][..MAX_DESCENT as usize].iter_mut().zip(1..)
        {
            *waiting = self.depth + below;
        }
        self.depth += branches;
        self.len += branches as usize;
    }

    /// Moves to the node after a leaf. Returns false if the tree is complete.
    #[inline]
    fn pass_leaf(&mut self) -> bool {
        let Some(top) = self.len.checked_sub(1) else {
            return false;
        };
        (self.depth, self.len) = (self.waiting[top], top);
        true
    }
}

/// Checks the symbols of a tree that is being read.
pub(crate) struct SeenSymbols([bool; SYMBOLS]);

impl SeenSymbols {
    pub fn new() -> Self {
        Self([false; SYMBOLS])
    }

    #[inline]
    pub fn insert(&mut self, symbol: Symbol) -> Result<(), TreeFault> {
        if symbol > PSEUDO_EOF {
            return Err(TreeFault::UnknownSymbol(symbol));
        }
        match std::mem::replace(&mut self.0[usize::from(symbol)], true) {
            true => Err(TreeFault::RepeatedLeaf(symbol)),
            false => Ok(()),
        }
    }
}
