//! Which headers a person might design.
//!
//! A small number matches the bits of a file by chance. The worst case is a wide number whose value
//! is wrong, which could be taken apart into a small number and some unexplained bytes.

use std::ops::Range;

use crate::classic::Layout;
use crate::classic::header::{Facts, HeaderReader};
use crate::classic::layout::{Endian, Number, Order, Quantity, Word};

/// Whether `next` may follow `words`, on one side of the tree. They may `start_the_file`.
pub(super) fn may_follow(words: &[Word], next: &Word, start_the_file: bool) -> bool {
    let fields = Vec::from_iter(words.iter().filter(|&word| *word != Word::Pad));
    let stands_apart = match (&fields[..], next) {
        ([.., Word::Bytes(_)], Word::Bytes(_)) => false,
        ([.., last], Word::Bytes(bytes)) if is_small(last) => stands_beside(bytes, last),
        ([Word::Bytes(magic)], _) if start_the_file && is_small(next) => {
            // More than five bytes may be a magic number and then a whole number.
            !magic.contains(&0) || magic.len() == 4 || magic.len() > 5
        }
        ([.., Word::Bytes(bytes)], Word::Number(_, number)) if is_small(next) => {
            number.width % 8 == 0 && stands_beside(bytes, next)
        }
        _ => true,
    };
    stands_apart && words.iter().all(|word| go_together(word, next))
}

/// Whether a whole header is plausible, given that each field may follow those before it.
pub(super) fn is_plausible(layout: &Layout, facts: &Facts) -> bool {
    // These are the unexplained bytes that are neither a magic number nor a separator.
    let fields = layout.words.iter().filter(|word| !matches!(word, Word::Order(_))).enumerate();
    let is_magic = |index, bytes: &[u8]| index == 0 && !bytes.contains(&0);
    let others = Vec::from_iter(fields.filter_map(|(index, word)| match word {
        Word::Bytes(bytes) if !is_separator(bytes) && !is_magic(index, bytes) => Some(bytes),
        _ => None,
    }));
    // A tree of one leaf has codes of no bits, so any real codes could pass for unexplained bytes.
    if facts.leaves == 1 && !others.is_empty() {
        return false;
    }
    let counts_of_last_bits = layout.words.iter().filter_map(|word| match *word {
        Word::Number(it, number) if it.counts_last_bits() => Some((facts.get(it), number.width)),
        _ => None,
    });
    match Vec::from_iter(counts_of_last_bits)[..] {
        [] => true,
        // A wide zero is likelier a length that was never filled in.
        [(0, 9..=64)] => false,
        [_] if !layout.stops_at_last_bit() => true,
        // The codes may be meant to stop by a length that is wrong, and so is among those bytes.
        [(value, width)] => {
            let is_beside_number = layout.words.windows(2).any(|two| two.iter().all(is_small));
            let are_whole = others.iter().all(|bytes| bytes.len().is_multiple_of(4));
            value != 0 || others.is_empty() || (are_whole && width >= 8 && !is_beside_number)
        }
        _ => false,
    }
}

/// Whether `gap` of the bits in `head` holds what may be meant for `len`: a number that is off by
/// one or by one bit, or a wide zero.
pub(super) fn holds_nearly(head: &[u8], gap: Range<u64>, order: Order, len: u64) -> bool {
    let is_near = |start: u64, width: u32, endian: Endian| {
        let number = Number { width, endian: Some(endian) };
        let value = HeaderReader::at(head, start, order).number(number, "").ok();
        value.filter(|_| start + u64::from(width) <= gap.end).is_some_and(|value| match value {
            0 => width == 32 && len > 0,
            _ => (value ^ len).is_power_of_two() || value.abs_diff(len) == 1,
        })
    };
    let kinds = [(16, Endian::Big), (16, Endian::Little), (32, Endian::Big), (32, Endian::Little)];
    let mut starts = gap.clone().filter(|start| start % 8 == 0 || start % 8 == gap.start % 8);
    starts.any(|start| kinds.iter().any(|&(width, endian)| is_near(start, width, endian)))
}

/// Whether only a small number stops the codes, and some bytes are unexplained. Those could all be
/// pieces of a length that is wrong.
pub(super) fn may_hide_a_length(layout: &Layout) -> bool {
    let has = |test: fn(&Word) -> bool| layout.words.iter().any(test);
    let has_wide_length =
        has(|it| matches!(it, Word::Number(Quantity::Length, _)) && !is_small(it));
    let has_bytes = has(|it| matches!(it, Word::Bytes(bytes) if !is_separator(bytes)));
    has_bytes && !has_wide_length && layout.eof().is_none()
}

/// Whether unexplained `bytes` make sense without the `small` number that is beside them.
fn stands_beside(bytes: &[u8], small: &Word) -> bool {
    let has_zero = bytes.contains(&0);
    let is_length = matches!(small, Word::Number(Quantity::Length, _));
    match bytes.len() % 4 {
        _ if is_separator(bytes) => true,
        // A length is seldom so narrow, so it needs whole numbers beside it.
        1 | 2 if is_length => false,
        // With the number, they would make up a wider one.
        3 => false,
        _ if !has_zero => true,
        2 => false,
        _ => bytes.len() > 1 && !is_separator(&bytes[bytes.len() - 1..]),
    }
}

fn is_small(word: &Word) -> bool {
    matches!(word, Word::Number(quantity, number) if number.width < 32 || quantity.counts_last_bits())
}

fn is_separator(bytes: &[u8]) -> bool {
    matches!(bytes, [b'\n' | b'\t' | b'#' | b'$' | b'*' | b',' | b':' | b';' | b'|'] | b"\r\n")
}

/// Whether `later` may come anywhere after `earlier`, on one side of the tree.
fn go_together(earlier: &Word, later: &Word) -> bool {
    match (earlier, later) {
        (Word::Number(quantity, number), Word::Number(other_quantity, other)) => {
            let has_one_byte = number.width.min(other.width) < 16;
            quantity != other_quantity && (has_one_byte || number.endian == other.endian)
        }
        (Word::Number(_, number), Word::Bytes(bytes)) => {
            number.width % 8 == 0 || is_separator(bytes)
        }
        _ => true,
    }
}
