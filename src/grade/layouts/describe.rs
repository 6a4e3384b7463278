//! From the places of a tree and its codes to whole descriptions.

use super::evidence::rank;
use super::fields;
use super::plausible::is_plausible;
use super::search::Placement;
use crate::classic::Layout;
use crate::classic::header::Facts;
use crate::classic::layout::{Order, Word};
use crate::grade::excerpt::{Excerpt, Original};
use crate::huffman::{PSEUDO_EOF, Tree};

/// A very short original fits almost anything. This bounds the work on it.
const MAX_CANDIDATES: usize = 64;

/// Layouts that the file may be right in, likeliest first.
pub(crate) fn candidates(excerpt: &Excerpt, placements: &[Placement]) -> Vec<Layout> {
    let mut layouts = Vec::new();
    for placement @ Placement { found, .. } in placements {
        let eofs = eofs(&found.tree, found.form.eof, &excerpt.original);
        layouts.extend(eofs.into_iter().flat_map(|eof| describe(excerpt, placement, eof)));
    }
    layouts.sort_by_key(|layout| rank(&layout.words));
    layouts.dedup();
    layouts.truncate(MAX_CANDIDATES);
    layouts
}

/// What the pseudo-EOF's leaf may hold, or `None` for no such leaf. `wide` is what a leaf that is
/// no byte was read from. Any other pseudo-EOF is a byte that the original lacks.
pub(crate) fn eofs(tree: &Tree, wide: Option<u32>, original: &Original) -> Vec<Option<u32>> {
    let symbols = || tree.leaves().iter().map(|leaf| leaf.symbol);
    if symbols().any(|symbol| symbol == PSEUDO_EOF) {
        return vec![wide];
    }
    let unused = symbols().filter(|&symbol| original.counts.get(symbol) == 0);
    [None].into_iter().chain(unused.take(2).map(|symbol| Some(symbol.into()))).collect()
}

/// The fields around the tree, if every bit there is padding or a right size. Such a header has no room
/// for the codes' last bits, and does not count them.
pub(crate) fn understand(excerpt: &Excerpt, placement: &Placement) -> Option<Layout> {
    let (found, len) = (&placement.found, excerpt.original.len);
    let (leaves, tree_bits) = (found.tree.leaves().len() as u64, found.end - found.start);
    let facts = Facts { len, leaves, tree_bits, file_size: excerpt.size, ..Facts::default() };
    let is_known = |word: &Word| match word {
        Word::Number(quantity, _) => !quantity.counts_last_bits(),
        _ => *word == Word::Pad,
    };
    let name = |range, order| {
        let lists = fields::name(&excerpt.head, range, order, &facts);
        lists.into_iter().find(|words| words.iter().all(is_known))
    };
    let before =
        name(0..found.start, Order::HighFirst).or_else(|| name(0..found.start, found.order))?;
    Some(Layout::unchecked([before, name(found.end..placement.start, found.order)?].concat()))
}

/// Every valid description with this tree, these codes and this pseudo-EOF.
fn describe(excerpt: &Excerpt, placement: &Placement, eof: Option<u32>) -> Vec<Layout> {
    let (found, head) = (&placement.found, &excerpt.head);
    let Some(facts) = facts(excerpt, placement, eof) else { return Vec::new() };
    let name = |range, order| fields::name(head, range, order, &facts);

    // What comes before the tree may have been written as plain bytes, or through the bit writer.
    let mut befores = name(0..found.start, Order::HighFirst);
    if found.order != Order::HighFirst {
        let set_order = [Word::Order(found.order)];
        befores.retain(|_| found.start > 0 && found.start % 8 == 0);
        befores.iter_mut().for_each(|words| words.extend(set_order.clone()));
        let through_writer = name(0..found.start, found.order).into_iter();
        befores.extend(through_writer.map(|words| [&set_order[..], &words].concat()));
    }
    let afters = name(found.end..placement.start, found.order);

    let tree = found.words();
    let mut codes = Vec::new();
    codes.extend((placement.order != found.order).then_some(Word::Order(placement.order)));
    codes.extend(placement.left_is_one.then_some(Word::LeftIsOne));
    codes.extend(eof.map(Word::Eof));
    codes.extend((facts.end_bit + 8 == 8 * facts.file_size).then_some(Word::SpareByte));

    let pairs = befores.iter().flat_map(|before| afters.iter().map(move |after| (before, after)));
    pairs
        .map(|(before, after)| [&before[..], &tree, after, &codes].concat())
        .filter_map(Layout::from_words)
        .filter(|layout| is_plausible(layout, &facts))
        .collect()
}

/// What the header's numbers could state, if only padding follows the codes.
fn facts(excerpt: &Excerpt, placement: &Placement, eof: Option<u32>) -> Option<Facts> {
    let (Placement { found, start, .. }, original) = (placement, &excerpt.original);
    let (leaves, eof) = (found.tree.leaves(), eof.map(|eof| eof.min(PSEUDO_EOF.into())));
    let eof_leaf = leaves.iter().find(|leaf| Some(leaf.symbol.into()) == eof);
    let eof_bits = eof_leaf.map_or(0, |leaf| u64::from(leaf.depth));
    let end_bit = start + original.code_bits(&found.tree, false)? + eof_bits;
    let (leaves, tree_bits, file_size) =
        (leaves.len() as u64, found.end - found.start, excerpt.size);
    let facts = Facts { len: original.len, leaves, tree_bits, end_bit, file_size, mode: 0 };
    let padding = (8 * file_size).checked_sub(end_bit).filter(|&bits| bits <= 8)?;
    let zeros = match placement.order.fills_from_bottom() {
        true => excerpt.last_byte.leading_zeros(),
        false => excerpt.last_byte.trailing_zeros(),
    };
    (padding <= zeros.into()).then_some(facts)
}
