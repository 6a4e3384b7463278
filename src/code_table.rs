//! Step three of Huffman coding: a tree to a code per symbol.

use std::fmt;

use crate::frequency::SYMBOLS;
use crate::{BitWriter, Frequencies, Symbol, Tree};

/// The path from a tree's root to a leaf, 0 for left and 1 for right. It displays as those digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code {
    /// The path, from the high bit of the first word on, then zeros. A tree may be 256 deep.
    path: [u32; 8],
    len: u32,
}

impl Code {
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
        Some(self.path[0].unbounded_shr(32u32.checked_sub(self.len)?))
    }

    /// Writes the code's bits.
    pub fn write(&self, writer: &mut BitWriter) {
        for (word, start) in self.path.iter().zip((0..self.len).step_by(32)) {
            let len = (self.len - start).min(32);
            writer.write((word >> (32 - len)).into(), len);
        }
    }

    /// Adds one at the last bit, which turns a leaf's path into that of the next leaf to the right.
    #[inline]
    fn advance(&mut self) {
        let Some(last) = self.len.checked_sub(1) else {
            return;
        };
        let mut step = 1 << (31 - last % 32);
        for word in self.path[..=last as usize / 32].iter_mut().rev() {
            let (sum, carry) = word.overflowing_add(step);
            (*word, step) = (sum, carry.into());
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let digits = self.path.map(|word| format!("{word:032b}")).concat();
        formatter.pad(&digits[..self.len as usize])
    }
}

/// The code of every symbol in a [`Tree`].
///
/// ```
/// use huff::{CodeTable, Frequencies, Tree};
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
    /// In the order of the tree's leaves.
    codes: Vec<(Symbol, Code)>,
    /// Each symbol's index in `codes`, or one beyond reach if it has no code.
    index: [u16; SYMBOLS],
}

impl CodeTable {
    /// Reads the codes off `tree`.
    pub fn new(tree: &Tree) -> Self {
        let mut index = [u16::MAX; SYMBOLS];
        let mut next = Code { path: [0; 8], len: 0 };
        let codes = tree.leaves().iter().enumerate().map(|(i, leaf)| {
            index[usize::from(leaf.symbol)] = i as u16;
            next.len = leaf.depth;
            let code = next;
            next.advance();
            (leaf.symbol, code)
        });
        let codes = codes.collect();
        Self { codes, index }
    }

    /// The code of `symbol`, or `None` if the tree has no leaf for it.
    pub fn get(&self, symbol: Symbol) -> Option<&Code> {
        let index = *self.index.get(usize::from(symbol))?;
        self.codes.get(usize::from(index)).map(|(_, code)| code)
    }

    /// Every symbol with its code, from the tree's left to its right.
    pub fn iter(&self) -> impl Iterator<Item = (Symbol, &Code)> {
        self.codes.iter().map(|(symbol, code)| (*symbol, code))
    }

    /// How many bits the codes of all these symbols take, or `None` if one has no code.
    pub fn coded_bits(&self, frequencies: &Frequencies) -> Option<u128> {
        let bits = |(symbol, count)| Some(u128::from(self.get(symbol)?.len) * u128::from(count));
        frequencies.iter().map(bits).sum()
    }
}
