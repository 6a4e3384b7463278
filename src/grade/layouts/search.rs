//! Finding a tree in a file, and the codes after it, whatever else the header holds.
//!
//! A tree is read in every form at every early place. Hardly any has the original's bytes as leaves.
//! With such a tree, the original's first bytes are coded, and those bits are looked for after it.

use std::cmp::Reverse;

use super::evidence::cost;
use crate::classic::Fault;
use crate::classic::header::{Extent, Form, HeaderReader};
use crate::classic::layout::{Flags, Order, Walk, Word};
use crate::grade::excerpt::{Excerpt, Original};
use crate::huffman::{Code, CodeTable, PSEUDO_EOF, Tree};

/// The most bits that may come before the tree, and between it and the codes.
const MAX_GAP: u64 = 32 * 8;

/// How many of the original's first codes are looked for. A quarter of them may be wrong.
const PROBE: usize = 32;

/// A very short original fits almost anything. These bound the work on it.
const MAX_TREES: usize = 96;
const MAX_PLACES: usize = 16;

/// A tree that could be the original's.
#[derive(Clone)]
pub(crate) struct FoundTree {
    pub order: Order,
    pub form: Form,
    pub start: u64,
    pub end: u64,
    pub tree: Tree,
}

impl FoundTree {
    /// The words that describe how it is written.
    pub fn words(&self) -> Vec<Word> {
        let Form { walk, flags, symbol_width, pad_leaves, end_flag, .. } = self.form;
        let mut words = vec![Word::Tree(walk, symbol_width)];
        words.extend((flags != Flags::USUAL).then_some(Word::Flags(flags)));
        words.extend(pad_leaves.then_some(Word::PadLeaves));
        words.extend(end_flag.then_some(Word::EndFlag));
        words
    }
}

/// A tree, and where and how its codes may start.
pub(crate) struct Placement {
    pub found: FoundTree,
    pub start: u64,
    pub order: Order,
    pub left_is_one: bool,
}

/// The placements that the start of a file allows, likeliest first.
pub(crate) fn placements(excerpt @ Excerpt { original, head, .. }: &Excerpt) -> Vec<Placement> {
    let mut found = trees(original, head);
    found.sort_by_cached_key(|it| {
        // The more bits a tree takes, the less likely it is to be there by chance.
        let has_spare_leaves = it.tree.leaves().len() > original.distinct() + 1;
        (has_spare_leaves, cost(&it.words()) as i64 - (it.end - it.start) as i64, it.start)
    });
    found.iter().take(MAX_TREES).flat_map(|found| places_of_codes(found, excerpt)).collect()
}

fn trees(original: &Original, head: &[u8]) -> Vec<FoundTree> {
    let distinct = original.distinct() as u64;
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
                    if distinct > 0 && original.is_covered_by(&tree) {
                        found.push(FoundTree { order, form, start, end, tree });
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

/// The places after the tree where most of the original's first codes are found.
fn places_of_codes(found: &FoundTree, excerpt: &Excerpt) -> Vec<Placement> {
    let (Excerpt { original, head, size, .. }, table) = (excerpt, CodeTable::new(&found.tree));
    let codes = original.head.iter().filter_map(|&byte| table.get(byte.into()));
    let codes = Vec::from_iter(codes.filter(|code| !code.is_empty()));
    let probe = codes.len().min(PROBE);
    let other_order =
        if found.order.fills_from_bottom() { Order::HighFirst } else { Order::LowFirst };
    // Codes of no bits read the same in every way.
    let ways = if found.tree.depth() == 0 { 1 } else { 2 };
    let mut places = Vec::new();
    for start in found.end..=(found.end + MAX_GAP).min(8 * head.len() as u64) {
        let orders = [found.order].into_iter().chain((start % 8 == 0).then_some(other_order));
        for order in orders.take(ways) {
            for left_is_one in [false, true].into_iter().take(ways) {
                let wrong = wrong_codes(&codes, HeaderReader::at(head, start, order), left_is_one);
                let mut early = wrong.clone().take(probe).filter(|&is_wrong| is_wrong);
                if early.nth(probe / 4).is_none() {
                    let right = wrong.filter(|&is_wrong| !is_wrong).count();
                    places.push((right, start, order, left_is_one));
                }
            }
        }
    }
    // A run of one byte is found in many places. The likeliest lets the codes end with the file.
    let code_bits = original.code_bits(&found.tree, false).unwrap_or(0);
    places.sort_by_key(|&(right, start, ..)| {
        (Reverse(right), start + code_bits > 8 * size, (start + code_bits).abs_diff(8 * size) / 16)
    });
    let placement = |(_, start, order, left_is_one)| Placement {
        found: found.clone(),
        start,
        order,
        left_is_one,
    };
    places.into_iter().take(MAX_PLACES).map(placement).collect()
}

/// For each of these codes, whether it is not in its place in the bits from `reader` on.
fn wrong_codes(
    codes: &[&Code],
    mut reader: HeaderReader,
    left_is_one: bool,
) -> impl Iterator<Item = bool> + Clone {
    codes.iter().map(move |code| {
        let end = reader.position + u64::from(code.len());
        let is_there = end <= 8 * reader.bytes.len() as u64
            && (0..code.len())
                .all(|depth| reader.bit("").ok() == Some(code.bit(depth) ^ left_is_one));
        reader.position = end;
        !is_there
    })
}
