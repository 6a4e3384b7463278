//! A code for each byte, which unlike a tree may have gaps, and how good such a code is.

use std::ops::{Index, IndexMut};

use super::bits::ShortCode;
use crate::grade::waste::least_bits;
use crate::huffman::{Frequencies, PSEUDO_EOF};

/// The codes of some of the bytes. None of them starts with another.
pub(super) struct Dictionary([ShortCode; 256]);

impl Dictionary {
    pub fn new() -> Self {
        Self([ShortCode::default(); 256])
    }

    /// Each byte that has a code, with that code.
    pub fn iter(&self) -> impl Iterator<Item = (u8, ShortCode)> {
        (0..=u8::MAX).zip(self.0).filter(|(_, code)| code.len > 0)
    }

    /// The bits that the codes take for these counts, or `None` if a byte has no code.
    pub fn coded_bits(&self, counts: &Frequencies) -> Option<u64> {
        let len = |byte: u8| Some(u64::from(self[byte].len)).filter(|&len| len > 0);
        counts.iter().map(|(byte, count)| Some(count * len(byte as u8)?)).sum()
    }

    /// The depths at which the tree has neither a leaf nor a branch, shallowest first.
    fn gaps(&self) -> Vec<u32> {
        fn visit(codes: &[ShortCode], depth: u32, gaps: &mut Vec<u32>) {
            match codes {
                [] => gaps.push(depth),
                [leaf] if leaf.len == depth => {}
                _ => {
                    let left =
                        codes.partition_point(|it| it.value >> (it.len - depth - 1) & 1 == 0);
                    visit(&codes[..left], depth + 1, gaps);
                    visit(&codes[left..], depth + 1, gaps);
                }
            }
        }
        let (mut codes, mut gaps) = (Vec::from_iter(self.iter().map(|(_, code)| code)), Vec::new());
        codes.sort_by_key(|code| code.value << (64 - code.len));
        visit(&codes, 0, &mut gaps);
        gaps.sort();
        gaps
    }
}

impl Index<u8> for Dictionary {
    type Output = ShortCode;

    fn index(&self, byte: u8) -> &ShortCode {
        &self.0[usize::from(byte)]
    }
}

impl IndexMut<u8> for Dictionary {
    fn index_mut(&mut self, byte: u8) -> &mut ShortCode {
        &mut self.0[usize::from(byte)]
    }
}

/// The bits that Huffman's code takes on some counts, with no, one and two leaves added to them.
pub(super) struct Optimum<'a> {
    counts: &'a Frequencies,
    bits: [u128; 3],
}

impl<'a> Optimum<'a> {
    pub fn new(counts: &'a Frequencies) -> Self {
        let absent = (0..=PSEUDO_EOF).filter(|&symbol| counts.get(symbol) == 0);
        let with_added = |leaves| {
            let mut weights = counts.clone();
            absent.clone().take(leaves).for_each(|symbol| weights.add(symbol, 1));
            least_bits(&weights)
        };
        Self { counts, bits: [0, 1, 2].map(with_added) }
    }

    /// How many more bits `dictionary` takes. Its gaps may hold a pseudo-EOF, or the two leaves that
    /// some programs add, and the most favourable case is taken.
    pub fn waste_of(&self, dictionary: &Dictionary) -> Option<u128> {
        let (bits, gaps) = (u128::from(dictionary.coded_bits(self.counts)?), dictionary.gaps());
        let in_one_gap = gaps.first().map(|depth| 2 * (depth + 1));
        let in_two_gaps = gaps.first_chunk().map(|[first, second]| first + second);
        let added =
            [Some(0), gaps.first().copied(), in_one_gap.into_iter().chain(in_two_gaps).min()];
        let waste = |(added, least): (Option<u32>, u128)| Some(bits + u128::from(added?) - least);
        added.into_iter().zip(self.bits).filter_map(waste).min()
    }
}
