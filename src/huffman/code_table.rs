//! Step three of Huffman coding: a tree to a code per symbol.

use std::fmt;

use super::{BitWriter, Frequencies, Node, SYMBOLS, Symbol, Tree};

/// The path from a tree's root to a leaf, 0 for left and 1 for right. It displays as those digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code {
    /// The path, from the high bit of the first word on, then zeros. A tree may be 256 deep.
    path: [u32; 8],
    len: u32,
}

impl Code {
    /// The path to the root itself.
    pub(crate) const EMPTY: Self = Self { path: [0; 8], len: 0 };

    /// The path that goes one step further.
    pub(crate) fn then(mut self, bit: bool) -> Self {
        self.path[self.len as usize / 32] |= u32::from(bit) << (31 - self.len % 32);
        self.len += 1;
        self
    }

    /// The step that the path takes at `depth`.
    pub(crate) fn bit(&self, depth: u32) -> bool {
        (self.path[depth as usize / 32] >> (31 - depth % 32)) & 1 == 1
    }

    /// The length in bits.
    pub fn len(&self) -> u32 {
        self.len
    }

    /// Whether the code has no bits, as in a tree that is one leaf.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The code as a number, if it has at most 32 bits.
    #[inline]
    pub fn value(&self) -> Option<u32> {
        (self.len <= 32).then(|| self.path[0].unbounded_shr(32 - self.len))
    }

    /// Writes the code's bits.
    pub fn write(&self, writer: &mut BitWriter) {
        for (word, len) in self.words() {
            writer.write((word >> (32 - len)).into(), len);
        }
    }

    /// The path in 32-bit words, each with how many of its top bits are used.
    pub(crate) fn words(&self) -> impl Iterator<Item = (u32, u32)> {
        let lens = (0..self.len).step_by(32).map(|start| (self.len - start).min(32));
        self.path.iter().copied().zip(lens)
    }
}

impl fmt::Display for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let digit = |depth| if self.bit(depth) { '1' } else { '0' };
        formatter.pad(&(0..self.len).map(digit).collect::<String>())
    }
}

/// The code of every symbol in a [`Tree`].
///
/// ```
/// use huff::huffman::{CodeTable, Frequencies, Tree};
///
/// let frequencies = Frequencies::of(b"aaaabbc");
/// let codes = CodeTable::new(&Tree::new(&frequencies).unwrap());
/// assert_eq!(codes.get(b'a'.into()).unwrap().to_string(), "1");
/// assert_eq!(codes.get(b'b'.into()).unwrap().to_string(), "01");
/// assert_eq!(codes.get(b'z'.into()), None);
/// assert_eq!(codes.coded_bits(&frequencies), Some(10));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CodeTable {
    /// By symbol.
    codes: Vec<Option<Code>>,
    /// The symbols that have a code, from the tree's left to its right.
    symbols: Vec<Symbol>,
}

impl CodeTable {
    /// Reads the codes off `tree`.
    pub fn new(tree: &Tree) -> Self {
        let mut table = Self { codes: vec![None; SYMBOLS], symbols: Vec::new() };
        table.walk(&tree.root, Code::EMPTY);
        table
    }

    /// Records the code of every leaf at or below `node`, which `path` leads to.
    fn walk(&mut self, node: &Node, path: Code) {
        match node {
            &Node::Leaf(symbol) => {
                self.codes[usize::from(symbol)] = Some(path);
                self.symbols.push(symbol);
            }
            Node::Branch(children) => {
                self.walk(&children[0], path.then(false));
                self.walk(&children[1], path.then(true));
            }
        }
    }

    /// The code of `symbol`, or `None` if the tree has no leaf for it.
    #[inline]
    pub fn get(&self, symbol: Symbol) -> Option<&Code> {
        self.codes.get(usize::from(symbol))?.as_ref()
    }

    /// Every symbol with its code, from the tree's left to its right.
    pub fn iter(&self) -> impl Iterator<Item = (Symbol, &Code)> {
        self.symbols.iter().filter_map(|&symbol| Some((symbol, self.get(symbol)?)))
    }

    /// How many bits the codes of all these symbols take, or `None` if one has no code.
    pub fn coded_bits(&self, frequencies: &Frequencies) -> Option<u128> {
        let mut bits = 0;
        for (symbol, count) in frequencies.iter() {
            bits += u128::from(count) * u128::from(self.get(symbol)?.len());
        }
        Some(bits)
    }
}
