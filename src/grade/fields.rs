//! Naming the bits around a tree: the simplest list of fields that would have written them.

use std::ops::Range;

use crate::classic::header::{Facts, HeaderReader};
use crate::classic::layout::{Endian, Number, Order, Quantity, Word};

/// How unlikely a description is. Bits that are put down as fixed explain nothing, and cost most.
pub(super) fn cost(words: &[Word]) -> u32 {
    let cost = |word: &Word| match word {
        Word::Bytes(bytes) => 6 * bytes.len() as u32,
        Word::Magic(..) => 5,
        Word::Number(_, number) if number.width % 8 != 0 => 4,
        Word::Number(..) => 3,
        _ => 2,
    };
    words.iter().map(cost).sum()
}

/// The cheapest fields for `range` of the bits. A number that could be two things is `prefer`.
pub(super) fn name(
    head: &[u8],
    range: Range<u64>,
    order: Order,
    facts: &Facts,
    prefer: Quantity,
) -> Vec<Word> {
    // `best[n]` is the cheapest way to name the first `n` bits.
    let mut best: Vec<Option<Vec<Word>>> = vec![None; (range.end - range.start) as usize + 1];
    best[0] = Some(Vec::new());
    for (done, position) in range.clone().enumerate() {
        let Some(so_far) = best[done].clone() else { continue };
        for (word, width) in readings(&HeaderReader::at(head, position, order), facts, prefer) {
            let Some(slot) = best.get_mut(done + width as usize) else { continue };
            if slot
                .as_ref()
                .is_none_or(|other| cost(&so_far) + cost(std::slice::from_ref(&word)) < cost(other))
            {
                *slot = Some(so_far.iter().cloned().chain([word]).collect());
            }
        }
    }
    let mut words: Vec<Word> = Vec::new();
    for word in best.pop().flatten().unwrap_or_default() {
        match (words.last_mut(), word) {
            (Some(Word::Bytes(bytes)), Word::Bytes(more)) => bytes.extend(more),
            (_, word) => words.push(word),
        }
    }
    words
}

/// Each field that could start at `reader`, with its width.
fn readings(reader: &HeaderReader, facts: &Facts, prefer: Quantity) -> Vec<(Word, u32)> {
    let read = |number: Number| reader.clone().number(number, "").ok();
    let mut readings = Vec::new();
    let to_byte = (reader.position.next_multiple_of(8) - reader.position) as u32;
    if to_byte > 0 && read(Number::bits(to_byte)) == Some(0) {
        readings.push((Word::Pad, to_byte));
    }

    let other_endian =
        Some(if reader.order == Order::LowFirst { Endian::Big } else { Endian::Little });
    let swapped = [64, 32, 16].map(|width| Number { width, endian: other_endian });
    for number in [64, 32, 16, 8, 10, 9, 3].map(Number::bits).into_iter().chain(swapped) {
        let Some(value) = read(number) else { continue };
        let possible = |it: &Quantity| match it {
            Quantity::Mode | Quantity::Skip => false,
            Quantity::LastBits | Quantity::PadBits => number.width <= 8,
            _ => number.width >= 8,
        };
        let exact = [prefer]
            .into_iter()
            .chain(Quantity::all())
            .filter(possible)
            .find(|&it| facts.get(it) == value);
        // A length that is out by one is a mistake to report, and no reason to give up.
        let nearly =
            (number.width >= 32 && value.abs_diff(facts.len) == 1).then_some(Quantity::Length);
        readings.extend(
            exact.or(nearly).map(|quantity| (Word::Number(quantity, number), number.width)),
        );
    }
    readings.extend(read(Number::bits(8)).map(|byte| (Word::Bytes(vec![byte as u8]), 8)));
    readings.extend(read(Number::bits(1)).map(|bit| (Word::Magic(Number::bits(1), vec![bit]), 1)));
    readings
}
