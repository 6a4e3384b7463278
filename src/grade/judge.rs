//! From the ways to read a file to one verdict.
//!
//! A file is identical only if no bit of it is unexplained, in a layout that chance would not account
//! for. It is faulty only if no sound design could have written it.

use super::case::{Case, Reading};
use super::codes::{self, Examiner};
use super::layouts::{self, CommonLayout, Placement, WrongNumber, known_layouts};
use super::reading::{confirm, verdict_on, with_other_ties, with_wrong_number};
use super::resemblance::Resemblance;
use super::text_mode;
use super::verdict::{Grade, Verdict};
use crate::classic::layout::Word;
use crate::classic::{self, FileFormat, Layout};
use crate::error::Result;

/// How many layouts that pass on an excerpt are then tried on the whole file.
const MAX_FULL_TRIALS: usize = 3;

/// Grades a file that is meant to have `format`.
pub(super) fn in_format(case: &mut Case, format: FileFormat) -> Result<Verdict> {
    let reading = case.read_as(format)?;
    let is_right = reading.outcome.is_right();
    let layout = reading.format.layout().filter(|_| !is_right).cloned();
    let mut verdict = verdict_on(case, reading)?;
    if let Some(layout) = layout {
        let number = WrongNumber::find(case.excerpt, &layout);
        if let Some(number) = confirm(case, &layout, number)? {
            verdict = with_wrong_number(&number, verdict);
        } else if let Some(other_ties) = with_other_ties(case, &verdict)? {
            verdict = other_ties;
        }
    }
    if !is_right {
        let fit = explain(case, None, &mut Vec::new())?.filter(|it| it.grade <= Grade::CodesMatch);
        verdict.fits = fit.and_then(|fit| fit.format()).map(|format| format.to_string());
    }
    Ok(verdict)
}

/// Grades a file of any format. Other files by the same program may have a `common` layout.
pub(super) fn in_any_format(case: &mut Case, common: Option<&CommonLayout>) -> Result<Verdict> {
    let mut verdict = as_it_stands(case, common)?;
    if verdict.grade <= Grade::CodesMatch {
        return Ok(verdict);
    }
    // Text mode is a design if the decoder reads in it too. No course's decoder does.
    for (mistake, file) in text_mode::undo(case)? {
        let meant = case.with_file(&file, |case| as_it_stands(case, common))?;
        if meant.grade <= Grade::CodesMatch {
            return match meant.format().filter(|it| it.layout().is_none_or(Layout::is_declared)) {
                Some(format) => {
                    let reading = case.read_as(format)?;
                    Ok(Verdict { mistake: Some(mistake), ..verdict_on(case, reading)? })
                }
                None => Ok(Verdict { grade: Grade::CodesMatch, mistake: Some(mistake), ..meant }),
            };
        }
    }
    verdict.is_too_short =
        verdict.grade == Grade::Unknown && codes::is_too_short(case.excerpt.original.counts.iter());
    Ok(verdict)
}

/// Grades a file whose bytes are taken to be those that its program meant to write.
fn as_it_stands(case: &mut Case, common: Option<&CommonLayout>) -> Result<Verdict> {
    let mut placements = Vec::new();
    if let Some(verdict) = explain(case, common, &mut placements)? {
        return Ok(verdict);
    }
    let by_codes =
        |case: &mut Case| Examiner::load(case).map(|examiner| examiner?.examine(&placements));
    let Some(similar) = Resemblance::find(case, common)? else {
        return Ok(by_codes(case)?.unwrap_or_default());
    };
    if let Some(other_ties) = with_other_ties(case, &similar.verdict)? {
        return Ok(other_ties);
    }
    let by_codes = if similar.is_conclusive() { None } else { by_codes(case)? };
    Ok(similar.weigh_against(by_codes))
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
            return Ok(Some(with_wrong_number(&number, verdict_on(case, reading)?)));
        }
    }
    let Some(reading) = right else { return Ok(None) };
    let is_explained = reading.format.layout().is_some_and(|it| layouts::explains_all(it, common));
    let mut verdict = verdict_on(case, reading)?;
    if !is_explained {
        verdict.grade = Grade::CodesMatch;
    }
    Ok(Some(verdict))
}

/// Whether a `known` layout with a wrong number is likelier than a `rival` that the file is right in.
/// The wrong number can pass for unexplained bytes, or be split into two that happen to fit.
fn is_simpler(known: &Layout, rival: &Layout) -> bool {
    let numbers =
        |it: &Layout| it.words.iter().filter(|word| matches!(word, Word::Number(..))).count();
    let is_distinctive = known.has_magic() || (2..numbers(rival)).contains(&numbers(known));
    let explains_more =
        layouts::unexplained_bits(&known.words) < layouts::unexplained_bits(&rival.words);
    (explains_more && !rival.is_declared())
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
