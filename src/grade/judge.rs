//! From the ways to read a file to one verdict.
//!
//! A file is identical only in a layout that chance would not explain. It is faulty only if no
//! format that a person might have designed could account for what is wrong.

use super::case::{Case, Reading};
use super::codes::{self, Examiner, Finding, Status};
use super::layouts::{self, CommonLayout, Placement, WrongNumber, known_layouts};
use super::reading::{blaming, confirm, verdict_on, verdict_on_codes, with_other_ties};
use super::resemblance::{Resemblance, Strength};
use super::verdict::{Grade, Verdict};
use crate::classic::layout::Word;
use crate::classic::{self, FileFormat, Layout};
use crate::error::Result;

/// How many layouts that pass on an excerpt are then tried on the whole file.
const MAX_FULL_TRIALS: usize = 3;

/// Grades a file that is meant to have `format`.
pub(super) fn in_format(case: &mut Case, format: FileFormat) -> Result<Verdict> {
    let reading = case.read_as(format)?;
    let layout = reading.format.layout().filter(|_| !reading.outcome.is_right()).cloned();
    let mut verdict = verdict_on(case, reading)?;
    if let Some(layout) = layout {
        let number = WrongNumber::find(case.excerpt, &layout);
        if let Some(number) = confirm(case, &layout, number)? {
            verdict = blaming(&number, verdict);
        } else if let Some(other_ties) = with_other_ties(case, &verdict)? {
            verdict = other_ties;
        }
    }
    if verdict.grade != Grade::Identical {
        let fit = explain(case, None, &mut Vec::new())?.filter(Verdict::is_identical);
        verdict.fits = fit.and_then(|fit| fit.format()).map(|format| format.to_string());
    }
    Ok(verdict)
}

/// Grades a file of any format. Other files by the same program may have a `common` layout.
pub(super) fn in_any_format(case: &mut Case, common: Option<&CommonLayout>) -> Result<Verdict> {
    let mut placements = Vec::new();
    if let Some(verdict) = explain(case, common, &mut placements)? {
        return Ok(verdict);
    }
    let excerpt = case.excerpt;
    let similar = Resemblance::find(case, common)?;
    if let Some(similar) = &similar
        && let Some(other_ties) = with_other_ties(case, &similar.verdict)?
    {
        return Ok(other_ties);
    }
    let finding = match &similar {
        Some(similar) if similar.strength == Strength::Declared => None,
        _ => Examiner::load(case)?.and_then(|examiner| examiner.examine(&placements)),
    };
    let mut verdict = match (similar, finding) {
        (Some(similar), finding) if similar.shows_a_fault(finding.as_ref()) => similar.verdict,
        // The format objects only to what follows the codes, and another might allow that.
        (
            Some(Resemblance { verdict, .. }),
            Some(Finding { status: Status::Complete, code, .. }),
        ) if verdict.first_difference.is_none() => {
            Verdict { grade: Grade::CodesMatch, recovered: Some(code), ..verdict }
        }
        (_, Some(finding)) => verdict_on_codes(finding),
        (Some(similar), None) if similar.strength >= Strength::Recognised => {
            Verdict { grade: Grade::Unknown, ..similar.verdict }
        }
        (_, None) => Verdict::default(),
    };
    verdict.is_too_short =
        verdict.grade == Grade::Unknown && codes::is_too_short(&excerpt.original);
    Ok(verdict)
}

/// The verdict on a file that some format explains, wholly or but for one number. If the layouts
/// have to be searched, `placements` gets the trees that were found.
fn explain(
    case: &mut Case,
    common: Option<&CommonLayout>,
    placements: &mut Vec<Placement>,
) -> Result<Option<Verdict>> {
    let excerpt = case.excerpt;
    if classic::is_huff(&excerpt.head) {
        let reading = case.read_as(FileFormat::Huff)?;
        return verdict_on(case, reading).map(Some);
    }
    let known = known_layouts(common).filter(|layout| excerpt.fits(layout).is_some());
    let mut right = first_right(case, known)?;
    if right.is_none() {
        *placements = layouts::placements(excerpt);
        let found = layouts::candidates(excerpt, placements).into_iter();
        right = first_right(case, found.filter(|layout| layouts::is_convincing(excerpt, layout)))?;
    }

    let rival = right.as_ref().and_then(|it| it.format.layout());
    for layout in known_layouts(common).filter(|it| rival.is_none_or(|rival| is_simpler(it, rival)))
    {
        let number = match common {
            Some(common) if *common.layout() == layout => common.wrong_number(excerpt),
            _ => WrongNumber::find_beyond_doubt(excerpt, &layout),
        };
        if let Some(number) = confirm(case, &layout, number)? {
            let reading = case.read_as(layout)?;
            return Ok(Some(blaming(&number, verdict_on(case, reading)?)));
        }
    }
    right.map(|reading| verdict_on(case, reading)).transpose()
}

/// Whether a `known` layout with a wrong number is likelier than a `rival` that the file is right in.
/// The wrong number can pass for unexplained bytes, or be split into two that happen to fit.
fn is_simpler(known: &Layout, rival: &Layout) -> bool {
    let numbers =
        |it: &Layout| it.words.iter().filter(|word| matches!(word, Word::Number(..))).count();
    let is_distinctive = known.has_magic() || (2..numbers(rival)).contains(&numbers(known));
    layouts::unexplained_bits(&known.words) < layouts::unexplained_bits(&rival.words)
        || (known.name().is_some() && known != rival && is_distinctive)
}

fn first_right(case: &mut Case, layouts: impl Iterator<Item = Layout>) -> Result<Option<Reading>> {
    for layout in layouts.take(MAX_FULL_TRIALS) {
        let reading = case.read_as(layout)?;
        if reading.outcome.is_right() {
            return Ok(Some(reading));
        }
    }
    Ok(None)
}
