//! Naming the one mistake in an encoder that would explain a wrong file.

use std::fmt;

use super::case::Case;
use super::compare::Outcome;
use super::excerpt::Excerpt;
use super::layouts;
use crate::classic::header::{Header, HeaderReader};
use crate::classic::layout::{Order, Word};
use crate::classic::{Fault, Layout};
use crate::error::{Error, Result, TreeFault};
use crate::huffman::{CodeTable, PSEUDO_EOF, Tree};

/// How many codes are looked for, to tell that they are written backwards.
const BACKWARD_PROBE: usize = 512;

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
    /// A number in the header is wrong, and all else is right. This holds the number's name.
    WrongNumber(&'static str),
    /// The header has the right counts, and the codes come from another optimal tree for them.
    OtherTies,
    /// The input's carriage returns were not coded.
    DroppedCarriageReturns,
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
            Self::WrongNumber(name) => return write!(formatter, "the header's {name} is wrong"),
            Self::OtherTies => "the counts are right, and only the ties are broken differently",
            Self::DroppedCarriageReturns => {
                "the line ends were changed: the input's carriage returns are not coded"
            }
        })
    }
}

/// Finds the mistake behind an `outcome` that is not right.
pub(super) fn find(case: &mut Case, layout: &Layout, outcome: &Outcome) -> Result<Option<Mistake>> {
    let (excerpt, header) = (case.excerpt, case.excerpt.header(layout));
    if let Some(mistake) = header.as_ref().and_then(|it| at_end(excerpt, layout, it, outcome)) {
        return Ok(Some(mistake));
    }
    for (mistake, words) in variants(excerpt, layout) {
        let Some(variant) = Layout::from_words(words) else { continue };
        if excerpt.fits(&variant).is_some() && case.read_as(variant)?.outcome.is_right() {
            return Ok(Some(mistake));
        }
    }
    if header.is_some_and(|header| has_backward_codes(excerpt, layout, &header)) {
        return Ok(Some(Mistake::BackwardCodes));
    }
    let Some(Fault::Other(Error::InvalidTree { fault, .. })) = outcome.fault else {
        return Ok(None);
    };
    let tree = tree_without_eof(excerpt, &layout.words).filter(|_| fault == TreeFault::NoPseudoEof);
    Ok(tree.filter(|it| excerpt.original.is_covered_by(it)).map(|_| Mistake::NoPseudoEof))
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
        // A pseudo-EOF that no longer fits has become some byte.
        let tree = tree_without_eof(excerpt, &resized).filter(|_| layout.eof().is_some());
        let eofs = tree.iter().flat_map(|tree| layouts::eofs(tree, None, &excerpt.original));
        for eof in eofs.flatten() {
            variants.push((mistake, [without_eof(&resized), vec![Word::Eof(eof)]].concat()));
        }
        variants.push((mistake, resized));
    }
    variants
}

/// Backward codes are no prefix code, so no decoder could read them. But they can be looked for.
fn has_backward_codes(excerpt: &Excerpt, layout: &Layout, header: &Header) -> bool {
    let Some(codes) = header.tree.as_ref().map(CodeTable::new) else { return false };
    let mut reader = HeaderReader::at(&excerpt.head, header.end, layout.code_order());
    let mut differs_from_forward = false;
    let all_found = excerpt.original.head.iter().take(BACKWARD_PROBE).all(|&byte| {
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
