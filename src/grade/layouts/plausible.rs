//! Which headers a person might design.
//!
//! A small number matches the bits of a file by chance, so a wide number that is wrong could be taken apart
//! into small ones and some unexplained bytes. Those bytes keep the file from being identical. These rules
//! keep its description sensible.

use crate::classic::Layout;
use crate::classic::header::Facts;
use crate::classic::layout::Word;

/// Whether `next` may follow `words`, on one side of the tree.
pub(super) fn may_follow(words: &[Word], next: &Word) -> bool {
    let stands_apart = match (words.iter().rfind(|&word| *word != Word::Pad), next) {
        (Some(Word::Bytes(_)), Word::Bytes(_)) => false,
        // Zeros beside a small number are likelier the rest of a wide one.
        (Some(Word::Bytes(bytes)), number) | (Some(number), Word::Bytes(bytes))
            if is_small(number) =>
        {
            !bytes.contains(&0) || bytes.len().is_multiple_of(4)
        }
        _ => true,
    };
    stands_apart && words.iter().all(|word| go_together(word, next))
}

/// Whether a whole header is plausible, given that each field may follow those before it.
pub(super) fn is_plausible(layout: &Layout, facts: &Facts) -> bool {
    // A tree of one leaf has codes of no bits, so any real codes could pass for bytes after it.
    let mut after_tree = layout.words.iter().skip_while(|word| !word.gives_tree());
    if facts.leaves == 1
        && after_tree.any(|it| matches!(it, Word::Bytes(bytes) if !is_separator(bytes)))
    {
        return false;
    }
    let counts_of_last_bits = layout.words.iter().filter_map(|word| match *word {
        Word::Number(it, number) if it.counts_last_bits() => Some((facts.get(it), number.width)),
        _ => None,
    });
    // A wide zero could as well be a length that was never filled in.
    !matches!(Vec::from_iter(counts_of_last_bits)[..], [(0, 9..=64)] | [_, _, ..])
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
