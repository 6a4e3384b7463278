//! Checking a file's codes against the original without reading its header.
//!
//! The code comes from a tree in the file if one was found, and is otherwise worked out by
//! `recover`. Either way, `check` then compares every code with the file's bits.

mod bits;
mod characters;
mod check;
mod dictionary;
mod recover;
mod recovered;

use std::ops::ControlFlow;

use super::case::Case;
use super::excerpt::Original;
use super::layouts::{self, Placement};
use super::mistake::Mistake;
use crate::error::Result;
use crate::huffman::{CodeTable, Frequencies};
pub use bits::Packing;
use bits::{Bits, ShortCode};
pub(super) use check::{Finding, MIN_MATCH, Status};
use dictionary::{Dictionary, Optimum};
use recover::Strictness;
pub use recovered::RecoveredCode;

/// Both the original and the file's end are held in memory, so a longer original is not checked.
const MAX_ORIGINAL: u64 = 256 << 20;

/// A file is loaded from its end, up to this much for each byte of the original and for a header.
const MAX_BYTES_PER_CODE: u64 = 10;
const MAX_HEADER: u64 = 64 << 10;

/// The least information, in bits, that the original's repeated bytes must hold for a recovered code
/// to mean anything. The search tries up to 2^22 codes, so chance passes a few in a million files.
const MIN_REPEATED: f64 = 40.0;

/// The least evidence, in bits, for a tree and its codes. There are about 2^24 ways to place them.
const MIN_TREE_EVIDENCE: f64 = 44.0;

/// Whether almost any bits would pass for the codes of `original`.
pub(super) fn is_too_short(original: &Original) -> bool {
    original.information_in(|count| count - 1) < MIN_REPEATED
}

/// The original, and the file's bits in each way that they may be packed.
pub(super) struct Examiner<'a> {
    original: &'a Original,
    text: Vec<u8>,
    packings: Vec<Bits>,
}

impl<'a> Examiner<'a> {
    /// Returns `None` if the original is too long.
    pub fn load(case: &mut Case<'a>) -> Result<Option<Self>> {
        let (original, size) = (&case.excerpt.original, case.excerpt.size);
        if original.len > MAX_ORIGINAL {
            return Ok(None);
        }
        let offset = size.saturating_sub(MAX_BYTES_PER_CODE * original.len + MAX_HEADER);
        let packings = Bits::all(&case.file.load(offset, size - offset)?, offset, original.len);
        Ok(Some(Self { original, text: case.original.load(0, original.len)?, packings }))
    }

    /// The most that can be said of the codes. A way to read them that is right outweighs any in
    /// which they are wrong.
    pub fn examine(&self, placements: &[Placement]) -> Option<Finding> {
        let by_tree = placements.iter().filter_map(|placement| self.check_tree(placement));
        let by_tree = by_tree.take(self.max_checks()).min_by_key(Finding::rank);
        let has_the_end = |it: &Finding| it.status == Status::Complete || it.is_near_the_end;
        if is_too_short(self.original) || by_tree.as_ref().is_some_and(has_the_end) {
            return by_tree;
        }
        let exact = self.recover_exactly(&self.text, |_| true);
        exact.or(by_tree).or_else(|| self.recover_nearly()).or_else(|| self.recover_lines())
    }

    /// Finds an optimal code that starts at this bit of the file.
    pub fn recover_optimal(&self, start: u64) -> Option<Finding> {
        self.recover_exactly(&self.text, |it| it == start).filter(|it| it.wasted_bits == Some(0))
    }

    /// Checks the codes of a tree that the file holds.
    fn check_tree(&self, placement: &Placement) -> Option<Finding> {
        let (found, is_low_first) = (&placement.found, placement.order.fills_from_bottom());
        let packing = if is_low_first { Packing::LowFirst } else { Packing::HighFirst };
        let bits = self.packings.iter().find(|bits| bits.packing == packing && bits.is_whole())?;
        let evidence = layouts::tree_evidence(found.end - found.start, &found.tree, self.original);
        if evidence + self.original.information_in(|count| count) < MIN_TREE_EVIDENCE {
            return None;
        }

        let (mut dictionary, mut unused) = (Dictionary::new(), Vec::new());
        for (symbol, code) in CodeTable::new(&found.tree).iter() {
            let code = ShortCode::from_code(code, placement.left_is_one);
            match self.original.counts.get(symbol) {
                0 => unused.push(code),
                _ => dictionary[symbol as u8] = code?,
            }
        }
        let mut finding = self.check(bits, &dictionary, placement.start)?;
        if let (Status::Complete, &[Some(eof)]) = (finding.status, &unused[..]) {
            let gap = placement.start - found.end;
            let is_padding = gap < 8 && bits.get(found.end, gap as u32) == 0;
            finding.check_pseudo_eof(bits, eof, found.start + if is_padding { 0 } else { gap });
        }
        Some(finding)
    }

    /// Finds the least wasteful code in which the bits are all of `text`, from a start that is
    /// `allowed`.
    fn recover_exactly(&self, text: &[u8], allowed: impl Fn(u64) -> bool) -> Option<Finding> {
        let (counts, mut best) = (Frequencies::of(text), None::<Finding>);
        let optimum = Optimum::new(&counts);
        recover::search(text, &self.packings, Strictness::Exact, &mut |bits, dictionary, start| {
            let waste = optimum.waste_of(dictionary);
            let is_better = best.as_ref().is_none_or(|best| waste < best.wasted_bits);
            if is_better && allowed(bits.place_in_file(start)) {
                best = Some(Finding::complete(bits, dictionary, start, &counts));
                if waste == Some(0) {
                    return ControlFlow::Break(());
                }
            }
            ControlFlow::Continue(())
        });
        best
    }

    /// Finds a code in which the bits are the original but for its end, or but for a few codes.
    fn recover_nearly(&self) -> Option<Finding> {
        let (mut best, mut checks_left) = (None::<Finding>, self.max_checks());
        let visit = &mut |bits: &Bits, dictionary: &Dictionary, start| {
            let found = best.take().into_iter().chain(self.check(bits, dictionary, start));
            best = found.min_by_key(Finding::rank);
            checks_left -= 1;
            if checks_left == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        recover::search(&self.text, &self.packings, Strictness::Near, visit);
        best
    }

    /// Finds the code of a program that read the original as text, and so lost its carriage returns.
    fn recover_lines(&self) -> Option<Finding> {
        let first = self.text.iter().position(|&byte| byte == b'\r')?;
        let lines = Vec::from_iter(self.text.iter().copied().filter(|&byte| byte != b'\r'));
        Original::read(&mut &lines[..]).ok().filter(|original| !is_too_short(original))?;
        let mut finding = self.recover_exactly(&lines, |_| true)?;
        (finding.status, finding.first_difference) = (Status::Faulty, Some(first as u64));
        (finding.mistake, finding.wasted_bits) = (Some(Mistake::DroppedCarriageReturns), None);
        Some(finding)
    }

    /// How many codes may be checked in full. Each takes a pass over the original.
    fn max_checks(&self) -> usize {
        ((20 << 20) / self.text.len().max(1)).clamp(2, 200)
    }

    fn check(&self, bits: &Bits, dictionary: &Dictionary, start: u64) -> Option<Finding> {
        Finding::check(bits, dictionary, start, &self.text, self.original)
    }
}
