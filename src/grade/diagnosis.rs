//! Naming the one mistake in an encoder that would explain a wrong file.

use std::io::Read;

use super::case::{Case, MAX_IN_MEMORY};
use super::compare::Outcome;
use super::excerpt::Excerpt;
use super::mistake::Mistake;
use super::text::Text;
use super::{layouts, text_mode};
use crate::classic::header::{Header, HeaderReader};
use crate::classic::layout::{Order, Word};
use crate::classic::{Fault, Layout};
use crate::error::{Error, Result, TreeFault};
use crate::huffman::{CodeTable, PSEUDO_EOF, Tree};

/// A difference this close to the original's end may lie in the last byte of the codes.
pub(super) const CODES_IN_A_BYTE: u64 = 8;

/// How many codes are looked for, to tell that a mistake runs through all of them.
const PROBE: usize = 512;

/// Finds the mistake behind an `outcome` that is not right.
pub(super) fn find(case: &mut Case, layout: &Layout, outcome: &Outcome) -> Result<Option<Mistake>> {
    let (excerpt, header) = (case.excerpt, case.excerpt.header(layout));
    if let Some(mistake) = in_text_mode(case, layout, outcome)? {
        return Ok(Some(mistake));
    }
    if let Some(mistake) = header.as_ref().and_then(|it| at_end(excerpt, layout, it, outcome)) {
        return Ok(Some(mistake));
    }
    for (mistake, words) in variants(excerpt, layout) {
        let Some(variant) = Layout::from_words(words) else { continue };
        if excerpt.fits(&variant).is_some() && case.read_as(variant)?.outcome.is_right() {
            return Ok(Some(mistake));
        }
    }
    if let Some(header) = &header {
        if has_right_aligned_last_byte(case, layout, header)? {
            return Ok(Some(Mistake::RightAlignedLastByte));
        }
        return Ok(in_every_code(excerpt, layout, header));
    }
    let Some(Fault::Other(Error::InvalidTree { fault, .. })) = outcome.fault else {
        return Ok(None);
    };
    let is_covering = |tree: Tree| excerpt.original.is_covered_by(&tree);
    Ok(match fault {
        TreeFault::NoPseudoEof
            if tree_without_eof(excerpt, &layout.words).is_some_and(is_covering) =>
        {
            Some(Mistake::NoPseudoEof)
        }
        // The original has that byte too, so the tree has two leaves for it.
        TreeFault::RepeatedLeaf(0)
            if layout.has_pseudo_eof() && excerpt.original.counts.get(0) > 0 =>
        {
            Some(Mistake::PseudoEofAs(0))
        }
        _ => None,
    })
}

/// The mistakes of a program that wrote its output as text, or read its input so.
fn in_text_mode(case: &mut Case, layout: &Layout, outcome: &Outcome) -> Result<Option<Mistake>> {
    let original = &case.excerpt.original;
    for (mistake, file) in text_mode::undo(case)? {
        if case.is_right(layout, |_| Ok(&file[..]))? {
            return Ok(Some(mistake));
        }
    }
    let differs_at = outcome.first_difference.filter(|&offset| offset < original.len);
    let Some(offset) = differs_at.filter(|_| original.len <= MAX_IN_MEMORY) else {
        return Ok(None);
    };
    if !matches!(case.original.load(offset, 1)?[0], b'\r' | 0x80..) {
        return Ok(None);
    }
    let original = case.original.load(0, original.len)?;
    for text in Text::of_characters(&original).chain(Text::with_losses(&original)) {
        // The end of the codes may have a fault or a design of its own.
        if let Some(bytes) = text.to_bytes()
            && let matched = case.matches_of(layout, &bytes)?
            && matched > offset
            && matched + CODES_IN_A_BYTE >= (bytes.len() as u64).min(offset + PROBE as u64)
        {
            return Ok(Some(text.lost.map_or(Mistake::CharactersAsBytes, |lost| lost.mistake)));
        }
    }
    Ok(None)
}

/// The file's tree, if the header is read as having no pseudo-EOF.
fn tree_without_eof(excerpt: &Excerpt, words: &[Word]) -> Option<Tree> {
    excerpt.header(&Layout::unchecked(without_eof(words)))?.tree
}

fn without_eof(words: &[Word]) -> Vec<Word> {
    words.iter().filter(|word| !matches!(word, Word::Eof(_))).cloned().collect()
}

/// The mistakes that leave all but the very end of a file right.
fn at_end(
    excerpt: &Excerpt,
    layout: &Layout,
    header: &Header,
    outcome: &Outcome,
) -> Option<Mistake> {
    let (original, &Outcome { decoded, matched, .. }) = (&excerpt.original, outcome);
    let len = original.len;
    if matched < decoded.min(len) {
        return None;
    }
    if outcome.fault.is_none() && decoded + 1 == len {
        return Some(Mistake::OneByteTooFew);
    }
    let tree = header.tree.as_ref()?;
    let eof = CodeTable::new(tree).get(PSEUDO_EOF).map(ToString::to_string).unwrap_or_default();
    let bytes_end = header.end + original.code_bits(tree, false)?;
    let end = bytes_end + eof.len() as u64;
    // What the file has after the codes of the original's bytes, if that is within its last byte.
    let (last, is_mirrored) = (excerpt.last_byte, layout.code_order().fills_from_bottom());
    let last = if is_mirrored { last.reverse_bits() } else { last };
    let after = (8 * excerpt.size).checked_sub(bytes_end).filter(|&bits| bits < 8);
    let after = after.map(|bits| format!("{last:08b}").split_off(8 - bits as usize));

    let cut_short = matches!(outcome.fault, Some(Fault::Other(Error::Truncated { .. })));
    let unflushed = excerpt.size == end / 8
        && !end.is_multiple_of(8)
        && after.as_ref().is_none_or(|after| eof.starts_with(after));
    let unended = !eof.is_empty() && after.is_some_and(|after| !after.contains('1'));
    match &outcome.fault {
        _ if cut_short && unflushed && unended => Some(Mistake::NoFlushOrNoPseudoEof),
        _ if cut_short && unflushed => Some(Mistake::NoFlush),
        _ if unended => Some(Mistake::NoPseudoEof),
        None if decoded == len + 1 => Some(Mistake::OneByteTooMany),
        _ if decoded != len => None,
        _ if excerpt.size == layout.file_size(end) + 1 => Some(Mistake::ByteAfterEnd),
        Some(Fault::NonzeroPadding { .. }) => Some(Mistake::PaddingNotZeros),
        _ => None,
    }
}

/// The layouts that differ from `layout` by one mistake.
fn variants(excerpt: &Excerpt, layout: &Layout) -> Vec<(Mistake, Vec<Word>)> {
    let words = &layout.words;
    let without = |unwanted: Word| words.iter().filter(|&it| *it != unwanted).cloned().collect();
    let with = |extra: Word| [&words[..], &[extra]].concat();
    let swapped =
        if layout.has(&Word::LeftIsOne) { without(Word::LeftIsOne) } else { with(Word::LeftIsOne) };
    let mut variants = vec![
        (Mistake::SwappedSides, swapped),
        (Mistake::PaddedHeader, with(Word::Pad)),
        (Mistake::UnpaddedHeader, without(Word::Pad)),
    ];
    // The other order may set in at any field, since whole bytes are often written by other means.
    for (before, after) in (0..=words.len()).map(|index| words.split_at(index)) {
        let after =
            Vec::from_iter(after.iter().filter(|it| !matches!(it, Word::Order(_))).cloned());
        let reordered = |order| [before, &[Word::Order(order)], &after].concat();
        variants.extend(Order::ALL.map(|order| (Mistake::BitOrder, reordered(order))));
    }
    for width in [7, 8, 9, 16, 32] {
        let resize = |word: &Word| match *word {
            Word::Tree(walk, _) => Word::Tree(walk, width),
            _ => word.clone(),
        };
        let (mistake, resized) =
            (Mistake::SymbolWidth(width), Vec::from_iter(words.iter().map(resize)));
        // A pseudo-EOF that no longer fits, or that was kept in a byte, has become some byte.
        let tree = tree_without_eof(excerpt, &resized).filter(|_| layout.has_pseudo_eof());
        let eofs = tree.iter().flat_map(|tree| layouts::eofs(tree, None, &excerpt.original));
        for eof in eofs.flatten() {
            let is_only_change = |_: &u8| resized == *words;
            let mistake =
                eof.try_into().ok().filter(is_only_change).map_or(mistake, Mistake::PseudoEofAs);
            variants.push((mistake, [without_eof(&resized), vec![Word::Eof(eof)]].concat()));
        }
        variants.push((mistake, resized));
    }
    variants
}

/// Whether the file would be right if its last byte were shifted by the length of the padding.
fn has_right_aligned_last_byte(case: &mut Case, layout: &Layout, header: &Header) -> Result<bool> {
    let excerpt @ &Excerpt { size, last_byte, .. } = case.excerpt;
    let padding = excerpt.end_of_codes(layout, header).and_then(|end| (8 * size).checked_sub(end));
    let Some(padding @ 1..8) = padding else { return Ok(false) };
    let shifted = match layout.code_order().fills_from_bottom() {
        true => [last_byte.rotate_right(padding as u32)],
        false => [last_byte.rotate_left(padding as u32)],
    };
    case.is_right(layout, |file| Ok(file.take(size - 1).chain(&shifted[..])))
}

/// The mistakes that change every code. What they leave is no prefix code, so no decoder could read it.
/// But it can be looked for.
fn in_every_code(excerpt: &Excerpt, layout: &Layout, header: &Header) -> Option<Mistake> {
    let codes = CodeTable::new(header.tree.as_ref()?);
    let probe = excerpt.original.head.iter().take(PROBE);
    let probe: Vec<String> =
        probe.map(|&byte| Some(codes.get(byte.into())?.to_string())).collect::<Option<_>>()?;
    let right = probe.concat();
    let end = (header.end + right.len() as u64).min(8 * excerpt.head.len() as u64);
    let there = HeaderReader::at(&excerpt.head, end, layout.code_order()).digits_since(header.end);

    type Change = fn(&String) -> String;
    let changes: [(Mistake, Change); 3] = [
        (Mistake::BackwardCodes, |code| code.chars().rev().collect()),
        // A code of zeros alone leaves one of them, or none.
        (Mistake::LostLeadingZeros, |code| format!("{:0>1}", code.trim_start_matches('0'))),
        (Mistake::LostLeadingZeros, |code| code.trim_start_matches('0').into()),
    ];
    let is_there = |changed: String| !changed.is_empty() && there.starts_with(&changed);
    let found =
        changes.into_iter().find(|(_, change)| is_there(probe.iter().map(change).collect()));
    found.filter(|_| !right.starts_with(&there)).map(|(mistake, _)| mistake)
}
