//! The verdict on a file, once it is settled how the file is to be read.

use std::io::{Read, SeekFrom};

use super::case::{Case, Reading};
use super::codes::Examiner;
use super::difference::Difference;
use super::excerpt::Excerpt;
use super::layouts::WrongNumber;
use super::mistake::Mistake;
use super::verdict::{Grade, Verdict};
use super::{diagnosis, waste};
use crate::classic::layout::Quantity;
use crate::classic::{Fault, Layout};
use crate::error::{Error, Result};

/// Keeps `number` if correcting it makes the whole file right.
pub(super) fn confirm(
    case: &mut Case,
    layout: &Layout,
    number: Option<WrongNumber>,
) -> Result<Option<WrongNumber>> {
    let Some(number) = number else { return Ok(None) };
    let head = &number.corrected.head[..];
    let is_right = case.is_right(layout, |rest| {
        rest.seek(SeekFrom::Current(head.len() as i64)).map(|_| head.chain(rest))
    })?;
    Ok(is_right.then_some(number))
}

/// `verdict`, with `number` as its fault.
pub(super) fn with_wrong_number(number: &WrongNumber, verdict: Verdict) -> Verdict {
    let wasted_bits = verdict.layout.as_ref().and_then(|it| wasted_bits(&number.corrected, it));
    let mistake = Some(Mistake::WrongNumber(number.quantity.name()));
    let error = Some(number.error());
    Verdict { grade: Grade::Faulty, error, mistake, wasted_bits, difference: None, ..verdict }
}

/// The verdict on a file whose header has the original's counts, and whose codes come from another
/// of Huffman's trees for them than the one that the layout of `verdict` builds.
pub(super) fn with_other_ties(case: &mut Case, verdict: &Verdict) -> Result<Option<Verdict>> {
    let Verdict { ref layout, first_difference, .. } = *verdict;
    let layout = layout
        .as_ref()
        .filter(|it| first_difference.is_some() && has_right_counts(case.excerpt, it));
    let Some(header) = layout.and_then(|layout| case.excerpt.header(layout)) else {
        return Ok(None);
    };
    let by_codes = Examiner::load(case)?.and_then(|examiner| examiner.recover_optimal(header.end));
    let (layout, mistake) = (layout.cloned(), Some(Mistake::OtherTies));
    Ok(by_codes.map(|verdict| Verdict { layout, first_difference, mistake, ..verdict }))
}

/// Whether the header is a table of counts, and those are the original's.
pub(super) fn has_right_counts(excerpt: &Excerpt, layout: &Layout) -> bool {
    excerpt.header(layout).is_some_and(|it| it.counts.as_ref() == Some(&excerpt.original.counts))
}

/// The verdict on a file, given that it is meant to be read in this way.
pub(super) fn verdict_on(case: &mut Case, Reading { format, outcome }: Reading) -> Result<Verdict> {
    let mut verdict = Verdict { first_difference: outcome.first_difference, ..Verdict::default() };
    if let Some(layout) = format.layout() {
        verdict.wasted_bits = wasted_bits(case.excerpt, layout);
        if !outcome.is_right() {
            verdict.mistake = diagnosis::find(case, layout, &outcome)?;
            // If all the bytes are right, the pseudo-EOF's code may not be.
            if outcome.first_difference.is_some() || layout.has_pseudo_eof() {
                verdict.difference = Difference::in_layout(case, layout, outcome.matched)?;
            }
        } else if verdict.wasted_bits > Some(0) && joins_the_heaviest(case.excerpt, layout) {
            verdict.mistake = Some(Mistake::JoinsHeaviest);
        }
    }
    verdict.grade = match &outcome.fault {
        _ if outcome.is_right() && format.layout().is_some_and(|it| it.states(Quantity::Skip)) => {
            Grade::CodesMatch
        }
        _ if outcome.is_right() => Grade::Identical,
        // These are limits of the grader's, and no faults of the file's.
        Some(Fault::Other(Error::TooLarge { .. } | Error::UnsupportedVersion { .. })) => {
            Grade::Unknown
        }
        _ => Grade::Faulty,
    };
    // Counts that are the original's are not to blame if the codes give others.
    let is_blameless = |fault: &Fault| {
        matches!(fault, Fault::OtherCounts(_))
            && format.layout().is_some_and(|layout| has_right_counts(case.excerpt, layout))
    };
    let error = outcome.fault.filter(|fault| !is_blameless(fault)).map(Error::from);
    let layout = format.layout().cloned();
    Ok(Verdict { is_huff: layout.is_none(), layout, error, ..verdict })
}

fn joins_the_heaviest(excerpt: &Excerpt, layout: &Layout) -> bool {
    let tree = excerpt.header(layout).and_then(|header| header.tree);
    let leaves = tree.iter().flat_map(|tree| tree.leaves());
    let counts = &excerpt.original.counts;
    waste::joins_the_heaviest(leaves.map(|leaf| (counts.get(leaf.symbol), leaf.depth)).collect())
}

fn wasted_bits(excerpt: &Excerpt, layout: &Layout) -> Option<u128> {
    waste::of_tree(layout, excerpt.header(layout)?.tree.as_ref(), &excerpt.original.counts)
}
