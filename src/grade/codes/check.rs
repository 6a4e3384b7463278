//! Comparing a file's bits with the codes of the original, one by one from the first.

use super::bits::{Bits, Packing, ShortCode};
use super::dictionary::{Dictionary, Optimum};
use super::recovered::RecoveredCode;
use crate::error::Error;
use crate::grade::excerpt::Original;
use crate::grade::mistake::Mistake;
use crate::huffman::{Frequencies, label};

/// The least information, in bits, that the right codes must hold before a wrong one is reported.
pub(crate) const MIN_MATCH: f64 = 24.0;

/// A program may write the bits of its last byte or word in some way of its own, such as aligned to
/// the right, and yet be sound.
const LAST_WORD_BITS: u64 = 64;

/// A header needs this many bits to state a length.
const MIN_LENGTH_BITS: u64 = 16;

/// How the codes compare with the original. The best comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Complete,
    Faulty,
    /// They differ, but a format that is not known might account for that.
    Doubtful,
}

/// What comparing the codes has shown.
pub(crate) struct Finding {
    pub status: Status,
    pub code: RecoveredCode,
    pub wasted_bits: Option<u128>,
    pub first_difference: Option<u64>,
    pub error: Option<Error>,
    pub mistake: Option<Mistake>,
    wrong_codes: u64,
    /// Whether the codes are right up to the end of the file, or to their last word.
    pub(super) is_near_the_end: bool,
    /// The position after the last code that was compared.
    end: u64,
}

impl Finding {
    /// The finding for bits that are known to hold, from `start` on, a text with these `counts`.
    pub(super) fn complete(
        bits: &Bits,
        dictionary: &Dictionary,
        start: u64,
        counts: &Frequencies,
    ) -> Self {
        Self {
            status: Status::Complete,
            code: RecoveredCode::new(bits, dictionary, start),
            wasted_bits: Optimum::new(counts).waste_of(dictionary),
            first_difference: None,
            error: None,
            mistake: None,
            wrong_codes: 0,
            is_near_the_end: true,
            end: start + dictionary.coded_bits(counts).unwrap_or(0),
        }
    }

    /// Compares the bits from `start` on with the codes of `text`, which is all of `original`.
    /// Returns `None` if too few are right to mean anything.
    pub(super) fn check(
        bits: &Bits,
        dictionary: &Dictionary,
        start: u64,
        text: &[u8],
        original: &Original,
    ) -> Option<Self> {
        let mut finding = Self::complete(bits, dictionary, start, &original.counts);
        let Tally { right, first_wrong } = Tally::new(bits, dictionary, start, text);
        let Some((index, position)) = first_wrong else { return Some(finding) };
        let information = |(byte, count)| count as f64 * original.information(byte);
        let of_right: f64 = (0..=u8::MAX).zip(right).map(information).sum();
        let of_all = original.information_in(|count| count);
        if of_right < MIN_MATCH {
            return None;
        }
        (finding.status, finding.first_difference) = (Status::Doubtful, Some(index as u64));
        finding.wrong_codes = original.len - right.iter().sum::<u64>();

        let (offset, expected) = (bits.place_in_file(position) / 8, dictionary[text[index]]);
        let rest = bits.code_at(position, ShortCode::MAX_LEN);
        let starts = |code: ShortCode| rest.len < code.len && rest.overlaps(code);
        // The bits left are too few for the next code. If that is not known, they lead to a branch.
        let is_cut_short = match expected.len {
            0 => dictionary.iter().any(|(_, code)| starts(code)),
            _ => starts(expected),
        };
        let to_come = text[index..].iter().take(1 + LAST_WORD_BITS as usize);
        let to_come: u64 = to_come.map(|&byte| u64::from(dictionary[byte].len.max(1))).sum();
        finding.is_near_the_end = is_cut_short || to_come <= LAST_WORD_BITS;
        if is_cut_short {
            let missing =
                format!("codes for {} more of the {} bytes", text.len() - index, text.len());
            let is_one_byte =
                to_come < u64::from(rest.len) + 8 && bits.packing != Packing::Characters;
            finding.fail(end_of(bits, missing), is_one_byte.then_some(Mistake::NoFlush));
        } else if !finding.is_near_the_end && expected.len > 0 && of_right >= 0.75 * of_all {
            // The codes after it are in their places, so nothing else can have been put here.
            let found = bits.code_at(position, expected.len);
            let expected = format!("{expected} for {}", label(text[index].into()));
            finding.fail(Error::invalid(offset, "code", expected, found), None);
        }
        Some(finding)
    }

    /// Checks what follows complete codes, whose tree has one unused leaf with the code `eof`. That
    /// may be a pseudo-EOF, or else the header's `other_bits` may say where the codes stop.
    pub(super) fn check_pseudo_eof(&mut self, bits: &Bits, eof: ShortCode, other_bits: u64) {
        let (rest, left) = (bits.code_at(self.end, eof.len), bits.len - self.end);
        let is_unflushed = rest.len < eof.len && rest.overlaps(eof);
        let is_padding = left < 8 && bits.get(self.end, left as u32) == 0;
        let mistake = match (is_unflushed, is_padding) {
            _ if rest == eof => return,
            (false, true) if other_bits >= MIN_LENGTH_BITS => return,
            (false, false) => return self.status = Status::Doubtful,
            (true, true) => Mistake::NoFlushOrNoPseudoEof,
            (true, false) => Mistake::NoFlush,
            (false, true) => Mistake::NoPseudoEof,
        };
        // Padding is all zeros or all ones, so other bits can only be the start of that code.
        if other_bits == 0 || (is_unflushed && (1..rest.len).contains(&rest.value.count_ones())) {
            self.fail(end_of(bits, "the pseudo-EOF's code".into()), Some(mistake));
        } else {
            (self.status, self.mistake) = (Status::Doubtful, Some(mistake));
        }
    }

    /// Of two findings on one file, the one with the lower rank is the likelier.
    pub(super) fn rank(&self) -> impl Ord + use<> {
        (self.wrong_codes, self.status, self.wasted_bits)
    }

    fn fail(&mut self, error: Error, mistake: Option<Mistake>) {
        (self.status, self.error, self.mistake) = (Status::Faulty, Some(error), mistake);
    }
}

/// The error for bits that end where more were `expected`.
fn end_of(bits: &Bits, expected: String) -> Error {
    Error::truncated(bits.place_in_file(bits.len) / 8, expected)
}

/// Which codes are in their places.
struct Tally {
    /// How many of each byte's are.
    right: [u64; 256],
    /// The index in the text and the position in the bits of the first that is not.
    first_wrong: Option<(usize, u64)>,
}

impl Tally {
    fn new(bits: &Bits, dictionary: &Dictionary, mut position: u64, text: &[u8]) -> Self {
        let mut tally = Self { right: [0; 256], first_wrong: None };
        for (index, &byte) in text.iter().enumerate() {
            let code = dictionary[byte];
            let is_within = code.len > 0 && position + u64::from(code.len) <= bits.len;
            if is_within && bits.get(position, code.len) == code.value {
                tally.right[usize::from(byte)] += 1;
            } else {
                tally.first_wrong.get_or_insert((index, position));
            }
            if !is_within {
                break;
            }
            position += u64::from(code.len);
        }
        tally
    }
}
