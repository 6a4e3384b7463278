//! The verdict on a file, once it is settled how the file is to be read.

use super::case::{Case, Reading};
use super::codes::{Examiner, Finding, Status};
use super::excerpt::Excerpt;
use super::layouts::WrongNumber;
use super::mistake::{self, Mistake};
use super::verdict::{Grade, Verdict};
use super::waste;
use crate::classic::{Fault, Layout};
use crate::error::{Error, Result};

/// Keeps `number` if correcting it makes the whole file right.
pub(super) fn confirm(
    case: &mut Case,
    layout: &Layout,
    number: Option<WrongNumber>,
) -> Result<Option<WrongNumber>> {
    let Some(number) = number else { return Ok(None) };
    Ok(case.is_right_with(&layout.clone().into(), &number.corrected.head)?.then_some(number))
}

/// `verdict`, with `number` as its fault.
pub(super) fn blaming(number: &WrongNumber, verdict: Verdict) -> Verdict {
    let wasted_bits = verdict.layout.as_ref().and_then(|it| wasted_bits(&number.corrected, it));
    let mistake = Some(Mistake::WrongNumber(number.quantity.name()));
    Verdict { grade: Grade::Faulty, error: Some(number.error()), mistake, wasted_bits, ..verdict }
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
    let finding = Examiner::load(case)?.and_then(|examiner| examiner.recover_optimal(header.end));
    let (layout, mistake) = (layout.cloned(), Some(Mistake::OtherTies));
    Ok(finding.map(|it| Verdict { layout, first_difference, mistake, ..verdict_on_codes(it) }))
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
            verdict.mistake = mistake::find(case, layout, &outcome)?;
        }
    }
    verdict.grade = match &outcome.fault {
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

/// The verdict on a file of which only the codes have been checked.
pub(super) fn verdict_on_codes(finding: Finding) -> Verdict {
    let Finding { status, code, wasted_bits, first_difference, error, mistake, .. } = finding;
    let grade = match status {
        Status::Complete => Grade::CodesMatch,
        Status::Faulty => Grade::Faulty,
        Status::Doubtful => Grade::Unknown,
    };
    let recovered = Some(code);
    Verdict {
        grade,
        recovered,
        wasted_bits,
        first_difference,
        error,
        mistake,
        ..Verdict::default()
    }
}

fn wasted_bits(excerpt: &Excerpt, layout: &Layout) -> Option<u128> {
    waste::of_tree(layout, excerpt.header(layout)?.tree.as_ref(), &excerpt.original.counts)
}
