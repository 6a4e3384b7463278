//! How many more bits a code takes than Huffman's.

use crate::classic::Layout;
use crate::huffman::{CodeTable, Frequencies, PSEUDO_EOF, Tree};

/// The waste of `tree`, on the counts that `layout` gives it for an input with these `bytes`.
pub(super) fn of_tree(layout: &Layout, tree: Option<&Tree>, bytes: &Frequencies) -> Option<u128> {
    let Some(tree) = tree else { return (bytes.total() == 0).then_some(0) };
    let mut coded = bytes.clone();
    coded.add(PSEUDO_EOF, layout.eof().is_some().into());
    let waste = |extra: &mut dyn Iterator<Item = u16>| {
        let mut weights = coded.clone();
        extra.for_each(|symbol| weights.add(symbol, 1));
        Some(CodeTable::new(tree).coded_bits(&weights)? - least_bits(&weights))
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
pub(super) fn least_bits(counts: &Frequencies) -> u128 {
    Tree::new(counts).and_then(|tree| CodeTable::new(&tree).coded_bits(counts)).unwrap_or(0)
}
