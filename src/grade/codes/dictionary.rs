//! A code for each symbol of a text, which unlike a tree may have gaps, and how good such a code is.

use std::ops::{Index, IndexMut};

use super::bits::ShortCode;
use crate::grade::text::Text;
use crate::grade::waste::least_bits;
use crate::huffman::Symbol;

/// The codes of some of a text's symbols. None of them starts with another.
#[derive(Clone)]
pub(super) struct Dictionary(Vec<ShortCode>);

impl Dictionary {
    pub fn new(text: &Text) -> Self {
        Self(vec![ShortCode::default(); text.counts.len()])
    }

    /// Each symbol that has a code, with that code.
    pub fn iter(&self) -> impl Iterator<Item = (Symbol, ShortCode)> + Clone {
        (0..).zip(self.0.iter().copied()).filter(|(_, code)| code.len > 0)
    }

    /// The symbol whose code `bits` start with.
    pub fn decode(&self, bits: ShortCode) -> Option<Symbol> {
        self.iter().find(|&(_, code)| bits.starts_with(code)).map(|(symbol, _)| symbol)
    }

    /// The bits that the codes of `text` take, or `None` if a symbol has no code.
    pub fn coded_bits(&self, text: &Text) -> Option<u64> {
        let len = |symbol: Symbol| Some(u64::from(self[symbol].len)).filter(|&len| len > 0);
        text.used().map(|(symbol, count)| Some(count * len(symbol)?)).sum()
    }

    /// The paths that lead to neither a leaf nor a branch, shortest first.
    pub fn gaps(&self) -> Vec<ShortCode> {
        fn visit(codes: &[ShortCode], path: ShortCode, gaps: &mut Vec<ShortCode>) {
            match codes {
                [] => gaps.push(path),
                [leaf] if *leaf == path => {}
                _ => {
                    let child = |bit| ShortCode { value: 2 * path.value + bit, len: path.len + 1 };
                    let (left, right) =
                        codes.split_at(codes.partition_point(|it| it.starts_with(child(0))));
                    visit(left, child(0), gaps);
                    visit(right, child(1), gaps);
                }
            }
        }
        let (mut codes, mut gaps) = (Vec::from_iter(self.iter().map(|(_, code)| code)), Vec::new());
        codes.sort_by_key(|code| code.value << (64 - code.len));
        visit(&codes, ShortCode::default(), &mut gaps);
        gaps.sort_by_key(|gap| gap.len);
        gaps
    }
}

impl Index<Symbol> for Dictionary {
    type Output = ShortCode;

    fn index(&self, symbol: Symbol) -> &ShortCode {
        &self.0[usize::from(symbol)]
    }
}

impl IndexMut<Symbol> for Dictionary {
    fn index_mut(&mut self, symbol: Symbol) -> &mut ShortCode {
        &mut self.0[usize::from(symbol)]
    }
}

/// The bits that Huffman's code takes on a text, with no, one and two leaves added to its tree.
pub(super) struct Optimum<'a> {
    text: &'a Text,
    bits: [u128; 3],
}

impl<'a> Optimum<'a> {
    pub fn new(text: &'a Text) -> Self {
        let added = (text.counts.len() as Symbol..).map(|symbol| (symbol, 1));
        let with_added = |leaves| least_bits(text.used().chain(added.clone().take(leaves)));
        Self { text, bits: [0, 1, 2].map(with_added) }
    }

    /// How many more bits `dictionary` takes. Its gaps may hold a pseudo-EOF, or the two leaves that
    /// some programs add, and the most favourable case is taken.
    pub fn waste_of(&self, dictionary: &Dictionary) -> Option<u128> {
        let bits = u128::from(dictionary.coded_bits(self.text)?);
        let gaps = Vec::from_iter(dictionary.gaps().iter().map(|gap| gap.len));
        let in_one_gap = gaps.first().map(|depth| 2 * (depth + 1));
        let in_two_gaps = gaps.first_chunk().map(|[first, second]| first + second);
        let added =
            [Some(0), gaps.first().copied(), in_one_gap.into_iter().chain(in_two_gaps).min()];
        let waste = |(added, least): (Option<u32>, u128)| Some(bits + u128::from(added?) - least);
        added.into_iter().zip(self.bits).filter_map(waste).min()
    }
}
