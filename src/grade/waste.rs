//! How many more bits a code takes than Huffman's.

use super::excerpt::Original;
use crate::classic::Layout;
use crate::huffman::{CodeTable, Frequencies, PSEUDO_EOF, Symbol, Tree};

/// With fewer symbols, any tree is a chain.
const MIN_CHAIN: usize = 4;

/// The waste of `tree`, on the counts that `layout` gives it for an input with these `bytes`.
pub(super) fn of_tree(layout: &Layout, tree: Option<&Tree>, bytes: &Frequencies) -> Option<u128> {
    let Some(tree) = tree else { return (bytes.total() == 0).then_some(0) };
    let mut coded = bytes.clone();
    coded.add(PSEUDO_EOF, layout.has_pseudo_eof().into());
    let waste = |extra: &mut dyn Iterator<Item = u16>| {
        let mut weights = coded.clone();
        extra.for_each(|symbol| weights.add(symbol, 1));
        Some(CodeTable::new(tree).coded_bits(&weights)? - least_bits(weights.iter()))
    };
    // Courses differ in when they add leaves, so the most favourable count is taken: all that
    // the layout adds, only those of them that are missing, or just enough to have a branch.
    let extra = || layout.extra().iter().map(|&byte| byte.into());
    let unused = tree.leaves().iter().map(|leaf| leaf.symbol).filter(|&it| coded.get(it) == 0);
    let for_a_branch = if coded.iter().count() < 2 { 2 } else { 0 };
    let readings = [
        waste(&mut extra()),
        waste(&mut extra().filter(|&symbol| coded.get(symbol) == 0)),
        waste(&mut unused.take(for_a_branch)),
    ];
    readings.into_iter().flatten().min()
}

/// The bits that Huffman's code takes on these counts.
pub(super) fn least_bits(counts: impl Iterator<Item = (Symbol, u64)>) -> u128 {
    // Each join adds a bit to every code below it.
    let mut bits = 0;
    Tree::join_lightest(counts, |forest| {
        bits += forest.get(1).map_or(0, |(second, _)| forest[0].0 + second);
    });
    bits
}

/// Whether a code with these pairs of a count and a length is what joining the two heaviest trees
/// gives: a chain, with the commonest symbols at its far end.
pub(super) fn joins_the_heaviest(mut codes: Vec<(u64, u32)>) -> bool {
    codes.retain(|&(count, _)| count > 0);
    codes.sort();
    let is_chain = codes.last().is_some_and(|&(_, longest)| longest as usize + 1 >= codes.len());
    codes.len() >= MIN_CHAIN && is_chain && codes.is_sorted_by_key(|&(_, len)| len)
}

/// Whether `file` ends as the codes of such a chain would. Each of those is a long run of one bit and then
/// the other, so there is about one of the other for each byte of the original.
pub(super) fn looks_like_a_chain(original: &Original, file: &[u8]) -> bool {
    let mut counts = Vec::from_iter(original.counts.iter().map(|(_, count)| count));
    counts.sort();
    let bits: u64 = counts.iter().zip(1..).map(|(count, depth)| count * depth).sum();
    let Some(start) = file.len().checked_sub((bits - counts.last().unwrap_or(&0)) as usize / 8)
    else {
        return false;
    };
    let ones: u64 = file[start..].iter().map(|byte| u64::from(byte.count_ones())).sum();
    let zeros = 8 * (file.len() - start) as u64 - ones;
    // In shorter codes than these, any bits would be so sparse.
    bits >= 8 * original.len
        && (original.len / 2..original.len + original.len / 8).contains(&ones.min(zeros))
}
