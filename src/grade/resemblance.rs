//! A known layout that a file resembles but is wrong in, and whether that proves a fault.
//!
//! It may not. The file could have a layout of its own that only starts in the same way.

use std::cmp::Reverse;
use std::io::{self, Read};

use super::case::Case;
use super::codes::{self, MIN_MATCH};
use super::compare::Outcome;
use super::diagnosis::CODES_IN_A_BYTE;
use super::excerpt::{Excerpt, Original, information};
use super::layouts::{self, CommonLayout, known_layouts};
use super::mistake::Mistake;
use super::reading::{has_right_counts, verdict_on};
use super::verdict::{Grade, Verdict};
use crate::classic::{self, Fault, Layout};
use crate::error::{Error, Result};

pub(super) struct Resemblance {
    /// The verdict, if the file is meant to have this layout.
    pub verdict: Verdict,
    strength: Strength,
    /// The bit at which the layout has the codes start.
    start: Option<u64>,
    /// Whether the codes are right and stop as they should, so that only what follows them is wrong.
    has_trailer: bool,
    /// Whether the file is faulty in this layout even if all the original's codes are there.
    ends_wrongly: bool,
    /// Whether a design that starts as this layout does could account for the difference.
    may_be_a_design: bool,
    /// Whether the decoder could know how many bits the last byte holds.
    may_count_last_bits: bool,
}

/// How sure it is that a file is meant to have a layout.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Strength {
    /// It could be chance.
    Slight,
    /// `unhuff` would take the file for this format.
    Recognised,
    /// Chance would not explain how well its codes fit.
    Evident,
    /// It starts with the format's magic number, and with a valid header.
    Declared,
}

impl Strength {
    /// `is_common` says whether the program's other files have this layout.
    fn of(
        excerpt: &Excerpt,
        layout: &Layout,
        outcome: &Outcome,
        is_recognised: bool,
        is_common: bool,
    ) -> Self {
        let original = &excerpt.original;
        let starts_right = starts_right(original, outcome.matched);
        let is_long = !codes::is_too_short(original.counts.iter());
        let has_right_sizes = excerpt.has_right_sizes(layout).is_some();
        // The codes may be those of another tree for the same counts.
        let may_have_other_ties = has_right_counts(excerpt, layout)
            && (!starts_right || (has_right_sizes && outcome.matched < original.len));
        match excerpt.header(layout) {
            Some(_) if may_have_other_ties => Self::Slight,
            Some(_) if layout.is_declared() => Self::Declared,
            _ if starts_right || (is_common && has_right_sizes && is_long) => Self::Evident,
            _ if outcome.fault.is_none() && (is_recognised || is_long) => Self::Evident,
            _ if is_recognised => Self::Recognised,
            _ => Self::Slight,
        }
    }
}

impl Resemblance {
    /// Finds the known layout that reproduces most of the original. Ties go to the first.
    pub fn find(case: &mut Case, common: Option<&CommonLayout>) -> Result<Option<Self>> {
        let excerpt @ Excerpt { original, head, .. } = case.excerpt;
        let recognised = classic::recognise(head).layout().cloned();
        let tried = known_layouts(common).filter_map(|it| Some((excerpt.resembles(&it)?, it)));
        let best = tried.min_by_key(|(outcome, _)| Reverse(outcome.matched));
        // A course's magic number outweighs a chance fit.
        let is_declared = recognised.as_ref().is_some_and(Layout::is_declared);
        let best = best.map(|(_, layout)| layout).filter(|it| it.is_declared() || !is_declared);
        let Some(layout) = best.or(recognised.clone()) else {
            return Ok(None);
        };
        let reading = case.read_as(layout.clone())?;
        let (outcome, header) = (&reading.outcome, excerpt.header(&layout));
        let is_common = common.is_some_and(|common| *common.layout() == layout);
        let strength = Strength::of(
            excerpt,
            &layout,
            outcome,
            recognised.as_ref() == Some(&layout),
            is_common,
        );
        let end = header.as_ref().and_then(|header| excerpt.end_of_codes(&layout, header));
        let right_size = end.map_or(excerpt.size, |end| layout.file_size(end));
        let is_understood = layouts::explains_all(&layout, common);

        // A decoder that can count the last bits lets a program put them anywhere.
        let may_count_last_bits = !is_understood
            || excerpt.size > right_size
            || layout.states_last_bits()
            || has_right_counts(excerpt, &layout);
        // The rest may be in further blocks. Codes that run to the last bit would run on into those.
        let may_end_otherwise = goes_on_after_the_codes(outcome)
            || (layout.stops_at_last_bit() && excerpt.has_right_sizes(&layout).is_none())
            || (outcome.matched + CODES_IN_A_BYTE >= original.len && may_count_last_bits)
            || (!is_understood && outcome.matched == outcome.decoded);
        let has_trailer = goes_on_after_the_codes(outcome) && outcome.matched == original.len;
        // Where the codes run to the last bit, a trailer would be read as more of them.
        let has_extra_codes = outcome.fault.is_none()
            && outcome.matched == original.len
            && !layout.stops_at_last_bit();

        let verdict = verdict_on(case, reading)?;
        let is_reversible = is_reversible(case, &layout, verdict.mistake, right_size)?;
        let lacks_its_end = matches!(
            verdict.mistake,
            Some(Mistake::NoFlush | Mistake::NoPseudoEof | Mistake::NoFlushOrNoPseudoEof)
        );
        Ok(Some(Self {
            verdict,
            strength,
            start: header.map(|header| header.end),
            has_trailer,
            ends_wrongly: is_understood && !is_reversible && (lacks_its_end || has_extra_codes),
            may_be_a_design: is_reversible || may_end_otherwise,
            may_count_last_bits,
        }))
    }

    /// Whether checking the codes alone could add nothing.
    pub fn is_conclusive(&self) -> bool {
        self.strength == Strength::Declared
            || (self.strength == Strength::Evident && self.has_trailer)
    }

    /// The verdict, given the one on the codes alone.
    pub fn weigh_against(self, by_codes: Option<Verdict>) -> Verdict {
        match by_codes {
            None if self.is_conclusive() && self.has_trailer => {
                Verdict { grade: Grade::CodesMatch, ..self.verdict }
            }
            _ if self.shows_a_fault(by_codes.as_ref()) => self.verdict,
            // The format objects only to what follows the codes, and another might allow that.
            Some(Verdict { grade: Grade::CodesMatch, recovered, .. }) if self.has_trailer => {
                Verdict { grade: Grade::CodesMatch, recovered, ..self.verdict }
            }
            Some(verdict) => verdict,
            None if self.strength >= Strength::Recognised => {
                Verdict { grade: Grade::Unknown, ..self.verdict }
            }
            None => Verdict::default(),
        }
    }

    fn shows_a_fault(&self, by_codes: Option<&Verdict>) -> bool {
        let Verdict { first_difference, mistake, .. } = self.verdict;
        let (grade, code) = by_codes.map(|it| (it.grade, it.recovered.as_ref())).unzip();
        let is_same_fault = grade == Some(Grade::Faulty)
            && code.flatten().map(|code| code.start) == self.start
            && by_codes.is_some_and(|it| it.first_difference == first_difference);
        // A decoder can find last bits that are aligned to the right only if it can count them.
        let is_readable =
            self.may_count_last_bits || mistake != Some(Mistake::RightAlignedLastByte);
        let has_all_codes =
            is_readable && (first_difference.is_none() || grade == Some(Grade::CodesMatch));
        match (self.strength, mistake) {
            (Strength::Declared, _) => true,
            _ if is_same_fault => true,
            _ if self.may_count_last_bits
                && code.flatten().is_some_and(|it| it.is_right_aligned) =>
            {
                false
            }
            (_, Some(Mistake::BackwardCodes | Mistake::LostLeadingZeros)) => !has_all_codes,
            (Strength::Evident, _) => self.ends_wrongly || !(has_all_codes || self.may_be_a_design),
            (Strength::Recognised | Strength::Slight, _) => false,
        }
    }
}

/// Whether so many of the original's first bytes would not be right by chance.
fn starts_right(original: &Original, matched: u64) -> bool {
    let right = (0..matched)
        .zip(&original.head)
        .map(|(_, &byte)| information(original.counts.get(byte.into()), original.len));
    right.sum::<f64>() >= MIN_MATCH
}

/// Whether the codes were right until they stopped, and the file goes on after that.
fn goes_on_after_the_codes(outcome: &Outcome) -> bool {
    let goes_on = matches!(
        outcome.fault,
        Some(
            Fault::NonzeroPadding { .. }
                | Fault::Other(Error::TrailingData { .. } | Error::Padded { .. })
        )
    );
    goes_on && outcome.matched == outcome.decoded
}

/// Whether a decoder could put back all that the file lacks. One in text mode undoes what reading in text mode
/// did, and Java's `BitSet` reads zeros up to the `right_size`.
fn is_reversible(
    case: &mut Case,
    layout: &Layout,
    mistake: Option<Mistake>,
    right_size: u64,
) -> Result<bool> {
    use Mistake::{CharactersAsBytes, DroppedByteOrderMark, DroppedCarriageReturns};
    let is_text =
        matches!(mistake, Some(CharactersAsBytes | DroppedByteOrderMark | DroppedCarriageReturns));
    let zeros = io::repeat(0).take(right_size.saturating_sub(case.excerpt.size));
    Ok(is_text || (zeros.limit() > 0 && case.is_right(layout, |file| Ok(file.chain(zeros)))?))
}
