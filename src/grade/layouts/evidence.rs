//! Telling a layout that a file has from one that it fits by chance.
//!
//! Evidence is counted in bits. It is the file's size, less what the file was free to hold, and less
//! the bits that it takes to pick the layout. Random bytes give `n` bits once in 2^n tries.

use crate::classic::Layout;
use crate::classic::layout::{Flags, Quantity, Walk, Word};
use crate::grade::excerpt::{Excerpt, Original};
use crate::huffman::{PSEUDO_EOF, Tree};

/// Chance passes this about once in a million files.
pub(super) const MIN_EVIDENCE: f64 = 20.0;

/// Whether the file fits `layout`, and chance would not explain that.
pub(crate) fn is_convincing(excerpt: &Excerpt, layout: &Layout) -> bool {
    for_file(excerpt, layout).is_some_and(|bits| bits - cost(&layout.words) as f64 >= MIN_EVIDENCE)
}

/// The evidence that one file gives for a layout that has been picked, if it fits that.
pub(super) fn for_file(excerpt: &Excerpt, layout: &Layout) -> Option<f64> {
    let tree = excerpt.fits(layout)?.tree;
    let explained = (8 * excerpt.size).saturating_sub(unexplained_bits(&layout.words));
    Some(tree.map_or(explained as f64, |it| tree_evidence(explained, &it, &excerpt.original)))
}

/// The evidence in so many `bits`, all of which follow from a `tree` that covers the original. Any
/// tree with as many leaves would have done, whichever bytes its unused leaves hold.
pub(crate) fn tree_evidence(bits: u64, tree: &Tree, original: &Original) -> f64 {
    let (leaves, distinct) = (tree.leaves().len(), original.distinct());
    let unused = tree.leaves().iter().filter(|leaf| leaf.symbol != PSEUDO_EOF).count() - distinct;
    // There are (2n - 2)! / (n - 1)! trees with n given leaves.
    let trees = (leaves..2 * leaves - 1).map(|factor| factor as f64);
    let unused_bytes =
        (0..unused).map(|taken| (256 - distinct - taken) as f64 / (taken + 1) as f64);
    bits as f64 - trees.chain(unused_bytes).map(f64::log2).sum::<f64>()
}

/// How many bits of a header these words take as they find them.
pub(crate) fn unexplained_bits(words: &[Word]) -> u64 {
    let bits = |word: &Word| match word {
        Word::Bytes(bytes) => 8 * bytes.len() as u64,
        Word::Magic(number, _) | Word::Number(Quantity::Mode | Quantity::Skip, number) => {
            number.width.into()
        }
        _ => 0,
    };
    words.iter().map(bits).sum()
}

/// About how many bits it takes to pick these words. The commoner a choice, the fewer.
pub(super) fn cost(words: &[Word]) -> u64 {
    let cost = |word: &Word| match *word {
        Word::Tree(Walk::Pre, 8 | 9) | Word::Eof(_) | Word::Pad | Word::EndFlag => 1,
        Word::Bytes(_) => 5,
        Word::Number(quantity, number) => {
            let of_width = if [8, 32, 64].contains(&number.width) { 2 } else { 3 };
            of_width + if quantity == Quantity::Length { 1 } else { 2 }
        }
        Word::Flags(Flags { width: 8, branch, leaf, eof }) => {
            let unusual = [branch, leaf].into_iter().chain(eof).filter(|it| !b"012".contains(it));
            3 + 7 * unusual.count() as u64
        }
        _ => 3,
    };
    words.iter().map(cost).sum()
}

/// Of two descriptions of the same bits, the one with the lower rank is the likelier.
pub(super) fn rank(words: &[Word]) -> u64 {
    cost(words) + unexplained_bits(words)
}
