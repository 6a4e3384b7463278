//! From a finding to the verdict that callers see.

use super::bits::ShortCode;
use super::check::{Candidate, Finding, Status};
use crate::format::Field;
use crate::grade::difference::Difference;
use crate::grade::mistake::Mistake;
use crate::grade::recovered::RecoveredCode;
use crate::grade::text::Alphabet;
use crate::grade::verdict::{Grade, Verdict};
use crate::grade::waste::joins_the_heaviest;

/// How many codes an excerpt has on each side of the first wrong one.
const REACH: usize = 200;

pub(super) fn verdict(finding: Finding) -> Verdict {
    let Finding { candidate, status, wasted_bits, first_wrong, error, mistake, .. } = finding;
    let Candidate { text, dictionary, .. } = &candidate;
    let grade = match status {
        Status::Complete if text.lost.is_none() => Grade::CodesMatch,
        Status::Faulty => Grade::Faulty,
        _ => Grade::Unknown,
    };
    // The index in the text and the offset in the original of the difference, and what belongs there.
    let lost = text.lost.map(|it| (text.index_at(it.offset), it.offset, it.byte.into()));
    let wrong = first_wrong.map(|at| (at, text.offset_of(at), text.value(text.symbols[at])));
    let first = lost.or(wrong);

    let lengths = text.used().map(|(symbol, count)| (count, dictionary[symbol].len));
    let joins_heaviest = wasted_bits > Some(0) && joins_the_heaviest(lengths.collect());
    let mistake = text.lost.map(|lost| lost.mistake).or(mistake);
    let focus = first.map(|it| it.0).or(mistake.map(|_| text.symbols.len())).unwrap_or(0);
    Verdict {
        grade,
        recovered: Some(candidate.recovered(focus, first_wrong.is_some())),
        wasted_bits: wasted_bits.filter(|_| text.lost.is_none()),
        first_difference: first.map(|(_, offset, _)| offset as u64),
        difference: first.and_then(|first| candidate.difference(first)),
        error,
        mistake: mistake.or(joins_heaviest.then_some(Mistake::JoinsHeaviest)),
        ..Verdict::default()
    }
}

impl Candidate<'_> {
    /// The position of the code at `index`, if those before it are right.
    fn position_of(&self, index: usize) -> u64 {
        let lens = self.text.symbols[..index].iter().map(|&it| u64::from(self.dictionary[it].len));
        self.start + lens.sum::<u64>()
    }

    fn difference(&self, (index, offset, expected): (usize, usize, u32)) -> Option<Difference> {
        let Self { text, bits, dictionary, .. } = self;
        let position = self.position_of(index);
        let codes = dictionary.iter().map(|(symbol, code)| (text.value(symbol), code.to_code()));
        // What was lost is a byte, and is not one of the text's characters.
        let expected = match text.alphabet {
            Alphabet::Characters | Alphabet::Utf16 if text.lost.is_some() && expected > 0x7F => {
                0xFEFF
            }
            _ => expected,
        };
        let there = bits.code_at(position, ShortCode::MAX_LEN).to_string();
        let place = (offset as u64, bits.place_in_file(position));
        Difference::new(place, (text.alphabet, Some(expected)), codes, &there)
    }

    /// The code, with an excerpt around the index `focus`. If the code there `is_wrong`, the excerpt goes
    /// on for as long as the bits decode to anything.
    fn recovered(&self, focus: usize, is_wrong: bool) -> RecoveredCode {
        let Self { text, bits, dictionary, start } = self;
        let first = focus.saturating_sub(REACH);
        let end =
            (first + 2 * REACH + 1).min(if is_wrong { usize::MAX } else { text.symbols.len() });
        let (mut excerpt, mut position) = (Vec::new(), self.position_of(first));
        while first + excerpt.len() < end
            && let Some(symbol) = dictionary.decode(bits.code_at(position, ShortCode::MAX_LEN))
        {
            let (code, value) = (dictionary[symbol], text.value(symbol));
            let label = text.alphabet.label(value);
            excerpt.push(Field::code(bits.place_in_file(position), code, value, label));
            position += u64::from(code.len);
        }
        let after = text.symbols.len().saturating_sub(first + excerpt.len());
        let has_stopped = first + excerpt.len() < end || after == 0;
        let rest = bits.code_at(position, ShortCode::MAX_LEN);
        if has_stopped && rest.len > 0 {
            let end = bits.place_in_file(position) + u64::from(rest.len);
            excerpt.push(Field::new(end, (rest.value, rest.len), "after the codes", ""));
        }

        let (mut codes, mut characters) = (Vec::new(), Vec::new());
        for (symbol, code) in dictionary.iter() {
            match text.value(symbol) {
                value if text.alphabet == Alphabet::Bytes || value < 0x80 => {
                    codes.push((value as u8, code.to_code()));
                }
                value => characters.push((value, code.to_code())),
            }
        }
        characters.sort_by_key(|&(value, _)| value);
        RecoveredCode {
            start: bits.place_in_file(*start),
            packing: bits.packing,
            is_right_aligned: bits.is_right_aligned(),
            alphabet: text.alphabet,
            codes,
            characters,
            excerpt,
            omitted: [first, if has_stopped { 0 } else { after }].map(|count| count as u64),
        }
    }
}
