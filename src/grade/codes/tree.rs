//! Checking the codes of a tree that the file holds, in a header that no layout explains.

use super::bits::{Bits, ShortCode};
use super::check::{Candidate, Finding, Status};
use super::dictionary::{Dictionary, Optimum};
use super::padding;
use crate::grade::excerpt::Excerpt;
use crate::grade::layouts::{self, Placement};
use crate::grade::mistake::Mistake;
use crate::grade::recovered::Packing;
use crate::grade::text::Text;
use crate::huffman::CodeTable;

/// The least evidence, in bits, for a tree and its codes. There are about 2^24 ways to place them.
const MIN_EVIDENCE: f64 = 44.0;

/// Compares the bits after the tree at `placement` with its codes for `text`, the original's bytes.
pub(super) fn check<'a>(
    excerpt: &Excerpt,
    text: &'a Text,
    packings: &[Bits],
    placement: &Placement,
) -> Option<Finding<'a>> {
    let (found, is_low_first) = (&placement.found, placement.order.fills_from_bottom());
    let packing = if is_low_first { Packing::LowFirst } else { Packing::HighFirst };
    let bits = packings.iter().find(|bits| bits.packing == packing && bits.is_whole())?;
    let evidence = layouts::tree_evidence(found.end - found.start, &found.tree, &excerpt.original);
    if evidence + text.information_in(&text.counts) < MIN_EVIDENCE {
        return None;
    }

    let (mut dictionary, mut unused) = (Dictionary::new(text), Vec::new());
    for (symbol, code) in CodeTable::new(&found.tree).iter() {
        let code = ShortCode::from_code(code, placement.left_is_one);
        match excerpt.original.counts.get(symbol) {
            0 => unused.push(code),
            _ => dictionary[symbol] = code?,
        }
    }
    let eof = if let [eof] = unused[..] { eof } else { None };
    let (start, optimum) = (placement.start, Optimum::new(text));
    let check = |bits| {
        Finding::check(Candidate { text, bits, dictionary: dictionary.clone(), start }, &optimum)
    };
    let mut finding = check(bits.clone())?;

    let gap = start - found.end;
    let gap = if gap < 8 && bits.get(found.end, gap as u32) == 0 { 0 } else { gap };
    if let (Status::Complete, Some(eof)) = (finding.status, eof) {
        finding.check_pseudo_eof(eof, found.start + gap);
    }
    if finding.status != Status::Complete && finding.is_near_the_end {
        let ends_rightly = |it: &Finding| {
            let ends_with = |eof: ShortCode| it.candidate.bits.code_at(it.end, eof.len) == eof;
            it.first_wrong.is_none() && eof.map_or(it.status == Status::Complete, ends_with)
        };
        let aligned = bits.right_aligned().filter(|it| it.gap_start() >= start);
        finding = aligned.filter_map(check).find(ends_rightly).unwrap_or(finding);
    }
    if let Some(header) = layouts::understand(excerpt, placement) {
        finding.rule_out_other_designs(eof.filter(|_| !header.states_length()));
    }

    // Letters before the tree are a magic number, and do not say where the codes stop.
    let letters = excerpt.head.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
    let is_unmarked = unused.is_empty() && gap == 0 && found.start <= 8 * letters as u64;
    if finding.status == Status::Complete && is_unmarked {
        finding.mistake = padding::decoded(&finding).map(Mistake::PaddingDecodesAs);
    }
    Some(finding)
}
