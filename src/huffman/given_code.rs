//! Trees for codes that come from elsewhere, such as a standard's table or a list of lengths.

use super::{Leaf, MAX_DEPTH, Node, SeenSymbols, Symbol, Tree};
use crate::error::TreeFault;

impl Tree {
    /// Builds the tree that gives each symbol this code, written in the digits `0` and `1`.
    ///
    /// ```
    /// use huff::huffman::{Tree, TreeFault};
    ///
    /// let tree = Tree::from_codes([(97, "0"), (98, "11"), (99, "10")])?;
    /// assert_eq!(tree.leaves()[1].symbol, 99);
    /// assert_eq!(Tree::from_codes([(97, "0"), (98, "01")]), Err(TreeFault::NoRoom(97)));
    /// # Ok::<(), TreeFault>(())
    /// ```
    ///
    /// # Errors
    /// Unless the symbols differ and the codes make a whole prefix code: none starts another, and
    /// every long enough string of bits starts with one.
    pub fn from_codes(
        codes: impl IntoIterator<Item = (Symbol, impl AsRef<str>)>,
    ) -> Result<Self, TreeFault> {
        let (mut seen, mut sorted) = (SeenSymbols::new(), Vec::new());
        for (symbol, code) in codes {
            let code = code.as_ref();
            if let Some(other) = code.chars().find(|digit| !matches!(digit, '0' | '1')) {
                return Err(TreeFault::NotABit(other));
            }
            check_leaf(symbol, code.len(), &mut seen)?;
            sorted.push((code.as_bytes().to_vec(), symbol));
        }
        sorted.sort();
        // In this order, a code that starts any other starts the next.
        if let Some([(_, symbol), _]) = sorted.array_windows().find(|[a, b]| b.0.starts_with(&a.0))
        {
            return Err(TreeFault::NoRoom(*symbol));
        }
        let leaf = |(code, symbol): (Vec<u8>, _)| Leaf { symbol, depth: code.len() as u32 };
        Self::from_leaves(sorted.into_iter().map(leaf))
    }

    /// Builds the textbooks' canonical code, as DEFLATE and HPACK use it, from each symbol's length.
    /// Shorter codes come first, and those of one length are in symbol order.
    ///
    /// A length of 0 means that the symbol has no code, unless no other symbol is given.
    ///
    /// ```
    /// use huff::huffman::{CodeTable, Tree};
    ///
    /// let tree = Tree::from_lengths((0..).zip([2, 1, 0, 3, 3]))?;
    /// let codes = CodeTable::new(&tree);
    /// let codes = [0, 1, 3, 4].map(|symbol| codes.get(symbol).unwrap().to_string());
    /// assert_eq!(codes, ["10", "0", "110", "111"]);
    /// # Ok::<(), huff::huffman::TreeFault>(())
    /// ```
    ///
    /// # Errors
    /// Unless the symbols differ and the lengths exactly fill a tree.
    pub fn from_lengths(
        lengths: impl IntoIterator<Item = (Symbol, u32)>,
    ) -> Result<Self, TreeFault> {
        let (mut seen, mut leaves) = (SeenSymbols::new(), Vec::new());
        for (symbol, depth) in lengths {
            check_leaf(symbol, depth as usize, &mut seen)?;
            leaves.push(Leaf { symbol, depth });
        }
        if leaves.len() > 1 {
            leaves.retain(|leaf| leaf.depth > 0);
        }
        leaves.sort_by_key(|leaf| (leaf.depth, leaf.symbol));
        Self::from_leaves(leaves.into_iter())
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
}

fn check_leaf(symbol: Symbol, depth: usize, seen: &mut SeenSymbols) -> Result<(), TreeFault> {
    if depth > MAX_DEPTH as usize {
        return Err(TreeFault::TooDeep(MAX_DEPTH));
    }
    seen.insert(symbol)
}
