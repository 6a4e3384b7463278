//! Noticing what may be wrong with the few bits after complete codes.
//!
//! A decoder takes padding for more symbols, unless the header says where the codes stop. The header is not
//! understood, so this looks in it for any number that could say so. The result is a hint, and never changes
//! a grade.

use std::cmp::Reverse;

use super::bits::ShortCode;
use super::check::{Candidate, Finding};
use crate::grade::mistake::Mistake;
use crate::grade::recovered::Packing;

/// A number of one byte is found almost anywhere by chance, so only the header's last byte is searched,
/// and this many of its first: a magic number or a size may come before it.
const FIRST_BYTES: usize = 5;

/// A table of counts has those of this many of the commonest symbols.
const COUNTS_SOUGHT: usize = 3;

/// The likely mistake in how the complete codes in `file` end, if they were recovered without its header.
pub(super) fn mistake(finding: &Finding, file: &[u8]) -> Option<Mistake> {
    let Candidate { bits, dictionary, .. } = &finding.candidate;
    let rest = bits.code_at(finding.end, ShortCode::MAX_LEN);
    // One unused leaf is a pseudo-EOF's, and bits that are neither all zeros nor all ones are no padding.
    if let [eof] = dictionary.gaps()[..]
        && eof.starts_with(rest)
        && rest != eof
        && (1..rest.len).contains(&rest.value.count_ones())
    {
        return Some(Mistake::NoFlush);
    }
    decoded(finding).filter(|_| !may_mark_the_end(finding, file)).map(Mistake::PaddingDecodesAs)
}

/// The byte that the padding after complete codes decodes as, if any.
pub(super) fn decoded(finding: &Finding) -> Option<u8> {
    let Candidate { bits, dictionary, .. } = &finding.candidate;
    let is_packed = matches!(bits.packing, Packing::HighFirst | Packing::LowFirst);
    let padding = bits.code_at(finding.end, ShortCode::MAX_LEN);
    let is_padding = is_packed && !bits.is_right_aligned() && padding.len < 8;
    dictionary.decode(padding).filter(|_| is_padding)?.try_into().ok()
}

/// Whether the header in `file` may say where the codes stop.
fn may_mark_the_end(finding: &Finding, file: &[u8]) -> bool {
    let Candidate { text, bits, start, .. } = &finding.candidate;
    let header = &file[..start.div_ceil(8) as usize];
    // A header that is too short to hold the code has a companion file, which may hold anything. One that
    // is not whole bytes could have a small number anywhere.
    if !bits.is_whole() || start % 8 != 0 || header.len() < text.used().count() {
        return true;
    }
    let has_decimal = |number: u64| contains(header, number.to_string().as_bytes());
    let has_wide = |number: u64| {
        [u16::to_le_bytes, u16::to_be_bytes]
            .iter()
            .any(|order| contains(header, &order(number as u16)))
    };
    let has_narrow = |number: u64| {
        let mut edges = header.iter().take(FIRST_BYTES).chain(header.last());
        edges.any(|&byte| number == byte.into()) || header.ends_with(&(number as u32).to_le_bytes())
    };
    let sizes = [text.symbols.len() as u64, finding.end - start, finding.end];
    let has_size = sizes.into_iter().any(|it| has_decimal(it) || has_wide(it) || has_narrow(it));
    let last_bits = [bits.len - finding.end, finding.end % 8];
    let is_first_bits = |number: u64| number == bits.get(0, 3);
    let has_last_bits =
        last_bits.into_iter().any(|it| has_decimal(it) || has_narrow(it) || is_first_bits(it));
    let mut counts = Vec::from_iter(text.used().map(|(_, count)| count));
    counts.sort_by_key(|&count| Reverse(count));
    let has_count = |&count: &u64| has_decimal(count) || header.contains(&(count as u8));
    let has_counts = counts.iter().take(COUNTS_SOUGHT).all(has_count);
    has_size || has_last_bits || has_counts
}

fn contains(bytes: &[u8], sought: &[u8]) -> bool {
    bytes.windows(sought.len()).any(|window| window == sought)
}
