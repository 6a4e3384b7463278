//! A known layout that a file resembles but is wrong in, and whether that proves a fault.
//!
//! It may not. The file could have a layout of its own that only starts in the same way.

use std::cmp::Reverse;

use super::case::Case;
use super::codes::{self, Finding, MIN_MATCH, Status};
use super::compare::Outcome;
use super::excerpt::{Excerpt, Original};
use super::layouts::{self, CommonLayout, known_layouts};
use super::mistake::Mistake;
use super::reading::{has_right_counts, verdict_on};
use super::verdict::Verdict;
use crate::classic::{self, Fault, Layout};
use crate::error::{Error, Result};

/// A difference this close to the original's end may lie in the last byte of the codes.
const CODES_IN_A_BYTE: u64 = 8;

pub(super) struct Resemblance {
    /// The verdict, if the file is meant to have this layout.
    pub verdict: Verdict,
    pub strength: Strength,
    /// The bit at which the layout has the codes start.
    start: Option<u64>,
    /// Whether the file is faulty in this layout even if all the original's codes are there.
    ends_wrongly: bool,
    /// Whether a layout that differs only in how its codes end could account for the difference.
    may_end_otherwise: bool,
}

/// How sure it is that a file is meant to have a layout.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Strength {
    /// It could be chance.
    Slight,
    /// `unhuff` would take the file for this format.
    Recognised,
    /// Chance would not explain how well its codes fit.
    Evident,
    /// It starts with the format's magic number, and with a valid header.
    Declared,
}

impl Resemblance {
    /// Finds the known layout that reproduces most of the original. Ties go to the first.
    pub fn find(case: &mut Case, common: Option<&CommonLayout>) -> Result<Option<Self>> {
        let excerpt @ Excerpt { original, head, .. } = case.excerpt;
        let recognised = classic::recognise(head).layout().cloned();
        let tried = known_layouts(common).filter_map(|it| Some((excerpt.resembles(&it)?, it)));
        let best = tried.min_by_key(|(outcome, _)| Reverse(outcome.matched));
        let Some(layout) = best.map(|(_, layout)| layout).or(recognised.clone()) else {
            return Ok(None);
        };
        let reading = case.read_as(layout.clone())?;
        let (matched, is_well_formed) = (reading.outcome.matched, reading.outcome.fault.is_none());
        let start = excerpt.header(&layout).map(|header| header.end);

        let (starts_right, is_long) =
            (starts_right(original, matched), !codes::is_too_short(original));
        let has_right_sizes = excerpt.has_right_sizes(&layout).is_some();
        let is_common = has_right_sizes && common.is_some_and(|common| *common.layout() == layout);
        let is_recognised = recognised.as_ref() == Some(&layout);
        let strength = match start {
            // The codes may be those of another tree for the same counts.
            Some(_) if has_right_counts(excerpt, &layout) && !starts_right => Strength::Slight,
            Some(_) if layout.name().is_some() && layout.has_magic() => Strength::Declared,
            _ if starts_right || (is_common && is_long) => Strength::Evident,
            _ if is_well_formed && (is_recognised || is_long) => Strength::Evident,
            _ if is_recognised => Strength::Recognised,
            _ => Strength::Slight,
        };

        // Codes that run to the last bit would run on into a second block, if there were one.
        let may_end_otherwise = may_go_on_in_blocks(&reading.outcome)
            || (layout.stops_at_last_bit() && !has_right_sizes)
            || (matched + CODES_IN_A_BYTE >= original.len && may_count_last_bits(&layout));
        let verdict = verdict_on(case, reading)?;
        let ends_wrongly = match verdict.mistake {
            Some(Mistake::NoFlush | Mistake::NoPseudoEof | Mistake::NoFlushOrNoPseudoEof) => true,
            // Where the codes run to the last bit, a trailer would be read as more of them.
            _ => is_well_formed && matched == original.len && !layout.stops_at_last_bit(),
        };
        Ok(Some(Self { verdict, strength, start, ends_wrongly, may_end_otherwise }))
    }

    /// Whether the file is faulty, given what checking its codes alone has found.
    pub fn shows_a_fault(&self, finding: Option<&Finding>) -> bool {
        let Verdict { first_difference, mistake, .. } = self.verdict;
        let is_same = |it: &Finding| {
            Some(it.code.start) == self.start && it.first_difference == first_difference
        };
        let has_all_codes =
            first_difference.is_none() || finding.is_some_and(|it| it.status == Status::Complete);
        match self.strength {
            Strength::Declared => true,
            _ if finding.is_some_and(|it| it.status == Status::Faulty && is_same(it)) => true,
            _ if mistake == Some(Mistake::BackwardCodes) => !has_all_codes,
            // What follows the right codes may be a trailer.
            Strength::Evident => self.ends_wrongly || !(has_all_codes || self.may_end_otherwise),
            Strength::Recognised | Strength::Slight => false,
        }
    }
}

/// Whether so many of the original's first bytes would not be right by chance.
fn starts_right(original: &Original, matched: u64) -> bool {
    let right = (0..matched).zip(&original.head).map(|(_, &byte)| original.information(byte));
    right.sum::<f64>() >= MIN_MATCH
}

/// Whether the codes were right until they stopped, and the file goes on after that.
fn may_go_on_in_blocks(outcome: &Outcome) -> bool {
    let goes_on = matches!(
        outcome.fault,
        Some(Fault::NonzeroPadding { .. } | Fault::Other(Error::TrailingData { .. }))
    );
    goes_on && outcome.matched == outcome.decoded
}

/// Whether the header may say how many bits the last byte holds, which lets a program align those
/// to either side.
fn may_count_last_bits(layout: &Layout) -> bool {
    layout.states_last_bits() || layouts::unexplained_bits(&layout.words) > 0
}
