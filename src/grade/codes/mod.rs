//! Checking a file's codes against the original without reading its header.
//!
//! The code comes from a `tree` in the file if one was found, and is otherwise worked out by
//! `recover`. Either way, `check` then compares every code with the file's bits.

mod bits;
mod characters;
mod check;
mod dictionary;
mod padding;
mod recover;
mod report;
mod tree;

use std::iter::once;
use std::ops::ControlFlow;

use super::case::{Case, MAX_IN_MEMORY};
use super::excerpt::{Excerpt, information};
use super::layouts::Placement;
use super::mistake::Mistake;
use super::recovered::Packing;
use super::text::Text;
use super::verdict::Verdict;
use super::waste;
use crate::error::Result;
use bits::Bits;
pub(super) use check::MIN_MATCH;
use check::{Candidate, Finding};
use dictionary::Optimum;
use recover::{Budget, Search, Strictness};

/// A file is loaded from its end, up to this much for each byte of the original and for a header.
const MAX_BYTES_PER_CODE: u64 = 10;
const MAX_HEADER: u64 = 64 << 10;

/// The least information, in bits, that the original's repeated symbols must hold for a recovered code
/// to mean anything. The search tries up to 2^22 codes, so chance passes a few in a million files.
const MIN_REPEATED: f64 = 40.0;

/// Whether almost any bits would pass for the codes of a text with these counts.
pub(super) fn is_too_short<T>(counts: impl Iterator<Item = (T, u64)>) -> bool {
    let counts = Vec::from_iter(counts.map(|(_, count)| count));
    let len = counts.iter().sum();
    let repeated = counts.iter().map(|&count| (count - 1) as f64 * information(count, len));
    repeated.sum::<f64>() < MIN_REPEATED
}

/// The original, and the end of the file.
pub(super) struct Examiner<'a> {
    excerpt: &'a Excerpt,
    original: Vec<u8>,
    tail: Vec<u8>,
    /// The tail's bits in each of the usual packings.
    packings: Vec<Bits>,
}

impl<'a> Examiner<'a> {
    /// Returns `None` if the original is too long.
    pub fn load(case: &mut Case<'a>) -> Result<Option<Self>> {
        let excerpt @ Excerpt { original, size, .. } = case.excerpt;
        if original.len > MAX_IN_MEMORY {
            return Ok(None);
        }
        let offset = size.saturating_sub(MAX_BYTES_PER_CODE * original.len + MAX_HEADER);
        let tail = case.file.load(offset, size - offset)?;
        let packings = Bits::usual(&tail, offset, original.len);
        Ok(Some(Self { excerpt, original: case.original.load(0, original.len)?, tail, packings }))
    }

    /// The most that can be said of the codes. A way to read them that is right outweighs any in
    /// which they are wrong.
    pub fn examine(&self, placements: &[Placement]) -> Option<Verdict> {
        let bytes = &Text::of_bytes(&self.original);
        let by_tree = placements
            .iter()
            .filter_map(|placement| tree::check(self.excerpt, bytes, &self.packings, placement));
        let by_tree = by_tree.take(self.max_checks()).min_by_key(Finding::rank);
        if is_too_short(bytes.used()) || by_tree.as_ref().is_some_and(|it| it.is_near_the_end) {
            return by_tree.map(report::verdict);
        }
        if let Some(verdict) = self.recover_exactly(bytes) {
            return Some(verdict);
        }
        let is_long = |text: &Text| !is_too_short(text.used());
        let characters = Vec::from_iter(Text::of_characters(&self.original).filter(is_long));
        let mut with_losses = Text::with_losses(&self.original).filter(is_long);
        // The codes of a surrogate pair also make a code for its character, though a wasteful one.
        (characters.iter().filter_map(|text| self.recover_exactly(text)))
            .min_by_key(|verdict| verdict.wasted_bits)
            .or_else(|| with_losses.find_map(|text| self.recover_exactly(&text)))
            .or_else(|| by_tree.map(report::verdict))
            .or_else(|| once(bytes).chain(&characters).find_map(|text| self.recover_nearly(text)))
            .or_else(|| {
                let is_chain = waste::looks_like_a_chain(&self.excerpt.original, &self.tail);
                is_chain.then(|| Verdict {
                    mistake: Some(Mistake::JoinsHeaviest),
                    ..Verdict::default()
                })
            })
    }

    /// Finds an optimal code for the original's bytes that starts at this bit of the file.
    pub fn recover_optimal(&self, start: u64) -> Option<Verdict> {
        let text = &Text::of_bytes(&self.original);
        let search = &mut Search::new(text, Strictness::Exact)?;
        let finding = least_wasteful(search, &self.packings, Budget::Large, Some(start));
        finding.filter(|it| it.wasted_bits == Some(0)).map(report::verdict)
    }

    /// Finds a code in which the bits are all of `text`, in any packing.
    fn recover_exactly(&self, text: &Text) -> Option<Verdict> {
        let search = &mut Search::new(text, Strictness::Exact)?;
        let budget = if text.lost.is_none() { Budget::Large } else { Budget::Small };
        let mut finding = least_wasteful(search, &self.packings, budget, None)
            .or_else(|| {
                let aligned = Vec::from_iter(self.packings.iter().flat_map(Bits::right_aligned));
                least_wasteful(search, &aligned, Budget::Small, None)
            })
            .or_else(|| {
                let offset = self.excerpt.size - self.tail.len() as u64;
                let is_packed = self.packings.iter().any(|it| it.packing != Packing::Characters);
                // Each way to read words copies the file, which is too slow to do for every loss too.
                if !is_packed || text.lost.is_some() {
                    return None;
                }
                Bits::in_words(&self.tail, offset).find_map(|words| {
                    let packings = Vec::from_iter(once(words.clone()).chain(words.right_aligned()));
                    least_wasteful(search, &packings, Budget::Small, None)
                })
            })?;
        finding.mistake = finding.mistake.or(padding::mistake(&finding, &self.tail));
        Some(report::verdict(finding))
    }

    /// Finds a code in which the bits are `text` but for its end, or but for a few codes.
    fn recover_nearly(&self, text: &Text) -> Option<Verdict> {
        let (mut best, optimum) = (None::<Finding>, Optimum::new(text));
        let searches = [(Strictness::Near, Budget::Large), (Strictness::AllButLast, Budget::Small)];
        for (strictness, budget) in searches {
            let mut checks_left = self.max_checks();
            let mut search = Search::new(text, strictness)?;
            search.run(&self.packings, budget, &mut |bits, dictionary, start| {
                let (bits, dictionary) = (bits.clone(), dictionary.clone());
                let found = Finding::check(Candidate { text, bits, dictionary, start }, &optimum);
                best = best.take().into_iter().chain(found).min_by_key(Finding::rank);
                checks_left -= 1;
                if checks_left == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            // Only the second search finds codes for the symbols that occur only near the end.
            if best.as_ref().is_none_or(|it| !it.is_near_the_end || it.mistake.is_some()) {
                break;
            }
        }
        best.map(report::verdict)
    }

    /// How many codes may be checked in full. Each takes a pass over the original.
    fn max_checks(&self) -> usize {
        ((20 << 20) / self.original.len().max(1)).clamp(2, 200)
    }
}

/// Finds the least wasteful code in which one of `packings` holds all of the text. It must `start` at
/// that bit of the file, if one is given.
fn least_wasteful<'t>(
    search: &mut Search<'t>,
    packings: &[Bits],
    budget: Budget,
    start: Option<u64>,
) -> Option<Finding<'t>> {
    let (text, mut best) = (search.text, None::<Finding>);
    let optimum = Optimum::new(text);
    search.run(packings, budget, &mut |bits, dictionary, found_start| {
        let waste = optimum.waste_of(dictionary);
        let is_better = best.as_ref().is_none_or(|best| waste < best.wasted_bits);
        if is_better && start.is_none_or(|start| start == bits.place_in_file(found_start)) {
            let (bits, dictionary, start) = (bits.clone(), dictionary.clone(), found_start);
            best = Some(Finding::complete(Candidate { text, bits, dictionary, start }, &optimum));
            if waste == Some(0) {
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    });
    best
}
