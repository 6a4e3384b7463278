//! Working out the layout of a file whose original is known.
//!
//! Trying every combination of choices would take too long, so they are settled one after another:
//!
//! 1. Read a tree in every form at every early place. Hardly any has the original's bytes as leaves.
//! 2. With such a tree, code the original's first bytes, and look for those bits after it.
//! 3. Name the bits before the tree, and between it and the codes, as [`fields`].
//! 4. Offer each way to stop that the tree and those fields allow.

use super::fields;
use super::original::{Case, MIN_MATCH, Original, cost};
use crate::classic::header::{Extent, Facts, Form, HeaderReader};
use crate::classic::layout::{Flags, Order, Quantity, Walk, Word};
use crate::classic::{Fault, Layout};
use crate::huffman::{Code, CodeTable, PSEUDO_EOF, Symbol, Tree};

/// The most bits that may come before the tree, and between it and the codes.
const MAX_GAP: u64 = 32 * 8;

/// How many of the original's bytes are looked for.
const PROBE: usize = 32;

/// A very short original fits almost anything. These bound the work on it.
const MAX_TREES: usize = 24;
const MAX_PLACES: usize = 12;
const MAX_CANDIDATES: usize = 300;

/// A tree that could be the original's.
struct Found {
    order: Order,
    form: Form,
    start: u64,
    end: u64,
    tree: Tree,
}

/// Layouts worth trying, simplest first.
pub(super) fn candidates(case @ Case { original, excerpt, .. }: &Case) -> Vec<Layout> {
    let mut found = trees(original, &excerpt.head);
    let distinct = original.counts.iter().count();
    found.sort_by_key(|it| {
        (original.missing_leaves(&it.tree), it.tree.leaves().len() > distinct + 1, it.start)
    });
    let mut layouts = Vec::new();
    for found in found.iter().take(MAX_TREES) {
        for codes in places_of_codes(found, original, &excerpt.head) {
            for eof in eofs(&found.tree, found.form.eof, original) {
                layouts.extend(describe(found, &codes, eof, case));
            }
        }
    }
    layouts.sort_by_cached_key(|layout| (fields::cost(&layout.words), layout.description()));
    layouts.dedup();
    layouts.truncate(MAX_CANDIDATES);
    layouts
}

fn trees(original: &Original, head: &[u8]) -> Vec<Found> {
    let distinct = original.counts.iter().count() as u64;
    let mut found = Vec::new();
    for order in Order::ALL {
        for start in (0..32).chain((32..=MAX_GAP).step_by(8)) {
            let reader = HeaderReader::at(head, start, order);
            for form in forms(&reader) {
                // With no end flag, a post-order tree may have up to two leaves beyond the
                // original's.
                let unflagged = form.walk == Walk::Post && !form.end_flag;
                for extra in 0..if unflagged { 3 } else { 1 } {
                    let Some((form, tree, end)) = read_tree(form, &reader, distinct + extra) else {
                        continue;
                    };
                    // One byte may be missing, as it is if an encoder drops the last.
                    if distinct > 0
                        && original.missing_leaves(&tree) <= usize::from(distinct > MIN_MATCH)
                    {
                        found.push(Found { order, form, start, end, tree });
                    }
                }
            }
        }
    }
    found
}

/// Every form that a tree which starts at `reader` might have.
fn forms(reader: &HeaderReader) -> Vec<Form> {
    const SYMBOLS: [(u32, Option<u32>); 8] = [
        (7, None),
        (8, None),
        (9, Some(256)),
        (9, Some(257)),
        (9, Some(511)),
        (16, Some(256)),
        (16, Some(0xFFFF)),
        (32, Some(256)),
    ];
    let mut forms = Vec::new();
    for (walk, end_flag) in [(Walk::Pre, false), (Walk::Post, true), (Walk::Post, false)] {
        for (symbol_width, eof) in SYMBOLS {
            let chars = characters(reader, walk, symbol_width).into_iter().flatten();
            for flags in [Flags::USUAL, Flags::SWAPPED].into_iter().chain(chars) {
                let eof = flags.eof.map_or(eof, |_| Some(PSEUDO_EOF.into()));
                let form = Form { walk, flags, symbol_width, pad_leaves: false, end_flag, eof };
                forms.push(form);
                forms.extend((flags.width == 1).then_some(Form { pad_leaves: true, ..form }));
            }
        }
    }
    forms
}

/// What the flags may be, if they are characters. A pre-order tree starts with some branches and
/// then a leaf, and a post-order one with some leaves and then a branch. Before the second kind of
/// node there may be the pseudo-EOF's leaf, with a character of its own and no symbol.
fn characters(start: &HeaderReader, walk: Walk, symbol_width: u32) -> [Option<Flags>; 3] {
    let skip = if walk == Walk::Post { symbol_width.into() } else { 0 };
    // Passes the nodes that have this flag, and returns the next flag.
    let after = |flag: u8, reader: &mut HeaderReader| {
        for _ in 0..=PSEUDO_EOF {
            match reader.byte("").ok()? {
                other if other != flag => return Some(other),
                _ => reader.position += skip,
            }
        }
        None
    };
    let flags = |first: u8, second: u8, eof: Option<u8>| {
        let (branch, leaf) = if walk == Walk::Pre { (first, second) } else { (second, first) };
        let distinct = eof.is_none_or(|eof| eof != branch && eof != leaf);
        distinct.then_some(Flags { width: 8, branch, leaf, eof })
    };
    let Ok(first) = start.clone().byte("") else { return [None; _] };
    let no_eof = |mut reader| flags(first, after(first, &mut reader)?, None);
    let eof_later = |mut reader| {
        let eof = after(first, &mut reader)?;
        flags(first, after(first, &mut reader)?, Some(eof))
    };
    let eof_first = |mut reader: HeaderReader| {
        reader.position += 8;
        let leaf = reader.clone().byte("").ok().filter(|_| walk == Walk::Post)?;
        flags(leaf, after(leaf, &mut reader)?, Some(first))
    };
    [no_eof(start.clone()), eof_later(start.clone()), eof_first(start.clone())]
}

/// Returns the form that worked, the tree, and where it ends.
fn read_tree(mut form: Form, start: &HeaderReader, leaves: u64) -> Option<(Form, Tree, u64)> {
    let mut reader = start.clone();
    match form.read(&mut reader, Some(Extent::Leaves(leaves)), &[]) {
        // A third character may be the flag of the pseudo-EOF's leaf.
        Err(Fault::UnknownFlag { flag, .. }) if form.flags.eof.is_none() => {
            (form.flags.eof, form.eof) = (Some(flag), Some(PSEUDO_EOF.into()));
            read_tree(form, start, leaves)
        }
        tree => Some((form, tree.ok()??, reader.position)),
    }
}

/// Where and how the codes may start.
struct Codes {
    start: u64,
    order: Order,
    left_is_one: bool,
}

/// The places after the tree where most of the original's first codes are found.
fn places_of_codes(found: &Found, original: &Original, head: &[u8]) -> Vec<Codes> {
    let table = CodeTable::new(&found.tree);
    let probe: Vec<&Code> =
        original.head.iter().take(PROBE).map_while(|&byte| table.get(byte.into())).collect();
    let other_order =
        if found.order.fills_from_bottom() { Order::HighFirst } else { Order::LowFirst };
    let mut places = Vec::new();
    for start in found.end..=(found.end + MAX_GAP).min(8 * head.len() as u64) {
        for order in [found.order].into_iter().chain((start % 8 == 0).then_some(other_order)) {
            for left_is_one in [false, true] {
                let mut reader = HeaderReader::at(head, start, order);
                let mut is_next = |code: &&&Code| {
                    (0..code.len()).all(|depth| {
                        reader.bit("").is_ok_and(|bit| bit == (code.bit(depth) ^ left_is_one))
                    })
                };
                let matched = probe.iter().take_while(|code| is_next(code)).count();
                places.push((matched, Codes { start, order, left_is_one }));
            }
        }
    }
    let most = places.iter().map(|&(matched, _)| matched).max().unwrap_or(0);
    let convincing = most == probe.len() || most as u64 >= MIN_MATCH;
    // If the codes are nowhere, the tree is still worth reporting, with the codes right after it.
    let right_after = |codes: &Codes| {
        codes.start == found.end && codes.order == found.order && !codes.left_is_one
    };
    // Codes of no bits are found everywhere, but they can only be at the end of the file.
    let possible =
        |codes: &Codes| found.tree.depth() > 0 || codes.start + 8 >= 8 * head.len() as u64;
    let places = places.into_iter().filter(|(matched, codes)| {
        possible(codes) && if convincing { *matched == most } else { right_after(codes) }
    });
    places.map(|(_, codes)| codes).take(MAX_PLACES).collect()
}

/// Every valid description with this tree, these codes and this pseudo-EOF.
fn describe(found: &Found, codes: &Codes, eof: Option<u32>, case: &Case) -> Vec<Layout> {
    let (&Found { order, form, start, end, ref tree }, Case { original, excerpt, .. }) =
        (found, case);
    let mut coded = original.counts.clone();
    eof.into_iter().for_each(|eof| coded.add(eof.min(PSEUDO_EOF.into()) as Symbol, 1));
    let code_bits = cost(tree, &coded).unwrap_or(0) as u64;
    let (len, leaves) = (original.len, tree.leaves().len() as u64);
    let (tree_bits, end_bit) = (end - start, codes.start + code_bits);
    let facts = Facts { len, leaves, tree_bits, end_bit, file_size: excerpt.size, mode: 0 };
    let name = |range, order, prefer| fields::name(&excerpt.head, range, order, &facts, prefer);
    let set_order = |order| vec![Word::Order(order)];

    // What comes before the tree may have been written as plain bytes, or through the bit writer.
    let mut befores = Vec::new();
    // A tree with no end of its own must follow its size, even if that equals the original's length.
    let needs_size = form.walk == Walk::Post && !form.end_flag;
    let is_size =
        |it: &Quantity| if needs_size { it.measures_tree() } else { *it == Quantity::Leaves };
    for prefer in [Quantity::Length].into_iter().chain(Quantity::all().filter(is_size)) {
        let plain = name(0..start, Order::HighFirst, prefer);
        if order == Order::HighFirst {
            befores.push(plain);
        } else {
            befores.extend((start % 8 == 0).then(|| [plain, set_order(order)].concat()));
            befores.push([set_order(order), name(0..start, order, prefer)].concat());
        }
    }
    befores.dedup();
    let mut middles = Vec::new();
    for prefer in [Quantity::Length, Quantity::PadBits, Quantity::LastBits] {
        let mut middle = vec![Word::Tree(form.walk, form.symbol_width)];
        middle.extend((form.flags != Flags::USUAL).then_some(Word::Flags(form.flags)));
        middle.extend(form.pad_leaves.then_some(Word::PadLeaves));
        middle.extend(form.end_flag.then_some(Word::EndFlag));
        middle.extend(name(end..codes.start, order, prefer));
        middle.extend((codes.order != order).then_some(Word::Order(codes.order)));
        middle.extend(codes.left_is_one.then_some(Word::LeftIsOne));
        middles.push(middle);
        // The last two are needed only where nothing else stops the codes.
        if eof.is_some() {
            break;
        }
    }
    middles.dedup();

    let mut layouts = Vec::new();
    for (before, middle) in befores.iter().flat_map(|it| std::iter::repeat(it).zip(&middles)) {
        for spare in [None, Some(Word::SpareByte)] {
            let words = before.iter().chain(middle).cloned().chain(eof.map(Word::Eof)).chain(spare);
            layouts.extend(Layout::from_words(words.collect()));
        }
    }
    layouts
}

/// What the pseudo-EOF's leaf may hold, or `None` for no such leaf. `wide` is what a leaf that is
/// no byte was read from.
pub(super) fn eofs(tree: &Tree, wide: Option<u32>, original: &Original) -> Vec<Option<u32>> {
    let mut leaves = tree.leaves().to_vec();
    if leaves.iter().any(|leaf| leaf.symbol == PSEUDO_EOF) {
        return vec![wide];
    }
    // It is a byte that the original lacks, or else, by the encoder's oversight, a rare one.
    leaves.sort_by_key(|leaf| original.counts.get(leaf.symbol));
    [None].into_iter().chain(leaves.iter().take(2).map(|leaf| Some(leaf.symbol.into()))).collect()
}
