//! Comparing a file's bits with the codes of the original, one by one from the first.

use super::bits::{Bits, ShortCode};
use super::dictionary::{Dictionary, Optimum};
use crate::error::Error;
use crate::grade::mistake::Mistake;
use crate::grade::recovered::Packing;
use crate::grade::text::Text;

/// The least information, in bits, that the right codes must hold before a wrong one is reported.
pub(crate) const MIN_MATCH: f64 = 24.0;

/// A program may write the bits of its last byte or word in some way of its own, and yet be sound.
const LAST_WORD_BITS: u64 = 64;

/// A header needs this many bits to state a length.
const MIN_LENGTH_BITS: u64 = 16;

/// How the codes compare with the original. The best comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Complete,
    Faulty,
    /// They differ, but a design that is not known might account for that.
    Doubtful,
}

/// A code in which some bits, from `start` on, may be a text.
pub(super) struct Candidate<'a> {
    pub text: &'a Text,
    pub bits: Bits,
    pub dictionary: Dictionary,
    pub start: u64,
}

/// What comparing the codes has shown.
pub(super) struct Finding<'a> {
    pub candidate: Candidate<'a>,
    pub status: Status,
    pub wasted_bits: Option<u128>,
    /// The index in the text of the first code that is wrong or missing.
    pub first_wrong: Option<usize>,
    /// The position in the bits of that code, or else of the end of the codes.
    pub end: u64,
    pub error: Option<Error>,
    pub mistake: Option<Mistake>,
    /// Whether the codes are right up to the end of the file, or to their last word.
    pub is_near_the_end: bool,
    /// Whether the file ends within the first wrong code.
    is_cut_short: bool,
    wrong_codes: u64,
}

impl<'a> Finding<'a> {
    /// The finding for bits that are known to hold all of the text.
    pub fn complete(candidate: Candidate<'a>, optimum: &Optimum) -> Self {
        let end = candidate.start + candidate.dictionary.coded_bits(candidate.text).unwrap_or(0);
        // What follows the codes is a pseudo-EOF. A program with one does not count its last bits, so
        // its decoder cannot tell where they start.
        let is_unreadable = candidate.bits.has_aligned_bits_after(end);
        Self {
            status: if is_unreadable { Status::Doubtful } else { Status::Complete },
            wasted_bits: optimum.waste_of(&candidate.dictionary),
            first_wrong: None,
            end,
            error: None,
            mistake: is_unreadable.then_some(Mistake::RightAlignedLastByte),
            is_near_the_end: true,
            is_cut_short: false,
            wrong_codes: 0,
            candidate,
        }
    }

    /// Compares every code with the bits. Returns `None` if too few are right to mean anything.
    pub fn check(candidate: Candidate<'a>, optimum: &Optimum) -> Option<Self> {
        let (text, Tally { right, before, first_wrong }) = (candidate.text, Tally::new(&candidate));
        let mut finding = Self::complete(candidate, optimum);
        let Some((index, position)) = first_wrong else { return Some(finding) };
        let (of_right, of_all) = (text.information_in(&right), text.information_in(&text.counts));
        if of_right < MIN_MATCH {
            return None;
        }
        (finding.status, finding.first_wrong) = (Status::Doubtful, Some(index));
        finding.wrong_codes = text.symbols.len() as u64 - right.iter().sum::<u64>();
        finding.end = position;
        finding.examine_the_end(index);

        let (Candidate { bits, dictionary, .. }, symbol) =
            (&finding.candidate, text.symbols[index]);
        let expected = dictionary[symbol];
        // If the codes after it are in their places, nothing else can have been put here.
        let of_before = text.information_in(&before);
        let is_among_right_ones =
            of_right - of_before >= MIN_MATCH.max(0.75 * (of_all - of_before));
        if !finding.is_near_the_end && expected.len > 0 && is_among_right_ones {
            let (offset, found) =
                (bits.place_in_file(position) / 8, bits.code_at(position, expected.len));
            let expected = format!("{expected} for {}", text.alphabet.label(text.value(symbol)));
            finding.fail(Error::invalid(offset, "code", expected, found));
        }
        Some(finding)
    }

    /// Finds out whether the wrong code at `index` is where the codes stop early, and why they might.
    fn examine_the_end(&mut self, index: usize) {
        let Candidate { text, bits, dictionary, .. } = &self.candidate;
        let (rest, missing) = (bits.code_at(self.end, ShortCode::MAX_LEN), &text.symbols[index..]);
        let continues = |code: ShortCode| rest.len < code.len && rest.overlaps(code);
        // The bits left are too few for the next code. If that is not known, they lead to a branch.
        self.is_cut_short = match dictionary[missing[0]] {
            ShortCode { len: 0, .. } => dictionary.iter().any(|(_, code)| continues(code)),
            expected => continues(expected),
        };
        let to_come = missing.iter().take(1 + LAST_WORD_BITS as usize);
        let to_come: u64 = to_come.map(|&it| u64::from(dictionary[it].len.max(1))).sum();
        self.is_near_the_end = self.is_cut_short || to_come <= LAST_WORD_BITS;

        let is_unflushed = self.is_cut_short
            && to_come <= u64::from(rest.len) + 8
            && bits.packing != Packing::Characters;
        // Bits that are no code of the text's may be the pseudo-EOF's.
        let is_pseudo_eof = !dictionary.iter().any(|(_, code)| code.overlaps(rest));
        // A number may follow the padding.
        let is_padded = rest.len < 8 + 32 && bits.code_at(self.end, rest.len % 8).value == 0;
        let lacks_one = missing.len() == 1 && (is_padded || is_pseudo_eof);
        self.mistake = match (is_unflushed, lacks_one) {
            (true, true) => Some(Mistake::NoFlushOrOneByteTooFew),
            (true, false) => Some(Mistake::NoFlush),
            (false, true) => Some(Mistake::OneByteTooFew),
            (false, false) => None,
        };
    }

    /// Checks what follows complete codes, whose tree has one unused leaf with the code `eof`. That
    /// may be a pseudo-EOF, or else the header's `other_bits` may say where the codes stop.
    pub fn check_pseudo_eof(&mut self, eof: ShortCode, other_bits: u64) {
        let bits = &self.candidate.bits;
        let rest = bits.code_at(self.end, eof.len);
        let is_unflushed = rest.len < eof.len && rest.overlaps(eof);
        self.mistake = match (is_unflushed, bits.is_padding(self.end)) {
            _ if rest == eof => return,
            (false, true) if other_bits >= MIN_LENGTH_BITS => return,
            (true, true) => Some(Mistake::NoFlushOrNoPseudoEof),
            (true, false) => Some(Mistake::NoFlush),
            (false, true) => Some(Mistake::NoPseudoEof),
            (false, false) => None,
        };
        self.status = Status::Doubtful;
    }

    /// Draws the conclusions that an understood header allows: it holds no last bits, and no count of
    /// them. The codes should end with `eof`, if there is one.
    pub fn rule_out_other_designs(&mut self, eof: Option<ShortCode>) {
        let Candidate { text, bits, dictionary, .. } = &self.candidate;
        let missing = &text.symbols[self.first_wrong.unwrap_or(text.symbols.len())..];
        let offset = bits.place_in_file(bits.len) / 8;
        // A byte after the last bits could count them.
        if bits.is_right_aligned() && bits.len - bits.gap_start() < 8 {
            self.mistake = Some(Mistake::RightAlignedLastByte);
            let (expected, found) = ("the codes' bits and then padding", "the padding first");
            return self.fail(Error::invalid(offset - 1, "last byte", expected, found));
        }
        // A decoder may read zeros past the end of the file, as Java's `BitSet` does.
        let ones =
            missing.iter().map(|&it| dictionary[it]).chain(eof).map(|it| it.value.count_ones());
        let ones_there = bits.code_at(self.end, ShortCode::MAX_LEN).value.count_ones();
        let lacks_a_one = ones.map(u64::from).sum::<u64>() > ones_there.into();
        let has_trailer = bits.len - self.end >= u64::from(8 + eof.map_or(0, |eof| eof.len));
        let lacks_the_last = self.mistake == Some(Mistake::OneByteTooFew) && !has_trailer;
        if (self.is_cut_short && lacks_a_one) || lacks_the_last {
            let (left, len) = (missing.len(), text.symbols.len());
            self.fail(Error::truncated(
                offset,
                format!("codes for {left} more of the {len} bytes"),
            ));
        } else if missing.is_empty() && self.mistake.is_some() && lacks_a_one {
            self.fail(Error::truncated(offset, "the pseudo-EOF's code"));
        }
    }

    /// Of two findings on one file, the one with the lower rank is the likelier.
    pub fn rank(&self) -> impl Ord + use<> {
        (self.wrong_codes, self.status, self.wasted_bits)
    }

    fn fail(&mut self, error: Error) {
        (self.status, self.error) = (Status::Faulty, Some(error));
    }
}

/// Which codes are in their places.
struct Tally {
    /// How many of each symbol's are, and how many of those come before the first that is not.
    right: Vec<u64>,
    before: Vec<u64>,
    /// The index in the text and the position in the bits of the first that is not.
    first_wrong: Option<(usize, u64)>,
}

impl Tally {
    fn new(Candidate { text, bits, dictionary, start }: &Candidate) -> Self {
        let mut tally =
            Self { right: vec![0; text.counts.len()], before: Vec::new(), first_wrong: None };
        let mut position = *start;
        for (index, &symbol) in text.symbols.iter().enumerate() {
            let code = dictionary[symbol];
            let is_within = code.len > 0 && position + u64::from(code.len) <= bits.len;
            if is_within && bits.get(position, code.len) == code.value {
                tally.right[usize::from(symbol)] += 1;
            } else if tally.first_wrong.is_none() {
                (tally.first_wrong, tally.before) = (Some((index, position)), tally.right.clone());
            }
            if !is_within {
                break;
            }
            position += u64::from(code.len);
        }
        tally
    }
}
