//! Naming the one mistake in an encoder that would explain a wrong file.

use std::fmt;

use super::original::{Case, MIN_MATCH, Outcome, cost};
use super::search;
use crate::classic::header::{Header, HeaderReader};
use crate::classic::layout::{Order, Word};
use crate::classic::{Fault, Layout};
use crate::error::{Error, Result, TreeFault};
use crate::huffman::{CodeTable, PSEUDO_EOF, Tree};

/// A typical mistake in an encoder. It displays as a phrase for a student to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mistake {
    /// The bits fill each byte from the other end.
    BitOrder,
    /// The codes have 1 for left and 0 for right, or the reverse of what the layout asks.
    SwappedSides,
    /// Each code is written from its leaf up to the root.
    BackwardCodes,
    /// The tree's symbols have this many bits.
    SymbolWidth(u32),
    /// The header is padded to a byte.
    PaddedHeader,
    /// The header lacks its padding.
    UnpaddedHeader,
    /// The last, unfinished byte was never written.
    NoFlush,
    /// The pseudo-EOF's code or leaf is missing.
    NoPseudoEof,
    /// Either of the two above would have given this very file.
    NoFlushOrNoPseudoEof,
    /// The input's last byte was not coded.
    OneByteTooFew,
    /// One more byte was coded after the input's last.
    OneByteTooMany,
    /// The file has a byte after its end.
    ByteAfterEnd,
    /// The last byte is padded with something other than zeros.
    PaddingNotZeros,
}

impl fmt::Display for Mistake {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::BitOrder => "the bits are in the other order within each byte",
            Self::SwappedSides => "left and right are swapped",
            Self::BackwardCodes => "the codes are written backwards, from leaf to root",
            Self::SymbolWidth(bits) => {
                return write!(
                    formatter,
                    "another symbol width: the tree's symbols have {bits} bits"
                );
            }
            Self::PaddedHeader => "there is padding after the header",
            Self::UnpaddedHeader => "the padding in the header is missing",
            Self::NoFlush => "no final flush: the last, unfinished byte is missing",
            Self::NoPseudoEof => "no pseudo-EOF ends the codes",
            Self::NoFlushOrNoPseudoEof => {
                "no final flush, or no pseudo-EOF: either would give this file"
            }
            Self::OneByteTooFew => "one byte too few: the input's last is not coded",
            Self::OneByteTooMany => "one byte too many is coded after the input's last",
            Self::ByteAfterEnd => "one byte too many at the end of the file, after the padding",
            Self::PaddingNotZeros => "the last byte's padding is not zeros",
        })
    }
}

/// Finds the mistake behind an `outcome` that is not right.
pub(super) fn find(case: &mut Case, layout: &Layout, outcome: &Outcome) -> Result<Option<Mistake>> {
    let header = case.header(layout);
    if let Some(mistake) = header.as_ref().and_then(|it| at_end(case, layout, it, outcome)) {
        return Ok(Some(mistake));
    }
    for (mistake, words) in variants(case, layout) {
        let Some(variant) = Layout::from_words(words) else { continue };
        if case.try_on_excerpt(&variant).is_some() && (case.decode)(&variant.into())?.is_right() {
            return Ok(Some(mistake));
        }
    }
    if header.is_some_and(|header| has_backward_codes(case, layout, &header)) {
        return Ok(Some(Mistake::BackwardCodes));
    }
    let Some(Fault::Other(Error::InvalidTree { fault, .. })) = outcome.fault else {
        return Ok(None);
    };
    let tree = tree_without_eof(case, &layout.words).filter(|_| fault == TreeFault::NoPseudoEof);
    Ok(tree.filter(|it| case.original.missing_leaves(it) == 0).map(|_| Mistake::NoPseudoEof))
}

/// The file's tree, if the header is read as having no pseudo-EOF.
fn tree_without_eof(case: &Case, words: &[Word]) -> Option<Tree> {
    case.header(&Layout::unchecked(without_eof(words)))?.tree
}

fn without_eof(words: &[Word]) -> Vec<Word> {
    words.iter().filter(|word| !matches!(word, Word::Eof(_))).cloned().collect()
}

/// The mistakes that leave all but the very end of a file right.
fn at_end(case: &Case, layout: &Layout, header: &Header, outcome: &Outcome) -> Option<Mistake> {
    let (&Case { original, excerpt, .. }, &Outcome { decoded, matched, .. }) = (case, outcome);
    let len = original.len;
    if matched < decoded.min(len) {
        return None;
    }
    if outcome.fault.is_none() && decoded + 1 == len {
        return Some(Mistake::OneByteTooFew);
    }
    let tree = header.tree.as_ref()?;
    let eof = CodeTable::new(tree).get(PSEUDO_EOF).map(ToString::to_string).unwrap_or_default();
    let bytes_end = header.end + cost(tree, &original.counts)? as u64;
    let end = bytes_end + eof.len() as u64;
    // What the file has after the codes of the original's bytes, if that is within its last byte.
    let (last, is_mirrored) = (excerpt.last_byte, layout.code_order().fills_from_bottom());
    let last = if is_mirrored { last.reverse_bits() } else { last };
    let after = (8 * excerpt.size).checked_sub(bytes_end).filter(|&bits| bits < 8);
    let after = after.map(|bits| format!("{last:08b}").split_off(8 - bits as usize));

    let cut_short = matches!(outcome.fault, Some(Fault::Other(Error::Truncated { .. })));
    let unflushed =
        excerpt.size == end / 8 && after.as_ref().is_none_or(|after| eof.starts_with(after));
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
fn variants(case: &Case, layout: &Layout) -> Vec<(Mistake, Vec<Word>)> {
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
        // A pseudo-EOF that no longer fits has become some byte.
        let tree = tree_without_eof(case, &resized).filter(|_| layout.eof().is_some());
        for eof in tree.iter().flat_map(|tree| search::eofs(tree, None, case.original)).flatten() {
            variants.push((mistake, [without_eof(&resized), vec![Word::Eof(eof)]].concat()));
        }
        variants.push((mistake, resized));
    }
    variants
}

/// Backward codes are no prefix code, so no decoder could read them. But they can be looked for.
fn has_backward_codes(case: &Case, layout: &Layout, header: &Header) -> bool {
    let &Case { original, excerpt, .. } = case;
    let Some(codes) = header.tree.as_ref().map(CodeTable::new) else { return false };
    let mut reader = HeaderReader::at(&excerpt.head, header.end, layout.code_order());
    let probe = &original.head[..original.head.len().min(64 * MIN_MATCH as usize)];
    let mut differs_from_forward = false;
    let all_found = probe.iter().all(|&byte| {
        codes.get(byte.into()).is_some_and(|code| {
            (0..code.len()).all(|depth| {
                let bit = code.bit(code.len() - 1 - depth);
                differs_from_forward |= bit != code.bit(depth);
                reader.bit("").is_ok_and(|found| found == bit)
            })
        })
    });
    all_found && differs_from_forward
}
